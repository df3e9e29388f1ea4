"""Which steps may be done side by side: those of which none touches another's paths."""

from collections.abc import Iterator

from guisync.model.capabilities import composed
from guisync.model.files import Kind, Op
from guisync.model.paths import folders_above
from guisync.model.steps import Unit


def waves(units: list[Unit], at_once: int) -> Iterator[list[Unit]]:
    """In their order. A unit of several steps, or a folder's move, has a wave to itself."""
    if at_once == 1:
        yield from ([unit] for unit in units)
        return
    wave: list[Unit] = []
    taken: set[str] = set()
    above_taken: set[str] = set()
    for unit in units:
        # A server may ignore case without our knowing.
        paths = {
            composed(path).casefold()
            for step in unit
            for path in (step.path, step.origin, step.keep_at)
            if path
        }
        above = {folder for path in paths for folder in folders_above(path)}
        if wave and (
            _goes_alone(unit)
            or _goes_alone(wave[0])
            or not taken.isdisjoint(paths | above)
            or not above_taken.isdisjoint(paths)
        ):
            yield wave
            wave, taken, above_taken = [], set(), set()
        wave.append(unit)
        taken |= paths
        above_taken |= above
    if wave:
        yield wave


def _goes_alone(unit: Unit) -> bool:
    return len(unit) > 1 or (unit[0].kind is Kind.FOLDER and unit[0].op is Op.MOVE)

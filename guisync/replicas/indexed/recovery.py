"""After a batch was cut short: leaving each unit done or not, and telling which were done."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from guisync.model.files import Kind, Op
from guisync.model.paths import INCOMING, folders_above, is_parked, join_path, parent_path
from guisync.model.steps import Step, StepKey, Unit
from guisync.replicas.indexed.operations import Operations
from guisync.replicas.indexed.storage import Storage
from guisync.system.log import tolerated


class Hindsight(NamedTuple):
    """For a batch that another computer has mended, and may have built on since."""

    # The steps that it found done, if it has said.
    done: set[StepKey] | None


class Recovery:
    def __init__(self, storage: Storage, units: list[Unit]) -> None:
        self._storage, self._operations, self._units = storage, Operations(storage), units
        self._steps = [step for unit in units for step in unit]
        # Telling whether these were done takes a download each.
        sent = [step for step in self._steps if storage.is_sent_straight(step.staged_at)]
        storage.each(self._operations.was_done, sent)
        self._lost = self._lost_on_their_way()
        # Items whose old file is stuck among the old versions, with nothing in its place.
        self.stranded: list[int] = []

    def mend(self) -> None:
        self._remove_half_copied()
        self._remove_doubles()
        for unit in reversed(self._units):
            self._mend(unit)

    def _remove_half_copied(self) -> None:
        paths = (path for step in self._steps for path in (step.path, step.keep_at) if path)
        for folder in set(map(parent_path, paths)):
            with tolerated("A file that was being copied is left", OSError):
                self._storage.remove_tree(join_path(folder, INCOMING))

    def _remove_doubles(self) -> None:
        """Only of a move to a name that was free all along, where nothing else can be meant."""
        uses = Counter(path.casefold() for step in self._steps for path in (step.path, step.origin))
        for step in self._steps:
            if step.op is Op.MOVE and uses[step.path.casefold()] == 1:
                with tolerated("A file that was being moved stays in both places", OSError):
                    self._operations.mend_half_done_move(step)

    def _lost_on_their_way(self) -> set[int]:
        """Items that are not in their place, though no later step can have moved them on.

        That what was staged for one is gone proves nothing: another computer may have removed it.
        """
        lost: set[int] = set()
        moved_later: set[str] = set()
        for step in reversed(self._steps):
            if step.staged_at and moved_later.isdisjoint([*folders_above(step.path), step.path]):
                if self._storage.look(step.path) is None:
                    lost.add(step.id)
            moved_later.add(step.origin)
        return lost

    def _mend(self, unit: Unit) -> None:
        """Afterwards it is done or not, and nothing in between."""
        operations, look = self._operations, self._storage.look
        for step in unit:
            if step.op is Op.UPDATE and (step.id in self._lost or look(step.staged_at)):
                try:
                    with tolerated("An old version is not put back", FileNotFoundError):
                        operations.mend_half_done_update(step)
                except PermissionError:
                    self.stranded.append(step.id)
        if len(unit) > 1 and self._is_half_done(unit):
            for step in reversed(unit):
                # Somebody may have taken a name since. What stays parked is rescued later.
                with tolerated("A step is not taken back", OSError):
                    if operations.was_done(step):
                        operations.take_back(step)

    def _is_half_done(self, unit: Unit) -> bool:
        """If a program has gone on from what it found, that stays, and the next Compare judges."""
        operations = self._operations
        if any(is_parked(s.path) and self._storage.look(s.path) for s in unit):
            return True
        telling = _telling(unit)
        done = [step for step in telling if operations.was_done(step)]
        begun = done or any(operations.was_done(s) for s in unit if s.op in (Op.MOVE, Op.MKDIR))
        is_half = len(done) < len(telling) and bool(done if is_cycle(unit) else begun)
        return is_half and not any(map(operations.was_written_since, done))

    def done_steps(self) -> Iterator[Step]:
        was_done = self._operations.was_done
        for unit in self._units:
            if is_cycle(unit):
                # It is now either all done or not at all. Its last step tells which.
                done = unit if self._can_tell_apart(unit) and was_done(unit[-1]) else []
            elif len(unit) == 1 or all(map(was_done, _telling(unit))):
                done = list(filter(was_done, unit))
            else:
                done = []
            yield from (step for step in done if step.id not in self._lost)

    def _can_tell_apart(self, cycle: Unit) -> bool:
        files = {step.id: (step.expect.size, step.expect.mtime) for step in cycle}
        only_files = all(step.kind is Kind.FILE and step.op is Op.MOVE for step in cycle)
        return self._storage.capabilities.inodes or (
            only_files and len(set(files.values())) == len(files)
        )


def is_cycle(unit: Unit) -> bool:
    return any(is_parked(step.path) for step in unit)


def _telling(unit: Unit) -> list[Step]:
    """The steps without which the unit is not whole, and which leave a trace of being done."""
    staged = [step for step in unit if step.staged_at or step.op is Op.DELETE]
    updated = {step.id for step in staged}  # their move no longer shows once they are
    moves = [step for step in unit if step.op is Op.MOVE and step.id not in updated]
    return staged if is_cycle(unit) else staged + moves

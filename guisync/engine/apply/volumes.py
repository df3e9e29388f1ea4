"""Staging, keeping and parking each file in its own volume, where a rename can reach."""

from collections.abc import Collection

from guisync.engine.apply.transfers import Wanted
from guisync.model.files import Kind, Op
from guisync.model.paths import PARKING_PATH, after_move, in_volume, parent_path, volume_of
from guisync.store.runs import LoggedStep


def staged_near(path: str, wanted: Wanted, volumes: Collection[str]) -> Wanted:
    return wanted._replace(transfer=wanted.transfer._replace(volume=volume_of(path, volumes)))


def within_reach(units: list[list[LoggedStep]], volumes: Collection[str]) -> list[list[LoggedStep]]:
    """`volumes` are as before the first step. They move with the folders above them."""
    parked: dict[str, str] = {}

    def near(path: str) -> str:
        for usual, own in parked.items():
            path = after_move(path, usual, own)
        return path

    def moved(logged: LoggedStep) -> LoggedStep:
        nonlocal volumes
        step = logged.step
        if parent_path(step.path) == PARKING_PATH:
            parked[step.path] = in_volume(volume_of(near(step.origin), volumes), step.path)
        path, origin = near(step.path), near(step.origin)
        keep_at = step.keep_at and in_volume(volume_of(path, volumes), step.keep_at)
        if step.op is Op.MOVE:
            parked.pop(step.origin, None)
            if step.kind is Kind.FOLDER:
                volumes = {after_move(volume, origin, path) for volume in volumes}
        return logged._replace(step=step._replace(path=path, origin=origin, keep_at=keep_at))

    return [list(map(moved, unit)) for unit in units]

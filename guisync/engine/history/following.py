"""Following old versions through the renames that their files have had since."""

from bisect import bisect_left
from math import inf, isfinite, nextafter
from operator import attrgetter

from guisync.engine.history.old_versions import list_old_versions
from guisync.engine.pairs.connection import Connection
from guisync.model.files import SIDES, OldVersion, Side
from guisync.model.grouping import grouped
from guisync.model.paths import after_move, folders_above, objection_to_path
from guisync.replicas.protocol import Move, Replica

_TIME = attrgetter("time")


def old_versions_by_todays_path(connection: Connection) -> list[tuple[Side, OldVersion]]:
    """By that path, and the latest first."""
    by_side = grouped(list_old_versions(connection), lambda both: both[0])
    found = [
        (side, version)
        for side in SIDES
        for version in _followed(connection.replicas[side], [v for _, v in by_side.get(side, [])])
    ]
    return sorted(found, key=lambda both: (both[1].path, -both[1].replaced))


def _followed(replica: Replica, versions: list[OldVersion]) -> list[OldVersion]:
    if not versions:
        return []
    sound = [move for move in replica.moves() if isfinite(move.time)]
    moves = grouped(sorted(sound, key=_TIME), attrgetter("old"))
    paths = [_path_after(moves, version.path, version.replaced) for version in versions]
    # The file may have been deleted since, or its rename undone. And a drive's index may lie.
    changed = {path for path, version in zip(paths, versions, strict=True) if path != version.path}
    moved = [path for path in changed if not objection_to_path(path)]
    there = {path for path, found in zip(moved, replica.look(moved), strict=True) if found}
    return [
        version._replace(path=path) if path in there else version
        for version, path in zip(versions, paths, strict=True)
    ]


def _path_after(moves: dict[str, list[Move]], path: str, since: float) -> str:
    """`moves` are by the path that they leave. Those of one run have one time."""
    while True:
        later = [
            own[first]
            for origin in (path, *reversed(folders_above(path)))
            if (first := bisect_left(own := moves.get(origin, []), since, key=_TIME)) < len(own)
        ]
        if not later:
            return path
        move = min(later, key=_TIME)  # of one run's, the file's own comes before its folder's
        path, since = after_move(path, move.old, move.new), nextafter(move.time, inf)

"""Following old versions through the renames that their files have had since."""

from bisect import bisect_left
from math import inf, nextafter
from operator import attrgetter

from guisync.engine.history.old_versions import list_old_versions
from guisync.engine.pairs.connection import Connection
from guisync.model.files import SIDES, OldVersion, Side
from guisync.model.grouping import grouped
from guisync.model.paths import after_move, folders_above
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
    moves = grouped(sorted(replica.moves(), key=_TIME), attrgetter("old"))
    paths = [_path_after(moves, version.path, version.replaced) for version in versions]
    moved = list(set(paths) - {version.path for version in versions})
    # The file may have been deleted since, or its rename undone.
    gone = {path for path, found in zip(moved, replica.look(moved), strict=True) if not found}
    return [
        version if path in gone else version._replace(path=path)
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

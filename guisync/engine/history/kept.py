"""Old versions by the path of their file, each with the run that replaced or deleted it."""

from typing import NamedTuple

from guisync.engine.history.old_versions import list_old_versions
from guisync.engine.history.story import story_of
from guisync.engine.pairs.connection import Connection
from guisync.model.files import OldVersion, Side
from guisync.model.grouping import grouped
from guisync.model.options import is_among
from guisync.model.paths import run_folder_of


class Kept(NamedTuple):
    side: Side
    version: OldVersion
    # None if it was not a run of this pair on this computer, or one that is forgotten.
    run: int | None


def kept_at(connection: Connection, path: str) -> list[Kept]:
    """By path, and the latest first. Of all in a folder, or of a file under any of its names."""
    found = [both for both in list_old_versions(connection) if is_among(both[1].path, [path])]
    if path != "." and all(version.path == path for _, version in found):
        found = story_of(connection, [path], str).versions
        found = [(side, version._replace(path=path)) for side, version in found]
    with connection.home.run_store() as store:
        runs = [
            store.runs_by_folder(connection.history_key, replica.lineage())
            for replica in connection.replicas
        ]
    return [Kept(side, v, runs[side].get(run_folder_of(v.kept_at))) for side, v in found]


def latest_of_each(kept: list[Kept]) -> list[Kept]:
    return [versions[0] for versions in grouped(kept, lambda each: each.version.path).values()]

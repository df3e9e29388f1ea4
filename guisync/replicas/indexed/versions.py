"""Old versions: plain files under their own paths, in one dated folder for each run."""

import re
import time
from collections.abc import Iterator

from guisync.planning.model import STATE_FOLDER, Kind
from guisync.replicas.indexed.storage import Storage
from guisync.replicas.protocol import OldVersion
from guisync.store.index import Index

VERSIONS = f"{STATE_FOLDER}/versions"
_DATE = "%Y-%m-%d %H.%M.%S"
_RUN_FOLDER = re.compile(r"(\d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d) run (\d+)")


def folder_for_run(counter: int) -> str:
    return f"{VERSIONS}/{time.strftime(_DATE)} run {counter}"


def old_versions(storage: Storage) -> Iterator[OldVersion]:
    for folder, replaced in _run_folders(storage):
        for path, found in storage.walk(folder):
            if found.kind in (Kind.FILE, Kind.LINK):
                yield OldVersion(path[len(folder) + 1 :], path, replaced, *found)


def prune(
    storage: Storage, index: Index, keep_days: int, keep_bytes: int, spare_latest: int
) -> None:
    """The latest runs are spared whatever their age and size, which covers for a wrong clock."""
    known = index.fact("version_sizes", {})
    sizes, total = {}, 0
    for rank, (folder, replaced) in enumerate(_run_folders(storage)):
        size = known.get(folder)
        if not isinstance(size, int):
            size = sum(
                found.stat.size for _, found in storage.walk(folder) if found.kind is Kind.FILE
            )
        total += size
        too_old = time.time() - replaced > keep_days * 86400
        if rank >= spare_latest and (too_old or total > keep_bytes):
            storage.remove_tree(folder)
        else:
            sizes[folder] = size
    if sizes != known:
        index.set_facts(version_sizes=sizes)


def _run_folders(storage: Storage) -> list[tuple[str, float]]:
    """Latest run first, each with its time. Folders that we did not name are left alone."""
    top = storage.look(VERSIONS)
    folders = []
    for name in storage.children(VERSIONS) if top and top.kind is Kind.FOLDER else ():
        if parts := _RUN_FOLDER.fullmatch(name):
            try:
                replaced = time.mktime(time.strptime(parts[1], _DATE))
            except (ValueError, OverflowError):
                continue
            folders.append((int(parts[2]), replaced, f"{VERSIONS}/{name}"))
    return [(folder, replaced) for _, replaced, folder in sorted(folders, reverse=True)]


def last_counter(storage: Storage) -> int:
    """The number of the latest run that kept anything."""
    return max((int(folder.rpartition(" ")[2]) for folder, _ in _run_folders(storage)), default=0)

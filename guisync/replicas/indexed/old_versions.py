"""Old versions: plain files under their own paths, in one dated folder for each run."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from guisync.model.files import Kind, OldVersion
from guisync.model.paths import VERSIONS, as_in_root, parent_path
from guisync.replicas.indexed.storage import PRIVATE, Storage
from guisync.store.index import Index
from guisync.system.log import tolerated
from guisync.words.errors import StoppedError

_DATE = "%Y-%m-%d %H.%M.%S"
_RUN_FOLDER = re.compile(r"(\d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d) run (\d+)")


class RunFolder(NamedTuple):
    number: int
    time: float
    path: str
    name: str
    mode: int | None


def folder_for_run(counter: int) -> str:
    return f"{VERSIONS}/{time.strftime(_DATE)} run {counter}"


def make_folders_for(storage: Storage, kept_at: str) -> None:
    """The run's folder is private. Those in it note their originals' permissions, for a restore."""

    originals: dict[str, str] = {}

    def mode_for(folder: str) -> int | None:
        if not storage.capabilities.modes:
            return None
        _, _, original = as_in_root(folder).removeprefix(f"{VERSIONS}/").partition("/")
        found = storage.look(original) if original else None
        if not (found and found.kind is Kind.FOLDER):
            return PRIVATE
        originals[folder] = original
        return PRIVATE | (found.mode or 0)

    storage.make_folders(parent_path(kept_at), mode_for)
    for folder, original in originals.items():
        storage.own_like(folder, original)


def hide_those_of_the_first_release(storage: Storage, index: Index) -> None:
    """It left them open to every user."""
    if not index.fact("versions_are_private", False):
        with tolerated("Old versions are not made private", OSError, StoppedError):
            make_private(storage, run_folders(storage))
            index.set_facts(versions_are_private=True)


def make_private(storage: Storage, runs: list[RunFolder]) -> None:
    for run in runs:
        if run.mode not in (None, PRIVATE):
            with suppress(PermissionError):  # another user's
                storage.set_mode(run.path, PRIVATE)


def listed(storage: Storage) -> Iterator[OldVersion]:
    for run in run_folders(storage):
        with suppress(PermissionError):  # another user's
            for path, found in storage.walk(run.path):
                if found.kind in (Kind.FILE, Kind.LINK):
                    yield OldVersion(path[len(run.path) + 1 :], path, run.time, *found)


def run_folders(storage: Storage) -> list[RunFolder]:
    """Latest run first. Folders that we did not name are left alone."""
    runs = []
    for top in storage.own_folders(VERSIONS):
        found = storage.look(top)
        inside = storage.children(top) if found and found.kind is Kind.FOLDER else {}
        for name, found in inside.items():
            if found.kind is Kind.FOLDER and (parts := _RUN_FOLDER.fullmatch(name)):
                with suppress(ValueError, OverflowError):
                    when = time.mktime(time.strptime(parts[1], _DATE))
                    runs.append(RunFolder(int(parts[2]), when, f"{top}/{name}", name, found.mode))
    return sorted(runs, reverse=True)


def last_counter(storage: Storage) -> int:
    """The number of the latest run that kept anything."""
    return max((run.number for run in run_folders(storage)), default=0)

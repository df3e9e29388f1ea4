"""Clearing away what runs have left staged or parked."""

import time
from collections.abc import Callable, Iterator
from itertools import count

from guisync.model.files import Kind
from guisync.model.paths import PARKING_PATH, STAGING, join_path, volume_of
from guisync.replicas.indexed.storage import Storage
from guisync.system.call_context import while_waiting
from guisync.system.log import tolerated
from guisync.words.language import tr
from guisync.words.wording import quoted

# Of the paths in one of our folders, those that no other run can be using.
Abandoned = Callable[[str, list[str]], list[str]]
_CLEARING_AFTER_CANCEL = 0.2  # seconds


def clear_away(storage: Storage, abandoned: Abandoned, ours: set[str]) -> list[str]:
    """`ours` are the paths that our own journal names. Returns notices."""

    def leftovers(name: str) -> Iterator[str]:
        for top in storage.own_folders(name):
            yield from _emptying(storage, top, abandoned, ours)

    notices = [_rescue(storage, path) for path in leftovers(PARKING_PATH)]
    began = time.monotonic()
    for path in leftovers(STAGING):
        with tolerated("What another user has staged is left", PermissionError):
            storage.remove_tree(path)
        if time.monotonic() - began > _CLEARING_AFTER_CANCEL:
            while_waiting.get()(0, 0)  # the next run clears away the rest
    return notices


def _emptying(storage: Storage, top: str, abandoned: Abandoned, ours: set[str]) -> Iterator[str]:
    """What is to be taken out of the folder. If that is all, the folder then goes too."""
    found = storage.look(top)
    is_folder = found is not None and found.kind is Kind.FOLDER
    paths = storage.paths_in(top) if is_folder else []
    leftovers = {*abandoned(top, paths), *ours.intersection(paths)}
    yield from sorted(leftovers)
    if found and len(leftovers) == len(paths):
        with tolerated(f"{top} is left", OSError):  # another computer may just have begun
            (storage.remove_folder if is_folder else storage.remove_file)(top)
        storage.forget_folders()


def _rescue(storage: Storage, parked: str) -> str:
    volume = volume_of(parked, storage.volumes)
    names = (join_path(volume, f"Recovered by guisync {number}") for number in count(1))
    name = next(name for name in names if not storage.look(name))
    storage.rename(parked, name)
    return tr(
        "A rename in {root} was cut short, and its old name is unknown or taken. "
        "It is now called {name}.",
        root=quoted(storage.root),
        name=quoted(name),
    )

"""Clearing away what runs have left staged or parked."""

import time
from collections.abc import Iterator
from itertools import count

from guisync.model.files import Kind
from guisync.model.paths import PARKING_PATH, STAGING, join_path, volume_of
from guisync.replicas.indexed.storage import Storage
from guisync.system.call_context import while_waiting
from guisync.system.log import tolerated
from guisync.words.language import tr
from guisync.words.wording import quoted

_CLEARING_AFTER_CANCEL = 0.2  # seconds


def clear_away(storage: Storage) -> list[str]:
    """Returns notices."""

    def leftovers(name: str) -> Iterator[str]:
        for top in storage.own_folders(name):
            yield from _emptying(storage, top)

    notices = [_rescue(storage, path) for path in leftovers(PARKING_PATH)]
    began = time.monotonic()
    for path in leftovers(STAGING):
        with tolerated("What another user has staged is left", PermissionError):
            storage.remove_tree(path)
        if time.monotonic() - began > _CLEARING_AFTER_CANCEL:
            while_waiting.get()(0, 0)  # the next run clears away the rest
    return notices


def _emptying(storage: Storage, top: str) -> Iterator[str]:
    """What is to be taken out of the folder, which then goes too."""
    if found := storage.look(top):
        is_folder = found.kind is Kind.FOLDER
        yield from sorted(storage.paths_in(top))
        with tolerated(f"{top} is left", OSError):  # it may hold what another user has staged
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

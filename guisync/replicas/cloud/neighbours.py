"""Other computers that sync the same cloud folder. Nothing locks them out, so their work shows.

What one has staged or parked is left to it. It counts as abandoned only once it has lain there for
long by our own clock, since theirs may be wrong.
"""

import time

from guisync.model.paths import PARKING_PATH, STAGING
from guisync.replicas.indexed.storage import Storage
from guisync.store.index import Index
from guisync.words.errors import BusyError
from guisync.words.language import tr
from guisync.words.wording import quoted

_HOUR = 3600
# One large upload can take days. A rename takes moments.
_ABANDONED_AFTER = {STAGING: 7 * 24 * _HOUR, PARKING_PATH: _HOUR}
_AT_WORK_FOR = _HOUR


def staging_prefix(uuid: str) -> str:
    return f"{STAGING}/{uuid[:12]}-"


class Neighbours:
    def __init__(self, storage: Storage, index: Index, uuid: str) -> None:
        self._storage, self._index, self._own = storage, index, staging_prefix(uuid)

    def abandoned(self, top: str, paths: list[str]) -> list[str]:
        """Of all that is in the staging or the parking folder, what no other computer will miss."""
        ages = self._ages(top, paths)
        return [path for path in paths if path not in ages or ages[path] > _ABANDONED_AFTER[top]]

    def check_idle(self) -> None:
        """A file is missing while another computer replaces it or swaps its name."""
        for top in _ABANDONED_AFTER:
            ages = self._ages(top, self._storage.paths_in(top))
            if any(age < _AT_WORK_FOR for age in ages.values()):
                raise BusyError(
                    tr(
                        "{root} is busy: another computer is syncing it, or was cut off doing so.",
                        root=quoted(self._storage.root),
                    ),
                    tr("Try again when that has finished, or in an hour."),
                )

    def _ages(self, top: str, paths: list[str]) -> dict[str, float]:
        """Of those that are not ours: the seconds since we first saw each."""
        now, fact = time.time(), f"first seen in {top}"
        before = self._index.fact(fact, {})
        seen = {path: before.get(path, now) for path in paths if not path.startswith(self._own)}
        if seen != before:
            self._index.set_facts(**{fact: seen})
        return {path: now - when for path, when in seen.items()}

"""What is at a path, from a recent listing of its folder. One request thus serves many checks."""

import threading
import time
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from guisync.model.capabilities import composed
from guisync.model.paths import STAGING, VERSIONS, folders_above, is_below, parent_path
from guisync.replicas.cloud.dates import Dates
from guisync.replicas.cloud.remote import FOLDER, SPECIAL, Remote
from guisync.replicas.protocol import Found

# A listing is relied on for this many seconds, or for this many times as long as it took.
_FRESH_FOR, _TIMES_ITS_COST = 3.0, 5


class _Listing(NamedTuple):
    began: float
    expires: float
    found: dict[str, Found]
    likenesses: frozenset[str]
    is_of_a_new_folder: bool = False


class _Change(NamedTuple):
    """One of our own. It overrules the listings that were begun before it."""

    when: float
    found: Found | None
    is_known: bool = True


class Listings:
    def __init__(self, remote: Remote, dates: Dates) -> None:
        self._remote, self._dates = remote, dates
        self._listings: dict[str, _Listing] = {}
        self._changes: dict[str, _Change] = {}
        self._locks: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._valid_from = 0.0

    def forget(self) -> None:
        self._valid_from = time.perf_counter()
        self._listings, self._changes = {}, {}

    def note_gone(self, path: str) -> None:
        self._dates.forget(path)
        self._changes[path] = _Change(time.perf_counter(), None)

    def note_unknown(self, path: str) -> None:
        self._dates.forget(path)
        self._changes[path] = _Change(time.perf_counter(), None, is_known=False)

    def note_folders_above(self, path: str) -> None:
        """rclone makes them for whatever it puts there."""
        change = _Change(time.perf_counter(), FOLDER)
        self._changes.update(dict.fromkeys(folders_above(path), change))

    def note_new_folder(self, path: str) -> None:
        self.note_folders_above(f"{path}/")
        now = time.perf_counter()
        self._listings[path] = _Listing(now, now + _FRESH_FOR, {}, frozenset(), True)

    def children(self, folder: str) -> dict[str, Found]:
        """By path, as they are now. In a bucket the dates are those of the uploads."""
        return self._listing_of(folder, time.perf_counter()).found

    def recent_children(self, folder: str) -> dict[str, Found]:
        return self._listing_of(folder, 0).found

    def at(self, path: str, *, may_be_folder: bool = False) -> Found | None:
        change = self._changes.get(path)
        since = change.when if change and not change.is_known else 0
        listing = self._listing_of(parent_path(path), since)
        if change and change.when > listing.began:
            return change.found
        if found := listing.found.get(path):
            return self._dates.true(path, found)
        if _likeness(path) in listing.likenesses:
            return self._ask_for(path, FOLDER)  # the server may ignore case without saying so
        is_ours = not may_be_folder and (is_below(path, VERSIONS) or is_below(path, STAGING))
        if self._remote.is_file_system and not (listing.is_of_a_new_folder or is_ours):
            # A link is in no listing. But a folder may have been made since the last one.
            found = self._ask_for(path, SPECIAL)
            return self.children(parent_path(path)).get(path, found) if found else None
        return None

    def _ask_for(self, path: str, if_listable: Found) -> Found | None:
        if found := self._remote.file_at(path):
            return found
        is_bucket = self._remote.features.get("BucketBased")  # where any path can be listed
        return if_listable if not is_bucket and self._remote.is_listable(path) else None

    def _listing_of(self, folder: str, since: float) -> _Listing:
        with self._locks[folder]:
            listing, began = self._listings.get(folder), time.perf_counter()
            if listing and listing.began >= max(since, self._valid_from):
                if began < listing.expires:
                    return listing
            found: dict[str, Found] = {}
            with suppress(FileNotFoundError):
                found = self._dates.list(folder, recurse=False)
            now = time.perf_counter()
            expires = now + max(_FRESH_FOR, _TIMES_ITS_COST * (now - began))
            listing = _Listing(began, expires, found, frozenset(map(_likeness, found)))
            self._listings[folder] = listing
            return listing


def _likeness(path: str) -> str:
    """Paths with the same one may be one file to a server, as to one on Windows."""
    return composed(path).casefold().rstrip(". ")

"""Requests about one folder on one of rclone's remotes, in our own paths and types."""

import logging
import random
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from itertools import count
from typing import Any

from guisync.model.files import NO_STAT, Kind, Stat, storable_time
from guisync.replicas.cloud.names import Names
from guisync.replicas.cloud.requests import Counting, Requests
from guisync.replicas.protocol import Found
from guisync.words.problems import Cause, ProblemError

FOLDER, SPECIAL = Found(Kind.FOLDER, NO_STAT, None), Found(Kind.SPECIAL, NO_STAT, None)
SECOND = 10**9
_TRIES_WHILE_LOCKED = 5
_log = logging.getLogger(__name__)

# One end of a transfer: a folder as rclone writes it, and a path in that.
End = tuple[str, str]


class Remote:
    """Failures are OSErrors. Several threads may use it at once."""

    def __init__(self, fs: str) -> None:
        self._fs, self.requests = fs, Requests(with_config=not fs.startswith(":"))
        self.names = Names(self._listed_in)
        self.features: dict[str, Any] = {}
        self.hash: str | None = None
        self.precision = SECOND

    def connect(self) -> None:
        self.forget_folder_ids()
        info = self.call("operations/fsinfo")
        self.features, self.precision = info["Features"], int(info["Precision"])
        if not self.features.get("SlowHash"):
            self.hash = next(iter(info.get("Hashes") or ()), None)
        if self.lists_upload_times:
            self.requests.list_upload_times()

    @property
    def is_file_system(self) -> bool:
        """It may have links, and an upload shows in it as it grows."""
        return bool(self.features.get("PartialUploads"))

    @property
    def keeps_times(self) -> bool:
        """One that cannot set them reports a precision of a hundred years."""
        return self.precision <= 2 * SECOND

    @property
    def lists_upload_times(self) -> bool:
        """In S3, a file's own date costs a request. An encrypted remote does not pass that on."""
        has = self.features.get
        return bool(has("BucketBased") and (has("SlowModTime") or has("Overlay")))

    def forget_folder_ids(self) -> None:
        """For OneDrive, Google Drive and many more, rclone remembers which id each path has.

        It goes on using that after the folder has been moved, by us or by anyone else.
        """
        self.requests.ask("fscache/clear")

    def call(self, method: str, path: str = "", **parameters: object) -> dict[str, Any]:
        return self.requests.send(
            method, fs=self._fs, remote=self.names.spelled(path), **parameters
        )

    # Looking

    def _listed_in(self, folder: str) -> set[str]:
        with suppress(FileNotFoundError):
            bare = {"noModTime": True, "noMimeType": True}
            listing = self.requests.send("operations/list", fs=self._fs, remote=folder, opt=bare)
            return {item["Path"].rpartition("/")[2] for item in listing["list"]}
        return set()

    def _options(self, *, hashed: bool = True, **more: object) -> dict[str, object]:
        hashes = [self.hash] if self.hash and hashed else []
        return {"noMimeType": True, "showHash": bool(hashes), "hashTypes": hashes, **more}

    def _found(self, item: dict[str, Any]) -> Found:
        """There is no ctime. Where the remote has hashes at hand, part of one stands in for it."""
        # A shortcut in Google Drive has two ids, and passes for what it leads to.
        if "\t" in item.get("ID", "") or (item["Size"] < 0 and not item["IsDir"]):
            return SPECIAL
        if item["IsDir"]:
            return FOLDER
        mark = mark_of(str((item.get("Hashes") or {}).get(self.hash) or ""))
        return Found(Kind.FILE, Stat(item["Size"], _time_of(item), mark, 0), None)

    def file_at(self, path: str) -> Found | None:
        """With its own date. A link to a file passes for that, but is in no listing."""
        options = self._options(filesOnly=True)
        item = self.call("operations/stat", path, opt=options)["item"]
        return self._found(item) if item else None

    def folders_in(self, path: str) -> set[str]:
        listing = self.call("operations/list", path, opt={"dirsOnly": True, "noModTime": True})
        return {self.names.meant(item["Path"]) for item in listing["list"]}

    def is_listable(self, path: str) -> bool:
        with suppress(FileNotFoundError):
            self.folders_in(path)
            return True
        return False

    def list(
        self, path: str, *, recurse: bool, hashed: bool = True, **more: object
    ) -> dict[str, Found]:
        """By path. Links are left out, and a name that is there twice is SPECIAL."""
        found: dict[str, Found] = {}
        options = self._options(recurse=recurse, hashed=hashed)
        # Or a filter would make it ask folder by folder, even where one request would do.
        listing = self.call(
            "operations/list", path, opt=options, _config={"UseListR": True}, **more
        )
        for item in listing["list"]:
            inner, now = self.names.meant(item["Path"]), self._found(item)
            # A bucket may list a folder more than once.
            repeated = found.get(inner) is now is FOLDER and not self.features.get("DuplicateFiles")
            found[inner] = SPECIAL if inner in found and not repeated else now
        return found

    def list_wholly(self, path: str) -> dict[str, Found]:
        """On a disk, rclone lists what it may not read as empty, and only counts an error."""
        group = f"listing {time.monotonic_ns()} {path}"
        found = self.list(path, recurse=False, hashed=False, _group=group)
        stats = self.requests.ask("core/stats", group=group)
        if stats["errors"]:
            raise ProblemError(Cause.RCLONE, said=str(stats.get("lastError")))
        return found

    # Changing

    def end(self, path: str) -> End:
        return self._fs, self.names.spelled(path)

    def _transfer(
        self, method: str, origin: End, target: End, counting: Counting | None, **settings: bool
    ) -> None:
        (source_fs, source), (target_fs, name) = origin, target
        ends = {"srcFs": source_fs, "srcRemote": source, "dstFs": target_fs, "dstRemote": name}
        self.requests.send(method, counting, **ends, _config=settings)

    def copy(
        self,
        origin: End,
        target: End,
        *,
        replacing: bool,
        in_place: bool = True,
        counting: Counting | None = None,
    ) -> None:
        """Without `in_place`, a file system gets it under another name first."""
        # Or rclone would skip a file that looks like the one there. But where names may repeat,
        # it has to look for the one that is to be replaced.
        first = {"IgnoreTimes" if replacing else "NoCheckDest": True}
        method = "operations/copyfile"
        _again_if_refused(
            lambda: self._transfer(method, origin, target, counting, Inplace=in_place, **first),
            # The first try may have left something there.
            lambda: self._transfer(
                method, origin, target, counting, Inplace=in_place, IgnoreTimes=True
            ),
        )

    def move_file(self, origin: str, target: str) -> None:
        def move() -> None:
            ends = self.end(origin), self.end(target)
            self._transfer("operations/movefile", *ends, None, NoCheckDest=True)

        _again_if_refused(move, move)

    def move_folder(self, origin: str, target: str) -> None:
        """Whole if the server can do that, and else file by file. It replaces nothing."""
        inside = self._fs if self._fs.endswith((":", "/")) else f"{self._fs}/"
        try:
            self.requests.send(
                "sync/move",
                srcFs=inside + self.names.spelled(origin),
                dstFs=inside + self.names.spelled(target),
                createEmptySrcDirs=True,
                deleteEmptySrcDirs=True,
                _config={"IgnoreExisting": True},
            )
        finally:
            self.forget_folder_ids()


def _again_if_refused(first: Callable[[], None], again: Callable[[], None]) -> None:
    """Once, or a few times while a WebDAV server has a folder locked for another request."""
    for number in count():
        try:
            (again if number else first)()
        except ProblemError as error:
            is_locked = error.problem.cause is Cause.FOLDER_LOCKED
            if number >= (_TRIES_WHILE_LOCKED if is_locked else 1):
                raise
            _log.warning("A transfer is tried again: %s", error)
            time.sleep(random.uniform(0, 0.1 * number))  # so that they do not meet again
        else:
            break


def mark_of(digest: str) -> int:
    return int.from_bytes(digest[:12].encode()) % (2**47 - 1)


def _time_of(item: dict[str, Any]) -> int:
    if not item["ModTime"]:  # the remote has none for it
        return 0
    when = datetime.fromisoformat(item["ModTime"])
    seconds = int(when.replace(microsecond=0).timestamp())
    return storable_time(seconds * SECOND + when.microsecond * 1000)

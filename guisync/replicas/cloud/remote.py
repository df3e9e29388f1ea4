"""Requests about one folder on one of rclone's remotes, in our own paths and types."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

from guisync.model.files import NO_STAT, Kind, Stat, storable_time
from guisync.model.location import CloudLocation
from guisync.model.paths import join_path
from guisync.replicas.cloud.names import decoded, encoded
from guisync.replicas.cloud.rclone import give_back, take_rclone
from guisync.replicas.protocol import Found
from guisync.system.workers import Tick, no_tick
from guisync.words.problems import Cause, ProblemError

FOLDER, SPECIAL = Found(Kind.FOLDER, NO_STAT, None), Found(Kind.SPECIAL, NO_STAT, None)
SECOND = 10**9
# How Go says that it cannot reach a server, or hears nothing from it.
_SIGNS_OF_NO_SERVER = ("dial tcp", "i/o timeout", "timeout awaiting response")
_log = logging.getLogger(__name__)

# One end of a transfer: a folder as rclone writes it, and a path in that.
End = tuple[str, str]


class Remote:
    """Failures are OSErrors. It has an rclone to itself until it is closed."""

    def __init__(self, location: CloudLocation) -> None:
        self._fs, self._rclone = location.remote(), take_rclone()
        self._closed = False
        self.scratch_folder = self._rclone.folder
        self.lost: ProblemError | None = None
        self._tick: Tick = no_tick
        self.features: dict[str, Any] = {}
        self.hash: str | None = None
        self.precision = SECOND
        self._names_as_listed: dict[str, str] = {}

    def connect(self) -> None:
        self._forget_folder_ids()
        info = self.call("operations/fsinfo")
        self.features, self.precision = info["Features"], int(info["Precision"])
        if not self.features.get("SlowHash"):
            self.hash = next(iter(info.get("Hashes") or ()), None)

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            give_back(self._rclone)

    @property
    def may_have_links(self) -> bool:
        """The back ends that are plain file systems are those where an upload shows as it grows."""
        return bool(self.features.get("PartialUploads"))

    @contextmanager
    def cancellable(self, tick: Tick) -> Iterator[None]:
        former, self._tick = self._tick, tick
        try:
            yield
        finally:
            self._tick = former

    def _forget_folder_ids(self) -> None:
        """For OneDrive, Google Drive and many more, rclone remembers which id each path has.

        It goes on using that after the folder has been moved, by us or by anyone else.
        """
        self._rclone.call("fscache/clear")

    def _request(self, method: str, **parameters: object) -> dict[str, Any]:
        """Once the server has gone, the rest fail at once, and not each after its retries."""
        if self.lost:
            raise self.lost
        try:
            return self._rclone.call(method, self._tick, **parameters)
        except ProblemError as error:
            if any(sign in error.problem.details.get("said", "") for sign in _SIGNS_OF_NO_SERVER):
                self.lost = error
            raise

    def call(self, method: str, path: str = "", **parameters: object) -> dict[str, Any]:
        return self._request(method, fs=self._fs, remote=self._spelled(path), **parameters)

    # Names

    def expect_names(self, paths: Iterable[str]) -> None:
        """A name that we know never comes back as another, however often it has been spelled.

        The first release sent "␍" without its quote, and some servers spell a name once more.
        """
        names = {path.rpartition("/")[2] for path in paths}
        odd = [name for name in names if encoded(name) != name]
        self._names_as_listed = {
            listed: name
            for name in odd
            for listed in (name, encoded(encoded(name)))
            if decoded(listed) not in names
        }

    def _spelled(self, path: str) -> str:
        if encoded(path) == path:
            return path
        spelled = ""
        for name in path.split("/"):
            listed = self._listed_in(spelled) if encoded(name) != name else ()
            is_literal = name in listed and encoded(name) not in listed
            spelled = join_path(spelled, name if is_literal else encoded(name))
        return spelled

    def _listed_in(self, folder: str) -> set[str]:
        with suppress(FileNotFoundError):
            bare = {"noModTime": True, "noMimeType": True}
            items = self._request("operations/list", fs=self._fs, remote=folder, opt=bare)["list"]
            return {item["Path"].rpartition("/")[2] for item in items}
        return set()

    def _path_of(self, listed: str) -> str:
        if listed.isascii():
            return listed
        known = self._names_as_listed
        return "/".join(known.get(name) or decoded(name) for name in listed.split("/"))

    # Looking

    def _options(self, **more: object) -> dict[str, object]:
        hashes = [self.hash] if self.hash else []
        return {"noMimeType": True, "showHash": bool(hashes), "hashTypes": hashes, **more}

    def _found(self, item: dict[str, Any]) -> Found:
        """There is no ctime. Where the remote has hashes at hand, part of one stands in for it."""
        # A shortcut in Google Drive has two ids, and passes for what it leads to.
        if "\t" in item.get("ID", "") or (item["Size"] < 0 and not item["IsDir"]):
            return SPECIAL
        if item["IsDir"]:
            return FOLDER
        digest = str((item.get("Hashes") or {}).get(self.hash) or "")
        mark = int.from_bytes(digest[:12].encode()) % (2**47 - 1)
        return Found(Kind.FILE, Stat(item["Size"], _time_of(item), mark, 0), None)

    def stat(self, path: str) -> Found | None:
        """A link to a folder is SPECIAL. One to a file passes for that, but is in no listing."""
        if item := self.call("operations/stat", path, opt=self._options())["item"]:
            return self._found(item)
        with suppress(FileNotFoundError):
            if self.may_have_links:
                self.check_listable(path)
                return SPECIAL
        return None

    def check_listable(self, path: str) -> None:
        self.call("operations/list", path, opt={"dirsOnly": True, "noModTime": True})

    def list(self, path: str, *, recurse: bool, **more: object) -> dict[str, Found]:
        """By path. Links are left out, and a name that is there twice is SPECIAL."""
        found: dict[str, Found] = {}
        listing = self.call("operations/list", path, opt=self._options(recurse=recurse), **more)
        for item in listing["list"]:
            inner, now = self._path_of(item["Path"]), self._found(item)
            # A bucket may list a folder more than once.
            repeated = found.get(inner) is now is FOLDER and not self.features.get("DuplicateFiles")
            found[inner] = SPECIAL if inner in found and not repeated else now
        return found

    def list_wholly(self, path: str) -> dict[str, Found]:
        """On a disk, rclone lists what it may not read as empty, and only counts an error."""
        self._rclone.call("core/stats-reset")
        found = self.list(path, recurse=False)
        stats = self._rclone.call("core/stats")
        if stats["errors"]:
            raise ProblemError(Cause.RCLONE, said=str(stats.get("lastError")))
        return found

    # Changing

    def end(self, path: str) -> End:
        return self._fs, self._spelled(path)

    def _transfer(self, method: str, origin: End, target: End, *, replacing: bool) -> None:
        (source_fs, source), (target_fs, name) = origin, target
        # Or rclone would skip a file that looks like the one there. But where names may repeat,
        # it has to look for the one that is to be replaced.
        self._request(
            method,
            srcFs=source_fs,
            srcRemote=source,
            dstFs=target_fs,
            dstRemote=name,
            _config={"IgnoreTimes" if replacing else "NoCheckDest": True},
        )

    def copy(self, origin: End, target: End, *, replacing: bool) -> None:
        """Onto a file of our own, so a server that refuses for a moment can be asked again."""
        try:
            self._transfer("operations/copyfile", origin, target, replacing=replacing)
        except ProblemError as error:
            _log.warning("A transfer is tried again: %s", error)
            # The first try may have left something there.
            self._transfer("operations/copyfile", origin, target, replacing=True)

    def move_file(self, origin: str, target: str) -> None:
        self._transfer("operations/movefile", self.end(origin), self.end(target), replacing=False)

    def move_folder(self, origin: str, target: str) -> None:
        """Whole if the server can do that, and else file by file. It replaces nothing."""
        inside = self._fs if self._fs.endswith((":", "/")) else f"{self._fs}/"
        try:
            self._request(
                "sync/move",
                srcFs=inside + self._spelled(origin),
                dstFs=inside + self._spelled(target),
                createEmptySrcDirs=True,
                deleteEmptySrcDirs=True,
                _config={"IgnoreExisting": True},
            )
        finally:
            self._forget_folder_ids()


def _time_of(item: dict[str, Any]) -> int:
    if not item["ModTime"]:  # the remote has none for it
        return 0
    when = datetime.fromisoformat(item["ModTime"])
    seconds = int(when.replace(microsecond=0).timestamp())
    return storable_time(seconds * SECOND + when.microsecond * 1000)

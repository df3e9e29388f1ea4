"""A folder on one of rclone's remotes, as a `Storage`."""

import errno
import os
import stat
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import datetime
from typing import Any

from guisync.content.hashing import CHUNK_SIZE
from guisync.content.listing import Entry
from guisync.errors import StaleError, UnreachableError
from guisync.language import tr
from guisync.planning.abilities import Abilities
from guisync.planning.grouping import grouped
from guisync.planning.model import STATE_FOLDER, Kind, Stat, parent_path
from guisync.planning.names import objection_to_form
from guisync.replicas.attendance import while_waiting
from guisync.replicas.cloud.rclone import rclone, remote_of
from guisync.replicas.indexed.storage import CHANGED, Storage
from guisync.replicas.protocol import Found, Tick, no_tick
from guisync.wording import quoted

_FOLDER = Found(Kind.FOLDER, Stat(0, 0, 0, 0), None)
_SECOND = 10**9
# How Go says that it cannot reach a server, or hears nothing from it.
_SIGNS_OF_NO_SERVER = ("dial tcp", "i/o timeout", "timeout awaiting response")
_MODES = {Kind.FILE: stat.S_IFREG, Kind.FOLDER: stat.S_IFDIR}


class CloudStorage(Storage):
    """There is no ctime. Where the remote has hashes at hand, part of the hash stands in for it."""

    special_problem = tr(
        "Several things have this name in the cloud, or it has no content of its own, as "
        "with Google Docs. `rclone dedupe` settles duplicates."
    )

    def __init__(self, location: str, note_folder_move: Callable[[str, str | None], None]) -> None:
        """`note_folder_move` is told where a folder is going, and None when all of it is there."""
        super().__init__(location)
        self.note_folder_move = note_folder_move
        self._fs, self._rclone = remote_of(location), rclone()
        self._lost: StaleError | None = None
        self._tick: Tick = no_tick
        with self.reaching(), self.cancellable(while_waiting.get()):
            info = self._call("operations/fsinfo")
        self._features = features = info["Features"]
        self._hash = (
            None if features.get("SlowHash") else next(iter(info.get("Hashes") or ()), None)
        )
        self.holds_empty_folders = bool(features.get("CanHaveEmptyDirectories"))
        # Empty folders that the remote cannot hold, and that exist only in the index.
        self.imagined: set[str] = set()
        self._listing: dict[str, list[Entry]] = {}
        self.abilities = Abilities(
            case_blind=bool(features.get("CaseInsensitive")),
            # A remote that cannot set times reports a precision of a hundred years.
            tick=min(max(int(info["Precision"]), 1000), _SECOND),
            form_blind=True,  # rclone takes them for one name, and so do many servers
            modes=False,
            links=False,
            inodes=False,
            unicode_only=True,
            hash_in_stat=self._hash is not None,
        )

    @contextmanager
    def reaching(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise self.away(tr("The folder {folder} is missing.")) from None
        except OSError as error:
            raise UnreachableError(
                tr("{root} cannot be reached.", root=quoted(self.root)), str(error)
            ) from error

    @contextmanager
    def cancellable(self, tick: Tick) -> Iterator[None]:
        """For requests that change none of the user's files. All others are waited for."""
        former, self._tick = self._tick, tick
        try:
            yield
        finally:
            self._tick = former

    def _call(self, method: str, **parameters: object) -> dict[str, Any]:
        return self._request(method, fs=self._fs, **parameters)

    def _request(self, method: str, **parameters: object) -> dict[str, Any]:
        """Once the server has gone, the rest fail at once, and not each after its retries."""
        if self._lost:
            raise self._lost
        try:
            return self._rclone.call(method, self._tick, **parameters)
        except StaleError as error:
            if any(sign in str(error) for sign in _SIGNS_OF_NO_SERVER):
                self._lost = error
            raise

    def _options(self, **more: object) -> dict[str, object]:
        return {
            "noMimeType": True,
            "showHash": bool(self._hash),
            "hashTypes": [self._hash] if self._hash else [],
            **more,
        }

    def _found(self, item: dict[str, Any]) -> Found:
        if item["IsDir"]:
            return _FOLDER
        when = datetime.fromisoformat(item["ModTime"])
        mtime = int(when.replace(microsecond=0).timestamp()) * _SECOND + when.microsecond * 1000
        digest = str((item.get("Hashes") or {}).get(self._hash) or "")
        mark = int.from_bytes(digest[:12].encode()) % (2**47 - 1)
        return Found(
            Kind.FILE if item["Size"] >= 0 else Kind.SPECIAL,
            Stat(max(0, item["Size"]), mtime, mark, 0),
            None,
        )

    def _list(self, path: str, *, recurse: bool, **more: object) -> dict[str, Found]:
        """rclone answers with an error unless the whole listing succeeded."""
        found: dict[str, Found] = {}
        for item in self._call(
            "operations/list", remote=path, opt=self._options(recurse=recurse), **more
        )["list"]:
            seen = found.get(item["Path"])
            twice = seen and not (
                seen is _FOLDER and item["IsDir"] and not self._features.get("DuplicateFiles")
            )
            found[item["Path"]] = (
                Found(Kind.SPECIAL, _FOLDER.stat, None) if twice else self._found(item)
            )
        return found

    def check_listable(self) -> None:
        self._call("operations/list", remote="", opt={"dirsOnly": True, "noModTime": True})

    def list_everything(self, marker: str, known: Iterable[str]) -> None:
        """For a scan. It must have the marker, and `known` paths that it lacks must be gone."""
        with self.reaching():
            rules = [f"+ /{marker}", f"- /{STATE_FOLDER}/*/**", "+ **"]
            found = self._list("", recurse=True, _filter={"FilterRule": rules})
            missing = {path for path in known if path not in found}
            # Each folder that has lost something is asked again, by itself.
            asked_again = (
                self.children(f).keys() & {name for _, _, name in lost}
                for f, lost in grouped(
                    (p.rpartition("/") for p in missing), lambda parts: parts[0]
                ).items()
                if f not in missing
            )
            whole = marker in found and not any(asked_again)
        if not whole:
            raise self.away(tr("The folder {folder} has gone away, or was listed only in part."))
        found = dict.fromkeys(self.imagined, _FOLDER) | found
        self._listing = defaultdict(list)
        for path, (kind, about, _) in found.items():
            folder, _, name = path.rpartition("/")
            # A key in a bucket can be anything, such as "a/../b".
            if name == STATE_FOLDER or not objection_to_form(name):
                self._listing[folder].append((name, _MODES.get(kind, 0), *about))

    def is_fresh(self, found: Stat) -> bool:
        """Where a file is dated by its upload, doubt would mean downloading every one again."""
        return False

    def entries(self, path: str) -> list[Entry]:
        return list(self._listing.get(path, ()))

    def check_root(self) -> None:
        with self.reaching():
            if self._lost:
                raise self._lost

    def look(self, path: str) -> Found | None:
        item = (
            self._call("operations/stat", remote=path, opt=self._options())["item"]
            if path
            else {"IsDir": True}
        )
        return self._found(item) if item else _FOLDER if path in self.imagined else None

    def children(self, path: str) -> dict[str, Found]:
        with suppress(FileNotFoundError):
            return {
                inner.rpartition("/")[2]: found
                for inner, found in self._list(path, recurse=False).items()
            }
        return {}

    def walk(self, top: str) -> Iterator[tuple[str, Found]]:
        if found := self.look(top):
            yield top, found
            with suppress(FileNotFoundError):
                yield from (
                    sorted(self._list(top, recurse=True).items())
                    if found.kind is Kind.FOLDER
                    else ()
                )

    def remove_tree(self, path: str) -> None:
        if self.look(path):
            with suppress(FileNotFoundError):
                self._call("operations/purge", remote=path)
        self.imagined -= self._imagined_from(path)
        self.forget_folders()

    def _imagined_from(self, path: str) -> set[str]:
        return {folder for folder in self.imagined if f"{folder}/".startswith(f"{path}/")}

    @contextmanager
    def scratch_file(self) -> Iterator[str]:
        with tempfile.TemporaryDirectory(dir=self._rclone.folder) as folder:
            yield os.path.join(folder, "file")

    def _transfer(
        self,
        method: str,
        origin: tuple[str, str],
        target: tuple[str, str],
        *,
        replacing: bool = False,
    ) -> None:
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

    def _copy(self, origin: tuple[str, str], target: tuple[str, str], *, replacing: bool) -> None:
        """Onto a file of our own, so a server that refuses for a moment can be asked again."""
        try:
            self._transfer("operations/copyfile", origin, target, replacing=replacing)
        except StaleError:
            # The first try may have left something there.
            self._transfer("operations/copyfile", origin, target, replacing=True)

    def upload(self, local: str, path: str, *, replacing: bool = False) -> None:
        self._copy(os.path.split(local), (self._fs, path), replacing=replacing)

    @contextmanager
    def _downloaded(self, path: str, expect: Stat | None) -> Iterator[str]:
        with self.scratch_file() as local:
            self._copy((self._fs, path), os.path.split(local), replacing=False)
            if expect and (
                (now := self.look(path)) is None
                or now.stat[:2] != expect[:2]
                or os.path.getsize(local) != expect.size
            ):
                raise StaleError(CHANGED)
            yield local

    def read(self, path: str, kind: Kind, expect: Stat | None = None) -> Iterator[bytes]:
        with self._downloaded(path, expect) as local, open(local, "rb") as file:
            yield from iter(lambda: file.read(CHUNK_SIZE), b"")

    def read_at(self, path: str, spans: list[tuple[int, int]], expect: Stat | None = None) -> bytes:
        with self._downloaded(path, expect) as local, open(local, "rb") as file:
            return b"".join(file.read(length) for offset, length in spans if file.seek(offset) >= 0)

    def rename(self, origin: str, target: str) -> None:
        """Race: a file that someone else puts at the target in between is replaced."""
        found = self.look(origin)
        if found is None:
            raise FileNotFoundError(errno.ENOENT, origin)
        if self.look(target):
            raise FileExistsError(errno.EEXIST, target)
        if found.kind is not Kind.FOLDER:
            self._transfer("operations/movefile", (self._fs, origin), (self._fs, target))
        else:
            self.note_folder_move(origin, target)
            self.move_contents(origin, target)
        self._imagine(parent_path(origin))

    def move_contents(self, origin: str, target: str) -> None:
        """Move a folder, or what is left of it. In most remotes that goes file by file."""
        if self.holds_empty_folders and self.look(origin):
            inside = self._fs if self._fs.endswith((":", "/")) else f"{self._fs}/"
            self._request(
                "sync/move",
                srcFs=inside + origin,
                dstFs=inside + target,
                createEmptySrcDirs=True,
                deleteEmptySrcDirs=True,
                _config={"IgnoreExisting": True},
            )
            with suppress(OSError):
                self._call("operations/rmdir", remote=origin)
        else:
            taken = dict(self.walk(target))
            for path, found in list(self.walk(origin)):
                if (
                    found.kind is not Kind.FOLDER
                    and (new := target + path[len(origin) :]) not in taken
                ):
                    self._transfer("operations/movefile", (self._fs, path), (self._fs, new))
            moved = self._imagined_from(origin)
            self.imagined = (self.imagined - moved) | {target + p[len(origin) :] for p in moved}
        self.note_folder_move(origin, None)

    def _imagine(self, folder: str) -> None:
        while folder and not self.holds_empty_folders:
            self.imagined.add(folder)
            folder = parent_path(folder)

    def make_folder(self, path: str, mode: int | None) -> None:
        if (found := self.look(path)) and found.kind is not Kind.FOLDER:
            raise FileExistsError(errno.EEXIST, path)
        self._call("operations/mkdir", remote=path)
        self._imagine(path)
        self._real_folders.add(path)

    def remove_folder(self, path: str) -> None:
        if any(
            found.kind is not Kind.FOLDER or self.holds_empty_folders
            for found in self.children(path).values()
        ):
            raise OSError(errno.ENOTEMPTY, path)
        # A bucket may keep a marker for a folder.
        with nullcontext() if self.holds_empty_folders else suppress(OSError):
            self._call("operations/rmdir", remote=path)
        self.imagined.discard(path)
        self._imagine(parent_path(path))

    def remove_file(self, path: str) -> None:
        self._call("operations/deletefile", remote=path)

    def set_mode(self, path: str, mode: int) -> None:
        """A remote has no permissions; the index carries them."""

    def is_open_for_writing(self, path: str) -> bool:
        return False

    def flush(self, paths: Iterable[str]) -> None:
        """A request that has been answered is stored."""

    def free_space(self) -> int | None:
        with suppress(OSError):
            free = (
                self._call("operations/about").get("free") if self._features.get("About") else None
            )
            return int(free) if free else None
        return None

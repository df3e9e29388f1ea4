"""Access to the files below one root, which never follows a link and never leaves the root."""

import os
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager

from guisync.content.hashing import CHUNK_SIZE
from guisync.errors import FolderAwayError, StaleError
from guisync.planning.abilities import Abilities
from guisync.planning.model import Kind, Stat, parent_path
from guisync.replicas.protocol import Found
from guisync.system import files
from guisync.wording import quoted

CHANGED = "It has changed since the comparison. Compare again."
# Time stamps come from a clock that advances in steps of up to 10 ms; FAT's in steps of 2 s.
_KERNEL_TICK = 20 * 10**6
_FAT_TICK = 2 * 10**9
_LARGEST = 2**63 - 1


class Disk:
    def __init__(self, root: str) -> None:
        self.root = root
        self.abilities = Abilities()
        self._real_folders = {""}
        self._root_identity = self._identify_root()

    def _identify_root(self) -> tuple[int, int]:
        try:
            status = os.stat(self.root)
        except OSError as error:
            raise self.away(
                f"cannot be reached ({error.strerror})"
                if isinstance(error, PermissionError)
                else "is missing"
            ) from error
        if not stat.S_ISDIR(status.st_mode):
            raise FolderAwayError(f"{quoted(self.root)} is not a folder.", "Choose a folder.")
        return status.st_dev, status.st_ino

    def away(self, what: str) -> FolderAwayError:
        advice = "If it is on a drive or a share, connect that and try again."
        return FolderAwayError(f"The folder {quoted(self.root)} {what}.", advice)

    @property
    def device(self) -> int:
        return self._root_identity[0]

    def check_root(self) -> None:
        """An unplugged drive leaves an empty folder behind, which must not be taken for it."""
        if self._identify_root() != self._root_identity:
            raise self.away("has gone away")

    def forget_folders(self) -> None:
        """Look again, from now on, whether the folders on a path are real ones."""
        self._real_folders = {""}

    def full(self, path: str) -> str:
        """The system's path, once every folder on the way is seen to be no link.

        Race: a folder that becomes a link in the middle of a batch is followed for the rest of it.
        """
        folder, unchecked = parent_path(path), []
        while folder not in self._real_folders:
            unchecked.append(folder)
            folder = parent_path(folder)
        for folder in reversed(unchecked):
            if kind_of(os.lstat(files.native_path(self.root, folder))) is not Kind.FOLDER:
                raise StaleError(f"{quoted(folder)} is no longer a folder. Compare again.")
            self._real_folders.add(folder)
        return files.native_path(self.root, path)

    def stat_of(self, status: os.stat_result) -> Stat:
        mtime = max(-_LARGEST, min(status.st_mtime_ns, _LARGEST))
        if self.abilities.inodes:
            return Stat(status.st_size, mtime, status.st_ctime_ns, status.st_ino & _LARGEST)
        return Stat(status.st_size, mtime, 0, 0)

    def mode_of(self, status: os.stat_result) -> int | None:
        # Set-id bits are not carried over: they would hand out the rights of whoever syncs.
        known = self.abilities.modes and not stat.S_ISLNK(status.st_mode)
        return status.st_mode & 0o777 if known else None

    @property
    def settling_time(self) -> int:
        """For this long after a write, another write can leave the same modification time."""
        return _KERNEL_TICK + (self.abilities.tick if self.abilities.inodes else _FAT_TICK)

    def is_fresh(self, found: Stat) -> bool:
        return abs(time.time_ns() - found.mtime) < self.settling_time

    def look(self, path: str) -> Found | None:
        """What is at the path, if anything."""
        try:
            status = os.lstat(self.full(path))
        except (FileNotFoundError, NotADirectoryError, StaleError):
            return None
        return Found(kind_of(status), self.stat_of(status), self.mode_of(status))

    def make_folders(self, path: str) -> None:
        """Make a folder and those above it, but never the root."""
        missing = []
        while path and path not in self._real_folders and self.look(path) is None:
            missing.append(path)
            path = parent_path(path)
        for folder in reversed(missing):
            os.mkdir(self.full(folder))

    def remove_tree(self, path: str) -> None:
        for inner, kind, _ in reversed(list(self.walk(path))):
            (os.rmdir if kind is Kind.FOLDER else os.unlink)(files.native_path(self.root, inner))
        self.forget_folders()

    def walk(self, top: str) -> Iterator[tuple[str, Kind, os.stat_result]]:
        """`top` and all below it, parents first. For our own folders, not for the user's."""
        pending = [top] if self.look(top) else []
        while pending:
            path = pending.pop()
            full = files.native_path(self.root, path)
            status = os.lstat(full)
            yield path, kind_of(status), status
            if kind_of(status) is Kind.FOLDER:
                pending += (f"{path}/{name}" for name in os.listdir(full))

    @contextmanager
    def opened(self, path: str, expect: Stat | None = None) -> Iterator[int]:
        """A descriptor for reading a regular file, which must not change until it is closed."""
        descriptor = os.open(self.full(path), files.READ_FLAGS)
        try:
            status = os.fstat(descriptor)
            found = self.stat_of(status)
            if not stat.S_ISREG(status.st_mode) or (expect and not same_file(found, expect)):
                raise StaleError(CHANGED)
            yield descriptor
            if self.stat_of(os.fstat(descriptor)) != found:
                raise StaleError("It changed while it was being read. Compare again.")
        finally:
            os.close(descriptor)

    def read(self, path: str, kind: Kind, expect: Stat | None = None) -> Iterator[bytes]:
        if kind is Kind.LINK:
            yield os.fsencode(os.readlink(self.full(path)))
            return
        with self.opened(path, expect) as descriptor:
            # Asking for a whole chunk would allocate it, for every small file.
            size = min(CHUNK_SIZE, max(4096, expect.size)) if expect else CHUNK_SIZE
            while chunk := os.read(descriptor, size):
                yield chunk

    def read_at(self, path: str, spans: list[tuple[int, int]], expect: Stat | None = None) -> bytes:
        """The (offset, length) spans of a file, joined."""
        with self.opened(path, expect) as descriptor, open(descriptor, "rb", closefd=False) as file:
            parts = []
            for offset, length in spans:
                file.seek(offset)
                parts.append(file.read(length))
            return b"".join(parts)


def same_file(found: Stat, expect: Stat) -> bool:
    """Equal but for the ctime, which a rename or a new hard link changes too."""
    return (found.size, found.mtime, found.inode) == (expect.size, expect.mtime, expect.inode)


def kind_of(status: os.stat_result) -> Kind:
    mode = status.st_mode
    if stat.S_ISREG(mode):
        return Kind.FILE
    if stat.S_ISDIR(mode):
        return Kind.SPECIAL if files.is_junction(status) else Kind.FOLDER
    return Kind.LINK if stat.S_ISLNK(mode) else Kind.SPECIAL

"""A sound copy of what a program keeps writing to: a file that only grows, or a database."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from guisync.content.hashing import CHUNK_SIZE, new_hasher
from guisync.model.databases import HEADER, JOURNAL, SHARED_MEMORY, SIDECARS, WAL
from guisync.model.files import Kind, Stat
from guisync.model.paths import STAGING
from guisync.replicas.indexed.storage import same_file
from guisync.replicas.local.disk import Disk
from guisync.replicas.protocol import Live, Original, Snapshot
from guisync.system import files, locks
from guisync.system.workers import Tick

# SQLite's own locks, as (start, length): two in the database, and one in its shared memory.
_PENDING, _SHARED, _CHECKPOINT = (0x40000000, 1), (0x40000002, 510), (121, 1)
_LOCK_WAIT = 0.5
# Without a write-ahead log, a reader's lock keeps the writer waiting. It must not be for long.
_LARGEST_TO_LOCK = 256 << 20
_HEADER_LENGTH = 32  # of either file, as far as it tells one state from the next
_ATTEMPTS = 3


def snapshots_of(disk: Disk, live: Live, tick: Tick) -> list[Snapshot] | None:
    """One for each wanted file; or None if they can be read as they are, or cannot be had."""
    main = live.files[0]
    looks = [disk.look(file.path) for file in live.files]
    is_still = all(f and same_file(f.stat, o.stat) for f, o in zip(looks, live.files, strict=True))
    if is_still and not disk.is_open_for_writing(main.path):
        return None
    with suppress(OSError), ExitStack() as opened:
        descriptor = _open(disk, main.path, opened)
        if disk.stat_of(os.fstat(descriptor)).inode != main.stat.inode:
            return None
        if len(live.files) > 1 or _header(descriptor).startswith(HEADER):
            return _Database(disk, live, descriptor, opened).snapshots()
        return _what_is_there(disk, live, descriptor, tick)
    return None


def _open(disk: Disk, path: str, opened: ExitStack) -> int:
    descriptor = files.open_to_read(disk.full(path))
    opened.callback(os.close, descriptor)
    return descriptor


def _chunks(descriptor: int, start: int, end: int) -> Iterator[bytes]:
    os.lseek(descriptor, start, os.SEEK_SET)
    while start < end and (chunk := os.read(descriptor, min(CHUNK_SIZE, end - start))):
        start += len(chunk)
        yield chunk


def _header(descriptor: int) -> bytes:
    return b"".join(_chunks(descriptor, 0, _HEADER_LENGTH))


def _what_is_there(disk: Disk, live: Live, descriptor: int, tick: Tick) -> list[Snapshot] | None:
    """No copy is needed: when that part is read again, its digest shows whether it has stayed."""
    (file,), now, hasher = live.files, disk.stat_of(os.fstat(descriptor)), new_hasher()
    if now.size < max(file.stat.size, live.synced_size):
        return None
    for start, end in ((0, live.synced_size), (live.synced_size, now.size)):
        if start and live.synced_digest not in (None, hasher.digest()):
            return None  # it has not only grown
        for chunk in _chunks(descriptor, start, end):
            hasher.update(chunk)
            tick(0, 0)
    return [Snapshot(Original(file.path, Kind.FILE, now, growing=True), now, hasher.digest())]


class _Database:
    """It is copied byte for byte under a reader's locks. SQLite itself might change it."""

    def __init__(self, disk: Disk, live: Live, main: int, opened: ExitStack) -> None:
        self._disk, self._live, self._main = disk, live, main
        self._path, self._opened = live.files[0].path, opened

    def snapshots(self) -> list[Snapshot] | None:
        locked = self._lock()
        for _ in range(_ATTEMPTS):
            self._disk.make_folders(folder := f"{STAGING}/{os.urandom(4).hex()}")
            if snapshots := self._attempt(folder, locked):
                return snapshots
            self._disk.remove_tree(folder)
        return None

    def _lock(self) -> bool:
        """Whether the database's own file is now sure to stay as it is."""
        has_log = self._disk.look(self._path + WAL) is not None
        if not has_log and os.fstat(self._main).st_size > _LARGEST_TO_LOCK:
            return False
        if not _wait_for(self._main, _PENDING):
            return False
        shared = _wait_for(self._main, _SHARED)
        locks.unlock(self._main, *_PENDING)
        if shared and self._disk.look(memory := self._path + SHARED_MEMORY):
            # Writers go on adding to the log. Only moving that into the database is put off.
            return _wait_for(_open(self._disk, memory, self._opened), _CHECKPOINT)
        return shared

    def _attempt(self, folder: str, locked: bool) -> list[Snapshot] | None:
        """The log comes last, and must not start anew meanwhile."""
        live, before = self._live, self._state()
        scanned = {file.path: file.stat for file in live.files}
        snapshots = {}
        for suffix in ("", *SIDECARS):
            path = self._path + suffix
            if path in live.wanted:
                snapshots[path] = self._copy(path, f"{folder}/database{suffix}")
            elif not (locked and suffix == JOURNAL) and not self._is_as(path, scanned.get(path)):
                return None  # the other side would get only part of what has changed
        return [snapshots[path] for path in live.wanted] if self._state() == before else None

    def _state(self) -> tuple[Stat, bytes, bytes]:
        log = b""
        with suppress(FileNotFoundError), ExitStack() as opened:
            log = _header(_open(self._disk, self._path + WAL, opened))
        return self._disk.stat_of(os.fstat(self._main)), _header(self._main), log

    def _is_as(self, path: str, scanned: Stat | None) -> bool:
        found = self._disk.look(path)
        if found is None or not found.stat.size:
            return scanned is None or not scanned.size
        return scanned is not None and same_file(found.stat, scanned)

    def _copy(self, path: str, target: str) -> Snapshot:
        """A sidecar that has gone meanwhile is taken for empty, which means the same to SQLite."""
        now = Stat(0, time.time_ns(), 0, 0)
        full = self._disk.full(target)
        with open(full, "xb") as copy, ExitStack() as opened, suppress(FileNotFoundError):
            descriptor = self._main if path == self._path else _open(self._disk, path, opened)
            now = self._disk.stat_of(os.fstat(descriptor))
            copy.writelines(_chunks(descriptor, 0, now.size))
        copied = self._disk.stat_of(os.stat(full))
        return Snapshot(Original(target, Kind.FILE, copied), now._replace(size=copied.size), None)


def _wait_for(descriptor: int, lock: tuple[int, int]) -> bool:
    deadline = time.monotonic() + _LOCK_WAIT
    while not locks.lock_for_reading(descriptor, *lock):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.0002)
    return True

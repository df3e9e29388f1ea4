"""A root's own records: the lock, the UUID and the index, in its state folder."""

import json
import logging
import os
import shutil
import time
from contextlib import ExitStack, suppress
from functools import cached_property
from itertools import count
from pathlib import Path

from guisync.content.hashing import digest_of
from guisync.model.files import Kind
from guisync.model.paths import STATE_FOLDER
from guisync.replicas.indexed import read_only
from guisync.replicas.local.disk import Disk, kind_of
from guisync.store.index import Index
from guisync.system import access, files
from guisync.system.log import tolerated
from guisync.system.names import native_path
from guisync.words.errors import BusyError, NewerFormatError, StoppedError
from guisync.words.language import tr
from guisync.words.problems import Cause, Problem
from guisync.words.wording import quoted

_log = logging.getLogger(__name__)
_FORMAT = 1
_IDENTITY_FILE = "replica.json"
_SHARED = (_IDENTITY_FILE, "lock", "index.db", "pairs.json", "versions", "staging", "partial")
_LARGEST_IDENTITY_FILE = 1 << 20
# Long enough to outlast another run's no-change check, short enough not to seem stuck.
_LOCK_WAIT = 1.0


class State:
    def __init__(self, disk: Disk, home: Path) -> None:
        self._disk = disk
        self._in_root = native_path(disk.root, STATE_FOLDER)
        self._home = home
        usable = self._in_root if os.path.isdir(self._in_root) else disk.root
        self.writable = files.may_write(usable)
        # What to tell the user, if the root could be changed but for our own folder.
        self.notice = ""
        if not self.writable and files.may_write(disk.root):
            self.notice = str(_in_the_way(self._in_root))
        self._resources = ExitStack()
        self._copied = False

    @property
    def _folder(self) -> str:
        return self._in_root if self.writable else self._at_home

    @cached_property
    def _at_home(self) -> str:
        """Where its records are while it is read-only. Each card at this path has its own."""
        name = digest_of([os.fsencode(self._disk.root)]).hex()
        folders = (str(self._home / "replicas" / f"{name}{f'-{n}' if n else ''}") for n in count())
        return next(filter(self._may_be_ours, folders))

    def _may_be_ours(self, folder: str) -> bool:
        in_root, at_home = _read_lineage(self._in_root), _read_lineage(folder)
        if not at_home:
            return True  # it is free
        if in_root or self.writable:
            return at_home[:1] == in_root[:1]
        return read_only.is_described_by(self._disk, os.path.join(folder, "index.db"))

    def lineage(self) -> tuple[str, ...]:
        """A folder that was read-only at some time has records in two places."""
        in_root, at_home = _read_lineage(self._in_root), _read_lineage(self._at_home)
        own, other = (in_root, at_home) if self.writable else (at_home, in_root)
        return (*(uuid for uuid in other if uuid not in own), *own)

    def open(self) -> Index:
        if self.writable:
            with suppress(FileExistsError):
                os.mkdir(self._folder)
                files.hide(self._folder)
                access.share_like(self._folder, self._disk.root)
        else:
            os.makedirs(self._folder, exist_ok=True)
        self._refuse_links()
        for name in ("lock", "index.db"):
            if os.path.exists(path := os.path.join(self._folder, name)) and not files.may_write(
                path
            ):
                problem = _in_the_way(path)
                raise StoppedError(problem.title, problem.cause.value.advice)
        self._lock()
        if not self.writable:
            self._take_over_records()
        path = os.path.join(self._folder, "index.db")
        self.index = Index(path)
        self._resources.callback(self.index.close)
        # Opening has rolled back whatever needed it. What a crash leaves beyond that is inert.
        Path(f"{path}-journal").unlink(missing_ok=True)
        if not self.writable:
            read_only.note_volume(self._disk, self.index)
        return self.index

    def _take_over_records(self) -> None:
        """Go on from a copy of a read-only folder's own records, if those are new to us."""
        index, marker = Path(self._in_root, "index.db"), Path(self._at_home, "taken-from")
        if not _read_lineage(self._in_root) or index.is_symlink() or not index.is_file():
            return
        status = index.stat()
        seen = f"{_read_lineage(self._in_root)[-1]} {status.st_size} {status.st_mtime_ns}"
        if marker.exists() and marker.read_text("latin-1") == seen:
            return
        for name in ("index.db", "index.db-journal", _IDENTITY_FILE):
            original, copy = Path(self._in_root, name), Path(self._at_home, name)
            copy.unlink(missing_ok=True)
            if original.is_file() and not original.is_symlink():
                shutil.copyfile(original, copy)
        # Without ctimes nothing shows that this is a copy, which must not share the UUID.
        self._copied = True
        marker.write_text(seen)

    def close(self) -> None:
        self._resources.close()

    def establish_identity(self) -> None:
        """Keep the UUID only if both the index and the identity file are the original ones."""
        if (
            self._copied
            or not _read_lineage(self._folder)
            or self.index.fact("anchor", "") != self._anchor()
        ):
            self.renew_identity()

    def follow_root_in_access(self) -> None:
        """Whoever may change the root may sync it. This is done again whenever that changes."""
        paths = [self._folder, *(os.path.join(self._folder, name) for name in _SHARED)]
        with tolerated("Our own files keep their owner and permissions", OSError, StoppedError):
            paths = list(filter(os.path.exists, paths))
            if self.index.fact("access", "") != access.access_to(self._disk.root, paths):
                for path in paths:
                    access.share_like(path, self._disk.root)
                # Race: a crash right here costs the UUID, since the anchor has a new ctime.
                now = access.access_to(self._disk.root, paths)
                self.index.set_facts(access=now, anchor=self._anchor())

    def renew_identity(self) -> None:
        _log.info("%s takes a new identity: it is new, a copy or a backup", self._disk.root)
        self.index.distrust_inodes()
        lineage = [*_read_lineage(self._folder), os.urandom(16).hex()]
        path = os.path.join(self._folder, _IDENTITY_FILE)
        with open(f"{path}.new", "w", encoding="ascii") as file:
            json.dump({"format": _FORMAT, "lineage": lineage}, file)
            file.flush()
            os.fsync(file.fileno())
        if self.writable:
            access.share_like(f"{path}.new", self._disk.root)
        os.replace(f"{path}.new", path)
        self.index.set_facts(anchor=self._anchor())

    def _anchor(self) -> str:
        # A copy or a restored backup has the same bytes, but cannot have the same ctime.
        found = self._disk.stat_of(os.stat(os.path.join(self._folder, _IDENTITY_FILE)))
        ctime = found.ctime if found.inode else 0
        return f"{_read_lineage(self._folder)[-1]} {found.inode} {ctime}"

    def _refuse_links(self) -> None:
        paths = [self._folder]
        if kind_of(os.lstat(self._folder)) is Kind.FOLDER:
            paths = [os.path.join(self._folder, name) for name in os.listdir(self._folder)]
        for path in paths:
            with suppress(FileNotFoundError):
                if path == self._folder or kind_of(os.lstat(path)) not in (Kind.FILE, Kind.FOLDER):
                    raise StoppedError(
                        tr(
                            "{path} was not made by guisync, which needs that name.",
                            path=quoted(path),
                        ),
                        tr("Move it away and try again."),
                    )

    def _lock(self) -> None:
        deadline = time.monotonic() + _LOCK_WAIT
        while (descriptor := files.try_lock(os.path.join(self._folder, "lock"))) is None:
            if time.monotonic() > deadline:
                raise BusyError(
                    tr(
                        "{root} is busy: another run of guisync is using it.",
                        root=quoted(self._disk.root),
                    ),
                    tr("Try again when that has finished."),
                )
            time.sleep(0.05)
        self._resources.callback(os.close, descriptor)


def _in_the_way(path: str) -> Problem:
    return Cause.STATE_IN_THE_WAY.problem(path=quoted(path))


def _read_lineage(folder: str) -> tuple[str, ...]:
    path = os.path.join(folder, _IDENTITY_FILE)
    try:
        with open(os.open(path, files.READ_FLAGS), "rb") as file:
            stored = json.loads(file.read(_LARGEST_IDENTITY_FILE) or b"")
        if stored["format"] > _FORMAT:
            raise NewerFormatError(path)
        return tuple(bytes.fromhex(uuid).hex() for uuid in stored["lineage"])
    except (
        FileNotFoundError,
        NotADirectoryError,
        ValueError,
        TypeError,
        LookupError,
        RecursionError,
    ):
        return ()

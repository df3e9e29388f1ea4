"""File operations that the standard library does not offer in one form on all systems."""

import errno
import os
import stat
import struct
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain, islice
from typing import Any

WINDOWS = sys.platform == "win32"
# Whether its own disks usually take "a" and "A" for one name.
CASE_BLIND_SYSTEM = sys.platform in ("win32", "darwin")
_BINARY = getattr(os, "O_BINARY", 0)
_NO_FOLLOW = getattr(os, "O_NOFOLLOW", 0)
# Non-blocking, so that a pipe put in a file's place cannot hang us.
READ_FLAGS = os.O_RDONLY | _BINARY | _NO_FOLLOW | getattr(os, "O_NONBLOCK", 0)
CREATE_FLAGS = os.O_WRONLY | os.O_CREAT | os.O_EXCL | _BINARY
_FEW_TO_FLUSH = 24
# Windows' FILE_ATTRIBUTE_RECALL_ON_DATA_ACCESS, _RECALL_ON_OPEN and _OFFLINE; macOS' SF_DATALESS.
_RECALLED, _DATALESS = 0x400000 | 0x40000 | 0x1000, 0x40000000
_LASTING_INODES = frozenset(
    {"apfs", "bcachefs", "btrfs", "ext2", "ext3", "ext4", "f2fs"}
    | {"hfs", "jfs", "overlay", "tmpfs", "ufs", "xfs", "zfs"}
)
# Their inode numbers may not last, but many of them have a change time that does.
_MAYBE_WITH_CTIMES = ("ntfs", "fuse", "nfs", "cifs", "smb", "9p", "virtiofs", "ceph", "ecryptfs")


@cache
def _libc_function(name: str) -> Callable[..., Any] | None:
    if WINDOWS:
        return None
    import ctypes

    return getattr(ctypes.CDLL(None, use_errno=True), name, None)


def _last_error(path: str) -> OSError:
    import ctypes

    code = ctypes.get_errno()
    return OSError(code, os.strerror(code), path)


def open_to_read(path: str) -> int:
    """One of the user's files, without being in the way of their programs."""
    if sys.platform == "win32":
        from guisync.system import windows

        return windows.open_to_read(path)
    return os.open(path, READ_FLAGS)


def rename_without_replacing(origin: str, target: str) -> None:
    """Raises FileExistsError where `os.rename` would silently overwrite."""
    paths = os.fsencode(origin), os.fsencode(target)
    status = None
    if linux := _libc_function("renameat2"):
        status = linux(-100, paths[0], -100, paths[1], 1)  # AT_FDCWD, RENAME_NOREPLACE
    elif macos := _libc_function("renamex_np"):
        status = macos(*paths, 4)  # RENAME_EXCL
    if status == 0:
        return
    if status is not None:
        error = _last_error(target)
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
            raise error
    # Race: on a drive without the exclusive rename, a file made between these lines is replaced.
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), target)
    os.rename(origin, target)


def birth_time(path: str) -> int | None:
    """In nanoseconds, if it can be had. Python has no call for it on Linux."""
    if statx := _libc_function("statx"):
        import ctypes

        answer = ctypes.create_string_buffer(256)
        # AT_FDCWD, AT_SYMLINK_NOFOLLOW, STATX_BTIME
        failed = statx(-100, os.fsencode(path), 0x100, 0x800, answer)
        given, seconds, nanoseconds = struct.unpack_from("=I76xqI", answer)
        return seconds * 10**9 + nanoseconds if given & 0x800 and not failed else None
    with suppress(OSError, AttributeError):
        return int(getattr(os.lstat(path), "st_birthtime") * 10**9)  # noqa: B009 - not on Linux
    return None


def flush(root: str, paths: Iterable[str], *, whole_drive_will_do: bool) -> None:
    """Get these files or folders onto the disk."""
    sync_drive = _libc_function("syncfs") if whole_drive_will_do else None
    first = list(islice(rest := iter(paths), _FEW_TO_FLUSH + 1))
    if sync_drive and len(first) > _FEW_TO_FLUSH:
        descriptor = os.open(root, os.O_RDONLY)
        try:
            if sync_drive(descriptor):
                raise _last_error(root)
        finally:
            os.close(descriptor)
        return
    for path in chain(first, rest):
        _flush_one(path)
    if sys.platform == "darwin" and first:
        # There `fsync` leaves the data in the drive's own cache. This empties it, of all files.
        import fcntl

        descriptor = os.open(root, os.O_RDONLY)
        with suppress(OSError):  # a share does not know it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        os.close(descriptor)


def _flush_one(path: str) -> None:
    try:
        descriptor = os.open(path, os.O_RDWR | _BINARY if WINDOWS else READ_FLAGS)
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return  # a folder that has since moved, or that the system will not open
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)


def try_lock(path: str) -> int | None:
    """Returns a descriptor that holds the lock until it is closed, or None if another has it."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | _NO_FOLLOW, 0o666)
    try:
        if sys.platform == "win32":
            from guisync.system import windows

            windows.try_lock(descriptor)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            os.close(descriptor)
            return None
        # A share without locks is still usable: each step checks what it finds.
    return descriptor


def hide(folder: str) -> None:
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetFileAttributesW(folder, stat.FILE_ATTRIBUTE_HIDDEN)


def is_junction(status: os.stat_result) -> bool:
    """A Windows link that passes for a folder."""
    return getattr(status, "st_reparse_tag", 0) == 0xA0000003


def is_ours(status: os.stat_result) -> bool:
    return sys.platform != "win32" and status.st_uid == os.geteuid()


def is_placeholder(status: os.stat_result) -> bool:
    """Whether reading the file would first download it, as from OneDrive or iCloud."""
    attributes, flags = getattr(status, "st_file_attributes", 0), getattr(status, "st_flags", 0)
    return stat.S_ISREG(status.st_mode) and bool(attributes & _RECALLED or flags & _DATALESS)


def remove(path: str, *, is_folder: bool = False) -> None:
    unlink = os.rmdir if is_folder else os.unlink
    try:
        unlink(path)
    except PermissionError:
        # Windows removes nothing that is marked read-only.
        if not WINDOWS or os.lstat(path).st_mode & stat.S_IWRITE:
            raise
        os.chmod(path, stat.S_IWRITE)
        try:
            unlink(path)
        except OSError:
            os.chmod(path, stat.S_IREAD)
            raise


def may_write(path: str) -> bool:
    if not (WINDOWS and os.path.isdir(path)):
        return os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)
    # There `os.access` says yes to every folder, so only a trial tells.
    trial = os.path.join(path, f".guisync.trial-{os.urandom(4).hex()}")
    try:
        os.close(os.open(trial, CREATE_FLAGS | getattr(os, "O_TEMPORARY", 0)))
    except OSError as error:
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return True


def keeps_inodes(file_system: str) -> bool:
    """Whether inode numbers and ctimes mean the same after the drive is mounted again."""
    return file_system in _LASTING_INODES


def may_keep_ctimes(file_system: str) -> bool:
    return file_system.startswith(_MAYBE_WITH_CTIMES) and not WINDOWS


def room_taken(status: os.stat_result) -> int:
    """It is less than the size for a file with holes."""
    return min(status.st_size, getattr(status, "st_blocks", status.st_size) * 512)


@contextmanager
def listing_of(folder: str) -> Iterator[tuple[int, Iterator[os.DirEntry[str]]]]:
    """The device that a folder is on, and its entries."""
    if sys.platform == "win32":
        with os.scandir(folder) as entries:
            yield 0, entries
        return
    # Through a descriptor, each entry's stat spares the system a walk down the whole path.
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        with os.scandir(descriptor) as entries:
            yield os.fstat(descriptor).st_dev, entries
    finally:
        os.close(descriptor)

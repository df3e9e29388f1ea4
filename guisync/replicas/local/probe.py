"""Finding out what a drive can do by trying it."""

import errno
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from guisync.model.capabilities import WINDOWS_FORBIDDEN, Capabilities
from guisync.system import files

_TICKS = (1, 100, 10**3, 10**6, 10**7, 10**9, 2 * 10**9)
# An odd second with every lower digit set, so that any rounding shows.
_TRIAL_TIME = 1_600_000_001_111_111_111
_FAT = ("vfat", "msdos", "fat", "fat32")
# Linux lets these have names that Windows, which they are meant for, cannot open.
_NTFS = ("ntfs", "ntfs3", "fuseblk")
_WINDOWS_FILE_SYSTEMS = (*_FAT, *_NTFS, "exfat", "cifs", "smb3", "smbfs")
_HOLE = 256 << 10
# These say nothing about the drive's capabilities, only that the trial could not be made.
_NO_ANSWER = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EROFS)


def probe(folder: str, file_system: str) -> Capabilities:
    """Try things out in `folder`, which the caller empties afterwards. May raise OSError."""
    trial = os.path.join(folder, "trial-\u00e9")
    link = os.path.join(folder, "link")
    _create(trial)
    _works(lambda: os.utime(trial, ns=(_TRIAL_TIME, _TRIAL_TIME)))
    dated, inodes = os.stat(trial), files.keeps_inodes(file_system)
    error = abs(dated.st_mtime_ns - _TRIAL_TIME)
    times = error <= _TICKS[-1]
    # Drives that have no change time give the modification time for it.
    ctimes = times and files.may_keep_ctimes(file_system) and dated.st_ctime > dated.st_mtime + 60

    def can_name(name: str) -> bool:
        # Some drives take a name but store another.
        return _works(lambda: _create(os.path.join(folder, name))) and name in os.listdir(folder)

    def keeps_mode(mode: int) -> bool:
        return _works(lambda: os.chmod(trial, mode)) and os.stat(trial).st_mode & 0o777 == mode

    for_windows = files.WINDOWS or file_system in _NTFS
    if for_windows:
        # Trying these could reach devices and hidden streams.
        forbidden, windows_names, unicode_only = WINDOWS_FORBIDDEN, True, True
    else:
        allows_all = can_name(f"a{WINDOWS_FORBIDDEN}z")
        forbidden = (
            "" if allows_all else "".join(c for c in WINDOWS_FORBIDDEN if not can_name(f"a{c}z"))
        )
        windows_names, unicode_only = not can_name("dot."), not can_name("byte\udcff")
    return Capabilities(
        case_blind=for_windows or os.path.exists(os.path.join(folder, "TRIAL-\u00e9")),
        form_blind=os.path.exists(os.path.join(folder, "trial-e\u0301")),
        tick=next((tick for tick in _TICKS if error < tick), _TICKS[-1]),
        modes=not files.WINDOWS and keeps_mode(0o640) and keeps_mode(0o705),
        links=_works(lambda: os.symlink("trial", link)) and os.path.islink(link),
        inodes=inodes,
        ctimes=inodes or ctimes,
        times=times,
        holes=(inodes and file_system != "hfs") or (not files.WINDOWS and _keeps_holes(folder)),
        forbidden=forbidden,
        windows_names=windows_names,
        unicode_only=unicode_only,
        longest_name=_longest_name(folder),
        largest_file=2**32 - 1 if file_system in _FAT else None,
    )


def guess(file_system: str, *, writable: bool) -> Capabilities:
    """For a drive on which nothing can be tried, because it is read-only or full."""
    if files.WINDOWS or file_system in _WINDOWS_FILE_SYSTEMS:
        return Capabilities(
            writable,
            case_blind=True,
            tick=_TICKS[-1],
            modes=False,
            links=False,
            inodes=False,
            ctimes=False,
            holes=False,
            forbidden=WINDOWS_FORBIDDEN,
        )
    inodes = files.keeps_inodes(file_system)
    return Capabilities(writable, modes=inodes, inodes=inodes, ctimes=inodes, holes=inodes)


def _create(path: str) -> None:
    os.close(os.open(path, files.CREATE_FLAGS, 0o600))


def _works(attempt: Callable[[], None]) -> bool:
    try:
        attempt()
    except UnicodeError:
        return False
    except OSError as error:
        if error.errno in _NO_ANSWER:
            raise
        return False
    return True


def _keeps_holes(folder: str) -> bool:
    _create(path := os.path.join(folder, "hole"))
    with suppress(OSError):
        os.truncate(path, _HOLE)
        return files.room_taken(os.stat(path)) < _HOLE
    return False


def _longest_name(folder: str) -> int:
    with suppress(OSError, ValueError):
        if sys.platform != "win32" and (longest := os.pathconf(folder, "PC_NAME_MAX")) > 0:
            return min(longest, 255)
    return 255

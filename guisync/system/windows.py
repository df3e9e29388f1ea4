"""Calls to Windows that Python does not offer. It is imported only there."""

import ctypes
import errno
import os
import sys
from ctypes import wintypes

assert sys.platform == "win32"

import msvcrt  # noqa: E402

_GENERIC_READ, _OPEN_EXISTING = 0x80000000, 3
_FAIL_IMMEDIATELY, _EXCLUSIVE = 1, 2
_SHARE_READ, _SHARE_ALL = 1, 7
_SHARING_VIOLATION, _LOCK_VIOLATION = 32, 33
_INVALID_HANDLE = wintypes.HANDLE(-1).value

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateFileW.restype = wintypes.HANDLE


class _Overlapped(ctypes.Structure):
    _fields_ = (
        ("internal", ctypes.c_void_p * 2),
        ("offset", ctypes.c_uint64),
        ("event", wintypes.HANDLE),
    )


def _open(path: str, sharing: int) -> int:
    access = wintypes.DWORD(_GENERIC_READ)
    handle = _kernel.CreateFileW(path, access, sharing, None, _OPEN_EXISTING, 0, None)
    if handle == _INVALID_HANDLE:
        code = ctypes.get_last_error()
        raise OSError(0, ctypes.FormatError(code), path, code)
    return msvcrt.open_osfhandle(handle, os.O_RDONLY | os.O_NOINHERIT)


def open_to_read(path: str) -> int:
    """`os.open` would keep the user's programs from renaming or deleting the file meanwhile."""
    return _open(path, _SHARE_ALL)


def is_open_for_writing(path: str) -> bool:
    try:
        os.close(_open(path, _SHARE_READ))
    except OSError as error:
        return error.winerror == _SHARING_VIOLATION
    return False


def lock_for_reading(descriptor: int, start: int, length: int) -> bool:
    handle, at = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor)), _Overlapped(offset=start)
    return bool(_kernel.LockFileEx(handle, _FAIL_IMMEDIATELY, 0, length, 0, ctypes.byref(at)))


def try_lock(descriptor: int) -> None:
    """Raises BlockingIOError if another has the lock."""
    handle, at = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor)), _Overlapped()
    if not _kernel.LockFileEx(handle, _FAIL_IMMEDIATELY | _EXCLUSIVE, 0, 1, 0, ctypes.byref(at)):
        if ctypes.get_last_error() == _LOCK_VIOLATION:
            raise BlockingIOError(errno.EAGAIN, "it is locked")


def unlock(descriptor: int, start: int, length: int) -> None:
    handle, at = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor)), _Overlapped(offset=start)
    _kernel.UnlockFileEx(handle, 0, length, 0, ctypes.byref(at))

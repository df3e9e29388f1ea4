"""Taking part, as a reader, in the locking of another program's file."""

import os
import sys

if sys.platform == "win32":
    from guisync.system import windows


def lock_for_reading(descriptor: int, start: int, length: int) -> bool:
    """It does not wait. Closing any of this process's descriptors of the file releases it."""
    if sys.platform == "win32":
        return windows.lock_for_reading(descriptor, start, length)
    import fcntl

    try:
        fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB, length, start, os.SEEK_SET)
    except OSError:
        return False
    return True


def unlock(descriptor: int, start: int, length: int) -> None:
    if sys.platform == "win32":
        windows.unlock(descriptor, start, length)
    else:
        import fcntl

        fcntl.lockf(descriptor, fcntl.LOCK_UN, length, start, os.SEEK_SET)

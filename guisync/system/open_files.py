"""Whether other programs are writing to files."""

import errno
import os
import signal
import sys
from contextlib import suppress

from guisync.system.files import READ_FLAGS


def is_open_for_writing(path: str) -> bool:
    """False where it cannot be told: on macOS, and for other users' files."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            descriptor = os.open(path, READ_FLAGS)
            try:
                # A lease is refused while anyone has the file open for writing. Should somebody
                # open it in this instant we get a signal, which must be one that does no harm.
                fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except OSError as error:
                return error.errno == errno.EAGAIN
            finally:
                os.close(descriptor)
    elif sys.platform == "win32":
        from guisync.system import windows

        return windows.is_open_for_writing(path)
    return False


def open_for_writing_below(root: str) -> list[str]:
    """Paths relative to `root`. Slow, and only Linux tells how a file was opened."""
    import psutil

    prefix = root.rstrip(os.sep) + os.sep
    return [
        file.path[len(prefix) :].replace(os.sep, "/")
        for process in psutil.process_iter(["open_files"])
        for file in process.info["open_files"] or ()
        if file.path.startswith(prefix) and getattr(file, "mode", "r") != "r"
    ]

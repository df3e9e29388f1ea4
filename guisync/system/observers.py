"""watchdog's observer, with some folders left out where each of them would cost a watch."""

import errno
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, cast

from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver


def observer_without(is_left_out: Callable[[str], bool]) -> BaseObserver:
    """Raises OSError at the system's limit. Only Linux leaves them out."""
    if sys.platform != "linux":
        return Observer()
    from watchdog.observers.inotify import InotifyEmitter
    from watchdog.observers.inotify_c import InotifyFD

    class Inotify(InotifyFD):
        def add_callback(self, path: bytes, *rest: Any, **more: Any) -> Any:
            if is_left_out(os.fsdecode(path)):
                raise PermissionError(errno.EACCES, "not watched")  # which watchdog passes over
            return super().add_callback(path, *rest, **more)

    class InotifyObserver(BaseObserver):
        def on_thread_stop(self) -> None:
            super().on_thread_stop()
            inotify.stop()
            inotify.join()

    inotify = Inotify()
    inotify.start()
    return InotifyObserver(cast(Any, partial(InotifyEmitter, inotify_fd=inotify)))

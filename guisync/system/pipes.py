"""Reading from another program without being stuck while it says nothing."""

import io
import os
import select
import sys
from collections.abc import Callable
from typing import IO, Any

_LOOK_EVERY = 0.2


def take_standard_input() -> int:
    """Returns a descriptor of it, and leaves an empty one in its place.

    On Windows, a library that is being loaded looks at standard input, and so would wait for as
    long as another thread is reading from it.
    """
    descriptor, empty = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(empty, 0)
    os.close(empty)
    return descriptor


class WatchedPipe(io.RawIOBase):
    """It calls `while_silent` now and then, except on Windows, which cannot wait for a pipe."""

    def __init__(self, pipe: IO[bytes], while_silent: Callable[[], None]) -> None:
        """Nothing else may read from the pipe. Once it is closed, so is this."""
        assert isinstance(pipe, io.BufferedReader)
        self._pipe, self._while_silent = pipe.raw, while_silent

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        while sys.platform != "win32" and not select.select([self._pipe], [], [], _LOOK_EVERY)[0]:
            self._while_silent()
        count: int | None = self._pipe.readinto(buffer)
        return count

"""Having large files go to their drive while more is written, and leave the cache once they have.

Otherwise the drive idles until the flush, and a large sync crowds all else out of memory. This is
only advice, which Linux alone is given. It is the flush that makes a file safe.
"""

import os
import sys
from collections import deque
from contextlib import suppress
from itertools import chain

from guisync.system.files import READ_FLAGS

_SMALLEST_FILE = 256 << 10
_STRIDE = 8 << 20
# The first advice starts the writing. Only a later one finds it done, and frees the pages.
_TIMES_ADVISED = 4


class WriteBehind:
    def __init__(self) -> None:
        self._unadvised = 0
        self._closed: deque[list[str]] = deque([[]], maxlen=_TIMES_ADVISED)

    def note_written(self, descriptor: int, size: int) -> None:
        self._unadvised += size
        if self._unadvised >= _STRIDE:
            self._unadvised = 0
            _advise(descriptor)
            for path in chain.from_iterable(self._closed):
                _advise_closed(path)
            self._closed.append([])

    def note_closed(self, path: str, size: int) -> None:
        if sys.platform == "linux" and size >= _SMALLEST_FILE:
            self._closed[-1].append(path)


def _advise(descriptor: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError):
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def _advise_closed(path: str) -> None:
    with suppress(OSError):
        descriptor = os.open(path, READ_FLAGS)
        _advise(descriptor)
        os.close(descriptor)

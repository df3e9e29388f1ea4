"""Doing a piece of work in another process, where that is cheap, so that two can go at once."""

import marshal
import os
import signal
import struct
import sys
import warnings
from collections.abc import Callable
from typing import Any, BinaryIO

Work = Callable[[Callable[[int], None]], Any]
_HEAD = struct.Struct("<cQ")
_REPORT_EVERY = 2000


class Background:
    """`work` takes a function with which to count its progress, and returns plain data.

    It must change nothing: if the other process fails in any way, the work is done here instead.
    """

    def __init__(self, work: Work, *, worthwhile: bool) -> None:
        self._work = work
        self._child = 0
        if not (worthwhile and sys.platform == "linux"):
            return
        try:
            self._pipe, writing = os.pipe()
            with warnings.catch_warnings(
                action="ignore"
            ):  # the child takes no lock of any thread's
                self._child = os.fork()
        except OSError:
            return
        if not self._child:
            try:
                with open(writing, "wb") as pipe:
                    _serve(work, pipe)
            finally:
                os._exit(0)
        os.close(writing)

    def result(self, count: Callable[[int], None]) -> Any:
        if self._child:
            with open(self._pipe, "rb", closefd=False) as pipe:
                while len(head := pipe.read(_HEAD.size)) == _HEAD.size:
                    kind, number = _HEAD.unpack(head)
                    if kind == b"+":
                        count(number)
                    elif len(data := pipe.read(number)) == number:
                        return marshal.loads(data)
        return self._work(count)

    def close(self) -> None:
        if self._child:
            os.close(self._pipe)
            os.kill(self._child, signal.SIGKILL)
            os.waitpid(self._child, 0)
            self._child = 0


def _serve(work: Work, pipe: BinaryIO) -> None:
    unreported = 0

    def count(items: int) -> None:
        nonlocal unreported
        unreported += items
        if unreported >= _REPORT_EVERY:
            pipe.write(_HEAD.pack(b"+", unreported))
            pipe.flush()
            unreported = 0

    data = marshal.dumps(work(count))
    pipe.write(_HEAD.pack(b"=", len(data)) + data)

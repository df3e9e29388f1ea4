"""A progress bar on a terminal, and a clean stop on Ctrl+C."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from guisync.facade.engine import Monitor, Progress

_BAR_WIDTH = 20
_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def watched() -> Iterator[Monitor]:
    monitor, finished = Monitor(), threading.Event()
    with ExitStack() as cleanup:
        cleanup.enter_context(monitor.attending())
        for number in (signal.SIGINT, signal.SIGTERM):
            former = signal.signal(number, lambda *_: monitor.cancel())
            cleanup.callback(signal.signal, number, former)
        if sys.stderr.isatty():
            painter = threading.Thread(target=_paint, args=(monitor, finished), daemon=True)
            painter.start()
            cleanup.callback(painter.join)
            cleanup.callback(finished.set)
        yield monitor


def _paint(monitor: Monitor, finished: threading.Event) -> None:
    while not finished.wait(0.1):
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        # The cursor is left at the start, so that a message simply writes over the bar.
        sys.stderr.write(f"{_CLEAR_LINE}{_line(monitor.progress())[: width - 1]}\r")
        sys.stderr.flush()
    sys.stderr.write(_CLEAR_LINE)
    sys.stderr.flush()


def _line(progress: Progress) -> str:
    if progress.fraction is None:
        return f"{progress.phase}: {progress.details()}" if progress.items else progress.phase
    filled = round(progress.fraction * _BAR_WIDTH)
    return f"{progress.phase} [{'#' * filled}{'-' * (_BAR_WIDTH - filled)}] {progress.details()}"

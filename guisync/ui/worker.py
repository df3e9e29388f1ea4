"""The worker thread: jobs run off the window's thread, one after another."""

import logging
import sys
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from guisync.facade.engine import Monitor
from guisync.system.call_context import askpass
from guisync.system.process import installed_program
from guisync.words.errors import CancelledError, GuisyncError, UnexpectedError

Result = TypeVar("Result")
_log = logging.getLogger(__name__)
_LONGEST_DRAWING = 0.2  # seconds


@dataclass
class _Job:
    title: str
    work: Callable[[Monitor], Any]
    done: Callable[[Any], object]


class _Thread(QThread):
    def __init__(self, job: _Job, parent: QObject) -> None:
        super().__init__(parent)
        self.job, self.monitor = job, Monitor()
        self.result: object = None
        self.error: Exception | None = None
        self.may_begin = threading.Event()

    def run(self) -> None:
        self.may_begin.wait(_LONGEST_DRAWING)
        askpass.set(installed_program("guisync-askpass") or "")
        try:
            with self.monitor.attending():
                self.result = self.job.work(self.monitor)
        except GuisyncError as error:
            _log.error("%s", error)
            self.error = error
        except CancelledError as error:
            _log.info("Cancelled")
            self.error = error
        except Exception as error:
            sys.excepthook(*sys.exc_info())
            self.error = UnexpectedError(error)


class Worker(QObject):
    changed = Signal()
    failed = Signal(GuisyncError)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._queue: deque[_Job] = deque()
        self._thread: _Thread | None = None

    @property
    def busy(self) -> bool:
        return self._thread is not None

    @property
    def title(self) -> str:
        """What the long job that is running or waiting is called, or ""."""
        jobs = [self._thread.job, *self._queue] if self._thread else []
        return next((job.title for job in jobs if job.title), "")

    @property
    def monitor(self) -> Monitor | None:
        return self._thread.monitor if self._thread else None

    def submit(
        self, work: Callable[[Monitor], Result], done: Callable[[Result], object], title: str = ""
    ) -> None:
        """`done` is called on the window's thread. Only a job with a title shows its progress."""
        self._queue.append(_Job(title, work, done))
        self._start_next()

    def cancel(self) -> None:
        self._queue.clear()
        if self._thread:
            self._thread.monitor.cancel()

    def wait(self) -> None:
        if self._thread:
            self._thread.may_begin.set()
            self._thread.wait()

    def _start_next(self) -> None:
        if self._queue and not self._thread:
            self._thread = _Thread(self._queue.popleft(), self)
            self._thread.finished.connect(self._finish)
            self._thread.start()
        self.changed.emit()
        if self._thread:
            # What has just changed is drawn first, since drawing beside a job takes far longer.
            QTimer.singleShot(0, self._thread.may_begin.set)

    def _finish(self) -> None:
        thread = self._thread
        assert thread
        thread.wait()
        try:
            if thread.error is None:
                thread.job.done(thread.result)
            else:
                # What was to follow, a Sync perhaps, counted on this.
                self._queue.clear()
                if isinstance(thread.error, GuisyncError):
                    self.failed.emit(thread.error)
        finally:
            self._thread = thread.result = None
            thread.deleteLater()
            self._start_next()

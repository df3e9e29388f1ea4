"""Progress, pause and cancel, shared between a run and whoever watches it from another thread."""

import logging
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from guisync.system.call_context import fetched, set_to, showing, while_waiting
from guisync.system.threads import raise_in_thread
from guisync.words.errors import CancelledError
from guisync.words.language import counted, number_text, tr
from guisync.words.wording import duration_text, size_text

# In the estimate of time left, handling one file weighs as much as moving this many bytes.
_BYTES_PER_ITEM = 50_000
_SPEED_WINDOW = 10.0
_log = logging.getLogger(__name__)


class Progress(NamedTuple):
    phase: str
    items: int
    total_items: int  # 0 if not known
    bytes: int
    total_bytes: int
    fraction: float | None
    bytes_per_second: float | None
    seconds_left: float | None

    def details(self) -> str:
        parts = [
            tr(
                "{items} of {total}",
                items=number_text(self.items),
                total=counted(self.total_items, "{n} item", "{n} items"),
            )
            if self.total_items
            else counted(self.items, "{n} item", "{n} items")
        ]
        if self.total_bytes:
            parts.append(
                tr(
                    "{size} of {total}",
                    size=size_text(self.bytes),
                    total=size_text(self.total_bytes),
                )
            )
        if self.bytes_per_second:
            parts.append(f"{size_text(self.bytes_per_second)}/s")
        if self.seconds_left is not None:
            parts.append(tr("{time} left", time=duration_text(self.seconds_left)))
        return " · ".join(parts)


class Monitor:
    def __init__(self) -> None:
        self.cancelled = False
        self.paused = False
        self._go_on = threading.Event()
        self.speed_limit = 0  # bytes a second; 0 is none
        self._may_go_on_at = 0.0
        self._halt = threading.Event()
        # The thread that Cancel may interrupt just now. A signal's handler can take the lock too.
        self._computing: int | None = None
        self._computing_lock = threading.RLock()
        self._phase = tr("Starting")
        self._reasons_to_wait: list[str] = []
        self.begin(self._phase)

    # Called by the run.

    @contextmanager
    def attending(self) -> Iterator[None]:
        """To the run on this thread, also where that waits for a remote without being given us."""
        with (
            set_to(while_waiting, self.tick),
            set_to(showing, self._showing),
            set_to(fetched, self._count_ahead),
        ):
            yield

    @contextmanager
    def _showing(self, reason: str) -> Iterator[None]:
        self._reasons_to_wait.append(reason)
        try:
            yield
        finally:
            self._reasons_to_wait.remove(reason)

    def _count_ahead(self, size: int) -> None:
        self._count(size)
        self._counted_ahead += size

    def _count(self, size: int) -> None:
        self._bytes += size
        if size and self.speed_limit:
            now = time.monotonic()
            self._may_go_on_at = max(self._may_go_on_at, now - 0.1) + size / self.speed_limit
            self._halt.wait(self._may_go_on_at - now)

    def begin(self, phase: str, items: int = 0, size: int = 0) -> None:
        self.rename_phase(phase)
        self._total_items, self._total_bytes = items, size
        self._items = self._bytes = self._counted_ahead = 0
        self._samples: deque[tuple[float, int, int]] = deque()

    def rename_phase(self, phase: str) -> None:
        if phase != self._phase:
            _log.info("%s", phase)
        self._phase = phase

    @contextmanager
    def interruptible(self, allowed: bool = True) -> Iterator[None]:
        """For a computation without ticks: Cancel ends it wherever it is.

        It must leave nothing half done, and take no lock; so it does not even log. A part that
        does goes inside `interruptible(False)`.
        """
        former = self._computing
        try:
            self._set_computing(threading.get_ident() if allowed else None)
            if self.cancelled:
                raise CancelledError
            yield
        finally:
            self._set_computing(None if self.cancelled else former)
        if self.cancelled:
            raise CancelledError

    def _set_computing(self, thread: int | None) -> None:
        with self._computing_lock:
            self._computing = thread

    def tick(self, items: int = 0, size: int = 0) -> None:
        self._items += items
        if size:
            counted = min(size, self._counted_ahead)
            self._counted_ahead -= counted
            self._count(size - counted)
        if self.paused:
            self._go_on.wait()
        if self.cancelled:
            raise CancelledError

    # Called by the watcher.

    def pause(self) -> None:
        if not self.cancelled:
            self._go_on.clear()
            self.paused = True

    def resume(self) -> None:
        self.paused = False
        self._samples = deque()
        self._go_on.set()

    def cancel(self) -> None:
        self.cancelled = True
        self._halt.set()
        self.resume()
        with self._computing_lock:
            thread, self._computing = self._computing, None
            if thread is not None:
                raise_in_thread(thread, CancelledError)

    def progress(self) -> Progress:
        now, items, size, samples = time.monotonic(), self._items, self._bytes, self._samples
        work = size + items * _BYTES_PER_ITEM
        total = self._total_bytes + self._total_items * _BYTES_PER_ITEM
        samples.append((now, size, work))
        while now - samples[0][0] > _SPEED_WINDOW:
            samples.popleft()
        then, size_then, work_then = samples[0]
        speed = left = None
        if now - then >= 0.5 and work > work_then and not self.paused:
            speed = (size - size_then) / (now - then)
            left = max(0, total - work) * (now - then) / (work - work_then) if total else None
        fraction = min(1.0, work / total) if total else None
        phase = next(iter(self._reasons_to_wait), self._phase)
        return Progress(
            phase, items, self._total_items, size, self._total_bytes, fraction, speed, left
        )

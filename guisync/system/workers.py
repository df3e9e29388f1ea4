"""Worker processes: for using a second core, and for work on files that may crash it.

Each is a new Python. A fork would inherit the locks that our other threads hold, and wait for them
for ever. Jobs and results are pickled, so a job is a module's function with plain arguments.
"""

import gc
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, NamedTuple, TypeVar

from guisync.system.pipes import take_standard_input
from guisync.system.process import UNSEEN

Result = TypeVar("Result")
Arguments = tuple[Any, ...]
# Told of the items and bytes that a worker has done, and called while waiting. It raises to cancel.
Tick = Callable[[int, int], None]

# How the standalone bundle, which has no Python to call, is told to be a worker.
WORKER_FLAG = "--worker-process"
# More would only queue at the disk.
_WORKERS = 2
_JOBS_AHEAD = 4
_LOOK_EVERY = 0.05
_PROGRESS, _RESULT, _RAISED, _ENDED = "progress", "result", "raised", "ended"
_log = logging.getLogger(__name__)


def no_tick(items: int, size: int) -> None:
    pass


class Throttle:
    """Adds up ticks, and passes them on only now and then."""

    def __init__(self, tell: Tick) -> None:
        self._tell, self._told_at = tell, 0.0
        self._items = self._size = 0

    def tick(self, items: int, size: int) -> None:
        self._items += items
        self._size += size
        if time.monotonic() - self._told_at > _LOOK_EVERY:
            self.flush()

    def flush(self) -> None:
        self._tell(self._items, self._size)
        self._items, self._size, self._told_at = 0, 0, time.monotonic()


class Limits(NamedTuple):
    seconds: float
    memory: int  # bytes


class WorkerError(Exception):
    """The worker has died, or was ended."""


class OverLimitError(WorkerError):
    pass


class Worker:
    """It does its jobs in order. It ends when it is closed, or when we do, however that is."""

    def __init__(self) -> None:
        try:
            self._process = subprocess.Popen(
                _command(),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                start_new_session=True,  # Ctrl+C is for us, so that we can end the run in order
                creationflags=UNSEEN,
            )
        except OSError as error:
            raise WorkerError(f"it could not be started: {error}") from error
        self._jobs: SimpleQueue[bytes] = SimpleQueue()
        self._news: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        # Pipes block, and whoever waits for a result must be free to cancel.
        for courier in (self._send_jobs, self._receive_news):
            threading.Thread(target=courier, daemon=True).start()

    def submit(self, work: Callable[..., object], *arguments: object) -> None:
        self._jobs.put(pickle.dumps((work, arguments), pickle.HIGHEST_PROTOCOL))

    def result(self, tick: Tick, limits: Limits | None = None) -> Any:
        """Of the oldest job. Raises what that raised, or WorkerError."""
        began = time.monotonic()
        while True:
            if limits:
                self._check(limits, time.monotonic() - began)
            try:
                kind, value = self._news.get(timeout=_LOOK_EVERY)
            except Empty:
                kind, value = _PROGRESS, (0, 0)
            if kind == _RESULT:
                return value
            if kind == _RAISED:
                raise value
            if kind == _ENDED:
                self.close()
                raise WorkerError(f"it ended with the status {self._process.returncode}")
            tick(*value)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._jobs.put(b"")

    def _check(self, limits: Limits, seconds: float) -> None:
        # Measured from outside, since only Linux enforces a limit that a process sets itself.
        import psutil

        if seconds > limits.seconds:
            raise OverLimitError(f"it took more than {limits.seconds} s")
        with suppress(psutil.Error):  # it has just ended
            if psutil.Process(self._process.pid).memory_info().rss > limits.memory:
                raise OverLimitError(f"it took more than {limits.memory >> 20} MiB")

    def _send_jobs(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            for job in iter(self._jobs.get, b""):
                pipe.write(job)
                pipe.flush()

    def _receive_news(self) -> None:
        assert self._process.stdout
        with suppress(Exception), self._process.stdout as pipe:  # cut short anywhere
            while True:
                self._news.put(pickle.load(pipe))
        self._news.put((_ENDED, None))


def _command() -> list[str]:
    if getattr(sys, "frozen", False):
        return [sys.executable, WORKER_FLAG]
    # Without -P, a file in the current folder could pass for a module.
    return [sys.executable, "-P", "-X", "utf8", "-c", f"import {__name__} as w; w.serve()"]


def isolated(work: Callable[..., Result], job: Arguments, tick: Tick, limits: Limits) -> Result:
    """For work that must not be able to take us down. Raises what it raised, or WorkerError."""
    with closing(Worker()) as worker:
        worker.submit(work, *job)
        result: Result = worker.result(tick, limits)
        return result


class Background:
    """Work that starts now if that is `worthwhile`, and whose result is taken later.

    Its last argument is a `Tick`. It must change nothing: if the worker fails, it is done here.
    """

    def __init__(self, work: Callable[..., object], job: Arguments, *, worthwhile: bool) -> None:
        self._work, self._job = work, job
        self._worker: Worker | None = None
        if worthwhile:
            try:
                self._worker = Worker()
                self._worker.submit(work, *job, _report)
            except WorkerError as error:
                _log_fallback(error)

    def result(self, tick: Tick) -> Any:
        if self._worker:
            try:
                return self._worker.result(tick)
            except WorkerError as error:
                _log_fallback(error)
        return self._work(*self._job, tick)

    def close(self) -> None:
        if self._worker:
            self._worker.close()
            self._worker = None


def in_order(
    work: Callable[..., Result], jobs: Iterator[Arguments], suits: Callable[..., bool], tick: Tick
) -> Generator[Result, None, None]:
    """The result of each job. Close it to stop them. The last argument of `work` is a `Tick`.

    Jobs that a worker `suits` are done a little ahead of whoever takes the results. The others are
    done here, when their turn has come; and so are all that are left, should a worker fail.
    """
    workers: deque[Worker] = deque()
    begun: deque[tuple[Worker | None, Arguments]] = deque()
    may_start = (os.cpu_count() or 1) > 1

    def start(job: Arguments) -> Worker:
        workers.append(Worker() if len(workers) < _WORKERS else workers.popleft())
        workers[-1].submit(work, *job, _report)
        return workers[-1]

    def give_up(error: WorkerError | None = None) -> None:
        nonlocal may_start
        may_start = False
        if error:
            _log_fallback(error)
        while workers:
            workers.pop().close()

    try:
        while True:
            while len(begun) < _JOBS_AHEAD and all(worker for worker, _ in begun):
                if (job := next(jobs, None)) is None:
                    break
                try:
                    begun.append((start(job) if may_start and suits(*job) else None, job))
                except WorkerError as error:
                    give_up(error)
                    begun.append((None, job))
            if not begun:
                return
            worker, job = begun.popleft()
            try:
                yield worker.result(tick) if worker and may_start else work(*job, tick)
            except WorkerError as error:
                give_up(error)
                yield work(*job, tick)
    finally:
        give_up()


def _log_fallback(error: WorkerError) -> None:
    _log.warning("A worker process failed, so its work is done here: %s", error)


# The worker's own side.

_to_parent: IO[bytes]
_progress: "Throttle"


def serve() -> None:
    global _to_parent, _progress
    _progress = Throttle(lambda *done: _tell(_PROGRESS, done))
    _to_parent = open(os.dup(1), "wb")  # noqa: SIM115 - for as long as we run
    os.dup2(2, 1)  # whatever a library prints must not get among the results
    incoming = take_standard_input()
    gc.disable()  # a worker is short-lived, and makes many objects that it keeps
    jobs: SimpleQueue[tuple[Callable[..., object], Arguments]] = SimpleQueue()

    def take_jobs() -> None:
        try:
            with open(incoming, "rb") as pipe:
                while True:
                    jobs.put(pickle.load(pipe))
        finally:
            os._exit(1)  # the parent has gone

    threading.Thread(target=take_jobs, daemon=True).start()
    try:
        while True:
            work, arguments = jobs.get()
            try:
                result = work(*arguments)
                _progress.flush()
                _tell(_RESULT, result)
            except Exception as error:
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
                _tell(_RAISED, error)
    finally:
        os._exit(1)


def _tell(kind: str, value: object) -> None:
    pickle.dump((kind, value), _to_parent, pickle.HIGHEST_PROTOCOL)
    _to_parent.flush()


def _report(items: int, size: int) -> None:
    _progress.tick(items, size)

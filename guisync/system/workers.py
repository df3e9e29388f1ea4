"""A stream of jobs done by other processes, a little ahead of whoever takes the results."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, suppress
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any, TypeVar

Result = TypeVar("Result")
Job = tuple[Any, ...]

# More would only queue at the disk.
_WORKERS = 2


def in_order(
    work: Callable[..., Result], jobs: Iterator[Job], ahead: int, *, worthwhile: bool
) -> Generator[Result, None, None]:
    """If the workers fail in any way, what is left is done here. Close it to stop them."""
    begun: deque[Job] = deque()
    if worthwhile and (os.cpu_count() or 1) > 1:
        with suppress(OSError, EOFError):
            yield from _by_workers(work, jobs, ahead, begun)
    for job in chain(begun, jobs):
        yield work(*job)


def _by_workers(
    work: Callable[..., Result], jobs: Iterator[Job], ahead: int, begun: deque[Job]
) -> Iterator[Result]:
    """Over plain pipes. A process pool's semaphores would be left behind if we were killed."""
    from concurrent.futures import Future, ThreadPoolExecutor
    from multiprocessing import get_context

    # Not forked: they would keep a copy of every page of ours that is touched afterwards.
    context, idle = get_context("spawn"), SimpleQueue[Any]()

    def hand_over(job: Job) -> Any:
        pipe = idle.get()
        try:
            pipe.send(job)
            return pipe.recv()
        finally:
            idle.put(pipe)

    results: deque[Future[Result]] = deque()
    with ExitStack() as running:
        couriers = running.enter_context(ThreadPoolExecutor(_WORKERS))
        for _ in range(_WORKERS):
            ours, theirs = context.Pipe()
            with theirs:
                (worker := context.Process(target=_serve, args=(work, theirs), daemon=True)).start()
            running.callback(worker.join)
            running.callback(worker.kill)
            idle.put(ours)
        while True:
            for job in islice(jobs, ahead - len(begun)):
                begun.append(job)
                results.append(couriers.submit(hand_over, job))
            if not results:
                return
            result = results.popleft().result()
            begun.popleft()
            yield result


def _serve(work: Callable[..., object], pipe: Any) -> None:
    from multiprocessing import parent_process

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the run in order
    threading.Thread(target=end_with_parent, daemon=True).start()
    # Whatever goes wrong here goes wrong again in the parent, which can tell the user.
    with suppress(Exception):
        while True:
            pipe.send(work(*pipe.recv()))

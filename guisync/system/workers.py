"""A stream of jobs done by other processes, a little ahead of whoever takes the results."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, TypeVar

Result = TypeVar("Result")

# More would only queue at the disk.
_MOST_WORKERS = 2


def in_order(
    work: Callable[..., Result], jobs: Iterator[tuple[Any, ...]], ahead: int, *, worthwhile: bool
) -> Generator[Result, None, None]:
    """If the workers fail in any way, what is left is done here. Close it to stop them."""
    begun: deque[tuple[Any, ...]] = deque()
    if worthwhile and (os.cpu_count() or 1) > 1:
        from concurrent.futures import BrokenExecutor

        with suppress(BrokenExecutor, OSError, NotImplementedError):
            yield from _by_workers(work, jobs, ahead, begun)
    for job in chain(begun, jobs):
        yield work(*job)


def _by_workers(
    work: Callable[..., Result],
    jobs: Iterator[tuple[Any, ...]],
    ahead: int,
    begun: deque[tuple[Any, ...]],
) -> Iterator[Result]:
    from concurrent.futures import Future, ProcessPoolExecutor
    from multiprocessing import get_context

    # Not forked: they would keep a copy of every page of ours that is touched afterwards.
    pool = ProcessPoolExecutor(_MOST_WORKERS, get_context("spawn"), _become_worker)
    results: deque[Future[Result]] = deque()
    try:
        while True:
            for job in islice(jobs, ahead - len(begun)):
                begun.append(job)
                results.append(pool.submit(work, *job))
            if not results:
                return
            result = results.popleft().result()
            begun.popleft()
            yield result
    finally:
        pool.shutdown(cancel_futures=True)


def _become_worker() -> None:
    from multiprocessing import parent_process

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the run in order
    threading.Thread(target=end_with_parent, daemon=True).start()

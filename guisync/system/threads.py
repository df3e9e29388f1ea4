"""Working on several threads, and ending a computation on one from outside."""

import threading
from collections.abc import Callable, Iterable
from contextvars import copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def side_by_side(
    work: Callable[[Item], Result], items: Iterable[Item], at_once: int
) -> list[Result]:
    """For work that mostly waits. An item is taken only when a thread is free for it.

    After a failure nothing more is begun, and what is under way is waited for. A list of one is
    done on the caller's thread.
    """
    if at_once == 1 or (isinstance(items, list) and len(items) < 2):
        return list(map(work, items))
    from concurrent.futures import ThreadPoolExecutor  # a local run starts sooner without it

    free, failed = threading.Semaphore(at_once - 1), threading.Event()

    def attempt(item: Item) -> Result:
        try:
            return work(item)
        except BaseException:
            failed.set()
            raise
        finally:
            free.release()

    futures = []
    with ThreadPoolExecutor(at_once) as pool:
        for item in items:
            futures.append(pool.submit(copy_context().run, attempt, item))
            free.acquire()
            if failed.is_set():
                break
    return [future.result() for future in futures]


def raise_in_thread(thread_id: int, kind: type[Exception]) -> None:
    """It is raised at the thread's next line of Python, so that must hold no lock and no file."""
    import ctypes

    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread_id), ctypes.py_object(kind))

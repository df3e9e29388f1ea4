"""Ending a computation on a thread from outside, as Ctrl+C does on the main one."""


def raise_in_thread(thread_id: int, kind: type[Exception]) -> None:
    """It is raised at the thread's next line of Python, so that must hold no lock and no file."""
    import ctypes

    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread_id), ctypes.py_object(kind))

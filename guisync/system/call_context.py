"""What a remote replica needs of the run on this thread while it waits."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

from guisync.system.workers import Tick, no_tick
from guisync.words.errors import CancelledError

Value = TypeVar("Value")
_GRACE = 2.0  # seconds

# A program that puts a question to the user and prints the answer. Without one, none is asked.
askpass: ContextVar[str] = ContextVar("askpass", default="")
# Called now and then during a wait that may safely be given up, which it does by raising.
while_waiting: ContextVar[Tick] = ContextVar("while_waiting", default=no_tick)
# Gives a context in which the user is shown these words in place of the run's phase.
showing: ContextVar[Callable[[str], AbstractContextManager[object]]] = ContextVar(
    "showing", default=nullcontext
)
# Told of bytes as they are downloaded, ahead of whoever will count them when reading them.
fetched: ContextVar[Callable[[int], None]] = ContextVar("fetched", default=lambda size: None)


@contextmanager
def set_to(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def ask_user(question: str) -> str:
    """Through `askpass`. Raises CancelledError if they do not answer."""
    import subprocess

    from guisync.system.process import UNSEEN

    with subprocess.Popen(
        [askpass.get(), question], stdout=subprocess.PIPE, creationflags=UNSEEN
    ) as asking:
        try:
            while asking.poll() is None:
                while_waiting.get()(0, 0)
                time.sleep(0.05)
        finally:
            asking.kill()
        answer, _ = asking.communicate()
    if asking.returncode:
        raise CancelledError
    return answer.decode(errors="replace").removesuffix("\n").removesuffix("\r")


def with_grace(tick: Tick) -> Tick:
    """After Cancel it lets a moment pass before it raises, in which quick requests can end."""
    deadlines: list[float] = []

    def patient(items: int, size: int) -> None:
        try:
            tick(items, size)
        except CancelledError:
            if not deadlines:
                deadlines.append(time.monotonic() + _GRACE)
            if time.monotonic() > deadlines[0]:
                raise

    return patient

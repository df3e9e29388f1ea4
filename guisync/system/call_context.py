"""What a remote replica needs of the run on this thread while it waits."""

from contextvars import ContextVar

from guisync.system.workers import Tick, no_tick

# A program with which ssh may ask its questions. Without one it asks none.
askpass: ContextVar[str] = ContextVar("askpass", default="")
# Called now and then during a wait that may safely be given up, which it does by raising.
while_waiting: ContextVar[Tick] = ContextVar("while_waiting", default=no_tick)

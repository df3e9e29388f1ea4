"""Requests to one server: waiting for them, holding back when told to, and giving up."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from itertools import count
from typing import Any

from guisync.replicas.cloud.rclone import Rclone, give_back, take_rclone
from guisync.system.call_context import showing
from guisync.system.workers import Tick, no_tick
from guisync.words.language import tr
from guisync.words.problems import Cause, ProblemError

# With the lease's, these fit into the ten sessions that OpenSSH allows a connection.
AT_ONCE = 8
# How Go says that it cannot reach a server, or hears nothing from it.
_SIGNS_OF_NO_SERVER = (
    "dial tcp",
    "i/o timeout",
    "timeout awaiting response",
    "connect SSH",
    "initialise SFTP",
)
_SIGNS_OF_A_RATE_LIMIT = (
    "Too Many Requests",
    "TooManyRequests",
    "StatusCode: 429",
    "503 Service Unavailable",
    "SlowDown",
    "ateLimitExceeded",
    "activityLimitReached",
    "too_many_requests",
    "too_many_write_operations",
)
# Seconds for which all requests wait, after rclone's own tries have met a rate limit.
PAUSES = (1, 2, 4, 8, 16, 32, 64)
_log = logging.getLogger(__name__)
_groups = count()

# Called while a request of this thread waits. It raises to give the request up.
while_asking: ContextVar[Tick] = ContextVar("while_asking", default=no_tick)


class Counting:
    """Passes on how far one transfer has come, and no byte twice if it is tried again."""

    def __init__(self, size: int, tell: Callable[[int], None]) -> None:
        self._size, self._tell, self._told = size, tell, 0

    def reach(self, done: int | None = None) -> None:
        more = min(self._size, self._size if done is None else done) - self._told
        if more > 0:
            self._told += more
            self._tell(more)


class Requests:
    """It has an rclone to itself until it is closed."""

    def __init__(self, *, with_config: bool = True) -> None:
        self._rclone, self._closed = take_rclone(with_config=with_config), False
        self.scratch_folder = self._rclone.folder
        # Once the server has gone, the rest fail at once, and not each after its retries.
        self.lost: ProblemError | None = None
        self._quiet_until = 0.0
        self._lister: Rclone | None = None

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            give_back(self._rclone)
            if self._lister:
                with suppress(OSError):
                    self._lister.call("options/set", main={"UseServerModTime": False})
                    give_back(self._lister)

    def list_upload_times(self) -> None:
        """It takes a second rclone, since one that does so also misdates what it moves."""
        self._lister = take_rclone(with_config=self._rclone.with_config)
        self._lister.call("fscache/clear")
        self._lister.call("options/set", main={"UseServerModTime": True})

    def ask(self, method: str, **parameters: object) -> dict[str, Any]:
        """Of rclone itself."""
        return self._rclone.call(method, **parameters)

    def send(
        self, method: str, counting: Counting | None = None, /, **parameters: object
    ) -> dict[str, Any]:
        pauses = iter(PAUSES)
        while True:
            self._hold_back()
            if self.lost:
                raise self.lost
            try:
                return self._send_once(method, counting, parameters)
            except ProblemError as error:
                said = error.problem.details.get("said", "")
                if any(sign in said for sign in _SIGNS_OF_NO_SERVER):
                    self.lost = error
                if not any(sign in said for sign in _SIGNS_OF_A_RATE_LIMIT):
                    raise
                _log.warning("The server asks for fewer requests: %s", said)
                if pause := next(pauses, 0):
                    self._quiet_until = max(self._quiet_until, time.monotonic() + pause)
                else:
                    self.lost = ProblemError(Cause.RATE_LIMIT)

    def _hold_back(self) -> None:
        if time.monotonic() < self._quiet_until:
            with showing.get()(tr("Waiting, since the server asks for fewer requests")):
                while time.monotonic() < self._quiet_until:
                    while_asking.get()(0, 0)
                    time.sleep(0.05)

    def _send_once(
        self, method: str, counting: Counting | None, parameters: dict[str, object]
    ) -> dict[str, Any]:
        tick = while_asking.get()
        if self._lister and method == "operations/list":
            return self._lister.call(method, tick, **parameters)
        if counting is None:
            return self._rclone.call(method, tick, **parameters)
        group, ticks = f"transfer {next(_groups)}", count(1)

        def following(items: int, size: int) -> None:
            tick(items, size)
            if next(ticks) % 3 == 0:
                counting.reach(int(self.ask("core/stats", group=group)["bytes"]))

        reply = self._rclone.call(method, following, **parameters, _group=group)
        counting.reach()
        return reply

"""When to run, and how much. A pure policy: it is told the time and what has happened."""

import math
from enum import Enum
from typing import NamedTuple

from guisync.model.options import Trigger
from guisync.words.language import tr

# A run starts when changes have paused for this long, or have gone on for that long.
QUIET, LONGEST_WAIT = 0.2, 2.0
# Polling gets slower by half each time that it finds nothing.
POLLING, SLOWEST_POLLING = 60.0, 900.0
ROUTINE_SCAN = 3600.0
FIRST_RETRY, LAST_RETRY = 10.0, 1800.0
FIRST_RECHECK, LAST_RECHECK = 1.0, 30.0


class Conditions(NamedTuple):
    on_battery: bool = False
    idle: bool = True
    metered: bool = False  # only for a pair that uses the network


class Order(NamedTuple):
    full: bool = False
    small_only: bool = False
    urgent: bool = False
    retry: bool = False  # of what failed or was busy, whether or not anything has changed


class Reason(Enum):
    PAUSED = tr("Paused")
    AWAY = tr("Folder away")
    POWER = tr("Waiting for power")
    NETWORK = tr("Waiting for an unmetered network")
    IDLE = tr("Waiting until the computer is idle")


class Wait(NamedTuple):
    until: float
    reason: Reason | None = None


class Schedule:
    def __init__(self, trigger: Trigger, interval: float, now: float) -> None:
        self._trigger, self._interval = trigger, interval
        self.polling = False
        self.away = False
        self.paused_until = -math.inf
        self._urgent = False
        self._full_at = math.inf if trigger is Trigger.HAND else now
        self._routine_at = self._retry_at = math.inf
        self._changes: tuple[float, float] | None = None  # the first and the latest
        self._postponed = False  # heavy work, which now needs an idle computer too
        self._retry_after = self._recheck_after = 0.0
        self._poll_after = POLLING

    @property
    def has_work(self) -> bool:
        return self._changes is not None or self._postponed or self._retry_at < math.inf

    @property
    def has_changes(self) -> bool:
        return self._changes is not None

    def sync_now(self) -> None:
        self._urgent = True

    def note_change(self, now: float) -> None:
        self._changes = (self._changes[0] if self._changes else now, now)

    def note_gap(self, now: float) -> None:
        """Changes may have been missed: the computer slept, or events were lost."""
        if self._trigger is Trigger.CHANGE:
            self._full_at = min(self._full_at, now)

    def note_arrival(self, now: float) -> None:
        self.away = False
        if self._trigger in (Trigger.CHANGE, Trigger.DRIVE):
            self._full_at = now

    def decide(self, now: float, conditions: Conditions) -> Order | Wait:
        if self._urgent:
            return Order(full=True, urgent=True)
        if now < self.paused_until:
            return Wait(self.paused_until, Reason.PAUSED)
        if self.away:
            return Wait(math.inf, Reason.AWAY)
        thrift = (
            Reason.POWER
            if conditions.on_battery
            else Reason.NETWORK
            if conditions.metered
            else None
        )
        self._postponed |= thrift is not None and now >= self._full_at
        obstacle = thrift or (Reason.IDLE if self._postponed and not conditions.idle else None)
        routine = now >= self._routine_at and conditions.idle
        if not obstacle and (self._postponed or routine or now >= self._full_at):
            return Order(full=True)
        due = self._retry_at
        if self._changes:
            due = min(due, self._changes[1] + QUIET, self._changes[0] + LONGEST_WAIT)
        if now >= due:
            return Order(small_only=obstacle is not None, retry=now >= self._retry_at)
        later = (moment for moment in (due, self._full_at, self._routine_at) if moment > now)
        return Wait(min(later, default=math.inf), obstacle if self._postponed else None)

    def started(self, order: Order) -> None:
        self._changes = None
        if order.retry or order.full:
            self._retry_at = math.inf
        if order.full:
            self._urgent = self._postponed = False
            self._full_at = math.inf

    def finished(
        self,
        order: Order,
        now: float,
        *,
        stopped: bool = False,
        changed: bool = False,
        failed: bool = False,
        waiting: bool = False,
        heavy: bool = False,
    ) -> None:
        """`waiting`: some files were busy. `heavy`: some were too large for now."""
        if self._trigger is Trigger.HAND:
            return
        self._postponed |= heavy
        self._retry_at = math.inf
        # A run that changes brought about has not waited, so it is no reason to wait longer.
        growth = 2 if order.retry or order.full else 1
        self._retry_after = (
            min(LAST_RETRY, growth * self._retry_after or FIRST_RETRY) if stopped or failed else 0
        )
        self._recheck_after = (
            min(LAST_RECHECK, growth * self._recheck_after or FIRST_RECHECK) if waiting else 0
        )
        if stopped:
            self._full_at = min(self._full_at, now + self._retry_after)
        elif failed or waiting:
            self._retry_at = now + min(filter(None, (self._retry_after, self._recheck_after)))
        if order.full and self._trigger is Trigger.TIMER:
            self._full_at = min(self._full_at, now + self._interval)
        elif order.full and self._trigger is Trigger.CHANGE:
            self._routine_at = now + ROUTINE_SCAN
        if changed or order.urgent:
            self._poll_after = POLLING
        if self.polling and self._trigger is Trigger.CHANGE and (order.full or changed):
            self._full_at = min(self._full_at, now + self._poll_after)
            if order.full:
                self._poll_after = min(SLOWEST_POLLING, 1.5 * self._poll_after)

    def interrupted(self, now: float) -> None:
        if self._trigger is not Trigger.HAND:
            self._full_at = now

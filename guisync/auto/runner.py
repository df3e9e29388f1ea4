"""The thread that keeps one pair in sync."""

import logging
import math
import sys
import threading
import time
from collections import ChainMap, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from guisync.auto.remote_watching import watch_of
from guisync.auto.schedule import Conditions, Order, Reason, Schedule
from guisync.auto.watching import Hints
from guisync.engine.apply.syncing import may_fit_now
from guisync.engine.apply.unattended import AutomaticRun, lift_write_protection, run_unattended
from guisync.engine.compare.busy_files import Unattended
from guisync.engine.compare.scanning import Scopes
from guisync.engine.monitor import Monitor
from guisync.engine.pairs import drives
from guisync.engine.pairs.home import Home
from guisync.engine.pairs.portable_settings import exchange_settings
from guisync.model.files import Stat
from guisync.model.options import Trigger
from guisync.model.pair import Pair
from guisync.model.paths import parent_path
from guisync.replicas.protocol import Scope
from guisync.system import power
from guisync.system.log import tolerated
from guisync.system.mounts import mount_of
from guisync.words.errors import (
    BusyError,
    CancelledError,
    DifferentFolderError,
    FolderAwayError,
    GuisyncError,
    UnexpectedError,
    UnreachableError,
)
from guisync.words.language import tr
from guisync.words.problems import Cause, Problem

__all__ = ["AutoSyncRunner", "AutomaticRun", "Standing"]

_log = logging.getLogger(__name__)
_LOOK_EVERY = 2.0  # at whether the folders are there, and whether the computer has slept
_CONDITIONS_LAST = 30.0
_ASLEEP = 30.0
_ECHO_LASTS = 10.0


@dataclass(frozen=True)
class Standing:
    """How a pair stands, for whoever shows it."""

    pair: Pair
    working: bool = False
    reason: Reason | None = None
    unsynced: bool = False
    polling_because: str = ""
    # What keeps automatic runs from doing their job until a person steps in.
    trouble: str = ""
    waiting: tuple[Problem, ...] = ()


def present_conditions(pair: Pair) -> Conditions:
    networked = any(
        location.is_remote or mount_of(location).is_share for location in pair.locations
    )
    return Conditions(power.on_battery(), power.is_idle(), networked and power.is_metered())


class AutoSyncRunner:
    """`tell` is called, on another thread, with each new standing and with each run's outcome."""

    def __init__(
        self,
        home: Home,
        pair: Pair,
        tell: Callable[[Standing, AutomaticRun | None], object],
        *,
        overrides: Callable[[Pair], Pair] = lambda pair: pair,
        allow_mass_delete: bool = False,
        conditions: Callable[[Pair], Conditions] = present_conditions,
    ) -> None:
        self._home, self._tell, self._overrides = home, tell, overrides
        self._allow_mass_delete, self._find_conditions = allow_mass_delete, conditions
        self.standing = Standing(pair)
        options = overrides(pair).options
        self._watches_changes = options.trigger is Trigger.CHANGE
        self._schedule = Schedule(options.trigger, 60 * options.every_minutes, time.monotonic())
        self._signal = threading.Condition()
        self._stopping, self._holds = False, 0
        self.monitor: Monitor | None = None
        self._watches: list[Hints] = []
        self._presence: object = ()
        self._conditions, self._conditions_at = Conditions(), -math.inf
        self._unsettled: set[str] = set()
        self._waiting_since: dict[str, float] = {}
        # When each recent run ended, and by side what it left.
        self._left: deque[tuple[float, list[dict[str, Stat | None]]]] = deque()
        self._unreachable = False
        self._thread = threading.Thread(target=self._keep, name="auto-sync runner", daemon=True)

    # Called from any thread.

    def start(self) -> None:
        self._thread.start()

    def stop(self, *, wait: bool = True) -> None:
        with self._changing(interrupt=True):
            self._stopping = True
        if wait:
            self._thread.join()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def sync_now(self) -> None:
        # A background run cannot be given its priority back, so it makes way for a new one.
        with self._changing(interrupt=True):
            self._schedule.sync_now()

    def pause(self, seconds: float) -> None:
        """0 resumes."""
        with self._changing(interrupt=seconds > 0):
            self._schedule.paused_until = time.monotonic() + seconds

    def hold(self, held: bool) -> None:
        """No run starts while any hold lasts."""
        with self._changing(interrupt=False):
            self._holds += 1 if held else -1

    def look_again(self) -> None:
        """After the user has synced, undone or changed something through the window."""
        with self._changing(interrupt=False):
            self._schedule.note_gap(time.monotonic())
            self.standing = replace(self.standing, trouble="", waiting=())

    @contextmanager
    def standing_aside(self) -> Iterator[None]:
        with self._changing(interrupt=True):
            self._holds += 1
            self._signal.wait_for(lambda: self.monitor is None)
        try:
            yield
        finally:
            self.hold(False)

    @contextmanager
    def _changing(self, *, interrupt: bool) -> Iterator[None]:
        with self._signal:
            if interrupt and self.monitor:
                self.monitor.cancel()
            yield
            self._signal.notify_all()

    def _note(self, what: Callable[[float], None]) -> None:
        with self._signal:
            in_a_burst = self._schedule.has_changes and what == self._schedule.note_change
            what(time.monotonic())
            if not in_a_burst:
                self._signal.notify_all()

    # The runner's own thread.

    def _keep(self) -> None:
        looked_at, offset = -math.inf, time.time() - time.monotonic()
        while not self._stopping:
            now = time.monotonic()
            if now - looked_at >= _LOOK_EVERY:
                # The monotonic clock stands still while the computer sleeps; the other does not.
                if abs(time.time() - now - offset) > _ASLEEP:
                    self._note(self._schedule.note_gap)
                looked_at, offset = now, time.time() - now
                self._look_around(now)
            if order := self._next_order(looked_at + _LOOK_EVERY):
                self._carry_out(order)
        self._watch(None)
        pair = self._overrides(self.standing.pair)
        if pair.options.guard_open_files:
            with tolerated("Files stay read-only until the next run", GuisyncError):
                lift_write_protection(self._home, pair)

    def _look_around(self, now: float) -> None:
        pair = self.standing.pair
        found = drives.presence(pair)
        if found is None:
            with suppress(GuisyncError):
                pair = drives.located(self._home, pair)
                found = drives.presence(pair)
        if found != self._presence:
            _log.info("The folders of %s are %s", pair.name, "there" if found else "away")
            self._presence = found
            self._watch(pair if found and self._watches_changes else None)
            with self._signal:
                self._schedule.away = found is None
                if found:
                    self._schedule.note_arrival(now)
            self._announce(pair=pair, trouble="")
        if now - self._conditions_at >= _CONDITIONS_LAST:
            self._conditions, self._conditions_at = self._find_conditions(pair), now

    def _watch(self, pair: Pair | None) -> None:
        for watch in self._watches:
            watch.stop()
        schedule = self._schedule
        self._watches = [
            watch_of(
                location,
                self._home.folder,
                lambda: self._note(schedule.note_change),
                lambda: self._note(schedule.note_gap),
            )
            for location in (self._overrides(pair).locations if pair else ())
        ]

    def _next_order(self, latest: float) -> Order | None:
        blind = next((watch.blind for watch in self._watches if watch.blind), "")
        with self._signal:
            if blind and not self._schedule.polling:
                _log.warning("%s is polled: %s", self.standing.pair.name, blind)
            self._schedule.polling = bool(blind)
            decision = self._schedule.decide(time.monotonic(), self._conditions)
            if isinstance(decision, Order) and not self._holds and not self._stopping:
                self._schedule.started(decision)
                self.monitor = Monitor()
                self._announce(polling_because=blind)  # also if one run follows another at once
                return decision
            reason, until = (
                (None, latest) if isinstance(decision, Order) else (decision.reason, decision.until)
            )
            unsynced = self._schedule.has_work and (
                reason is not None or self._holds > 0 or bool(self.standing.waiting)
            )
            reason = reason or (Reason.AWAY if self._unreachable else None)
            self._announce(reason=reason, unsynced=unsynced, polling_because=blind)
            if not self._stopping:
                self._signal.wait(max(0.0, min(until, latest) - time.monotonic()))
        return None

    def _carry_out(self, order: Order) -> None:
        scopes = self._scopes(order)
        if self._is_removed():
            self._announce(trouble=tr("The pair has been removed."))
            self.stop(wait=False)
        elif scopes:
            self._announce(working=True, reason=None)
            run = threading.Thread(target=self._run, args=(order, scopes), name="automatic run")
            run.start()
            run.join()
        with self._changing(interrupt=False):
            self.monitor = None

    def _is_removed(self) -> bool:
        """As it may have been on the command line. A run would store it again."""
        own = self.standing.pair.id
        with suppress(GuisyncError):  # which the run will come upon too
            return own is not None and all(pair.id != own for pair in self._home.pairs())
        return False

    def _scopes(self, order: Order) -> Scopes | None:
        """None if all that has happened is the echo of our own writes."""
        while self._left and time.monotonic() - self._left[0][0] > _ECHO_LASTS:
            self._left.popleft()
        hints = [
            watch.take_scope(ChainMap(*(left[side] for _, left in reversed(self._left))))
            for side, watch in enumerate(self._watches)
        ] or [Scope()] * 2
        if order.full:
            return None, None
        if not (order.retry or any(hint.folders for hint in hints)):
            return None
        a, b = (
            Scope(_with_those_above(hint.folders | self._unsettled), hint.trees) for hint in hints
        )
        return a, b

    def _run(self, order: Order, scopes: Scopes) -> None:
        monitor, outcome, question = self.monitor, None, ""
        error: GuisyncError | None = None
        assert monitor
        _log.info("Automatic run of %s: %s", self.standing.pair.name, order)
        try:
            stored, proposal = exchange_settings(
                self._home, drives.located(self._home, self._home.latest(self.standing.pair))
            )
            pair, question = self._overrides(stored), proposal.text if proposal else ""
            if (pair.options, pair.locations) != (
                (before := self._overrides(self.standing.pair)).options,
                before.locations,
            ):
                scopes, self._presence = (None, None), ()
            self.standing = replace(self.standing, pair=stored)
            if not order.urgent:
                power.lower_priority_of_this_thread()
                monitor.speed_limit = pair.options.speed_limit
            waited = {path: time.monotonic() - since for path, since in self._waiting_since.items()}
            with monitor.attending():
                outcome = run_unattended(
                    self._home,
                    pair,
                    monitor,
                    scopes,
                    None if order.urgent else Unattended(order.small_only, waited),
                    allow_mass_delete=self._allow_mass_delete,
                )
            error = outcome.result.stopped
        except GuisyncError as stop:
            _log.error("%s", stop)
            error = stop
        except CancelledError:
            _log.info("Cancelled")
        except Exception as surprise:
            sys.excepthook(*sys.exc_info())
            error = UnexpectedError(surprise)
        self._conclude(order, outcome, error, question)

    def _conclude(
        self, order: Order, outcome: AutomaticRun | None, error: GuisyncError | None, question: str
    ) -> None:
        now, pair = time.monotonic(), self.standing.pair
        waiting = tuple(outcome.waiting) if outcome else ()
        with self._signal:
            self._schedule.finished(
                order,
                now,
                stopped=error is not None,
                changed=bool(outcome and outcome.result.done),
                failed=bool(
                    outcome and (outcome.result.failed or may_fit_now(outcome.plan, outcome.result))
                ),
                waiting=any(problem.cause is not Cause.TOO_HEAVY for problem in waiting),
                heavy=any(problem.cause is Cause.TOO_HEAVY for problem in waiting),
            )
            if self.monitor and self.monitor.cancelled:
                self._schedule.interrupted(now)
        if outcome:
            pair = replace(
                pair, id=outcome.pair.id, name=outcome.pair.name, state=outcome.pair.state
            )
            self._unsettled = outcome.unsettled_folders()
            self._waiting_since = {
                path: self._waiting_since.get(path, now) for path in outcome.being_written()
            }
            self._expect_echoes(now, outcome.result.left)
            for watch in self._watches:
                watch.rules = outcome.rules
        away = (
            isinstance(error, FolderAwayError | DifferentFolderError)
            and drives.presence(pair) is None
        )
        self._unreachable = isinstance(error, UnreachableError)
        away |= self._unreachable
        trouble = (
            str(error) if error and not away and not isinstance(error, BusyError) else question
        )
        self.standing = replace(
            self.standing, pair=pair, working=False, trouble=trouble, waiting=waiting
        )
        self._tell(self.standing, outcome)

    def _expect_echoes(self, now: float, left: list[dict[str, Stat | None]]) -> None:
        for _, earlier in self._left:
            # What this run took from a side is no longer there as an earlier one left it.
            for source, target in zip(earlier, reversed(left), strict=False):
                for path in source.keys() & target.keys():
                    del source[path]
        self._left.append((now, left))

    def _announce(self, **changes: Any) -> None:
        standing = replace(self.standing, **changes)
        if standing != self.standing:
            self.standing = standing
            self._tell(standing, None)


def _with_those_above(folders: frozenset[str]) -> frozenset[str]:
    found = {""}
    for folder in folders:
        while folder not in found:
            found.add(folder)
            folder = parent_path(folder)
    return frozenset(found)

"""A pair's keeper, as the window sees it."""

import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, Signal

from guisync.auto.keeper import Keeper, Standing
from guisync.auto.schedule import POLLING
from guisync.engine.home import Home
from guisync.engine.unattended import Outcome
from guisync.language import counted, tr
from guisync.planning.change import Action
from guisync.store.pairs import Pair


class AutoSync(QObject):
    changed = Signal()
    ran = Signal(Outcome)
    needs_person = Signal(str)
    _told = Signal(object, object, object)

    def __init__(self, home: Home, pair: Pair, parent: QObject) -> None:
        super().__init__(parent)
        self._home = home
        self.standing = Standing(pair)
        self.recent: deque[tuple[float, Action]] = deque(maxlen=20)
        self._held, self._paused_until = False, 0.0
        self._told.connect(self._take)
        self.keeper: Keeper | None = None
        self.restart(pair)

    def restart(self, pair: Pair) -> None:
        """With new settings. The old keeper's lock keeps the new one out until it has ended."""
        self.stop(wait=False)
        keeper = self.keeper = Keeper(
            self._home, pair, lambda *news: self._told.emit(keeper, *news)
        )
        self.standing = keeper.standing
        if self._held:
            keeper.hold(True)
        keeper.pause(max(0.0, self._paused_until - time.monotonic()))
        keeper.start()

    def stop(self, *, wait: bool = True) -> None:
        if self.keeper:
            self.keeper.stop(wait=wait)

    def sync_now(self) -> None:
        if self.keeper:
            self.keeper.sync_now()

    def pause(self, seconds: float) -> None:
        self._paused_until = time.monotonic() + seconds
        if self.keeper:
            self.keeper.pause(seconds)

    def hold(self, held: bool) -> None:
        """While the user is going through a plan, which a run would take from under them."""
        if held != self._held and self.keeper:
            self._held = held
            self.keeper.hold(held)

    @contextmanager
    def standing_aside(self) -> Iterator[None]:
        assert self.keeper
        with self.keeper.standing_aside():
            yield

    def after_manual_run(self, done: list[Action]) -> None:
        self.recent.extend((time.time(), action) for action in done[-20:])
        if self.keeper:
            self.keeper.look_again()
            self.standing = self.keeper.standing

    def remarks(self) -> list[str]:
        """What is waiting, and why."""
        standing = self.standing
        remarks = [
            f"{counted(n, '{n} file', '{n} files')}: {why.partition('. ')[0].rstrip('.')}."
            for why, n in Counter(standing.waiting).most_common(3)
        ]
        if standing.polling_because:
            remarks.append(
                tr(
                    "{polling_because}, so it is looked at every {polling:.0f} s.",
                    polling_because=standing.polling_because,
                    polling=POLLING,
                )
            )
        if self._held and standing.unsynced:
            remarks.append(tr("Automatic sync waits while you look at the plan."))
        return remarks

    def _take(self, keeper: Keeper, standing: Standing, outcome: Outcome | None) -> None:
        if keeper is not self.keeper:
            return
        before, self.standing = self.standing, standing
        was, now = before.pair.state, standing.pair.state
        if standing.trouble and standing.trouble != before.trouble:
            self.needs_person.emit(standing.trouble)
        elif outcome and now.conflicts > was.conflicts:
            self.needs_person.emit(
                tr(
                    "{conflicts} to settle. All else is synced.",
                    conflicts=counted(now.conflicts, "{n} conflict", "{n} conflicts"),
                )
            )
        elif outcome and now.problems > was.problems:
            self.needs_person.emit(
                tr(
                    "{files} could not be synced.",
                    files=counted(now.problems, "{n} file", "{n} files"),
                )
            )
        if outcome:
            self.recent.extend((time.time(), action) for action in outcome.result.done[-20:])
            self.ran.emit(outcome)
        self.changed.emit()

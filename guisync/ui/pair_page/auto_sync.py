"""A pair's runner, as the window sees it."""

import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, Signal

from guisync.auto.runner import AutomaticRun, AutoSyncRunner, Standing
from guisync.auto.schedule import POLLING
from guisync.facade.engine import Engine
from guisync.model.changes import Action
from guisync.model.pair import Pair
from guisync.words.language import counted, tr


class AutoSync(QObject):
    changed = Signal()
    ran = Signal(AutomaticRun)
    needs_person = Signal(str)
    _told = Signal(object, object, object)

    def __init__(self, home: Engine, pair: Pair, parent: QObject) -> None:
        super().__init__(parent)
        self._home = home
        self.standing = Standing(pair)
        self.recent: deque[tuple[float, Action]] = deque(maxlen=20)
        self._held, self._paused_until = False, 0.0
        self._told.connect(self._take)
        self.runner: AutoSyncRunner | None = None
        self.restart(pair)

    def restart(self, pair: Pair) -> None:
        """With new settings. The old runner's lock keeps the new one out until it has ended."""
        self.stop(wait=False)
        runner = self.runner = AutoSyncRunner(
            self._home, pair, lambda *news: self._told.emit(runner, *news)
        )
        self.standing = runner.standing
        if self._held:
            runner.hold(True)
        runner.pause(max(0.0, self._paused_until - time.monotonic()))
        runner.start()

    def stop(self, *, wait: bool = True) -> None:
        if self.runner:
            self.runner.stop(wait=wait)

    def sync_now(self) -> None:
        if self.runner:
            self.runner.sync_now()

    def pause(self, seconds: float) -> None:
        self._paused_until = time.monotonic() + seconds
        if self.runner:
            self.runner.pause(seconds)

    def hold(self, held: bool) -> None:
        """While the user is going through a plan, which a run would take from under them."""
        if held != self._held and self.runner:
            self._held = held
            self.runner.hold(held)

    @contextmanager
    def standing_aside(self) -> Iterator[None]:
        assert self.runner
        with self.runner.standing_aside():
            yield

    def after_manual_run(self, done: list[Action]) -> None:
        self.recent.extend((time.time(), action) for action in done[-20:])
        if self.runner:
            self.runner.look_again()
            self.standing = self.runner.standing

    def remarks(self) -> list[str]:
        """What is waiting, and why."""
        standing = self.standing
        remarks = [
            f"{counted(n, '{n} file', '{n} files')}: {why}"
            for why, n in Counter(problem.title for problem in standing.waiting).most_common(3)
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

    def _take(
        self, runner: AutoSyncRunner, standing: Standing, outcome: AutomaticRun | None
    ) -> None:
        if runner is not self.runner:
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

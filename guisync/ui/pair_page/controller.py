"""One pair's state in the window, and the jobs that change it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from guisync.auto.runner import AutomaticRun
from guisync.auto.schedule import Reason
from guisync.facade.engine import Engine, Monitor, OpenPair, Proposal, RunResult
from guisync.facade.plans import Change, Edit, Plan, Preview, Skip
from guisync.model.options import CompareBy
from guisync.model.pair import Pair
from guisync.ui.collector import free_gently_when_unused
from guisync.ui.pair_page.auto_sync import AutoSync
from guisync.ui.worker import Worker
from guisync.words.errors import (
    DifferentFolderError,
    FolderAwayError,
    GuisyncError,
    OutdatedPlanError,
)
from guisync.words.language import tr
from guisync.words.wording import quoted

Result = TypeVar("Result")
# So many folded files get their rows in a moment, and so without being asked for.
_FEW_TO_UNFOLD = 3000
# A preview, and the edits that can be redone from there.
_Edited = tuple[Preview, tuple[Edit, ...]]


@dataclass(frozen=True)
class Report:
    """A finished run. `plan` is None if it was an undo or a restore."""

    result: RunResult
    plan: Plan | None
    title: str
    # For an undo: trying what is left of it.
    again: Callable[[], None] | None = None


class PairController(QObject):
    """Jobs read this object's state when they start, and only their `done` changes it."""

    changed = Signal()
    compared = Signal()
    reported = Signal()
    failed = Signal(GuisyncError)
    removed = Signal()
    proposed = Signal(Proposal)
    # Something to tell, with a way to answer it.
    announced = Signal(str, tuple)

    def __init__(self, home: Engine, pair: Pair, parent: QObject) -> None:
        super().__init__(parent)
        self.home, self.pair = home, pair
        self.preview: Preview | None = None
        self.report: Report | None = None
        self.edits: tuple[Edit, ...] = tuple(home.skips(pair))
        self.undone_edits: tuple[Edit, ...] = ()
        self._to_unfold: list[Change] = []
        self.away = False
        # What stopped the latest job, until a Compare or a run has gone well.
        self.error: GuisyncError | None = None
        # What the user has agreed to, which holds until the next sync.
        self._go_ahead: tuple[str, ...] = ()
        self._make_room = False
        self.worker = Worker(self)
        self.worker.changed.connect(self.changed)
        self.worker.failed.connect(self._fail)
        self.auto = AutoSync(home, pair, self)
        self.auto.ran.connect(self._after_automatic_run)
        self.auto.changed.connect(self._follow_runner)

    @property
    def labels(self) -> tuple[str, str]:
        return self.pair.labels

    def _follow_runner(self) -> None:
        if self.auto.standing.reason is not Reason.AWAY:
            self.away = False
        self.changed.emit()

    def _after_automatic_run(self, outcome: AutomaticRun) -> None:
        self.pair, self.error = outcome.pair, None
        if outcome.result.done and not self.worker.busy:
            self.preview = self.report = None

    def _fail(self, error: GuisyncError) -> None:
        if isinstance(error, FolderAwayError | DifferentFolderError | OutdatedPlanError):
            self.away = not isinstance(error, OutdatedPlanError)
            self.preview = None
            if self.report and self.report.result.complete:  # it would still say "In sync"
                self.report = None
        self.error = error
        self.failed.emit(error)

    def _take_state(self, pair: Pair) -> None:
        self.pair, self.away = replace(self.pair, state=pair.state), False
        self.error = None

    def connected(
        self,
        work: Callable[[OpenPair, Monitor], Result],
        done: Callable[[Result], object],
        title: str,
    ) -> None:
        """Submit a job that needs both folders."""

        def job(monitor: Monitor) -> Result:
            with (
                self.auto.standing_aside(),
                self.home.open(self.home.located(self.pair)) as connection,
            ):
                return work(connection, monitor)

        self.worker.submit(job, done, title)

    # Comparing and syncing

    def compare(
        self,
        *,
        afresh: bool = False,
        verify: bool = False,
        then: Callable[[], object] | None = None,
    ) -> None:
        def work(monitor: Monitor) -> tuple[Pair, Proposal | None, Preview]:
            with self.auto.standing_aside():
                stored = self.home.latest(self.pair)
                ready, proposal = self.home.exchange_settings(self.home.located(stored))
                # Options given on the command line hold until the stored ones change.
                same = replace(ready, state=stored.state) == stored
                pair = self.pair if same else ready
                answers = replace(pair.options, go_ahead=self._go_ahead, make_room=self._make_room)
                run = replace(pair, options=answers)
                if verify:
                    run = replace(pair, options=replace(answers, compare=CompareBy.CONTENT))
                with self.home.open(run, afresh=afresh) as connection:
                    preview = connection.compare(monitor, self.edits)
                if sum(change.folded.files for change in preview.plan.folded) <= _FEW_TO_UNFOLD:
                    preview = preview.unfolded()
                preview.plan.look_ahead()
                free_gently_when_unused(preview.planner.unedited)
                return pair, proposal, preview

        def done(outcome: tuple[Pair, Proposal | None, Preview]) -> None:
            self.pair, proposal, self.preview = outcome
            self.report = None
            self._take_state(self.preview.pair)
            self.compared.emit()
            if proposal:
                self.proposed.emit(proposal)
            if then:
                then()

        self.worker.submit(work, done, tr("Verifying") if verify else tr("Comparing"))

    def go_ahead(self, rows: list[Change]) -> None:
        self._go_ahead += tuple(row.path for row in rows)
        self.compare()

    def make_room(self) -> None:
        self._make_room = True
        self.compare()

    def sync(self, *, allow_mass_delete: bool = False) -> None:
        def work(monitor: Monitor) -> tuple[Report, Pair]:
            preview = self._current_preview()
            with (
                self.auto.standing_aside(),
                self.home.open(preview.pair, afresh=preview.afresh) as connection,
            ):
                result = connection.sync(preview, monitor, allow_mass_delete=allow_mass_delete)
                return Report(result, preview.plan, tr("Sync")), connection.pair

        def done(outcome: tuple[Report, Pair]) -> None:
            report, pair = outcome
            self._go_ahead, self._make_room = (), False
            if report.result.complete:
                # All but the skips have served their purpose.
                self.edits = tuple(edit for edit in self.edits if isinstance(edit, Skip))
            self._take_state(pair)
            self._show_report(report)

        self.worker.submit(work, done, tr("Syncing"))

    def sync_unseen(self) -> None:
        """A first sync, and the one after an undo, are only compared: those need a look."""

        def sync_if_safe() -> None:
            state = self.pair.state
            if self._current_preview().plan.step_count and state.synced_at and not state.undone:
                self.sync()

        self.compare(then=sync_if_safe)

    def retry(self) -> None:
        """Compare again, and sync at once if that asks for nothing but what was left undone."""
        if self.report is None:
            return
        if self.report.again:
            self.report.again()
            return
        result = self.report.result
        left = {
            action._replace(size=0)
            for action in (*result.not_tried, *(a for a, _ in result.failed))
        }

        def sync_if_nothing_new() -> None:
            wanted = {
                action._replace(size=0) for action in self._current_preview().plan.bare_actions()
            }
            if wanted and wanted <= left:
                self.sync(allow_mass_delete=True)

        self.compare(then=sync_if_nothing_new)

    def undo_run(self, run_id: int) -> None:
        def work(connection: OpenPair, monitor: Monitor) -> RunResult:
            return connection.undo(run_id, monitor)

        self.run(work, tr("Undo"), tr("Undoing"), again=lambda: self.undo_run(run_id))

    def run(
        self,
        work: Callable[[OpenPair, Monitor], RunResult],
        name: str,
        title: str,
        again: Callable[[], None] | None = None,
    ) -> None:
        """Submit a run that is not a sync, and show its result."""

        def done(outcome: tuple[RunResult, Pair]) -> None:
            self._take_state(outcome[1])
            self._show_report(Report(outcome[0], None, name, again))

        self.connected(
            lambda connection, monitor: (work(connection, monitor), connection.pair), done, title
        )

    def _show_report(self, report: Report) -> None:
        self.preview, self.report, self.undone_edits = None, report, ()
        self.auto.after_manual_run(report.result.done)
        self.reported.emit()

    # Editing the plan

    def _current_preview(self) -> Preview:
        if self.preview is None:
            raise OutdatedPlanError(tr("There is no plan at the moment."), tr("Compare first."))
        return self.preview

    def edit(self, edit: Edit, *more: Edit, then: Callable[[], object] | None = None) -> None:
        def change(preview: Preview) -> _Edited:
            preview = preview.edited(edit)
            return preview.with_edits((*preview.edits, *more)) if more else preview, ()

        self._change_edits(change, then)

    def unfold(self, folders: list[Change]) -> None:
        """All that are asked for before the worker comes to it are done together."""

        def change(preview: Preview) -> _Edited:
            wanted, self._to_unfold = self._to_unfold, []
            return preview.unfolded(wanted), self.undone_edits

        self._to_unfold += folders
        if self.preview and not self.worker.title:
            self._change_edits(change)

    def undo_edit(self) -> None:
        self._change_edits(
            lambda now: (now.with_edits(self.edits[:-1]), self.edits[-1:] + self.undone_edits)
        )

    def redo_edit(self) -> None:
        self._change_edits(
            lambda now: (now.with_edits(self.edits + self.undone_edits[:1]), self.undone_edits[1:])
        )

    def _change_edits(
        self, change: Callable[[Preview], _Edited], then: Callable[[], object] | None = None
    ) -> None:
        def work(_: Monitor) -> _Edited:
            outcome = change(self._current_preview())
            outcome[0].plan.look_ahead()
            return outcome

        def done(outcome: _Edited) -> None:
            self._take_edits(outcome)
            if then:
                then()

        self.worker.submit(work, done)

    def _take_edits(self, outcome: _Edited) -> None:
        self.preview, self.undone_edits = outcome
        skips_before, self.edits = (
            [e for e in self.edits if isinstance(e, Skip)],
            self.preview.edits,
        )
        if skips_before != [edit for edit in self.edits if isinstance(edit, Skip)]:
            edits = self.edits  # automatic runs are to obey them too
            self.worker.submit(lambda _: self.home.save_skips(self.pair, edits), lambda _: None)
        self._take_state(replace(self.pair, state=self.preview.state_of(self.pair)))

    # Settings

    def save(self, wish: Pair, then: Callable[[], object] | None = None) -> None:
        def work(_: Monitor) -> Pair:
            pair = self.home.completed(wish)
            if pair.locations != self.pair.locations:
                self.home.check_present(pair)
            # A drive is told of the change at once, if it is there.
            return self.home.exchange_settings(self.home.save(pair))[0]

        def done(pair: Pair) -> None:
            before, self.pair = self.pair, pair
            if (pair.locations, pair.options.mode) != (before.locations, before.options.mode):
                self.edits = self.undone_edits = ()
            if (pair.locations, pair.options) != (before.locations, before.options):
                self.auto.restart(pair)
                was_showing = self.preview or self.report
                self.preview = self.report = None
                if was_showing and pair.options.trigger is before.options.trigger:
                    self.compare()
            if then:
                then()

        self.worker.submit(work, done)

    def adopt(self, answered: Pair) -> None:
        """Answer a proposal from a drive."""

        def done(pair: Pair) -> None:
            self.pair = pair
            self.auto.restart(pair)
            self.compare()

        self.worker.submit(lambda _: self.home.store(answered), done)

    def ignore(self, patterns: list[str]) -> None:
        before = self.pair
        rules = tuple(dict.fromkeys((*before.options.ignore, *patterns)))
        self.save(replace(before, options=replace(before.options, ignore=rules)))
        added = ", ".join(map(quoted, rules[len(before.options.ignore) :][:3]))
        # After the comparison that saving sets off, which clears any notice.
        self.compared.connect(
            lambda: self.announced.emit(
                tr("Added to this pair's ignore rules: {added}", added=added),
                (tr("Undo"), lambda: self.save(before)),
            ),
            Qt.ConnectionType.SingleShotConnection,
        )

    def remove(self) -> None:
        def work(_: Monitor) -> None:
            self.auto.stop()
            self.home.part_ways(self.pair)

        self.worker.submit(work, lambda _: self.removed.emit())

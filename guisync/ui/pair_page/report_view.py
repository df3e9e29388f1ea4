"""After a run: what was done, and what was not and why."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from guisync.facade.plans import Change, Plan, explain, summary_of_steps
from guisync.model.changes import Action, Category, Status
from guisync.model.files import Op
from guisync.ui import theme
from guisync.ui.pair_page.controller import PairController, Report
from guisync.ui.pair_page.status import unplugging
from guisync.ui.table import Column, Table
from guisync.ui.theme import Tone
from guisync.ui.vocabulary import OPS, Look, paths_of
from guisync.ui.widgets import Label, Picture, button, column, row
from guisync.words.language import counted, tr
from guisync.words.wording import sentences, size_text

_DONE = Look(tr("Done"), "check", Tone.GOOD)
_FAILED = Look(tr("Failed"), "close-circle-outline", Tone.DANGER)
_NOT_TRIED = Look(tr("Not tried"), "minus-circle-outline", Tone.QUIET)
_LEFT = {
    Status.CONFLICT: Look(tr("Conflict"), "alert-outline", Tone.WARNING),
    Status.HELD: Look(tr("Held back"), "alert-circle-outline", Tone.DANGER),
    Status.WAITING: Look(tr("Waiting"), "timer-sand", Tone.QUIET),
    Status.SKIPPED: Look(tr("Skipped"), "debug-step-over", Tone.QUIET),
    Status.UNTOUCHED: Look(tr("Not synced"), "minus-circle-outline", Tone.QUIET),
}


class Line(NamedTuple):
    look: Look
    subject: Action | Change
    problem: str = ""


@dataclass
class _Lines:
    """What was done may be very much, so those lines are made as they come into view."""

    not_done: list[Line]
    done: list[Action]

    def __len__(self) -> int:
        return len(self.not_done) + len(self.done)

    def __getitem__(self, number: int) -> Line:
        first = len(self.not_done)
        return self.not_done[number] if number < first else Line(_DONE, self.done[number - first])


class ReportView(QWidget):
    def __init__(self, controller: PairController) -> None:
        super().__init__()
        self._controller = controller
        self._report: Report | None = None
        self._picture = Picture(40)
        self.title, self.summary = Label(role="title", wrap=True), Label(role="quiet", wrap=True)
        self._retry = button(tr("Retry"), controller.retry, "refresh")
        self._review = button(tr("Review what is left"), controller.compare)
        self._undo = button(tr("Undo this sync"), self._undo_run, "undo")
        self.table: Table[Line] = Table(
            tr("What was done and what was not"),
            Column(
                tr("Result"),
                lambda line: line.look.word,
                15,
                lambda line: theme.icon(line.look.icon, line.look.tone),
            ),
            Column(tr("Step"), self._step, 26),
            Column(tr("File"), _path),
            Column(tr("Why not"), self._why),
        )
        self.detail = Label(wrap=True)
        self.table.selectionModel().currentChanged.connect(self._show_detail)
        heading = column(self.title, self.summary, spacing=2)
        top = row(
            self._picture, heading, self._retry, self._review, self._undo, margin=4, grow=heading
        )
        self.setLayout(column(top, self.table, self.detail, grow=self.table))

    def show_report(self, report: Report) -> None:
        if report is self._report:
            return
        self._report, result, plan = report, report.result, report.plan
        left = [
            Line(look, change)
            for status, look in _LEFT.items()
            for change in (plan.with_status(status) if plan else ())
            # What waits for another row is told by that row.
            if not (status is Status.WAITING and change.parent)
        ]
        lines = [Line(_FAILED, action, str(problem)) for action, problem in result.failed]
        lines += left + [Line(_NOT_TRIED, action) for action in result.not_tried]
        self.table.setColumnHidden(3, not lines)
        self.table.show_entries(_Lines(lines, result.done))
        needs_you = any(line.look.tone is not Tone.QUIET for line in left)
        title, icon, tone = _verdict(report, needs_you, bool(left))
        self._picture.show_icon(icon, tone)
        self.title.setText(title)
        outlook = "" if result.stopped else unplugging(self._controller)
        if plan is None and result.done:
            outlook = tr("Compare to see how the two folders stand now.")
        self.summary.setText(sentences(_summary(report), outlook))
        self._retry.setVisible(bool(plan or report.again) and not result.complete)
        self._review.setVisible(needs_you and result.complete)
        self._undo.setVisible(plan is not None and bool(result.done))
        self.detail.hide()
        if lines:
            self.table.selectRow(0)

    def _undo_run(self) -> None:
        if self._report and self._report.result.run_id:
            self._controller.undo_run(self._report.result.run_id)

    def _show_detail(self) -> None:
        current = self.table.currentIndex()
        self.detail.setText(
            self._why(self.table.entries[current.row()]) if current.isValid() else ""
        )
        self.detail.setVisible(bool(self.detail.text()))

    def _step(self, line: Line) -> str:
        if not isinstance(line.subject, Action):
            return ""
        op, label = line.subject.op, self._controller.labels[line.subject.side]
        step = OPS[op].word
        return (
            tr("{step} to {label}", step=step, label=label)
            if op is Op.COPY
            else tr("{step} in {label}", step=step, label=label)
        )

    def _why(self, line: Line) -> str:
        plan: Plan | None = self._report.plan if self._report else None
        if plan and isinstance(line.subject, Change):
            return explain(plan, line.subject).full
        return (
            tr("The run ended before it came to this.") if line.look is _NOT_TRIED else line.problem
        )


def _path(line: Line) -> str:
    return paths_of(line.subject) if isinstance(line.subject, Action) else line.subject.path


def _verdict(report: Report, needs_you: bool, skipped: bool) -> Look:
    result = report.result
    if result.cancelled or result.stopped:
        return Look(
            tr("{title} stopped", title=report.title)
            if result.stopped
            else tr("{title} cancelled", title=report.title),
            "stop-circle-outline",
            Tone.WARNING,
        )
    if result.failed:
        return Look(
            tr(
                "{steps} could not be done",
                steps=counted(len(result.failed), "{n} step", "{n} steps"),
            ),
            "alert-circle-outline",
            Tone.DANGER,
        )
    if needs_you:
        return Look(tr("Synced, but some files need you"), "alert-outline", Tone.WARNING)
    whole = report.plan and not (skipped or report.plan.options.renames_only or _left_out(report))
    return Look(
        tr("In sync") if whole else tr("{title} finished", title=report.title),
        "check-circle-outline",
        Tone.GOOD,
    )


def _left_out(report: Report) -> int:
    return report.plan.counts[Category.LEFT_OUT] if report.plan else 0


def _summary(report: Report) -> str:
    done = report.result.done
    steps = Counter([action.op for action in done])
    parts = [
        tr("Done: {steps}.", steps=summary_of_steps(steps))
        if done
        else report.result.when_none_is_done
    ]
    if copied := report.result.bytes_copied:
        parts.append(tr("{size} copied.", size=size_text(copied)))
    if reused := report.result.bytes_spared_by_delta:
        parts.append(tr("{size} of that was there already, and not sent.", size=size_text(reused)))
    if at_hand := report.result.bytes_reused:
        parts.append(tr("{size} came from equal files on the same side.", size=size_text(at_hand)))
    if (
        report.plan
        and report.result.complete
        and (spared := sum(t.bytes_spared for t in report.plan.totals))
    ):
        parts.append(tr("{size} spared by renames.", size=size_text(spared)))
    if left_out := _left_out(report):
        parts.append(
            counted(
                left_out, "{n} is left out by the settings.", "{n} are left out by the settings."
            )
        )
    if steps[Op.UPDATE] or steps[Op.DELETE]:
        parts.append(tr("What was replaced or deleted is kept under History."))
    return " ".join(parts)

"""The foot of a pair's page: totals and the next step, or the progress of a run."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QProgressBar, QStackedWidget, QWidget

from guisync.facade.plans import overview
from guisync.model.changes import Totals
from guisync.ui.pair_page.controller import PairController
from guisync.ui.widgets import ElidedLabel, button, column, restyle, row
from guisync.ui.worker import Worker
from guisync.words.language import counted, number_text, tr
from guisync.words.wording import printable, size_text

_BAR_STEPS = 1000


class ProgressPanel(QWidget):
    """It asks for the progress at its own pace, so that a fast run cannot flood the window."""

    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._worker = worker
        self.text = ElidedLabel()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedHeight(8)
        self._bar.setAccessibleName(tr("Progress"))
        self._pause = button(tr("Pause"), self._toggle_pause)
        self._cancel = button(tr("Cancel"), worker.cancel)
        status = column(self.text, self._bar, spacing=4)
        self.setLayout(row(status, self._pause, self._cancel, grow=status))
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._refresh)
        worker.changed.connect(self._refresh)

    def _toggle_pause(self) -> None:
        if monitor := self._worker.monitor:
            (monitor.resume if monitor.paused else monitor.pause)()
            self._worker.changed.emit()

    def _refresh(self) -> None:
        monitor = self._worker.monitor
        if monitor is None or not self._worker.title:
            self._timer.stop()
            self._bar.setMaximum(1)  # or it goes on animating, unseen
            return
        self._timer.start()
        progress = monitor.progress()
        phase = (
            tr("Stopping")
            if monitor.cancelled
            else tr("Paused")
            if monitor.paused
            else progress.phase
        )
        counting = progress.items or progress.total_items
        self.text.setText(f"{phase}: {progress.details()}" if counting else f"{phase}…")
        self._bar.setMaximum(0 if progress.fraction is None and not monitor.paused else _BAR_STEPS)
        self._bar.setValue(round((progress.fraction or 0) * _BAR_STEPS))
        self._pause.setText(tr("Resume") if monitor.paused else tr("Pause"))
        for control in (self._pause, self._cancel):
            control.setEnabled(not monitor.cancelled)


class Footer(QStackedWidget):
    def __init__(
        self, controller: PairController, compare: QAction, resolve: QAction, sync: QAction
    ) -> None:
        super().__init__()
        self._controller, self._sync_action = controller, sync
        self.totals = [ElidedLabel(), ElidedLabel()]
        self._compare = button(tr("Compare"), compare.trigger)
        self._resolve = button("", resolve.trigger)
        self._sync = button(tr("Sync"), sync.trigger, role="primary")
        self._compare.setToolTip(tr("See what a sync would do. Changes nothing. (F5)"))
        self._sync.setToolTip(tr("Carry out the plan. (Ctrl+Enter)"))
        lines = column(*self.totals, spacing=2)
        self._idle, self.progress = QWidget(), ProgressPanel(controller.worker)
        self._idle.setLayout(row(lines, self._compare, self._resolve, self._sync, grow=lines))
        self.addWidget(self._idle)
        self.addWidget(self.progress)

    def refresh(self) -> None:
        preview = self._controller.preview
        self.setCurrentWidget(self.progress if self._controller.worker.title else self._idle)
        for side, line in enumerate(self.totals):
            label = printable(self._controller.labels[side])
            line.setText(f"{label}: {_totals_text(preview.plan.totals[side])}" if preview else "")
        steps = overview.rows_to_sync(preview.plan) if preview and preview.plan.step_count else 0
        self._sync.setText(tr("Sync {steps}", steps=number_text(steps)) if steps else tr("Sync"))
        self._sync.setEnabled(self._sync_action.isEnabled())
        conflicts = self._controller.pair.state.conflicts if preview else 0
        self._resolve.setText(
            tr("Settle {conflicts}", conflicts=counted(conflicts, "{n} conflict", "{n} conflicts"))
        )
        self._resolve.setVisible(conflicts > 0)
        restyle(self._resolve, "role", "" if steps else "primary")
        # The one obvious next step.
        restyle(self._compare, "role", "" if preview else "primary")


def _totals_text(totals: Totals) -> str:
    if not totals.steps:
        return tr("no changes")
    size, spared = size_text(totals.bytes_to_copy), size_text(totals.bytes_spared)
    copied = tr("{size} to copy", size=size) if totals.bytes_to_copy else tr("nothing to copy")
    if totals.bytes_spared:
        return tr("{copied} · {spared} spared by renames", copied=copied, spared=spared)
    return copied

"""The History page: past runs with what each did, and the old versions."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QFileDialog, QSplitter, QTabWidget, QWidget

from guisync.facade.plans import summary_of_steps
from guisync.model.changes import Action
from guisync.model.pair import Run
from guisync.ui import theme
from guisync.ui.history.partners_tab import PartnersTab
from guisync.ui.history.story import StoryDialog
from guisync.ui.history.versions_tab import VersionsTab
from guisync.ui.locale import date_text
from guisync.ui.pair_page.controller import PairController
from guisync.ui.table import Column, Table
from guisync.ui.vocabulary import OPS, paths_of
from guisync.ui.widgets import STRETCH, Label, button, column, row
from guisync.words.errors import BadInputError
from guisync.words.language import tr
from guisync.words.wording import quoted


class RunsTab(QWidget):
    def __init__(self, controller: PairController) -> None:
        super().__init__()
        self._controller = controller
        self.runs: Table[Run] = Table(
            tr("Runs"),
            Column(tr("When"), lambda run: date_text(run.started), 26),
            Column(tr("What it did"), _what_it_did),
        )
        self.runs.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.steps: Table[Action] = Table(
            tr("Steps of the chosen run"),
            Column(
                tr("Step"),
                lambda a: OPS[a.op].word,
                16,
                lambda a: theme.icon(OPS[a.op].icon, OPS[a.op].tone),
            ),
            Column(tr("In"), lambda action: controller.labels[action.side], 18),
            Column(tr("File"), paths_of),
        )
        self._hint = Label(role="quiet", wrap=True)
        self._undo = button(
            tr("&Undo this run"), lambda: controller.undo_run(self.runs.chosen()[0].id), "undo"
        )
        tables = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        tables.addWidget(self.runs)
        tables.addWidget(self.steps)
        self.setLayout(
            column(tables, row(self._hint, self._undo, grow=self._hint), margin=10, grow=tables)
        )
        self.runs.selectionModel().selectionChanged.connect(self._show_steps)
        self.steps.activated.connect(
            lambda index: StoryDialog(
                self, controller, [self.steps.entries[index.row()].path]
            ).open()
        )

    def load(self) -> None:
        def show(runs: list[Run]) -> None:
            self.runs.show_entries(runs)
            self._hint.setText(
                tr("Undo takes the whole run back, and leaves alone whatever has changed since.")
                if runs
                else tr("No run has changed anything yet.")
            )
            self._show_steps()
            self.runs.selectRow(0)

        controller = self._controller
        controller.worker.submit(lambda _: controller.home.runs(controller.pair), show)

    def _show_steps(self) -> None:
        controller, chosen = self._controller, self.runs.chosen()
        self._undo.setEnabled(bool(chosen) and chosen[0].undone is None)
        self.steps.show_entries([])
        if chosen:
            controller.worker.submit(
                lambda _: controller.home.actions_of(
                    controller.pair.locations, chosen, chosen[0].id
                ),
                self.steps.show_entries,
            )


def _what_it_did(run: Run) -> str:
    text = tr("Cut short") if run.counts is None else summary_of_steps(run.counts)
    if run.lacks_versions:
        text = tr("{text} (can no longer be undone in full)", text=text)
    if run.partly_undone:
        return tr("Partly undone: {text}", text=text)
    return tr("Undone: {text}", text=text) if run.undone else text


class HistoryPage(QWidget):
    closed = Signal()
    # What to ask before something that cannot be undone, and the answer that goes ahead.
    question = Signal(str, tuple)

    def __init__(self, controller: PairController) -> None:
        super().__init__()
        self.runs_tab, self.versions_tab = (
            RunsTab(controller),
            VersionsTab(controller, self.question.emit),
        )
        self._controller = controller
        self.partners_tab = PartnersTab(controller, self.question.emit)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.runs_tab, tr("Runs"))
        self.tabs.addTab(self.versions_tab, tr("Old versions"))
        self.tabs.addTab(self.partners_tab, tr("Partners"))
        self.tabs.currentChanged.connect(self._load_tab)
        back = button(tr("Back"), self.closed.emit, "arrow-left")
        self._story = button(tr("A file's story…"), self._choose_file, "file-clock-outline")
        self.setLayout(column(self.tabs, row(back, STRETCH, self._story)))

    def load(self) -> None:
        self._story.setVisible(bool(self._local_roots()))
        if self.tabs.currentWidget() is self.runs_tab:
            self._load_tab()
        self.tabs.setCurrentWidget(self.runs_tab)
        self.tabs.setFocus()

    def _load_tab(self) -> None:
        (self.runs_tab, self.versions_tab, self.partners_tab)[self.tabs.currentIndex()].load()

    def _local_roots(self) -> list[str]:
        return [root for root in self._controller.pair.locations if not root.is_remote]

    def _choose_file(self) -> None:
        dialog = QFileDialog(self, tr("Whose story?"), self._local_roots()[0])
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(self._tell_story, Qt.ConnectionType.QueuedConnection)
        dialog.open()

    def _tell_story(self, file: str) -> None:
        chosen = Path(file).parent.resolve() / Path(file).name
        for root in (Path(root).resolve() for root in self._local_roots()):
            if chosen.is_relative_to(root):
                StoryDialog(self, self._controller, [chosen.relative_to(root).as_posix()]).open()
                return
        title = tr("{file} is in neither of this pair's folders.", file=quoted(file))
        self._controller.failed.emit(BadInputError(title, tr("Choose a file in one of them.")))

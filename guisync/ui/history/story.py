"""One file's story: where it has been, and its old versions to look at or restore."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QDialog, QWidget
from shiboken6 import isValid

from guisync.facade.engine import Story
from guisync.ui.history.version_table import VersionTable
from guisync.ui.locale import date_text
from guisync.ui.pair_page.controller import PairController
from guisync.ui.table import Column, Table
from guisync.ui.widgets import STRETCH, ElidedLabel, Label, button, column, row
from guisync.words.language import counted, tr
from guisync.words.wording import printable


class StoryDialog(QDialog):
    def __init__(self, parent: QWidget, controller: PairController, paths: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("A file's story"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(800, 480)
        self.trail: Table[str] = Table(
            tr("Where the file has been"), Column(tr("Where it has been"), str)
        )
        self.versions, self._kept = VersionTable(controller), Label(tr("Reading…"), "strong")
        self.versions.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.versions.restoring.connect(self.accept)
        close = button(tr("Close"), self.reject)
        self.setLayout(
            column(
                ElidedLabel(printable(paths[0]), "strong"),
                self.trail,
                self._kept,
                self.versions,
                row(*self.versions.buttons, STRETCH, close),
                margin=14,
            )
        )
        controller.connected(lambda pair, _: pair.story_of(paths, date_text), self._show, "")
        controller.failed.connect(self.reject)

    def _show(self, story: Story) -> None:
        if not isValid(self):  # it was closed meanwhile
            return
        self.trail.show_entries(story.sentences)
        self.versions.show_entries(story.versions)
        self.versions.selectRow(0)
        self.versions.setFocus()
        kept = counted(len(story.versions), "{n} old version is kept", "{n} old versions are kept")
        self._kept.setText(kept if story.versions else tr("No old version is kept"))

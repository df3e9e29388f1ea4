"""The page on which a pair is changed or removed."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QTabWidget, QWidget

from guisync.ui.pair_page.controller import PairController
from guisync.ui.pair_setup.advanced_tab import AdvancedTab
from guisync.ui.pair_setup.auto_tab import AutoTab
from guisync.ui.pair_setup.basics import Basics
from guisync.ui.pair_setup.ignore_tab import IgnoreTab
from guisync.ui.widgets import STRETCH, button, column, row
from guisync.words.language import tr


class SettingsPage(QWidget):
    closed = Signal()
    removal_wanted = Signal()

    def __init__(self, controller: PairController) -> None:
        super().__init__()
        self._controller = controller
        self.basics, self.ignore, self.advanced = (
            Basics(controller.home),
            IgnoreTab(controller.home),
            AdvancedTab(),
        )
        self.auto = AutoTab()
        folders = QWidget()
        folders.setLayout(column(self.basics, STRETCH, margin=12))
        self.tabs = QTabWidget()
        self.tabs.addTab(folders, tr("Folders and mode"))
        self.tabs.addTab(self.auto, tr("Automatic sync"))
        self.tabs.addTab(self.ignore, tr("What to ignore"))
        self.tabs.addTab(self.advanced, tr("More options"))
        remove = button(tr("Remove pair…"), self.removal_wanted.emit, "trash-can-outline")
        save = button(tr("&Save"), self._save, role="primary")
        QShortcut(QKeySequence.StandardKey.Save, self, save.click)
        self.setLayout(
            column(self.tabs, row(remove, STRETCH, button(tr("Cancel"), self.closed.emit), save))
        )
        self.basics.changed.connect(lambda: save.setEnabled(self.basics.complete))

    def load(self) -> None:
        for part in (self.basics, self.auto, self.ignore, self.advanced):
            part.load(self._controller.pair)
        self.tabs.setFocus()

    def _save(self) -> None:
        pair = self.basics.wish(self._controller.pair)
        options = self.advanced.applied_to(
            self.ignore.applied_to(self.auto.applied_to(pair.options))
        )
        self._controller.save(replace(pair, options=options), then=self.closed.emit)

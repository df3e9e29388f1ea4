"""A table of old versions, and the buttons for those that are selected."""

from PySide6.QtCore import Signal
from shiboken6 import isValid

from guisync.facade.engine import Versions
from guisync.model.files import OldVersion, Side
from guisync.ui.desktop.file_manager import reveal
from guisync.ui.locale import date_text
from guisync.ui.pair_page.controller import PairController
from guisync.ui.table import Column, Table
from guisync.ui.widgets import button
from guisync.words.language import tr
from guisync.words.wording import size_text

Version = tuple[Side, OldVersion]


class VersionTable(Table[Version]):
    restoring = Signal()

    def __init__(self, controller: PairController) -> None:
        super().__init__(
            tr("Old versions"),
            Column(tr("File"), lambda v: v[1].path),
            Column(tr("From"), lambda v: controller.labels[v[0]], 14),
            Column(tr("Last edited"), lambda v: date_text(v[1].stat.mtime / 1e9), 23),
            Column(tr("Replaced or deleted"), lambda v: date_text(v[1].replaced), 23),
            Column(tr("Size"), lambda v: size_text(v[1].stat.size), 11),
        )
        self._controller = controller
        self._reveal, self._look, self._restore = self.buttons = (
            button(tr("Show in file manager"), self._show_in_folder, "folder-open-outline"),
            button(tr("Look closer…"), self._look_at_chosen, "magnify"),
            button(tr("&Restore"), self._restore_chosen, "restore"),
        )
        self.activated.connect(self._look.click)
        self.selectionModel().selectionChanged.connect(self._refresh)
        self.model().modelReset.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        roots = [self._controller.pair.locations[side] for side, _ in self.chosen()]
        self._restore.setEnabled(bool(roots))
        self._look.setEnabled(len(roots) == 1)
        self._reveal.setEnabled(len(roots) == 1 and not roots[0].is_remote)

    def _show_in_folder(self) -> None:
        side, version = self.chosen()[0]
        reveal(self._controller.pair.locations[side], version.kept_at)

    def _look_at_chosen(self) -> None:
        from guisync.ui.looking.old_version import OldVersionDialog  # slow to import

        def show(found: tuple[Versions, bool]) -> None:
            if isValid(self):  # its dialog may have been closed meanwhile
                OldVersionDialog(self, version, found, self._restore_chosen).open()

        ((side, version),) = self.chosen()
        self._controller.connected(
            lambda connection, monitor: connection.look_at_old_version(side, version, monitor),
            show,
            tr("Reading"),
        )

    def _restore_chosen(self) -> None:
        chosen = self.chosen()
        self._controller.run(
            lambda connection, monitor: connection.restore(chosen, monitor),
            tr("Restore"),
            tr("Restoring"),
        )
        self.restoring.emit()

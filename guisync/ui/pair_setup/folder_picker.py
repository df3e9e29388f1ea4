"""Choosing one folder: by the chooser, by dropping it, or by typing its path."""

from PySide6.QtCore import QDir, QEvent, QMimeData, Qt, QUrl, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFileDialog, QFrame, QLineEdit

from guisync.facade.engine import Engine
from guisync.model.location import Location
from guisync.system.mounts import mounts
from guisync.ui.pair_setup.places import Places
from guisync.ui.pair_setup.remote_dialog import CloudDialog, RemoteDialog, SshDialog
from guisync.ui.theme import Tone
from guisync.ui.vocabulary import place_icon
from guisync.ui.widgets import STRETCH, Label, Picture, button, column, restyle, row
from guisync.words.language import tr
from guisync.words.wording import printable


def dropped_paths(data: QMimeData) -> list[str]:
    return [url.toLocalFile() for url in data.urls() if url.isLocalFile()]


class FolderPicker(QFrame):
    changed = Signal()
    # Further folders that were dropped together with the one taken.
    more_dropped = Signal(str)

    def __init__(self, home: Engine, title: str, shortcuts: Places) -> None:
        super().__init__()
        self.setProperty("role", "target")
        self.setAcceptDrops(True)
        self._title, self._path = title, ""
        self._picture = Picture(36)
        self.field = QLineEdit(placeholderText=tr("Drop a folder here, or type its path"))
        self.field.setAcceptDrops(False)
        self.field.setAccessibleName(title)
        self.field.textEdited.connect(self._take)
        self.choose_button = button(tr("This computer…"), self._choose)
        places = (
            self.choose_button,
            button(tr("SSH…"), lambda: self._browse(SshDialog(home, self))),
            button(tr("Cloud…"), lambda: self._browse(CloudDialog(home, self))),
        )
        for place in places:
            place.setAccessibleName(f"{title}: {place.text()}")
        heading = row(self._picture, Label(title, "strong"), STRETCH)
        self.setLayout(
            column(heading, self.field, row(*places, spacing=6), shortcuts, STRETCH, margin=14)
        )
        self._take("")

    @property
    def path(self) -> str:
        """Kept apart from the field, which cannot hold every name."""
        return self._path

    def set_path(self, path: str) -> None:
        self.field.setText(printable(path))
        self._take(path)

    def _take(self, path: str) -> None:
        self._path = path
        self._picture.show_icon(
            *(
                (place_icon(Location.of(path)), Tone.RENAME)
                if path
                else ("folder-plus-outline", Tone.QUIET)
            )
        )
        self.changed.emit()

    def _browse(self, dialog: RemoteDialog) -> None:
        dialog.chosen.connect(self.set_path)
        dialog.open()

    def _choose(self) -> None:
        start = (
            self._path if self._path and not Location.of(self._path).is_remote else QDir.homePath()
        )
        dialog = QFileDialog(self, self._title, start)
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.setOption(QFileDialog.Option.ShowDirsOnly)
        drives = [QUrl.fromLocalFile(mount.point) for mount in mounts() if mount.is_drive]
        dialog.setSidebarUrls([QUrl("file:"), QUrl.fromLocalFile(QDir.homePath()), *drives])
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(self.set_path)
        dialog.open()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_paths(event.mimeData()):
            restyle(self, "lit", True)
            _accept_without_moving(event)

    def dragLeaveEvent(self, event: QEvent) -> None:
        restyle(self, "lit", False)

    def dropEvent(self, event: QDropEvent) -> None:
        restyle(self, "lit", False)
        first, *others = dropped_paths(event.mimeData())
        self.set_path(first)
        if others:
            self.more_dropped.emit(others[0])
        _accept_without_moving(event)


def _accept_without_moving(event: QDropEvent) -> None:
    # Told of a move, the file manager would delete the folder.
    event.setDropAction(Qt.DropAction.CopyAction)
    event.accept()

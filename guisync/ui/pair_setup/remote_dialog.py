"""Choosing a folder on another machine or in the cloud: connect, then browse."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from guisync.facade.engine import Engine
from guisync.model.location import Location
from guisync.model.paths import join_path, parent_path
from guisync.ui import theme
from guisync.ui.notice import Notice
from guisync.ui.theme import Tone
from guisync.ui.widgets import STRETCH, ElidedLabel, Label, button, column, row
from guisync.ui.worker import Worker
from guisync.words.errors import GuisyncError
from guisync.words.language import tr
from guisync.words.wording import printable


class RemoteDialog(QDialog):
    chosen = Signal(str)

    def __init__(
        self,
        home: Engine,
        parent: QWidget,
        title: str,
        hint: str,
        where: QWidget,
        top: Callable[[], str],
    ) -> None:
        """`top` gives the location, ending in its separator, that the user has named in `where`."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(560, 440)
        self._top_named, self._top, self._path = top, "", ""
        self._home = home
        self._names: list[str] = []
        self._worker, self.notice = Worker(self), Notice()
        self._here, self.folders = ElidedLabel(role="strong"), QListWidget()
        self.folders.setAccessibleName(tr("Folders"))
        self._connect = button(tr("Connect"), self._start)
        self._connect.setDefault(True)
        self._up = button(
            tr("Up"), lambda: self._go(self._top, parent_path(self._path)), "arrow-up"
        )
        self._take = button(tr("Use this folder"), self._accept, role="primary")
        self._status = Label(role="quiet")
        self.setLayout(
            column(
                Label(hint, "quiet", wrap=True),
                row(where, self._connect, grow=where),
                self.notice,
                row(self._up, self._here, grow=self._here),
                self.folders,
                row(self._status, STRETCH, button(tr("Cancel"), self.reject), self._take),
                margin=16,
            )
        )
        self.folders.itemActivated.connect(lambda item: self._go(self._top, self._path_of(item)))
        self.folders.itemSelectionChanged.connect(self._refresh)
        self._worker.changed.connect(self._refresh)
        self._worker.failed.connect(self.notice.complain)
        self._refresh()

    def _start(self) -> None:
        self._top = ""
        self.folders.clear()
        self._go(self._top_named(), "")

    def _go(self, top: str, path: str) -> None:
        def show(names: list[str]) -> None:
            self._top, self._path, self._names = top, path, names
            self.folders.clear()
            for name in names:
                QListWidgetItem(theme.icon("folder", Tone.RENAME), printable(name), self.folders)
            self.folders.setFocus()

        self.notice.hide()
        self._worker.submit(
            lambda _: self._home.folders_in(Location.of(top + path)),
            show,
        )

    def _path_of(self, item: QListWidgetItem) -> str:
        return join_path(self._path, self._names[self.folders.row(item)])

    @property
    def _location(self) -> str:
        selected = self.folders.selectedItems()
        return self._top + (self._path_of(selected[0]) if selected else self._path)

    def _refresh(self) -> None:
        busy = self._worker.busy
        ready = bool(self._top) and not busy
        self._here.setText(printable(self._location) if self._top else "")
        self._status.setText(tr("Connecting…") if busy else tr("Connected") if ready else "")
        self._connect.setEnabled(not busy)
        self._up.setEnabled(ready and bool(self._path))
        self._take.setEnabled(ready)

    def reject(self) -> None:
        self._worker.cancel()
        super().reject()

    def _accept(self) -> None:
        self.chosen.emit(self._location)
        self.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # In the list, Enter opens a folder. It must not also connect again.
        if not self.folders.hasFocus() or event.key() == Qt.Key.Key_Escape:
            super().keyPressEvent(event)


class SshDialog(RemoteDialog):
    def __init__(self, home: Engine, parent: QWidget) -> None:
        self.address = QLineEdit(placeholderText="user@host")
        self.address.setAccessibleName(tr("Address"))
        hint = tr(
            "guisync must be installed on the other machine too. Your ssh settings and keys "
            "are used. To start outside the home folder, write user@host:22/srv."
        )
        super().__init__(
            home, parent, tr("A folder over SSH"), hint, self.address, self._top_of_address
        )
        self.address.setFocus()

    def _top_of_address(self) -> str:
        host, slash, path = self.address.text().strip().removeprefix("ssh://").partition("/")
        return f"ssh://{host.rstrip(':')}/{path if slash else '~'}".rstrip("/") + "/"


class CloudDialog(RemoteDialog):
    def __init__(self, home: Engine, parent: QWidget) -> None:
        self.remotes = QComboBox()
        self.remotes.setAccessibleName(tr("Remote"))
        hint = tr("These are the remotes that you have set up with “rclone config”.")
        super().__init__(
            home,
            parent,
            tr("A folder in the cloud"),
            hint,
            self.remotes,
            lambda: f"rclone:{self.remotes.currentText()}:",
        )
        self._worker.submit(lambda _: self._home.cloud_remotes(), self._offer)

    def _offer(self, names: list[str]) -> None:
        self.remotes.addItems(names)
        if not names:
            self.notice.complain(
                GuisyncError(
                    tr("rclone has no remotes yet."),
                    tr("Run “rclone config” in a terminal to add one."),
                )
            )

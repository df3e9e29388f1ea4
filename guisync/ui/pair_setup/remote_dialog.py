"""Choosing a folder on another machine or in the cloud: connect, then browse."""

import re
from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from guisync.facade import clouds
from guisync.facade.engine import Engine
from guisync.model.location import Location
from guisync.model.paths import join_path, parent_path
from guisync.system.ssh_config import configured_hosts
from guisync.ui import theme
from guisync.ui.add_cloud.dialog import AddCloudDialog
from guisync.ui.notice import Notice
from guisync.ui.plan.dialogs import LineDialog
from guisync.ui.theme import Tone
from guisync.ui.widgets import STRETCH, ElidedLabel, Label, button, column, row
from guisync.ui.worker import Worker
from guisync.words.errors import BadInputError, GuisyncError, LoginRefusedError, NoGuisyncThereError
from guisync.words.language import tr
from guisync.words.wording import printable, quoted


def offer_sftp(notice: Notice, error: NoGuisyncThereError, take: Callable[[], object]) -> None:
    text = tr("SFTP works without it.")
    notice.tell(Tone.WARNING, f"{error.title} {text} {error.gain}", (tr("Use SFTP"), take))


class RemoteDialog(QDialog):
    chosen = Signal(str)

    def __init__(
        self, home: Engine, parent: QWidget, title: str, hint: str, *where: QWidget
    ) -> None:
        """In `where` the user names the place to connect to."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(620, 460)
        self._top, self._path = "", ""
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
        self._new = button(tr("New folder"), self._name_a_folder, "folder-plus-outline")
        self.new_name = QLineEdit(placeholderText=tr("Name of the new folder"))
        self.new_name.setAccessibleName(self.new_name.placeholderText())
        self.new_name.returnPressed.connect(self._make_folder)
        self._naming = QWidget()
        self._naming.setLayout(row(self.new_name, button(tr("Create"), self._make_folder)))
        self._naming.hide()
        self._status = Label(role="quiet")
        self.setLayout(
            column(
                Label(hint, "quiet", wrap=True),
                row(*where, self._connect, grow=where[0]),
                self.notice,
                row(self._up, self._here, self._new, grow=self._here),
                self._naming,
                self.folders,
                row(self._status, STRETCH, button(tr("Cancel"), self.reject), self._take),
                margin=16,
            )
        )
        self.folders.itemActivated.connect(lambda item: self._go(self._top, self._path_of(item)))
        self.folders.itemSelectionChanged.connect(self._refresh)
        self._worker.changed.connect(self._refresh)
        self._worker.failed.connect(self._fail)
        self._refresh()

    def _named(self) -> tuple[str, str]:
        """The top to browse from, ending in its separator, and the path to start at."""
        raise NotImplementedError

    def _fail(self, error: GuisyncError) -> None:
        self.notice.complain(error)

    def _start(self) -> None:
        self._top = ""
        self.folders.clear()
        self._go(*self._named())

    def _go(self, top: str, path: str) -> None:
        def show(names: list[str]) -> None:
            self._top, self._path, self._names = top, path, names
            self.folders.clear()
            for name in names:
                QListWidgetItem(theme.icon("folder", Tone.RENAME), printable(name), self.folders)
            self.folders.setFocus()

        self.notice.hide()
        self._naming.hide()
        self._worker.submit(
            lambda _: self._home.folders_in(Location.of(top + path)),
            show,
        )

    def _name_a_folder(self) -> None:
        self._naming.show()
        self.new_name.clear()
        self.new_name.setFocus()

    def _make_folder(self) -> None:
        top, path, name = self._top, self._path, self.new_name.text().strip()
        if name and not self._worker.busy:
            self._worker.submit(
                lambda _: self._home.make_folder(Location.of(top + path), name),
                lambda _: self._go(top, join_path(path, name)),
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
        self._new.setEnabled(ready)
        self._take.setEnabled(ready)

    def reject(self) -> None:
        self._worker.cancel()
        super().reject()

    def _accept(self) -> None:
        self.chosen.emit(self._location)
        self.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Where Enter opens a folder or makes one, it must not also connect again.
        has_own_use = self.folders.hasFocus() or self.new_name.hasFocus()
        if not has_own_use or event.key() == Qt.Key.Key_Escape:
            super().keyPressEvent(event)


class SshDialog(RemoteDialog):
    def __init__(self, home: Engine, parent: QWidget) -> None:
        self.hosts, self.address = QComboBox(), QLineEdit(placeholderText="user@host")
        self.hosts.setLineEdit(self.address)
        self.hosts.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.hosts.addItems(configured_hosts())
        self.hosts.setAccessibleName(tr("Address"))
        hint = tr(
            "Any machine that you can reach with ssh. Your ssh settings and keys are used. "
            "To start outside the home folder, write user@host:/srv."
        )
        super().__init__(home, parent, tr("A folder over SSH"), hint, self.hosts)
        self.hosts.setFocus()
        self.address.selectAll()

    def _named(self) -> tuple[str, str]:
        """After a colon, a number is a port, and all else a path."""
        scheme, _, rest = self.address.text().strip().rpartition("://")
        host, path = re.findall(r"((?:[^/]*\]|[^:/]*)(?::\d+(?=/|$))?):?(.*)", rest)[0]
        top = f"{scheme or 'ssh'}://{host}/"
        if path.startswith("/") and not f"{path}/".startswith("/~/"):
            return top, path.strip("/")
        return f"{top}~/", path.strip("/").removeprefix("~").lstrip("/")

    def _fail(self, error: GuisyncError) -> None:
        if isinstance(error, NoGuisyncThereError):
            offer_sftp(self.notice, error, self._use_sftp)
        else:
            super()._fail(error)

    def _use_sftp(self) -> None:
        self.address.setText(f"sftp://{self.address.text().strip().removeprefix('ssh://')}")
        self._start()


class CloudDialog(RemoteDialog):
    def __init__(self, home: Engine, parent: QWidget) -> None:
        self.remotes = QComboBox()
        self.remotes.setAccessibleName(tr("Cloud"))
        self.start_in = QLineEdit(placeholderText=tr("Folder to start in"))
        self.start_in.setAccessibleName(self.start_in.placeholderText())
        add = button(tr("Add a cloud…"), self._add, "plus")
        hint = tr("Choose one of your clouds, or add one. Those set up with rclone are here too.")
        super().__init__(
            home, parent, tr("A folder in the cloud"), hint, self.remotes, add, self.start_in
        )
        self.start_in.hide()
        self.remotes.activated.connect(self._start)
        self._worker.submit(lambda _: clouds.remote_names(), self._offer)

    def _offer(self, names: list[str]) -> None:
        self.remotes.addItems(names)
        if not names and self.isVisible():
            self._add()

    def _add(self) -> None:
        dialog = AddCloudDialog(self)
        dialog.added.connect(self._take_new)
        dialog.open()

    def _take_new(self, name: str) -> None:
        self.remotes.addItem(name)
        self.remotes.setCurrentText(name)
        self._start()

    def _named(self) -> tuple[str, str]:
        path = self.start_in.text().strip()
        return f"rclone:{self.remotes.currentText()}:{'/' * path.startswith('/')}", path.strip("/")

    def _fail(self, error: GuisyncError) -> None:
        """A user may be let into one bucket or share, and not be shown the list of them."""
        answers = [(tr("New password…"), self._ask_for_password)]
        self.notice.complain(error, *(answers if isinstance(error, LoginRefusedError) else []))
        self.start_in.setVisible(self.remotes.count() > 0)

    def _ask_for_password(self) -> None:
        name = self.remotes.currentText()

        def change(password: str) -> None:
            if not password:
                raise BadInputError(tr("Type the password, or press Cancel to keep the old one."))
            self._worker.submit(
                lambda _: clouds.change_password(name, password), lambda _: self._start()
            )

        question = tr("What is the password or the secret key of {name}?", name=quoted(name))
        hint = tr("It takes the place of the one that rclone keeps on this computer.")
        dialog = LineDialog(self, tr("New password"), question, hint, "", tr("Connect"), change)
        dialog.field.setEchoMode(QLineEdit.EchoMode.Password)
        dialog.open()

    def _refresh(self) -> None:
        super()._refresh()
        self._connect.setEnabled(not self._worker.busy and self.remotes.count() > 0)

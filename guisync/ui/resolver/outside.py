"""Other programs: a file's own, and the user's merge tool."""

import stat
from collections.abc import Callable
from posixpath import splitext

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from guisync.model.changes import Conflict
from guisync.model.files import Kind, Node
from guisync.model.location import Location
from guisync.model.options import MERGE_TOOL_EXAMPLE
from guisync.ui.pair_page.controller import PairController
from guisync.ui.plan.dialogs import LineDialog
from guisync.ui.worker import Worker
from guisync.words.language import tr

_SETTING = "merge tool"
# To open one of these is to run it.
_PROGRAMS = frozenset(
    f".{e}"
    for e in (
        "exe",
        "com",
        "bat",
        "cmd",
        "msi",
        "lnk",
        "scr",
        "vbs",
        "js",
        "ps1",
        "jar",
        "py",
        "sh",
        "desktop",
        "appimage",
        "command",
        "app",
    )
)


def can_open(root: Location, node: Node | None) -> bool:
    if root.is_remote or node is None or node.kind is not Kind.FILE:
        return False
    extension = splitext(node.name)[1].lower()
    return extension not in _PROGRAMS and bool(extension or not (node.mode or 0) & stat.S_IXUSR)


def open_in_own_program(root: str, node: Node) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(f"{root}/{node.path}"))


class MergeTool(QObject):
    waiting = Signal()

    def __init__(self, controller: PairController, parent: QWidget) -> None:
        super().__init__(parent)
        self._controller, self._page = controller, parent
        self.worker = Worker(self)
        self.worker.failed.connect(controller.failed)

    def ask_for_command(self, then: Callable[[], object] | None = None) -> None:
        home = self._controller.home

        def save(command: str) -> None:
            home.check_merge_tool(command)
            home.save_setting(_SETTING, command)
            if then:
                then()

        hint = tr(
            "{a} and {b} stand for copies of the two versions, {base} for the last synced "
            "one, and {result} for the file to save."
        )
        LineDialog(
            self._page,
            tr("Merge tool"),
            tr("Which command starts your merge tool?"),
            hint,
            home.setting(_SETTING) or MERGE_TOOL_EXAMPLE,
            tr("Save"),
            save,
        ).open()

    def run(self, conflict: Conflict, done: Callable[[bytes], object]) -> None:
        controller = self._controller
        command, preview = controller.home.setting(_SETTING), controller.preview
        if not command:
            self.ask_for_command(then=lambda: self.run(conflict, done))
            return
        node = conflict.nodes[0]
        assert preview and node

        def start(versions: tuple[bytes, bytes, bytes | None]) -> None:
            # On a worker of its own, so that the folders are not locked while the user works.
            self.worker.submit(
                lambda monitor: controller.home.merge_outside(
                    command, node.name, versions, monitor
                ),
                done,
            )
            self.waiting.emit()

        controller.connected(
            lambda connection, _: connection.bytes_of(preview, conflict), start, ""
        )

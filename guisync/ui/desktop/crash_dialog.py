"""An error that nobody expected, on any thread, is logged and shown with a report to copy."""

import sys
import threading
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from guisync.system.log import LOG_NAME, log_unexpected
from guisync.ui.desktop.text_dialog import TextDialog
from guisync.words.language import tr
from guisync.words.wording import printable

_TITLE = tr("Something went wrong")


class CrashDialog(QObject):
    _happened = Signal(str)

    def __init__(self, window: QWidget, folder: Path) -> None:
        super().__init__(window)
        self._window, self._folder = window, folder
        self._shown: set[str] = set()
        self._happened.connect(self._show, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = lambda kind, error, trace: self._note(error)
        threading.excepthook = lambda about: self._note(about.exc_value)

    def _note(self, error: BaseException | None) -> None:
        if error:
            self._happened.emit(log_unexpected(error))

    def _show(self, report: str) -> None:
        # An error in painting, say, would come again with every dialog.
        if report not in self._shown:
            self._shown.add(report)
            sentence = tr(
                "This is a fault in guisync. Whatever it replaced or deleted is among the "
                "old versions. This report is also in {folder}.",
                folder=printable(str(self._folder / LOG_NAME)),
            )
            TextDialog(self._window, _TITLE, sentence, report).open()

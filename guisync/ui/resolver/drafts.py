"""Keeping a merge as it is worked on, so that it outlasts the window."""

from PySide6.QtCore import QObject, QTimer, Signal

from guisync.content.text.merge_result import MergeResult
from guisync.facade.engine import Engine
from guisync.ui.worker import Worker
from guisync.words.errors import GuisyncError


class DraftSaver(QObject):
    failed = Signal(GuisyncError)

    def __init__(self, home: Engine, parent: QObject) -> None:
        super().__init__(parent)
        self._home = home
        self._unsaved: tuple[str, MergeResult] | None = None
        self._worker = Worker(self)
        self._worker.failed.connect(self.failed)
        self._pause = QTimer(self, singleShot=True, interval=1500)
        self._pause.timeout.connect(self._save_in_background)

    def note_change(self, name: str, result: MergeResult) -> None:
        self._unsaved = name, result
        self._pause.start()

    def _save_in_background(self) -> None:
        if self._worker.busy:
            self._pause.start()
        elif self._unsaved:
            name, snapshot = self._unsaved[0], self._unsaved[1].snapshot()
            self._unsaved = None
            self._worker.submit(lambda _: self._home.save_draft(name, snapshot), lambda _: None)

    def save_now(self) -> None:
        self._worker.wait()
        if self._unsaved:
            (name, result), self._unsaved = self._unsaved, None
            try:
                self._home.save_draft(name, result.snapshot())
            except GuisyncError as error:
                self.failed.emit(error)

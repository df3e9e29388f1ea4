"""Importing another program's job: choosing the file, and telling what became of it."""

from PySide6.QtCore import QDir, QObject, Qt, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from guisync.facade.engine import Engine
from guisync.model.pair import Pair
from guisync.ui.desktop.text_dialog import TextDialog
from guisync.ui.vocabulary import MODES
from guisync.words.errors import GuisyncError
from guisync.words.language import counted, tr
from guisync.words.wording import listed, printable

_KINDS = tr("FreeFileSync jobs and Unison profiles") + " (*.ffs_gui *.ffs_batch *.prf)"


class Importing(QObject):
    added = Signal(Pair)
    failed = Signal(GuisyncError)

    def __init__(self, home: Engine, window: QWidget) -> None:
        super().__init__(window)
        self._home, self._window = home, window

    def start(self) -> None:
        dialog = QFileDialog(self._window, tr("Import pairs"), QDir.homePath(), _KINDS)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setFilter(dialog.filter() | QDir.Filter.Hidden)  # profiles are in ~/.unison
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(self._import)
        dialog.open()

    def _import(self, file: str) -> None:

        try:
            pairs, left_out = self._home.import_pairs(file)
        except GuisyncError as error:
            self.failed.emit(error)
            return
        for pair in pairs:
            self.added.emit(pair)
        lines = [
            printable(f"{p.name} ({MODES[p.options.mode].title}): {listed(p.locations)}")
            for p in pairs
        ]
        lines += (
            ["", tr("Not carried over:"), *(f"• {line}" for line in left_out)] if left_out else []
        )
        sentence = tr("Nothing has been synced. Compare each pair, and look at its plan first.")
        title = tr("{pairs} imported", pairs=counted(len(pairs), "{n} pair", "{n} pairs"))
        TextDialog(self._window, title, sentence, "\n".join(lines).strip()).open()

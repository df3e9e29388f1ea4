"""Help ▸ Show log."""

from pathlib import Path

from PySide6.QtGui import QFontDatabase, QTextCursor
from PySide6.QtWidgets import QWidget

from guisync.system.log import LOG_NAME, latest_lines
from guisync.ui.desktop.text_dialog import TextDialog
from guisync.words.language import tr
from guisync.words.wording import printable

_LINES_SHOWN = 2000


def show_log(parent: QWidget, folder: Path) -> None:
    sentence = tr(
        "What guisync has done lately, with the latest at the end. It names your folders and some "
        "files, but holds no passwords. All of it is in {file}.",
        file=printable(str(folder / LOG_NAME)),
    )
    text = "\n".join(latest_lines(folder, _LINES_SHOWN)) or tr("Nothing has been logged yet.")
    dialog = TextDialog(parent, tr("Log"), sentence, text)
    dialog.resize(940, 560)
    dialog.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    dialog.open()
    dialog.text.moveCursor(QTextCursor.MoveOperation.End)

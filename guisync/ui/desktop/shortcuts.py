"""The list of keyboard shortcuts, read off the window's own actions."""

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from guisync.language import tr
from guisync.ui.desktop.text_dialog import TextDialog


def show_shortcuts(window: QWidget) -> None:
    native = QKeySequence.SequenceFormat.NativeText
    page = window.findChildren(QAction)
    lines = dict.fromkeys(
        f"{action.shortcut().toString(native)}\t{action.iconText()}"
        for action in page
        if not action.shortcut().isEmpty() and action.iconText()
    )
    sentence = tr(
        "Tab moves between the parts of a page, and Esc goes back. Single keys act on the "
        "selected rows."
    )
    dialog = TextDialog(window, tr("Keyboard shortcuts"), sentence, "\n".join(lines))
    dialog.text.setTabStopDistance(20 * dialog.fontMetrics().horizontalAdvance("x"))
    dialog.open()

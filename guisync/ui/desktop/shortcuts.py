"""The list of keyboard shortcuts, read off the menus and the page in view."""

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from guisync.ui.desktop.text_dialog import TextDialog
from guisync.words.language import tr


def show_shortcuts(window: QMainWindow) -> None:
    menus = {m.menuAction().iconText(): m.actions() for m in window.menuBar().findChildren(QMenu)}
    in_menus = {action for actions in menus.values() for action in actions}
    in_view = (widget for widget in window.findChildren(QWidget) if widget.isVisible())
    own = [action for widget in in_view for action in widget.actions() if action not in in_menus]
    sections = {tr("On this page"): own, **menus}
    text = "\n\n".join(
        "\n".join((title, *lines)) for title in sections if (lines := _lines(sections[title]))
    )
    sentence = tr("Tab moves between the parts of a page, and Esc goes back.")
    dialog = TextDialog(window, tr("Keyboard shortcuts"), sentence, text)
    dialog.text.setTabStopDistance(20 * dialog.fontMetrics().horizontalAdvance("x"))
    dialog.open()


def _lines(actions: list[QAction]) -> list[str]:
    native = QKeySequence.SequenceFormat.NativeText
    lines = (
        f"    {keys}\t{action.iconText().removesuffix(f' ({keys})')}"
        for action in actions
        if (keys := action.shortcut().toString(native))
    )
    return list(dict.fromkeys(lines))

"""Asking for what an edit needs, such as a destination."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from guisync.ui.notice import Notice
from guisync.ui.widgets import STRETCH, Label, button, column, row
from guisync.words.errors import GuisyncError
from guisync.words.language import tr
from guisync.words.wording import printable


class EditDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.confirm = button(verb, self.accept, role="primary")
        self.confirm.setDefault(True)
        self.buttons = row(STRETCH, button(tr("Cancel"), self.reject), self.confirm)


class LineDialog(EditDialog):
    """Asks for one line. It stays open, with the reason, if `submit` refuses that."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        question: str,
        hint: str,
        text: str,
        verb: str,
        submit: Callable[[str], object],
    ) -> None:
        super().__init__(parent, title, verb)
        self._submit = submit
        self.field, self.notice = QLineEdit(text), Notice()
        self.field.setAccessibleName(question)
        asked, hinted = Label(question, "strong", wrap=True), Label(hint, "quiet", wrap=True)
        self.setLayout(column(asked, self.field, hinted, self.notice, self.buttons, margin=14))
        self.setMinimumWidth(540)

    def accept(self) -> None:
        try:
            self._submit(self.field.text())
        except GuisyncError as refusal:
            self.notice.complain(refusal)
        else:
            super().accept()


def path_dialog(
    parent: QWidget, question: str, path: str, submit: Callable[[str], object]
) -> LineDialog:
    hint = tr("It gets this path in both folders. Folders that are missing are made.")
    dialog = LineDialog(
        parent, tr("Choose a path"), question, hint, printable(path), tr("Change"), submit
    )
    folder, _, name = printable(path).rpartition("/")
    dialog.field.setSelection(len(folder) + bool(folder), len(name.rpartition(".")[0] or name))
    return dialog

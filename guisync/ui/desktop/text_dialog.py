"""A sentence, and below it text that can be copied."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QPlainTextEdit, QWidget

from guisync.ui.widgets import STRETCH, Label, button, column, row
from guisync.words.language import tr


class TextDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, sentence: str, text: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(620, 420)
        self.text = QPlainTextEdit(readOnly=True, tabChangesFocus=True, plainText=text)
        self.text.setAccessibleName(title)
        close = button(tr("Close"), self.accept, role="primary")
        close.setDefault(True)
        copy = button(tr("Copy"), lambda: QApplication.clipboard().setText(text), "content-copy")
        heading = column(Label(title, "title"), Label(sentence, wrap=True), spacing=4)
        self.setLayout(column(heading, self.text, row(copy, STRETCH, close), margin=16, spacing=12))
        close.setFocus()

"""`guisync-askpass`, which is run to ask the user for a password, mostly by ssh."""

import os
import sys

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit

from guisync.system.folders import resource
from guisync.ui.locale import adopt_system_locale
from guisync.ui.widgets import STRETCH, Label, Picture, button, column, row
from guisync.words.language import tr


class Question(QDialog):
    def __init__(self, prompt: str, kind: str = "") -> None:
        """`kind` is SSH_ASKPASS_PROMPT: "confirm", "none" (touch your key) or nothing."""
        super().__init__()
        self.setWindowTitle("guisync")
        self.setMinimumWidth(80 * self.fontMetrics().horizontalAdvance("x"))
        self._new_host = "(yes/no" in prompt
        self.field = QLineEdit(echoMode=QLineEdit.EchoMode.Password)
        self.field.setAccessibleName(prompt)
        agree = button(
            tr("Trust this host") if self._new_host else tr("OK"), self.accept, role="primary"
        )
        cancel = button(tr("Cancel"), self.reject)
        # Enter must not trust a stranger.
        (cancel if self._new_host else agree).setDefault(True)
        text = Label(prompt.partition("(yes/no")[0].strip() + "?" * self._new_host, wrap=True)
        heading = row(Picture(36, "key-outline"), text, spacing=14, grow=text)
        self.setLayout(
            column(heading, self.field, row(STRETCH, cancel, agree), margin=16, spacing=12)
        )
        self.field.setVisible(not (self._new_host or kind))
        (cancel if self._new_host else self.field).setFocus()

    @property
    def answer(self) -> str:
        return "yes" if self._new_host else self.field.text()


def main() -> int:
    adopt_system_locale()
    app = QApplication(sys.argv[:1])
    app.setApplicationName("guisync")
    app.setWindowIcon(QIcon(resource("guisync.svg")))
    question = Question(" ".join(sys.argv[1:]), os.environ.get("SSH_ASKPASS_PROMPT", ""))
    if not question.exec():
        return 1
    sys.stdout.buffer.write(f"{question.answer}\n".encode())
    return 0

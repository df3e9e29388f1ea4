"""A message inside the page, with the ways to answer it."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QToolButton

from guisync.ui import theme
from guisync.ui.theme import Tone
from guisync.ui.widgets import Label, Picture, button, clear_layout, restyle, row
from guisync.words.errors import GuisyncError
from guisync.words.language import tr

Answer = tuple[str, Callable[[], object]]
_ICONS = {
    Tone.DANGER: "alert-circle-outline",
    Tone.WARNING: "alert-outline",
    Tone.GOOD: "check-circle-outline",
}


class Notice(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._picture = Picture(20)
        self.label = Label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._answers = row()
        close = QToolButton(autoRaise=True)
        close.setIcon(theme.icon("close"))
        close.setAccessibleName(tr("Dismiss"))
        close.clicked.connect(self.hide)
        self.setLayout(
            row(self._picture, self.label, self._answers, close, margin=6, grow=self.label)
        )
        self.hide()

    def tell(self, tone: Tone, text: str, *answers: Answer) -> None:
        restyle(self, "notice", tone.name)
        self._picture.show_icon(_ICONS.get(tone, "information-outline"), tone)
        self.label.setText(text)
        self.setAccessibleName(text)
        clear_layout(self._answers)
        for title, respond in answers:
            answer = button(title, self.hide)
            answer.clicked.connect(lambda _=False, respond=respond: respond())
            self._answers.addWidget(answer)
        self.show()

    def focus_first_answer(self) -> None:
        if (first := self._answers.itemAt(0)) and (answer := first.widget()):
            answer.setFocus()

    def complain(self, error: GuisyncError, *answers: Answer) -> None:
        self.tell(Tone.DANGER, str(error), *answers)

"""The question at one clash in a document, with a button for each answer."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from guisync.content.formats.findings import Clash
from guisync.model.changes import Choice
from guisync.model.files import SIDES
from guisync.ui import theme
from guisync.ui.resolver.documents.marks import SIDE_TONES, Marks, offer, question
from guisync.ui.widgets import ElidedLabel, action, button, caption, column, even_row, tooltip
from guisync.words.language import tr
from guisync.words.wording import printable

_LONGEST = 2000


class ClashBar(QFrame):
    def __init__(self, marks: Marks, choose: Callable[[Choice], object], owner: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._marks, self.question = marks, ElidedLabel(role="strong")
        self.buttons, self._texts = {}, dict[Choice, str]()
        for key, choice in enumerate((Choice.A, Choice.B, Choice.BOTH), 1):
            control = self.buttons[choice] = button("", partial(choose, choice))
            control.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            context = Qt.ShortcutContext.WidgetWithChildrenShortcut
            owner.addAction(action(owner, "", f"Alt+{key}", control.click, context=context))
        self.setLayout(column(self.question, even_row(*self.buttons.values()), margin=8, spacing=6))

    def show_clash(self, clash: Clash) -> None:
        marks = self._marks
        self.question.setText(": ".join(filter(None, (printable(clash.where), question(clash)))))
        self._texts = {Choice(s): f"{marks.labels[s]}: {offer(clash, s)}" for s in SIDES}
        if clash.combined is not None:
            self._texts[Choice.BOTH] = tr("Combine: {text}", text=clash.combined)
        elif self.buttons[Choice.BOTH].hasFocus():
            self.buttons[Choice.A].setFocus()  # or it would leave the document, and its keys
        for key, (choice, control) in enumerate(self.buttons.items(), 1):
            is_chosen = marks.choices.get(clash.key) is choice
            tone = SIDE_TONES[None if choice is Choice.BOTH else SIDES[key - 1]]
            control.setIcon(theme.icon("check-circle" if is_chosen else "circle-outline", tone))
            control.setToolTip(tooltip(f"{self._texts.get(choice, '')[:_LONGEST]} (Alt+{key})"))
            control.setEnabled(choice in self._texts)
            control.setVisible(choice in self._texts)
        self._fit_texts()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_texts()

    def _fit_texts(self) -> None:
        for choice, text in self._texts.items():
            room = self.width() // len(self._texts) - 56
            plain = printable(" ".join(text[:_LONGEST].replace("\ufffc", "▣").split()))
            shown = self.fontMetrics().elidedText(plain, Qt.TextElideMode.ElideRight, room)
            self.buttons[choice].setText(caption(shown))

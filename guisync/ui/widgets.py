"""Small building blocks. All of them show their text as it is, never as markup."""

import html
import time
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from guisync.ui import theme
from guisync.words.language import counted, tr
from guisync.words.wording import printable

STRETCH = None


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so it is made markup that means just the text."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def caption(text: str) -> str:
    """For buttons and menus, where a single & would mark a shortcut."""
    return printable(text).replace("&", "&&")


def ago_text(seconds: float) -> str:
    minutes = int(time.time() - seconds) // 60
    if minutes < 1:
        return tr("just now")
    if minutes < 60:
        return tr("{minutes} min ago", minutes=minutes)
    if minutes < 1440:
        return counted(minutes // 60, "{n} hour ago", "{n} hours ago")
    return counted(minutes // 1440, "{n} day ago", "{n} days ago")


class Label(QLabel):
    def __init__(self, text: str = "", role: str = "", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setWordWrap(wrap)
        if wrap:
            # A long name without spaces must not widen the window.
            self.setMinimumWidth(1)
        self.setText(text)


class ElidedLabel(Label):
    """One line that gives up its middle when short of room, and shows all in its tooltip."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(tooltip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        shown = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideMiddle, area.width()
        )
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), shown)


class Picture(QWidget):
    """An icon by itself, sharp at any scale and in the current palette."""

    def __init__(self, size: int, name: str = "", tone: theme.Tone | None = None) -> None:
        super().__init__()
        self.setFixedSize(QSize(size, size))
        self.show_icon(name, tone)

    def show_icon(self, name: str, tone: theme.Tone | None = None) -> None:
        self._name, self._tone = name, tone
        self.update()

    def paintEvent(self, event: QEvent) -> None:
        if self._name:
            with QPainter(self) as painter:
                theme.icon(self._name, self._tone).paint(painter, self.rect())


def button(
    text: str, on_click: Callable[[], object], icon: str = "", role: str = ""
) -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setAutoDefault(False)
    if icon:
        made.setIcon(theme.icon(icon))
    made.clicked.connect(lambda: on_click())
    return made


def action(
    owner: QObject,
    text: str,
    keys: str,
    respond: Callable[[], object],
    icon: str = "",
    context: Qt.ShortcutContext = Qt.ShortcutContext.WindowShortcut,
) -> QAction:
    made = QAction(text, owner, shortcut=QKeySequence(keys), shortcutContext=context)
    made.triggered.connect(lambda: respond())
    if icon:
        made.setIcon(theme.icon(icon))
    return made


def search_field(hint: str) -> QLineEdit:
    field = QLineEdit(placeholderText=hint, clearButtonEnabled=True)
    field.setAccessibleName(hint)
    field.addAction(theme.icon("magnify"), QLineEdit.ActionPosition.LeadingPosition)
    return field


def frame(role: str, layout: QLayout) -> QFrame:
    made = QFrame()
    made.setProperty("role", role)
    made.setLayout(layout)
    return made


Part = QWidget | QLayout | None


def row(*parts: Part, margin: int = 0, spacing: int = 8, grow: Part = None) -> QBoxLayout:
    return _box(QHBoxLayout(), parts, margin, spacing, grow)


def even_row(*parts: Part, spacing: int = 8) -> QBoxLayout:
    """Its parts share the width equally."""
    box = row(*parts, spacing=spacing)
    for number in range(box.count()):
        box.setStretch(number, 1)
    return box


def column(*parts: Part, margin: int = 0, spacing: int = 8, grow: Part = None) -> QBoxLayout:
    return _box(QVBoxLayout(), parts, margin, spacing, grow)


def _box(
    box: QBoxLayout, parts: tuple[Part, ...], margin: int, spacing: int, grow: Part
) -> QBoxLayout:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for part in parts:
        if part is STRETCH:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, int(part is grow))
        else:
            box.addWidget(part, int(part is grow))
    return box


def clear_layout(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Change a property that the style sheet looks at."""
    widget.setProperty(name, value)
    widget.style().unpolish(widget)
    widget.style().polish(widget)


class Placeholder(QWidget):
    """A large icon and a sentence, where there is nothing to list."""

    def __init__(self) -> None:
        super().__init__()
        self._picture = Picture(56)
        self.title, self.text = Label(role="title", wrap=True), Label(role="quiet", wrap=True)
        for label in (self.title, self.text):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(
            column(
                STRETCH,
                row(STRETCH, self._picture, STRETCH),
                self.title,
                self.text,
                STRETCH,
                margin=16,
            )
        )

    def show_message(self, icon: str, tone: theme.Tone, title: str, text: str = "") -> None:
        self._picture.show_icon(icon, tone)
        self.title.setText(title)
        self.text.setText(text)

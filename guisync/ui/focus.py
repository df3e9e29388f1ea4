"""Widgets that keep every button within the reach of the Tab key."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QToolButton, QWidget


class Chip(QToolButton):
    """A flat button for a filter or a way of showing things."""

    def __init__(self, text: str = "", *, checkable: bool = True) -> None:
        super().__init__(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setText(text)
        self.setCheckable(checkable)
        self.setProperty("role", "chip")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def focusInEvent(self, event: QFocusEvent) -> None:
        # A button's own handler would take the others of its group out of the Tab order.
        QWidget.focusInEvent(self, event)


class Panel(QWidget):
    """Hands the focus on to its main part. With a focus proxy, Tab skips all before that part."""

    main_part: QWidget | None = None

    def focusInEvent(self, event: QFocusEvent) -> None:
        if self.main_part:
            self.main_part.setFocus(event.reason())

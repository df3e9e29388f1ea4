"""Colours and icons that suit the system's light or dark palette."""

from enum import Enum
from functools import cache

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import QApplication

from guisync.ui.glyphs import paint_glyph


class Tone(Enum):
    """Each has a colour for text on a light ground, and one for a dark ground."""

    RENAME = ("#1f5fc4", "#82b4ff")
    GOOD = ("#17753a", "#63d28b")
    DANGER = ("#b8291f", "#ff8f85")
    WARNING = ("#965500", "#f3b652")
    QUIET = ("#62666d", "#a9aeb6")


def is_dark() -> bool:
    return QApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128


def apply(appearance: str) -> None:
    """Take on the "light" or the "dark" appearance, or with "" that of the system."""
    schemes = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
    QApplication.styleHints().setColorScheme(schemes.get(appearance, Qt.ColorScheme.Unknown))
    QApplication.setPalette(QPalette())
    if appearance and is_dark() != (appearance == "dark"):
        # Not every desktop has a palette for each.
        palette = QPalette(QColor("#34363a" if appearance == "dark" else "#efefef"))
        if appearance == "dark":
            palette.setColor(QPalette.ColorRole.Base, QColor("#222427"))
            palette.setColor(QPalette.ColorRole.AlternateBase, QColor("#2a2c30"))
            palette.setColor(QPalette.ColorRole.PlaceholderText, QColor("#92979f"))
            for role in (
                QPalette.ColorRole.Text,
                QPalette.ColorRole.ButtonText,
                QPalette.ColorRole.WindowText,
            ):
                palette.setColor(role, QColor("#eceef1"))
                palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#7c8087"))
        palette.setColor(QPalette.ColorRole.Highlight, QColor("#2563c9"))
        palette.setColor(QPalette.ColorRole.HighlightedText, QColor("white"))
        QApplication.setPalette(palette)
    follow_palette()


def follow_palette() -> None:
    app = QApplication.instance()
    if isinstance(app, QApplication):
        app.setStyleSheet(_style_sheet())


def colour(tone: Tone, alpha: int = 255) -> QColor:
    found = QColor(tone.value[is_dark()])
    found.setAlpha(alpha)
    return found


@cache
def icon(name: str, tone: Tone | None = None) -> QIcon:
    """A Material Design icon, in the colour that the palette calls for when it is painted."""
    return QIcon(_IconEngine(name, tone))


class _IconEngine(QIconEngine):
    def __init__(self, name: str, tone: Tone | None) -> None:
        super().__init__()
        self._name, self._tone = name, tone

    def clone(self) -> QIconEngine:
        return _IconEngine(self._name, self._tone)

    def _ink(self, mode: QIcon.Mode) -> QColor:
        palette = QApplication.palette()
        if mode is QIcon.Mode.Disabled:
            return palette.color(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
        if mode is QIcon.Mode.Selected:
            return palette.color(QPalette.ColorRole.HighlightedText)
        return colour(self._tone) if self._tone else palette.color(QPalette.ColorRole.Text)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        paint_glyph(painter, rect, self._name, self._ink(mode))

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        made = QPixmap(size)
        made.fill(Qt.GlobalColor.transparent)
        if not made.isNull():
            with QPainter(made) as painter:
                self.paint(painter, made.rect(), mode, state)
        return made


def _style_sheet() -> str:
    def rgba(tone: Tone, alpha: int) -> str:
        return "rgba({}, {}, {}, {})".format(*colour(tone, alpha).getRgb())  # type: ignore[misc]

    line = rgba(Tone.QUIET, 80)
    notices = "".join(
        f'QFrame[notice="{tone.name}"] {{ background: {rgba(tone, 36)};'
        f" border: 1px solid {rgba(tone, 130)}; border-radius: 6px; }}"
        for tone in Tone
    )
    return f"""
        /* Where the desktop shows no notifications, Qt's own is always pale yellow. */
        QBalloonTip QLabel {{ color: black; }}
        QLabel[role="title"] {{ font-size: {QApplication.font().pointSize() + 8}pt; }}
        QLabel[role="strong"] {{ font-weight: 600; }}
        QLabel[role="quiet"] {{ color: {rgba(Tone.QUIET, 255)}; }}
        QFrame[role="card"] {{ background: palette(base); border: 1px solid {line};
            border-radius: 6px; }}
        QLabel[role="card"] {{ padding: 4px; }}
        QFrame[role="target"] {{ background: palette(base); border: 2px dashed {line};
            border-radius: 10px; }}
        QFrame[role="target"][lit="true"] {{ border: 2px solid {rgba(Tone.RENAME, 255)}; }}
        QTreeView#plan::item {{ padding: 2px 4px; }}
        QFrame[role="target"] QLineEdit {{ border: 1px solid {line}; border-radius: 3px;
            padding: 3px; }}
        QFrame[role="target"] QLineEdit:focus {{ border-color: {rgba(Tone.RENAME, 255)}; }}
        QFrame[role="sidebar"] {{ background: palette(base); border-right: 1px solid {line}; }}
        QToolButton[role="chip"] {{ border: 1px solid transparent; border-radius: 11px;
            padding: 3px 6px; }}
        QToolButton[warns="true"] {{ border-color: {rgba(Tone.WARNING, 110)}; }}
        QToolButton[role="chip"]:hover {{ background: {rgba(Tone.QUIET, 40)}; }}
        QToolButton[role="chip"]:checked {{ background: {rgba(Tone.RENAME, 50)};
            border-color: {rgba(Tone.RENAME, 140)}; }}
        QToolButton[role="chip"]:focus {{ border-color: palette(text); }}
        QPushButton[role=""]:focus {{ background: palette(button);
            border: 2px solid {rgba(Tone.RENAME, 255)}; border-radius: 3px; padding: 2px 4px; }}
        QPushButton[role="primary"] {{ background: #2563c9; color: white; font-weight: 600;
            border: 2px solid #2563c9; border-radius: 4px; padding: 4px 18px; }}
        QPushButton[role="primary"]:hover {{ background: #1d52aa; }}
        QPushButton[role="primary"]:focus {{ border-color: palette(text); }}
        QPushButton[role="primary"]:disabled {{ background: {rgba(Tone.QUIET, 50)};
            border-color: transparent; color: {rgba(Tone.QUIET, 255)}; }}
        {notices}
    """

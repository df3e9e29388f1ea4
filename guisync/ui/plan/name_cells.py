"""Painting a file's cell: its picture or its icon, and its name with the renamed part marked."""

from collections.abc import Callable

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QIcon, QPainter, QPalette
from PySide6.QtWidgets import QApplication, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from guisync.facade.plans import Row, first_of
from guisync.model.files import Side
from guisync.ui import theme
from guisync.ui.looking.thumbnails import Thumbnails, paint_fitted
from guisync.ui.plan.model import PlanModel
from guisync.ui.plan.names import Marked
from guisync.ui.table import Index
from guisync.ui.theme import Tone

_ICON, _PICTURE = QSize(16, 16), QSize(48, 36)
_GAP = 6
INDENT = 16
_ELIDE = Qt.TextElideMode.ElideMiddle
_CENTRED = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class NameDelegate(QStyledItemDelegate):
    def __init__(
        self, model: PlanModel, side: Side, thumbnails: Thumbnails, has_pictures: Callable[[], bool]
    ) -> None:
        super().__init__(model)
        self._model = model
        self._side, self._thumbnails, self._has_pictures = side, thumbnails, has_pictures

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        size = super().sizeHint(option, index)
        height = max(_PICTURE.height(), 2 * option.fontMetrics.height()) + 4
        return size.expandedTo(QSize(0, height)) if self._has_pictures() else size

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        change: Row = index.internalPointer()
        cell = QStyleOptionViewItem(option)
        self.initStyleOption(cell, index)
        icon = QIcon(cell.icon)
        cell.text, cell.icon = "", QIcon()
        style = cell.widget.style() if cell.widget else QApplication.style()
        style.drawControl(QStyle.ControlElement.CE_ItemViewItem, cell, painter, cell.widget)
        selected = bool(cell.state & QStyle.StateFlag.State_Selected)
        # The view itself indents only its first column.
        indent = _depth(index) * INDENT if index.column() else 0
        area = cell.rect.adjusted(4 + indent, 0, -4, 0)
        frame = _centred(_PICTURE if self._has_pictures() else _ICON, area)
        frame.moveLeft(area.left())
        node = first_of(change).nodes[self._side]
        picture = self._has_pictures() and self._thumbnails.of(self._side, node)
        painter.save()
        painter.setClipRect(cell.rect)
        if picture:
            paint_fitted(painter, frame, picture)
        else:
            mode = QIcon.Mode.Selected if selected else QIcon.Mode.Normal
            icon.paint(painter, _centred(_ICON, frame), mode=mode)
        role = QPalette.ColorRole.HighlightedText if selected else QPalette.ColorRole.Text
        name = self._model.name_of(change, self._side)
        metrics, left = cell.fontMetrics, frame.right() + _GAP
        room, height = area.right() - left, metrics.height()
        if self._has_pictures():
            lines = name.on_two_lines(lambda text: metrics.horizontalAdvance(text) <= room)
        else:
            lines = name.on_one_line()
        is_wrapped = "".join(map("".join, lines)) == name.path
        top = area.center().y() - height * len(lines) // 2 + 1
        for number, line in enumerate(lines):
            is_quiet = number > 0 and not (selected or is_wrapped)
            painter.setPen(theme.colour(Tone.QUIET) if is_quiet else cell.palette.color(role))
            _paint_marked(
                painter, QRect(left, top + number * height, room, height), cell.font, line
            )
        painter.restore()


def _depth(index: Index) -> int:
    depth = 0
    while (index := index.parent()).isValid():
        depth += 1
    return depth


def _centred(size: QSize, area: QRect) -> QRect:
    return QStyle.alignedRect(
        Qt.LayoutDirection.LeftToRight, Qt.AlignmentFlag.AlignCenter, size, area
    )


def _shortened(text: str, metrics: QFontMetrics, room: int) -> str:
    """The top folders go first, since neighbouring rows share those."""
    keeps_name = "/" in text and metrics.horizontalAdvance("…/" + text.rpartition("/")[2]) < room
    return metrics.elidedText(text, Qt.TextElideMode.ElideLeft if keeps_name else _ELIDE, room)


def _paint_marked(painter: QPainter, area: QRect, font: QFont, parts: Marked) -> None:
    """Where room is short, the marked part is the last to give way."""
    metrics, texts = QFontMetrics(font), list(parts)
    painter.setFont(font)
    for number in (0, 2, 1):
        widths = [metrics.horizontalAdvance(text) for text in texts]
        if (excess := sum(widths) - area.width()) > 0:
            least = (10 if number == 2 else 5) * metrics.averageCharWidth()
            texts[number] = _shortened(texts[number], metrics, max(least, widths[number] - excess))
    left = area.left()
    for number, text in enumerate(texts):
        box = _centred(QSize(metrics.horizontalAdvance(text), metrics.height()), area)
        box.moveLeft(left)
        if number == 1 and text:
            painter.fillRect(box, theme.colour(Tone.RENAME, 60))
        painter.drawText(box, _CENTRED | Qt.TextFlag.TextDontClip, text)
        left += box.width()

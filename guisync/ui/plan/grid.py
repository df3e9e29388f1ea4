"""A plan's pictures as tiles: what the folder that changes has before the sync, and after it."""

from collections.abc import Collection, Mapping
from operator import attrgetter
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QItemSelection,
    QItemSelectionModel,
    QRect,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QPainter, QPalette
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from guisync.content.formats.pictures import is_picture
from guisync.facade.plans import Change, Plan
from guisync.model.changes import Status
from guisync.model.files import Kind, Node, Nodes, Side
from guisync.ui import theme
from guisync.ui.looking.lookalikes import Suggestion
from guisync.ui.looking.thumbnails import Thumbnails, paint_fitted
from guisync.ui.plan import cells
from guisync.ui.table import TOP, Index
from guisync.ui.theme import Tone
from guisync.ui.vocabulary import Look
from guisync.ui.widgets import tooltip
from guisync.words.language import tr
from guisync.words.wording import printable

_PICTURE, _GAP, _ARROW = QSize(108, 81), 6, 16
_EDGES = (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight)
_CENTRED = Qt.AlignmentFlag.AlignCenter


def _changed_side(change: Change) -> Side | None:
    """If there is just one."""
    sides = {action.side for action in change.actions} if change.status is Status.READY else set()
    return sides.pop() if len(sides) == 1 else None


class _Model(QAbstractListModel):
    def __init__(self, parent: QListView) -> None:
        super().__init__(parent)
        self.plan: Plan | None = None
        self.rows: list[Change] = []
        self.suggested: Mapping[Change, Suggestion] = {}

    def nodes_of(self, change: Change) -> Nodes:
        return self.suggested[change].nodes if change in self.suggested else change.nodes

    def look_of(self, change: Change) -> Look:
        assert self.plan
        if change in self.suggested:
            return Look(tr("the same?"), "help", Tone.WARNING)
        look = cells.action_look(self.plan, change)
        if (side := _changed_side(change)) is None:
            return look
        words, label = look.word.strip("← →"), printable(self.plan.labels[side])
        return look._replace(word=tr("{action} in {label}", action=words, label=label))

    def rowCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def data(self, index: Index, role: int = 0) -> Any:
        if not self.plan or role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        change = self.rows[index.row()]
        paths = dict.fromkeys(printable(node.path) for node in self.nodes_of(change) if node)
        text = f"{self.look_of(change).word}: {', '.join(paths)}"
        return text if role == Qt.ItemDataRole.DisplayRole else tooltip(text)


class _Tiles(QStyledItemDelegate):
    def __init__(self, model: _Model, thumbnails: Thumbnails) -> None:
        super().__init__(model)
        self._model, self._thumbnails = model, thumbnails

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        width = 2 * _PICTURE.width() + _ARROW + 2 * _GAP
        return QSize(width, _PICTURE.height() + 3 * option.fontMetrics.height() + 3 * _GAP)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        change, tile, line = self._model.rows[index.row()], option.rect, option.fontMetrics.height()
        selected = bool(option.state & QStyle.StateFlag.State_Selected)
        look = self._model.look_of(change)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.colour(Tone.RENAME) if selected else theme.colour(Tone.QUIET, 70))
        painter.setBrush(theme.colour(Tone.RENAME, 45 if selected else 0))
        painter.drawRoundedRect(tile.adjusted(1, 1, -1, -1), 6, 6)
        frame = QRect(tile.left() + _GAP, tile.top() + _GAP, _PICTURE.width(), _PICTURE.height())
        arrow = QRect(frame.right() + 1, frame.center().y() - _ARROW // 2, _ARROW, _ARROW)
        changed, nodes = _changed_side(change), self._model.nodes_of(change)
        sign = "not-equal" if changed is None else "chevron-right"
        theme.icon(sign, look.tone).paint(painter, arrow)
        text = QRect(frame.left(), frame.bottom() + _GAP, tile.width() - 2 * _GAP, line)
        before = Side.A if changed is None else changed
        for side, edge in zip((before, before.other), _EDGES, strict=True):
            node = nodes[side]
            self._paint_picture(painter, frame, side, node)
            name = printable(node.name) if node else ""
            name = option.fontMetrics.elidedText(name, Qt.TextElideMode.ElideMiddle, text.width())
            painter.setPen(option.palette.color(QPalette.ColorRole.Text))
            painter.drawText(text, edge, name)
            frame.translate(_PICTURE.width() + _ARROW, 0)
            text.translate(0, line)
        painter.setPen(theme.colour(look.tone))
        words = option.fontMetrics.elidedText(look.word, Qt.TextElideMode.ElideRight, text.width())
        painter.drawText(text, _CENTRED, words)
        painter.restore()

    def _paint_picture(
        self, painter: QPainter, frame: QRect, side: Side, node: Node | None
    ) -> None:
        if picture := self._thumbnails.of(side, node):
            paint_fitted(painter, frame, picture)
            return
        painter.fillRect(frame, theme.colour(Tone.QUIET, 25))
        if node is None:
            painter.setPen(theme.colour(Tone.QUIET))
            painter.drawText(frame, _CENTRED, tr("no file"))


class PictureGrid(QListView):
    picked = Signal(list)

    def __init__(self, thumbnails: Thumbnails) -> None:
        super().__init__(uniformItemSizes=True, spacing=3)
        self._model = _Model(self)
        self._following = False
        self.setModel(self._model)
        self.setItemDelegate(_Tiles(self._model, thumbnails))
        self.setAccessibleName(tr("The plan's pictures, before and after"))
        self.setViewMode(QListView.ViewMode.IconMode)
        self.setMovement(QListView.Movement.Static)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        thumbnails.arrived.connect(self.viewport().update)

    def show_rows(
        self, plan: Plan | None, shown: Collection[Change], suggested: Mapping[Change, Suggestion]
    ) -> None:
        """Those that are pictures."""
        pictures = [row for row in shown if row.kind is Kind.FILE and is_picture(row.path)]
        scrolled = self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.plan, self._model.rows = plan, sorted(pictures, key=attrgetter("order"))
        self._model.suggested = suggested
        self._model.endResetModel()
        self.executeDelayedItemsLayout()
        self.verticalScrollBar().setValue(scrolled)

    def chosen(self) -> list[Change]:
        return [self._model.rows[index.row()] for index in self.selectedIndexes()]

    def follow(self, chosen: list[Change]) -> None:
        """Select what the rows have selected, without telling of it."""
        wanted, selection = set(chosen), QItemSelection()
        if wanted == set(self.chosen()):
            return
        indexes = [self._model.index(n) for n, row in enumerate(self._model.rows) if row in wanted]
        for index in indexes:
            selection.select(index, index)
        self._following = True
        flags = QItemSelectionModel.SelectionFlag
        if indexes:
            self.selectionModel().setCurrentIndex(indexes[0], flags.NoUpdate)
        self.selectionModel().select(selection, flags.ClearAndSelect)
        self._following = False

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        if not self._following:
            self.picked.emit(self.chosen())

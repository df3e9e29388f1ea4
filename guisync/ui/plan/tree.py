"""The plan's tree view: selection that outlives an edit, and dragging one row onto another."""

from collections.abc import Callable, Collection, Iterable
from itertools import islice

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeView,
)

from guisync.facade.plans import Change, Folders, Group, Plan, Row, changes_in, requests
from guisync.model.files import SIDES, Kind, Side
from guisync.ui import theme
from guisync.ui.looking.thumbnails import Thumbnails
from guisync.ui.plan.cells import SIDE_OF, PlanColumn
from guisync.ui.plan.model import PlanModel
from guisync.ui.plan.name_cells import INDENT, NameDelegate
from guisync.ui.table import TOP, Index
from guisync.ui.theme import Tone
from guisync.ui.widgets import Label
from guisync.words.errors import EditRefusedError
from guisync.words.language import tr

# In widths of the letter x. The two folders share the rest.
_WIDTHS = {PlanColumn.ACTION: 23, PlanColumn.SIZE: 11, PlanColumn.WHY: 23}
# In a narrow window the names matter more, and the details say why in full.
_NARROW, _WHY_WHEN_NARROW = 130, 18
# More selected rows than this are not looked for again after an edit.
_MOST_RESELECTED = 2000
# Thumbnails are shown if more than this share of a sample of the files are pictures.
_SHARE_OF_PICTURES, _SAMPLE = 0.1, 400
_Flag = QItemSelectionModel.SelectionFlag

Mark = tuple[Side, str] | tuple[None, Folders]


def _marks(change: Row) -> list[Mark]:
    """A row is known again by its files, since ids differ from one comparison to the next."""
    if isinstance(change, Group):
        return [(None, change.folders)]
    return [(side, node.path) for side, node in zip(SIDES, change.nodes, strict=True) if node]


class _CutAtTheEnd(QStyledItemDelegate):
    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        option.textElideMode = Qt.TextElideMode.ElideRight


class PlanTree(QTreeView):
    chosen_changed = Signal()
    dropped = Signal(Change, Change)
    unfolding_wanted = Signal(list)

    def __init__(self, thumbnails: Thumbnails) -> None:
        super().__init__(uniformRowHeights=True, allColumnsShowFocus=True)
        self.setAlternatingRowColors(True)
        self.plan_model = PlanModel(self)
        self.setModel(self.plan_model)
        self.thumbnails, self.has_pictures = thumbnails, False
        for column, side in SIDE_OF.items():
            names = NameDelegate(self.plan_model, side, thumbnails, lambda: self.has_pictures)
            self.setItemDelegateForColumn(column, names)
        self.setItemDelegateForColumn(PlanColumn.WHY, _CutAtTheEnd(self))
        thumbnails.arrived.connect(self.viewport().update)
        self.setObjectName("plan")
        self.setAccessibleName(tr("The plan"))
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.setIndentation(INDENT)
        self.header().setSortIndicatorClearable(True)
        self.header().setSectionsMovable(False)
        self.header().setSectionsClickable(True)
        self.header().setSortIndicatorShown(True)
        self.header().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.header().sortIndicatorChanged.connect(self._sort)
        self._all_chosen = False
        self._open: set[Mark] = set()
        self.expanded.connect(lambda index: self._note_opened(index.internalPointer()))
        self.collapsed.connect(
            lambda index: self._open.difference_update(_marks(index.internalPointer()))
        )
        self.verticalScrollBar().valueChanged.connect(self._fetch_near_the_bottom)
        self._pressed: tuple[QPoint, Change] | None = None
        self._target: Change | None = None
        self._drag_label = Label()
        self._drag_label.setParent(self.viewport())
        self._drag_label.setStyleSheet(
            "background: #2563c9; color: white; border-radius: 4px; padding: 3px 8px"
        )
        self._drag_label.hide()

    def _note_opened(self, row: Row) -> None:
        self._open.update(_marks(row))
        if isinstance(row, Change) and row.folded.files:
            self.unfolding_wanted.emit([row])

    def chosen(self) -> list[Change]:
        """A group counts as all its rows."""
        return list(dict.fromkeys(changes_in(self._chosen_rows())))

    def _chosen_rows(self) -> list[Row]:
        """With everything selected, that includes the rows not yet handed to the view."""
        model, selection = self.plan_model, self.selectionModel().selection()
        if self._all_chosen:
            return list(model.children_of(None))
        spans = (selection.at(number) for number in range(selection.count()))
        rows = (
            model.children_of(model.row_at(s.parent()))[s.top() : s.bottom() + 1] for s in spans
        )
        return list(dict.fromkeys(row for span in rows for row in span))

    def choose(self, rows: Iterable[Row]) -> None:
        selection, indexes = QItemSelection(), [self.plan_model.index_of(row) for row in rows]
        for index in indexes:
            selection.select(index, index)
        if indexes:
            self.selectionModel().setCurrentIndex(indexes[0], _Flag.NoUpdate)
        self.selectionModel().select(selection, _Flag.ClearAndSelect | _Flag.Rows)

    def show_rows(self, plan: Plan | None, shown: Collection[Change], *, by_folder: bool) -> None:
        self.has_pictures = plan is not None and self._is_rich_in_pictures(plan)
        self.plan_model.by_folder = by_folder
        self._keeping_place(lambda: self.plan_model.show(plan, shown))

    def _is_rich_in_pictures(self, plan: Plan) -> bool:
        """Rows with thumbnails are taller. That pays only where many rows have one."""
        rows = islice(plan.changes.values(), 0, None, len(plan.changes) // _SAMPLE + 1)
        files = [row for row in rows if row.kind is Kind.FILE]
        pictures = [r for r in files if any(map(self.thumbnails.can_have, SIDES, r.nodes))]
        return len(pictures) > _SHARE_OF_PICTURES * len(files)

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        self._keeping_place(lambda: self.plan_model.sort(column, order))
        self.scrollToTop()

    def _keeping_place(self, reset: Callable[[], None]) -> None:
        model, everything = self.plan_model, self._all_chosen
        chosen = self._chosen_rows()
        marks = [mark for change in chosen[:_MOST_RESELECTED] for mark in _marks(change)]
        row, scrolled = self.currentIndex().row(), self.verticalScrollBar().value()
        reset()
        self._all_chosen = False
        for change in self._rows_marked(self._open):
            self.expand(model.index_of(change))
        marked = self._rows_marked(() if everything else marks)
        # The rows that a conflict has just grown are part of it, and not what was selected.
        again = [
            c for c in marked if isinstance(c, Group) or not (c.conflict and c.parent in marked)
        ]
        if chosen and not again and model.rowCount():
            again = [model.children_of(None)[min(max(row, 0), model.rowCount() - 1)]]
        if again:
            self.choose(again)
        self.executeDelayedItemsLayout()
        self.verticalScrollBar().setValue(scrolled)
        if everything:
            self.selectAll()
        self.chosen_changed.emit()

    def _rows_marked(self, marks: Iterable[Mark]) -> dict[Row, None]:
        model, rows = self.plan_model, list[Row]()
        for mark in marks:
            if mark[0] is None:
                rows += filter(None, [model.all_groups and model.all_groups.find(mark[1])])
            elif model.plan:
                rows += [c for c in model.plan.rows_at(mark[0], mark[1]) if model.is_shown(c)]
        return dict.fromkeys(rows)

    def _fetch_near_the_bottom(self) -> None:
        """Qt asks for more rows only at the very end of the view, and not inside a folder."""
        index = self.indexAt(self.viewport().rect().bottomLeft())
        while index.isValid():
            parent = index.parent()
            if index.row() >= self.plan_model.rowCount(
                parent
            ) - 50 and self.plan_model.canFetchMore(parent):
                self.plan_model.fetchMore(parent)
                if self._all_chosen:
                    self.selectAll()
            index = parent

    def selectAll(self) -> None:
        super().selectAll()
        self._all_chosen = self.plan_model.rowCount(TOP) > 0
        self.chosen_changed.emit()

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        self._all_chosen = False
        self.chosen_changed.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        unit = self.fontMetrics().horizontalAdvance("x")
        is_narrow = self.viewport().width() < _NARROW * unit
        widths = _WIDTHS | {PlanColumn.WHY: _WHY_WHEN_NARROW} if is_narrow else _WIDTHS
        rest = self.viewport().width() - unit * sum(widths.values())
        for column in PlanColumn:
            self.setColumnWidth(column, unit * widths[column] if column in widths else rest // 2)

    # Dragging is done by hand: it never leaves the view, and says as it goes what a drop would do.

    def _row_at(self, point: QPoint) -> Change | None:
        return self.plan_model.change_at(self.indexAt(point))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        point = event.position().toPoint()
        change = self._row_at(point)
        plain_click = event.button() is Qt.MouseButton.LeftButton and not event.modifiers()
        movable = change and plain_click and (requests.new_end(change) or requests.old_end(change))
        self._pressed = (point, change) if change and movable else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or not event.buttons() & Qt.MouseButton.LeftButton:
            super().mouseMoveEvent(event)
            return
        point, (start, source) = event.position().toPoint(), self._pressed
        if (
            self._drag_label.isHidden()
            and (point - start).manhattanLength() < QApplication.startDragDistance()
        ):
            return
        target = self._row_at(point)
        self._target = (
            target if target and target is not source and _can_match(source, target) else None
        )
        hint = (
            tr("Drop it on the file it replaces")
            if requests.new_end(source)
            else tr("Drop it on the file it became")
        )
        self._drag_label.setText(tr("Match these two") if self._target else hint)
        self._drag_label.adjustSize()
        room = self.viewport().size() - self._drag_label.size()
        below = point.y() + 14
        y = below if below < room.height() else point.y() - 14 - self._drag_label.height()
        self._drag_label.move(min(point.x() + 14, room.width()), y)
        self._drag_label.show()
        self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
        self.viewport().update()
        if not 0 < point.y() < self.viewport().height():
            bar = self.verticalScrollBar()
            bar.setValue(bar.value() + (1 if point.y() > 0 else -1))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        source = self._pressed[1] if self._pressed and not self._drag_label.isHidden() else None
        target = self._row_at(event.position().toPoint())
        self._end_drag()
        if source is None:
            super().mouseReleaseEvent(event)
        elif target and target is not source:
            self.dropped.emit(source, target)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._end_drag()
        super().keyPressEvent(event)

    def _end_drag(self) -> None:
        self._pressed = self._target = None
        self._drag_label.hide()
        self.viewport().unsetCursor()
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            area = self.viewport().rect()
            if self._target:
                line = self.visualRect(self.plan_model.index_of(self._target))
                painter.setPen(QPen(theme.colour(Tone.RENAME), 2))
                painter.drawRect(1, line.y() + 1, area.width() - 2, line.height() - 2)
            elif not self.plan_model.shown:
                painter.setPen(theme.colour(Tone.QUIET))
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, tr("There is nothing here."))


def _can_match(one: Change, other: Change) -> bool:
    try:
        requests.match(one, other)
    except EditRefusedError:
        return False
    return True

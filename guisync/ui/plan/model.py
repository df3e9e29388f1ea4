"""The plan as a Qt tree. Rows are handed to the view a page at a time, and cells on demand."""

import itertools
from collections.abc import Callable, Collection
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any, overload

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QObject, Qt
from PySide6.QtGui import QFont

from guisync.facade.plans import Change, Plan, explain
from guisync.model.changes import Status
from guisync.model.files import REMOVALS, Kind
from guisync.model.paths import in_natural_order
from guisync.ui import theme
from guisync.ui.plan import cells
from guisync.ui.plan.cells import SIDE_OF, PlanColumn
from guisync.ui.table import TOP, Index
from guisync.ui.theme import Tone
from guisync.ui.widgets import tooltip
from guisync.words.language import tr
from guisync.words.wording import printable, size_text

_PAGE = 400
# Searching for this many rows takes about as long as numbering them all.
_FEW_TO_SEARCH_FOR = 10
_Role = Qt.ItemDataRole
_ROLES = frozenset(
    role.value
    for role in (
        _Role.DisplayRole,
        _Role.ToolTipRole,
        _Role.DecorationRole,
        _Role.ForegroundRole,
        _Role.FontRole,
        _Role.TextAlignmentRole,
    )
)
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable


class PlanModel(QAbstractItemModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.plan: Plan | None = None
        self._order: tuple[int, bool] = (-1, False)
        self.shown: Collection[Change] = []
        self._reset_rows()

    def show(self, plan: Plan | None, shown: Collection[Change]) -> None:
        """A row whose parent is not among `shown` stands at the top."""
        self.beginResetModel()
        # As many rows as before, so that the view can stay where it was scrolled to.
        at_top = self._fetched.get(None, 0) if plan else 0
        self.plan, self.shown = plan, shown
        self._reset_rows()
        if at_top > _PAGE:
            self._fetched[None] = min(at_top, len(self.children_of(None)))
        self.endResetModel()

    def _reset_rows(self) -> None:
        everything = self.plan and len(self.shown) == len(self.plan.changes)
        self._some = None if everything else set(self.shown)
        self._children: dict[Change | None, list[Change]] = {}
        self._row_numbers: dict[Change, int] = {}
        self._fetched: dict[Change | None, int] = {}
        self._text = lru_cache(maxsize=4096)(self._make_text)

    def is_shown(self, change: Change | None) -> bool:
        if self._some is None:
            return self.plan is not None and self.plan.has(change)
        return change in self._some

    def parent_of(self, change: Change) -> Change | None:
        return change.parent if self.is_shown(change.parent) else None

    def children_of(self, parent: Change | None) -> list[Change]:
        if parent not in self._children:
            rows = self._shown_in(parent)
            if rows and self._order[0] >= 0:
                rows = sorted(rows, key=self._sort_key(), reverse=self._order[1])
            self._children[parent] = rows
        return self._children[parent]

    def _shown_in(self, parent: Change | None) -> list[Change]:
        """By name."""
        rows, some = self.plan.children_of(parent) if self.plan else [], self._some
        if some is None:
            return rows
        if parent is None:
            return sorted([c for c in self.shown if c.parent not in some], key=attrgetter("order"))
        return list(filter(some.__contains__, rows))

    def _sort_key(self) -> Callable[[Change], Any]:
        column, plan = self._order[0], self.plan
        assert plan
        if column == PlanColumn.ACTION:
            return lambda change: change.category.value
        if column == PlanColumn.SIZE:
            return partial(cells.size_of, plan)
        if column == PlanColumn.WHY:
            return lambda change: explain(plan, change).brief
        side = SIDE_OF[PlanColumn(column)]
        return lambda change: in_natural_order((change.nodes[side] or change).path.casefold())

    def change_at(self, index: Index) -> Change | None:
        return index.internalPointer() if index.isValid() else None

    def index_of(self, change: Change) -> QModelIndex:
        """Hands the view as many rows as it takes to reach this one."""
        if not self.is_shown(change):
            return TOP
        lineage = [change]
        while above := self.parent_of(lineage[-1]):
            lineage.append(above)
        index = TOP
        for step in reversed(lineage):
            self._fetch_up_to(index, self._row_number(step) + 1)
            index = self.createIndex(self._row_number(step), 0, step)
        return index

    def _row_number(self, change: Change) -> int:
        if change not in self._row_numbers:
            siblings = self.children_of(self.parent_of(change))
            if len(self._row_numbers) < _FEW_TO_SEARCH_FOR:
                self._row_numbers[change] = siblings.index(change)
            else:
                self._row_numbers.update(zip(siblings, itertools.count()))
        return self._row_numbers[change]

    def _fetch_up_to(self, parent: Index, count: int) -> None:
        owner, have = self.change_at(parent), self.rowCount(parent)
        count = min(count, len(self.children_of(owner)))
        if count > have:
            self.beginInsertRows(parent, have, count - 1)
            self._fetched[owner] = count
            self.endInsertRows()

    # Qt's side

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = (column, column >= 0 and order is Qt.SortOrder.DescendingOrder)
        self.show(self.plan, self.shown)

    def index(self, row: int, column: int, parent: Index = TOP) -> QModelIndex:
        rows = self.children_of(self.change_at(parent))
        return self.createIndex(row, column, rows[row]) if 0 <= row < len(rows) else TOP

    @overload
    def parent(self) -> QObject: ...
    @overload
    def parent(self, index: Index) -> QModelIndex: ...
    def parent(self, index: Index | None = None) -> QObject | QModelIndex | None:
        if index is None:
            return QObject.parent(self)
        above = self.parent_of(index.internalPointer()) if index.isValid() else None
        return self.createIndex(self._row_number(above), 0, above) if above else TOP

    def rowCount(self, parent: Index = TOP) -> int:
        if parent.column() > 0:
            return 0
        owner = self.change_at(parent)
        return self._fetched.get(owner) or min(_PAGE, len(self.children_of(owner)))

    def columnCount(self, parent: Index = TOP) -> int:
        return len(PlanColumn)

    def hasChildren(self, parent: Index = TOP) -> bool:
        owner = self.change_at(parent)
        if owner is None or not self.plan:
            return bool(self.shown)
        inside = self.plan.children_of(owner)
        return parent.column() == 0 and (owner.folded.files > 0 or any(map(self.is_shown, inside)))

    def canFetchMore(self, parent: Index) -> bool:
        return parent.column() <= 0 and self.rowCount(parent) < len(
            self.children_of(self.change_at(parent))
        )

    def fetchMore(self, parent: Index) -> None:
        self._fetch_up_to(parent, self.rowCount(parent) + _PAGE)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == _Role.DisplayRole and self.plan:
            a, b = map(printable, self.plan.labels)
            return (a, tr("Action"), b, tr("Size"), tr("Why"))[section]
        return None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES or not self.plan:
            return None
        change: Change = index.internalPointer()
        column = PlanColumn(index.column())
        if role == _Role.DisplayRole:
            return self._text(change, column)
        if role == _Role.ToolTipRole:
            return tooltip(
                self._text(change, column) if column in SIDE_OF else explain(self.plan, change).full
            )
        if role == _Role.TextAlignmentRole:
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            return right if column is PlanColumn.SIZE else None
        return _decoration(self.plan, change, column, role)

    def _make_text(self, change: Change, column: PlanColumn) -> str:
        assert self.plan
        if column in SIDE_OF:
            return cells.name_text(self.plan, change, SIDE_OF[column], self.parent_of(change))
        if column is PlanColumn.ACTION:
            return cells.action_look(self.plan, change).word
        if column is PlanColumn.SIZE:
            size = cells.size_of(self.plan, change)
            return size_text(size) if size or change.kind is Kind.FILE else ""
        return explain(self.plan, change).brief


def _decoration(plan: Plan, change: Change, column: PlanColumn, role: int) -> Any:
    side = SIDE_OF.get(column)
    node = None if side is None else change.nodes[side]
    if column is PlanColumn.ACTION:
        look = cells.action_look(plan, change)
        if role == _Role.DecorationRole:
            return theme.icon(look.icon, look.tone)
        return theme.colour(look.tone) if role == _Role.ForegroundRole else None
    if role == _Role.DecorationRole:
        return theme.icon(cells.kind_icon(node), Tone.QUIET) if node else None
    if role == _Role.ForegroundRole:
        inactive = change.status in (Status.SKIPPED, Status.LEFT_OUT, Status.WAITING)
        return theme.colour(Tone.QUIET) if inactive or side is None else None
    if (
        node
        and change.status is Status.READY
        and any(a.side is side and a.op in REMOVALS for a in change.actions)
    ):
        font = QFont()
        font.setStrikeOut(True)
        return font
    return None

"""The plan as a Qt tree. Rows are handed to the view a page at a time, and cells on demand."""

import itertools
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any, overload

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QObject, Qt
from PySide6.QtGui import QFont

from guisync.facade.plans import (
    ROWS_WORTH_GROUPS,
    Change,
    Group,
    Plan,
    Row,
    explain,
    first_of,
    gathered,
)
from guisync.model.changes import Status
from guisync.model.files import REMOVALS, Kind, Side
from guisync.model.paths import in_natural_order
from guisync.ui import theme
from guisync.ui.plan import cells, names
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
        self.by_folder = True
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
        self._children: dict[Row | None, Sequence[Row]] = {}
        self._row_numbers: dict[Row, int] = {}
        self._fetched: dict[Row | None, int] = {}
        self._text = lru_cache(maxsize=4096)(self._make_text)
        flat = self._shown_in(None)
        top: Sequence[Row] = flat
        self.all_groups: Group | None = None
        if self.plan and self.by_folder and len(flat) > ROWS_WORTH_GROUPS:
            self.all_groups = gathered(self.plan, flat)
            top = self.all_groups.inside
        self._children[None] = self._sorted(top)

    def is_shown(self, change: Change | None) -> bool:
        if self._some is None:
            return self.plan is not None and self.plan.has(change)
        return change in self._some

    def parent_of(self, row: Row) -> Row | None:
        if isinstance(row, Change) and self.is_shown(row.parent):
            return row.parent
        return self.all_groups.holder_of(row) if self.all_groups else None

    def name_of(self, row: Row, side: Side) -> names.Name:
        assert self.plan
        return names.name_of(self.plan, row, side, self.parent_of(row))

    def children_of(self, parent: Row | None) -> Sequence[Row]:
        if parent not in self._children:
            rows = parent.inside if isinstance(parent, Group) else self._shown_in(parent)
            self._children[parent] = self._sorted(rows)
        return self._children[parent]

    def _sorted(self, rows: Sequence[Row]) -> Sequence[Row]:
        column, backwards = self._order
        return (
            sorted(rows, key=self._sort_key(), reverse=backwards) if rows and column >= 0 else rows
        )

    def _shown_in(self, parent: Change | None) -> list[Change]:
        """By name."""
        rows, some = self.plan.children_of(parent) if self.plan else [], self._some
        if some is None:
            return rows
        if parent is None:
            return sorted([c for c in self.shown if c.parent not in some], key=attrgetter("order"))
        return list(filter(some.__contains__, rows))

    def _sort_key(self) -> Callable[[Row], Any]:
        column, plan = self._order[0], self.plan
        assert plan
        if column == PlanColumn.ACTION:
            return lambda row: first_of(row).category.value
        if column == PlanColumn.SIZE:
            return partial(cells.size_of, plan)
        if column == PlanColumn.WHY:
            return partial(cells.why_text, plan)
        side = SIDE_OF[PlanColumn(column)]
        return lambda row: in_natural_order(_path_of(row, side).casefold())

    def row_at(self, index: Index) -> Row | None:
        return index.internalPointer() if index.isValid() else None

    def change_at(self, index: Index) -> Change | None:
        return row if isinstance(row := self.row_at(index), Change) else None

    def index_of(self, change: Row) -> QModelIndex:
        """Hands the view as many rows as it takes to reach this one."""
        if not (isinstance(change, Group) or self.is_shown(change)):
            return TOP
        lineage: list[Row] = [change]
        while above := self.parent_of(lineage[-1]):
            lineage.append(above)
        index = TOP
        for step in reversed(lineage):
            self._fetch_up_to(index, self._row_number(step) + 1)
            index = self.createIndex(self._row_number(step), 0, step)
        return index

    def _row_number(self, change: Row) -> int:
        if change not in self._row_numbers:
            siblings = self.children_of(self.parent_of(change))
            if len(self._row_numbers) < _FEW_TO_SEARCH_FOR:
                self._row_numbers[change] = siblings.index(change)
            else:
                self._row_numbers.update(zip(siblings, itertools.count()))
        return self._row_numbers[change]

    def _fetch_up_to(self, parent: Index, count: int) -> None:
        owner, have = self.row_at(parent), self.rowCount(parent)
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
        rows = self.children_of(self.row_at(parent))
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
        owner = self.row_at(parent)
        return self._fetched.get(owner) or min(_PAGE, len(self.children_of(owner)))

    def columnCount(self, parent: Index = TOP) -> int:
        return len(PlanColumn)

    def hasChildren(self, parent: Index = TOP) -> bool:
        owner = self.row_at(parent)
        if owner is None or not self.plan:
            return bool(self.shown)
        if isinstance(owner, Group):
            return parent.column() == 0
        inside = self.plan.children_of(owner)
        return parent.column() == 0 and (owner.folded.files > 0 or any(map(self.is_shown, inside)))

    def canFetchMore(self, parent: Index) -> bool:
        return parent.column() <= 0 and self.rowCount(parent) < len(
            self.children_of(self.row_at(parent))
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
        change: Row = index.internalPointer()
        column = PlanColumn(index.column())
        if role == _Role.DisplayRole:
            return self._text(change, column)
        if role == _Role.ToolTipRole:
            if column in SIDE_OF or isinstance(change, Group):
                return tooltip(self._text(change, column))
            return tooltip(explain(self.plan, change).full)
        if role == _Role.TextAlignmentRole:
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            return right if column is PlanColumn.SIZE else None
        return _decoration(self.plan, change, column, role)

    def _make_text(self, row: Row, column: PlanColumn) -> str:
        assert self.plan
        if column is PlanColumn.ACTION:
            return cells.action_look(self.plan, row).word
        if column is PlanColumn.SIZE:
            size = cells.size_of(self.plan, row)
            return size_text(size) if size or first_of(row).kind is Kind.FILE else ""
        if column is PlanColumn.WHY:
            return cells.why_text(self.plan, row)
        return self.name_of(row, SIDE_OF[column]).text


def _path_of(row: Row, side: Side) -> str:
    return row.folders[side] if isinstance(row, Group) else (row.nodes[side] or row).path


def _decoration(plan: Plan, change: Row, column: PlanColumn, role: int) -> Any:
    side = SIDE_OF.get(column)
    if column is PlanColumn.ACTION:
        look = cells.action_look(plan, change)
        if role == _Role.DecorationRole:
            return theme.icon(look.icon, look.tone)
        return theme.colour(look.tone) if role == _Role.ForegroundRole else None
    if isinstance(change, Group):
        is_there = side is not None and any(effect.present[side] for effect in change.effects)
        if role == _Role.DecorationRole and is_there:
            return theme.icon("folder-multiple-outline", Tone.QUIET)
        is_quiet = role == _Role.ForegroundRole and (side is None or not change.ops)
        return theme.colour(Tone.QUIET) if is_quiet else None
    node = None if side is None else change.nodes[side]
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

"""A read-only table over a list of any length: cells are made only as they come into view."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from guisync.ui.widgets import tooltip
from guisync.words.wording import printable

Entry = TypeVar("Entry")
Shown = TypeVar("Shown", covariant=True)
Index = QModelIndex | QPersistentModelIndex
TOP = QModelIndex()


class Entries(Protocol[Shown]):
    def __len__(self) -> int: ...

    def __getitem__(self, number: int, /) -> Shown: ...


class Column(NamedTuple):
    title: str
    text: Callable[[Any], str]
    # In widths of the letter x. None shares what the others leave.
    width: int | None = None
    icon: Callable[[Any], QIcon] | None = None


class _Model(QAbstractTableModel):
    def __init__(self, columns: Sequence[Column], parent: QTableView) -> None:
        super().__init__(parent)
        self.columns = columns
        self.entries: Entries[Any] = ()

    def rowCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else len(self.entries)

    def columnCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        wanted = orientation is Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self.columns[section].title if wanted else None

    def data(self, index: Index, role: int = 0) -> Any:
        column, entry = self.columns[index.column()], self.entries[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return printable(column.text(entry))
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(printable(column.text(entry)))
        return (
            column.icon(entry) if column.icon and role == Qt.ItemDataRole.DecorationRole else None
        )


class Table(QTableView, Generic[Entry]):
    def __init__(self, name: str, *columns: Column) -> None:
        super().__init__()
        self._model = _Model(columns, self)
        self.setModel(self._model)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        for number, column in enumerate(columns):
            if column.width is None:
                header.setSectionResizeMode(number, QHeaderView.ResizeMode.Stretch)
            else:
                header.resizeSection(
                    number, column.width * self.fontMetrics().horizontalAdvance("x")
                )

    @property
    def entries(self) -> Entries[Entry]:
        return self._model.entries

    def show_entries(self, entries: Entries[Entry]) -> None:
        self._model.beginResetModel()
        self._model.entries = entries
        self._model.endResetModel()

    def chosen(self) -> list[Entry]:
        ranges = self.selectionModel().selection()
        spans = (ranges.at(number) for number in range(ranges.count()))
        return [self.entries[n] for span in spans for n in range(span.top(), span.bottom() + 1)]

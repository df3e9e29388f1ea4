"""One sheet, as it will be after the merge, with each change in the colour of who made it."""

from collections.abc import Hashable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractItemView, QTableView

from guisync.content.formats.findings import Grid, How, Mark, column_name
from guisync.model.files import SIDES
from guisync.ui import theme
from guisync.ui.resolver.documents.marks import Marks, offer
from guisync.ui.table import TOP, Index
from guisync.ui.widgets import tooltip
from guisync.words.language import tr
from guisync.words.wording import printable

Role = Qt.ItemDataRole
_SIGNS = {How.ADDED: "+", How.REMOVED: "−", How.CHANGED: ""}
_LONGEST_SHOWN, _WIDEST, _COLUMNS_FITTED = 500, 260, 60


class _Model(QAbstractTableModel):
    def __init__(self, grid: Grid, marks: Marks, parent: QTableView) -> None:
        super().__init__(parent)
        self._grid, self._marks = grid, marks

    def rowCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else len(self._grid.rows)

    def columnCount(self, parent: Index = TOP) -> int:
        return len(self._grid.rows[0]) if self.rowCount(parent) else 0

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_column = orientation is Qt.Orientation.Horizontal
        mark = (self._grid.column_marks if is_column else self._grid.row_marks).get(section)
        if role == Role.DisplayRole:
            name = column_name(section) if is_column else str(section + 1)
            return (
                f"{'!' if self._marks.is_open(mark) else _SIGNS[mark.how]} {name}" if mark else name
            )
        if mark and role == Role.ForegroundRole:
            return theme.colour(self._marks.tone(mark))
        return tooltip(self._marks.story(mark)) if mark and role == Role.ToolTipRole else None

    def marks_at(self, r: int, c: int) -> list[Mark]:
        """The one that matters most first."""
        grid = self._grid
        found = (grid.cell_marks.get((r, c)), grid.row_marks.get(r), grid.column_marks.get(c))
        return sorted(filter(None, found), key=lambda mark: mark.clash is None)

    def data(self, index: Index, role: int = 0) -> Any:
        r, c = index.row(), index.column()
        if role == Role.DisplayRole:
            return printable(self._text(r, c)[:_LONGEST_SHOWN].replace("\n", " ↵ "))
        if not (marks := self.marks_at(r, c)):
            return None
        if role == Role.BackgroundRole:
            return self._marks.tint(marks[0])
        if role == Role.FontRole:
            font = QFont()
            font.setBold((r, c) in self._grid.cell_marks)
            font.setStrikeOut(any(map(self._marks.is_gone, marks)) or self._is_emptied(r, c))
            return font
        if role in (Role.ToolTipRole, Role.AccessibleDescriptionRole):
            text = self.story(r, c)
            return tooltip(text) if role == Role.ToolTipRole else text
        return None

    def story(self, r: int, c: int) -> str:
        if not (marks := self.marks_at(r, c)):
            return ""
        story, before = self._marks.story(marks[0]), printable(marks[0].before[:_LONGEST_SHOWN])
        return tr("{story}. It was: {before}", story=story, before=before) if before else story

    def _is_emptied(self, r: int, c: int) -> bool:
        mark = self._grid.cell_marks.get((r, c))
        return bool(mark and mark.clash is None and not self._grid.rows[r][c])

    def _text(self, r: int, c: int) -> str:
        grid, marks = self._grid, self._marks
        mark = grid.cell_marks.get((r, c))
        if r in grid.rivals:
            texts, side = [row[c] for row in grid.rivals[r]], marks.chosen(grid.row_marks[r])
        elif mark and mark.clash is not None:
            texts, side = [offer(marks.clashes[mark.clash], s) for s in SIDES], marks.chosen(mark)
        else:
            return grid.rows[r][c] or (mark.before if mark else "")
        return " ⇄ ".join(dict.fromkeys(texts)) if side is None else texts[side]


class GridView(QTableView):
    # The mark that the user has gone to, or None; and its story.
    visited = Signal(object, str)

    def __init__(self, grid: Grid, marks: Marks) -> None:
        super().__init__()
        self._model = _Model(grid, marks, self)
        self.setModel(self._model)
        self.setAccessibleName(printable(grid.name) or tr("The table"))
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        # A selection would hide the colour of the very cell that is being looked at.
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        for number in range(min(self._model.columnCount(), _COLUMNS_FITTED)):
            wanted = self.sizeHintForColumn(number) + 16
            self.setColumnWidth(number, max(self.columnWidth(number), min(wanted, _WIDEST)))
        whole = [*((r, 0) for r in grid.row_marks), *((0, c) for c in grid.column_marks)]
        self._places = sorted({*grid.cell_marks, *whole})
        self._clashes = {mark.clash: place for place, mark in grid.cell_marks.items()}
        self._clashes |= {mark.clash: (r, 0) for r, mark in grid.row_marks.items()}
        self._clashes |= {mark.clash: (0, c) for c, mark in grid.column_marks.items()}

    @property
    def change_count(self) -> int:
        return len(self._places)

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if current.isValid():
            r, c = current.row(), current.column()
            self.visited.emit(next(iter(self._model.marks_at(r, c)), None), self._model.story(r, c))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            painter.setPen(QPen(self.palette().text(), 2))
            if self.currentIndex().isValid():
                painter.drawRect(self.visualRect(self.currentIndex()).adjusted(1, 1, -1, -1))

    def show_change(self, number: int) -> None:
        self._go(self._model.index(*self._places[number]))

    def show_clash(self, key: Hashable) -> bool:
        if key in self._clashes:
            self._go(self._model.index(*self._clashes[key]))
        return key in self._clashes

    def _go(self, index: QModelIndex) -> None:
        self.setCurrentIndex(index)
        self.scrollTo(index, QAbstractItemView.ScrollHint.PositionAtCenter)

    def follow_choices(self) -> None:
        for part in (
            self.viewport(),
            self.horizontalHeader().viewport(),
            self.verticalHeader().viewport(),
        ):
            part.update()

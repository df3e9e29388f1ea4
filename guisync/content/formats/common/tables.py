"""The three-way merge of one table, cell by cell."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import product, zip_longest
from typing import NamedTuple

from guisync.content.formats.common.lines import (
    BASE,
    Decider,
    Line,
    changed_by,
    in_one_order,
    mark_of,
    may_be_mistaken,
    united_by_key,
)
from guisync.content.formats.common.table_matching import RowMatcher, Values, match_columns
from guisync.content.formats.findings import Clash, Dispute, Grid, How, Mark, column_name
from guisync.model.files import SIDES, Side

# A value begins with the sign of its kind, so that the text 7 is not the number 7.
TEXT, NUMBER, FORMULA, OTHER = "'", "#", "=", "?"
_LONGEST_SUMMARY = 200


class Cell(NamedTuple):
    value: str = ""
    shown: str = ""
    style: Hashable = None


class Source(NamedTuple):
    """Where a merged cell has its value or its style from."""

    side: Side
    row: int
    column: int


Table = list[list[Cell]]  # all its rows are of one length
EMPTY = Cell()


def _values(table: Table) -> Values:
    """To match by. A formula's text changes with its place, and so says nothing."""
    return [[FORMULA if c.value.startswith(FORMULA) else c.value for c in row] for row in table]


def _summary(cells: Sequence[Cell]) -> str:
    return " · ".join(cell.shown for cell in cells if cell.shown)[:_LONGEST_SUMMARY]


class TableMerge:
    """`rows` and `columns` are the result's, and `values` and `styles` go by their numbers."""

    def __init__(self, name: str, tables: Sequence[Table], decider: Decider) -> None:
        self.name, self.tables, self._decider = name, tables, decider
        values = [_values(table) for table in tables]
        column_origins = [match_columns(values[BASE], values[side]) for side in SIDES]
        self._matchers = [RowMatcher(values[BASE], values[s], column_origins[s]) for s in SIDES]
        row_origins = [matcher.origins for matcher in self._matchers]
        self.is_in_doubt = may_be_mistaken(
            [*(matcher.rows for matcher in self._matchers), list(map(tuple, values[BASE]))],
            row_origins,
        )
        self._width = len(tables[BASE][0]) if tables[BASE] else 0
        leader = decider.leader(column_origins, (name, "columns"), name)
        self._columns = in_one_order(self._width, column_origins, leader, self._unite_columns)
        leader = decider.leader(row_origins, (name, "rows"), name)
        self._rows = in_one_order(len(tables[BASE]), row_origins, leader, self._unite_rows)
        self.grid = Grid(name, [])
        self.rows: list[Line] = []
        self.values: list[list[Source | None]] = []
        self.styles: list[list[Source | None]] = []
        self.styled_twice: list[str] = []
        kept = [n for n, column in enumerate(self._columns) if self._keeps_column(n, column)]
        self.columns = [self._columns[n] for n in kept]
        for number, row in enumerate(self._rows):
            is_kept, whole_from = self._fate_of_row(number, row)
            sources = [self._merge_cell(number, n, whole_from) for n in range(len(self._columns))]
            self.grid.rows.append(
                [self._shown(row, n, source) for n, (source, _) in enumerate(sources)]
            )
            if is_kept:
                self.rows.append(row)
                self.values.append([sources[n][0] for n in kept])
                self.styles.append([sources[n][1] for n in kept])

    def cell(self, source: Source | None) -> Cell:
        return self.tables[source.side][source.row][source.column] if source else EMPTY

    def changes(self, side: Side) -> Iterator[tuple[str, str]]:
        """The old and the new value of each cell that it has changed or added."""
        for row, column in product(self._rows, self._columns):
            if now := self._at(side, row, column):
                if (before := self._at(BASE, row, column) or EMPTY).value != now.value:
                    yield before.value, now.value

    def _at(self, version: int, row: Line, column: Line) -> Cell | None:
        r, c = row[version], column[version]
        return None if r is None or c is None else self.tables[version][r][c]

    def _shown(self, row: Line, column: int, source: Source | None) -> str:
        return (
            self.cell(source) if source else self._at(BASE, row, self._columns[column]) or EMPTY
        ).shown

    def _where(self, row: int | None, column: int | None) -> str:
        letters = "" if column is None else column_name(column)
        return f"{self.name} {letters}{'' if row is None else row + 1}".strip()

    def _unite_columns(self, a: list[int], b: list[int]) -> list[tuple[int | None, int | None]]:
        """New columns with two different headings stand side by side. Otherwise they are one."""
        heads = [
            [self.tables[side][0][n].value for n in new]
            for side, new in zip(SIDES, (a, b), strict=True)
        ]
        if not (self._width and all(head.startswith(TEXT) for own in heads for head in own)):
            return list(zip_longest(a, b))
        return united_by_key(a, b, heads)

    def _unite_rows(self, a: list[int], b: list[int]) -> list[tuple[int | None, int | None]]:
        """New records stand one below the other. Stray cells stay in their row."""
        rows = [
            [self.tables[side][n] for n in new] for side, new in zip(SIDES, (a, b), strict=True)
        ]
        filled = [sum(bool(cell.value) for cell in row) for own in rows for row in own]
        if not self._width or 2 * min(filled) <= self._width:
            return list(zip_longest(a, b))
        first = min(
            (c for c in self._columns if None not in c), key=lambda c: c.base or 0, default=None
        )
        keys = [row[0].value for row in self.tables[BASE]]
        if first and first.base == 0 and len(set(keys)) == len(keys):
            return united_by_key(
                a, b, [[row[first[side] or 0].value for row in rows[side]] for side in SIDES]
            )
        return united_by_key(
            a, b, [[tuple(cell.value for cell in row) for row in own] for own in rows]
        )

    def _edits(self, side: Side, rows: Sequence[Line], columns: Sequence[Line]) -> bool:
        both = ((self._at(side, r, c), self._at(BASE, r, c)) for r in rows for c in columns)
        return any(now and before and now.value != before.value for now, before in both)

    def _keeps_column(self, number: int, column: Line) -> bool:
        if None not in column:
            return True
        holder = Side.A if column.a is not None else Side.B
        clash = None
        if column.base is not None and self._edits(holder, self._rows, [column]):
            text = _summary([row[column[holder] or 0] for row in self.tables[holder][:20]])
            texts = (text, None) if holder is Side.A else (None, text)
            clash = Clash(
                (self.name, None, column), Dispute.COLUMN, self._where(None, number), texts
            )
        self.grid.column_marks[number] = mark_of(column, clash)
        return column.base is None or (clash is not None and self._decider.side(clash) is holder)

    def _fate_of_row(self, number: int, row: Line) -> tuple[bool, Side | None]:
        """Whether it is kept, and the side that it is taken from if its cells cannot be mixed."""
        a, b = (None if (n := row[side]) is None else self.tables[side][n] for side in SIDES)
        if row.base is None:
            self.grid.row_marks[number] = mark_of(row, None)
            return True, None
        before = self.tables[BASE][row.base]
        if a is None or b is None:
            is_clash = self._edits(Side.B if a is None else Side.A, [row], self._columns)
        elif before in (a, b) or a == b:
            return True, None
        else:
            is_clash = self._may_be_two_records(row)
        clash = None
        if is_clash:
            texts = (a and _summary(a), b and _summary(b))
            clash = Clash(
                (self.name, row, None),
                Dispute.ROW,
                self._where(number, None),
                (texts[0] or None, texts[1] or None),
            )
        if clash or a is None or b is None:
            self.grid.row_marks[number] = mark_of(row, clash)
        if clash is None:
            return a is not None and b is not None, None
        if a and b:
            self.grid.rivals[number] = [
                [(self._at(side, row, column) or EMPTY).shown for column in self._columns]
                for side in SIDES
            ]
        winner = self._decider.side(clash)
        return row[winner] is not None, winner

    def _may_be_two_records(self, row: Line) -> bool:
        """One side may have put another in its place, which must not get the other side's edit."""
        if all(self._matchers[side].is_sure(row[side] or 0) for side in SIDES):
            return False
        a, b = ([c for c in self._columns if self._edits(side, [row], [c])] for side in SIDES)
        return bool(a and b) and not (a == b and len(a) == 1)

    def _merge_cell(
        self, r: int, c: int, whole_from: Side | None
    ) -> tuple[Source | None, Source | None]:
        row, column = self._rows[r], self._columns[c]
        a, b = self._at(Side.A, row, column), self._at(Side.B, row, column)
        base = self._at(BASE, row, column)
        if a is None and b is None:
            return None, None
        value = style = Side.B if a is None else Side.A
        if a and b and a != b:
            value, style = self._choose(r, c, (a, b, base or EMPTY), whole_from)
        elif base and (own := a or b) and own.value != base.value:
            self.grid.cell_marks[r, c] = Mark(How.CHANGED, None if a and b else value, base.shown)
        return (
            Source(value, row[value] or 0, column[value] or 0),
            Source(style, row[style] or 0, column[style] or 0),
        )

    def _choose(
        self, r: int, c: int, cells: tuple[Cell, Cell, Cell], whole_from: Side | None
    ) -> tuple[Side, Side]:
        a, b, base = cells
        value, style = (
            changed_by(a.value, b.value, base.value),
            changed_by(a.style, b.style, base.style),
        )
        if whole_from is not None:
            return whole_from, whole_from if style is None else style
        if value is None:
            key = (self.name, self._rows[r], self._columns[c])
            self.grid.cell_marks[r, c] = Mark(How.CHANGED, None, base.shown, key)
            value = self._decider.side(
                Clash(key, Dispute.VALUE, self._where(r, c), (a.shown, b.shown))
            )
            return value, value if style is None else style
        if cells[value].value != base.value:
            self.grid.cell_marks[r, c] = Mark(
                How.CHANGED, None if a.value == b.value else value, base.shown
            )
        if style is None and base.value:
            self.styled_twice.append(self._where(r, c))
        return value, value if style is None else style

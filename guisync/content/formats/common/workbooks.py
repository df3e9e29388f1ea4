"""Merging workbooks, whichever format they are in."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Self

from guisync.content.formats.common.features import (
    Features,
    beyond_carrying,
    changed_features,
    into_either,
)
from guisync.content.formats.common.lines import BASE, Decider, Line
from guisync.content.formats.common.tables import (
    EMPTY,
    FORMULA,
    OTHER,
    Source,
    Table,
    TableMerge,
)
from guisync.content.formats.findings import (
    Choices,
    Files,
    Findings,
    Grid,
    Obstacle,
    ObstacleError,
    What,
    column_name,
)
from guisync.model.files import SIDES, Side

# They name cells by their place, so rows cannot be moved under them.
_BOUND_TO_PLACES = (
    What.DRAWINGS,
    What.COMMENTS,
    What.MERGED_CELLS,
    What.RULES,
    What.LINKS,
    What.NAMES,
    What.TABLES,
    What.MACROS,
    What.OTHER,
)
Place = tuple[int, int]


@dataclass
class Sheet:
    name: str
    table: Table = field(default_factory=list)
    # Cells that cannot be written alone: under a merged one, or in an array formula.
    fixed: set[Place] = field(default_factory=set)
    # Of the empty cells below the table and beside it.
    styles_beyond: set[Hashable] = field(default_factory=set)

    def formulas(self) -> Iterator[str]:
        return (cell.value for row in self.table for cell in row if cell.value.startswith(FORMULA))


class Workbook(ABC):
    sheets: list[Sheet]
    features: Features

    @abstractmethod
    def rearrange(self, sheet: int, rows: Sequence[int | None]) -> None:
        """Its table is to have these of its rows, with an empty one for each None."""

    @abstractmethod
    def take_value(
        self, sheet: int, place: Place, donor: Self, origin: tuple[int, Place] | None
    ) -> None:
        """Of that sheet and cell of the donor. None empties it."""

    @abstractmethod
    def take_style(
        self, sheet: int, place: Place, donor: Self, origin: tuple[int, Place]
    ) -> None: ...

    @abstractmethod
    def saved(self) -> bytes:
        """So that its formulas are worked out again when it is opened."""


Open = Callable[[bytes], Workbook]


@lru_cache(maxsize=1)
def _read(files: Files, opened: Open) -> list[Workbook]:
    """Once for a comparison and its trial merges, none of which changes them."""
    return list(map(opened, files.all))


def _sheet_lines(books: Sequence[Workbook]) -> list[Line]:
    """By name. If the only sheet that has gone has a new one in its place, it was renamed."""
    names = [[sheet.name for sheet in book.sheets] for book in books]
    for side in SIDES:
        gone = [n for n, name in enumerate(names[BASE]) if name not in names[side]]
        for number in gone if len(names[side]) == len(names[BASE]) else ():
            if names[side][number] not in names[BASE]:
                names[side][number] = names[BASE][number]
    every = dict.fromkeys(name for own in names for name in own)
    return [Line(*(own.index(name) if name in own else None for own in names)) for name in every]


def _merges(books: Sequence[Workbook], decider: Decider) -> dict[Line, TableMerge]:
    merges = {}
    for line in _sheet_lines(books):
        sheets = [
            None if n is None else book.sheets[n] for book, n in zip(books, line, strict=True)
        ]
        name = next(sheet.name for sheet in sheets if sheet)
        base = sheets[BASE].table if sheets[BASE] else []  # type: ignore[union-attr]
        merges[line] = TableMerge(
            name, [sheet.table if sheet else base for sheet in sheets], decider
        )
    return merges


def compare_workbooks(files: Files, opened: Open) -> Findings:
    books, decider = _read(files, opened), Decider({})
    grids: list[Grid] = [merge.grid for merge in _merges(books, decider).values()]
    unseen = _essential(changed_features([book.features for book in books]))
    return Findings(grids=grids, clashes=decider.clashes, unseen=unseen)


def merge_workbooks(files: Files, choices: Choices, opened: Open) -> bytes:
    books = _read(files, opened)
    merges = _merges(books, Decider(choices))

    def carry(host: Side) -> bytes:
        if obstacles := _essential(_obstacles(books, merges, host)):
            raise ObstacleError(*obstacles)
        book = opened(files.all[host])  # afresh, since a failure leaves it half changed
        for line, merge in merges.items():
            if line[host] is not None:
                _carry(book, books[host.other], line, merge, host)
        content = book.saved()
        _check(opened(content), books[host], merges, host)
        return content

    return into_either(
        carry, min(SIDES, key=lambda host: sum(_moves(m.rows, host) for m in merges.values()))
    )


def _essential(obstacles: Iterable[Obstacle]) -> list[Obstacle]:
    """A new or renamed sheet brings margins and widths with it, which are not worth naming."""
    every = list(obstacles)
    sides = {obstacle.side for obstacle in every if obstacle.what is What.SHEETS}
    return [o for o in every if o.side not in sides or o.what not in (What.PAGE, What.SIZES)]


def _moves(lines: Sequence[Line], side: Side) -> bool:
    """Whether any of that side's rows or columns gets another number."""
    return any(line[side] not in (None, number) for number, line in enumerate(lines))


def _obstacles(
    books: Sequence[Workbook], merges: dict[Line, TableMerge], host: Side
) -> Iterator[Obstacle]:
    donor = host.other
    yield from beyond_carrying([book.features for book in books], host)
    names = [[sheet.name for sheet in books[side].sheets] for side in SIDES]
    yield from _obstacles_to_formulas(
        merges, donor, is_renamed=not set(names[donor]) <= set(names[host])
    )
    for line, merge in merges.items():
        ours, theirs, base = line[host], line[donor], line.base
        if ours is None or theirs is None:
            if theirs is not None and merge.tables[donor] != merge.tables[BASE]:
                yield Obstacle(What.SHEETS, host, merge.name)
            elif theirs is None and base is not None:
                yield Obstacle(What.SHEETS, donor, merge.name)
            continue
        sheet, given = books[host].sheets[ours], books[donor].sheets[theirs]
        known = sheet.styles_beyond | (
            set() if base is None else books[BASE].sheets[base].styles_beyond
        )
        known |= {cell.style for table in merge.tables for row in table[-1:] for cell in row}
        if given.styles_beyond - known:
            yield Obstacle(What.FORMATTING, donor, merge.name)
        yield from (Obstacle(What.FORMATTING, None, where) for where in merge.styled_twice[:1])
        if merge.is_in_doubt:
            yield Obstacle(What.LOOKALIKES)
        if _moves(merge.columns, host):
            yield Obstacle(What.COLUMNS, donor, merge.name)
        lands_elsewhere = any(
            own.base is None and own[host] is None and own[donor] != n
            for lines in (merge.rows, merge.columns)
            for n, own in enumerate(lines)
        )
        if (_moves(merge.rows, host) or lands_elsewhere) and not all(
            _is_plain(book, own) for book, own in ((books[host], sheet), (books[donor], given))
        ):
            yield Obstacle(What.MOVED_ROWS, None, merge.name)
        for (r, c), source in _values_to_carry(merge, host):
            where = f"{merge.name} {column_name(c)}{r + 1}"
            if (r, c) in sheet.fixed or (source and source[1:] in given.fixed):
                yield Obstacle(What.MERGED_CELLS, host if (r, c) in sheet.fixed else donor, where)
            elif merge.cell(source).value.startswith(OTHER):
                yield Obstacle(What.DRAWINGS, donor, where)


def _obstacles_to_formulas(
    merges: dict[Line, TableMerge], donor: Side, *, is_renamed: bool
) -> Iterator[Obstacle]:
    """A formula names cells by place, so even one that both sides wrote may mean two things."""
    changes = [{m.name: list(m.changes(side)) for m in merges.values()} for side in SIDES]
    wrote = [
        any(new.startswith(FORMULA) for own in changes[side].values() for _, new in own)
        for side in SIDES
    ]
    if wrote[donor] and is_renamed:
        yield Obstacle(What.SHEETS, donor.other)
    for merge in merges.values():
        if wrote[donor] and (_moves(merge.rows, donor) or _moves(merge.columns, donor)):
            yield Obstacle(What.MOVED_ROWS, None, merge.name)
        for side in SIDES:
            emptied = {old for old, new in changes[side][merge.name] if not new}
            pasted = (new for own in changes[side].values() for _, new in own)
            if wrote[side.other] and not emptied.isdisjoint(pasted):
                yield Obstacle(What.MOVED_CELLS, None, merge.name)


def _is_plain(book: Workbook, sheet: Sheet) -> bool:
    if any(f.what in _BOUND_TO_PLACES and f.where in ("", sheet.name) for f in book.features):
        return False
    if any(sheet.formulas()):
        return False
    name = sheet.name.replace("'", "''").casefold()
    return not any(
        name in formula.casefold() for each in book.sheets for formula in each.formulas()
    )


def _rearranged(merge: TableMerge, host: Side) -> Table:
    """The host's table before any cell is carried into it."""
    table = merge.tables[host]
    if not _moves(merge.rows, host):
        return table
    return [[] if (number := line[host]) is None else table[number] for line in merge.rows]


def _values_to_carry(merge: TableMerge, host: Side) -> Iterator[tuple[Place, Source | None]]:
    table = _rearranged(merge, host)
    for r in range(max(len(table), len(merge.values))):
        now = table[r] if r < len(table) else []
        wanted = merge.values[r] if r < len(merge.values) else []
        for c in range(max(len(now), len(wanted))):
            source = wanted[c] if c < len(wanted) else None
            if (now[c] if c < len(now) else EMPTY).value != merge.cell(source).value:
                yield (r, c), source if merge.cell(source).value else None


def _carry(book: Workbook, donor: Workbook, line: Line, merge: TableMerge, host: Side) -> None:
    ours, theirs = line[host], line[host.other]
    if ours is None or theirs is None:
        return
    if _moves(merge.rows, host):
        book.rearrange(ours, [row[host] for row in merge.rows])
    for place, source in _values_to_carry(merge, host):
        book.take_value(ours, place, donor, source and (theirs, (source.row, source.column)))
    table = _rearranged(merge, host)
    for r, sources in enumerate(merge.styles):
        now = table[r] if r < len(table) else []
        for c, source in enumerate(sources):
            if source and source.side is not host:
                if c >= len(now) or now[c].style != merge.cell(source).style:
                    book.take_style(ours, (r, c), donor, (theirs, (source.row, source.column)))


def _check(result: Workbook, before: Workbook, merges: dict[Line, TableMerge], host: Side) -> None:
    """Read back, it must have just the merged cells, and all that the host had besides."""
    is_sound = len(result.sheets) == len(before.sheets) and all(
        result.features.get(feature) == meaning
        for feature, meaning in before.features.items()
        if feature.what is not What.SIZES  # which move with their rows
    )
    for line, merge in merges.items():
        if is_sound and (number := line[host]) is not None:
            table = result.sheets[number].table
            found = {
                (r, c): (cell.value, cell.style)
                for r, row in enumerate(table)
                for c, cell in enumerate(row)
                if cell.value
            }
            is_sound = found == {
                (r, c): (value, merge.cell(merge.styles[r][c]).style)
                for r, row in enumerate(merge.values)
                for c, source in enumerate(row)
                if (value := merge.cell(source).value)
            }
    if not is_sound:
        raise ObstacleError(Obstacle(What.READ_BACK))

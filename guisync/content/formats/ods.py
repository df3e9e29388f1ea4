"""OpenDocument workbooks."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import NamedTuple, Self

from lxml import etree

from guisync.content.formats.common.features import Feature, note
from guisync.content.formats.common.opendocument import (
    CONTENT,
    OFFICE,
    TABLE,
    OpenDocument,
    text_in,
)
from guisync.content.formats.common.package import Element, attributes_of, children, name_of, remove
from guisync.content.formats.common.tables import FORMULA, NUMBER, TEXT, Cell
from guisync.content.formats.common.workbooks import (
    Place,
    Sheet,
    Workbook,
    compare_workbooks,
    merge_workbooks,
)
from guisync.content.formats.findings import Choices, Files, Findings, What, column_name
from guisync.content.formats.unreadable import MOST_CELLS, TooManyCellsError

_ROW, _CELL, _COLUMN = (f"{TABLE}table-{name}" for name in ("row", "cell", "column"))
_ROWS, _COLUMNS = f"{TABLE}number-rows-repeated", f"{TABLE}number-columns-repeated"
_STYLE, _USUAL_STYLE = f"{TABLE}style-name", f"{TABLE}default-cell-style-name"
_RESULTS = (
    "value",
    "date-value",
    "time-value",
    "boolean-value",
    "string-value",
    "value-type",
    "currency",
)
_HOLDERS = (
    "table-header-rows",
    "table-rows",
    "table-row-group",
    "table-header-columns",
    "table-columns",
    "table-column-group",
)
_ON_A_CELL = {
    **dict.fromkeys(("number-columns-spanned", "number-rows-spanned"), What.MERGED_CELLS),
    "content-validation-name": What.RULES,
    "annotation": What.COMMENTS,
}
_BESIDE_THE_CELLS = {
    **dict.fromkeys(("conditional-formats", "content-validations", "database-ranges"), What.RULES),
    "shapes": What.DRAWINGS,
    "named-expressions": What.NAMES,
    "data-pilot-tables": What.TABLES,
    "tracked-changes": What.TRACKED,
    "calculation-settings": What.PROPERTIES,
}


def compare(files: Files) -> Findings:
    return compare_workbooks(files, _Ods)


def merge(files: Files, choices: Choices) -> bytes:
    return merge_workbooks(files, choices, _Ods)


class _Run(NamedTuple):
    """Equal rows, columns or cells are written once, with their number."""

    start: int
    stop: int
    element: Element


def _runs(elements: Iterable[Element], repeat: str) -> list[_Run]:
    runs: list[_Run] = []
    for element in elements:
        start = runs[-1].stop if runs else 0
        runs.append(_Run(start, start + int(element.get(repeat, 1)), element))
    return runs


def _inside(holder: Element, tag: str) -> Iterator[Element]:
    for part in holder:
        if part.tag == tag:
            yield part
        elif name_of(part) in _HOLDERS:
            yield from _inside(part, tag)


def _cells_of(row: Element) -> list[_Run]:
    return _runs(children(row), _COLUMNS)


def _run_at(runs: list[_Run], number: int) -> _Run | None:
    at = bisect_right(runs, number, key=lambda run: run.start) - 1
    return runs[at] if runs and number < runs[at].stop else None


def _singled_out(runs: list[_Run], number: int, repeat: str, blank: Element) -> Element:
    """Split the run that holds it. `runs` is kept up to date, and filled up with `blank`."""
    if number >= runs[-1].stop:
        runs[-1].element.addnext(blank)
        runs.append(_Run(runs[-1].stop, number + 1, blank))
    at = bisect_right(runs, number, key=lambda run: run.start) - 1
    start, stop, element = runs[at]
    edges = sorted({start, number, number + 1, stop})
    pieces = [
        _Run(*span, element if n == 0 else deepcopy(element))
        for n, span in enumerate(pairwise(edges))
    ]
    for piece in pieces:
        piece.element.attrib.pop(repeat, "")
        if piece.stop - piece.start > 1:
            piece.element.set(repeat, str(piece.stop - piece.start))
    for before, piece in pairwise(pieces):
        before.element.addnext(piece.element)
    runs[at : at + 1] = pieces
    return next(piece.element for piece in pieces if piece.start == number)


def _is_left_by_sorting(element: Element) -> bool:
    """LibreOffice remembers the range that was sorted last, under a name of its own."""
    return name_of(element) == "database-ranges" and all(
        said.get("name", "").startswith("__Anonymous_Sheet_DB__")
        and said.get("display-filter-buttons") != "true"
        and not children(area, "filter")
        for area, said in ((area, attributes_of(area)) for area in element)
    )


def _blank_row() -> Element:
    etree.SubElement(row := etree.Element(_ROW), _CELL)
    return row


class _Ods(Workbook):
    def __init__(self, data: bytes) -> None:
        self._document = OpenDocument(data, "spreadsheet")
        self.features, self._room = self._document.features(), MOST_CELLS
        tables = children(self._document.body, "table")
        self._rows = [_runs(_inside(table, _ROW), _ROWS) for table in tables]
        self._columns = [_runs(_inside(table, _COLUMN), _COLUMNS) for table in tables]
        self.sheets = [self._read(number, table) for number, table in enumerate(tables)]
        self.features[Feature(What.SHEETS, "")] = tuple(sheet.name for sheet in self.sheets)
        self._note_beside(self._document.body, "")

    def _note_beside(self, holder: Element, where: str) -> None:
        for part in holder:
            name = name_of(part)
            if name in _HOLDERS:
                size = sum(int(each.get(_ROWS) or each.get(_COLUMNS) or 1) for each in part)
                note(self.features, Feature(What.TABLES, name, where), size)
            elif name not in ("table", "table-row", "table-column") and not _is_left_by_sorting(
                part
            ):
                feature = Feature(_BESIDE_THE_CELLS.get(name, What.OTHER), name, where)
                note(self.features, feature, self._document.meaning(part))

    def _read(self, number: int, table: Element) -> Sheet:
        sheet = Sheet(table.get(f"{TABLE}name", ""))
        self._note_beside(table, sheet.name)
        settings = {
            key: self._document.resolve(key, value)
            for key, value in attributes_of(table).items()
            if key != "name"
        }
        note(
            self.features,
            Feature(What.PROPERTIES, "sheet", sheet.name),
            frozenset(settings.items()),
        )
        self._note_sizes(sheet.name, self._rows[number], "row-height")
        self._note_sizes(sheet.name, self._columns[number], "column-width")
        rows = [
            (row, [(cell, self._value(cell.element)) for cell in _cells_of(row.element)])
            for row in self._rows[number]
        ]
        filled = [
            (row.stop, cell.stop) for row, cells in rows for cell, (value, _) in cells if value
        ]
        height, width = (max((ends[n] for ends in filled), default=0) for n in (0, 1))
        self._room -= height * width
        if self._room < 0:
            raise TooManyCellsError
        for row, cells in rows:
            line = []
            for cell, value in cells:
                self._note_on_cell(sheet, row, cell)
                for c in range(cell.start, min(cell.stop, width) if row.start < height else 0):
                    line.append(
                        Cell(
                            *value,
                            self._document.style(
                                self._style_name(number, row.element, cell.element, c)
                            ),
                        )
                    )
                if row.stop > height or cell.stop > width:
                    sheet.styles_beyond.add(
                        self._document.style(cell.element.get(_STYLE, "Default"))
                    )
            line += [
                Cell("", "", self._document.style(self._style_name(number, row.element, None, c)))
                for c in range(len(line), width)
            ]
            sheet.table += [line] * max(0, min(row.stop, height) - row.start)
        sheet.styles_beyond |= {
            self._document.style(run.element.get(_USUAL_STYLE, "Default"))
            for run in self._columns[number]
        }
        sheet.styles_beyond.discard("Default")
        return sheet

    def _note_sizes(self, where: str, runs: list[_Run], measure: str) -> None:
        sizes: list[tuple[int, str, str, str | None]] = []
        for start, _, element in runs:
            said = self._document.properties(element.get(_STYLE))
            size = "" if said.get(f"use-optimal-{measure}") == "true" else said.get(measure, "")
            breaks = said.get("break-before", "auto")
            if not sizes or sizes[-1][1:] != (size, breaks, element.get(f"{TABLE}visibility")):
                sizes.append((start, size, breaks, element.get(f"{TABLE}visibility")))
        note(self.features, Feature(What.SIZES, measure, where), tuple(sizes))

    def _note_on_cell(self, sheet: Sheet, row: _Run, cell: _Run) -> None:
        said, address = attributes_of(cell.element), f"{column_name(cell.start)}{row.start + 1}"
        for name in said.keys() & _ON_A_CELL.keys():
            note(
                self.features,
                Feature(_ON_A_CELL[name], name, sheet.name),
                (address, row.stop, cell.stop, said[name]),
            )
        for part in cell.element:
            if (name := name_of(part)) != "p":
                said_in_it = (
                    tuple(map(text_in, children(part, "p")))
                    if name == "annotation"
                    else self._document.meaning(part)
                )
                note(
                    self.features,
                    Feature(_ON_A_CELL.get(name, What.DRAWINGS), name, sheet.name),
                    (address, said_in_it),
                )
        for kind in ("", "matrix-"):
            down, across = (
                int(said.get(f"number-{kind}{way}-spanned", 1)) for way in ("rows", "columns")
            )
            if down * across > MOST_CELLS:
                raise TooManyCellsError
            places = [(row.start + r, cell.start + c) for r in range(down) for c in range(across)]
            sheet.fixed.update(
                places if kind and "number-matrix-rows-spanned" in said else places[1:]
            )

    def _style_name(self, sheet: int, row: Element, cell: Element | None, column: int) -> str:
        usual = _run_at(self._columns[sheet], column)
        own = None if cell is None else cell.get(_STYLE)
        return (
            own or row.get(_USUAL_STYLE) or (usual and usual.element.get(_USUAL_STYLE)) or "Default"
        )

    def _value(self, cell: Element) -> tuple[str, str]:
        """And how it is shown."""
        paragraphs, kind = children(cell, "p"), cell.get(f"{OFFICE}value-type")
        text = "\n".join(map(text_in, paragraphs))
        if formula := cell.get(f"{TABLE}formula"):
            return FORMULA + formula, formula.removeprefix("of:").replace("[.", "").replace(
                ":.", ":"
            ).replace("]", "")
        if kind not in (None, "string"):
            stored = next(value for name in _RESULTS if (value := cell.get(f"{OFFICE}{name}")))
            return NUMBER + (
                f"{float(stored):.15g}" if cell.get(f"{OFFICE}value") else stored
            ), text or stored
        parts = [part for paragraph in paragraphs for part in paragraph if name_of(part) != "s"]
        looks = [
            (
                text_in(part),
                sorted(
                    map(
                        str,
                        self._document.properties(attributes_of(part).get("style-name")).items(),
                    )
                ),
                attributes_of(part).get("href"),
            )
            for part in parts
        ]
        return (TEXT + text + (f"\0{looks}" if looks else ""), text) if text else ("", "")

    def _cell_at(self, sheet: int, place: Place) -> tuple[Element, Element | None]:
        row = _run_at(self._rows[sheet], place[0])
        assert row
        cell = _run_at(_cells_of(row.element), place[1])
        return row.element, cell and cell.element

    def _made(self, sheet: int, place: Place) -> Element:
        row = _singled_out(self._rows[sheet], place[0], _ROWS, _blank_row())
        if place[1] >= self._columns[sheet][-1].stop:
            _singled_out(self._columns[sheet], place[1], _COLUMNS, etree.Element(_COLUMN))
        return _singled_out(_cells_of(row), place[1], _COLUMNS, etree.Element(_CELL))

    def rearrange(self, sheet: int, rows: Sequence[int | None]) -> None:
        runs, height = self._rows[sheet], len(self.sheets[sheet].table)
        olds = [_singled_out(runs, number, _ROWS, _blank_row()) for number in range(height)]
        table = olds[0].getparent()
        assert table is not None
        start = table.index(olds[0])
        table[start : start + height] = [_blank_row() if n is None else olds[n] for n in rows]
        self._rows[sheet] = _runs(_inside(table, _ROW), _ROWS)
        # Empty rows often fill the sheet up to its last, which must not be passed.
        *_, (start, stop, last) = self._rows[sheet]
        if stop - start > len(rows) - height > 0 and start >= len(rows):
            last.set(_ROWS, str(stop - start - len(rows) + height))
            self._rows[sheet] = _runs(_inside(table, _ROW), _ROWS)

    def take_value(
        self, sheet: int, place: Place, donor: Self, origin: tuple[int, Place] | None
    ) -> None:
        cell = self._made(sheet, place)
        _empty(cell, (*_RESULTS, "formula"))
        if origin and (given := donor._cell_at(*origin)[1]) is not None:
            for name, value in given.attrib.items():
                if str(name).rpartition("}")[2] in (*_RESULTS, "formula"):
                    cell.set(name, value)
            cell.extend(
                self._document.taken(donor._document, part) for part in children(given, "p")
            )

    def take_style(self, sheet: int, place: Place, donor: Self, origin: tuple[int, Place]) -> None:
        name = donor._style_name(origin[0], *donor._cell_at(*origin), origin[1][1])
        self._made(sheet, place).set(_STYLE, self._document.name_for(donor._document, name))

    def saved(self) -> bytes:
        # A formula without a result is worked out on opening.
        for cell in self._document.body.iterfind(f".//*[@{TABLE}formula]"):
            _empty(cell, _RESULTS)
        self._document.package.change(CONTENT)
        return self._document.package.saved()


def _empty(cell: Element, attributes: Sequence[str]) -> None:
    for name in [name for name in cell.attrib if str(name).rpartition("}")[2] in attributes]:
        del cell.attrib[name]
    for paragraph in children(cell, "p"):
        remove(paragraph)

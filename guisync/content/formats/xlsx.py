"""Excel workbooks."""

import re
from collections.abc import Sequence
from copy import deepcopy
from datetime import datetime, timedelta
from typing import Self

from lxml import etree

from guisync.content.formats.common import excel_features
from guisync.content.formats.common.excel_styles import ExcelStyles
from guisync.content.formats.common.package import (
    RELATIONSHIP_ID,
    Element,
    Package,
    child,
    children,
    name_of,
    namespace_of,
    relationships_part,
    remove,
)
from guisync.content.formats.common.tables import FORMULA, NUMBER, OTHER, TEXT, Cell
from guisync.content.formats.common.workbooks import (
    Place,
    Sheet,
    Workbook,
    compare_workbooks,
    merge_workbooks,
)
from guisync.content.formats.findings import Choices, Files, Findings, column_name
from guisync.content.formats.unreadable import MOST_CELLS, TooManyCellsError, UnreadableError

_ADDRESS = re.compile(r"\$?([A-Z]{1,3})\$?(\d+)")
# What is in quotes or brackets is passed over. Then a cell, whole columns, or whole rows.
_REFERENCE = re.compile(
    r""""[^"]*"|'[^']*'|\[[^\]]*\]|(?<![\w.])(\$?[A-Z]{1,3}\$?\d+|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+)(?![\w(!])"""
)
_TRUTHS = {"TRUE()": "1", "FALSE()": "0"}  # as LibreOffice writes them
_CALLED_TRUTH = re.compile(r'"[^"]*"|\b(TRUE|FALSE)\(\)')
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")


def compare(files: Files) -> Findings:
    return compare_workbooks(files, _Xlsx)


def merge(files: Files, choices: Choices) -> bytes:
    return merge_workbooks(files, choices, _Xlsx)


def _column_number(letters: str) -> int:
    return (
        sum((ord(letter) - ord("A") + 1) * 26**n for n, letter in enumerate(reversed(letters))) - 1
    )


def _place(address: str) -> Place:
    if not (found := _ADDRESS.fullmatch(address)):
        raise UnreadableError(f"{address} is no cell")
    return int(found[2]) - 1, _column_number(found[1])


def _places(area: str) -> list[Place]:
    (top, left), (bottom, right) = _place(area.partition(":")[0]), _place(area.rpartition(":")[2])
    if (bottom - top + 1) * (right - left + 1) > MOST_CELLS:
        raise TooManyCellsError
    return [(r, c) for r in range(top, bottom + 1) for c in range(left, right + 1)]


def _shifted(formula: str, down: int, right: int) -> str:
    """A shared formula is written once, for the first of its cells."""

    def part(found: re.Match[str]) -> str:
        if found[0].startswith("$"):
            return found[0]
        return (
            str(int(found[0]) + down)
            if found[0].isdigit()
            else column_name(_column_number(found[0]) + right)
        )

    return _REFERENCE.sub(
        lambda found: re.sub(r"\$?[A-Z]+|\$?\d+", part, found[0]) if found[1] else found[0], formula
    )


class _Cells:
    """The elements of one sheet."""

    def __init__(self, root: Element) -> None:
        data = child(root, "sheetData")
        if data is None:
            raise UnreadableError("a sheet has no cells")
        if sum(map(len, data)) > 2 * MOST_CELLS:  # some are empty, and only have a style
            raise TooManyCellsError
        self.root, self.data, self.namespace = root, data, namespace_of(data)
        self.columns = [
            (int(c.get("min", 1)) - 1, int(c.get("max", 1)), int(c.get("style", 0)))
            for c in children(child(root, "cols"))
        ]
        self.index()

    def index(self) -> None:
        self.rows: dict[int, Element] = {}
        self.cells: dict[Place, Element] = {}
        r = -1
        for row in children(self.data, "row"):
            r, c = int(row.get("r", r + 2)) - 1, -1
            self.rows[r] = row
            row.set("r", str(r + 1))
            for cell in children(row, "c"):
                c = _place(address)[1] if (address := cell.get("r")) else c + 1
                cell.set("r", f"{column_name(c)}{r + 1}")
                self.cells[r, c] = cell

    def style_at(self, place: Place) -> int:
        if (cell := self.cells.get(place)) is not None:
            return int(cell.get("s", 0))
        if (row := self.rows.get(place[0])) is not None and row.get("customFormat") in (
            "1",
            "true",
        ):
            return int(row.get("s", 0))
        return next((style for first, stop, style in self.columns if first <= place[1] < stop), 0)

    def made(self, place: Place) -> Element:
        r, c = place
        if r not in self.rows:
            row = etree.Element(f"{self.namespace}row", r=str(r + 1))
            above = next((self.rows[n] for n in range(r - 1, -1, -1) if n in self.rows), None)
            if above is None:
                self.data.insert(0, row)
            else:
                above.addnext(row)
            self.rows[r] = row
        if place not in self.cells:
            cell = etree.Element(
                f"{self.namespace}c", r=f"{column_name(c)}{r + 1}", s=str(self.style_at(place))
            )
            self.rows[r].insert(sum((r, n) in self.cells for n in range(c)), cell)
            self.rows[r].attrib.pop("spans", "")
            self.cells[place] = cell
        return self.cells[place]

    def spell_out_shared_formulas(self) -> None:
        formulas = [
            (place, f)
            for place, cell in self.cells.items()
            if (f := child(cell, "f")) is not None and f.get("t") == "shared"
        ]
        first = {f.get("si"): (place, f.text) for place, f in formulas if f.text}
        for (r, c), formula in formulas:
            (top, left), text = first[formula.get("si")]
            formula.text = _shifted(text, r - top, c - left)
            for attribute in ("t", "si", "ref"):
                formula.attrib.pop(attribute, "")


class _Xlsx(Workbook):
    def __init__(self, data: bytes) -> None:
        package = self._package = Package(data)
        self._part = package.related("", "officeDocument") or ""
        self._styles = ExcelStyles(package, self._part)
        strings = package.related(self._part, "sharedStrings")
        self._strings = (
            children(package.xml(strings), "si") if strings in package.names and strings else []
        )
        self.features, self.sheets = excel_features.features_of_book(package, self._part), []
        self._first_day = (
            datetime(1904, 1, 1)
            if excel_features.counts_from_1904(package.xml(self._part))
            else datetime(1899, 12, 30)
        )
        self._parts: list[str] = []
        self._cells: list[_Cells] = []
        self._room = MOST_CELLS
        relationships = package.relationships(self._part)
        for entry in children(child(package.xml(self._part), "sheets")):
            kind, part, _ = relationships[entry.get(RELATIONSHIP_ID, "")]
            if kind == "worksheet":
                name = entry.get("name", "")
                self._parts.append(part)
                self._cells.append(_Cells(package.xml(part)))
                self.sheets.append(self._read(name, self._cells[-1]))
                self.features |= excel_features.features_of_sheet(package, part, name, self._styles)
        if not self.sheets:
            raise UnreadableError("it has no sheet")

    def _read(self, name: str, cells: _Cells) -> Sheet:
        cells.spell_out_shared_formulas()
        sheet = Sheet(name)
        for merged in children(child(cells.root, "mergeCells")):
            sheet.fixed.update(_places(merged.get("ref", ""))[1:])
        results = {
            place
            for formula in cells.data.iterfind(".//{*}f[@ref]")
            for place in _places(formula.get("ref", ""))
        }
        sheet.fixed |= results
        values = {
            place: value
            for place, cell in cells.cells.items()
            if (place not in results or child(cell, "f") is not None)
            and (value := self._value(cell))[0]
        }
        height, width = (max((place[n] for place in values), default=-1) + 1 for n in (0, 1))
        self._room -= height * width
        if self._room < 0:
            raise TooManyCellsError
        style = self._styles.meaning
        sheet.table = [
            [
                Cell(*values.get((r, c), ("", "")), style(cells.style_at((r, c))))
                for c in range(width)
            ]
            for r in range(height)
        ]
        beyond = {cells.style_at((r, c)) for r, c in cells.cells if r >= height or c >= width}
        beyond |= {number for _, _, number in cells.columns}
        sheet.styles_beyond = set(map(style, beyond)) - {style(0)}
        return sheet

    def _value(self, cell: Element) -> tuple[str, str]:
        """And how it is shown."""
        parts = {name_of(part): part for part in cell}
        kind, formula = cell.get("t", "n"), parts.get("f")
        stored = (parts["v"].text or "") if "v" in parts else ""
        if formula is not None and formula.text in _TRUTHS:
            kind, stored = "b", _TRUTHS[formula.text]
        elif formula is not None:
            said = _CALLED_TRUTH.sub(lambda found: found[1] or found[0], formula.text or "")
            return FORMULA + said + formula.get("ref", ""), f"={said}"
        if cell.get("vm"):  # a picture or the like, which is kept in another part
            return OTHER + cell.get("vm", ""), stored
        if kind != "n" and (string := self._string(cell)) is not None:
            runs = [
                (run.findtext("{*}t"), self._styles.said_by(look))
                for run in children(string, "r")
                if (look := child(run, "rPr")) is not None
            ]
            text = "".join(part.findtext("{*}t") or "" for part in (string, *children(string, "r")))
            return (TEXT + text + (f"\0{runs}" if runs else ""), text) if text else ("", "")
        if not stored or kind == "str":
            return (TEXT + stored, stored) if stored else ("", "")
        if kind == "n":
            number = f"{float(stored):.15g}"
            return NUMBER + number, self._shown(number, int(cell.get("s", 0)))
        shown = {"1": "TRUE", "0": "FALSE"}.get(stored, stored)
        return NUMBER + shown, shown

    def _shown(self, number: str, style: int) -> str:
        if not (self._styles.is_date(style) and 0 < float(number) < 2_000_000):
            return number
        moment = self._first_day + timedelta(seconds=round(float(number) * 86400))
        return str(moment).removesuffix(" 00:00:00")

    def _string(self, cell: Element) -> Element | None:
        stored = cell.findtext("{*}v")
        return self._strings[int(stored)] if cell.get("t") == "s" and stored else child(cell, "is")

    def rearrange(self, sheet: int, rows: Sequence[int | None]) -> None:
        cells, height = self._cells[sheet], len(self.sheets[sheet].table)
        numbers = {old: new for new, old in enumerate(rows) if old is not None}
        numbers |= {old: old + len(rows) - height for old in cells.rows if old >= height}
        cells.data[:] = [
            cells.rows[old] for old in sorted(numbers, key=numbers.__getitem__) if old in cells.rows
        ]
        for old in numbers.keys() & cells.rows.keys():
            cells.rows[old].set("r", str(numbers[old] + 1))
        cells.index()
        self._package.change(self._parts[sheet])

    def take_value(
        self, sheet: int, place: Place, donor: Self, origin: tuple[int, Place] | None
    ) -> None:
        self._package.change(self._parts[sheet])
        cells = self._cells[sheet]
        cell = cells.made(place)
        cell[:] = []
        for attribute in ("t", "cm", "vm"):
            cell.attrib.pop(attribute, "")
        if origin is None:
            return
        given = donor._cells[origin[0]].cells[origin[1]]
        if child(given, "f") is None and (string := donor._string(given)) is not None:
            # Written in the cell, so that the list of shared strings keeps its bytes.
            cell.set("t", "inlineStr")
            etree.SubElement(cell, f"{cells.namespace}is").extend(
                deepcopy(part) for part in string if name_of(part) in ("t", "r")
            )
        else:
            cell.set("t", given.get("t", "n"))
            cell.extend(map(deepcopy, given))

    def take_style(self, sheet: int, place: Place, donor: Self, origin: tuple[int, Place]) -> None:
        self._package.change(self._parts[sheet])
        number = self._styles.number_for(donor._styles, donor._cells[origin[0]].style_at(origin[1]))
        self._cells[sheet].made(place).set("s", str(number))

    def saved(self) -> bytes:
        has_formulas = False
        for part, cells in zip(self._parts, self._cells, strict=True):
            # Not every program heeds the flag below, but each works out a cell that has no result.
            for cell in cells.cells.values():
                if (formula := child(cell, "f")) is not None:
                    has_formulas, cell[:] = True, [formula]
                    cell.attrib.pop("t", "")
                    self._package.change(part)
            height, width = (max((place[n] for place in cells.cells), default=0) for n in (0, 1))
            for dimension in children(cells.root, "dimension"):
                dimension.set("ref", f"A1:{column_name(width)}{height + 1}")
        if has_formulas:
            self._ask_for_recalculation()
        self._drop_calculation_chain()
        return self._package.saved()

    def _ask_for_recalculation(self) -> None:
        root = self._package.xml(self._part)
        if (settings := child(root, "calcPr")) is None:
            settings = etree.Element(namespace_of(root) + "calcPr")
            [part for part in root if name_of(part) in _BEFORE_CALCULATION][-1].addnext(settings)
        settings.set("fullCalcOnLoad", "1")
        self._package.change(self._part)

    def _drop_calculation_chain(self) -> None:
        """Excel calls a file damaged if this list of its formulas is wrong, but can do without."""
        package = self._package
        if (chain := package.related(self._part, "calcChain")) in package.names:
            del package.names[chain]
            for listing in (relationships_part(self._part), "[Content_Types].xml"):
                for entry in children(package.xml(listing)):
                    if (
                        entry.get("Type", "").endswith("/calcChain")
                        or entry.get("PartName") == f"/{chain}"
                    ):
                        remove(entry)
                package.change(listing)

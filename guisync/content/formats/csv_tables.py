"""Tables as text. A merged one keeps its separator, its quoting, its encoding and its line ends."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from guisync.content.formats.common.lines import Decider, Line, changed_by
from guisync.content.formats.common.tables import EMPTY, TEXT, Cell, Source, Table, TableMerge
from guisync.content.formats.findings import Choices, Files, Findings, Obstacle, ObstacleError, What
from guisync.content.formats.unreadable import MOST_CELLS, TooManyCellsError, UnreadableError
from guisync.content.text.file import UTF8, TextFile, merged_encoding, read_versions
from guisync.model.files import SIDES, Side

_SEPARATORS = ",;\t|"
_ANNOUNCED = re.compile(r"sep=(.)\r?\n")  # as Excel takes it
_LINE_END = re.compile(r"\r\n?")
_SNIFFED_ROWS = 50


class _Row(NamedTuple):
    fields: list[str]  # as they are written
    end: str


def _rows_in(text: str, separator: str) -> Iterator[_Row]:
    sign = re.escape(separator)
    field = re.compile(rf'( *"(?:[^"]|"")*+" *|(?! *")[^{sign}\r\n]*)({sign}|\r\n|\r|\n|\Z)')
    at, fields = 0, list[str]()
    while at < len(text) or fields:
        if not (found := field.match(text, at)):
            raise UnreadableError("a quote is not closed")
        fields.append(found[1])
        at = found.end()
        if found[2] != separator:
            yield _Row([] if fields == [""] else fields, found[2])
            fields = []


def _separator_in(text: str, extension: str) -> str:
    """The one that cuts the most rows into the same number of fields."""

    def evenness(separator: str) -> tuple[int, int]:
        widths = Counter[int]()
        with suppress(UnreadableError):
            for row in islice(_rows_in(text, separator), _SNIFFED_ROWS):
                widths[len(row.fields)] += 1
        return max(((n, width) for width, n in widths.items() if width > 1), default=(0, 0))

    return max("\t" + _SEPARATORS if extension == ".tsv" else _SEPARATORS, key=evenness)


def _is_quoted(field: str) -> bool:
    return field.lstrip(" ").startswith('"')


def _cell(field: str) -> Cell:
    if _is_quoted(field):
        field = _LINE_END.sub("\n", field.strip(" ")[1:-1].replace('""', '"'))
    return Cell(TEXT + field, field) if field else EMPTY


class _Csv:
    def __init__(self, file: TextFile, extension: str) -> None:
        self.file = file
        text = "".join(map(str.__add__, file.lines, [*file.ends[:-1], ""]))
        announced = _ANNOUNCED.match(text)
        self.head = announced[0] if announced else ""
        body = text.removeprefix(self.head)
        text = body.rstrip("\r\n\x1a")
        self.tail = body[len(text) :]
        self.separator = announced[1] if announced else _separator_in(text, extension)
        if text.count(self.separator) + len(file.lines) > 2 * MOST_CELLS:
            raise TooManyCellsError
        self.rows = list(_rows_in(text, self.separator))
        self.width = max((len(row.fields) for row in self.rows), default=0)
        if self.width * len(self.rows) > MOST_CELLS:
            raise TooManyCellsError
        self.quotes_all = all(_is_quoted(field) for row in self.rows for field in row.fields)
        self.table: Table = [
            [*map(_cell, row.fields), *[EMPTY] * (self.width - len(row.fields))]
            for row in self.rows
        ]


@lru_cache(maxsize=1)  # for a comparison and its trial merges
def _read(versions: tuple[bytes, ...], extension: str) -> tuple[list[_Csv], bool]:
    if (decoded := read_versions(versions)) is None:
        raise UnreadableError("it is not text")
    return [_Csv(file, extension) for file in decoded[0]], decoded[1]


def compare(files: Files) -> Findings:
    versions, decider = _read(files.all, files.extension)[0], Decider({})
    merged = TableMerge("", [version.table for version in versions], decider)
    return Findings(grids=[merged.grid], clashes=decider.clashes)


def merge(files: Files, choices: Choices) -> bytes:
    versions, is_guesswork = _read(files.all, files.extension)
    if is_guesswork:
        raise ObstacleError(Obstacle(What.ENCODING))
    merged = TableMerge("", [version.table for version in versions], Decider(choices))
    if merged.is_in_doubt:
        raise ObstacleError(Obstacle(What.LOOKALIKES))
    writer = _Writer(versions, merged)
    text = writer.text()
    a, b, base = (version.file.encoding for version in versions)
    for encoding in (merged_encoding(a, b, base), a, b, UTF8):
        with suppress(UnicodeEncodeError):
            content = encoding.encode(text)
            break
    wanted = [[merged.cell(source) for source in row] for row in merged.values]
    written = _rows_in(encoding.decode(content).removeprefix(writer.head), writer.separator)
    if _filled([list(map(_cell, row.fields)) for row in written]) != _filled(wanted):
        raise ObstacleError(Obstacle(What.READ_BACK))
    return content


def _filled(table: Table) -> dict[tuple[int, int], Cell]:
    cells = ((r, c, cell) for r, row in enumerate(table) for c, cell in enumerate(row))
    return {(r, c): cell for r, c, cell in cells if cell.value.strip("'\x1a")}


class _Writer:
    """If a side has changed how the table is written, the result is written that way."""

    def __init__(self, versions: list[_Csv], merged: TableMerge) -> None:
        self._versions, self._merged = versions, merged
        ways = [(version.separator, version.quotes_all) for version in versions]
        self._model = versions[changed_by(*ways) or Side.A]
        self.separator, self.head = self._model.separator, self._model.head
        ends = [version.file.usual_end for version in versions]
        self._end = ends[changed_by(*ends) or Side.A]

    def text(self) -> str:
        rows = list(map(self._row, self._merged.rows, self._merged.values))
        tails = [_LINE_END.sub("\n", version.tail) for version in self._versions]
        tail = tails[changed_by(*tails) or Side.A].replace("\n", self._end)
        texts = [self.separator.join(row.fields) + row.end for row in rows[:-1]]
        return (
            self.head
            + "".join(texts)
            + "".join(self.separator.join(r.fields) for r in rows[-1:])
            + tail
        )

    def _row(self, line: Line, sources: list[Source | None]) -> _Row:
        own = [
            (self._versions[s], self._versions[s].rows[n])
            for s in SIDES
            if (n := line[s]) is not None
        ]
        fields = list(map(self._field, sources))
        # A short row, such as a blank line, stays short.
        if not any(len(row.fields) == version.width for version, row in own):
            shortest = max(len(row.fields) for _, row in own)
            while len(fields) > shortest and not _cell(fields[-1]).value:
                fields.pop()
        version, row = own[0]
        return _Row(fields, self._end if row.end in ("", version.file.usual_end) else row.end)

    def _field(self, source: Source | None) -> str:
        if source:
            version = self._versions[source.side]
            fields = version.rows[source.row].fields
            is_alike = (version.separator, version.quotes_all) == (
                self.separator,
                self._model.quotes_all,
            )
            if is_alike and source.column < len(fields):
                return fields[source.column]
        text = self._merged.cell(source).shown
        if self._model.quotes_all or any(sign in text for sign in f'{self.separator}"\n'):
            return '"{}"'.format(text.replace('"', '""'))
        return text

"""OpenDocument letters."""

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import takewhile
from typing import Self

from lxml import etree

from guisync.content.formats.common.features import Feature, note
from guisync.content.formats.common.letter_editing import Letter, write_atoms
from guisync.content.formats.common.letters import compare_letters, merge_letters
from guisync.content.formats.common.opendocument import CONTENT, TABLE, TEXT, OpenDocument, text_in
from guisync.content.formats.common.package import Element, attributes_of, children, name_of, remove
from guisync.content.formats.common.paragraphs import (
    OBJECT,
    Atom,
    Block,
    Opaque,
    Paragraph,
    TableCell,
    TableRow,
    TextTable,
)
from guisync.content.formats.findings import Choices, Files, Findings, Obstacle, ObstacleError, What

_STYLE = f"{TEXT}style-name"
_SIGNS = {"tab": "\t", "line-break": "\n"}
_ELEMENTS = {sign: name for name, sign in _SIGNS.items()}
_HOLDERS = ("list", "list-item", "list-header", "section")
_MARKERS = (
    "bookmark",
    "bookmark-start",
    "bookmark-end",
    "reference-mark-start",
    "reference-mark-end",
    "annotation-end",
)
_TRACKED = tuple(TEXT + name for name in ("change", "change-start", "change-end"))
_DECLARATIONS = ("sequence-decls", "forms", "variable-decls", "user-field-decls", "tracked-changes")
_ID = "{http://www.w3.org/XML/1998/namespace}id"


def compare(files: Files) -> Findings:
    return compare_letters(files, _Odt)


def merge(files: Files, choices: Choices) -> bytes:
    return merge_letters(files, choices, _Odt)


def _holders_of(element: Element) -> list[Element]:
    """The lists and sections that it is in, the nearest first."""
    return list(takewhile(lambda above: name_of(above) in _HOLDERS, element.iterancestors()))


def _nesting(element: Element) -> tuple[str, ...]:
    return tuple(name_of(above) + above.get(f"{TEXT}name", "") for above in _holders_of(element))


class _Odt(Letter):
    def __init__(self, data: bytes) -> None:
        document = self._document = OpenDocument(data, "text")
        self.check_length(document.body)
        self.features = document.features()
        self.blocks = list(self._blocks_in(document.body))
        for part in document.body:
            if (name := name_of(part)) in _DECLARATIONS and len(part):
                what = What.TRACKED if name == "tracked-changes" else What.FIELDS
                note(self.features, Feature(what, name), document.meaning(part))
        marks = document.body.iter(f"{TEXT}bookmark", f"{TEXT}bookmark-start")
        note(
            self.features,
            Feature(What.LINKS, "bookmarks"),
            frozenset(mark.get(f"{TEXT}name") for mark in marks),
        )

    def _blocks_in(self, holder: Element) -> Iterator[Block]:
        for element in holder:
            name = name_of(element)
            if name in ("p", "h"):
                yield self._paragraph(element)
            elif name in _HOLDERS:
                yield from self._blocks_in(element)
            elif name == "table" and (table := self._table(element)):
                yield table
            elif name not in (*_DECLARATIONS, "soft-page-break", ""):
                yield Opaque(
                    element,
                    " ".join(map(text_in, element.iter(f"{TEXT}p"))),
                    self._document.meaning(element),
                )

    def _look(self, element: Element) -> Hashable:
        said = attributes_of(element).items()
        return name_of(element), frozenset(
            (key, self._document.resolve(key, value))
            for key, value in said
            if key not in ("id", "name", "continue-list", "continue-numbering")
        )

    def _table(self, element: Element) -> TextTable | None:
        rows = [
            row
            for row in element.iter(f"{TABLE}table-row")
            if next(row.iterancestors(f"{TABLE}table")) is element
        ]
        if not rows:
            return None
        made = [
            TableRow(
                row,
                self._look(row),
                [
                    TableCell(self._look(cell), list(self._blocks_in(cell)))
                    for cell in children(row)
                ],
            )
            for row in rows
        ]
        look = self._look(element), tuple(map(self._look, children(element, "table-column")))
        return TextTable(
            element,
            look,
            made,
            any(True for _ in element.iterfind(f".//*[@{TABLE}number-rows-spanned]")),
        )

    def _paragraph(self, element: Element) -> Paragraph:
        look = self._look(element), tuple(map(self._look, _holders_of(element)))
        is_tracked = next(element.iter(*_TRACKED), None) is not None
        return Paragraph(element, list(self._atoms_in(element, (), ())), look, is_tracked)

    def _atoms_in(
        self, holder: Element, wrappers: tuple[Element, ...], look: tuple[Hashable, ...]
    ) -> Iterator[Atom]:
        yield from (Atom(sign, look, wrappers) for sign in _collapsed(holder.text))
        for part in holder:
            name = name_of(part)
            if name in ("span", "a") and str(part.tag).startswith(TEXT):
                # LibreOffice puts a span around whatever is typed, only to note the session.
                is_idle = name == "span" and self._document.style(part.get(_STYLE)) is None
                yield from self._atoms_in(
                    part, (*wrappers, part), look if is_idle else (*look, self._look(part))
                )
            elif name == "s":
                yield from [Atom(" ", look, wrappers)] * min(int(part.get(f"{TEXT}c", 1)), 10_000)
            elif name in _SIGNS:
                yield Atom(_SIGNS[name], look, wrappers)
            elif name in (*_MARKERS, "soft-page-break", ""):
                yield Atom("", name in _MARKERS, wrappers, part)
            else:
                yield Atom(OBJECT, (name, self._document.meaning(part)), wrappers, part)
            yield from (Atom(sign, look, wrappers) for sign in _collapsed(part.tail))

    def wrappers_for(
        self, donor: Self, atom: Atom, neighbours: Sequence[Atom]
    ) -> tuple[Element, ...]:
        return tuple(self.taken(donor, _emptied(wrapper)) for wrapper in atom.wrappers)

    def rewrite(self, paragraph: Paragraph, atoms: Sequence[Atom]) -> None:
        paragraph.element[:], paragraph.element.text = [], None
        write_atoms(paragraph.element, atoms, _emptied, _append)

    def take_look(self, paragraph: Paragraph, donor: Self, given: Paragraph) -> None:
        if _nesting(paragraph.element) != _nesting(given.element):
            raise ObstacleError(Obstacle(What.FORMATTING))
        model = self.taken(donor, _emptied(given.element))
        paragraph.element.tag = model.tag
        paragraph.element.attrib.clear()
        paragraph.element.attrib.update(model.attrib)

    def taken(self, donor: Self, element: Element) -> Element:
        copy = self._document.taken(donor._document, element)
        names = {table.get(f"{TABLE}name") for table in self._document.body.iter(f"{TABLE}table")}
        for part in copy.iter("*"):
            part.attrib.pop(_ID, "")
            if name_of(part) == "table" and part.get(f"{TABLE}name") in names:
                raise ObstacleError(Obstacle(What.TABLES))
        return copy

    def insert(
        self, copy: Element, given: Element, before: Element | None, after: Element | None
    ) -> None:
        wanted = _nesting(given)
        for neighbour, other, step in ((before, after, 1), (after, before, 0)):
            nesting = () if neighbour is None else _nesting(neighbour)
            if neighbour is None or nesting[len(nesting) - len(wanted) :] != wanted:
                continue
            # Out of the lists that the neighbour is in and the new one is not.
            beside = [neighbour, *_holders_of(neighbour)][len(nesting) - len(wanted)]
            holder, placed = beside.getparent(), copy
            assert holder is not None
            if name_of(holder) == "list-item" and given.getprevious() is None:
                beside, placed = holder, etree.Element(holder.tag)
                placed.append(copy)
            if other is None or beside not in other.iterancestors():
                (beside.addnext if step else beside.addprevious)(placed)
                return
        raise ObstacleError(Obstacle(What.FORMATTING))

    def delete(self, element: Element) -> None:
        for part in (element, *_holders_of(element)):
            if part is element or not len(part):
                remove(part)

    def saved(self) -> bytes:
        self._document.package.change(CONTENT)
        return self._document.package.saved()


def _collapsed(text: str | None) -> str:
    return re.sub(r"[ \t\r\n]+", " ", text or "")


def _emptied(element: Element) -> Element:
    return etree.Element(element.tag, element.attrib)


def _append(holder: Element, atom: Atom) -> None:
    text = (holder[-1].tail if len(holder) else holder.text) or ""
    if atom.element is not None:
        atom.element.tail = None
        holder.append(atom.element)
    elif atom.text in _ELEMENTS:
        etree.SubElement(holder, TEXT + _ELEMENTS[atom.text])
    elif atom.text == " " and text[-1:] in ("", " "):  # which would be swallowed
        etree.SubElement(holder, f"{TEXT}s")
    elif len(holder):
        holder[-1].tail = text + atom.text
    else:
        holder.text = text + atom.text

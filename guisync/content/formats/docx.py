"""Word documents."""

from collections.abc import Hashable, Iterator, Sequence
from copy import deepcopy
from typing import Self

from lxml import etree

from guisync.content.formats.common.features import Feature, features_of_office_package, note
from guisync.content.formats.common.letter_editing import Letter, write_atoms
from guisync.content.formats.common.letters import compare_letters, merge_letters
from guisync.content.formats.common.package import (
    OF_RELATIONSHIP,
    RELATIONSHIP_ID,
    Element,
    Package,
    child,
    children,
    meaning,
    name_of,
    remove,
)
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
from guisync.content.formats.common.word_styles import NOISE, W, WordStyles, value_of
from guisync.content.formats.findings import Choices, Files, Findings, Obstacle, ObstacleError, What
from guisync.content.formats.unreadable import UnreadableError

_SIGNS = {"tab": "\t", "br": "\n", "noBreakHyphen": "\u2011", "softHyphen": "\xad"}
_ELEMENTS = {sign: name for name, sign in _SIGNS.items()}
_WRAPPERS = ("hyperlink", "smartTag", "ins", "moveTo")
_IDLE = ("proofErr", "lastRenderedPageBreak", "bookmarkEnd", "")
_MARKERS = ("bookmarkStart", "commentRangeStart", "commentRangeEnd", "permStart", "permEnd")
_TRACKED = tuple(
    W + name for name in ("ins", "del", "moveFrom", "moveTo", "rPrChange", "pPrChange")
)
_LAST_EDIT = "_GoBack"  # a bookmark of Word's own
_RELATED = {
    "comments": What.COMMENTS,
    "footnotes": What.NOTES,
    "endnotes": What.NOTES,
    "vbaProject": What.MACROS,
    "theme": What.STYLES,
}
_READ_ELSEWHERE = (
    *(
        "styles",
        "stylesWithEffects",
        "numbering",
        "settings",
        "webSettings",
        "fontTable",
        "header",
        "footer",
        "hyperlink",
        "image",
    ),
    *("chart", "people", "commentsIds", "commentsExtensible"),
)
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


def compare(files: Files) -> Findings:
    return compare_letters(files, _Docx)


def merge(files: Files, choices: Choices) -> bytes:
    return merge_letters(files, choices, _Docx)


def _text_in(element: Element) -> str:
    return " ".join("".join(t.text or "" for t in p.iter(f"{W}t")) for p in element.iter(f"{W}p"))


class _Docx(Letter):
    def __init__(self, data: bytes) -> None:
        package = self._package = Package(data)
        self._part = package.related("", "officeDocument") or ""
        body = package.xml(self._part).find(f"{W}body")
        if body is None:
            raise UnreadableError("it has no body")
        self.check_length(body)
        self._styles, self._related = (
            WordStyles(package, self._part),
            package.resolver(self._part, NOISE),
        )
        self.features = features_of_office_package(package)
        self.blocks = list(self._blocks_in(body))
        self._note_features(body)

    def _meaning(self, element: Element | None) -> Hashable:
        return None if element is None else meaning(element, NOISE, self._related)

    def _note_features(self, body: Element) -> None:
        features, package = self.features, self._package
        for section in body.iter(f"{W}sectPr"):
            for part in section:
                what = What.HEADERS if name_of(part).endswith("Reference") else What.PAGE
                note(features, Feature(what, name_of(part)), self._meaning(part))
        note(
            features,
            Feature(What.PAGE, "background"),
            self._meaning(child(body.getparent(), "background")),
        )
        names = frozenset(mark.get(f"{W}name") for mark in body.iter(f"{W}bookmarkStart"))
        note(features, Feature(What.LINKS, "bookmarks"), names - {_LAST_EDIT})
        for style_id, style in self._styles.by_id.items():
            note(features, Feature(What.STYLES, self._styles.name(style_id)), meaning(style, NOISE))
        for kind, target, _ in package.relationships(self._part).values():
            if kind == "settings":
                for name in ("documentProtection", "trackRevisions"):
                    note(
                        features,
                        Feature(What.PROPERTIES, name),
                        self._meaning(child(package.xml(target), name)),
                    )
            elif kind == "comments" and not len(package.xml(target)):
                continue
            elif kind not in _READ_ELSEWHERE:
                note(
                    features,
                    Feature(_RELATED.get(kind, What.OTHER), kind),
                    package.meaning_of(target, NOISE),
                )

    def _blocks_in(self, holder: Element) -> Iterator[Block]:
        for element in holder:
            name = name_of(element)
            if name == "p":
                yield self._paragraph(element)
            elif name == "tbl" and (table := self._table(element)):
                yield table
            elif name not in (*_IDLE, *_MARKERS, "sectPr", "tcPr"):
                yield Opaque(element, _text_in(element), self._meaning(element))

    def _table(self, element: Element) -> TextTable | None:
        rows = children(element, "tr")
        if not rows or any(
            child(holder, name) is not None
            for holder in (element, *rows)
            for name in ("sdt", "customXml")
        ):
            return None
        made = [
            TableRow(
                row,
                self._meaning(child(row, "trPr")),
                [
                    TableCell(self._meaning(child(cell, "tcPr")), list(self._blocks_in(cell)))
                    for cell in children(row, "tc")
                ],
            )
            for row in rows
        ]
        return TextTable(
            element,
            self._meaning(child(element, "tblPr")),
            made,
            element.find(f".//{W}vMerge") is not None,
        )

    def _paragraph(self, element: Element) -> Paragraph:
        properties = child(element, "pPr")
        style = value_of(properties, "pStyle")
        look = self._styles.look(properties, "pPr", style), child(properties, "sectPr") is not None
        is_tracked = next(element.iter(*_TRACKED), None) is not None
        return Paragraph(element, list(self._atoms_in(element, style, (), ())), look, is_tracked)

    def _atoms_in(
        self,
        holder: Element,
        style: str | None,
        wrappers: tuple[Element, ...],
        links: tuple[Hashable, ...],
    ) -> Iterator[Atom]:
        is_run = name_of(holder) == "r"
        look = links, self._styles.look(child(holder, "rPr"), "rPr", style) if is_run else None
        for part in holder:
            name = name_of(part)
            if name == "r":
                yield from self._atoms_in(part, style, (*wrappers, part), links)
            elif name in _WRAPPERS:
                link = (
                    name,
                    self._related(RELATIONSHIP_ID, part.get(RELATIONSHIP_ID, "")),
                    part.get(f"{W}anchor"),
                )
                yield from self._atoms_in(part, style, (*wrappers, part), (*links, link))
            elif name == "t":
                yield from (Atom(sign, look, wrappers) for sign in part.text or "")
            elif name in _SIGNS and not part.attrib:
                yield Atom(_SIGNS[name], look, wrappers)
            elif name in (*_IDLE, *_MARKERS):
                matters = name in _MARKERS and part.get(f"{W}name") != _LAST_EDIT
                yield Atom("", matters, wrappers, part)
            elif not name.endswith("Pr"):
                yield Atom(OBJECT, (name, self._meaning(part)), wrappers, part)

    def wrappers_for(
        self, donor: Self, atom: Atom, neighbours: Sequence[Atom]
    ) -> tuple[Element, ...]:
        *links, given = atom.wrappers
        run = etree.Element(f"{W}r")
        run.extend(self.taken(donor, properties) for properties in children(given, "rPr"))
        if not links:
            return (run,)
        for near in neighbours:
            if (
                near.text != OBJECT
                and isinstance(near.look, tuple)
                and isinstance(atom.look, tuple)
                and near.look[0] == atom.look[0]
            ):
                return (*near.wrappers[:-1], run)
        raise ObstacleError(Obstacle(What.LINKS))

    def rewrite(self, paragraph: Paragraph, atoms: Sequence[Atom]) -> None:
        paragraph.element[:] = children(paragraph.element, "pPr")
        write_atoms(paragraph.element, atoms, _emptied, _append)

    def take_look(self, paragraph: Paragraph, donor: Self, given: Paragraph) -> None:
        for properties in children(paragraph.element, "pPr"):
            if child(properties, "sectPr") is not None:
                raise ObstacleError(Obstacle(What.PAGE))
            remove(properties)
        for properties in children(given.element, "pPr"):
            paragraph.element.insert(0, self.taken(donor, properties))

    def taken(self, donor: Self, element: Element) -> Element:
        copy = deepcopy(element)
        for part in list(copy.iter("*")):
            if name_of(part) == "sectPr" or any(
                str(name).startswith(OF_RELATIONSHIP) for name in part.attrib
            ):
                raise ObstacleError(
                    Obstacle(What.PAGE if name_of(part) == "sectPr" else What.LINKS)
                )
            # Those of other namespaces are ids, which must not be there twice.
            for name in [name for name in part.attrib if not str(name).startswith((W, _SPACE))]:
                del part.attrib[name]
            if name_of(part) in (*_IDLE, *_MARKERS):
                remove(part)
        self._styles.adopt(donor._styles, copy)
        return copy

    def delete(self, element: Element) -> None:
        holder = element.getparent()
        remove(element)
        # Word calls a file damaged if a cell does not end in a paragraph, or a table has no row.
        needed = {"tc": "p", "tbl": "tr"}.get(name_of(holder)) if holder is not None else None
        if (
            needed
            and holder is not None
            and [name_of(last) for last in holder if name_of(last) in ("p", "tbl", "tr")][-1:]
            != [needed]
        ):
            raise ObstacleError(Obstacle(What.TABLES))

    def saved(self) -> bytes:
        self._package.change(self._part)
        return self._package.saved()


def _append(holder: Element, atom: Atom) -> None:
    if atom.element is not None:
        holder.append(atom.element)
    elif atom.text in _ELEMENTS:
        etree.SubElement(holder, W + _ELEMENTS[atom.text])
    elif len(holder) and holder[-1].tag == f"{W}t":
        holder[-1].text = (holder[-1].text or "") + atom.text
    else:
        etree.SubElement(holder, f"{W}t", {_SPACE: "preserve"}).text = atom.text


def _emptied(wrapper: Element) -> Element:
    copy = etree.Element(wrapper.tag, wrapper.attrib)
    copy.extend(deepcopy(part) for part in wrapper if name_of(part).endswith("Pr"))
    return copy

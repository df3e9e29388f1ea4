"""What the formatting in a Word document comes to, whatever its styles and lists are numbered."""

from collections.abc import Hashable
from copy import deepcopy
from functools import cache
from typing import Self

from guisync.content.formats.common.package import (
    Element,
    Noise,
    Package,
    attributes_of,
    child,
    children,
    meaning,
    name_of,
    plain_value,
)
from guisync.content.formats.findings import Obstacle, ObstacleError, What

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
NOISE = Noise(
    names=(
        *(
            "paraId",
            "textId",
            "Ignorable",
            "proofErr",
            "lastRenderedPageBreak",
            "space",
            "noProof",
            "lang",
            "anchorId",
            "editId",
        ),
        *(
            "bookmarkStart",
            "bookmarkEnd",
            "uiPriority",
            "qFormat",
            "semiHidden",
            "unhideWhenUsed",
            "docGrid",
            "tblGrid",
            "cnfStyle",
        ),
    ),
    optional=("rPr", "pPr", "trPr", "tcPr", "tcBorders", "tblPrEx"),
)
# They say nothing about how it looks, or are looked at elsewhere.
_NO_LOOK = frozenset(
    (
        *NOISE.names,
        "pStyle",
        "rStyle",
        "rPr",
        "numPr",
        "sectPr",
        "bCs",
        "iCs",
        "szCs",
        "kern",
        "widowControl",
        "suppressAutoHyphens",
    )
)
_USUAL = {
    "jc": ("left", "start"),
    "color": ("auto", "000000"),
    "u": ("none",),
    "vertAlign": ("baseline",),
}
Properties = dict[tuple[str, str], Hashable]


def value_of(holder: Element | None, name: str) -> str | None:
    found = child(holder, name)
    return None if found is None else found.get(f"{W}val")


def _properties(holder: Element | None) -> Properties:
    found: Properties = {}
    for part in children(holder):
        if (name := name_of(part)) not in _NO_LOOK:
            said = attributes_of(part) or {"val": "1"}
            found |= {
                (name, key): plain_value(value)
                for key, value in said.items()
                if key not in ("cs", "eastAsia", "hint")
            }
            if len(part):
                found[name, ""] = meaning(part, NOISE)
    return found


class WordStyles:
    def __init__(self, package: Package, main: str) -> None:
        self._package, self._part = package, package.related(main, "styles")
        self._root = package.xml(self._part) if self._part else None
        self.by_id = {
            style.get(f"{W}styleId", ""): style for style in children(self._root, "style")
        }
        usual = (
            i
            for i, s in self.by_id.items()
            if s.get(f"{W}type") == "paragraph" and plain_value(s.get(f"{W}default", "")) == "1"
        )
        self._usual = next(usual, "")
        numbering = package.related(main, "numbering")
        lists = package.xml(numbering) if numbering else None
        kinds = {kind.get(f"{W}abstractNumId"): kind for kind in children(lists, "abstractNum")}
        self._lists = {
            num.get(f"{W}numId"): kinds.get(value_of(num, "abstractNumId"))
            for num in children(lists, "num")
        }
        self._inherited = cache(self._of_style)

    def name(self, style_id: str | None) -> str:
        return (value_of(self.by_id.get(style_id or ""), "name") or style_id or "").casefold()

    def _of_style(self, style_id: str | None, kind: str) -> Properties:
        chain: list[Element] = []
        while (style := self.by_id.get(style_id or "")) is not None and style not in chain:
            chain.append(style)
            style_id = value_of(style, "basedOn")
        return {
            key: value
            for style in reversed(chain)
            for key, value in _properties(child(style, kind)).items()
        }

    def look(self, holder: Element | None, kind: str, paragraph_style: str | None) -> Hashable:
        """Of a "pPr" or an "rPr": its style, and how it departs from that."""
        paragraph_style = paragraph_style or self._usual
        own = value_of(holder, "rStyle") if kind == "rPr" else paragraph_style
        said = _properties(holder)
        if said:
            usual = child(child(child(self._root, "docDefaults"), f"{kind}Default"), kind)
            inherited = (
                _properties(usual)
                | self._inherited(paragraph_style, kind)
                | self._inherited(own, kind)
            )
            said = {
                key: value
                for key, value in said.items()
                if (
                    value != inherited[key]
                    if key in inherited
                    else value not in _USUAL.get(key[0], ("0",))
                )
            }
        numbering = child(holder, "numPr")
        return (
            self.name(own),
            frozenset(said.items()),
            self._bullet(value_of(numbering, "numId"), value_of(numbering, "ilvl")),
        )

    def _bullet(self, list_id: str | None, level: str | None) -> Hashable:
        for own in children(self._lists.get(list_id), "lvl"):
            if own.get(f"{W}ilvl") == (level or "0"):
                return level or "0", value_of(own, "numFmt"), value_of(own, "lvlText")
        return None

    def adopt(self, donor: Self, copy: Element) -> None:
        """Give a copy of the donor's element this document's numbers for its styles and lists."""
        for part in copy.iter(f"{W}pStyle", f"{W}rStyle", f"{W}tblStyle", f"{W}basedOn"):
            part.set(f"{W}val", self._id_for(donor, part.get(f"{W}val", "")))
        for numbering in copy.iter(f"{W}numPr"):
            given, level = value_of(numbering, "numId"), value_of(numbering, "ilvl")
            if (wanted := donor._bullet(given, level)) and (
                number := child(numbering, "numId")
            ) is not None:
                alike = [i for i in (given, *self._lists) if i and self._bullet(i, level) == wanted]
                if not alike or (alike[0] != given and len(alike) > 1):
                    raise ObstacleError(Obstacle(What.STYLES))
                number.set(f"{W}val", alike[0])

    def _id_for(self, donor: Self, style_id: str) -> str:
        name = donor.name(style_id)
        if own := next((own for own in self.by_id if self.name(own) == name), None):
            return own
        if (
            style_id in self.by_id
            or style_id not in donor.by_id
            or self._root is None
            or not self._part
        ):
            raise ObstacleError(Obstacle(What.STYLES))
        style = self.by_id[style_id] = deepcopy(donor.by_id[style_id])
        style[:] = [part for part in style if name_of(part) not in ("link", "next")]
        self.adopt(donor, style)
        self._root.append(style)
        self._package.change(self._part)
        return style_id

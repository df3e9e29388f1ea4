"""What the style numbers of an Excel workbook stand for. Every save numbers them anew."""

import colorsys
import re
from collections.abc import Hashable
from copy import deepcopy
from functools import cache
from typing import Self

from lxml import etree

from guisync.content.formats.common.package import (
    Element,
    Noise,
    Package,
    child,
    children,
    meaning,
    name_of,
    namespace_of,
)

_BUILT_IN = {
    0: "General",
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    11: "0.00E+00",
    14: "m/d/yyyy",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    20: "h:mm",
    21: "h:mm:ss",
    22: "m/d/yyyy h:mm",
    45: "mm:ss",
    46: "[h]:mm:ss",
    49: "@",
}
_FIRST_CUSTOM = 164
_LISTS = {"fontId": "fonts", "fillId": "fills", "borderId": "borders"}
_NOISE = Noise(
    names=("family", "charset", "scheme", "bgColor", "count"),
    defaults={
        **dict.fromkeys(("b val", "i val", "strike val", "locked"), ("1",)),
        **dict.fromkeys(
            ("diagonalUp", "diagonalDown", "textRotation", "wrapText", "indent"), ("0",)
        ),
        **dict.fromkeys(("shrinkToFit", "hidden", "readingOrder", "justifyLastLine"), ("0",)),
        "u val": ("single",),
        "horizontal": ("general",),
        "vertical": ("bottom",),
        "patternType": ("none",),
        "style": ("none",),
    },
    optional=(
        "left",
        "right",
        "top",
        "bottom",
        "diagonal",
        "start",
        "end",
        "patternFill",
        "fill",
        "border",
        "alignment",
        "protection",
    ),
)
# The order in which cells number a theme's colours.
_THEME_COLOURS = (
    "lt1",
    "dk1",
    "lt2",
    "dk2",
    *(f"accent{n}" for n in range(1, 7)),
    "hlink",
    "folHlink",
)
_BLACK = "000000"


class ExcelStyles:
    def __init__(self, package: Package, workbook: str) -> None:
        self._package, self._part = package, package.related(workbook, "styles")
        self._root = package.xml(self._part) if self._part else etree.Element("styleSheet")
        self._formats = children(child(self._root, "cellXfs"))
        self._lists = {name: children(child(self._root, name)) for name in _LISTS.values()}
        codes = children(child(self._root, "numFmts"))
        self._codes = _BUILT_IN | {
            int(c.get("numFmtId", 0)): c.get("formatCode", "") for c in codes
        }
        self._theme = _theme_colours(package, package.related(workbook, "theme"))
        self.meaning = cache(self._meaning)
        self.is_date = cache(self._is_date)
        self._numbers: dict[Hashable, int] = {}

    def _code(self, number: int) -> str:
        format_id = int(self._formats[number].get("numFmtId", 0)) if self._formats else 0
        return self._codes.get(format_id, f"built-in {format_id}")

    def _is_date(self, number: int) -> bool:
        return bool(
            re.search(
                "[dy]", re.sub(r'"[^"]*"|\[.*?\]|\\.|^built-in', "", self._code(number).lower())
            )
        )

    def _meaning(self, number: int) -> Hashable:
        if not self._formats:
            return None
        own = self._formats[number]
        parts = [
            self._lists[name][int(own.get(key, 0))]
            for key, name in _LISTS.items()
            if self._lists[name]
        ]
        code = re.sub(r'[\\"]', "", self._code(number)).lower()
        return repr((code, [said for part in (*parts, *own) if (said := self.said_by(part))]))

    def said_by(self, element: Element) -> str:
        """A font, a fill or the like, with its colours spelled out and its parts in any order."""
        if name_of(element) in ("color", "fgColor"):
            colour = self._colour(element)
            return "" if colour == _BLACK else colour
        shallow = etree.Element(element.tag, element.attrib)
        said, inside = meaning(shallow, _NOISE), sorted(filter(None, map(self.said_by, element)))
        if not (said or inside) or (
            name_of(element) in ("b", "i", "strike", "u")
            and element.get("val") in ("0", "false", "none")
        ):
            return ""
        return f"{name_of(element)}{sorted(said[1]) if isinstance(said, tuple) else []}{inside}"

    def _colour(self, element: Element) -> str:
        theme, rgb = element.get("theme"), element.get("rgb", _BLACK)[-6:].upper()
        if (indexed := element.get("indexed")) not in (None, "8", "64"):
            return f"indexed {indexed}"
        if theme is not None:
            rgb = self._theme.get(int(theme), _BLACK if theme == "1" else f"theme {theme}")
        tint = float(element.get("tint", 0))
        if not tint or rgb.startswith("theme"):
            return rgb
        hue, light, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(rgb)))
        light = light * (1 + tint) if tint < 0 else light * (1 - tint) + tint
        return (
            bytes(round(part * 255) for part in colorsys.hls_to_rgb(hue, light, saturation))
            .hex()
            .upper()
        )

    def rule_format(self, number: int) -> Hashable:
        """Of a conditional format."""
        return meaning(
            children(child(self._root, "dxfs"))[number], Noise(names=("family", "charset"))
        )

    def number_for(self, donor: Self, number: int) -> int:
        """That of a style here which is like the donor's. It is added if there is none."""
        if not self._numbers:
            self._numbers = {self.meaning(n): n for n in reversed(range(len(self._formats)))}
        if (wanted := donor.meaning(number)) not in self._numbers:
            self._numbers[wanted] = self._add(donor, number)
        return self._numbers[wanted]

    def _add(self, donor: Self, number: int) -> int:
        assert self._part
        self._package.change(self._part)
        own = deepcopy(donor._formats[number])
        own.set("xfId", "0")
        for key, name in _LISTS.items():
            part = deepcopy(donor._lists[name][int(own.get(key, 0))])
            for colour in part.iter("{*}color", "{*}fgColor"):  # the themes may differ
                if colour.get("theme") and len(rgb := donor._colour(colour)) == len(_BLACK):
                    colour.attrib.clear()
                    colour.set("rgb", f"FF{rgb}")
            own.set(key, str(self._append(name, part, self._lists[name])))
        format_id = int(own.get("numFmtId", 0))
        if format_id in donor._codes and donor._code(number) != _BUILT_IN.get(format_id):
            format_id = max(_FIRST_CUSTOM - 1, *self._codes) + 1
            self._codes[format_id] = donor._code(number)
            namespace = namespace_of(self._root)
            if child(self._root, "numFmts") is None:
                self._root.insert(0, etree.Element(f"{namespace}numFmts"))
            code = etree.Element(
                f"{namespace}numFmt", numFmtId=str(format_id), formatCode=donor._code(number)
            )
            self._append("numFmts", code, [])
            own.set("numFmtId", str(format_id))
        return self._append("cellXfs", own, self._formats)

    def _append(self, name: str, element: Element, known: list[Element]) -> int:
        holder = child(self._root, name)
        assert holder is not None
        holder.append(element)
        holder.set("count", str(len(holder)))
        known.append(element)
        return len(known) - 1


def _theme_colours(package: Package, part: str | None) -> dict[int, str]:
    scheme = package.xml(part).find(".//{*}clrScheme") if part in package.names and part else None
    found = {
        name_of(entry): entry[0].get("lastClr") or entry[0].get("val", "")
        for entry in children(scheme)
    }
    return {
        n: found[name].upper()
        for n, name in enumerate(_THEME_COLOURS)
        if len(found.get(name, "")) == len(_BLACK)
    }

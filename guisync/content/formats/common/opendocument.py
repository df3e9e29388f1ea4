"""What OpenDocument's workbooks and letters share: styles, text, and the other parts."""

import re
from collections.abc import Hashable
from copy import deepcopy
from itertools import count
from typing import Self

from guisync.content.formats.common.features import Feature, Features, note, note_properties
from guisync.content.formats.common.package import (
    Element,
    Noise,
    Package,
    attributes_of,
    child,
    children,
    meaning,
    name_of,
)
from guisync.content.formats.findings import Obstacle, ObstacleError, What
from guisync.content.formats.unreadable import UnreadableError

CONTENT = "content.xml"
TEXT, TABLE, STYLE, OFFICE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("text", "table", "style", "office")
)
NOISE = Noise(
    names=(
        *(
            "id",
            "rsid",
            "paragraph-rsid",
            "soft-page-break",
            "continue-list",
            "continue-numbering",
            "version",
        ),
        # What is worked out afresh, such as the date in a footer, or a chart's copy of its cells.
        *(
            "date",
            "time",
            "date-value",
            "time-value",
            "page-number",
            "page-count",
            "sequence-decls",
        ),
        *("font-name-asian", "font-name-complex", "language", "country"),
        *("apply-design-mode", "automatic-focus"),
    ),
    optional=(
        "text-properties",
        "paragraph-properties",
        "table-cell-properties",
        "named-expressions",
        "forms",
    ),
)
_NO_CONTENT = re.compile(
    r"mimetype|(content|styles|meta|settings)\.xml|manifest\.rdf|layout-cache|"
    r"META-INF/manifest.*|.*/|"
    r"(Thumbnails|Configurations2|ObjectReplacements|Pictures|Object \d+)/.*"
)
_SIGNS = {"tab": "\t", "line-break": "\n"}


def text_in(element: Element) -> str:
    """Of a paragraph, without its notes and drawings."""
    text = element.text or ""
    for part in element:
        name = name_of(part)
        if name == "s":
            text += " " * min(int(part.get(f"{TEXT}c", 1)), 10_000)
        elif name and str(part.tag).startswith(TEXT) and name != "note":
            text += _SIGNS.get(name) or text_in(part)
        text += part.tail or ""
    return text


class OpenDocument:
    def __init__(self, data: bytes, kind: str) -> None:
        package = self.package = Package(data)
        body, automatic = (
            child(child(package.xml(CONTENT), "body"), kind),
            child(package.xml(CONTENT), "automatic-styles"),
        )
        if body is None or automatic is None:
            raise UnreadableError(f"it is no {kind}")
        self.body, self._automatic = body, automatic
        # Those that a program makes up for direct formatting, and names anew at every save.
        self._styles = {style.get(f"{STYLE}name", ""): style for style in children(automatic)}
        self._common = package.xml("styles.xml") if "styles.xml" in package.names else None
        self._named = {
            style.get(f"{STYLE}name", ""): style
            for style in children(child(self._common, "styles"))
        }
        self._meanings: dict[str, Hashable] = {}

    def style(self, name: str | None) -> Hashable:
        """A named style is known by its name, and an automatic one by what it says."""
        if name is None:
            return None
        if name not in self._meanings:
            self._meanings[name] = name  # in case it refers to itself
            self._meanings[name] = self._said_by(name)
        return self._meanings[name]

    def _said_by(self, name: str) -> Hashable:
        style = self._styles.get(name)
        if style is None and name in self._named and name_of(self._named[name]) != "style":
            style = self._named[name]  # a number format, whose name is made up too
        if style is None:
            return name
        said = {
            key: value
            for key, value in attributes_of(style).items()
            if key not in ("name", "family", "volatile")
        }
        inside = tuple(filter(None, (meaning(part, NOISE, self.resolve) for part in style)))
        if not inside and set(said) <= {"parent-style-name"}:
            return self.style(said.get("parent-style-name"))
        return frozenset((key, self.resolve(key, value)) for key, value in said.items()), inside

    def properties(self, name: str | None) -> dict[str, str]:
        """Those of an automatic style."""
        return {
            key: value
            for part in children(self._styles.get(name or ""))
            for key, value in attributes_of(part).items()
        }

    def resolve(self, attribute: str, value: str) -> Hashable:
        if attribute.endswith("style-name"):
            return self.style(value)
        if attribute.endswith("}href"):
            name = value.removeprefix("./")
            if name.startswith("ObjectReplacements/"):
                return None
            if name in self.package.names:
                return self.package.meaning_of(name, NOISE)
            if (inner := f"{name}/{CONTENT}") in self.package.names:
                is_fed = (
                    self.package.xml(inner).find(f".//*[@{TABLE}cell-range-address]") is not None
                )
                return meaning(self.package.xml(inner), Noise((*NOISE.names, *["table"] * is_fed)))
        return value

    def meaning(self, element: Element) -> Hashable:
        return meaning(element, NOISE, self.resolve)

    def name_for(self, donor: Self, name: str) -> str:
        """That of a style here which is like the donor's. An automatic one is added if need be."""
        wanted, given = donor.style(name), donor._styles.get(name)
        if given is None and wanted == name:
            if name not in self._named and name in donor._named:
                raise ObstacleError(Obstacle(What.STYLES))
            return name
        given = donor._named[name] if given is None else given
        family = (given.tag, given.get(f"{STYLE}family"))
        for own, style in self._styles.items():
            if (style.tag, style.get(f"{STYLE}family")) == family and self.style(own) == wanted:
                return own
        copy = self.taken(donor, given)  # first, since that may add its number format
        own = next(new for n in count(1) if (new := f"merged{n}") not in self._styles)
        copy.set(f"{STYLE}name", own)
        self._styles[own] = copy
        self._automatic.append(copy)
        return own

    def taken(self, donor: Self, element: Element) -> Element:
        """A copy of the donor's element, with this document's names for its styles."""
        copy = deepcopy(element)
        copy.tail = None
        for part in copy.iter("*"):
            for attribute, value in part.attrib.items():
                if str(attribute).endswith("style-name") and value:
                    part.set(attribute, self.name_for(donor, str(value)))
        return copy

    def features(self) -> Features:
        """Of all but the content, once that has been read."""
        features: Features = {}
        if "meta.xml" in self.package.names:
            note_properties(features, child(self.package.xml("meta.xml"), "meta"))
        for name in self.package.names:
            if not _NO_CONTENT.fullmatch(name):
                what = (
                    What.MACROS
                    if name.startswith(("Basic/", "Scripts/", "Dialogs/"))
                    else What.OTHER
                )
                what = (
                    What.SIGNED if "signatures" in name and name.startswith("META-INF/") else what
                )
                features[Feature(what, name)] = self.package.read(name)
        self._note_styles(features)
        return features

    def _note_styles(self, features: Features) -> None:
        own = {
            style.get(f"{STYLE}name"): style
            for style in children(child(self._common, "automatic-styles"))
        }

        def resolve(attribute: str, value: str) -> Hashable:
            if attribute.endswith(("style-name", "page-layout-name")) and value in own:
                return tuple(meaning(part, NOISE) for part in own[value])
            return value if attribute.endswith("style-name") else self.resolve(attribute, value)

        for page in children(child(self._common, "master-styles")):
            note(
                features,
                Feature(What.HEADERS, page.get(f"{STYLE}name", "")),
                meaning(page, NOISE, resolve),
            )
        for style in children(child(self._common, "styles")):
            if name_of(style) in ("style", "default-style", "list-style"):
                name = f"{style.get(f'{STYLE}family')} {style.get(f'{STYLE}name')}"
                note(features, Feature(What.STYLES, name), meaning(style, NOISE, self.resolve))

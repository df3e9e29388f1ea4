"""A zip archive of XML parts, as office programs write it. Unchanged parts keep their bytes."""

import hashlib
import io
import lzma
import posixpath
import zipfile
import zlib
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import NamedTuple
from urllib.parse import unquote

from lxml import etree
from lxml.etree import _Element as Element

from guisync.content.formats.unreadable import (
    LARGEST_UNPACKED,
    LARGEST_XML,
    EncryptedError,
    TooLargeError,
    UnreadableError,
)

__all__ = ["Element"]

DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError)
# Word and Excel put a file with a password into a container of this older kind.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
OF_RELATIONSHIP = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}"
RELATIONSHIP_ID = f"{OF_RELATIONSHIP}id"
_TRUTHS = {"true": "1", "false": "0", "on": "1", "off": "0"}


def name_of(element: Element) -> str:
    """Without its namespace. A comment has none."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def namespace_of(element: Element) -> str:
    """In its braces."""
    return str(element.tag).removesuffix(name_of(element))


def attributes_of(element: Element) -> dict[str, str]:
    return {str(name).rpartition("}")[2]: str(value) for name, value in element.attrib.items()}


def child(element: Element | None, name: str) -> Element | None:
    return None if element is None else next(element.iterchildren(f"{{*}}{name}"), None)


def children(element: Element | None, name: str = "*") -> list[Element]:
    return [] if element is None else list(element.iterchildren(f"{{*}}{name}"))


def text_of(element: Element) -> str:
    return "".join(map(str, element.itertext()))


def remove(element: Element) -> None:
    if (parent := element.getparent()) is not None:
        parent.remove(element)


class Noise(NamedTuple):
    """What programs write differently, though it means the same."""

    # Elements and attributes that say nothing, by name.
    names: Collection[str] = ()
    # By "element attribute", or by the attribute alone: the values that go without saying.
    defaults: Mapping[str, Collection[str]] = {}
    # Elements that say nothing when they are empty.
    optional: Collection[str] = ()


Resolve = Callable[[str, str], Hashable]


def plain_value(value: str) -> str:
    try:
        return f"{float(value):.9g}" if "." in value else _TRUTHS.get(value, value)
    except ValueError:
        return value


def meaning(element: Element, noise: Noise, resolve: Resolve = lambda _, value: value) -> Hashable:
    """Equal for elements that say the same, and None for one that says nothing.

    `resolve` is given each attribute's full name and value, to replace a reference by its target.
    """
    name = name_of(element)
    if not name or name in noise.names:
        return None
    said = []
    for full_name, written in element.attrib.items():
        attribute, value = str(full_name).rpartition("}")[2], plain_value(str(written))
        usual = noise.defaults.get(f"{name} {attribute}") or noise.defaults.get(attribute, ())
        if attribute not in noise.names and value not in usual and not attribute.startswith("rsid"):
            said.append((attribute, resolve(str(full_name), value)))
    inside = [(meaning(part, noise, resolve), (part.tail or "").strip()) for part in element]
    text, kept = (element.text or "").strip(), tuple(both for both in inside if any(both))
    if name in noise.optional and not (said or text or kept):
        return None
    return name, frozenset(said), text, kept


class Relationship(NamedTuple):
    kind: str
    target: str  # the name of a part, or an address
    is_external: bool


class Package:
    def __init__(self, data: bytes) -> None:
        if data.startswith(_COMPOUND_FILE):
            raise EncryptedError
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        except DAMAGE as error:
            raise UnreadableError(str(error)) from None
        entries = self._archive.infolist()
        sizes = [(entry.file_size, entry.filename.endswith(".xml")) for entry in entries]
        if (
            sum(size for size, is_xml in sizes if is_xml) > LARGEST_XML
            or sum(size for size, _ in sizes) > LARGEST_UNPACKED
        ):
            raise TooLargeError
        self.names = dict.fromkeys(entry.filename for entry in entries)
        if len(self.names) < len(entries):
            raise UnreadableError("two parts have one name")
        manifest = "META-INF/manifest.xml"
        if any(entry.flag_bits & 1 for entry in entries) or (
            manifest in self.names and b"encryption-data" in self.read(manifest)
        ):
            raise EncryptedError
        self._trees: dict[str, Element] = {}
        self._changed: set[str] = set()

    def read(self, name: str) -> bytes:
        try:
            return self._archive.read(name)
        except DAMAGE as error:
            raise UnreadableError(str(error)) from None

    def xml(self, name: str) -> Element:
        if name not in self._trees:
            parser = etree.XMLParser(resolve_entities=False, no_network=True)
            try:
                root = etree.fromstring(self.read(name), parser)
            except etree.XMLSyntaxError as error:
                raise UnreadableError(str(error)) from None
            if root.getroottree().docinfo.internalDTD is not None:
                raise UnreadableError("it has a DTD, which no office file has")
            self._trees[name] = root
        return self._trees[name]

    def change(self, name: str) -> None:
        """Its tree is to be written in place of its bytes."""
        self._changed.add(name)

    def relationships(self, name: str) -> dict[str, Relationship]:
        """Of a part, or with "" of the whole."""
        found = {}
        if (listing := relationships_part(name)) in self.names:
            for entry in children(self.xml(listing)):
                target, is_external = entry.get("Target", ""), entry.get("TargetMode") == "External"
                if not is_external:
                    path = posixpath.join("/", posixpath.dirname(name), unquote(target))
                    target = posixpath.normpath(path).lstrip("/")
                kind = entry.get("Type", "").rpartition("/")[2]
                found[entry.get("Id", "")] = Relationship(kind, target, is_external)
        return found

    def related(self, name: str, kind: str) -> str | None:
        return next((r.target for r in self.relationships(name).values() if r.kind == kind), None)

    def resolver(self, name: str, noise: Noise, above: tuple[str, ...] = ()) -> Resolve:
        """For the references that a part makes to others."""
        relationships = self.relationships(name)

        def resolve(attribute: str, value: str) -> Hashable:
            if not (attribute.startswith(OF_RELATIONSHIP) and value in relationships):
                return value
            _, target, is_external = relationships[value]
            return target if is_external else self.meaning_of(target, noise, (*above, name))

        return resolve

    def meaning_of(self, name: str, noise: Noise, above: tuple[str, ...] = ()) -> Hashable:
        if name in above or name not in self.names:
            return None
        if name.endswith(".xml") and self._archive.getinfo(name).file_size:
            return meaning(self.xml(name), noise, self.resolver(name, noise, above))
        return hashlib.sha256(self.read(name)).digest()

    def saved(self) -> bytes:
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name in self.names:
                old = self._archive.getinfo(name)
                entry = zipfile.ZipInfo(name, old.date_time)
                entry.compress_type, entry.external_attr = old.compress_type, old.external_attr
                archive.writestr(entry, self._content(name))
        return file.getvalue()

    def _content(self, name: str) -> bytes:
        if name not in self._changed:
            return self.read(name)
        return etree.tostring(
            self._trees[name].getroottree(), encoding="UTF-8", xml_declaration=True
        )


def relationships_part(name: str) -> str:
    folder, own = posixpath.split(name)
    return posixpath.join(folder, "_rels", f"{own}.rels")

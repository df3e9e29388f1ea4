"""Photos: whether their pixels are the same, and which of their tags differ."""

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, cast

from lxml import etree

from guisync.content.formats import pictures
from guisync.content.formats.findings import Files, Findings, Remark, Tag, differing

if TYPE_CHECKING:
    from PIL.Image import Exif
    from PIL.ImageFile import ImageFile

_EXIF_BLOCK, _GPS_BLOCK = 0x8769, 0x8825
_IN_EXIF = {
    "Rating": Tag.RATING,
    "DateTimeOriginal": Tag.TAKEN,
    "ImageDescription": Tag.CAPTION,
    "XPKeywords": Tag.KEYWORDS,
    "XPTitle": Tag.TITLE,
}
_IN_XMP = {
    "Rating": Tag.RATING,
    "subject": Tag.KEYWORDS,
    "title": Tag.TITLE,
    "description": Tag.CAPTION,
}
_IN_IPTC: dict[tuple[int, int], str | Tag] = {
    (2, 25): Tag.KEYWORDS,
    (2, 120): Tag.CAPTION,
    (2, 90): "City",
}
# They say only where in the file something stands, or which program last wrote it.
_IDLE = (
    "ExifOffset",
    "GPSInfo",
    "MakerNote",
    "StripOffsets",
    "StripByteCounts",
    "XMLPacket",
    "about",
    "InstanceID",
    "History",
)
_XMP_START, _XMP_END = b"<x:xmpmeta", b"</x:xmpmeta>"
_LONGEST = 300


def compare(files: Files) -> Findings:
    found = pictures.compare_pictures(
        [(data, files.extension) for data in (files.a, files.b)], pictures.MOST_PIXELS
    )
    same = Remark.SAME_PREVIEW if files.extension in pictures.RAW else Remark.SAME_PIXELS
    return Findings(
        pictures={0: found},
        facts=differing(_tags(files.a, files.extension), _tags(files.b, files.extension)),
        remarks=[same] if found[0].whole == found[1].whole else [],
    )


def _tags(data: bytes, extension: str) -> dict[str | Tag, str]:
    tags: dict[str | Tag, str] = {}
    for read in (_in_exif_and_iptc, _in_xmp):
        try:
            tags.update((name, text[:_LONGEST]) for name, text in read(data, extension) if text)
        except Exception:  # decoders raise all kinds, and the picture is worth showing without
            continue
    return dict(sorted(tags.items(), key=lambda tag: isinstance(tag[0], str)))


def _in_exif_and_iptc(data: bytes, extension: str) -> Iterator[tuple[str | Tag, str]]:
    from PIL import ExifTags, IptcImagePlugin

    image = pictures.opened(io.BytesIO(data), extension)
    exif = image.getexif()
    for number, value in {**exif, **exif.get_ifd(_EXIF_BLOCK)}.items():
        if (name := ExifTags.TAGS.get(number)) and name not in _IDLE:
            yield (
                _IN_EXIF.get(name, name),
                _text(bytes(value), "utf-16-le") if name.startswith("XP") else _text(value),
            )
    yield Tag.PLACE, _place(exif)
    for title, value in image.info.items():  # a JPEG's comment, and a PNG's texts
        if title == "comment" or (isinstance(value, str) and not str(title).startswith("XML:")):
            yield str(title).capitalize(), _text(value)
    for key, value in (IptcImagePlugin.getiptcinfo(cast("ImageFile", image)) or {}).items():
        if key in _IN_IPTC:
            yield (
                _IN_IPTC[key],
                ", ".join(map(_text, value if isinstance(value, list) else [value])),
            )


def _text(value: Any, codec: str = "utf-8") -> str:
    return (value.decode(codec, "replace") if isinstance(value, bytes) else str(value)).strip("\0 ")


def _place(exif: "Exif") -> str:
    gps = exif.get_ifd(_GPS_BLOCK)
    halves = [(gps[n], gps.get(n - 1, "")) for n in (2, 4) if n in gps]
    return ", ".join(
        f"{sum(float(part) / 60**n for n, part in enumerate(angle)):.5f}° {way}"
        for angle, way in halves
    )


def _in_xmp(data: bytes, extension: str) -> Iterator[tuple[str | Tag, str]]:
    """Every kind of picture holds it as plain text."""
    start = data.find(_XMP_START)
    if start < 0:
        return
    packet = data[start : data.index(_XMP_END, start) + len(_XMP_END)]
    root = etree.fromstring(packet, etree.XMLParser(resolve_entities=False, no_network=True))
    for description in root.iterfind("{*}RDF/{*}Description"):
        said = {str(name): str(value) for name, value in description.attrib.items()}
        for part in description.iterfind("*"):
            said[str(part.tag)] = ", ".join(
                filter(None, (str(text).strip() for text in part.itertext()))
            )
        for full_name, text in said.items():
            if (name := full_name.rpartition("}")[2]) not in _IDLE:
                yield _IN_XMP.get(name, name), text

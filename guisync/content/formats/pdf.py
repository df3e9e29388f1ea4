"""PDF: the pages that differ, with the differences lit, and the text."""

import pypdfium2
from PIL import Image, ImageChops, ImageFilter

from guisync.content.formats.common.prose import Placed, passages_of
from guisync.content.formats.findings import Files, Findings, Remark, Tag, differing
from guisync.content.formats.pictures import Picture, difference_of, picture_of
from guisync.content.formats.unreadable import EncryptedError, UnreadableError

MOST_PAGES, MOST_PAGES_SHOWN = 300, 20
_LONGEST_SIDE = 1200  # pixels
# Differences are lit in squares of this many pixels.
_SQUARE, _LIGHT, _GLOW = 6, (255, 190, 0), 110


def compare(files: Files) -> Findings:
    try:
        return _compared([pypdfium2.PdfDocument(data) for data in (files.a, files.b)])
    except pypdfium2.PdfiumError as error:
        raise (EncryptedError if "password" in str(error).lower() else UnreadableError)(
            str(error)
        ) from None


def _compared(documents: list[pypdfium2.PdfDocument]) -> Findings:
    findings = Findings(passages=passages_of(*map(_lines, documents)))
    findings.facts = differing(
        *(
            {Tag.PAGES: str(len(each)), **each.get_metadata_dict(skip_empty=True)}
            for each in documents
        )
    )
    for number in range(max(map(len, documents))):
        if number == MOST_PAGES or len(findings.pictures) == MOST_PAGES_SHOWN:
            findings.remarks.append(Remark.CUT_SHORT)
            break
        a, b = (_page(each, number) if number < len(each) else None for each in documents)
        if a != b:
            findings.pictures[number + 1] = _lit(a, b)
    if not (findings.pictures or findings.remarks):
        findings.remarks.append(Remark.SAME_PAGES)
        first = _page(documents[0], 0)
        findings.pictures[1] = _lit(first, first)
    return findings


def _lines(document: pypdfium2.PdfDocument) -> list[Placed]:
    texts = (
        document[n].get_textpage().get_text_bounded() for n in range(min(len(document), MOST_PAGES))
    )
    return [
        (line, str(n))
        for n, text in enumerate(texts, 1)
        for line in text.splitlines()
        if line.strip()
    ]


def _page(document: pypdfium2.PdfDocument, number: int) -> Image.Image:
    page = document[number]
    image: Image.Image = page.render(scale=_LONGEST_SIDE / max(page.get_size())).to_pil()
    return image.convert("RGB")


def _lit(a: Image.Image | None, b: Image.Image | None) -> list[Picture]:
    size = next(page.size for page in (a, b) if page)
    pages = [page or Image.new("RGB", size, "lightgrey") for page in (a, b)]
    difference = difference_of(*pages)
    red, green, blue = difference.split()
    changed = ImageChops.lighter(ImageChops.lighter(red, green), blue).point(
        lambda v: 255 * (v > 0)
    )
    squares = (
        changed.reduce(_SQUARE).point(lambda v: _GLOW * (v > 0)).filter(ImageFilter.MaxFilter())
    )
    lit = [
        Image.composite(
            Image.new("RGB", page.size, _LIGHT),
            page,
            squares.resize(page.size, Image.Resampling.NEAREST),
        )
        for page in pages
    ]
    return [picture_of(image) for image in (*lit, difference)]

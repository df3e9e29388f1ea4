"""Presentations: their text, slide by slide, and the pictures and media in them."""

from collections.abc import Iterator

from guisync.content.formats.archives import members_of
from guisync.content.formats.common.opendocument import OpenDocument, text_in
from guisync.content.formats.common.package import RELATIONSHIP_ID, Package
from guisync.content.formats.common.prose import Placed, passages_of
from guisync.content.formats.findings import Files, Findings, Remark, differing

_MEDIA = ("ppt/media/", "Pictures/", "Media/")


def compare(files: Files) -> Findings:
    read = _of_powerpoint if files.extension == ".pptx" else _of_opendocument
    a, b = ([placed for placed in read(data) if placed[0]] for data in (files.a, files.b))
    media = (
        {n: said for n, said in members_of(data).items() if str(n).startswith(_MEDIA)}
        for data in (files.a, files.b)
    )
    remark = Remark.SAME_TEXT if a == b else Remark.ONLY_TEXT
    return Findings(passages=passages_of(a, b), facts=differing(*media), remarks=[remark])


def _of_powerpoint(data: bytes) -> Iterator[Placed]:
    package = Package(data)
    main = package.related("", "officeDocument") or ""
    relationships = package.relationships(main)
    for number, entry in enumerate(package.xml(main).iterfind("{*}sldIdLst/{*}sldId"), 1):
        slide = relationships[entry.get(RELATIONSHIP_ID, "")].target
        for part in filter(None, (slide, package.related(slide, "notesSlide"))):
            for paragraph in package.xml(part).iter("{*}p"):
                yield (
                    "".join(run.findtext("{*}t") or "" for run in paragraph.iter("{*}r")),
                    str(number),
                )


def _of_opendocument(data: bytes) -> Iterator[Placed]:
    for number, page in enumerate(OpenDocument(data, "presentation").body.iterfind("{*}page"), 1):
        yield from ((text_in(paragraph), str(number)) for paragraph in page.iter("{*}p", "{*}h"))

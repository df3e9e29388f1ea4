"""Files that are compared, and never merged."""

import io
import struct
import tarfile
import wave
import zipfile

import pytest
from PIL import Image

from guisync.content.formats.findings import How, Remark, Tag
from tests.support.documents import examined
from tests.support.office import letter
from tests.support.pictures import HEIC, UPRIGHT_DNG


def differences(extension, a, b):
    findings = examined(extension, None, a, b)
    return findings, {fact.name: fact.texts for fact in findings.facts}


def changed_words(findings):
    return [(p.where, *word) for p in findings.passages for word in p.words if word[1]]


def tagged(rating, keyword, taken, latitude):
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0x9003] = taken
    exif.get_ifd(0x8825).update({1: "N", 2: (latitude, 30, 0), 3: "E", 4: (5, 15, 0)})
    xmp = (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><r:RDF xmlns:r="r" xmlns:xmp="xmp" xmlns:dc="dc">'
        f'<r:Description xmp:Rating="{rating}"><dc:subject><r:Bag><r:li>sea</r:li>'
        f"<r:li>{keyword}</r:li></r:Bag></dc:subject></r:Description></r:RDF></x:xmpmeta>"
    )
    Image.new("RGB", (8, 8), "teal").save(file := io.BytesIO(), "JPEG", exif=exif, xmp=xmp.encode())
    return file.getvalue()


def test_photos_that_differ_only_in_their_tags():
    a, b = (
        tagged(3, "boat", "2026:06:01 10:00:00", 60),
        tagged(5, "fjord", "2026:06:01 11:00:00", 61),
    )
    findings, facts = differences(".jpg", a, b)
    assert findings.remarks == [Remark.SAME_PIXELS]
    assert facts == {
        Tag.RATING: ("3", "5"),
        Tag.KEYWORDS: ("sea, boat", "sea, fjord"),
        Tag.TAKEN: ("2026:06:01 10:00:00", "2026:06:01 11:00:00"),
        Tag.PLACE: ("60.50000° N, 5.25000° E", "61.50000° N, 5.25000° E"),
    }


@pytest.mark.parametrize(
    ("extension", "data", "remark"),
    [(".heic", HEIC, Remark.SAME_PIXELS), (".dng", UPRIGHT_DNG, Remark.SAME_PREVIEW)],
    ids=["heic", "dng"],
)
def test_a_phones_and_a_cameras_photos(extension, data, remark):
    assert differences(extension, data, data + b"\0")[0].remarks == [remark]


def test_a_pdf_shows_only_the_pages_that_differ_and_their_words(office):
    filler = [f"Clause {number}" for number in range(40)]
    a, b = (
        office.edited(letter(*filler, f"Pay {amount} euros"), ".docx", save_as=".pdf")
        for amount in (100, 900)
    )
    findings, _ = differences(".pdf", a, b)
    assert list(findings.pictures) == [2]
    assert changed_words(findings) == [("2", "100", How.REMOVED), ("2", "900", How.ADDED)]


@pytest.mark.parametrize("extension", [".pptx", ".odp"])
def test_slides_show_their_words(office, extension):
    def slides(word):
        spaces = ("office", "text", "drawing", "svg-compatible")
        office_, text, draw, svg = (
            f"urn:oasis:names:tc:opendocument:xmlns:{n}:1.0" for n in spaces
        )
        pages = "".join(
            '<draw:page><draw:frame svg:width="9cm" svg:height="2cm"><draw:text-box>'
            f"<text:p>{words}</text:p></draw:text-box></draw:frame></draw:page>"
            for words in ("Welcome", f"Sales {word}")
        )
        flat = (
            f'<?xml version="1.0"?><office:document xmlns:office="{office_}" xmlns:text="{text}" '
            f'xmlns:draw="{draw}" xmlns:svg="{svg}" office:version="1.2" '
            'office:mimetype="application/vnd.oasis.opendocument.presentation"><office:body>'
            f"<office:presentation>{pages}</office:presentation></office:body></office:document>"
        )
        return office.edited(flat.encode(), ".fodp", save_as=extension)

    findings, _ = differences(extension, slides("rose"), slides("fell"))
    assert changed_words(findings) == [("2", "rose", How.REMOVED), ("2", "fell", How.ADDED)]


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


@pytest.mark.parametrize(("extension", "pack"), [(".zip", zipped), (".tgz", tarred)])
def test_archives_show_which_members_differ(extension, pack):
    a, b = {"same": b"1", "edited": b"2", "old": b"3"}, {"same": b"1", "edited": b"4", "new": b""}
    _, facts = differences(extension, pack(a), pack(b))
    assert {name: [text is not None for text in texts] for name, texts in facts.items()} == {
        "edited": [True, True],
        "old": [True, False],
        "new": [False, True],
    }
    reordered = pack(dict(reversed(a.items())))
    assert differences(extension, pack(a), reordered)[0].remarks == [Remark.SAME_MEMBERS]


def test_audio_shows_which_tags_differ():
    def song(title):
        with wave.open(file := io.BytesIO(), "wb") as sound:
            sound.setparams((1, 2, 8000, 0, "NONE", ""))
            sound.writeframes(bytes(800))
        info = b"INFOINAM" + struct.pack("<I", len(title)) + title
        return file.getvalue() + b"LIST" + struct.pack("<I", len(info)) + info

    assert differences(".wav", song(b"Rain"), song(b"Snow"))[1] == {"Title": ("Rain", "Snow")}


def test_any_other_file_shows_where_its_bytes_differ():
    _, facts = differences(".bin", bytes(40), bytes(38) + b"\xff\0\7")
    assert facts == {
        Tag.SIZE: ("40", "41"),
        "0x00000026": ("00 00", "ff 00 07"),
        "0x00000028": (None, "07"),
    }

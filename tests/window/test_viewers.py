"""Conflicts between images, documents and other files."""

import io
import random
import struct
import zipfile
from functools import partial

import pytest
from PIL import Image
from PySide6.QtCore import QBuffer, QPoint, Qt
from PySide6.QtGui import QColor, QImage

from guisync.content.formats import pictures
from guisync.engine.conflicts import decoding
from guisync.system.workers import Limits
from guisync.ui.resolver.image_view import ImageView
from tests.support.office import letter, workbook
from tests.support.pictures import HEIC


def picture(colour, form="PNG", spot=None):
    image = QImage(80, 40, QImage.Format.Format_RGB32)
    image.fill(QColor(colour))
    for x in range(40) if spot else ():
        for y in range(40):
            image.setPixelColor(x, y, QColor(spot))
    buffer = QBuffer()
    image.save(buffer, form)
    return bytes(buffer.data().data())


def turned_on_its_side(jpeg):
    tiff = b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 0x0112, 3, 1, 6, 0, 0)
    return jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(tiff) + 8) + b"Exif\0\0" + tiff + jpeg[2:]


def huge_picture():
    Image.new("1", (10_001, 10_000)).save(data := io.BytesIO(), "PNG")
    return data.getvalue()


def zipped(part, xml):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(part, xml)
    return data.getvalue()


def look_at(user, pair, name, a, b):
    pair.a.write(name, a)
    pair.b.write(name, b)
    user.start(pair)
    user.click("Settle")
    body = user.page.resolver.body
    return body.findChild(ImageView) or body


def test_images_side_by_side_swiped_and_subtracted(user, pair):
    chosen = picture("blue", spot="red")
    canvas = look_at(user, pair, "photo.png", picture("blue"), chosen).canvas

    def colours(*shares):
        shot = canvas.grab().toImage()
        return [
            shot.pixelColor(int(share * shot.width()), shot.height() // 2).name()
            for share in shares
        ]

    assert colours(0.15, 0.35, 0.65, 0.85) == ["#0000ff", "#0000ff", "#ff0000", "#0000ff"]
    user.click("Difference")
    assert colours(0.35, 0.65) == ["#ff00ff", "#000000"]
    user.click("Swipe")
    assert colours(0.35) == ["#0000ff"]
    user.bot.keyClick(canvas.parent().slider, Qt.Key.Key_Home)
    assert colours(0.35) == ["#ff0000"]
    user.click("Side by side")
    for _ in range(4):
        user.click("Zoom in")
    user.bot.mousePress(canvas, Qt.MouseButton.LeftButton, pos=QPoint(10, 50))
    user.bot.mouseMove(canvas, QPoint(410, 50))
    user.bot.mouseRelease(canvas, Qt.MouseButton.LeftButton)
    assert colours(0.15, 0.65, 0.85) == ["#0000ff", "#ff0000", "#ff0000"]
    user.click("Keep the one in USB")
    user.click("Sync")
    assert (pair.a / "photo.png").read_bytes() == (pair.b / "photo.png").read_bytes() == chosen


def test_an_image_is_upright_by_its_tag(user, pair):
    jpeg = picture("blue", "JPEG")
    view = look_at(user, pair, "photo.JPG", jpeg, turned_on_its_side(jpeg))
    assert [label.text() for label in view.captions] == [
        "Laptop: 80 × 40 pixels",
        "USB: 40 × 80 pixels",
    ]


def test_documents_that_were_never_synced_show_how_their_text_differs(user, pair, opened):
    name = "letter.docx"
    view = look_at(user, pair, name, letter("Dear Sir", "yes & no"), letter("Dear Sir", "maybe"))
    assert view.parts[0].toPlainText() == "Dear Sir\nUSB:  yes & no maybe"
    assert "no last synced version" in user.page.resolver.note.text()
    user.click("Open")
    assert opened == [str(pair.b / name)]
    user.click("Keep both")
    user.click("Sync")
    assert len(pair.agreed_tree()) == 2


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("large.png", lambda: huge_picture(), "megapixels"),
        ("broken.jpg", lambda: b"\xff\xd8 not much of an image", "damaged"),
        (
            "entities.odt",
            lambda: zipped("content.xml", '<!DOCTYPE x [<!ENTITY a "b">]><x/>'),
            "damaged",
        ),
        ("not a zip.docx", lambda: b"plain", "damaged"),
        ("data.bin", lambda: bytes(range(256)), "not text"),
    ],
)
def test_what_cannot_be_read_says_why_and_shows_its_bytes(user, pair, name, content, why):
    view = look_at(user, pair, name, content(), b"other")
    assert why in user.page.resolver.note.text()
    assert ("0x00000000", "6f 74 68 65 72") in [row[::2] for row in user.table(view.parts[0])]
    user.click("Keep the one in USB")
    user.click("Sync")
    assert pair.agreed_tree() == {name: "other"}


def saved(form, mode="RGB", **options):
    noise = Image.frombytes("L", (64, 64), random.Random(1).randbytes(64 * 64))
    data = io.BytesIO()
    noise.convert(mode).save(data, form, **options)
    return data.getvalue()


EVERY_FORMAT = {f"x{extension}": partial(saved, f) for extension, f in pictures.FORMATS.items()} | {
    **dict.fromkeys(("x.heic", "x.heif"), lambda: HEIC),
    "lzw.tif": partial(saved, "TIFF", "CMYK", compression="tiff_lzw"),
    "clear.png": partial(saved, "PNG", "LA"),
    "fax.tif": partial(saved, "TIFF", "1", compression="group4"),
    "by Qt.tif": partial(picture, "red", "TIFF"),
    "x.docx": partial(letter, "Dear Sir"),
    "x.xlsx": partial(workbook, [[1]]),
}


def test_every_format_whole_and_cut_short(user, pair):
    for name, make in EVERY_FORMAT.items():
        whole = make()
        pair.a.fill({f"whole {name}": whole, f"cut {name}": whole[: len(whole) * 2 // 3]})
        pair.b.fill({f"whole {name}": whole + b"\0", f"cut {name}": whole})
    user.start(pair)
    user.click("Settle")
    resolver, shown = user.page.resolver, {}
    for _ in range(2 * len(EVERY_FORMAT)):
        name, first_tab = resolver.queue.conflict.nodes[0].name, resolver.body.tabs.widget(0)
        shown[name] = "damaged" in resolver.note.text() or type(first_tab).__name__
        user.press(Qt.Key.Key_PageDown, Qt.KeyboardModifier.ControlModifier)
    assert shown == {f"cut {name}": True for name in EVERY_FORMAT} | {
        f"whole {name}": {"x.docx": "ProseView", "x.xlsx": "GridView"}.get(name, "ImageView")
        for name in EVERY_FORMAT
    }


def test_a_scan_with_sixteen_bits_is_not_shown_white():
    data = io.BytesIO()
    Image.new("I;16", (1, 1), 0x8080).save(data, "TIFF")
    (scan,) = pictures.compare_pictures([(data.getvalue(), ".tif")], 1)
    assert scan.whole.data == b"\x80\x80\x80"


@pytest.mark.parametrize(
    ("decoder", "why"),
    [
        (partial(exec, "import ctypes; ctypes.string_at(1)"), "cannot be read"),
        (partial(exec, "while True: pass"), "too much time or memory"),
    ],
)
def test_a_decoder_that_crashes_or_hangs_takes_nothing_down(user, pair, monkeypatch, decoder, why):
    isolated = decoding.isolated
    monkeypatch.setattr(decoding, "isolated", lambda work, job, *rest: isolated(decoder, (), *rest))
    monkeypatch.setattr(decoding, "LIMITS", Limits(1 if "time" in why else 60, 1 << 30))
    assert why in look_at(user, pair, "scan.tif", saved("TIFF"), b"other").text.text()

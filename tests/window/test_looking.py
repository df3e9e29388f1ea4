"""Pictures in the plan, and looking into any row or old version."""

import io

import pytest
from PIL import Image
from PySide6.QtCore import Qt

from guisync.content.formats.pictures import thumbnail
from guisync.model.files import Side
from guisync.ui.looking import thumbnails
from guisync.ui.plan.names import name_of
from guisync.ui.resolver.image_view import ImageView
from guisync.ui.resolver.text.diff_view import DiffView
from tests.support.folders import prose
from tests.support.pairs import row
from tests.support.pictures import HEIC, UPRIGHT_DNG

Key = Qt.Key


def picture(colour, form="PNG", size=(96, 64), **how):
    image = Image.new("RGB", size, colour)
    image.save(file := io.BytesIO(), form, **how)
    return file.getvalue()


def red_and_blue(form, **how):
    image = Image.new("RGB", (96, 64), "red")
    image.paste("blue", (48, 0, 96, 64))
    image.save(file := io.BytesIO(), form, **how)
    return file.getvalue()


def turned():
    (exif := Image.Exif())[0x0112] = 6
    return exif


def colour_of(pixmap):
    return pixmap.toImage().pixelColor(pixmap.rect().center()).name()


def painted_colours(user, name):
    """Of the row, as it is on the screen."""
    y, image = user.point_of(name).y(), user.tree.viewport().grab().toImage()
    return {image.pixelColor(x, y).name() for x in range(image.width())}


@pytest.mark.parametrize(
    ("extension", "content", "size"),
    [
        *((f".{form}", red_and_blue(form), (48, 32)) for form in ("jpeg", "png", "webp", "tiff")),
        (".jpg", red_and_blue("jpeg", exif=turned()), (32, 48)),
        (".heic", HEIC, (48, 32)),
        (".dng", UPRIGHT_DNG, (32, 48)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_thumbnail_is_small_and_upright(extension, content, size):
    pixels = thumbnail(io.BytesIO(content), extension, 48)
    assert (pixels.width, pixels.height) == size
    first, last = pixels.data[:3], pixels.data[-3:]
    assert (first.index(max(first)), last.index(max(last))) == (0, 2)


def test_rows_and_details_show_both_sides_pictures(user, pair):
    pair.start({"edited.png": picture("red")})
    pair.a.fill({"edited.png": picture("lime"), "damaged.jpg": "no picture"})
    user.start(pair)
    user.bot.waitUntil(
        lambda: {"#ff0000", "#00ff00"} <= painted_colours(user, "edited.png"), timeout=60_000
    )
    user.select("edited.png")
    views = user.page.plan_view.details.pictures
    assert [colour_of(view.picture) for view in views] == ["#00ff00", "#ff0000"]
    user.select("damaged.jpg")
    user.wait()
    assert [view.picture for view in views] == [None, None]


def test_only_so_many_thumbnails_are_made_and_kept(user, pair, monkeypatch):
    monkeypatch.setattr(thumbnails, "_MOST_KEPT", 30)
    pair.a.fill({f"{number}.png": picture((number, 0, 0)) for number in range(200)})
    user.start(pair)
    made = user.tree.thumbnails
    user.bot.waitUntil(lambda: "#010000" in painted_colours(user, "1.png"), timeout=60_000)
    user.wait()
    assert len(made._kept) < 20
    for number in (50, 100, 150):
        wanted, name = f"#{number:02x}0000", f"{number}.png"
        user.bot.waitUntil(lambda w=wanted, n=name: w in painted_colours(user, n), timeout=60_000)
    assert len(made._kept) <= 30


def test_a_remote_picture_is_fetched_only_when_asked_for(user, put_b_on, clouds):
    pair = put_b_on("webdav-relayed")
    pair.b.write("far.png", picture("blue"))
    user.start(pair)
    user.select("far.png")
    user.wait()
    assert ("GET", f"/{pair.b.root.name}/far.png") not in clouds.relays["webdav"].requests
    user.press(Key.Key_Return)
    assert user.page.row_page.viewer.body.findChild(ImageView)


def test_arrow_keys_go_through_every_kind_of_row(user, pair):
    pair.start(
        {"1 edited.txt": prose("it"), "2 deleted.txt": "last words\n", "3.png": picture("red")}
    )
    pair.a.fill({"1 edited.txt": prose("it") + "more\n", "4 new/data.bin": b"\0\1\2"})
    pair.a.delete("2 deleted.txt")
    pair.a.rename("3.png", "3 renamed.png")
    user.start(pair)
    user.select("1 edited.txt")
    user.bot.mouseDClick(
        user.tree.viewport(), Qt.MouseButton.LeftButton, pos=user.point_of("1 edited.txt")
    )
    user.wait()
    page = user.page.row_page
    assert (type(page.viewer.body), page.viewer.body.count.text()) == (DiffView, "1 difference")
    user.press(Key.Key_Down)
    assert "last words" in page.viewer.body.panes[1].toPlainText()
    user.press(Key.Key_R)
    assert page.action.text() == "← copy"
    user.press(Key.Key_Right)
    assert page.viewer.body.findChild(ImageView)
    assert page.viewer.note.text() == "The content is exactly the same."
    user.press(Key.Key_Space)
    assert page.action.text() == "skipped"
    for _ in range(2):
        user.press(Key.Key_Down)
    assert "cannot show this kind" in page.viewer.body.text.text()
    assert "Next" not in user.buttons(page)
    user.press(Key.Key_Escape)
    user.click("Sync")
    assert (pair.a / "2 deleted.txt").exists()
    assert (pair.b / "3.png").exists()


def test_a_file_that_has_changed_since_is_not_shown_as_planned(user, pair):
    pair.a.write("file.txt", "planned")
    user.start(pair)
    pair.a.write("file.txt", "changed since")
    user.select("file.txt")
    user.press(Key.Key_Return)
    assert "has changed since" in user.page.row_page.viewer.body.text.text()


def test_candidates_come_with_their_pictures(user, pair):
    pair.start({"old.png": picture("red"), "stays": "here"})
    pair.a.delete("old.png")
    pair.a.write("new.png", picture("lime", size=(90, 60)))
    user.start(pair)
    user.select("new.png")
    user.click("Find match")
    views = [glimpse.picture for glimpse in user.dialog.glimpses]
    user.bot.waitUntil(lambda: all(view.picture for view in views), timeout=60_000)
    assert [colour_of(view.picture) for view in views] == ["#00ff00", "#ff0000"]


def test_an_old_version_is_shown_beside_todays_and_restored(user, pair):
    pair.start({"notes.txt": "old\n"})
    pair.a.write("notes.txt", "new\n")
    pair.sync()
    user.start(pair)
    user.click("History")
    user.open_tab("Old versions")
    user.select_in(user.page.history.versions_tab.table, 0)
    user.click("Look closer")
    assert [pane.toPlainText().strip() for pane in user.dialog.viewer.body.panes] == ["old", "new"]
    user.click("Restore the old one", within=user.dialog)
    assert pair.b.tree() == {"notes.txt": "old\n"}


def test_an_old_version_goes_by_the_name_that_its_file_has_today(user, pair):
    pair.start({"draft.txt": (old := prose("old"))})
    pair.a.rename("draft.txt", "final.txt")
    pair.a.write("final.txt", old + "new\n")
    pair.sync()
    user.start(pair)
    user.click("History")
    user.open_tab("Old versions")
    tab = user.page.history.versions_tab
    for name in ("draft", "final"):
        user.type(tab.search, name)
        assert [line[0] for line in user.table(tab.table)] == ["final.txt"]
    user.select_in(tab.table, 0)
    user.click("Look closer")
    assert user.dialog.viewer.body.panes[1].toPlainText().strip().endswith("new")
    user.click("Restore the old one", within=user.dialog)
    assert pair.b.tree() == {"final.txt": old}


def name_in(preview, path, side):
    return name_of(preview.plan, row(preview, path), side, None)


@pytest.mark.parametrize(
    ("old", "new", "marked"),
    [
        ("Inbox/IMG_0012.jpg", "Inbox/IMG_0013.jpg", ("0013", "0012")),
        ("Inbox/a.jpg", "2025/March/a.jpg", ("2025/March", "Inbox")),
        ("report.txt", "report final.txt", (" final", "")),
    ],
)
def test_the_renamed_part_is_marked(pair, old, new, marked):
    pair.start({old: "x", "Inbox/stays": "here"})
    pair.a.rename(old, new)
    parts = [name_in(pair.preview(), new, side).on_one_line()[0] for side in Side]
    assert (tuple(part[1] for part in parts), ["".join(part) for part in parts]) == (
        marked,
        [new, old],
    )


def test_beside_a_picture_the_folder_stands_below_the_name(pair):
    pair.start({"Inbox/a 1.jpg": "x", "Inbox/stays": "here"})
    pair.a.rename("Inbox/a 1.jpg", new := "2025/a 2.jpg")
    lines = name_in(pair.preview(), new, Side.A).on_two_lines(lambda _: True)
    assert lines == [("a ", "2", ".jpg"), ("", "2025", "")]


@pytest.mark.parametrize(
    ("room", "lines"),
    [
        (30, [("Trip ", "2025-02-03 Oslo", ".jpg")]),
        (16, [("Trip ", "2025-02-03 ", ""), ("", "Oslo", ".jpg")]),
        (6, [("Trip ", "", ""), ("", "2025-02-03 Oslo", ".jpg")]),
        (3, [("Trip ", "2025-02-03 Oslo", ".jpg")]),
    ],
)
def test_beside_a_picture_a_long_name_takes_both_lines(pair, room, lines):
    pair.start({"Trip 1.jpg": "x"})
    pair.a.rename("Trip 1.jpg", new := "Trip 2025-02-03 Oslo.jpg")
    name = name_in(pair.preview(), new, Side.A)
    assert name.on_two_lines(lambda text: len(text) <= room) == lines


def test_numbers_sort_as_numbers_and_a_new_folder_counts_what_is_copied(user, pair):
    pair.start({"IMG_10": "ten", "IMG_9": "nine!"})
    for name in ("IMG_10", "IMG_9"):
        pair.a.rename(name, f"2025/{name}")
    pair.a.write("2025/new", "x")
    user.start(pair)
    assert [first for first, _, _ in user.rows()] == [
        "2025  (1 new file)",
        "2025/IMG_9",
        "2025/IMG_10",
    ]

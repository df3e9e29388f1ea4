"""Suggested and doubtful matches, the grid of pictures, and a file's story."""

import io
import time

import pytest
from PIL import Image
from PySide6.QtCore import Qt

from guisync.engine.landscapes import landscape
from tests.support.folders import prose

Key, LEFT = Qt.Key, Qt.MouseButton.LeftButton


def photo(number, width=None, taken=None):
    image, exif = Image.open(io.BytesIO(landscape(number))), Image.Exif()
    if taken:
        exif.get_ifd(0x8769)[0x9003] = f"2025:07:01 12:00:{taken:02}"
    image.thumbnail((width or image.width,) * 2)
    image.save(file := io.BytesIO(), "JPEG", quality=60 if width else 90, exif=exif)
    return file.getvalue()


@pytest.fixture
def resized(user, pair):
    olds = {f"IMG_{n}.jpg": photo(n, taken=n if n > 1 else None) for n in range(1, 5)}
    pair.start(olds | {"draft.txt": prose("draft")})
    for name in olds:
        pair.a.delete(name)
    pair.a.fill({"a.jpg": photo(1, 200), "b.jpg": photo(2, 200, taken=2)})
    pair.a.fill({"burst.jpg": photo(3, 200, taken=4), "other.jpg": photo(9, 200)})
    pair.a.rename("draft.txt", "final.txt")
    pair.a.write("final.txt", prose("draft") + prose("the end")[:400])
    user.start(pair)


def test_a_resized_photo_is_matched_only_by_a_yes(user, pair, resized):
    assert {"3 matches to check", "4 will be deleted"} <= set(user.buttons())
    user.click("3 matches to check")
    reason, asked = user.page.plan_view.details.reason, []
    for key in (Key.Key_N, Key.Key_Y, Key.Key_Y):
        asked.append(reason.text())
        user.press(key)
    assert asked[0] == (
        "It looks like “IMG_1.jpg”. Is it the same picture? "
        "This one is smaller; Reverse keeps the larger."
    )
    assert asked[1].startswith("It looks like “IMG_2.jpg”, and was taken at the same moment.")
    assert not [text for text in user.buttons() if "to check" in text]
    user.click("Renames")
    assert user.rows() == [
        ("b.jpg", "rename + update →", "IMG_2.jpg"),
        ("final.txt", "rename + update →", "draft.txt"),
    ]
    user.click("Sync")
    assert set(pair.agreed_tree()) == {"a.jpg", "b.jpg", "burst.jpg", "other.jpg", "final.txt"}


@pytest.mark.parametrize(
    ("key", "in_a", "in_b"),
    [(Key.Key_Space, {"a.jpg"}, {"IMG_1.jpg"}), (Key.Key_R, {"IMG_1.jpg"}, {"IMG_1.jpg"})],
)
def test_a_suggestion_is_skipped_or_reversed_as_a_whole(user, pair, resized, key, in_a, in_b):
    user.click("3 matches to check")
    sentence = user.page.plan_view.filters.sentence
    assert sentence.text().endswith("2 pictures seem to give way to smaller copies.")
    user.press(key)
    assert sentence.text().endswith("1 picture seems to give way to a smaller copy.")
    user.click("Sync")
    assert [set(side.tree()) & {"a.jpg", "IMG_1.jpg"} for side in (pair.a, pair.b)] == [in_a, in_b]


def test_one_yes_answers_all_that_are_selected(user, resized):
    user.click("3 matches to check")
    user.press(Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    user.press(Key.Key_Y)
    assert {"Renames 3", "2 will be deleted"} <= set(user.buttons())


def test_a_no_breaks_a_doubtful_match(user, resized):
    user.select("final.txt")
    user.press(Key.Key_N)
    assert {("final.txt", "copy →", ""), ("", "delete →", "draft.txt")} <= set(user.rows())


def test_the_lookalike_is_the_first_candidate(user, resized):
    user.select("a.jpg")
    user.press(Key.Key_M)
    assert user.table(user.dialog.table)[0][::3] == ("IMG_1.jpg", "looks the same")
    names = [glimpse.name.text() for glimpse in user.dialog.glimpses]
    assert names == ["Laptop: a.jpg", "USB: IMG_1.jpg"]


def test_a_text_is_shown_by_its_first_lines(user, pair):
    pair.start({"old.txt": "Dear Ann,\r\n\r\nhow are you?".encode("utf-16"), "stays": "here"})
    pair.a.delete("old.txt")
    pair.a.write("new.txt", "<b>Dear Bob</b>")
    user.start(pair)
    user.select("old.txt")
    user.press(Key.Key_M)
    lines = [glimpse.lines.text() for glimpse in user.dialog.glimpses]
    assert lines == ["Dear Ann,\nhow are you?", "<b>Dear Bob</b>"]


def test_pictures_are_skipped_in_the_grid(user, resized):
    user.click("Pictures")
    grid = user.page.plan_view.grid
    tiles = [grid.model().index(n).data() for n in range(grid.model().rowCount())]
    assert tiles[:2] == ["the same?: a.jpg, IMG_1.jpg", "the same?: b.jpg, IMG_2.jpg"]
    assert len(tiles) == 8
    user.bot.mouseClick(grid.viewport(), LEFT, pos=grid.visualRect(grid.model().index(0)).center())
    for key in (Key.Key_Right, Key.Key_Space):
        user.press(key)
    assert [index.data() for index in grid.selectedIndexes()] == ["skipped: b.jpg"]


def test_a_story_has_the_versions_under_earlier_names(user, pair):
    pair.start({"first": "one"})
    pair.a.write("first", "and two")
    pair.sync()
    pair.a.rename("first", "second")
    pair.sync()
    time.sleep(1)  # old versions are dated to the second
    pair.a.write("first", "another file")
    pair.sync()
    pair.a.write("first", "another file, edited")
    pair.a.write("second", "and then three")
    pair.sync()
    user.start(pair)
    user.click("History")
    user.click("A file's story")
    user.name_in_file_dialog(f"{pair.a.location}/second")
    user.dialog.accept()
    user.wait()
    versions = user.table(user.dialog.versions)
    assert [(row[0], row[4]) for row in versions] == [
        ("second", "7 bytes"),
        ("second", "3 bytes"),
    ]
    user.select_in(user.dialog.versions, 1)
    user.click("Restore", within=user.dialog)
    assert pair.b.tree() == {"first": "another file, edited", "second": "one"}

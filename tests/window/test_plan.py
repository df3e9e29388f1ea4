import gc
import threading

import pytest
from PySide6.QtCore import QPoint, Qt

from guisync.ui.plan.cells import PlanColumn
from tests.support.folders import prose
from tests.support.systems import posix_only, with_inodes

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
ROWS = [
    ("both.txt", "conflict", "both.txt"),
    ("final.txt", "rename →", "draft.txt"),
    ("", "← copy", "from usb.txt"),
    ("", "delete →", "twin.txt"),
]


@pytest.fixture
def user(user, pair):
    pair.start({"draft.txt": prose("x"), "twin.txt": prose("x"), "both.txt": "base", "stays": "s"})
    pair.a.rename("draft.txt", "final.txt")
    pair.a.delete("twin.txt")
    pair.a.write("both.txt", "left")
    pair.b.fill({"both.txt": "right", "from usb.txt": "new"})
    user.start(pair)
    assert user.rows() == ROWS
    return user


def totals(user):
    return [line.text() for line in user.page.footer.totals]


def test_filters_search_and_sorting(user):
    assert {"All 4", "Renames 1", "Copies 1", "Deletes 1", "Conflicts 1"} <= set(user.buttons())
    user.click("Renames")
    assert user.rows() == [ROWS[1]]
    user.click("All")
    user.type(user.page.plan_view.filters.search, "DRAFT")
    assert user.rows() == [ROWS[1]]
    assert [name for name in user.buttons() if name.startswith(("Renames", "Copies"))] == [
        "Renames 1"
    ]
    user.page.plan_view.filters.search.clear()
    header = user.tree.header()
    point = QPoint(header.sectionViewportPosition(PlanColumn.SIZE) + 20, 5)
    user.bot.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=point)
    assert user.rows()[:2] == [ROWS[2], ROWS[0]]


@with_inodes
def test_selecting_a_row_shows_both_sides_and_the_reason(user):
    user.select("final.txt")
    details = user.page.plan_view.details
    assert (
        details.reason.text() == "It was renamed in Laptop. It is the very same file on the disk."
    )
    assert [side.name.text() for side in details.sides] == ["Laptop: final.txt", "USB: draft.txt"]
    assert [side.fate.text() for side in details.sides] == ["", "Will be renamed"]


def test_skipping_many_rows_with_undo_and_redo(user):
    before = totals(user)
    assert before == [
        "Laptop: 3 bytes to copy",
        "USB: nothing to copy · 998 bytes spared by renames",
    ]
    user.select("final.txt", "twin.txt")
    user.press(Qt.Key.Key_Space)
    assert [row[1] for row in user.rows()] == ["conflict", "skipped", "← copy", "skipped"]
    assert totals(user)[1] == "USB: no changes"
    user.press(Qt.Key.Key_Z, CONTROL)
    assert (user.rows(), totals(user)) == (ROWS, before)
    user.press(Qt.Key.Key_Z, CONTROL | SHIFT)
    assert "Sync 1" in user.buttons()
    user.click("Include")
    assert user.rows() == ROWS


def test_reversing_from_the_context_menu(user, pair):
    user.right_click("twin.txt")
    user.pick("Reverse")
    assert user.rows()[3] == ("", "← copy", "twin.txt")
    user.click("Sync")
    assert "twin.txt" in pair.a.tree()


def test_breaking_a_match_and_making_it_again(user):
    user.select("final.txt")
    user.click("Break match")
    assert {("final.txt", "copy →", ""), ("", "delete →", "draft.txt")} <= set(user.rows())
    user.click("Match these two")
    assert user.rows() == ROWS


def test_pointing_a_match_at_another_candidate(user, pair):
    user.select("final.txt")
    user.press(Qt.Key.Key_M)
    assert [(row[0], row[3].split(",")[0]) for row in user.table(user.dialog.table)] == [
        ("twin.txt", "same content")
    ]
    user.click("Match", within=user.dialog)
    assert ("final.txt", "rename →", "twin.txt") in user.rows()
    user.click("Sync")
    assert [path for path, _ in pair.b.old_versions()] == ["draft.txt"]


def test_changing_a_destination(user, pair):
    user.select("final.txt")
    user.press(Qt.Key.Key_F2)
    user.type(user.dialog.field, "../out")
    user.click("Change", within=user.dialog)
    assert "leads out of the folder" in user.dialog.notice.label.text()
    user.type(user.dialog.field, "done/report.txt")
    user.click("Change", within=user.dialog)
    user.click("Sync")
    assert "done/report.txt" in set(pair.a.tree()) & set(pair.b.tree())


def test_impossible_edits_are_refused_with_the_reason(user):
    user.drag("from usb.txt", onto="twin.txt")
    assert "made in different folders" in user.notice
    user.select("twin.txt")
    user.press(Qt.Key.Key_B)
    assert user.notice == "Only a rename has a match to break."
    assert user.rows() == ROWS


def test_edits_survive_a_new_compare(user, pair):
    user.select("twin.txt", "from usb.txt")
    user.click("Skip")
    pair.b.write("from usb.txt", "changed since")
    user.press(Qt.Key.Key_F5)
    assert [row[1] for row in user.rows()[2:]] == ["← copy", "skipped"]


@pytest.mark.parametrize(
    ("choice", "kept"),
    [
        ("Keep the one in Laptop", ["left"]),
        ("Keep the one in USB", ["right"]),
        ("Keep both", ["left", "right"]),
    ],
)
def test_settling_a_conflict(user, pair, choice, kept):
    assert user.statuses == ["Laptop, 1 conflict"]
    user.select("both.txt")
    user.click(choice)
    user.click("Decide later")
    assert user.rows() == ROWS
    user.click(choice)
    user.click("Sync")
    assert (
        sorted(text for path, text in pair.agreed_tree().items() if path.startswith("both")) == kept
    )


def test_a_row_becomes_an_ignore_rule(user):
    user.right_click("from usb.txt")
    user.pick("Always ignore .txt")
    assert user.page.placeholder.title.text() == "In sync"
    assert user.home.pairs()[0].options.ignore == ("*.txt",)
    user.click("Undo", within=user.page.notice)
    assert user.rows() == ROWS


def test_a_long_plan_is_handed_over_lazily_but_selected_whole(user, pair):
    pair.a.fill({f"new {n}": f"file {n}" for n in range(1000)})
    user.click("Compare")
    assert user.tree.model().rowCount() < 1000
    user.select("both.txt")
    user.press(Qt.Key.Key_A, CONTROL)
    user.press(Qt.Key.Key_Space)
    assert "Skipped 1,004" in user.buttons()


@posix_only
def test_names_are_shown_as_text(user, pair):
    pair.a.write("<b>x\ny\udcff", "one")
    user.click("Compare")
    user.select("<b>x\\ny\\xff")
    assert "&lt;b&gt;x" in user.tree.currentIndex().siblingAtColumn(0).data(
        Qt.ItemDataRole.ToolTipRole
    )
    assert user.page.plan_view.details.sides[0].name.text() == "Laptop: <b>x\\ny\\xff"


def test_a_folder_that_only_takes_in_moved_files_is_not_shown_as_a_copy(user, pair):
    pair.a.rename("stays", "Trips/stays")
    user.click("Compare")
    assert ("Trips", "new folder →", "", "", "new") in user.table(user.tree)


def test_the_suggested_choice_has_a_key(user, pair):
    pair.a.write("both.txt", b"\0not text")
    user.click("Compare")
    user.click("Settle")
    user.press(Qt.Key.Key_Return, Qt.KeyboardModifier.ControlModifier)
    assert "Every conflict has a choice" in user.notice
    assert pair.b.tree()["both.txt"] == "right"


def test_a_plan_that_is_replaced_is_freed_without_the_collector(user):
    old = user.page.controller.preview.comparison.views[0].root
    gc.disable()
    try:
        user.click("Compare")
        user.bot.waitUntil(lambda: old.children is None)
    finally:
        gc.enable()
    assert user.rows() == ROWS


def test_a_slow_edit_shows_a_busy_pointer(user, pair):
    pair.a.write("f", "one")
    user.start(pair)
    over, viewport = threading.Event(), user.tree.viewport()
    user.page.controller.worker.submit(lambda _: over.wait(30), lambda _: None)
    user.bot.waitUntil(lambda: viewport.cursor().shape() is Qt.CursorShape.BusyCursor)
    over.set()
    user.wait()
    assert viewport.cursor().shape() is Qt.CursorShape.ArrowCursor


def test_a_row_found_without_its_folder_shows_its_whole_path(user, pair):
    pair.a.fill({"trip/day 1/photo": "one", "trip/day 2/photo": "second"})
    user.start(pair)
    user.page.plan_view.filters.search.setText("photo")
    assert [a for a, _, _ in user.rows()] == ["trip/day 1/photo", "trip/day 2/photo"]

"""What stands above the plan, and that all counts on the screen agree."""

import pytest
from PySide6.QtCore import Qt

from guisync.ui.plan.folder_menu import FolderMenu
from tests.support.folders import prose


@pytest.fixture
def reorganised(user, pair):
    pair.start({f"Import/{n}.txt": prose(f"topic {n}") for n in range(30)} | {"both": "base"})
    for n in range(24):
        pair.a.rename(f"Import/{n}.txt", f"2025/{n // 12 + 9}/{n}.txt")
    for n in range(3):
        pair.a.write(f"2025/9/{n}.txt", prose(f"topic {n}") + prose("edited")[:400])
    pair.a.fill({"2025/10/new.bin": "x" * 5000, "both": "one"})
    pair.a.delete("Import/29.txt")
    pair.b.write("both", "other")
    user.start(pair)
    return user.page.plan_view.filters


def test_the_counts_agree(user, reorganised):
    assert reorganised.sentence.text() == (
        "USB gets 24 renames, 3 new folders, 1 new file and 1 delete. Laptop stays as it is."
    )
    counts = {"All 30", "Renames 24", "Copies 4", "Deletes 1", "Conflicts 1", "Sync 29"}
    assert counts <= set(user.buttons())
    user.click("1 conflict waits for you")
    assert user.rows() == [("both", "conflict", "both")]
    user.select("both")
    user.press(Qt.Key.Key_2)
    assert reorganised.sentence.text().endswith("1 new file and 1 delete. 1 conflict is settled.")
    assert {"All 30", "Sync 30"} <= set(user.buttons())
    assert user.statuses == ["Laptop, 30 to sync"]


def test_what_is_risky_is_set_apart(user, reorganised):
    user.click("1 will be deleted")
    assert [second for _, _, second in user.rows()] == ["Import/29.txt"]
    for risk in ("3 will be replaced", "3 matches to check"):
        user.click(risk)
        assert [first for first, _, _ in user.rows()] == [f"2025/9/{n}.txt" for n in range(3)]
    user.select("2025/9/0.txt")
    user.press(Qt.Key.Key_B)
    assert {"2 matches to check", "2 will be deleted"} <= set(user.buttons())


def test_the_rows_are_narrowed_to_a_folder(user, reorganised):
    user.click("All folders")
    tree = reorganised.findChild(FolderMenu).tree
    (year,) = tree.findItems("2025", Qt.MatchFlag.MatchRecursive)
    year.setExpanded(True)
    items = [tree.topLevelItem(0), year, year.child(0), year.child(1)]
    shown = [(item.text(0), item.text(1)) for item in items]
    assert shown == [("All folders", "30"), ("2025", "28"), ("9", "13"), ("10", "14")]
    assert items[-1].text(2) == "5.0 kB"
    spot = tree.visualItemRect(items[-1]).center()
    user.bot.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    assert {"10", "All 14", "Renames 12", "Copies 2", "Sync 29"} <= set(user.buttons())
    assert all(first.startswith("2025/10") for first, _, _ in user.rows())


@pytest.fixture
def long_plan(user, pair):
    pair.start({f"{top}/{n}.txt": f"{top} {n}" for top in ("Import", "Work") for n in range(30)})
    pair.a.write("Sorted/kept", "kept")
    pair.sync()
    for n in range(29):
        pair.a.rename(f"Import/{n}.txt", f"Sorted/{n}.txt")
    pair.a.fill({f"Work/{n}.txt": "edited" for n in range(12)} | {"alone": "new"})
    pair.a.delete("Work/29.txt")
    user.start(pair)


def test_many_files_in_one_folder_are_one_row_that_opens(user, long_plan):
    assert user.rows() == [
        ("Sorted/  (29 files)", "move files →", "Import/  (29 files)"),
        ("Work/  (12 files)", "update + delete →", "Work/  (13 files)"),
        ("alone", "copy →", ""),
    ]
    user.select("Import/  (29 files)")
    user.press(Qt.Key.Key_Right)
    assert [first for first, _, _ in user.rows()[1:4]] == ["0.txt", "1.txt", "2.txt"]
    user.press(Qt.Key.Key_Space)
    assert {"Skipped 29", "Sync 14"} <= set(user.buttons())
    assert len(user.rows()) == 3 + 29
    user.press(Qt.Key.Key_Space)
    assert "Sync 43" in user.buttons()
    user.bot.mouseClick(user.page.plan_view.filters._by_folder, Qt.MouseButton.LeftButton)
    assert len(user.rows()) == 43


@pytest.fixture
def wide_plan(user, pair):
    """Changes in too many folders to list them all."""
    inside = [f"{n // 10}/{n % 10}/{name}" for n in range(50) for name in "abc"]
    pair.start({f"{top}/{path}": top + path for top in ("Inbox", "Work") for path in inside})
    pair.a.fill({f"Archive/{path[:3]}/kept": path for path in inside} | {"Inbox/kept": "kept"})
    pair.a.fill({f"Inbox/{path[:3]}/kept": f"inbox {path}" for path in inside})
    pair.sync()
    for path in inside:
        pair.a.rename(f"Inbox/{path}", f"Archive/{path}")
        pair.b.write(f"Work/{path}", "edited")
    pair.b.fill({"Work/4/new/x": "x", "Work/4/new/y": "y"})
    pair.b.rename("Inbox/kept", "Inbox/renamed")
    pair.a.write("Inbox/kept", "edited")
    user.start(pair)
    return user.page.plan_view


def test_changes_in_many_folders_are_gathered_under_those_above(user, wide_plan):
    assert wide_plan.filters.sentence.text() == (
        "Laptop gets 150 updates, 2 new files and 1 new folder. USB gets 150 renames. "
        "Both folders get 1 rename."
    )
    assert "Sync 304" in user.buttons()
    assert user.rows() == [
        ("Archive/  (150 files)", "move files →", "Inbox/  (150 files)"),
        ("Work/  (150 files)", "← copy + update", "Work/  (152 files)"),
        ("Inbox/kept", "← rename + update →", "Inbox/renamed"),
    ]
    user.select("Work/  (152 files)")
    assert wide_plan.details.reason.text() == (
        "Selected in “Work”: 150 updates, 2 new files and 1 new folder."
    )
    user.press(Qt.Key.Key_Right)
    user.select("4/  (32 files)")
    user.press(Qt.Key.Key_Right)
    opened = [second for _, _, second in user.rows()]
    assert opened[6:8] == ["4/  (32 files)", "0/  (3 files)"]
    assert opened[-2] == "new  (2 files)"
    user.press(Qt.Key.Key_Space)
    assert {"Skipped 33", "Sync 271"} <= set(user.buttons())
    assert [second for _, _, second in user.rows()] == opened
    assert user.tree.currentIndex().data() == "4/  (30 files)"
    assert user.rows()[1][1] == "← update (some)"


def test_many_counts_wrap_and_do_not_widen_the_window(user, wide_plan):
    chips = list(wide_plan.filters.chips.values())
    for chip in chips:
        chip.setText(chip.text() + "0,000")
        chip.show()
    user.bot.waitUntil(lambda: chips[-1].y() > chips[0].y())
    assert user.window.width() == 1024
    assert chips[-1].geometry().bottom() < wide_plan.filters.height()


def test_looking_at_rows_goes_through_groups(user, wide_plan):
    user.select("Inbox/kept")
    user.press(Qt.Key.Key_Return)
    seen = []
    for key in [Qt.Key.Key_Left] * 7 + [Qt.Key.Key_Right] * 2:
        user.press(key)
        seen.append(user.page.row_page.sides[1].name.text().removeprefix("USB: Work/4/"))
    assert seen == ["new", "9/c", "9/b", "9/a", "8/c", "8/b", "8/a", "8/b", "8/c"]

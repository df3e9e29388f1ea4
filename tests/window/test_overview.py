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
        "Sync changes only USB: 24 renames, 4 copies (3 are folders) and 1 delete.\n"
        "1 conflict waits for you."
    )
    counts = {"All 30", "Renames 24", "Copies 4", "Deletes 1", "Conflicts 1", "Sync 29"}
    assert counts <= set(user.buttons())
    user.select("both")
    user.press(Qt.Key.Key_1)
    assert reorganised.sentence.text().endswith("folders), 1 delete and 1 settled conflict.")
    assert {"All 30", "Sync 30"} <= set(user.buttons())
    assert user.statuses == ["Laptop, 30 to sync"]


def test_what_is_risky_is_set_apart(user, reorganised):
    user.click("1 is deleted")
    assert [second for _, _, second in user.rows()] == ["Import/29.txt"]
    for risk in ("3 are replaced", "3 matches to check"):
        user.click(risk)
        assert [first for first, _, _ in user.rows()] == [f"2025/9/{n}.txt" for n in range(3)]
    user.select("2025/9/0.txt")
    user.press(Qt.Key.Key_B)
    assert {"2 matches to check", "2 are deleted"} <= set(user.buttons())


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
        ("alone", "copy →", ""),
        ("Sorted/  (29 files)", "move files →", "Import/  (29 files)"),
        ("Work/  (12 files)", "update + delete →", "Work/  (13 files)"),
    ]
    user.select("Import/  (29 files)")
    user.press(Qt.Key.Key_Right)
    assert [first for first, _, _ in user.rows()[2:5]] == ["0.txt", "1.txt", "2.txt"]
    user.press(Qt.Key.Key_Space)
    assert {"Skipped 29", "Sync 14"} <= set(user.buttons())
    assert len(user.rows()) == 3 + 29
    user.press(Qt.Key.Key_Space)
    assert "Sync 43" in user.buttons()
    user.bot.mouseClick(user.page.plan_view.filters._by_folder, Qt.MouseButton.LeftButton)
    assert len(user.rows()) == 43


def test_looking_at_rows_goes_through_groups(user, long_plan):
    user.select("alone")
    user.press(Qt.Key.Key_Return)
    seen = []
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Right):
        user.press(key)
        seen.append(user.page.row_page.sides[0].name.text().removeprefix("Laptop: "))
    assert seen == ["Sorted/0.txt", "alone", "Sorted/0.txt", "Sorted/1.txt"]

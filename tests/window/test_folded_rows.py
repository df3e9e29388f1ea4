"""A large plan, whose files get their rows only when someone looks at them."""

import pytest
from PySide6.QtCore import Qt

from guisync.ui.pair_page import controller
from guisync.ui.plan import filters


@pytest.fixture
def user(user, pair, monkeypatch):
    monkeypatch.setattr(controller, "_FEW_TO_UNFOLD", 2)
    monkeypatch.setattr(filters, "_MOST_UNFOLDED", 2)
    pair.a.fill({"big/x1": "1", "big/x2": "2", "big/y": "3", "small/z": "4"})
    user.start(pair)
    assert names(user) == ["big  (3 files)", "small  (1 file)"]
    assert {"All 6", "Sync 6"} <= set(user.buttons())
    return user


def names(user):
    user.wait()
    return [row[0] for row in user.rows()]


def test_opening_a_folder_shows_its_files_and_one_can_be_skipped(user, pair, qtbot):
    user.select("big  (3 files)")
    user.press(Qt.Key.Key_Right)
    qtbot.waitUntil(lambda: "x2" in names(user))
    assert names(user) == ["big  (3 files)", "x1", "x2", "y", "small  (1 file)"]
    user.select("x2")
    user.press(Qt.Key.Key_Space)
    user.click("Sync")
    assert sorted(pair.b.tree()) == ["big/x1", "big/y", "small/z"]


def test_a_search_counts_folded_files_and_unfolds_a_few(user, qtbot):
    search = user.page.plan_view.filters.search
    search.setText("x")
    assert "All 2" in user.buttons()
    assert names(user) == ["big  (3 files)"]
    search.setText("z")
    qtbot.waitUntil(lambda: names(user) == ["small/z"])

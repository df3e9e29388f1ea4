import threading
from unittest import mock

import pytest
from PySide6.QtCore import Qt

from guisync.replicas.indexed.operations import Operations
from guisync.replicas.local import staging


@pytest.fixture
def gate(monkeypatch):
    """Holds the worker thread before each step until it is opened."""
    gate, do = threading.Event(), Operations.do
    gate.reached = False

    def held(operations, step):
        gate.reached = True
        gate.wait(30)
        return do(operations, step)

    monkeypatch.setattr(Operations, "do", held)
    return gate


def start_a_long_sync(user, pair, gate):
    pair.a.fill({str(n): f"file {n}" for n in range(20)})
    user.start(pair)
    user.click("Sync 20", wait=False)
    user.bot.waitUntil(lambda: gate.reached)


def test_progress_pause_and_resume(user, pair, gate):
    start_a_long_sync(user, pair, gate)
    progress = user.page.footer.progress.text
    user.bot.waitUntil(lambda: progress.text().startswith("Updating USB: 20 of 20 items"))
    assert user.statuses == ["Laptop, Syncing…"]
    user.click("Pause", wait=False)
    gate.set()
    user.bot.wait(200)
    assert (progress.text().startswith("Paused"), len(pair.b.tree())) == (True, 1)
    user.click("Resume")
    assert len(pair.agreed_tree()) == 20


def test_cancel_and_retry(user, pair, gate):
    start_a_long_sync(user, pair, gate)
    user.click("Cancel", wait=False)
    gate.set()
    user.wait()
    assert user.page.report_view.title.text() == "Sync cancelled"
    assert [row[0] for row in user.table(user.page.report_view.table)] == ["Not tried"] * 19 + [
        "Done"
    ]
    user.click("Retry")
    assert len(pair.agreed_tree()) == 20


def test_closing_the_window_in_a_run_is_safe(user, pair, gate):
    start_a_long_sync(user, pair, gate)
    user.window.close()
    assert user.window.isVisible()
    gate.set()
    user.bot.waitUntil(user.window.isHidden)
    assert pair.b.debris() == set()
    assert len(pair.synced_steps()) == 19


def test_a_failure_is_explained_and_a_retry_shows_what_is_new(user, pair):
    pair.a.write("f", "one")
    user.start(pair)
    with mock.patch.object(staging, "_write", side_effect=OSError(28, "")):
        user.click("Sync")
    assert user.table(user.page.report_view.table) == [
        ("Failed", "copy to USB", "f", "The disk is full. Free some space and try again.")
    ]
    assert user.statuses == ["Laptop, 1 problem"]
    pair.a.write("unseen", "two")
    user.click("Retry")
    assert (len(user.rows()), pair.b.tree()) == (2, {})


def test_a_mass_deletion_asks_first(user, pair):
    pair.start({"f": "one"})
    pair.a.delete("f")
    user.start(pair)
    user.click("Sync")
    assert ("This would delete everything" in user.notice, pair.b.tree()) == (True, {"f": "one"})
    user.click("Delete them and sync")
    assert pair.b.tree() == {}


def test_a_missing_or_replaced_folder(user, pair, tmp_path):
    pair.start({"f": "one"})
    pair.b.root.rename(tmp_path / "away")
    user.start(pair)
    assert ("is missing" in user.notice, user.statuses) == (True, ["Laptop, Folder away"])
    pair.b.write("g", "two")
    user.click("Compare again")
    user.click("Pair afresh")
    user.click("Sync 2")
    assert pair.agreed_tree() == {"f": "one", "g": "two"}


def test_undo_from_the_result_and_from_the_history(user, pair):
    pair.start({"f": "one"})
    pair.a.rename("f", "g")
    user.start(pair)
    user.click("Sync")
    user.click("Undo this sync")
    assert (pair.b.tree(), user.statuses) == ({"f": "one"}, ["Laptop, 1 to sync"])
    user.click("History")
    tab = user.page.history.runs_tab
    assert [row[1] for row in user.table(tab.runs)] == ["Undone: 1 rename", "1 copy"]
    assert user.table(tab.steps) == [("rename", "USB", "f  →  g")]
    user.select_in(tab.runs, 1)
    user.click("Undo this run")
    assert pair.b.tree() == {}


def test_old_versions_are_browsed_restored_and_cleared(user, pair):
    pair.start({"f": "first", "gone": "precious"})
    pair.a.delete("gone")
    pair.a.write("f", "second")
    pair.sync()
    pair.a.write("f", "third")
    user.start(pair)
    user.click("History")
    user.open_tab("Old versions")
    tab = user.page.history.versions_tab
    assert [row[:2] for row in user.table(tab.table)] == [("f", "USB"), ("gone", "USB")]
    assert "0 bytes in Laptop and 13 bytes in USB" in tab.usage.text()
    user.type(tab.search, "gone")
    user.select_in(tab.table, 0)
    user.click("Restore")
    assert pair.b.tree()["gone"] == "precious"
    user.click("History")
    user.open_tab("Old versions")
    user.click("Clear all")
    user.click("Delete for good")
    assert pair.b.old_versions() == []


def test_verify_offers_a_repair(user, pair):
    pair.start({"photo": "sound"})
    pair.b.write_keeping_mtime("photo", "")
    user.start(pair)
    user.press(Qt.Key.Key_F5, Qt.KeyboardModifier.ControlModifier)
    assert "1 file may be damaged" in user.notice
    user.click("Repair from the sound side")
    user.click("Sync 1")
    assert pair.agreed_tree() == {"photo": "sound"}


def test_an_undo_that_failed_is_retried_from_its_report(user, pair):
    pair.start(tree := {"doc": "one"})
    pair.a.fill({"doc": "two", "new": "three"})
    user.start(pair)
    user.click("Sync")
    with (pair.b / "doc").open("a"):
        user.click("Undo this sync")
    assert pair.b.tree() == {"doc": "two"}
    user.click("Retry")
    assert pair.b.tree() == tree

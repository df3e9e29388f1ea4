"""The first page, and the short ways to make a pair."""

from PySide6.QtWidgets import QWidget

from guisync.system.mounts import Mount
from guisync.ui.pair_setup import places
from tests.support.folders import Folder
from tests.support.pairs import TestPair
from tests.support.systems import posix_only


def test_sync_all_does_what_needs_no_look(user, home, tmp_path):
    pairs = {
        name: TestPair(home, Folder(tmp_path / name), Folder(tmp_path / f"{name} copy"))
        for name in ("Plain", "Disputed", "Emptied", "Unseen")
    }
    for name, pair in pairs.items():
        pair.a.fill({f"{n}.txt": f"{name} {n}" for n in range(30)})
        home.save(pair.stored())
        if name != "Unseen":
            pair.sync()
        pair.a.write("new", "new")
    pairs["Disputed"].b.write("new", "other")
    for n in range(30):
        pairs["Emptied"].a.delete(f"{n}.txt")
    user.start()
    page = user.window.all_pairs
    user.click("Sync all")
    user.bot.waitUntil(lambda: "Sync all" in user.buttons(), timeout=60_000)
    user.wait()
    assert [len(pair.b.tree()) for pair in pairs.values()] == [31, 31, 30, 0]
    cards = {controller.pair.name: card for controller, card in page.cards.items()}
    assert page.summary.text() == "3 pairs need you."
    assert cards["Plain"].state.text() == "Synced just now"
    assert cards["Plain"].places[1].space.text().endswith(" free")
    assert cards["Disputed"].state.text() == "1 conflict · last synced just now"
    user.click("Open", within=cards["Emptied"])
    user.click("Delete them and sync")
    assert pairs["Emptied"].agreed_tree() == {"new": "new"}
    user.click("All pairs")
    assert page.summary.text() == "2 pairs need you."


@posix_only
def test_a_pair_is_made_in_four_clicks(user, tmp_path, monkeypatch):
    pictures, drive = Folder(tmp_path / "home/Pictures"), Folder(tmp_path / "STICK")
    pictures.write("one.txt", "one")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    monkeypatch.setattr(places, "mounts", lambda: [Mount(drive.location, "exfat")])
    user.start()
    for text in ("Pictures", "STICK", "Pair and compare"):
        user.click(text)
    assert drive.tree() == {}
    user.click("Make it and compare")
    user.click("Sync 1")
    assert (tmp_path / "STICK/Pictures/one.txt").read_text() == "one"


def test_no_folder_is_made_on_a_drive_that_is_away(user, pair, tmp_path):
    user.start()
    for picker, path in zip(
        user.window.new_pair.basics.pickers,
        (pair.a.location, tmp_path / "away/Photos"),
        strict=True,
    ):
        user.type(picker.field, str(path))
    user.click("Pair and compare")
    assert "Make it and compare" not in user.buttons()
    assert str(tmp_path / "away/Photos") in user.window.new_pair.notice.label.text()


def test_large_files_are_left_out(user, pair):
    pair.a.fill({"small": "one", "large": "x" * 1_000_001})
    user.start(pair)
    user.click("Settings")
    user.open_tab("What to ignore")
    user.click("Leave out new files over")
    user.type(user.page.settings.ignore.max_size.number, "1")
    user.click("Save")
    user.click("Left out 1")
    assert user.rows() == [("large", "left out", "")]


def test_a_first_pair_that_was_added_elsewhere_turns_up(user, home, pair, qtbot):
    user.start()
    qtbot.addWidget(terminal := QWidget())
    terminal.show()
    terminal.activateWindow()
    qtbot.waitUntil(terminal.isActiveWindow)
    home.save(pair.stored())
    user.focus_window()
    assert user.window.sidebar.isVisible()
    assert user.statuses == ["Laptop, Not synced yet"]

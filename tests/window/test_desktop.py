"""The tray, automatic sync in the window, and being the only instance."""

import subprocess
import sys

import pytest

from guisync.facade.engine import Engine
from guisync.system import login
from guisync.ui.desktop.instance import Instance
from guisync.ui.desktop.tray import Tray, TrayState
from tests.support.folders import Folder
from tests.support.pairs import TestPair
from tests.support.systems import WINDOWS


@pytest.fixture
def notifications(monkeypatch):
    """Stands in for the desktop's tray, which the tests' screen does not have."""
    shown = []
    monkeypatch.setattr(Tray, "isSystemTrayAvailable", staticmethod(lambda: True))
    monkeypatch.setattr(
        Tray, "showMessage", lambda _, title, text, icon: shown.append((title, text))
    )
    return shown


def until(user, condition):
    user.bot.waitUntil(lambda: bool(condition()), timeout=30_000)


def from_the_tray(user, text):
    user.window.tray.menu.popup(user.window.pos())
    user.pick(text, focus=False)


def turn_on_and_close(user, pair):
    pair.start({"f": "one"})
    user.start()
    user.click("Settings")
    user.open_tab("Automatic sync")
    user.click("Whenever something changes")
    user.click("Save")
    user.window.close()
    assert user.window.isHidden()


def test_it_goes_on_in_the_tray_and_calls_only_for_a_conflict(user, pair, notifications):
    turn_on_and_close(user, pair)
    tray = user.window.tray
    pair.a.write("g", "two")
    until(user, lambda: user.page.controller.auto.recent and tray.state is TrayState.IN_SYNC)
    tray.menu.aboutToShow.emit()
    entries = {action.text(): action for action in tray.menu.actions()}
    recent = entries["Recent changes"].menu()
    assert [action.text() for action in recent.actions()] == ["g (copy in USB, just now)"]
    assert notifications == []

    from_the_tray(user, "Pause until resumed")
    until(user, lambda: tray.state is TrayState.PAUSED)
    pair.a.write("f", "left")
    pair.b.write("f", "right")
    until(user, lambda: user.page.controller.auto.standing.unsynced)
    from_the_tray(user, "Quit")
    assert "have not been synced yet" in user.window.notice.label.text()
    user.window.close()
    from_the_tray(user, "Resume")
    until(user, lambda: notifications and tray.state is TrayState.NEEDS_YOU)
    assert notifications == [("Laptop", "1 conflict to settle. All else is synced.")]
    tray.messageClicked.emit()
    user.wait()
    assert (user.window.isVisible(), user.rows()) == (True, [("f", "conflict", "f")])


def test_sync_now_and_a_folder_that_goes_away(user, pair, notifications, tmp_path):
    pair.start({})
    pair.a.write("f", "one")
    user.start()
    from_the_tray(user, "Sync now")
    until(user, lambda: pair.b.tree() and user.window.tray.state is TrayState.IN_SYNC)
    pair.b.root.rename(tmp_path / "away")
    until(user, lambda: user.window.tray.state is TrayState.AWAY)
    assert notifications == []


def test_a_second_start_hands_over_to_the_first(qtbot, qapp, home, pair):
    home.prepare_folder()
    first = Instance(home.folder, qapp)
    try:
        with qtbot.waitSignal(first.asked, timeout=30_000) as asked:
            second = subprocess.Popen(
                [sys.executable, "-m", "guisync", "open", str(pair.a), str(pair.b)]
            )
        assert (second.wait(), asked.args[0]["locations"]) == (0, [str(pair.a), str(pair.b)])
    finally:
        first.close()


def test_start_at_login(user, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    user.start()
    user.pick_from_menu_bar("Pair", "Start at login")
    assert login.starts_at_login()
    entry = tmp_path / "config/autostart/guisync.desktop"
    assert WINDOWS or '"-m" "guisync" "tray"' in entry.read_text()
    user.pick_from_menu_bar("Pair", "Start at login")
    assert not login.starts_at_login()


def test_a_drive_from_another_computer_asks_only_for_the_local_folder(user, exfat, tmp_path):
    TestPair(
        Engine(tmp_path / "other home"), Folder(tmp_path / "Photos"), Folder(exfat.mount_point)
    ).start({"f": "one"})
    local = Folder(tmp_path / "Here")
    user.start()
    user.click("Pair with it")
    user.type(user.window.new_pair.basics.pickers[0].field, str(local))
    user.click("Pair and compare")
    user.click("Sync 1")
    assert (local.tree(), user.statuses) == ({"f": "one"}, ["Photos, Synced just now"])
    assert "safe to eject and unplug" in user.page.report_view.summary.text()


def test_where_a_file_has_been_and_forgetting_a_partner(user, pair, tmp_path):
    pair.start({"first": "one"})
    TestPair(pair.home, pair.b, Folder(tmp_path / "Lost")).sync()
    pair.b.rename("first", "second")
    pair.sync()
    pair.a.write("second", "edited")
    user.start(pair)
    user.right_click("second")
    user.pick("Story", focus=False)
    moved, made, named = (line for (line,) in user.table(user.dialog.trail))
    assert (
        moved.endswith("moved from “first” to “second”."),
        "Laptop on" in made,
        "USB on" in named,
    ) == (True,) * 3
    user.click("Close", within=user.dialog)
    user.click("History")
    user.open_tab("Partners")
    tab = user.page.history.partners_tab
    user.select_in(tab.partners, 0)
    user.click("Forget…")
    user.click("Forget", within=user.page.notice)
    assert user.table(tab.partners) == []

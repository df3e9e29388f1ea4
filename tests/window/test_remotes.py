import os

import pytest
from PySide6.QtCore import Qt

from guisync.ui import worker
from guisync.ui.askpass import Question
from tests.support.folders import Folder
from tests.support.servers import free_port


def browse(user, pair, place):
    user.start()
    first, second = user.window.new_pair.basics.pickers
    user.type(first.field, str(pair.a))
    user.click(place, within=second)
    return user.dialog


def pick_and_sync(user, dialog, name):
    (item,) = dialog.folders.findItems(name, Qt.MatchFlag.MatchExactly)
    spot = dialog.folders.visualItemRect(item).center()
    user.bot.mouseClick(dialog.folders.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    user.click("Use this folder", within=dialog)
    user.click("Pair and compare")
    user.click("Sync")


def test_a_folder_over_ssh_is_found_and_synced_with_a_locked_key(user, pair, sshd, monkeypatch):
    monkeypatch.setenv("GUISYNC_SSH", sshd.ssh(key="locked"))
    answering = sshd.script(f"echo {sshd.PASSPHRASE}")
    monkeypatch.setattr(worker, "installed_program", lambda name: answering)
    pair.a.write("file", "x")
    there = Folder(sshd.folder / "<b>Photos")
    dialog = browse(user, pair, "SSH")
    user.type(dialog.address, f"127.0.0.1:{free_port()}")
    user.click("Connect", within=dialog)
    assert "cannot be reached" in dialog.notice.label.text()
    user.type(dialog.address, f"127.0.0.1:{sshd.port}")
    user.click("Connect", within=dialog)
    pick_and_sync(user, dialog, "<b>Photos")
    assert there.tree() == {"file": "x"}


@pytest.mark.parametrize("typed", [False, True])
def test_a_host_without_guisync_is_offered_sftp(user, pair, sshd, monkeypatch, tmp_path, typed):
    (tmp_path / "config").write_text(f"Host nas\nHostName 127.0.0.1\nPort {sshd.port}\n")
    monkeypatch.setenv("GUISYNC_SSH", sshd.ssh(config=tmp_path / "config"))
    monkeypatch.setenv("GUISYNC_REMOTE_COMMAND", "no-such-guisync")
    pair.a.write("file", "x")
    there = Folder(sshd.folder / f"Music {typed}")
    dialog = browse(user, pair, "SSH")
    assert dialog.address.text() == "nas"
    if typed:
        user.click("Cancel", within=dialog)
        user.type(user.window.new_pair.basics.pickers[1].field, f"nas:Music {typed}")
        user.click("Pair and compare")
        user.click("Use SFTP")
        user.click("Sync")
    else:
        user.click("Connect", within=dialog)
        assert "only the changed parts" in dialog.notice.label.text()
        user.click("Use SFTP", within=dialog)
        pick_and_sync(user, dialog, there.root.name)
    assert there.tree() == {"file": "x"}
    assert user.home.pairs()[0].locations[1] == f"sftp://nas/~/Music {typed}"


def test_a_folder_is_made_over_ssh(user, pair, sshd):
    dialog = browse(user, pair, "SSH")
    user.type(dialog.address, f"127.0.0.1:{sshd.port}{pair.b}")
    user.click("Connect", within=dialog)
    user.click("New folder", within=dialog)
    for name in ("../out", "Photos"):
        user.type(dialog.new_name, name)
        user.bot.keyClick(dialog.new_name, Qt.Key.Key_Return)
        user.wait()
        assert dialog.notice.isVisible() == (name != "Photos")
    user.click("Use this folder", within=dialog)
    assert user.window.new_pair.basics.pickers[1].path.endswith(f"{pair.b}/Photos")
    assert os.listdir(pair.b.root) == ["Photos"]


def test_a_cloud_folder_is_found_and_synced(user, pair, clouds):
    pair.a.write("file", "x")
    there = clouds.folder("s3")
    dialog = browse(user, pair, "Cloud")
    dialog.remotes.setCurrentText("s3")
    user.click("Connect", within=dialog)
    pick_and_sync(user, dialog, there.root.name)
    assert there.tree() == {"file": "x"}


@pytest.mark.parametrize(
    ("prompt", "accepted"),
    [("Enter passphrase for key:", True), ("Continue connecting (yes/no/[fingerprint])? ", False)],
)
def test_enter_gives_a_passphrase_but_trusts_no_host(qtbot, prompt, accepted):
    qtbot.addWidget(question := Question(prompt))
    question.show()
    qtbot.keyClicks(question.field, "secret")
    qtbot.keyClick(question, Qt.Key.Key_Return)
    assert not question.isVisible()
    assert bool(question.result()) == accepted
    assert question.answer == ("secret" if accepted else "yes")

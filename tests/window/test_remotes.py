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


def test_a_cloud_folder_is_found_and_synced(user, pair, clouds):
    pair.a.write("file", "x")
    there = clouds.folder("s3")
    dialog = browse(user, pair, "Cloud")
    assert dialog.remotes.currentText() == "s3"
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

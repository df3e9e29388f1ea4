"""Adding clouds by clicking, against real servers on loopback."""

import shutil
import subprocess
import sys
import threading
import urllib.request
from contextlib import ExitStack

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QComboBox

from guisync.facade import clouds as facade
from guisync.replicas.cloud import rclone
from guisync.ui import worker
from guisync.ui.add_cloud.dialog import AddCloudDialog
from guisync.ui.pair_setup.remote_dialog import CloudDialog
from guisync.ui.plan.dialogs import LineDialog
from guisync.words.errors import BadInputError
from tests.support.clouds import serve_samba
from tests.support.folders import Folder
from tests.support.onedrive import OneDrive
from tests.support.relay import Relay
from tests.support.servers import PROGRAMS, free_port, listening
from tests.support.systems import IS_ROOT, needs

PASSWORD = "open sesame 42"


@pytest.fixture
def config(tmp_path, monkeypatch):
    needs("rclone")
    monkeypatch.setenv("RCLONE_CONFIG", str(tmp_path / "rclone.conf"))
    (tmp_path / "rclone.conf").touch()
    return tmp_path / "rclone.conf"


@pytest.fixture
def served(tmp_path):
    return Folder(tmp_path / "served")


@pytest.fixture
def serve(served, config, tmp_path):
    def start(kind, *flags):
        port = free_port()
        command = [PROGRAMS / "rclone", "serve", kind, served.root, "--addr", f"127.0.0.1:{port}"]
        login = (
            ["--auth-key", f"my-key,{PASSWORD}"]
            if kind == "s3"
            else ["--user=me", "--pass", PASSWORD]
        )
        command += [*login, "--cache-dir", tmp_path / "cache", *flags]
        if kind == "ftp":  # rclone's own would open its data ports beyond loopback
            command = [sys.executable, "-m", "pyftpdlib", "-i", "127.0.0.1", "-p", str(port), "-w"]
            command += ["-d", served.root, "-u", "me", "-P", PASSWORD]
        server = listening(command, port)
        servers.callback(server.wait)
        servers.callback(server.kill)
        if "--baseurl" in flags:  # Nextcloud is asked for a checksum after each upload
            relay = servers.enter_context(Relay(port))
            relay.meet = lambda method, path: method == "PATCH" and "204 No Content"
            port = relay.port
        return f"127.0.0.1:{port}"

    with ExitStack() as servers:
        yield start


def begin(user, pair, provider):
    """With no cloud yet, the Cloud button leads straight to adding one."""
    pair.a.write("file", "x")
    user.start()
    first, second = user.window.new_pair.basics.pickers
    user.type(first.field, str(pair.a))
    user.click("Cloud", within=second)
    dialog = user.window.findChild(AddCloudDialog)
    user.type(dialog.search, provider)
    user.click("Next", within=dialog)
    return dialog


def fill(user, dialog, /, **values):
    for name, text in values.items():
        editor = dialog.form.editors[name.rstrip("_")]
        if isinstance(editor, QComboBox) and not editor.isEditable():
            editor.setCurrentIndex(editor.findData(text))
            editor.activated.emit(editor.currentIndex())
        else:
            user.type(editor.lineEdit() if isinstance(editor, QComboBox) else editor, text)


def sync_into_a_new_folder(user, inside=""):
    browser = user.window.findChild(CloudDialog)
    assert user.dialog is browser
    assert not browser.notice.isVisible(), browser.notice.label.text()
    if inside:
        (item,) = browser.folders.findItems(inside, Qt.MatchFlag.MatchExactly)
        browser.folders.itemActivated.emit(item)
        user.wait()
    user.click("New folder", within=browser)
    user.type(browser.new_name, "photos")
    user.click("Create", within=browser)
    user.click("Use this folder", within=browser)
    user.click("Pair and compare")
    assert user.page, user.window.new_pair.notice.label.text()
    user.click("Sync")


@pytest.mark.parametrize("provider", ["Nextcloud", "WebDAV", "S3", "SFTP", "FTP"])
def test_a_server_is_added_and_synced(user, pair, config, served, serve, home, provider):
    login = {"user": "me", "pass_": PASSWORD}
    if provider == "Nextcloud":
        address = serve("webdav", "--baseurl", "/remote.php/dav/files/me")
        values = {"url": f"http://{address}/index.php/apps/files/", **login}
    elif provider == "WebDAV":
        values = {"url": f"http://{serve('webdav')}", **login}
    elif provider == "S3":
        values = {"provider": "Rclone", "endpoint": f"http://{serve('s3')}"}
        values |= {"access_key_id": "my-key", "secret_access_key": PASSWORD}
    else:
        values = {"host": serve(provider.lower()), **login}
    dialog = begin(user, pair, provider)
    fill(user, dialog, **values)
    user.click("Connect", within=dialog)
    assert not dialog.isVisible(), dialog.notice.label.text()
    sync_into_a_new_folder(user)
    assert (served / "photos/file").read_text() == "x"
    ours = (file for file in home.folder.rglob("*") if file.is_file())
    assert not any(PASSWORD.encode() in file.read_bytes() for file in ours)


@pytest.mark.skipif(not IS_ROOT or not shutil.which("smbd"), reason="needs root and Samba")
def test_a_samba_share_is_added_and_synced(user, pair, config, served, tmp_path):
    with serve_samba(tmp_path / "samba", served.root, PASSWORD) as port:
        dialog = begin(user, pair, "Shared folder")
        fill(user, dialog, host=f"smb://127.0.0.1:{port}/share", user="root", pass_=PASSWORD)
        user.click("Connect", within=dialog)
        sync_into_a_new_folder(user, inside="share")
        pair.a.rename("file", "moved")
        pair.a.write("new", "y")
        user.click("Compare")
        user.click("Sync")
    assert Folder(served / "photos").tree() == {"moved": "x", "new": "y"}


def test_mistakes_are_named_and_leave_nothing_in_the_config(user, pair, config, serve):
    address, dialog = serve("webdav"), begin(user, pair, "WebDAV")
    for values, complaint in (
        ({}, "Fill in “Address”"),
        ({"url": f"http://127.0.0.1:{free_port()}"}, "Nothing answers at that address"),
        ({"url": address}, "put http:// before the address"),
        ({"url": f"http://{address}", "user": "me", "pass_": "wrong"}, "refused the name or"),
    ):
        fill(user, dialog, **values)
        user.click("Connect", within=dialog)
        assert complaint in dialog.notice.label.text()
    user.click("Cancel", within=dialog)
    assert (dialog.isVisible(), config.read_text().strip()) == (False, "")


def test_a_password_that_has_changed_is_given_anew(user, pair, config, served, serve):
    dialog = begin(user, pair, "WebDAV")
    fill(user, dialog, url=f"http://{serve('webdav')}", user="me", pass_=PASSWORD)
    user.click("Connect", within=dialog)
    sync_into_a_new_folder(user)
    facade.change_password("WebDAV", "no longer right")
    pair.a.write("later", "y")
    user.click("Compare")
    assert "refused the name or the password. Give a new one under Settings" in user.notice
    assert not user.page.report_view.isVisible()
    user.click("Settings")
    user.click("Cloud", within=user.page.settings.basics.pickers[1])
    user.click("Connect", within=(browser := user.dialog))
    user.click("New password", within=browser)
    user.click("Connect", within=(asking := browser.findChild(LineDialog)))
    assert asking.notice.label.text().startswith("Type the password")
    user.type(asking.field, PASSWORD)
    user.click("Connect", within=asking)
    assert [browser.folders.item(n).text() for n in range(browser.folders.count())] == ["photos"]
    assert PASSWORD not in config.read_text()
    user.click("Cancel", within=browser)
    user.focus_window()
    user.click("Cancel")
    user.click("Compare")
    user.click("Sync")
    assert (served / "photos/later").read_text() == "y"


def test_a_cloud_that_is_not_there_is_named_as_the_cause(guisync, pair, config):
    ran = guisync("sync", pair.a, "rclone:nas:Papers")
    assert (ran.status, "No cloud has that name." in ran.err) == (3, True)


def test_a_name_in_use_is_not_written_over(config):
    config.write_text(before := "[mine]\ntype = local\n")
    remote = facade.NewRemote("mine", "webdav", {"url": "http://127.0.0.1"}, print)
    with pytest.raises(BadInputError, match="already"):
        remote.begin()
    remote.discard()
    assert config.read_text() == before


def test_every_provider_has_a_form(user, pair, config):
    dialog = begin(user, pair, "")
    assert dialog.list.count() > 50
    for number in range(dialog.list.count()):
        user.click("Back", within=dialog)
        dialog.list.setCurrentRow(number)
        user.click("Next", within=dialog)
        needed = {s.name for s in dialog.form.provider.settings if s.required and not s.default}
        plain = set(dialog.form.editors)
        user.click("Show all settings", within=dialog)
        assert plain <= set(dialog.form.editors)
        assert needed & set(dialog.form.editors) <= plain, dialog.form.provider.name
    user.click("Cancel", within=dialog)


def test_signing_in_with_the_browser(user, pair, config, served, monkeypatch):
    links = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: links.append(url.toString()))
    with OneDrive(served.root) as drive:
        monkeypatch.setenv("HTTPS_PROXY", drive.url)  # so that nothing gets out
        dialog = begin(user, pair, "OneDrive")
        assert dialog.form.editors == {}
        user.click("Show all settings", within=dialog)
        fill(user, dialog, **drive.addresses, hash_type="none", upload_cutoff="1M")
        # The first time the user does not sign in, and goes back.
        user.click("Sign in", within=dialog, wait=False)
        user.bot.waitUntil(lambda: len(links) == 1, timeout=60_000)
        user.click("Back", within=dialog)
        assert config.read_text().strip() == ""
        user.click("Sign in", within=dialog, wait=False)
        user.bot.waitUntil(lambda: len(links) == 2, timeout=60_000)
        browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        threading.Thread(target=lambda: browser.open(links[1]).read()).start()
        user.wait()
        questions = 0
        while dialog.isVisible() and (questions := questions + 1) < 6:
            assert not dialog.notice.isVisible(), dialog.notice.label.text()
            user.click("Next", within=dialog)
        assert questions > 0
        assert "drive_id = ours" in config.read_text()
        sync_into_a_new_folder(user)
    assert (served / "photos/file").read_text() == "x"


def test_an_encrypted_config_asks_for_its_password(guisync, user, pair, config, sshd, monkeypatch):
    config.write_text("[disk]\ntype = local\n")
    asking = ["--password-command", f"echo {PASSWORD}"]
    subprocess.run([PROGRAMS / "rclone", "config", "encryption", "set", *asking], check=True)
    monkeypatch.setattr(rclone, "_config_password", {})
    pair.a.write("file", "x")
    pair.b.location = f"rclone:disk:{pair.b}"
    ran = guisync("sync", pair.a, pair.b.location)
    assert (ran.status, "config is encrypted" in ran.err) == (3, True)
    asked = config.with_name("asked")
    answering = sshd.script(f'[ -e {asked} ] && echo {PASSWORD} || echo no; echo "$1" >> {asked}')
    monkeypatch.setattr(worker, "installed_program", lambda name: answering)
    user.start(pair)
    user.click("Sync")
    assert pair.b.tree() == {"file": "x"}
    assert [line.split()[:3] for line in asked.read_text().splitlines()] == [
        ["rclone's", "config,", "which"],
        ["That", "is", "not"],
    ]

"""What is peculiar to some of rclone's back ends: folder ids, links, names and settings."""

import os
import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from guisync.model.changes import Status
from guisync.replicas.cloud.names import decoded, encoded
from guisync.words.errors import BadInputError
from tests.support.folders import Folder
from tests.support.servers import PROGRAMS
from tests.support.systems import needs
from tests.support.tampering import tamper_with_listing

SFTP_SERVERS = ("/usr/lib/openssh/sftp-server", "/usr/libexec/openssh/sftp-server")


@pytest.fixture
def configure(tmp_path, monkeypatch):
    needs("rclone")
    monkeypatch.setenv("RCLONE_CONFIG", str(tmp_path / "rclone.conf"))
    return (tmp_path / "rclone.conf").write_text


@pytest.fixture
def onedrive(put_b_on):
    return put_b_on("onedrive").b


def reach_by(kind, pair, configure, tmp_path):
    if kind == "sftp":
        # OpenSSH's own server, over a pipe.
        server = next((path for path in SFTP_SERVERS if Path(path).exists()), None)
        (script := tmp_path / "ssh").write_text(f"#!/bin/sh\nexec {server or pytest.skip()}\n")
        script.chmod(0o755)
        configure(f"[far]\ntype = sftp\nssh = {script}\nshell_type = none\ndisable_hashcheck = 1\n")
    else:
        configure("[far]\ntype = local\ncopy_links = true\n")
    pair.b.location = f"rclone:far:{pair.b}"


@pytest.fixture(params=["sftp", "local"])
def far_disk(request, pair, configure, tmp_path):
    reach_by(request.param, pair, configure, tmp_path)
    (outside := Folder(tmp_path / "outside")).write("precious", "not ours")
    return outside


def test_a_folder_is_moved_and_its_name_used_again(pair, onedrive):
    pair.a.fill({"Inbox/1": "one", "Inbox/2": "two", "x/f": "in x", "y/f": "in y!"})
    pair.sync()
    pair.a.rename("Inbox", "Archive")
    pair.a.rotate("x", "y")
    pair.a.fill({"Inbox/3": "three", "x/new": "new"})
    assert pair.sync().complete
    assert onedrive.tree() == pair.a.tree()
    assert pair.steps() == []


def test_somebody_else_moves_a_folder_out_of_the_root(pair, onedrive):
    pair.a.fill({"Inbox/1": "one", "stays": "two"})
    pair.sync()
    outside = Folder((onedrive / "Inbox").rename(f"{onedrive} outside"))
    pair.a.write("Inbox/2", "new")
    assert pair.sync().complete
    assert onedrive.tree() == pair.a.tree() == {"Inbox/2": "new", "stays": "two"}
    assert outside.tree() == {"1": "one"}


def test_links_are_not_read_or_written_through(pair, far_disk):
    pair.b.fill({"f": "one", "folder": f"-> {far_disk}", "file": f"-> {far_disk}/precious"})
    assert pair.synced_steps() == ["a: copy f"]
    pair.a.fill({"folder/planted": "x", "file": "ours"})
    assert len(pair.sync().failed) == 3
    assert far_disk.tree() == {"precious": "not ours"}
    assert (pair.b / "file").is_symlink()


def test_a_folder_that_has_become_a_link_is_not_deleted(pair, far_disk):
    pair.start(tree := {"dir/precious": "not ours", "stays": "one"})
    pair.a.write("dir/new", "two")
    preview = pair.preview()
    pair.b.delete("dir")
    pair.b.link("dir", far_disk.root)
    assert not pair.sync(preview).done
    assert not pair.sync().done
    assert pair.a.tree() == tree | {"dir/new": "two"}
    assert far_disk.tree() == {"precious": "not ours"}


@pytest.mark.parametrize("link", [".guisync", ".guisync/staging", ".guisync/versions"])
def test_a_link_among_our_own_folders_is_not_followed(guisync, pair, far_disk, link):
    pair.a.write("f", "one")
    pair.b.link(link, far_disk.root)
    for content in ("two", "three"):
        assert "not expected" not in guisync("sync", pair.a, pair.b.location).err
        pair.a.write("f", content)
    assert far_disk.tree() == {"precious": "not ours"}


def test_a_shortcut_in_google_drive_is_left_alone(pair, clouds, monkeypatch):
    pair.b = clouds.folder("webdav")
    pair.b.write("shortcut/f", "elsewhere")
    two_ids = {"ID": "target\tshortcut"}
    tamper_with_listing(
        monkeypatch, lambda items: [i | two_ids if i["Path"] == "shortcut" else i for i in items]
    )
    preview = pair.preview()
    assert (pair.steps(preview), list(pair.held(preview, Status.UNTOUCHED))) == ([], ["shortcut"])


def test_a_folder_that_rclone_may_not_read_is_not_taken_for_empty(pair, configure, tmp_path):
    reach_by("local", pair, configure, tmp_path)
    pair.start(tree := {"locked/f": "one", "other": "two"})
    (pair.b / "locked").chmod(0)
    pair.a.write("new", "three")
    command = [PROGRAMS / "guisync", "sync", pair.a.root, pair.b.location]
    if os.geteuid() == 0:
        command[:0] = ["setpriv", "--bounding-set", "-dac_override,-dac_read_search"]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    (pair.b / "locked").chmod(0o755)
    assert (ran.returncode, "permission denied" in ran.stderr) == (1, True), ran.stderr
    assert pair.agreed_tree() == tree | {"new": "three"}


ODD_NAMES = [
    "Icon\r",
    "new\nline/in\tside",
    "del\x7f",
    "a␊b",
    "quote‛x",
    "a‛␊",
    "a／b",
    "．",
    "a：b ",
]


@pytest.mark.parametrize("kind", ["webdav", "s3", "sftp", "local"])
def test_no_name_comes_back_as_another(pair, clouds, request, tmp_path, kind):
    if kind in ("webdav", "s3"):
        pair.b = clouds.folder(kind)
    else:
        reach_by(kind, pair, request.getfixturevalue("configure"), tmp_path)
    pair.a.fill({name: ascii(name) for name in ODD_NAMES})
    pair.sync() if kind == "s3" else pair.synced_steps()
    pair.a.rename("new\nline", "moved\x1b")
    pair.a.write("Icon\r", "edited")
    wanted = pair.a.tree()
    if kind == "s3":
        # rclone's own S3 server lists such names otherwise than it takes them, so steps fail.
        for _ in range(2):
            pair.sync()
            assert pair.a.tree() == wanted
        return
    assert len(pair.synced_steps()) == 2
    assert pair.a.tree() == wanted
    pair.a = Folder(tmp_path / "another computer")
    pair.synced_steps()
    assert pair.a.tree() == wanted


def test_an_odd_name_that_sftp_lists_as_it_is(pair, configure, tmp_path):
    reach_by("sftp", pair, configure, tmp_path)
    pair.b.fill({"Icon\r": "one", "quote‛x/f": "two"})
    pair.synced_steps()
    pair.a.fill({"Icon\r": "edited", "quote‛x/g": "three"})
    pair.synced_steps()
    assert pair.a.tree() == {"Icon\r": "edited", "quote‛x/f": "two", "quote‛x/g": "three"}


@given(st.text("a\n\x7f␊␡‛／"))
def test_every_name_has_its_own_spelling(name):
    assert decoded(encoded(name)) == name


@pytest.mark.parametrize("setting", ["MAX_AGE=1d", "EXCLUDE=f", "DRY_RUN=true", "MAX_DEPTH=1"])
def test_settings_for_the_users_own_rclone_do_not_apply(
    pair, configure, tmp_path, monkeypatch, setting
):
    reach_by("local", pair, configure, tmp_path)
    pair.start({"dir/f": "one", "stays": "two"})
    monkeypatch.setenv(*f"RCLONE_{setting}".split("="))
    pair.a.rename("stays", "moved")
    assert pair.synced_steps() == ["b: move stays -> moved"]
    assert pair.agreed_tree() == {"dir/f": "one", "moved": "two"}


def test_an_address_is_no_path_below_the_current_folder(guisync, ssh_pair, clouds, monkeypatch):
    ssh_pair.a.write("f", "one")
    monkeypatch.chdir(ssh_pair.a.root)
    for there in (ssh_pair.b, clouds.folder("webdav")):
        assert guisync("sync", ".", there.location).status == 0
        assert there.tree() == {"f": "one"}


@pytest.mark.parametrize(
    ("outer", "inner"),
    [("rclone:x:a", "rclone:x:a/b"), ("rclone:x:", "rclone:x:a"), ("ssh://h/", "ssh://h/a")],
)
def test_one_remote_folder_inside_another_is_refused(home, outer, inner):
    with pytest.raises(BadInputError, match="is inside"):
        home.save(home.pair_for(outer, inner))
    assert home.save(home.pair_for(inner, f"{inner}2")).id

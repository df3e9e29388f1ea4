"""What arrives looks as if `cp` had put it there, and nobody who shares a root is locked out."""

import importlib
import os
import stat
import subprocess
import tempfile
from pathlib import Path

import pytest

from guisync.facade.engine import Engine
from guisync.words.errors import StoppedError
from tests.support.drives import Drive, as_user
from tests.support.folders import Folder
from tests.support.pairs import TestPair, here_and_over_ssh
from tests.support.systems import IS_ROOT

ONE, OTHER, TEAM = 61001, 61002, 61500


def acl(path):
    return subprocess.check_output(["getfacl", "-cpnE", path], text=True).split()


def set_acl(path, entry):
    subprocess.run(["setfacl", "-m", entry, path], check=True)


def owners(path):
    return path.lstat().st_uid, path.lstat().st_gid


@pytest.fixture
def top():
    """A folder that other users can reach."""
    if not IS_ROOT:
        pytest.skip("only root can act as other users")
    # Python itself may lie where they cannot, so what it imports late is imported now.
    for module in (
        "_strptime",
        "encodings.ascii",
        "encodings.latin_1",
        "encodings.utf_16_le",
        "fcntl",
        "ctypes",
    ):
        importlib.import_module(module)
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


def folder_of(path, user, group=None, mode=0o755):
    folder = Folder(path)
    os.chown(path, user, group or user)
    path.chmod(mode)
    return folder


def pair_of(user, top, a, b):
    return TestPair(Engine(folder_of(top / f"home {user}", user).root), a, b)


@here_and_over_ssh
def test_new_files_and_folders_inherit_the_group_and_the_default_acl(any_pair, top):
    a, b = any_pair.a, any_pair.b
    any_pair.start({"team/": "", "plain/": ""})
    os.chown(b / "team", 0, TEAM)
    (b / "team").chmod(0o2755)
    set_acl(b / "team", f"d:u:{OTHER}:rwx")
    a.fill({"team/new": "1", "team/sub/inner": "2", "team/link": "-> new", "plain/new": "3"})
    (a / "team").chmod(0o775)
    any_pair.synced_steps()
    for path in ("team/new", "team/sub", "team/sub/inner"):
        assert owners(b / path) == (0, TEAM)
        assert f"user:{OTHER}:rwx" in acl(b / path)
        assert b.mode(path) == a.mode(path)
    assert owners(b / "team/link") == (0, TEAM)
    assert all((b / path).stat().st_mode & stat.S_ISGID for path in ("team", "team/sub"))


def test_what_the_root_passes_on_does_not_reach_a_folder_that_does_not(pair, top):
    pair.start({"plain/": ""})
    os.chown(pair.b.root, 0, TEAM)
    pair.b.root.chmod(0o2775)
    set_acl(pair.b.root, f"d:u:{OTHER}:rwx")
    set_acl(pair.b / ".guisync", f"d:u:{OTHER}:rwx")
    pair.a.write("plain/new", "1")
    pair.synced_steps()
    assert (owners(pair.b / "plain/new"), acl(pair.b / "plain/new")) == (
        (0, 0),
        acl(pair.a / "plain/new"),
    )


@here_and_over_ssh
def test_an_update_keeps_the_owner_the_acl_and_the_attributes(any_pair, top):
    any_pair.start({"doc": "one"})
    doc = any_pair.b / "doc"
    os.chown(doc, ONE, TEAM)
    set_acl(doc, f"u:{OTHER}:r")
    os.setxattr(doc, "user.xdg.tags", b"tax")
    before = acl(doc)
    any_pair.a.write("doc", "two")
    assert any_pair.synced_steps() == ["b: update doc"]
    assert (owners(doc), acl(doc), os.getxattr(doc, "user.xdg.tags")) == (
        (ONE, TEAM),
        before,
        b"tax",
    )


@here_and_over_ssh
def test_a_copy_brings_the_users_attributes_and_no_others(any_pair, top):
    for side, name in ((any_pair.a, "from a"), (any_pair.b, "from b")):
        side.write(name, name)
        os.setxattr(side / name, "user.xdg.tags", b"tax")
        os.setxattr(side / name, "trusted.secret", b"x")
        (side / name).chmod(0o444)
    any_pair.synced_steps()
    for copy in (any_pair.b / "from a", any_pair.a / "from b"):
        assert (os.listxattr(copy), os.getxattr(copy, "user.xdg.tags")) == (
            ["user.xdg.tags"],
            b"tax",
        )


@pytest.mark.parametrize("mode", [0o2775, 0o770])
def test_two_members_of_a_group_sync_with_one_folder(top, mode):
    shared = folder_of(top / "shared", 0, TEAM, mode)
    pairs = {n: pair_of(n, top, folder_of(top / str(n), n), shared) for n in (ONE, OTHER)}

    def edit_and_sync(user):
        pairs[user].synced_steps()
        pairs[user].a.save_by_replacing("doc", f"by {user}")
        assert pairs[user].sync().complete

    for user in (ONE, OTHER, ONE, OTHER):
        as_user(user, lambda user=user: edit_and_sync(user), [TEAM])
    assert shared.tree() == {"doc": f"by {OTHER}"}
    assert len(shared.old_versions()) == 3


@pytest.mark.parametrize("first", ["user", "root"])
def test_a_run_under_sudo_locks_nobody_out(top, first):
    a, b = (folder_of(top / name, ONE, mode=0o700) for name in "ab")
    users, roots = pair_of(ONE, top, a, b), pair_of(0, top, a, b)
    as_user(ONE, lambda: a.fill({"doc": "one", "gone": "x"}))
    if first == "user":
        as_user(ONE, users.synced_steps)
    for tree in ({}, {"doc": "two", "new/file": "new"}):
        as_user(ONE, lambda tree=tree: a.fill(tree))
        roots.synced_steps()
    assert {owners(path) for path in (*a.root.rglob("*"), *b.root.rglob("*"))} == {(ONE, ONE)}


def test_under_sudo_an_old_version_is_as_private_as_its_original(top):
    a, b = (folder_of(top / name, ONE) for name in "ab")
    for side in (a, b):
        folder_of(side / "diary", OTHER, mode=0o700).write("page", "secret")
    pair = pair_of(0, top, a, b)
    pair.synced_steps()
    a.write("diary/page", "more")
    pair.synced_steps()
    (kept,) = b.root.glob(".guisync/versions/*/diary/page")

    def cannot_read_it():
        with pytest.raises(PermissionError):
            kept.read_text()

    as_user(ONE, cannot_read_it)


@pytest.mark.parametrize("name", ["", "index.db", "versions"])
def test_where_our_folder_is_in_the_way_the_message_names_it_and_the_cure_works(top, name):
    a, b = (folder_of(top / name, ONE) for name in "ab")
    users, culprit = pair_of(ONE, top, a, b), b / ".guisync" / name

    def edit_and_sync(text):
        a.write("doc", text)
        users.synced_steps()

    def is_told():
        a.write("doc", "three")
        try:
            preview = users.preview()
            said = [*preview.notices, *(str(why) for _, why in users.sync(preview).failed)]
        except StoppedError as error:
            said = [str(error)]
        assert f"“{culprit}”" in said[0]
        assert "with sudo" in said[0]

    as_user(ONE, lambda: [edit_and_sync(text) for text in ("one", "two")])
    os.chown(culprit, 0, 0)
    as_user(ONE, is_told)
    pair_of(0, top, a, b).synced_steps()
    as_user(ONE, lambda: edit_and_sync("four"))
    assert b.tree() == {"doc": "four"}


def test_a_drive_on_which_only_its_owner_may_set_times(top):
    with Drive.loop(top / "ntfs", "ntfs", "-o", "umask=000,allow_other") as drive:
        pair = pair_of(ONE, top, folder_of(top / "a", ONE), Folder(drive.mount_point))

        def use():
            for text in ("one", "edited"):
                pair.a.write("dir/f", text)
                assert pair.synced_steps(times=True)
                assert pair.agreed_tree() == {"dir/f": text}

        as_user(ONE, use)


@here_and_over_ssh
def test_a_sparse_file_stays_sparse_and_fits_where_its_holes_would_not(any_pair):
    with open(any_pair.a / "image", "wb") as image:
        for offset in (0, (3 << 20) + 5):
            image.seek(offset)
            image.write(b"data")
        image.truncate(20 << 20)
    with Drive.tmpfs(any_pair.b.root, "4m"):
        assert any_pair.synced_steps() == ["b: copy image"]
        assert (any_pair.b / "image").read_bytes() == (any_pair.a / "image").read_bytes()
        assert (any_pair.b / "image").stat().st_blocks * 512 == 8192

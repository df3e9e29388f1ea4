"""Real subvolumes, bind mounts, pools, NTFS and sshfs; and what is only away."""

import os
import subprocess
from functools import partial

import pytest

from guisync.engine.history.old_versions import list_old_versions, restore
from guisync.engine.monitor import Monitor
from guisync.model.changes import Status
from guisync.replicas.local import disk
from tests.random_trees.mutations import scratch
from tests.support.drives import Drive
from tests.support.effort import steps
from tests.support.faults import crash_at
from tests.support.folders import Folder
from tests.support.pairs import here_and_over_ssh

TREE = {"top/in/1": "one", "top/in/2": "two", "top/in/edit": "e", "top/in/gone": "g", "out": "o"}


def files_of(folder):
    return {path: text for path, text in folder.tree().items() if "/.guisync/" not in path}


def btrfs(*arguments):
    subprocess.run(["btrfs", "-q", "subvolume", *arguments], check=True)


def left_out(pair, **options):
    return pair.held(status=Status.UNTOUCHED, **options)


@pytest.fixture(params=["subvolume", "bind mount", "bind mount of another drive"])
def with_volume(request, any_pair, tmp_path):
    """B's "top/in" is a volume of its own."""
    inner = any_pair.b / "top/in"
    if request.param == "subvolume":
        with Drive.loop(any_pair.b.root, "btrfs"):
            any_pair.b.mkdir("top")
            btrfs("create", inner)
            yield any_pair
        return
    with Drive.tmpfs(tmp_path / "drive", "8m") as drive:
        source = Folder((drive.mount_point if "another" in request.param else tmp_path) / "bound")
        any_pair.b.mkdir("top")
        with Drive.bind(source.root, inner) as bound:
            yield any_pair
            bound.mount_point = next(any_pair.b.root.glob("*/in"))


@here_and_over_ssh
def test_a_volume_syncs_both_ways_and_keeps_its_own_old_versions(with_volume, monkeypatch):
    pair, a, b = with_volume, with_volume.a, with_volume.b
    monkeypatch.setattr(disk, "move_across", None)  # every rename must reach
    a.fill(TREE)
    pair.synced_steps()
    a.rotate("top/in/1", "top/in/2")
    a.fill({"top/in/edit": "edited", "top/in/new/file": "new"})
    a.delete("top/in/gone")
    a.rename("top", "moved")
    b.write("top/in/theirs", "theirs")
    before = files_of(b)
    pair.synced_steps()
    assert files_of(b) == a.tree()
    assert b.old_versions() == []
    with pair.connected() as connection:
        kept = [version.path for _, version in list_old_versions(connection)]
    assert kept == ["top/in/edit", "top/in/gone"]
    assert pair.undo().complete
    assert files_of(b) == before


@pytest.mark.parametrize("any_pair", ["plain"], indirect=True)
def test_files_and_folders_move_into_a_volume_and_out_and_old_versions_are_restored(with_volume):
    pair = with_volume
    pair.a.fill(TREE | {"album/deep/photo": "pixels", "album/link": "-> deep"})
    pair.synced_steps()
    pair.a.rename("album", "top/in/album")
    pair.a.rename("top/in/1", "1")
    pair.a.delete("top/in/gone")
    assert len(pair.synced_steps()) == 3
    assert files_of(pair.b) == pair.a.tree()
    with pair.connected() as connection:
        assert restore(connection, list_old_versions(connection), Monitor()).complete
    assert pair.synced_steps() == ["a: copy top/in/gone"]


def test_a_snapshot_stays_out_and_is_named(pair):
    with Drive.loop(pair.a.root, "btrfs"):
        btrfs("create", pair.a / "work")
        pair.a.write("work/f", "one")
        btrfs("snapshot", "-r", pair.a / "work", pair.a / "monday")
        assert pair.synced_steps() == ["b: copy work/f", "b: mkdir work"]
        assert left_out(pair)["monday"].startswith("It is a snapshot.")
        assert pair.home.pairs()[0].state.names_left_out() == "“monday”"


@pytest.mark.parametrize("kind", ["bind mount", "another drive"])
@pytest.mark.parametrize("point", ["stays", "is written to", "goes too"])
def test_a_mount_that_is_away_is_no_deletion_until_the_user_says_so(pair, tmp_path, kind, point):
    pair.start({"disks/m/f": "one", "other": "x"})
    pair.a.delete("disks/m/f")
    bound = Drive.bind(Folder(tmp_path / "bound").root, pair.a / "disks/m")
    with bound if kind == "bind mount" else Drive.tmpfs(pair.a / "disks/m", "1m"):
        pair.a.write("disks/m/f", "one")
        assert pair.synced_steps() == []
    if point == "is written to":
        pair.a.write("disks/m/stray", "stray")
    elif point == "goes too":
        pair.a.delete("disks")
    for mode in ("two-way", "mirror"):
        assert pair.synced_steps(mode=mode) == []
    ((path, why),) = pair.held().items()
    assert why.startswith("Something was mounted here in Laptop, and is away.")
    assert "b: delete disks/m/f" in pair.synced_steps(go_ahead=[path])
    assert pair.agreed_tree()


@here_and_over_ssh
@pytest.mark.parametrize("options", [{}, {"mode": "mirror"}, {"on_conflict": "newer"}])
def test_a_folder_that_turned_into_a_link_is_held_and_asks(any_pair, tmp_path, options):
    any_pair.start(tree := {"Videos/film": "film", "other": "x"})
    (any_pair.b / "Videos").rename(tmp_path / "elsewhere")
    any_pair.b.link("Videos", tmp_path / "elsewhere")
    assert any_pair.synced_steps(**options) == []
    assert any_pair.a.tree() == tree
    assert "has been replaced by a link" in any_pair.held()["Videos"]
    assert "a: copy Videos" in any_pair.synced_steps(go_ahead=["Videos"])


def test_a_link_left_where_a_folder_has_moved_within_the_pair_asks_nothing(pair):
    pair.start({"Videos/film": "film"})
    pair.a.rename("Videos", "Films")
    pair.a.link("Videos", "Films")
    assert pair.synced_steps() == ["b: copy Videos", "b: move Videos -> Films"]


@pytest.mark.parametrize("stub", ["dir/.scan.pdf.icloud", ".scan.pdf.icloud"])
def test_a_file_that_icloud_has_evicted_is_not_deleted(pair, stub):
    pair.start(tree := {"dir/scan.pdf": "scan", "dir/other": "x"})
    pair.a.delete("dir/scan.pdf")
    pair.a.write(stub, "stub")
    assert pair.synced_steps() == []
    assert pair.b.tree() == tree
    assert ["only in iCloud" in why for why in left_out(pair).values()] == [True]
    pair.a.delete(stub)
    pair.a.write("dir/scan.pdf", "scan")
    assert (pair.synced_steps(), left_out(pair)) == ([], {})


def test_a_pool_whose_folders_lie_on_different_disks(pair, tmp_path):
    with Drive.tmpfs(tmp_path / "1", "9m") as one, Drive.tmpfs(tmp_path / "2", "8m") as other:
        Folder(one.mount_point).fill({"Music/a": "a", "Music/album/song": "song"})
        Folder(other.mount_point).fill({"Films/b": "b", "Films/c": "c"})
        with Drive.pool([one.mount_point, other.mount_point], pair.b.root):
            pair.synced_steps()
            pair.a.fill({"Films/new": "new", "Films/b": "edited", "Music/m": "m"})
            pair.a.delete("Films/c")
            pair.a.rename("Music/album", "Films/album")
            pair.a.rename("Music/a", "Films/a")
            pair.synced_steps()
            assert pair.agreed_tree()
            assert pair.b.old_versions() == [("Films/b", "b"), ("Films/c", "c")]


def test_a_crash_at_any_step_of_moving_across_volumes_loses_nothing():
    for number in steps(3, quick_stride=3):
        with scratch(inodes=None) as pair:
            pair.b.mkdir("in")
            with Drive.bind(Folder(pair.a.root.parent / "bound").root, pair.b / "in"):
                pair.a.fill({"in/keep": "k", "album/1": "one", "album/2": "two", "f": "f"})
                pair.synced_steps()
                pair.a.rename("album", "in/album")
                pair.a.rename("f", "in/f")
                wanted = pair.a.tree()
                if not crash_at(number, partial(pair.sync, pair.preview())):
                    break
                assert pair.conflicts() == [], number
                pair.synced_steps()
                assert pair.a.tree() == wanted, number
                assert files_of(pair.b) == pair.a.tree(), number
                assert not any("incoming" in path for path in pair.b.tree()), number
    assert number > 15


@pytest.fixture
def ntfs_pair(pair):
    with Drive.loop(pair.b.root, "ntfs") as pair.drive:
        yield pair


def test_ntfs_shows_an_edit_that_keeps_the_size_and_the_date(ntfs_pair, reads):
    ntfs_pair.start({"vault": "sealed", "other": "x"})
    ntfs_pair.drive.restart()
    reads.clear()
    assert (ntfs_pair.synced_steps(), reads) == ([], [])
    ntfs_pair.b.write_keeping_mtime("vault", "edited")
    assert ntfs_pair.synced_steps() == ["a: update vault"]


def test_names_that_windows_cannot_open_are_held_back_from_ntfs(ntfs_pair):
    ntfs_pair.a.fill({"10:30": "1", "dot.": "2", "NUL.txt": "3", "Readme": "4", "README": "5"})
    assert len(ntfs_pair.synced_steps()) == 1
    assert len(ntfs_pair.held()) == 4


def test_links_arrive_on_sshfs_and_what_they_lead_to_is_untouched(pair, tmp_path):
    (outside := tmp_path / "outside").touch()
    os.utime(outside, (1_400_000_000, 1_400_000_000))
    pair.a.fill({"f": "one", "near": "-> f", "far": f"-> {outside}"})
    with Drive.sshfs((served := Folder(tmp_path / "served")).root, pair.b.root):
        pair.synced_steps()
        pair.a.write("f", "edited")
        assert pair.synced_steps() == ["b: update f"]
    assert served.tree() == pair.a.tree()
    assert outside.stat().st_mtime == 1_400_000_000

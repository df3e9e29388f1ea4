"""Missing is not deleted."""

import shutil

import pytest

from guisync.words.errors import (
    BadInputError,
    DifferentFolderError,
    FolderAwayError,
    MassDeleteError,
)
from tests.support.drives import Drive
from tests.support.folders import Folder
from tests.support.pairs import OnTick, TestPair, on_disks
from tests.support.systems import posix_only


def test_an_unplugged_drive_stops_the_run(exfat_pair, exfat):
    exfat_pair.start({"f": "one"})
    exfat.unplug()
    with pytest.raises(DifferentFolderError, match="plug it in"):
        exfat_pair.sync()
    assert list(exfat.mount_point.iterdir()) == []
    exfat.plug_in()
    assert exfat_pair.synced_steps() == []


@pytest.mark.parametrize("after_items", [0, 1, 4, 6])
def test_a_drive_unplugged_during_a_run(pair, tmp_path, after_items):
    stick = Folder(tmp_path / "stick")
    with Drive.bind(stick.root, pair.b.root) as drive:
        pair.start({"old": "one", "gone": "two"})
        pair.a.rename("old", "new")
        pair.a.delete("gone")
        pair.a.fill({f"dir {n}/f": str(n) for n in range(3)})
        expected = pair.a.tree()
        result = pair.sync(monitor=OnTick("Updating USB", after_items, drive.unplug))
        assert isinstance(result.stopped, FolderAwayError)
        assert list(pair.b.root.iterdir()) == []
        drive.plug_in()
        pair.synced_steps()
        assert pair.agreed_tree() == expected


def test_another_folder_in_its_place_must_be_confirmed(pair, tmp_path):
    pair.start({"f": "one", "g": "two"})
    pair.b.root.rename(tmp_path / "elsewhere")
    stranger = TestPair(pair.home, Folder(tmp_path / "other"), Folder(pair.b.root))
    stranger.start({"h": "three"})
    with pytest.raises(DifferentFolderError, match="USB” is not the folder that was paired"):
        pair.sync()
    pair.sync(pair.preview(afresh=True))
    assert set(pair.agreed_tree()) == {"f", "g", "h"}
    assert pair.steps() == []


@on_disks
def test_a_side_put_back_from_a_backup(any_pair, tmp_path):
    pair = any_pair
    pair.start({"edited in a": "1", "edited in b": "2", "edited again": "3"})
    shutil.copytree(pair.b.root, tmp_path / "backup")
    pair.a.fill({"edited in a": "newer", "new": "file"})
    pair.b.fill({"edited in b": "newer too", "edited again": "newer still"})
    pair.sync()
    newer = pair.agreed_tree()
    shutil.rmtree(pair.b.root)
    shutil.copytree(tmp_path / "backup", pair.b.root)
    pair.b.write("edited again", "from the old one")
    pair.synced_steps()
    assert pair.a.tree() == newer
    assert pair.b.tree() == newer | {"edited again": "from the old one"}
    assert pair.conflicts() == ["both-edited"]


def test_a_copy_made_with_its_state_is_a_new_replica(any_pair, tmp_path):
    pair = any_pair
    TestPair(pair.home, pair.a, Folder(tmp_path / "third")).start(
        {"f": "one", "g": "two", "h": "six"}
    )
    shutil.copytree(pair.a.root, pair.b.root, dirs_exist_ok=True)
    pair.b.delete("h")
    assert pair.synced_steps() == ["b: copy h"]
    pair.a.write("f", "left")
    pair.b.write("f", "right")
    pair.b.rename("g", "moved")
    assert pair.synced_steps() == ["a: move g -> moved"]
    assert pair.conflicts() == ["both-edited"]


@pytest.mark.parametrize("renamed", [False, True])
def test_an_unreadable_folder_is_reported_and_keeps_its_state(pair, unprivileged, renamed):
    pair.start({"locked/f": "one", "locked/g": "two"})
    name = "closed" if renamed else "locked"
    pair.a.rename("locked", name)
    (pair.a / name).chmod(0)
    pair.a.write("other", "three")
    assert pair.synced_steps() == ["b: copy other"]
    assert pair.held() == {
        name: "It cannot be read. Permission was denied. Check who may read and write it."
    }
    (pair.a / name).chmod(0o755)
    pair.a.delete(f"{name}/g")
    assert pair.synced_steps() == ["b: delete locked/g"] + ["b: move locked -> closed"] * renamed


def test_an_unreadable_file_holds_up_nothing_else(pair, unprivileged):
    pair.a.fill({"secret": "one", "other": "two"})
    (pair.a / "secret").chmod(0)
    result = pair.sync()
    assert [(a.path, str(why).split(".")[0]) for a, why in result.failed] == [
        ("secret", "Permission was denied")
    ]
    assert pair.b.tree() == {"other": "two"}


def test_an_unreadable_root_stops_the_run(pair, unprivileged):
    pair.start({"f": "one"})
    pair.a.root.chmod(0o300)
    with pytest.raises(FolderAwayError, match="cannot be read"):
        pair.sync()
    pair.a.root.chmod(0o755)


@pytest.mark.parametrize(
    ("files", "deleted", "stops"), [(1, 1, True), (19, 10, True), (20, 10, False), (10, 9, False)]
)
def test_deleting_most_files_must_be_confirmed(pair, files, deleted, stops):
    pair.start({str(n): f"file {n}" for n in range(files)})
    for n in range(deleted):
        pair.a.delete(str(n))
    if stops:
        with pytest.raises(MassDeleteError, match="in USB"):
            pair.sync(allow_mass_delete=False)
        assert len(pair.b.tree()) == files
    pair.sync(allow_mass_delete=stops)
    assert len(pair.b.tree()) == files - deleted


@posix_only
def test_a_root_inside_the_other_is_refused(pair, tmp_path):
    pair.a.mkdir("inner")
    (tmp_path / "shortcut").symlink_to(pair.a.root)
    for other, why in (
        ("shortcut", "same folder"),
        ("shortcut/inner", "is inside"),
        (".", "is inside"),
    ):
        with pytest.raises(BadInputError, match=why):
            TestPair(pair.home, pair.a, Folder(tmp_path / other)).sync()


def test_another_drive_mounted_inside_is_left_alone(pair):
    pair.start({"media/f": "one"})
    with Drive.tmpfs(pair.a / "media", "1m"):
        assert pair.synced_steps() == []
    assert pair.synced_steps() == []

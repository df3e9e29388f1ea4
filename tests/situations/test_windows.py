"""What is peculiar to Windows. Those of the tests that need it are run under Wine."""

import os
import stat
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from guisync.auto.watching import Watch
from guisync.replicas.local import disk
from guisync.store.database import name_from_blob, name_to_blob
from guisync.system import files, names, power
from tests.support.faults import crash_at
from tests.support.systems import windows_only
from tests.support.waiting import eventually


def clear_old_versions(pair):
    with pair.home.open(pair.stored()) as opened:
        opened.clear_old_versions()


@windows_only
def test_read_only_files_are_replaced_deleted_and_pruned(pair):
    pair.start({"edited": "one", "deleted": "two", "stays": "three"})
    for name in ("edited", "deleted"):
        (pair.b / name).chmod(stat.S_IREAD)
    pair.a.write("edited", "four")
    pair.a.delete("deleted")
    assert pair.synced_steps() == ["b: delete deleted", "b: update edited"]
    assert not os.access(pair.b / "edited", os.W_OK)
    clear_old_versions(pair)
    assert pair.b.old_versions() == []


@windows_only
def test_an_open_file_holds_up_only_itself(pair):
    pair.start({"open": "one", "other": "two"})
    for text in ("three", "fourth"):
        pair.a.fill({"open": f"new {text}", "other": text})
        with (pair.b / "open").open():
            ((action, problem),) = pair.sync().failed
        assert (action.path, problem.title) == ("open", "Another program has it open.")
        assert pair.b.tree() == {"open": "one", "other": text}
    assert pair.synced_steps() == ["b: update open"]


def test_a_file_that_is_being_read_can_be_renamed_and_a_writer_is_seen(pair):
    pair.a.write("Größe", "one")
    drive = disk.Disk(str(pair.a))
    with open(files.open_to_read(drive.full("Größe")), "rb"):
        pair.a.rename("Größe", "Maß")
    assert not drive.is_open_for_writing("Maß")
    with (pair.a / "Maß").open("a"):
        assert drive.is_open_for_writing("Maß")


@windows_only
def test_an_old_version_that_is_open_does_not_keep_the_others(pair):
    pair.start(dict.fromkeys("abc", "old"))
    pair.a.fill(dict.fromkeys("abc", "newer"))
    pair.sync()
    with next((pair.b / ".guisync/versions").glob("*/b")).open():
        clear_old_versions(pair)
        assert pair.b.old_versions() == [("b", "old")]
    clear_old_versions(pair)
    assert pair.b.old_versions() == []


def test_a_file_that_a_crash_left_stuck_among_the_old_versions_is_copied_anew(pair, monkeypatch):
    pair.start({"stuck": "one", "other": "two"})
    pair.a.write("stuck", "three")
    rename = files.rename_without_replacing

    def dying(origin, target):
        if "staging" in origin:
            os._exit(77)
        rename(origin, target)

    def refusing(origin, target):
        if "versions" in origin:
            raise PermissionError(13, "It is locked")
        rename(origin, target)

    monkeypatch.delattr(disk.Disk, "replace_keeping")  # so that it takes two renames
    monkeypatch.setattr(files, "rename_without_replacing", dying)
    assert crash_at(0, pair.sync)
    assert pair.b.tree() == {"other": "two"}
    monkeypatch.setattr(files, "rename_without_replacing", refusing)
    assert pair.synced_steps() == ["b: copy stuck"]
    assert pair.agreed_tree() == {"stuck": "three", "other": "two"}


@windows_only
def test_a_whole_drive_is_watched(pair, home):
    letter = Path(pair.a.root.anchor, f"letter {os.getpid()}")
    watch = Watch(letter.anchor, home.folder, lambda: None, lambda: None)
    try:
        letter.write_text("x")
        eventually(lambda: letter.name in watch.take())
    finally:
        watch.stop()
        letter.unlink()


@windows_only
@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_folder_that_cannot_be_watched_is_polled(pair, home):
    watch = Watch(str(pair.a / "gone"), home.folder, lambda: None, lambda: None)
    watch.stop()
    assert watch.blind


@windows_only
@pytest.mark.parametrize(("path", "folder"), [("/C:/Users/me", r"C:\Users\me"), ("/E:", "E:\\")])
def test_the_far_end_knows_a_drive_in_an_address(path, folder):
    assert names.folder_of_address(path) == folder


@windows_only
def test_half_a_surrogate_pair_can_be_stored_and_found_again():
    stored = name_from_blob(name_to_blob(names.portable_name("a\ud83d.txt")))
    assert names.native_path("C:\\x", stored).endswith("x\\a\ud83d.txt")


def test_automatic_sync_goes_on_if_the_load_cannot_be_told(monkeypatch):
    def fail():
        raise RuntimeError("PdhAddEnglishCounterW failed")

    monkeypatch.setattr(psutil, "getloadavg", fail)
    assert power.is_idle()


@pytest.mark.parametrize(
    ("status", "wanted"),
    [
        ({"st_file_attributes": 0x401620}, True),  # as OneDrive marks one that is only online
        ({"st_file_attributes": 0x80420}, False),  # kept on this device, and still a reparse point
        ({"st_flags": 0x40000020}, True),
    ],
)
def test_what_marks_a_placeholder(status, wanted):
    assert files.is_placeholder(SimpleNamespace(st_mode=stat.S_IFREG, **status)) is wanted


def test_a_placeholder_is_neither_read_nor_taken_for_deleted(pair, monkeypatch, reads):
    pair.start({"evicted": "seven b", "other": "two"})
    pair.a.write("online", "seven c")
    monkeypatch.setattr(disk, "_ON_LINUX", False)
    monkeypatch.setattr(files, "is_placeholder", lambda status: status.st_size == 7)
    reads.clear()
    assert (pair.steps(), set(reads) - {"other"}) == ([], set())
    assert pair.sync().complete
    assert pair.b.tree() == {"evicted": "seven b", "other": "two"}

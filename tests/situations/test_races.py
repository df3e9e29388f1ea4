"""Full disks, and things that change under a run."""

import os
from contextlib import suppress
from unittest import mock

import pytest

from guisync.replicas.local.replica import LocalReplica
from guisync.words.errors import OutdatedPlanError, StoppedError
from tests.support.drives import Drive
from tests.support.pairs import OnTick
from tests.support.systems import with_inodes

MB = 1 << 20


def fill_up(path):
    with suppress(OSError), open(path, "wb", buffering=0) as file:
        while True:
            file.write(b"x" * 4096)


def failures(result):
    return {action.path: str(why) for action, why in result.failed}


def test_what_does_not_fit_is_held_back_in_the_preview(pair):
    with Drive.tmpfs(pair.b.root, "2m"):
        pair.a.fill({"large": b"x" * 3 * MB, "small": "fits"})
        assert pair.synced_steps() == ["b: copy small"]
        assert pair.held()["large"].startswith("There is not enough free space in USB")


def test_the_target_fills_during_a_run(pair):
    with Drive.tmpfs(pair.b.root, "4m"):
        pair.start({"f": "old", "ballast": b"x" * 2 * MB})
        pair.a.fill({"f": b"y" * 3 * MB, "small": "fits"})
        with mock.patch.object(LocalReplica, "free_space", return_value=None):
            result = pair.sync()
        assert failures(result) == {"f": "The disk is full. Free some space and try again."}
        assert (pair.b.tree()["f"], pair.b.tree()["small"], pair.b.debris()) == (
            "old",
            "fits",
            set(),
        )
        pair.b.delete("ballast")
        assert pair.synced_steps() == ["a: delete ballast", "b: update f"]


@pytest.mark.parametrize("full", ["home", "USB"])
def test_the_disk_with_our_state_is_full(pair, tmp_path, full):
    with Drive.tmpfs(tmp_path / full, "1m"):
        pair.start({"f": "old"})
        pair.a.write("f", "new")
        preview = pair.preview()
        fill_up(tmp_path / full / "ballast")
        try:
            stopped = pair.sync(preview).stopped
        except StoppedError as error:
            stopped = error
        assert "The disk is full" in str(stopped)
        assert pair.b.tree()["f"] == "old"
        (tmp_path / full / "ballast").unlink()
        assert pair.synced_steps() == ["b: update f"]


def test_targets_that_change_after_the_preview_are_left_alone(any_pair):
    pair = any_pair
    pair.start({"update": "1", "delete": "22", "move": "333", "dir/f": "4444"})
    pair.a.fill({"update": "new", "copy": "new too", "fine": "goes through"})
    pair.a.delete("delete")
    pair.a.delete("dir")
    pair.a.rename("move", "moved")
    preview = pair.preview()
    since = dict.fromkeys(["update", "delete", "copy", "moved", "dir/added"], "since")
    pair.b.fill(since)
    assert set(failures(pair.sync(preview))) == {"update", "delete", "copy", "moved", "dir"}
    assert pair.b.tree() == since | {"move": "333", "fine": "goes through"}
    assert pair.b.debris() == set()
    assert pair.conflicts() == ["both-created", "both-edited", "same-name"]


@with_inodes
def test_a_target_rewritten_with_its_old_size_and_time(pair):
    pair.start({"f": "one", "g": "two"})
    pair.a.delete("f")
    preview = pair.preview()
    pair.b.write_keeping_mtime("f", "six")
    assert set(failures(pair.sync(preview))) == {"f"}
    assert pair.steps() == ["a: copy f"]


def test_a_source_that_changes_during_the_copy(pair):
    pair.start({"f": "old"})
    pair.a.write("f", b"x" * 3 * MB)

    class Meddling(OnTick):
        def tick(self, items=0, size=0):
            if size:
                super().tick(items, size)

    result = pair.sync(
        monitor=Meddling("Updating USB", 0, lambda: pair.a.write("f", b"y" * 3 * MB))
    )
    assert failures(result) == {"f": "It changed while it was being read. Compare again."}
    assert (pair.b.tree(), pair.b.debris()) == ({"f": "old"}, set())


@with_inodes
def test_work_inside_a_folder_goes_on_when_its_rename_fails(pair):
    pair.start({"old/f": "one"})
    pair.a.rename("old", "new")
    pair.a.fill({"new/f": "edited", "new/g": "added"})
    preview = pair.preview()
    pair.b.write("new/intruder", "since")
    assert set(failures(pair.sync(preview))) == {"new"}
    assert pair.b.tree() == {"old/f": "edited", "old/g": "added", "new/intruder": "since"}


def test_a_cycle_is_done_whole_or_not_at_all(pair):
    pair.start({"1": "one", "2": "two", "3": "six"})
    pair.a.rotate("1", "2", "3")
    preview = pair.preview()
    pair.b.write("3", "since")
    assert set(failures(pair.sync(preview))) == {"1", "2", "3"}
    assert (pair.b.tree(), pair.b.debris()) == ({"1": "one", "2": "two", "3": "since"}, set())


def test_a_folder_that_becomes_a_link_after_the_preview(pair, tmp_path):
    pair.start({"dir/f": "one", "dir/g": "two"})
    pair.a.fill({"dir/f": "edited", "dir/new": "added"})
    pair.a.delete("dir/g")
    preview = pair.preview()
    (pair.b / "dir").rename(tmp_path / "outside")
    pair.b.link("dir", tmp_path / "outside")
    assert len(pair.sync(preview).failed) == 3
    assert sorted(os.listdir(tmp_path / "outside")) == ["f", "g"]
    assert (tmp_path / "outside/f").read_text() == "one"


def test_a_second_run_on_a_busy_folder_stops(pair):
    with pair.connected(), pytest.raises(StoppedError, match="is busy"):
        pair.sync()


def test_a_plan_is_outdated_by_another_run(pair):
    pair.a.write("f", "one")
    preview = pair.preview()
    pair.sync()
    with pytest.raises(OutdatedPlanError):
        pair.sync(preview)


def test_a_cancelled_run_keeps_what_it_did(pair):
    pair.start({str(n): f"file {n}" for n in range(6)})
    for n in range(6):
        pair.a.rename(str(n), f"moved {n}")
    monitor = OnTick("Updating USB", 2, lambda: monitor.cancel())
    result = pair.sync(monitor=monitor)
    assert (result.cancelled, len(result.done), len(result.not_tried)) == (True, 2, 4)
    assert len(pair.synced_steps()) == 4

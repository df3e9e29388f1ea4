"""Real cuts: a file system on a loop device is shut down, and loses all that was not flushed."""

import os
import random
from contextlib import ExitStack, closing

import pytest

from guisync.facade.engine import Engine
from guisync.model.changes import ConflictKind
from guisync.store.index import Index
from tests.random_trees.checks import contents, everything_kept
from tests.support.drives import Drive
from tests.support.effort import is_thorough
from tests.support.faults import crash_at, steps_of
from tests.support.folders import Folder, prose
from tests.support.pairs import TestPair, reason

BEFORE = {name: prose(name, 300) for name in ("log", "in place", "replaced", "1", "2", "dir/f")}
BEFORE |= {"gone": "to be deleted"}


def work_unflushed(folder):
    """In each of the ways in which programs save."""
    with (folder / "log").open("a") as log:
        log.write(prose("more", 300))
    with (folder / "in place").open("r+") as file:
        file.write(prose("IN PLACE", 300))
    folder.save_by_replacing("replaced", prose("saved anew", 400))
    folder.fill({"report": prose("report", 500), "new/folder/file": prose("new", 200)})
    folder.rotate("1", "2")
    folder.rename("dir", "moved")
    folder.delete("gone")


@pytest.mark.parametrize("file_system", ["ext4", "xfs"])
@pytest.mark.parametrize("cut", ["source", "target", "both"])
def test_a_cut_at_any_moment_spoils_no_copy(tmp_path, file_system, cut):
    with ExitStack() as mounted:
        source, target = (
            mounted.enter_context(Drive.loop(tmp_path / name, file_system)) for name in "AB"
        )
        failing = {"source": [source], "target": [target], "both": [source, target]}[cut]
        home = Engine((source.mount_point if cut == "both" else tmp_path) / "home")

        def worked_on(name):
            pair = TestPair(home, *(Folder(drive.mount_point / name) for drive in (source, target)))
            pair.start(BEFORE)
            for drive in (source, target):
                drive.flush()
            work_unflushed(pair.a)
            return pair

        # The first half of a run's steps only tries out the drives.
        moments = range(1, steps_of(worked_on("counted").sync) + 1)
        some = random.Random(f"{file_system} {cut}").sample(moments[len(moments) // 2 :], 5)
        for moment in moments if is_thorough() else some:
            pair = worked_on(str(moment))
            wanted = pair.a.tree()
            if not crash_at(moment, pair.sync, lambda: cut_power(failing)):
                cut_power(failing)
            for drive in failing:
                drive.restart()
            arrived = {p for p, text in pair.b.tree().items() if wanted.get(p) == text}
            assert contents(pair.b.tree()) <= contents(BEFORE, wanted), moment

            if "log" in arrived:
                wanted["log"] += "and more after the cut"
                pair.a.write("log", wanted["log"])
            assert pair.conflicts() == [], moment
            pair.synced_steps()
            tree = pair.agreed_tree()
            assert {path: tree.get(path) for path in arrived} == {p: wanted[p] for p in arrived}
            assert contents(BEFORE) <= everything_kept(pair), moment
            assert cut != "target" or tree == wanted, moment


@pytest.mark.parametrize("file_system", ["ext4", "xfs"])
def test_a_record_outlasts_a_cut_right_after_it(tmp_path, file_system):
    with Drive.loop(tmp_path / "A", file_system) as drive:
        path = str(drive.mount_point / "index.db")
        with closing(Index(path)) as index:
            index.set_facts(counter=7)
        drive.shut_down()
        drive.restart()
        with closing(Index(path)) as index:
            assert index.fact("counter", 0) == 7


def cut_power(drives):
    for drive in drives:
        drive.shut_down()


def shorten_keeping_date(folder, path, size):
    before = (folder / path).stat()
    os.truncate(folder / path, size)
    os.utime(folder / path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("options", [{}, {"mode": "mirror"}, {"on_conflict": "smaller"}])
def test_a_file_that_has_lost_its_end_does_not_shorten_its_copy(any_pair, options):
    """As on a drive that says it has flushed, and has not."""
    pair = any_pair
    pair.swapped = False
    pair.start(tree := {"report": prose("report", 500)})
    shorten_keeping_date(pair.a, "report", 4096)
    pair.sync(**options)
    assert pair.b.tree() == tree
    assert pair.conflicts(pair.last) == [ConflictKind.SUSPECT]
    assert "its end is missing" in reason(pair.last, "report").full


def test_an_editor_that_keeps_the_date_may_shrink_a_file(pair):
    pair.start({"song": "a long tag, and the music"})
    pair.a.write_keeping_mtime("song", "tag, and the music")
    assert pair.synced_steps() == ["b: update song"]

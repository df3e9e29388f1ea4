"""Many files on their way: in batches, by workers, and folded into their folders."""

import os
import signal

import psutil
import pytest

from guisync.engine.apply import loop
from guisync.engine.history import undoing
from guisync.replicas.local import staging
from guisync.words.problems import Cause
from tests.support.pairs import OnTick, Ring
from tests.support.systems import IS_ROOT, posix_only

TREE = {f"trip/day {n % 7}/{n}.txt": f"note {n}" for n in range(60)}


@pytest.fixture
def workers(monkeypatch):
    monkeypatch.setattr(staging, "_WORTH_A_WORKER", 1)
    monkeypatch.setattr(loop, "BATCH_STEPS", 5)


def test_their_files_are_logged_and_undone_one_by_one(pair):
    pair.a.fill({"new/kept": "one", "new/goes": "22"})
    (pair.a / "new/kept").chmod(0o666)
    done = pair.synced_steps()
    assert pair.b.mode("new/kept") == 0o666
    assert (pair.b / "new/kept").stat().st_mtime_ns == (pair.a / "new/kept").stat().st_mtime_ns
    stored = pair.stored()
    assert (
        pair.describe(undoing.actions_of(pair.home, stored.locations, *pair.home.runs(stored)))
        == done
    )
    pair.b.write("new/kept", "edited since")
    pair.undo()
    assert pair.b.tree() == {"new/kept": "edited since"}


def test_a_file_that_changes_after_the_preview_stays_behind(pair):
    pair.a.fill({"new/steady": "one", "new/changing": "two", "new/going": "six"})
    preview = pair.preview()
    pair.a.write("new/changing", "ten")
    pair.a.delete("new/going")
    result = pair.sync(preview)
    assert pair.describe(action for action, _ in result.failed) == [
        "b: copy new/changing",
        "b: copy new/going",
    ]
    assert pair.b.tree() == {"new/steady": "one"}
    assert pair.synced_steps() == ["b: copy new/changing"]


def test_a_folder_that_was_made_meanwhile_is_not_replaced(pair):
    pair.a.write("new/ours", "one")
    preview = pair.preview()
    pair.b.write("new/theirs", "two")
    assert len(pair.sync(preview).failed) == 2
    assert pair.b.tree() == {"new/theirs": "two"}
    pair.synced_steps()
    assert pair.agreed_tree() == {"new/ours": "one", "new/theirs": "two"}


def test_other_processes_copy_them(pair, workers, monkeypatch):
    monkeypatch.setattr(staging, "Copier", None)  # here, but not in a new process
    pair.start(TREE)
    assert pair.steps() == []


def test_a_worker_tells_why_a_file_failed(pair, workers, monkeypatch):
    pair.a.fill(TREE)
    preview = pair.preview()
    pair.a.write("trip/day 1/1.txt", "changed since")
    monkeypatch.setattr(staging, "Copier", None)
    assert [problem.cause for _, problem in pair.sync(preview).failed] == [Cause.CHANGED]


@posix_only
def test_the_run_goes_on_when_those_processes_die(pair, workers):
    killed = []

    def kill_workers():
        for child in psutil.Process().children():
            if "guisync.system.workers" in child.cmdline()[-1]:
                killed.append(child.pid)
                os.kill(child.pid, signal.SIGKILL)

    pair.a.fill(TREE)
    assert pair.sync(monitor=OnTick("Updating USB", 12, kill_workers)).complete
    assert killed
    assert (pair.agreed_tree(), pair.steps(), pair.b.debris()) == (TREE, [], set())


def test_a_cancelled_run_accounts_for_every_file(pair, workers):
    pair.a.fill(TREE)
    monitor = OnTick("Updating USB", 1, lambda: monitor.cancel())
    result = pair.sync(monitor=monitor)
    assert len(result.done) + len(result.not_tried) == len(TREE) + 8
    assert pair.b.debris() == set()
    pair.synced_steps()
    assert pair.agreed_tree() == TREE


@pytest.mark.parametrize("year", [1901, 2400])
def test_a_time_that_is_far_off(pair, year):
    pair.a.write("top", "one", mtime=(year - 1969) * 365 * 86400)
    pair.a.write("new/inside", "two", mtime=(year - 1969) * 365 * 86400)
    assert pair.synced_steps() == ["b: copy new/inside", "b: copy top", "b: mkdir new"]


def test_cancelling_after_the_last_step_cancels_nothing(pair):
    pair.a.fill(TREE)
    monitor = OnTick("Remembering content for later merges", 1, lambda: monitor.cancel())
    assert pair.sync(monitor=monitor).complete
    assert monitor.cancelled


def test_files_that_are_indexed_already_come_along_to_a_third_folder(home, tmp_path):
    ring = Ring(home, tmp_path)
    ring.a.fill({"old/kept": "one", "old/edited": "two"})
    ring.sync(ring.ab)
    ring.a.fill({"old/edited": "changed", "old/added": "six"})
    preview = ring.ca.preview()
    assert [(row.path, row.folded.files) for row in preview.plan.changes.values()] == [("old", 3)]
    ring.ca.synced_steps(preview)
    ring.ca.undo()
    ring.a.delete("old/kept")
    assert ring.ab.synced_steps() == [
        "b: copy old/added",
        "b: delete old/kept",
        "b: update old/edited",
    ]


@pytest.mark.skipif(not IS_ROOT, reason="it takes root to give a folder any group")
def test_a_copy_gets_the_same_group_however_it_travels(pair, workers):
    os.chown(pair.b.root, -1, 4321)
    pair.b.root.chmod(0o2775)
    pair.start(TREE | {"alone": "x"})
    assert len({(pair.b / path).stat().st_gid for path in (*TREE, "alone")}) == 1

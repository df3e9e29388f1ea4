"""Two computers share a cloud folder, and run at the same time or are cut off."""

import json
import random
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from guisync.engine.apply.syncing import in_turn, sync
from guisync.engine.compare.comparing import compare
from guisync.engine.monitor import Monitor
from guisync.facade.engine import Engine
from guisync.replicas.cloud import lease, storage
from guisync.replicas.cloud.rclone import Rclone
from guisync.words.errors import BusyError, NewerFormatError, OvertakenError
from guisync.words.problems import Cause, ProblemError
from tests.support.effort import is_thorough
from tests.support.folders import Folder
from tests.support.pairs import TestPair
from tests.support.tampering import before_a_change

TREE = {"x": "1", "y": "22", "edit": "old", "stays": "here"}
only_webdav = pytest.mark.parametrize("computers", ["webdav"], indirect=True)


@pytest.fixture(params=["webdav", "s3", "onedrive", "sftp"])
def computers(request, put_b_on, tmp_path):
    first = put_b_on(request.param)
    first.start(TREE)
    second = TestPair(Engine(tmp_path / "second home"), Folder(tmp_path / "Desktop"), first.b)
    second.sync()
    return first, second


def run(computer, monitor=None):
    """As the command line and automatic sync do it."""
    monitor = monitor or Monitor()
    with monitor.attending(), computer.connected() as connection:
        return in_turn(
            lambda: sync(connection, compare(connection, monitor), monitor, allow_mass_delete=True)
        )


def cut_off():
    raise ProblemError(Cause.RCLONE, said="dial tcp: connection refused")


def take_over(computer, monkeypatch):
    with monkeypatch.context() as briefly:
        briefly.setattr(lease.Lease, "check", lambda _: None)  # or its own would be as short
        briefly.setattr(lease.Lease, "_keep", lambda *_: None)
        briefly.setattr(lease, "TERM", 0.2)
        assert run(computer).complete


def rearrange(computer):
    computer.a.rotate("x", "y")
    computer.a.write("edit", "edited")
    return computer.a.tree()


@pytest.mark.parametrize("change", range(1, 6))
def test_the_second_waits_for_the_first(computers, monkeypatch, change):
    first, second = computers
    wanted, monitor, waiting = rearrange(first), Monitor(), []

    def the_second_begins():
        waiting.append(pool.submit(run, second, monitor))
        while not monitor.progress().phase.startswith("Waiting for another computer"):
            assert not waiting[0].done()
            time.sleep(0.01)

    with ThreadPoolExecutor() as pool:
        before_a_change(monkeypatch, change, the_second_begins)
        assert run(first).complete
        assert waiting[0].result().complete
    assert first.agreed_tree() == second.a.tree() == wanted
    assert first.b.debris() == set()


@pytest.mark.parametrize("change", range(1, 6))
def test_the_second_mends_what_the_first_was_cut_off_in(computers, monkeypatch, change):
    first, second = computers
    wanted = rearrange(first)
    before_a_change(monkeypatch, change, cut_off)
    assert run(first).stopped
    take_over(second, monkeypatch)
    assert second.a.tree().keys() == TREE.keys()
    assert first.b.debris() == set()
    second.a.write("stays", "edited on the second")
    assert [run(computer).complete for computer in (second, first, second)] == [True] * 3
    assert first.agreed_tree() == second.a.tree() == wanted | {"stays": "edited on the second"}


@pytest.mark.parametrize("work", ["edit", "add", "rename", "swap"])
def test_the_second_builds_on_what_the_first_got_done(computers, monkeypatch, work):
    first, second = computers
    monkeypatch.setattr(storage.CloudStorage, "at_once", 1)
    names = [f"file{n}" for n in range(6)]
    first.a.fill({name: "x" * (10 + n) for n, name in enumerate(names)})
    run(first), run(second)
    if work == "swap":
        for pair in zip(names[::2], names[1::2], strict=True):
            first.a.rotate(*pair)
    for name in names * (work != "swap"):
        if work == "rename":
            first.a.rename(name, f"{name} b")
        else:
            first.a.write(name + " b" * (work == "add"), f"anew, {name}")
    touched = [name + " b" * (work in ("add", "rename")) for name in names]
    wanted = first.a.tree()
    before_a_change(monkeypatch, {"edit": 9, "swap": 7}.get(work, 5), cut_off)
    assert run(first).stopped
    take_over(second, monkeypatch)
    second.a.write(touched[0], wanted.pop(touched[0]) + " and more")
    second.a.delete(touched[1])
    second.a.rename(touched[2], "renamed")
    wanted |= {touched[0]: (second.a / touched[0]).read_text(), "renamed": wanted.pop(touched[2])}
    del wanted[touched[1]]
    assert [run(computer).complete for computer in (second, first, second)] == [True] * 3
    assert (first.conflicts(), first.agreed_tree(), second.a.tree()) == ([], wanted, wanted)


@pytest.mark.parametrize("next_one", [0, 1])
@pytest.mark.parametrize("moved", ["dir", "dir/0"])
@pytest.mark.parametrize("computers", ["s3"], indirect=True)
def test_a_move_is_cut_off_between_its_copy_and_its_deletion(
    computers, monkeypatch, moved, next_one
):
    first, second = computers
    monkeypatch.setattr(storage.CloudStorage, "at_once", 1)
    first.a.fill({f"dir/{n}": "x" * (n + 5) for n in range(3)})
    run(first), run(second)
    first.a.rename(moved, "new")
    wanted, call = first.a.tree(), Rclone.call

    def copying_only(rclone, method, *tick, **parameters):
        if method != "operations/movefile":
            return call(rclone, method, *tick, **parameters)
        call(rclone, "operations/copyfile", **parameters)
        return cut_off()

    with monkeypatch.context() as briefly:
        briefly.setattr(Rclone, "call", copying_only)
        assert run(first).stopped
    take_over(computers[next_one], monkeypatch)
    assert [run(computer).complete for computer in (first, second)] == [True] * 2
    assert (first.conflicts(), first.a.tree(), second.a.tree()) == ([], wanted, wanted)


@pytest.mark.parametrize("computers", ["s3"], indirect=True)
def test_empty_folders_in_a_bucket_reach_the_other(computers):
    """A repository that git has packed is none without them."""
    first, second = computers
    first.a.fill({"made/empty/": "", "emptied/file": "x", "goes/": ""})
    for change in (
        lambda: first.a.delete("emptied/file"),
        lambda: second.a.rename("made", "moved"),
        lambda: second.a.delete("goes"),
        lambda: first.a.mkdir("goes"),
    ):
        for computer in (first, second, first):
            computer.sync()
        assert first.a.tree() == second.a.tree()
        change()
    for computer in (first, second, first):
        computer.sync()
    wanted = TREE | {"moved/empty/": "", "emptied/": "", "goes/": ""}
    assert first.a.tree() == second.a.tree() == wanted


@only_webdav
def test_a_lease_that_is_renewed_does_not_expire(computers, monkeypatch):
    first, second = computers
    monkeypatch.setattr(lease, "TERM", 1.5)
    monkeypatch.setattr(lease, "LONGEST_WAIT", 2.5)
    wanted = rearrange(first)

    def the_second_tries():
        with pytest.raises(BusyError, match="another computer is syncing it"):
            run(second)

    before_a_change(monkeypatch, 2, the_second_tries)
    assert run(first).complete
    assert first.agreed_tree() == wanted


@only_webdav
def test_a_lease_that_is_renewed_at_the_last_moment_is_not_taken(computers, monkeypatch):
    first, _ = computers
    monkeypatch.setattr(lease, "TERM", 0.5)
    monkeypatch.setattr(lease, "LONGEST_WAIT", 0.7)
    first.b.write(theirs := ".guisync/lease-theirs.json", "{}")
    write = lease.Lease._write

    def as_they_wake_up(ours, path):
        first.b.write(theirs, "{} ")
        first.b.settle()
        write(ours, path)

    monkeypatch.setattr(lease.Lease, "_write", as_they_wake_up)
    with pytest.raises(BusyError, match="another computer is syncing it"):
        run(first)
    assert first.b.debris() == {"lease-theirs.json"}


@only_webdav
def test_one_that_has_slept_past_its_lease_changes_nothing_more(computers, monkeypatch):
    first, second = computers
    monkeypatch.setattr(lease, "TERM", 1.5)
    monkeypatch.setattr(lease.Lease, "_keep", lambda *_: None)
    first.a.write("edit", "from the first")
    second.a.write("edit", "from the second")
    with first.connected() as connection:
        preview = compare(connection, Monitor())
        connection.replicas[1]._take_turn()
        assert run(second).complete
        assert isinstance(sync(connection, preview, Monitor()).stopped, BusyError)
    assert first.b.tree()["edit"] == "from the second"
    assert first.conflicts() == ["both-edited"]


@only_webdav
def test_a_plan_from_before_the_others_changes_is_not_synced(computers):
    first, second = computers
    first.a.write("edit", "one")
    preview = first.preview()
    second.a.write("edit", "two")
    second.sync()
    with pytest.raises(OvertakenError):
        first.sync(preview)
    assert (first.b.tree()["edit"], first.conflicts()) == ("two", ["both-edited"])


@only_webdav
def test_a_plan_outlasts_a_run_of_the_other_that_only_fetches(computers):
    first, second = computers
    first.a.write("edit", "one")
    first.sync()
    first.a.write("new", "two")
    preview = first.preview()
    assert len(second.synced_steps()) == 1
    assert first.synced_steps(preview) == ["b: copy new"]


@only_webdav
def test_a_swap_of_files_that_look_alike_reaches_the_other(computers):
    first, second = computers
    first.b.write("1", "one", mtime=1_600_000_000)
    first.b.write("2", "two", mtime=1_600_000_000)
    first.sync(), second.sync()
    first.a.rotate("1", "2")
    first.sync(), second.sync()
    assert second.a.tree() == TREE | {"1": "two", "2": "one"}


@pytest.mark.parametrize("path", ["edit", "new"])
@only_webdav
def test_half_an_upload_goes_nowhere(computers, monkeypatch, path):
    first, second = computers
    first.a.write(path, "all of the text")

    def half_arrives():
        (first.b / path).write_text("all of")
        cut_off()

    before_a_change(monkeypatch, 2 if path == "edit" else 1, half_arrives)
    assert run(first).stopped
    assert "uploaded only in part" in first.preview().notices[0]
    assert run(second).done == []
    assert [run(computer).complete for computer in computers] == [True] * 2
    assert first.agreed_tree() == second.a.tree() == TREE | {path: "all of the text"}


@only_webdav
def test_what_is_under_way_is_not_trusted(computers):
    first, _ = computers
    (first.b.root.parent / "secret.txt").write_text("outside")
    stat = [0, 0, 0, 0]
    step = ["update", 1, 0, "taken", "", stat, None, None, ".guisync/staging/1/a", "../secret.txt"]
    units = [[[*step, None, False, False, None]]]
    first.b.write(
        ".guisync/under-way.json", json.dumps({"format": 1, "batch": "b", "units": units})
    )
    assert first.synced_steps() == []
    assert first.b.tree() == TREE
    first.b.write(".guisync/under-way.json", json.dumps({"format": 2}))
    with pytest.raises(NewerFormatError):
        first.preview()


@only_webdav
def test_an_update_whose_upload_is_gone_leaves_the_old_file(computers, monkeypatch):
    """As the first release does to other computers' uploads."""
    first, _ = computers
    first.a.write("edit", large := "x" * (2 << 20))

    def remove_uploads():
        shutil.rmtree(first.b / ".guisync/staging")
        first.b.settle()

    before_a_change(monkeypatch, 1, remove_uploads)
    assert not first.sync().complete
    assert first.b.tree()["edit"] == "old"
    assert first.sync().complete
    assert first.agreed_tree() == TREE | {"edit": large}


def test_two_that_begin_at_once_agree_on_the_folder(put_b_on, tmp_path):
    first = put_b_on("webdav")
    second = TestPair(Engine(tmp_path / "second home"), Folder(tmp_path / "Desktop"), first.b)
    first.a.write("one", "1")
    second.a.write("two", "2")
    for _ in range(2):
        with ThreadPoolExecutor() as pool:
            assert all(result.complete for result in pool.map(run, (first, second)))
    assert first.agreed_tree() == second.a.tree() == {"one": "1", "two": "2"}


def test_random_edits_at_the_same_time_converge(computers):
    """All texts have one size, and most are written within one second."""
    chance, names = random.Random(17), [f"{folder}{n}" for folder in ("", "dir/") for n in range(3)]
    computers[0].a.fill({name: f"0000 {name}" for name in names})
    for computer in computers:
        run(computer)
    for number in range(1, 40 if is_thorough() else 5):
        written, barrier = [], threading.Barrier(2)
        for side, computer in enumerate(computers):
            edits = {name: f"{side}{number:03} {name}" for name in chance.sample(names, 2)}
            computer.a.fill(edits)
            written.append(edits)
            if chance.random() < 0.5:
                computer.a.write(f"own{side}/{number}", f"{side} {number}")
            elif (computer.a / f"own{side}").exists():
                computer.a.rename(f"own{side}", f"own{side} until {number}")
        own = {
            p: t for s, c in enumerate(computers) for p, t in c.a.tree().items() if f"own{s}" in p
        }

        def start(computer, delay, barrier=barrier):
            barrier.wait()
            time.sleep(delay)
            return run(computer)

        with ThreadPoolExecutor() as pool:
            results = pool.map(start, computers, [chance.random() / 5 for _ in computers])
            assert [(result.failed, result.stopped) for result in results] == [([], None)] * 2
        doubles = written[0].keys() & written[1].keys()
        for computer, edits in zip(computers, written, strict=True):
            assert edits.items() <= computer.a.tree().items()
        assert sum(len(computer.conflicts()) for computer in computers) == len(doubles)
        for computer in (*computers, computers[0]):
            computer.sync(on_conflict="keep-both")
        tree = computers[0].a.tree()
        assert computers[1].a.tree() == tree
        assert {*written[0].values(), *written[1].values()} <= set(tree.values())
        assert {path: text for path, text in tree.items() if "own" in path} == own

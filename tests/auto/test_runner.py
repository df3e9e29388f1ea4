"""Real events on real folders."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from watchdog.observers.api import BaseObserver

from guisync.auto import runner as keeper_module
from guisync.auto import schedule
from guisync.auto.runner import AutoSyncRunner
from guisync.auto.schedule import Conditions, Reason
from guisync.engine.compare import busy_files
from guisync.facade.engine import Engine
from guisync.planning.editing import requests
from guisync.replicas.indexed.scan import Scanner
from guisync.system.log import logging_to
from guisync.words.problems import Cause
from tests.support.folders import Folder
from tests.support.pairs import TestPair, row
from tests.support.servers import PROGRAMS
from tests.support.systems import posix_only, with_inodes
from tests.support.units import add_rows, commit, commits, git, rows_in, writer
from tests.support.waiting import eventually


class Kept:
    def __init__(self, pair):
        self.pair, self.outcomes, self.runner = pair, [], None
        self.conditions = Conditions()

    def start(self, trigger="on-change", wait=True, **options):
        def tell(_, outcome):
            self.outcomes += [outcome] if outcome else []

        stored = self.pair.home.save(self.pair.stored(trigger=trigger, **options))
        self.runner = AutoSyncRunner(
            self.pair.home, stored, tell, conditions=lambda _: self.conditions
        )
        self.runner.start()
        if wait:
            eventually(lambda: self.outcomes)

    @property
    def steps(self):
        return self.pair.describe(a for outcome in self.outcomes for a in outcome.result.done)

    def agrees(self):
        eventually(
            lambda: self.pair.a.tree() == self.pair.b.tree() and not self.runner.standing.working
        )


@pytest.fixture
def kept(pair, monkeypatch):
    monkeypatch.setattr(keeper_module, "_LOOK_EVERY", 0.1)
    monkeypatch.setattr(keeper_module, "_CONDITIONS_LAST", 0.1)
    kept = Kept(pair)
    yield kept
    if kept.runner:
        kept.runner.stop()


def test_only_the_touched_folder_is_listed_and_there_is_no_echo(kept, pair, monkeypatch):
    pair.start({f"dir {n}/f": str(n) for n in range(5)})
    kept.start()
    listed, entries = set(), Scanner._entries
    monkeypatch.setattr(
        Scanner, "_entries", lambda self, path: listed.add(path) or entries(self, path)
    )
    pair.a.save_by_replacing("dir 3/f", "saved")
    eventually(lambda: kept.steps)  # on Windows, reading the file meanwhile would hold the run up
    kept.agrees()
    time.sleep(1)
    assert (kept.steps, len(kept.outcomes), listed) == (["b: update dir 3/f"], 2, {"", "dir 3"})


def test_deleting_again_what_a_run_has_just_deleted_is_no_echo(kept, pair, monkeypatch):
    monkeypatch.setattr(keeper_module, "_ECHO_LASTS", 3600)
    pair.start({"f": "one", "keep": "x"})
    kept.start()
    (pair.b / "f").unlink()
    kept.agrees()
    pair.a.write("f", "again")
    kept.agrees()
    (pair.a / "f").unlink()
    kept.agrees()
    assert kept.steps == ["a: delete f", "b: copy f", "b: delete f"]


@with_inodes
def test_moves_stay_moves(kept, pair):
    pair.start({"old/deep/f": "one", "g": "two", "x/1": "1", "y/1": "22"})
    kept.start()
    pair.a.rename("old", "new")
    pair.b.rename("g", "x/g")
    kept.agrees()
    pair.b.rotate("x", "y")
    pair.a.write("new/deep/f", "edited in the moved folder")
    kept.agrees()
    assert kept.steps == [
        "a: move g -> x/g",
        "a: move x -> y",
        "a: move y -> x",
        "b: move old -> new",
        "b: update new/deep/f",
    ]


@pytest.mark.parametrize("gap", [0, 0.23])
def test_two_quick_renames_stay_renames(kept, pair, gap):
    pair.start({"1/f": "one", "2/keep": "x", "3/keep": "y", "dir/g": "two"})
    kept.start()
    for old, middle, new in (("1/f", "2/f", "3/h"), ("dir", "2/dir", "3/other")):
        pair.a.rename(old, middle)
        time.sleep(gap)
        pair.a.rename(middle, new)
        kept.agrees()
    assert {step.split()[1] for step in kept.steps} == {"move"}


def test_a_file_that_is_renamed_again_during_the_scan_is_not_deleted(kept, pair, monkeypatch):
    pair.start({"1/f": "one", "2/keep": "x"})
    pair.a.rename("1/f", "1/g")
    entries, renames = Scanner._entries, [("1/g", "2/h")]

    def renaming_behind_the_scan(scanner, path):
        if path == "1" and renames:  # it has been through "2" already
            pair.a.rename(*renames.pop())
        return entries(scanner, path)

    monkeypatch.setattr(Scanner, "_entries", renaming_behind_the_scan)
    kept.start()
    kept.agrees()
    assert kept.steps == ["b: move 1/f -> 2/h"]


def test_git_and_sqlite_at_work_on_both_sides(kept, pair):
    commit(pair.a / "repo", "c0")
    add_rows(pair.a / "db", 10)
    kept.start()

    def are_quiet(names, rows):
        """Only what is no change may differ: git's index, and an empty log beside the database."""
        trees = [
            {"db-wal": ""} | side.tree() | {"repo/.git/index": ""} for side in (pair.a, pair.b)
        ]
        if trees[0] != trees[1] or kept.runner.standing.working:
            return False
        for side in (pair.a, pair.b):
            assert (commits(side / "repo/.git"), rows_in(side / "db")) == (names, rows)
        return True

    names, rows = ["c0"], 10
    for side in (pair.a, pair.b, pair.b, pair.a):
        eventually(partial(are_quiet, names, rows))
        git(pair.a / "repo", "status")
        for _ in range(3):
            names.append(f"c{len(names)}")
            commit(side / "repo", names[-1])
            add_rows(side / "db", 50)
            rows += 50
            time.sleep(0.11)
        git(side / "repo", "gc", "-q")
    eventually(partial(are_quiet, names, rows))

    kept.runner.hold(True)
    commit(pair.a / "repo", "ours")
    commit(pair.b / "repo", "theirs")
    kept.runner.hold(False)
    eventually(lambda: kept.runner.standing.pair.state.conflicts == 1)
    assert [commits(side / "repo/.git")[-1] for side in (pair.a, pair.b)] == ["ours", "theirs"]


def test_a_database_that_stays_open_waits_and_gets_a_copy_now_and_then(kept, pair, monkeypatch):
    monkeypatch.setattr(busy_files, "_LONGEST_WAIT", 1)
    monkeypatch.setattr(busy_files, "_COPIED_A_SECOND", 10**9)
    add_rows(pair.a / "db", 10)
    kept.start()
    with writer(pair.a / "db", busy=True):
        eventually(lambda: [p.cause for p in kept.runner.standing.waiting] == [Cause.STILL_WRITTEN])
        eventually(lambda: kept.steps[1:])
        with kept.runner.standing_aside():
            assert rows_in(pair.b / "db") > 10
    assert kept.runner.standing.pair.state.problems == 0


def test_a_burst_of_files_ends_with_equal_folders(kept, pair):
    kept.start()
    for number in range(3000):
        (pair.a / f"{number // 50}/sub").mkdir(parents=True, exist_ok=True)
        (pair.a / f"{number // 50}/sub/{number}.jpg").write_text(str(number))
    kept.agrees()


def test_a_file_that_is_being_written_waits_and_the_rest_does_not(kept, pair):
    kept.start()
    with open(pair.a / "download", "w") as file:
        file.write("half")
        file.flush()
        pair.a.write("other", "x")
        eventually(
            lambda: (
                "other" in pair.b.tree()
                and kept.runner.standing.waiting == (Cause.STILL_WRITTEN.problem(),)
            )
        )
        assert "download" not in pair.b.tree()
        file.write(" and half")
    kept.agrees()


def test_conflicts_skips_and_safety_stops_are_obeyed(kept, pair):
    pair.start({"both": "base", "skipped": "base"} | {f"many/{n}": str(n) for n in range(12)})
    pair.a.fill({"both": "left", "skipped": "edited"})
    pair.b.write("both", "right")
    preview = pair.preview()
    pair.home.save_skips(preview.pair, [requests.skip(preview.plan, [row(preview, "skipped")])])
    kept.start()
    pair.a.write("other", "x")
    eventually(lambda: kept.steps == ["b: copy other"])
    assert kept.runner.standing.pair.state.conflicts == 1
    pair.a.delete("many")
    eventually(lambda: "This would delete 12" in kept.runner.standing.trouble)
    assert len(pair.b.tree()) == 15


def test_after_an_undo_it_waits_for_the_user(kept, pair):
    pair.start({"f": "one"})
    pair.undo()
    kept.start(wait=False)
    eventually(lambda: "was undone" in kept.runner.standing.trouble)
    assert pair.b.tree() == {}
    kept.runner.sync_now()
    kept.agrees()


def test_on_battery_large_files_wait(kept, pair, monkeypatch):
    monkeypatch.setattr(busy_files, "_SMALL_FILE", 10)
    kept.start()
    kept.conditions = Conditions(on_battery=True)
    eventually(lambda: kept.runner._conditions.on_battery)
    pair.a.fill({"large": "x" * 11, "small": "x"})
    # The small file may be too fresh for the run that first holds back the large one.
    eventually(lambda: kept.steps and kept.runner.standing.reason is Reason.POWER)
    assert (pair.b.tree(), kept.runner.standing.unsynced) == ({"small": "x"}, True)
    kept.conditions = Conditions()
    kept.agrees()


@posix_only
def test_background_runs_are_gentle_and_sync_now_is_not(kept, pair, monkeypatch):
    manners, run = [], keeper_module.run_unattended

    def noting(home, stored, monitor, *rest, **named):
        manners.append((os.nice(0) >= 10, monitor.speed_limit))
        return run(home, stored, monitor, *rest, **named)

    monkeypatch.setattr(keeper_module, "run_unattended", noting)
    pair.a.write("f", b"x" * 3_000_000)
    kept.start(speed_limit=1000, wait=False)
    eventually(lambda: manners)
    kept.runner.sync_now()
    kept.agrees()
    assert manners[:2] == [(True, 1000), (os.nice(0) >= 10, 0)]


def test_at_the_watch_limit_it_polls_and_says_so(kept, pair, monkeypatch):
    def refuse(*_, **__):
        raise OSError(28, "inotify watch limit reached")

    monkeypatch.setattr(BaseObserver, "schedule", refuse)
    monkeypatch.setattr(schedule, "POLLING", 0.2)
    kept.start()
    pair.a.write("f", "one")
    kept.agrees()
    assert "limit on watched folders" in kept.runner.standing.polling_because


def test_it_syncs_when_the_drive_appears_even_elsewhere(kept, exfat_pair, exfat, tmp_path):
    kept.pair = exfat_pair
    exfat_pair.start({"f": "one"})
    kept.start("when-the-drive-appears")
    exfat.unplug()
    eventually(lambda: kept.runner.standing.reason is Reason.AWAY)
    exfat_pair.a.write("g", "two")
    exfat.plug_in(tmp_path / "USB1")
    eventually(lambda: kept.steps == ["b: copy g"])
    assert exfat_pair.home.pairs()[0].locations[1] == str(tmp_path / "USB1")
    assert list((tmp_path / "USB").iterdir()) == []


def test_the_copy_of_a_file_being_edited_is_read_only_meanwhile(kept, pair):
    pair.start({"dir/report.odt": "one"})
    kept.start(guard_open_files=True)
    pair.a.write("dir/.~lock.report.odt#", "someone")
    eventually(lambda: pair.b.mode("dir/report.odt") == 0o444)
    pair.a.write("dir/report.odt", "saved")
    eventually(
        lambda: (
            pair.b.tree()["dir/report.odt"] == "saved" and pair.b.mode("dir/report.odt") == 0o444
        )
    )
    pair.a.delete("dir/.~lock.report.odt#")
    eventually(lambda: pair.b.mode("dir/report.odt") == 0o644)
    assert (kept.steps, pair.a.mode("dir/report.odt")) == (["b: update dir/report.odt"], 0o644)


@posix_only
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_the_watch_command_and_what_it_leaves(pair, ending):
    pair.start({"long report.docx": "one"})
    pair.a.write("~$ng report.docx", "owner")
    command = [sys.executable, "-m", "guisync", "watch", "Laptop", "--guard-open-files"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as watch:
        try:
            assert watch.stderr.readline() == "Watching. Press Ctrl+C to stop.\n"
            pair.b.write("new", "two")
            assert watch.stdout.readline() == "copy     Laptop: new\n"
            assert pair.b.mode("long report.docx") == 0o444
        finally:
            watch.send_signal(signal.Signals[ending])
    if ending == "SIGKILL":
        assert pair.synced_steps() == []
    else:
        assert watch.returncode == 0
    assert pair.a.mode("long report.docx") == pair.b.mode("long report.docx") == 0o644


def test_another_machine_is_watched_and_the_watch_comes_back_after_a_cut(kept, ssh_pair):
    ssh_pair.start({"dir/f": "one"})
    kept.start()
    ssh_pair.b.rename("dir", "renamed there")
    kept.agrees()
    assert kept.steps == ["a: move dir -> renamed there"]
    kept.runner._watches[1]._replica.hang_up()
    ssh_pair.b.write("while cut off", "two")
    kept.agrees()
    assert ssh_pair.a.tree() == {"renamed there/f": "one", "while cut off": "two"}


def test_a_host_that_was_unreachable_is_tried_again(kept, ssh_pair, sshd, monkeypatch, tmp_path):
    monkeypatch.setattr(schedule, "FIRST_RETRY", 0.1)
    network = tmp_path / "network is up"
    client = sshd.script(f'test -e "{network}" || exit 255; exec {sshd.ssh()} "$@"')
    monkeypatch.setenv("GUISYNC_SSH", client)
    ssh_pair.a.write("file", "x")
    kept.start("on-a-timer", wait=False)
    eventually(lambda: kept.runner.standing.reason is Reason.AWAY)
    assert kept.runner.standing.trouble == ""
    network.touch()
    kept.agrees()
    assert ssh_pair.b.tree() == {"file": "x"}


def test_a_folder_that_arrived_whole_is_watched(kept, pair):
    kept.start()
    pair.a.fill({f"new/{n}/f": str(n) for n in range(30)})
    kept.agrees()
    time.sleep(0.5)
    for n in range(30):
        pair.b.write(f"new/{n}/f", "edited there")
    kept.agrees()
    assert set(pair.a.tree().values()) == {"edited there"}


@pytest.mark.parametrize("over_ssh", [False, True])
def test_watching_comes_to_rest_though_our_own_data_is_in_the_folder(
    kept, pair, request, monkeypatch, over_ssh
):
    pair.home = Engine(pair.a / ".local/share/guisync")
    if over_ssh:
        sshd = request.getfixturevalue("sshd")
        far_end = f'GUISYNC_HOME={pair.b}/far exec {PROGRAMS}/guisync "$@" --verbose 2>/dev/null'
        monkeypatch.setenv("GUISYNC_REMOTE_COMMAND", sshd.script(far_end))
        pair.b.location = sshd.location(pair.b)
    with logging_to(pair.home.folder):
        kept.start()
        pair.a.write("f", "one")
        eventually(lambda: "b: copy f" in kept.steps)

        def is_at_rest():
            runs = len(kept.outcomes)
            time.sleep(1.5)
            return len(kept.outcomes) == runs and not kept.runner.standing.working

        eventually(is_at_rest, timeout=20)


def test_the_folder_of_our_own_data_cannot_be_synced(pair, guisync, home):
    ran = guisync("sync", home.folder, pair.b)
    assert (ran.status, "keeps its own data" in ran.err, pair.b.tree()) == (3, True, {})


def test_two_pairs_with_large_folders_start_side_by_side(home, tmp_path, monkeypatch):
    monkeypatch.setattr("guisync.replicas.indexed.replica._WORTH_A_PROCESS", 0)
    pairs = [TestPair(home, Folder(tmp_path / a), Folder(tmp_path / b)) for a, b in ("AB", "CD")]
    for pair in pairs:
        pair.start({"f": "one"})
        pair.a.fill({".DS_Store": "litter", "new": "two"})
    with ExitStack() as running:
        for kept in map(Kept, pairs):
            kept.start(wait=False)
            running.callback(kept.runner.stop)
        eventually(lambda: all("new" in pair.b.tree() for pair in pairs))


def test_what_runs_have_left_is_forgotten_however_often_they_come(kept, pair, monkeypatch):
    monkeypatch.setattr(keeper_module, "_ECHO_LASTS", 0.0)
    kept.start()
    for number in range(4):
        pair.a.write(str(number), "x" * number)
        kept.agrees()
    assert len(kept.runner._left) <= 1


@posix_only
def test_old_versions_take_up_no_watches(kept, pair):
    def watches():
        texts = (Path(f"/proc/self/fdinfo/{n}") for n in os.listdir("/proc/self/fdinfo"))
        return sum(text.read_text().count("inotify wd") for text in texts if text.exists())

    before = watches()
    pair.start({"dir/f": "one"})
    kept.start()
    for text in ("two!", "three"):
        pair.a.write("dir/f", text)
        kept.agrees()
    assert (len(pair.b.old_versions()), watches() - before) == (2, 4)

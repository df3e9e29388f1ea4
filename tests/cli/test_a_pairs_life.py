"""Storing pairs, syncing all of them, settling a conflict and getting a file back."""

import json
import os
import shlex
import subprocess
import sys
from argparse import _SubParsersAction
from pathlib import Path

import pytest

from guisync.cli.arguments import build_parser
from tests.support.folders import Folder
from tests.support.systems import posix_only
from tests.support.waiting import eventually

GUISYNC = [sys.executable, "-m", "guisync"]


@pytest.fixture
def work(guisync, pair):
    """The pair, stored as "Work" and synced."""
    pair.a.fill({"notes": "one", "dir/x": "two", "dir/y": "three"})
    assert guisync("pairs", "add", "Work", pair.a, pair.b).status == 0
    assert guisync("sync", "work").status == 0
    return pair


def test_a_stored_mirror_stays_one_until_it_is_changed_and_removed(guisync, pair, tmp_path):
    backup = tmp_path / "Backup"
    pair.a.fill({"kept": "1", "big.iso": "2"})
    adding = ("pairs", "add", "B", pair.a, backup, "--mode", "mirror", "--ignore", "*.iso")
    assert (guisync(*adding).status, backup.exists()) == (3, False)
    assert guisync(*adding, "--create", "--merge-text").status == 0
    (backup / "extra").write_text("x")
    assert guisync("sync", "B").status == 0
    assert Folder(backup).tree() == {"kept": "1"}

    changes = ("--rename", "C", "--clear-ignore", "--no-merge-text", "--every", 5, "--keep-size", 2)
    (stored,) = guisync("pairs", "set", "b", *changes, "--json").json["pairs"]
    names = ("mode", "ignore", "merge_text", "trigger", "every_minutes", "keep_bytes")
    assert [stored["options"][n] for n in names] == [
        "mirror",
        [],
        False,
        "on-a-timer",
        5,
        2 * 10**9,
    ]
    assert stored["synced_at"]
    assert "  --mode mirror\n" in guisync("pairs", "set", "C").out

    assert guisync("pairs", "remove", "C").status == 0
    assert guisync("pairs", "--json").json["pairs"] == []
    assert Folder(backup).tree() == {"kept": "1"}


def test_settings_are_shown_as_they_are_typed(guisync, work):
    typed = [
        "--on-conflict keep-both",
        "--merge-text",
        "--ignore '*.iso'",
        "--ignore 'two words'",
        "--sync-litter",
        "--gitignore",
        "--max-size 500",
        "--max-age 7",
        "--unit '*.vault'",
        "--keep-days 10",
        "--keep-size 2",
        "--no-thin-versions",
        "--auto on-a-timer",
        "--every 30",
        "--speed-limit 3",
    ]
    shown = guisync("pairs", "set", "work", *shlex.split(" ".join(typed))).out
    assert shown.splitlines()[-len(typed) :] == [f"  {flag}" for flag in typed]


def test_a_pair_that_cannot_be_stored_makes_no_folder(guisync, work, tmp_path):
    for name, second in (("work", tmp_path / "new"), ("Other", work.a / "inside"), ("", "x")):
        ran = guisync("pairs", "add", name, work.a, tmp_path / second, "--create")
        assert (ran.status, (tmp_path / second).exists()) == (2, False)
    assert guisync("sync", tmp_path / "typo", tmp_path / "new", "--create").status == 3
    assert not (tmp_path / "new").exists()


def test_create_never_stands_in_for_a_drive_that_is_away(guisync, pair, tmp_path):
    pair.a.write("file", "x")
    assert guisync("sync", pair.a, tmp_path / "new", "--create").status == 0
    (tmp_path / "new").rename(tmp_path / "unplugged")
    assert guisync("sync", pair.a, tmp_path / "new", "--create").status == 3
    assert not (tmp_path / "new").exists()


def test_a_forgotten_mode_is_said_first(guisync, pair):
    pair.a.write("file", "x")
    assert "last run" not in guisync("sync", pair.a, pair.b, "--mode", "mirror").err
    guisync("verify", pair.a, pair.b, "--repair")
    assert "last run" not in guisync("plan", pair.a, pair.b, "--mode", "update").err
    for flags in (["--dry-run"], []):
        first = guisync("sync", pair.a, pair.b, *flags).err.splitlines()[0]
        assert first.startswith("This run is two-way") and "--mode mirror" in first
    assert "last run" not in guisync("sync", pair.a, pair.b).err


def test_a_dry_run_is_the_plan(guisync, work):
    work.a.write("new", "x")
    for flags in ([], ["--json"]):
        assert guisync("sync", "Work", "--dry-run", *flags) == guisync("plan", "Work", *flags)
    assert "new" not in work.b.tree()


def test_all_pairs_get_their_turn_though_one_is_away(guisync, work, tmp_path):
    guisync("pairs", "add", "Away", Folder(tmp_path / "c"), Folder(tmp_path / "d"))
    (tmp_path / "d").rmdir()
    work.a.write("new", "x")
    ran = guisync("sync", "--all", "--json")
    assert ran.status == 1
    assert {p["name"]: (p["status"], len(p.get("actions", ()))) for p in ran.json["pairs"]} == {
        "Away": (3, 0),
        "Work": (0, 1),
    }
    for wrong in (["--all", "Work"], ["--all", "--mode", "mirror"], []):
        assert guisync("sync", *wrong).status == 2


@posix_only
def test_watching_all_pairs(guisync, work, tmp_path):
    c, d = Folder(tmp_path / "c"), Folder(tmp_path / "d")
    guisync("pairs", "add", "Other", c, d)
    with subprocess.Popen(
        [*GUISYNC, "watch", "--all", "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as watch:
        try:
            assert {json.loads(watch.stdout.readline())["name"] for _ in "12"} == {"Work", "Other"}
            work.b.write("one", "1")
            c.write("two", "2")
            eventually(lambda: (work.a / "one").exists() and (d / "two").exists())
            while b'"two"' not in watch.stdout.readline():  # until that run has ended
                pass
            assert guisync("pairs", "remove", "Other").status == 0
            c.write("three", "3")
            next(line for line in watch.stderr if b"has been removed" in line)
            assert not (d / "three").exists()
        finally:
            watch.terminate()
    assert watch.returncode == 0


@pytest.mark.parametrize(
    ("keep", "wanted"), [("a", ["ours"]), ("b", ["theirs"]), ("both", ["ours", "theirs"])]
)
def test_resolving_settles_that_conflict_and_nothing_else(guisync, work, keep, wanted):
    work.a.fill({"dir/x": "ours", "notes": "left", "new": "x"})
    work.b.fill({"dir/x": "theirs", "notes": "right"})
    work.b.delete("dir/y")
    assert guisync("resolve", "Work", "dir/x", "--keep", keep).status == 0
    for side in (work.a, work.b):
        assert sorted(text for path, text in side.tree().items() if "dir/x" in path) == wanted
    assert (work.steps(), work.conflicts()) == (["a: delete dir/y", "b: copy new"], ["both-edited"])
    assert guisync("resolve", "Work", "dir/x", "--keep", keep).status == 2


def test_resolving_goes_by_the_order_of_the_folders_and_makes_what_it_needs(guisync, work):
    work.a.rename("notes", "filed/away/notes")
    work.b.rename("notes", "renamed")
    work.a.rename("dir", "moved")
    ran = guisync("resolve", work.b, work.a, work.b / "renamed", "--keep", "b")
    assert ran.status == 0, ran.err
    assert set(work.b.tree()) == {"filed/away/notes", "dir/x", "dir/y"}


def test_resolving_takes_back_a_deletion_that_was_synced_and_undone(guisync, work):
    before = work.a.tree()
    work.a.delete("dir")
    guisync("sync", "Work")
    assert "guisync resolve" in guisync("undo", "Work").err
    work.a.write("new", "x")
    assert guisync("resolve", "Work", "dir", "--keep", "a").status == 2
    assert guisync("resolve", "Work", "dir", "--keep", "B").status == 0
    assert (work.a.tree(), work.b.tree()) == (before | {"new": "x"}, before)


def test_a_full_path_can_be_ignored(guisync, work):
    work.a.fill({"secret/x": "1", "dir/secret": "2"})
    guisync("pairs", "set", "Work", "--ignore", work.a / "secret")
    guisync("sync", "Work")
    assert {path for path in work.b.tree() if "secret" in path} == {"dir/secret"}


def test_a_remote_without_its_prefix_is_not_made_here(guisync, pair, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = guisync("pairs", "add", "Oops", pair.a, "nas:Papers", "--create")
    assert (ran.status, "rclone:nas:Papers" in ran.err) == (2, True)
    assert "--create" in guisync("sync", pair.a, "Papers").err


def test_restore_asks_which_side_of_a_merge_and_takes_a_time(guisync, work):
    lines = [f"line {n}\n" for n in range(20)]
    work.a.write("notes", "".join(lines))
    guisync("sync", "Work")
    work.a.write("notes", "".join(["first\n", *lines]))
    work.b.write("notes", theirs := "".join([*lines, "the last\n"]))
    assert guisync("sync", "Work", "--merge-text").status == 0
    ran = guisync("restore", "Work", "notes")
    assert (ran.status, "--from a for the one in Laptop" in ran.err) == (2, True)
    assert "that run, time or folder" in guisync("restore", "Work", "notes", "--at", "1999").err
    when = guisync("versions", "Work", "notes").out.split("\t")[1]
    assert guisync("restore", "Work", "notes", "--at", when, "--from", "b").status == 0
    assert work.b.tree()["notes"] == theirs


def test_old_versions_are_listed_and_restored_by_their_run(guisync, work):
    runs = []
    for text in ("second", "the third"):
        work.a.write("notes", text)
        runs.append(guisync("sync", "Work", "--json").json["run"])
    work.a.rename("notes", "minutes")
    work.a.delete("dir")
    gone = guisync("sync", "Work", "--json").json["run"]

    def listed(*words):
        found = guisync("versions", *words, "--json").json["versions"]
        return [(v["path"], v["side"], v["run"], v["size"]) for v in found]

    assert listed("Work", "minutes") == [("minutes", "b", runs[1], 6), ("minutes", "b", runs[0], 3)]
    assert listed("Work", "dir/") == [("dir/x", "b", gone, 3), ("dir/y", "b", gone, 5)]
    assert len(listed(work.a, work.b)) == len(guisync("versions", "Work").out.splitlines()) == 4

    assert guisync("restore", "Work", "minutes").status == 0
    assert work.b.tree() == {"minutes": "second"}
    assert guisync("restore", work.a, work.b, "minutes", "--run", runs[0]).status == 0
    for wrong in (["dir"], ["minutes", "--run", 99], ["../x"], ["minutes", "--from", "a"], []):
        assert guisync("restore", "Work", *wrong).status == 2
    assert guisync("restore", "Work", "dir", "--run", gone).status == 0
    guisync("sync", "Work")
    assert work.agreed_tree() == {"minutes": "one", "dir/x": "two", "dir/y": "three"}


def every_parser(parser):
    yield parser
    for action in parser._actions:
        for inner in action.choices.values() if isinstance(action, _SubParsersAction) else ():
            yield from every_parser(inner)


def test_every_example_is_a_sound_command_and_the_guide_has_every_command_and_flag(capsys):
    guide = (Path(__file__).parents[2] / "docs/command-line.md").read_text()
    top, examples = build_parser(), 0
    for parser in every_parser(top):
        flags = [
            action.option_strings[0] for action in parser._actions[1:] if action.option_strings
        ]
        assert [word for word in (parser.prog, *flags) if word not in guide] == []
        for line in parser.epilog.splitlines():
            if line.startswith("  guisync ") and "--help" not in line:
                top.parse_args(shlex.split(line.partition(">")[0])[1:])
                examples += 1
    assert examples > 20


@posix_only
@pytest.mark.parametrize(
    ("typed", "wanted"), [("guisync res", ["resolve", "restore"]), ("guisync sync Wo", ["Work"])]
)
def test_bash_completes_commands_and_pairs(guisync, work, tmp_path, typed, wanted):
    script = guisync("completion", "bash").out + (
        f"COMP_LINE='{typed}' COMP_POINT={len(typed)} COMP_TYPE=9\n"
        '_python_argcomplete guisync 2>/dev/null; echo "${COMPREPLY[@]}"'
    )
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    said = subprocess.check_output(["bash", "-c", script], env=os.environ | path, cwd=tmp_path)
    assert said.decode().split() == wanted

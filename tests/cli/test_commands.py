import os
import subprocess
import sys

import pytest

from tests.support.systems import posix_only, with_inodes


def test_sync_prints_its_steps_and_remembers_the_pair(guisync, pair):
    pair.a.write("f", "one")
    assert guisync("sync", pair.a, pair.b) == (
        0,
        "copy     USB: f\n",
        "Done: 1 copy. 3 bytes copied.\n",
    )
    pair.b.rename("f", "g")
    assert guisync("sync", "laptop", "--json").json["actions"] == [
        {"op": "move", "side": "a", "path": "g", "from": "f"}
    ]
    (listed,) = guisync("pairs", "--json").json["pairs"]
    assert (listed["name"], listed["a"], listed["b"]) == ("Laptop", str(pair.a), str(pair.b))


def test_options_hold_for_one_run_only(guisync, pair):
    pair.a.fill({"f": "one", "skip.log": "two"})
    guisync("sync", pair.a, pair.b, "--mode", "mirror", "--ignore", "*.log", "--ignore", "x")
    assert pair.b.tree() == {"f": "one"}
    pair.b.write("g", "three")
    guisync("sync", "Laptop")
    assert set(pair.agreed_tree()) == {"f", "g", "skip.log"}


def test_the_folders_in_the_other_order_are_the_same_pair(guisync, pair):
    pair.start({"f": "one", "g": "two"})
    pair.a.delete("g")
    assert guisync("sync", pair.b, pair.a).out == "delete   USB: g\n"
    assert len(guisync("pairs", "--json").json["pairs"]) == 1


def test_a_stored_mirror_is_not_run_backwards_by_accident(guisync, pair):
    pair.home.save(pair.stored(mode="mirror"))
    ran = guisync("sync", pair.b, pair.a)
    assert ran.status == 2
    assert "set to mirror the other way" in ran.err


@with_inodes
def test_plan_changes_nothing(guisync, pair):
    pair.start({"old": "x" * 2000, "both": "base"})
    pair.a.rename("old", "new")
    pair.a.write("both", "left")
    pair.b.write("both", "right")
    before = pair.a.tree(), pair.b.tree()
    assert guisync("plan", pair.a, pair.b)[:2] == (
        1,
        "move     USB: old -> new  (same file)\n"
        "conflict both: It was edited in both Laptop and USB.\n"
        "To do: 1 rename. 2.0 kB spared by renames. 1 conflict to settle.\n",
    )
    assert (pair.a.tree(), pair.b.tree()) == before


def test_a_conflict_is_status_1_until_a_policy_settles_it(guisync, pair):
    pair.a.write("f", "one")
    pair.b.write("f", "two")
    ran = guisync("sync", pair.a, pair.b, "--json")
    assert ran.status == 1
    assert [(c["kind"], c["path"]) for c in ran.json["conflicts"]] == [("both-created", "f")]
    assert guisync("sync", pair.a, pair.b, "--on-conflict", "b", "--keep-loser").status == 0
    assert sorted(pair.agreed_tree().values()) == ["one", "two"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["sync"], 2, "required"),
        (["sync", "Laptop", "USB", "--mode", "sideways"], 2, "invalid choice"),
        (["sync", "nobody"], 2, "no pair named “nobody”"),
        (["sync", "Laptop", ""], 2, "not the path of a folder"),
        (["sync", "Laptop", "Laptop/."], 2, "are the same folder"),
        (["sync", "Laptop", "missing"], 3, "missing” is missing"),
        (["sync", "USB", "Laptop/f"], 3, "is not a folder"),
        (["open", "Laptop", "missing"], 3, "missing” is missing"),
        (["undo", "Laptop", "USB"], 2, "no run to undo"),
    ],
)
def test_bad_input_is_explained(guisync, pair, tmp_path, monkeypatch, arguments, status, words):
    monkeypatch.chdir(tmp_path)
    pair.a.write("f", "one")
    ran = guisync(*arguments)
    assert (ran.status, ran.out) == (status, "")
    assert words in ran.err
    assert pair.home.pairs() == []


def test_the_safety_stops_name_their_flags(guisync, pair):
    pair.start({"f": "one"})
    pair.a.delete("f")
    ran = guisync("sync", "Laptop", "--json")
    assert ran.status == 3
    assert "--allow-mass-delete" in ran.json["error"]["advice"]
    assert guisync("sync", "Laptop", "--allow-mass-delete").status == 0
    pair.b.delete(".guisync")
    ran = guisync("sync", "Laptop")
    assert (ran.status, "--pair-afresh" in ran.err) == (3, True)
    assert (
        guisync("sync", "Laptop", "--pair-afresh").status == guisync("sync", "Laptop").status == 0
    )


@posix_only
def test_names_cannot_control_the_terminal(guisync, pair):
    pair.a.write("a\x1b[2Jb\nc\udcff", "one")
    assert guisync("sync", pair.a, pair.b).out == "copy     USB: a\\x1b[2Jb\\nc\\xff\n"


def test_history_and_undo(guisync, pair):
    pair.start({"f": "one", "g": "two"})
    pair.a.rotate("f", "g")
    number = guisync("sync", "Laptop", "--json").json["run"]
    assert [run["steps"] for run in guisync("history", "Laptop", "--json").json["runs"]] == [
        {"move": 2},
        {"copy": 2},
    ]
    lines = guisync("history", "Laptop", "--run", number).out.splitlines()
    assert sorted(lines) == ["move     USB: f -> g", "move     USB: g -> f"]
    assert guisync("undo", pair.b, pair.a).status == 0
    assert pair.b.tree() == {"f": "one", "g": "two"}
    assert guisync("history", "Laptop").out.splitlines()[0].endswith("2 renames (undone)")


def test_syncing_does_not_import_qt(pair):
    code = (
        "import sys; from guisync.cli.main import main; main(sys.argv[1:]); print('PySide6' in "
        "sys.modules)"
    )
    ran = subprocess.run(
        [sys.executable, "-c", code, "sync", str(pair.a), str(pair.b)],
        capture_output=True,
        text=True,
        check=True,
    )
    assert ran.stdout == "False\n"


def test_a_legacy_locale_sees_the_same_names(pair):
    pair.start({"café": "one"})
    legacy = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    command = [sys.executable, "-m", "guisync", "sync", "Laptop", "--ignore", "é"]
    ran = subprocess.run(command, env=legacy, capture_output=True, text=True, check=True)
    assert (ran.stdout, ran.stderr) == ("", "Nothing was changed.\n")


@posix_only
def test_a_terminal_gets_a_progress_bar(pair):
    pair.a.fill({f"{n}": "x" for n in range(4000)})
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "guisync", "sync", str(pair.a), str(pair.b)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs):
        os.close(theirs)
        shown = b""
        while b"Done" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert b"Updating USB [" in shown
    assert b" of 4,000 items" in shown


@posix_only
def test_the_window_needs_a_display(guisync, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    ran = guisync()
    assert (ran.status, "no display" in ran.err) == (3, True)

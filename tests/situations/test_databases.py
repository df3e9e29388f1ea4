"""Real SQLite databases with their sidecars, and files that keep growing."""

import subprocess
import sys
from contextlib import contextmanager
from functools import partial

import pytest

from guisync.engine.history.old_versions import list_old_versions, restore
from guisync.engine.monitor import Monitor
from tests.random_trees.mutations import scratch
from tests.support.effort import steps
from tests.support.faults import crash_at
from tests.support.pairs import here_and_over_ssh
from tests.support.systems import posix_only
from tests.support.units import add_rows, crash_after_adding_rows, rows_in, writer


def with_database(pair, journal="wal"):
    add_rows(pair.a / "Catalog", 100, journal=journal)
    pair.synced_steps()
    return pair.a / "Catalog", pair.b / "Catalog"


def sidecar(path):
    return path.with_name(f"{path.name}-wal")


def rename_with_log(folder, old, new):
    for suffix in ("", "-wal"):
        folder.rename(old + suffix, new + suffix)


@here_and_over_ssh
def test_one_sides_log_never_meets_the_others_database(any_pair):
    a, b = with_database(any_pair)
    add_rows(a, 300)
    crash_after_adding_rows(b)
    assert any_pair.synced_steps() == []
    assert any_pair.conflicts() == ["both-edited"]
    any_pair.synced_steps(on_conflict="keep-both")
    for side in (any_pair.a, any_pair.b):
        mains = [p for p in side.root.glob("Catalog*") if not p.name.endswith(("-wal", "-shm"))]
        assert sorted(map(rows_in, mains)) == [105, 400]


@pytest.mark.parametrize(("policy", "rows"), [("a", 400), ("b", 105)])
def test_choosing_a_side_takes_its_log_or_removes_the_others(pair, policy, rows):
    a, b = with_database(pair)
    add_rows(a, 300)
    crash_after_adding_rows(b)
    pair.synced_steps(on_conflict=policy)
    assert rows_in(a) == rows_in(b) == rows
    assert pair.undo().complete
    assert (rows_in(a), rows_in(b)) == (400, 105)


@pytest.mark.parametrize("mode", ["two-way", "mirror", "update"])
def test_the_log_goes_when_it_has_been_taken_in(pair, mode):
    a, b = with_database(pair)
    crash_after_adding_rows(a)
    assert pair.synced_steps(mode=mode) == ["b: copy Catalog-wal"]
    add_rows(a, 300)
    assert pair.synced_steps(mode=mode) == ["b: delete Catalog-wal", "b: update Catalog"]
    assert rows_in(b) == 405


def test_a_log_follows_a_rename_on_the_other_side(pair):
    _, b = with_database(pair)
    pair.a.rename("Catalog", "moved/Photos")
    crash_after_adding_rows(b)
    pair.synced_steps()
    assert rows_in(pair.a / "moved/Photos") == rows_in(pair.b / "moved/Photos") == 105
    assert pair.undo().complete
    assert (rows_in(pair.a / "moved/Photos"), rows_in(b)) == (100, 105)


def test_a_log_outweighs_the_deletion_of_its_database(pair):
    a, b = with_database(pair)
    a.unlink()
    crash_after_adding_rows(b)
    pair.synced_steps()
    assert rows_in(a) == 105


def test_the_empty_log_of_a_reader_is_no_change(pair):
    a, b = with_database(pair)
    sidecar(b).touch()
    assert pair.synced_steps() == []
    add_rows(a, 1)
    pair.synced_steps()
    assert (pair.conflicts(), rows_in(b)) == ([], 101)


def test_files_that_only_have_such_names_are_no_database(pair):
    pair.start({"travel": "x" * 1024, "travel-journal": "Monday"})
    pair.a.write("travel", "y" * 1024)
    pair.b.write("travel-journal", "Tuesday")
    assert pair.synced_steps() == ["a: update travel-journal", "b: update travel"]


@pytest.mark.parametrize("pattern", ["Catalog", "*-wal"])
def test_ignoring_half_of_it_mixes_nothing(pair, pattern):
    a, b = with_database(pair)
    add_rows(a, 300)
    crash_after_adding_rows(b)
    assert pair.sync(ignore=[pattern]).done == []
    assert (rows_in(a), rows_in(b)) == (400, 105)


def test_nothing_arrives_while_it_is_open_there(pair):
    a, b = with_database(pair)
    crash_after_adding_rows(a)
    with open(b, "r+b"):
        assert pair.synced_steps() == []
        assert pair.held() == {"Catalog": "It is being edited on USB. Close it there."}


@pytest.mark.parametrize(
    ("any_pair", "journal", "pragmas"),
    [
        ("plain", "wal", "PRAGMA wal_autocheckpoint = 20"),
        ("ssh", "wal", "PRAGMA wal_autocheckpoint = 0"),
        ("plain", "wal", "PRAGMA locking_mode = EXCLUSIVE"),
        ("swapped", "delete", ""),
    ],
    indirect=["any_pair"],
)
def test_one_that_is_written_without_a_pause_gets_sound_copies(any_pair, journal, pragmas):
    any_pair.a, any_pair.b = any_pair.b, any_pair.a  # over SSH, the writer is at the far end
    a, b = with_database(any_pair, journal)
    seen = {100}
    with writer(a, busy=True, pragmas=pragmas):
        for _ in range(60):
            result = any_pair.sync()
            assert all(why.passing for _, why in result.failed)
            assert rows_in(b) >= max(seen)
            seen.add(rows_in(b))
            if len(seen) > 4:
                break
    assert len(seen) > 4
    any_pair.synced_steps()
    assert (any_pair.conflicts(), rows_in(b)) == ([], rows_in(a))


def test_an_earlier_state_is_not_put_beside_a_later_log(pair):
    a, b = with_database(pair)
    add_rows(a, 300)
    pair.synced_steps()
    crash_after_adding_rows(b)
    with pair.connected() as connection:
        restored = restore(connection, list_old_versions(connection), Monitor())
    for result in (restored, pair.undo(run_id=2)):
        assert "holds later changes" in str(result.failed[0][1])
    assert rows_in(b) == 405


@posix_only
def test_a_log_is_not_taken_for_the_database_that_it_went_into(pair):
    add_rows(pair.a / "old", 1)
    insert = "INSERT INTO rows (text) VALUES " + ",".join(f"('line {n}\n')" for n in range(3000))
    with writer(pair.a / "old", pragmas=insert):
        pass
    pair.synced_steps()
    rename_with_log(pair.a, "old", "new")
    add_rows(pair.a / "new", 1)
    assert "b: move old-wal -> new" not in pair.synced_steps()
    assert rows_in(pair.b / "new") == 3007


def test_a_crash_at_any_step_of_a_move_and_an_update_leaves_it_old_or_new():
    for number in steps(quick_stride=3):
        with scratch() as pair:
            add_rows(pair.a / "old", 100, "a line\n")  # so that likeness surely finds it
            crash_after_adding_rows(pair.a / "old")
            pair.synced_steps()
            rename_with_log(pair.a, "old", "new")
            add_rows(pair.a / "new", 1)
            crash_after_adding_rows(pair.a / "new")
            if not crash_at(number, partial(pair.sync, pair.preview())):
                break
            assert pair.conflicts() == [], number
            (found,) = (path for path in (pair.b / "old", pair.b / "new") if path.exists())
            assert (found.name, rows_in(found)) in (("old", 105), ("new", 111)), number
            pair.synced_steps()
            assert rows_in(pair.b / "new") == 111
    assert number > 15


@contextmanager
def growing(path):
    script = """
import select, sys
with open(sys.argv[1], "ab", 0) as log:
    print(flush=True)
    while not select.select([sys.stdin], [], [], 0.001)[0]:
        log.write(b"line\\n")
"""
    command = [sys.executable, "-c", script, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as program:
        program.stdout.readline()
        yield


@here_and_over_ssh
def test_a_file_that_only_grows_gets_the_part_that_was_there(any_pair):
    source, copy = any_pair.b / "log", any_pair.a / "log"
    source.write_bytes(b"start\n" * 100_000)
    with growing(source):
        for _ in range(2):
            assert any_pair.sync().complete
            assert source.read_bytes().startswith(copy.read_bytes())
            assert copy.stat().st_size >= 600_000
    any_pair.synced_steps()
    assert any_pair.agreed_tree()


def test_one_that_is_being_rewritten_does_not_replace_its_copy(pair):
    pair.start({"film": "the whole film"})
    (pair.a / "film").write_text("the first part of another")
    preview = pair.preview()
    with open(pair.a / "film", "a", buffering=1) as file:
        file.write("and some more\n")
        assert [str(why) for _, why in pair.sync(preview).failed] == ["It is still being written."]
    assert pair.b.tree() == {"film": "the whole film"}

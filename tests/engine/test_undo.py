import os
import shutil

import pytest

from guisync.engine.history.old_versions import clear_old_versions, list_old_versions, restore
from guisync.engine.monitor import Monitor
from guisync.words.errors import BadInputError
from tests.support.folders import prose
from tests.support.pairs import OnTick
from tests.support.systems import with_inodes


def test_undo_takes_a_whole_run_back(any_pair):
    pair = any_pair
    pair.start(
        {
            "1": "one",
            "2": "two",
            "dir/f": "f",
            "old/gone": "g",
            "run": "r",
            "draft": prose("x"),
            "both": "base",
        }
    )
    pair.a.rotate("1", "2")
    pair.a.rename("dir", "moved")
    pair.a.rename("draft", "final")
    pair.a.fill({"final": prose("x") + "end", "new/file": "new", "both": "left"})
    (pair.a / "run").chmod(0o755)
    pair.b.fill({"dir/f": "edited", "both": "right"})
    pair.b.delete("old")
    before = pair.a.tree(), pair.b.tree(), pair.steps(), pair.conflicts()
    pair.synced_steps(on_conflict="keep-both")
    assert pair.undo().complete
    assert (pair.a.tree(), pair.b.tree(), pair.steps(), pair.conflicts()) == before
    assert pair.b.mode("run") == 0o644


def test_undo_of_files_that_were_paired_unread(pair, no_bases):
    pair.a.fill({"f": prose("x"), "g": "two"})
    shutil.copytree(pair.a.root, pair.b.root, dirs_exist_ok=True)
    pair.sync()
    pair.a.rename("f", "h")
    pair.a.write("h", prose("x") + "end")
    pair.a.delete("g")
    steps = pair.synced_steps()
    pair.undo()
    assert (pair.steps(), pair.conflicts()) == (steps, [])


def test_undo_leaves_alone_what_changed_since(pair):
    pair.start({"edit": "old"})
    pair.a.fill({"edit": "new", "dir/copy": "1", "untouched": "22"})
    pair.sync()
    pair.b.fill({"edit": "since", "dir/copy": "since too"})
    result = pair.undo()
    assert {action.path: str(why) for action, why in result.failed} == {
        "edit": "It has changed since.",
        "dir/copy": "It has changed since.",
        "dir": "The folder is no longer empty.",
    }
    assert pair.b.tree() == {"edit": "since", "dir/copy": "since too"}


def test_runs_are_undone_one_after_another(pair):
    for content in ("one", "two!", "three"):
        pair.a.write("f", content)
        pair.sync()
    for tree in ({"f": "two!"}, {"f": "one"}, {}):
        assert pair.undo().complete
        assert pair.b.tree() == tree
    with pytest.raises(BadInputError, match="no run to undo"):
        pair.undo()


def test_an_earlier_run_is_undone_where_no_later_one_built_on_it(pair):
    pair.a.fill({"f": "one", "g": "two"})
    first = pair.sync().run_id
    pair.a.write("f", "edited")
    pair.sync()
    assert [str(why) for _, why in pair.undo(first).failed] == [
        "A later run has changed it. Undo that one first."
    ]
    assert pair.b.tree() == {"f": "edited"}


def test_an_old_version_is_restored_and_that_can_be_undone(pair):
    pair.start({"dir/gone": "precious", "f": "first", "other": "x"})
    pair.a.delete("dir")
    pair.a.write("f", "second")
    pair.sync()
    with pair.connected() as connection:
        assert restore(connection, list_old_versions(connection), Monitor()).complete
    assert pair.b.tree() == {"dir/gone": "precious", "f": "first", "other": "x"}
    assert pair.steps() == ["a: copy dir/gone", "a: mkdir dir", "a: update f"]
    assert pair.undo().complete
    assert pair.agreed_tree() == {"f": "second", "other": "x"}


def versions_after_six_runs(pair, **options):
    for number in range(7):
        pair.a.write("f", str(number) * 10)
        pair.sync(**options)
    return [content[0] for _, content in pair.b.old_versions()]


@pytest.mark.parametrize(("keep_bytes", "kept"), [(1000, "012345"), (45, "2345"), (0, "345")])
def test_old_versions_are_limited_by_size(pair, keep_bytes, kept):
    assert versions_after_six_runs(pair, keep_bytes=keep_bytes) == list(kept)


def test_old_versions_are_limited_by_age(pair):
    pair.b.fill(
        {
            ".guisync/versions/2001-01-01 00.00.00 run 0/f": "ancient",
            ".guisync/versions/mine/f": "not ours",
        }
    )
    assert versions_after_six_runs(pair) == [*"012345", "n"]
    with pair.connected() as connection:
        clear_old_versions(connection)
    assert pair.b.old_versions() == [("f", "not ours")]


def test_a_file_restored_in_a_mirror_stays(any_pair):
    any_pair.swapped = False
    any_pair.start(tree := {"dir/precious": "one", "other": "two"})
    any_pair.a.delete("dir")
    any_pair.sync(mode="mirror")
    with any_pair.connected(mode="mirror") as connection:
        assert restore(connection, list_old_versions(connection), Monitor()).complete
    any_pair.synced_steps(mode="mirror")
    assert any_pair.agreed_tree() == tree


@with_inodes
def test_an_undo_that_failed_is_tried_again_and_not_the_run_before(pair, guisync):
    pair.start({"dir/doc": "one", "dir/other": "1", "kept": "x"})
    pair.a.rename("dir", "moved")
    pair.a.fill({"moved/doc": "two", "moved/other": "2", "new": "three"})
    steps = pair.synced_steps()
    with (pair.b / "moved/doc").open("a"):
        first = guisync("undo", pair.a, pair.b)
    assert (first.status, "Undo it again" in first.err) == (1, True)
    assert pair.b.tree() == {"dir/doc": "two", "dir/other": "1", "kept": "x"}
    run, _ = guisync("history", pair.a, pair.b, "--json").json["runs"]
    assert (run["undone"], run["partly_undone"]) == (None, True)

    second = pair.undo()
    assert (second.complete, pair.describe(second.done)) == (True, ["b: update dir/doc"])
    assert pair.b.tree() == {"dir/doc": "one", "dir/other": "1", "kept": "x"}
    assert [bool(run.undone) for run in pair.home.runs(pair.stored())] == [True, False]
    assert pair.steps() == steps


def test_both_steps_of_a_file_wait_for_the_retry(pair):
    pair.start({"draft": prose("x")})
    pair.a.rename("draft", "final")
    pair.a.write("final", prose("x") + "end")
    pair.sync()
    with (pair.b / "final").open("a"):
        assert [str(why)[:13] for _, why in pair.undo().failed] == [
            "It is being e",
            "It depends on",
        ]
    assert pair.undo().complete
    assert pair.b.tree() == {"draft": prose("x")}


def test_an_undo_that_is_cancelled_goes_on_where_it_stopped(pair):
    pair.start(tree := dict.fromkeys("abcd", "one"))
    pair.a.fill({name: f"two in {name}" for name in "abcd"})
    pair.sync()
    monitor = OnTick("Undoing", 2, lambda: monitor.cancel())
    assert len(pair.undo(monitor=monitor).done) == 2
    assert pair.stored().state.undone  # or automatic sync would do those two again
    assert len(pair.undo().done) == 2
    assert pair.b.tree() == tree


def test_the_undo_of_a_restore_can_be_retried(pair):
    pair.start({"f": "one", "g": "two", "stays": "x"})
    pair.a.fill({"f": "newer", "g": "newer too"})
    pair.sync()
    with pair.connected() as connection:
        restore(connection, list_old_versions(connection), Monitor())
    with (pair.b / "f").open("a"):
        assert len(pair.undo().failed) == 1
    assert pair.undo().complete
    assert pair.steps() == []


@with_inodes
def test_undos_stack_across_a_folder_that_was_made_anew(any_pair):
    pair = any_pair
    pair.start(tree := {"old/sub/f": "one", "keep": "two"})
    pair.a.rename("old", "new")
    pair.sync()
    held = os.open(pair.b / "new", os.O_RDONLY)  # so that its inode is not given out again
    pair.a.delete("new")
    pair.sync()
    assert pair.undo().complete
    assert pair.undo().complete
    os.close(held)
    assert pair.b.tree() == tree

import shutil

import pytest

from guisync.engine.monitor import Monitor
from guisync.engine.old_versions import clear_old_versions, list_old_versions, restore
from guisync.errors import BadInputError
from tests.support.folders import prose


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
    assert {action.path: why for action, why in result.failed} == {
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
    assert [why for _, why in pair.undo(first).failed] == [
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

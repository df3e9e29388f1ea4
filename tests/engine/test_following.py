"""Old versions are listed under the paths that their files have today."""

import pytest

from guisync.engine.history.following import _path_after, old_versions_by_todays_path
from guisync.model.grouping import grouped
from guisync.replicas.protocol import Move
from tests.support.folders import prose


def listed(pair):
    with pair.connected() as connection:
        return [(v.former_path, v.path) for _, v in old_versions_by_todays_path(connection)]


def test_a_file_is_followed_through_its_own_renames_and_its_folders(any_pair):
    pair = any_pair
    pair.start({"dir/draft": prose("draft"), "dir/gone": "gone", "dir/stays": "stays"})
    pair.a.write("dir/draft", prose("draft") + "more\n")
    pair.a.delete("dir/gone")
    pair.sync()
    pair.a.rename("dir/draft", "dir/final")
    pair.sync()
    pair.a.rename("dir", "moved")
    pair.sync()
    assert listed(pair) == [("dir/gone", "dir/gone"), ("dir/draft", "moved/final")]


def test_a_file_is_followed_when_its_folder_is_renamed_in_the_same_run(pair):
    pair.start({"dir/draft": prose("draft"), "dir/stays": "stays", "dir/too": "too"})
    pair.a.rename("dir", "moved")
    pair.a.rename("moved/draft", "moved/final")
    pair.a.write("moved/final", prose("draft") + "more\n")
    pair.sync()
    assert [path for _, path in listed(pair)] == ["moved/final"]


def test_a_rename_that_was_undone_is_not_followed(pair):
    pair.start({"draft": "one"})
    pair.a.write("draft", "two!")
    pair.sync()
    pair.a.rename("draft", "final")
    pair.sync()
    pair.undo()
    assert listed(pair) == [("draft", "draft")]


@pytest.mark.parametrize(("new", "when"), [("../outside", 4e9), ("draft/draft", float("inf"))])
def test_a_move_that_cannot_be_is_not_followed(pair, new, when):
    pair.start({"draft": "one"})
    pair.a.write("draft", "two!")
    pair.sync()
    (pair.b / "../outside").write_text("not ours")
    with pair.connected() as connection:
        connection.replicas[1].note_moves([Move(1, "draft", new, when)])
    assert listed(pair) == [("draft", "draft")]


@pytest.mark.parametrize(("since", "today"), [(1, "c"), (2, "b"), (3, "a")])
def test_only_later_moves_count_and_a_swap_is_one_step(since, today):
    moves = [Move(1, "a", "b", 1), Move(2, "b", "a", 1), Move(1, "b", "c", 2), Move(2, "a", "b", 2)]
    assert _path_after(grouped(moves, lambda move: move.old), "a", since) == today

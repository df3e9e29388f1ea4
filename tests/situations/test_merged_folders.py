"""Two folders that the sides have given one name, and a second sync after open conflicts."""

from itertools import count

import pytest

from guisync.engine.compare import scanning
from guisync.model.changes import Choice
from guisync.planning.comparison.items import Comparison
from guisync.planning.editing import requests
from tests.random_trees.mutations import scratch
from tests.support.pairs import on_disks


@on_disks
def test_a_folder_renamed_onto_a_new_one_becomes_one_with_it(any_pair):
    any_pair.start(
        {"z/kept": "1", "z/renamed": "2", "z/gone": "3", "z/edited": "4", "z/sub/f": "5"}
    )
    any_pair.a.rename("z", "y")
    any_pair.b.fill({"y/new": "6", "y/sub/g": "7", "z/added": "8", "z/edited": "edited"})
    any_pair.b.rename("z/renamed", "z/other name")
    any_pair.b.delete("z/gone")
    assert not any_pair.preview().plan.conflicts
    any_pair.synced_steps()
    names = ["added", "edited", "kept", "new", "other name", "sub/f", "sub/g"]
    assert sorted(any_pair.agreed_tree()) == [f"y/{name}" for name in names]
    assert any_pair.a.tree()["y/edited"] == "edited"


@on_disks
def test_moved_whole_here_and_file_by_file_there(any_pair):
    any_pair.start({"z/1": "one", "z/2": "two"})
    any_pair.a.rename("z", "y")
    for name in "12":
        any_pair.b.rename(f"z/{name}", f"y/{name}")
    assert not any("copy" in step for step in any_pair.synced_steps())
    assert {"y/1": "one", "y/2": "two"}.items() <= any_pair.agreed_tree().items()
    assert any_pair.conflicts() == []


def test_two_folders_renamed_to_one_name(pair):
    pair.start({"x/1": "one", "z/2": "two"})
    pair.a.rename("x", "y")
    pair.b.rename("z", "y")
    before = pair.a.tree(), pair.b.tree()
    pair.synced_steps()
    assert pair.agreed_tree() == {"y/1": "one", "y/2": "two"}
    assert pair.undo().complete
    assert (pair.a.tree(), pair.b.tree()) == before


@pytest.mark.parametrize("by_hand", [True, False])
def test_where_names_clash_merging_is_a_choice_and_leaves_just_those(pair, by_hand):
    pair.start({"z/same": "ours", "z/1": "one"})
    pair.a.rename("z", "y")
    pair.b.fill({"y/same": "theirs", "y/2": "two"})
    preview = pair.preview()
    assert (pair.conflicts(preview), pair.steps(preview)) == (["same-name"], [])
    if by_hand:
        lead = preview.plan.conflicts[preview.plan.comparison.views[0].root.find("y")]
        pair.synced_steps(preview.edited(requests.choose([lead], Choice.MERGE)))
    else:
        pair.synced_steps(merge_folders=True)
    assert [change.path for change in set(pair.preview().plan.conflicts.values())] == ["y/same"]
    pair.synced_steps(on_conflict="keep-both")
    tree = pair.agreed_tree()
    assert sorted(tree.values()) == ["one", "ours", "theirs", "two"]
    assert all(path.startswith("y/") for path in tree)


@on_disks
def test_a_second_sync_does_nothing_that_the_first_held_back(any_pair):
    a, b = any_pair.a, any_pair.b
    any_pair.start({"z/b": "b", "x/d": "first"})
    a.rename("z", "y")
    a.write("y/d", "second one")
    a.rename("x", "w")
    b.rename("x/d", "z/d")
    b.write("w/d", "the third one")
    b.delete("x")
    conflicts = any_pair.conflicts()
    any_pair.synced_steps()
    assert any_pair.conflicts() == conflicts != []


@pytest.mark.parametrize("step", [1000, -1000], ids=["ids go up", "ids go down"])
def test_a_folder_made_at_the_old_path_of_an_open_conflict_is_not_taken_for_it(monkeypatch, step):
    first_ids = count(10**6, step)
    monkeypatch.setattr(
        scanning,
        "Comparison",
        lambda views, options, first, _, began: Comparison(
            views, options, first, next(first_ids), began
        ),
    )
    with scratch(inodes=False) as pair:
        pair.start({"old/file": "text", "stays": "here"})
        pair.a.rename("old", "moved")
        pair.a.fill({"old/": ""})
        pair.b.delete("old")
        assert pair.synced_steps() == ["b: mkdir old"]
        assert pair.conflicts() == ["rename-delete"]

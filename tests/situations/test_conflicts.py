import pytest

from tests.support.conflicts import NOON, OF_PLACES, both_edited
from tests.support.pairs import reason


def test_both_edit_and_all_else_still_syncs(any_pair):
    any_pair.start({"f": "base"})
    any_pair.a.fill({"f": "left", "other": "new"})
    any_pair.b.write("f", "right")
    assert any_pair.synced_steps() == ["b: copy other"]
    assert any_pair.conflicts() == ["both-edited"]
    assert (any_pair.a.tree()["f"], any_pair.b.tree()["f"]) == ("left", "right")


def test_taking_an_edit_back_clears_the_conflict(any_pair):
    any_pair.start({"f": "base"})
    any_pair.a.write("f", "left")
    any_pair.b.write("f", "right")
    any_pair.sync()
    any_pair.a.write("f", "base")
    assert any_pair.synced_steps() == ["a: update f"]


def test_both_create(any_pair):
    any_pair.start({})
    any_pair.a.write("f", "one", mtime=NOON)
    any_pair.b.write("f", "two", mtime=NOON + 60)
    assert any_pair.synced_steps() == []
    assert any_pair.conflicts() == ["both-created"]


def test_size_and_time_count_as_equal_only_at_the_first_pairing(any_pair):
    any_pair.start({"other": "x"})
    any_pair.a.write("f", "one", mtime=NOON)
    any_pair.b.write("f", "two", mtime=NOON)
    assert any_pair.conflicts() == ["both-created"]


def test_the_same_edit_and_the_same_deletion_are_recorded(any_pair):
    any_pair.start({"f": "base", "g": "gone"})
    for side in (any_pair.a, any_pair.b):
        side.write("f", "same")
        side.delete("g")
    assert any_pair.synced_steps() == []
    any_pair.b.fill({"f": "later", "g": "gone"})
    assert any_pair.synced_steps() == ["a: copy g", "a: update f"]


@pytest.mark.parametrize("deleted", ["dir/f", "dir"])
def test_an_edit_survives_a_deletion(any_pair, deleted):
    any_pair.start({"dir/f": "base"})
    any_pair.a.delete(deleted)
    any_pair.b.write("dir/f", "edited")
    assert reason(any_pair.preview(), "dir/f").full == (
        f"It was deleted in Laptop but edited in {any_pair.label_of_b}. An edit outweighs a "
        "deletion."
    )
    any_pair.synced_steps()
    assert any_pair.agreed_tree() == {"dir/f": "edited"}


def test_the_rest_of_a_deleted_folder_still_goes(any_pair):
    any_pair.start({"dir/f": "base", "dir/g": "unloved", "dir/sub/h": "too"})
    any_pair.a.delete("dir")
    any_pair.b.write("dir/new", "added")
    any_pair.synced_steps()
    assert any_pair.agreed_tree() == {"dir/new": "added"}


@pytest.mark.parametrize("old", ["f", "dir"])
def test_renamed_against_deleted(any_pair, old):
    any_pair.start({"f": "one", "dir/g": "two", "dir/h": "three"})
    any_pair.a.rename(old, "new")
    any_pair.b.delete(old)
    assert any_pair.synced_steps() == []
    assert any_pair.conflicts() == ["rename-delete"]


def test_a_file_against_a_folder(any_pair):
    any_pair.start({})
    any_pair.a.write("x", "file")
    any_pair.b.write("x/inner", "in a folder")
    assert any_pair.synced_steps() == []
    assert any_pair.conflicts() == ["file-folder"]
    assert any_pair.held() == {}


def test_two_files_moved_to_one_name(any_pair):
    any_pair.start({"1": "one", "2": "two"})
    any_pair.a.rename("1", "x")
    any_pair.b.rename("2", "x")
    assert any_pair.synced_steps() == []
    assert any_pair.conflicts() == ["same-name"]


def test_an_empty_file_with_its_old_time_is_suspect(any_pair):
    any_pair.start({"f": "precious"})
    any_pair.a.write_keeping_mtime("f", "")
    assert any_pair.synced_steps() == []
    assert any_pair.conflicts() == any_pair.conflicts(on_conflict="smaller") == ["suspect"]
    assert any_pair.synced_steps(on_conflict="larger") == ["a: update f"]


@pytest.mark.parametrize(
    ("policy", "winner"),
    [("a", "a"), ("b", "b"), ("newer", "b"), ("older", "a"), ("larger", "a"), ("smaller", "b")],
)
@pytest.mark.parametrize("keep_loser", [False, True])
def test_policies(pair, policy, winner, keep_loser):
    both_edited(pair)
    pair.synced_steps(on_conflict=policy, keep_loser=keep_loser)
    kept, lost, tag = {
        "a": ("older, longer", "newer", "USB 2024-03-01 13.00"),
        "b": ("newer", "older, longer", "Laptop 2024-03-01 12.00"),
    }[winner]
    beside = {f"notes ({tag}).txt": lost} if keep_loser else {}
    assert pair.agreed_tree() == {"notes.txt": kept, **beside}
    assert pair.a.old_versions() + pair.b.old_versions() == (
        [] if keep_loser else [("notes.txt", lost)]
    )
    assert pair.conflicts() == []


def test_keep_both_leaves_the_name_to_the_newer(any_pair):
    both_edited(any_pair)
    any_pair.a.write("notes (Laptop 2024-03-01 12.00).txt", "taken")
    any_pair.synced_steps(on_conflict="keep-both")
    assert any_pair.agreed_tree() == {
        "notes.txt": "newer",
        "notes (Laptop 2024-03-01 12.00 2).txt": "older, longer",
        "notes (Laptop 2024-03-01 12.00).txt": "taken",
    }


@pytest.mark.parametrize("policy", ["newer", "older", "larger", "smaller"])
def test_a_tie_keeps_both(pair, policy):
    pair.start({"f.tar.gz": "base"})
    pair.a.write("f.tar.gz", "one", mtime=NOON)
    pair.b.write("f.tar.gz", "two", mtime=NOON)
    pair.synced_steps(on_conflict=policy)
    assert pair.agreed_tree() == {"f.tar.gz": "two", "f (Laptop 2024-03-01 12.00).tar.gz": "one"}


def test_a_tagged_name_fits_where_the_name_just_did(pair):
    name = "é" * 125 + ".txt"
    pair.a.write(name, "one")
    pair.b.write(name, "two!")
    pair.synced_steps(on_conflict="keep-both")
    assert sorted(pair.agreed_tree().values()) == ["one", "two!"]
    assert all(path.endswith(".txt") for path in pair.a.tree())


@pytest.mark.parametrize(("situation", "both"), OF_PLACES)
@pytest.mark.parametrize("policy", ["a", "b", "keep-both"])
def test_every_kind_of_conflict_can_be_settled(pair, situation, both, policy):
    situation(pair)
    expected = {"a": pair.a.tree(), "b": pair.b.tree(), "keep-both": both}[policy]
    assert len(pair.conflicts()) == 1
    pair.synced_steps(on_conflict=policy)
    assert pair.agreed_tree() == expected
    assert pair.steps() == pair.conflicts() == []


def test_winners_that_displace_each_other_are_all_kept(pair):
    pair.a.write("x", "the file", mtime=NOON)
    pair.b.write("y", "the file", mtime=NOON + 60)
    pair.a.link("y", "one")
    pair.b.link("x", "other")
    pair.synced_steps(on_conflict="newer")
    assert pair.conflicts() == []
    assert sorted(pair.agreed_tree().values()) == ["-> one", "-> other", "the file"]

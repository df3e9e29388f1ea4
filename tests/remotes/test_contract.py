"""What holds on every kind of replica. Side b is the one that varies."""

import pytest

from guisync.words.errors import StoppedError
from tests.support.clouds import CLOUDS
from tests.support.folders import prose
from tests.support.pairs import OnTick
from tests.support.systems import posix_only


@pytest.fixture(params=["local", "ssh", *CLOUDS], autouse=True)
def every_kind(request, put_b_on):
    put_b_on(request.param)


def files(folder):
    """A bucket has no empty folders, and OneDrive stores a question mark as a wide one."""
    return {p.replace("？", "?"): text for p, text in folder.tree().items() if not p.endswith("/")}


def synced(pair, **options):
    result = pair.sync(**options)
    assert result.complete, result
    assert pair.steps() == []
    assert files(pair.a) == files(pair.b)
    return pair.describe(result.done)


@posix_only
def test_new_files_go_both_ways_whatever_their_names(pair):
    pair.a.fill({"a b/ü.txt": "one", "-rf": "two", "$(id) 'x' %41 #?&.txt": "three", "none": ""})
    pair.b.fill({"deep/er/file": "four"})
    synced(pair)
    assert len(files(pair.a)) == 5


def test_edits_and_deletions_go_both_ways_and_keep_old_versions(pair):
    pair.start({"here": "1", "there": "2", "gone here": "3", "gone there": "4", "stays": "5"})
    pair.a.write("here", "edited here")
    pair.b.write("there", "edited there")
    pair.a.delete("gone here")
    pair.b.delete("gone there")
    synced(pair)
    assert files(pair.a) == {"here": "edited here", "there": "edited there", "stays": "5"}
    assert pair.b.old_versions() == [("gone here", "3"), ("here", "1")]
    assert pair.a.old_versions() == [("gone there", "4"), ("there", "2")]


def test_moves_are_moves_in_both_directions(pair):
    pair.start({"trip/1": "one", "trip/sub/2": "second", "x": prose("x"), "y/1": prose("y")})
    pair.a.rename("trip", "Iceland")
    pair.b.rename("x", "z")
    pair.b.rename("y", "w")
    assert synced(pair) == ["a: move x -> z", "a: move y -> w", "b: move trip -> Iceland"]


def test_names_are_swapped(pair):
    pair.start({"one": "first", "two": "the second"})
    pair.a.rotate("one", "two")
    synced(pair)
    assert files(pair.b) == {"one": "the second", "two": "first"}


def test_a_rename_on_one_side_meets_an_edit_on_the_other(pair):
    pair.start({"draft": prose("it")})
    pair.a.rename("draft", "final")
    pair.b.write("draft", prose("it") + "more\n")
    synced(pair)
    assert files(pair.a) == {"final": prose("it") + "more\n"}


def test_edits_on_both_sides_are_merged_or_left_as_a_conflict(pair):
    pair.start({"notes.txt": prose("it"), "clash.txt": "base\n"})
    pair.a.fill({"notes.txt": "top\n" + prose("it"), "clash.txt": "mine\n"})
    pair.b.fill({"notes.txt": prose("it") + "end\n", "clash.txt": "not mine\n"})
    pair.sync(merge_text=True)
    assert files(pair.a) == {"notes.txt": f"top\n{prose('it')}end\n", "clash.txt": "mine\n"}
    assert files(pair.b) == files(pair.a) | {"clash.txt": "not mine\n"}
    assert len(pair.conflicts()) == 1


def test_equal_folders_are_paired_without_copying(pair):
    for folder in (pair.a, pair.b):
        folder.fill({"dir/same": "content"})
    assert synced(pair) == []


def test_an_empty_folder_stays(pair):
    pair.a.fill({"empty/": "", "full/file": "x", "other": "y"})
    synced(pair)
    pair.a.delete("full/file")
    synced(pair)
    synced(pair)
    assert pair.a.tree() == {"empty/": "", "full/": "", "other": "y"}


def test_a_run_is_undone(pair):
    pair.start(before := {"moved": "1", "edited": "22", "deleted": "333"})
    pair.a.rename("moved", "dir/moved")
    pair.a.fill({"edited": "anew", "new": "55555"})
    pair.a.delete("deleted")
    synced(pair)
    assert pair.undo().complete
    assert files(pair.b) == before


def test_a_file_that_changes_after_the_preview_is_not_overwritten(pair):
    pair.start({"file": "old"})
    pair.a.write("file", "planned")
    preview = pair.preview()
    pair.b.write("file", "written meanwhile")
    assert not pair.sync(preview).complete
    assert files(pair.b) == {"file": "written meanwhile"}


def test_an_emptied_side_deletes_nothing(pair):
    pair.start(tree := {f"file{n}": str(n) for n in range(3)})
    for name in (*tree, ".guisync"):
        pair.b.delete(name)
    with pytest.raises(StoppedError):
        pair.sync(allow_mass_delete=False)
    assert files(pair.a) == tree


def test_a_cancelled_run_is_finished_by_the_next(pair):
    pair.a.fill({f"file{n}": str(n) for n in range(30)})
    monitor = OnTick(f"Updating {pair.label_of_b}", 2, lambda: monitor.cancel())
    assert not pair.sync(monitor=monitor).complete
    synced(pair)
    assert len(files(pair.b)) == 30

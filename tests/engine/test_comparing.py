import shutil
import time

import pytest

from tests.support.pairs import swap_lookalikes
from tests.support.systems import with_inodes


def test_a_run_with_no_changes_reads_nothing(any_pair, reads):
    any_pair.start({"f": "one", "dir/g": "two"})
    reads.clear()
    assert any_pair.synced_steps() == []
    assert reads == []


def test_a_copy_reads_its_file_once(pair, reads):
    pair.a.write("f.jpg", "one")
    pair.synced_steps()
    assert reads == ["f.jpg"]


def equal_trees(pair, tree):
    pair.a.fill(tree)
    shutil.copytree(pair.a.root, pair.b.root, dirs_exist_ok=True)


def test_pairing_equal_trees_compares_no_content(any_pair, reads):
    equal_trees(any_pair, {"f.jpg": "one", "dir/g.mp4": "two", "text": "read as a merge base"})
    assert any_pair.synced_steps() == []
    assert reads == ["text"]


def test_files_that_were_paired_unread_are_still_followed(any_pair, no_bases):
    equal_trees(any_pair, {"moved": "one", "touched": "two", "edited": "six"})
    any_pair.sync()
    any_pair.a.move_by_copying("moved", "elsewhere")
    any_pair.a.touch("touched")
    any_pair.b.write("edited", "ten")
    assert any_pair.synced_steps() == ["a: update edited", "b: move moved -> elsewhere"]


@with_inodes
def test_a_file_paired_unread_is_renamed_here_and_edited_there(pair, no_bases):
    equal_trees(pair, {"draft": "one"})
    pair.sync()
    pair.a.rename("draft", "final")
    pair.b.write("draft", "two")
    pair.synced_steps()
    assert pair.agreed_tree() == {"final": "two"}


def test_two_files_written_in_one_instant_are_not_presumed_equal(pair):
    for _ in range(100):
        for side, content in ((pair.a, "one"), (pair.b, "two")):
            (side / "f").unlink(missing_ok=True)
            (side / "f").write_text(content)
        if (pair.a / "f").stat().st_mtime_ns == (pair.b / "f").stat().st_mtime_ns:
            break
    else:
        pytest.skip("this system's clock tells any two writes apart")
    time.sleep(0.05)
    assert pair.conflicts() == ["both-created"]


def test_hashes_are_cached_between_comparisons(pair, reads):
    pair.a.write("f", "one")
    pair.b.write("f", "two")
    assert pair.conflicts() == ["both-created"]
    reads.clear()
    assert pair.conflicts() == ["both-created"]
    assert reads == []


def test_cached_hashes_do_not_outlast_a_swap_of_folders(pair, no_inodes):
    swap_lookalikes(pair, "/file")
    assert pair.synced_steps()
    assert pair.agreed_tree() == {"1/file": "two", "2/file": "one"}


def test_a_new_timestamp_is_no_change_and_is_read_once(any_pair, reads):
    any_pair.start({"f": "one", "g": "two"})
    any_pair.a.touch("f")
    any_pair.a.touch("g")
    any_pair.b.write("g", "edited")
    reads.clear()
    assert any_pair.synced_steps() == ["a: update g"]
    assert reads.count("f") == 1


@with_inodes
def test_an_edit_that_keeps_size_and_time_is_seen(pair):
    pair.start({"f": "one"})
    pair.a.write_keeping_mtime("f", "two")
    assert pair.synced_steps() == ["b: update f"]


@pytest.mark.parametrize("options", [{}, {"compare": "content"}])
def test_an_edit_that_keeps_size_and_time_outweighs_a_deletion(any_pair, options):
    any_pair.start({"f": "one"})
    any_pair.a.write_keeping_mtime("f", "two")
    any_pair.b.delete("f")
    any_pair.synced_steps(**options)
    assert any_pair.agreed_tree() == {"f": "two"}


def test_an_edit_in_the_same_tick_as_the_scan_is_seen(pair, no_inodes):
    pair.a.write("f", "one", mtime=time.time() + 1)
    pair.sync()
    pair.a.write_keeping_mtime("f", "two")
    assert pair.steps() == ["b: update f"]


@with_inodes
def test_comparing_by_size_reads_nothing_and_hides_nothing_from_later_runs(pair, reads):
    pair.start({"same size": "one", "grown": "two"})
    pair.a.fill({"same size": "six", "grown": "eleven", "new": "abc"})
    pair.b.write("new", "xyz")
    reads.clear()
    preview = pair.preview(compare="size")
    assert reads == []
    assert pair.synced_steps(preview, compare="size") == ["b: update grown"]
    assert pair.steps() == ["b: update same size"]
    assert pair.conflicts() == ["both-edited"]


def test_comparing_by_size_does_not_delete_an_edit(pair):
    pair.start({"f": "one"})
    pair.a.write("f", "two")
    pair.b.delete("f")
    assert pair.synced_steps(compare="size") == ["b: copy f"]


def test_comparing_content_finds_what_size_and_time_hide(pair, no_bases):
    pair.a.write("f", "one", mtime=1_600_000_000)
    pair.b.write("f", "two", mtime=1_600_000_000)
    assert pair.synced_steps() == pair.conflicts() == []
    assert pair.conflicts(compare="content") == ["damaged"]
    assert pair.synced_steps(compare="content", mode="mirror") == ["b: update f"]

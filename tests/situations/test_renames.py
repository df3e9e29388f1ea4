import os
import random
import shutil

import pytest

from guisync.system import files
from tests.support.folders import prose
from tests.support.pairs import reason, with_empty_folders
from tests.support.systems import with_inodes


def test_a_moved_file_is_one_rename(any_pair):
    any_pair.start({"draft.txt": "one", "docs/other.txt": "two"})
    any_pair.a.rename("draft.txt", "docs/final.txt")
    assert any_pair.synced_steps() == ["b: move draft.txt -> docs/final.txt"]
    assert any_pair.agreed_tree() == {"docs/final.txt": "one", "docs/other.txt": "two"}


@with_inodes
def test_a_folder_of_ten_thousand_files_is_one_rename_and_is_not_read(pair, reads):
    pair.start({f"2024/{n % 20}/{n}.jpg": str(n) for n in range(10_000)})
    pair.b.rename("2024", "Summer")
    reads.clear()
    assert pair.synced_steps(allow_mass_delete=False) == ["a: move 2024 -> Summer"]
    assert reads == []
    assert len(pair.agreed_tree()) == 10_000


@pytest.mark.parametrize("how", ["rename", "move_by_copying"])
@with_empty_folders
def test_a_moved_folder_is_one_rename(any_pair, how):
    any_pair.start({"old/1": "one", "old/sub/2": "two", "old/empty/": "", "top/3": "three"})
    getattr(any_pair.a, how)("old", "top/new")
    assert any_pair.synced_steps() == ["b: move old -> top/new"]


def test_a_chain_is_renames_only(any_pair):
    any_pair.start({"1": "one", "2": "two"})
    any_pair.a.rename("2", "3")
    any_pair.a.rename("1", "2")
    assert any_pair.synced_steps() == ["b: move 1 -> 2", "b: move 2 -> 3"]
    assert any_pair.agreed_tree() == {"2": "one", "3": "two"}


def test_a_cycle_is_renames_only(any_pair):
    any_pair.start({"1": "one", "2": "two", "3": "six"})
    any_pair.a.rotate("1", "2", "3")
    assert any_pair.synced_steps() == ["b: move 1 -> 2", "b: move 2 -> 3", "b: move 3 -> 1"]
    assert any_pair.agreed_tree() == {"2": "one", "3": "two", "1": "six"}


@with_inodes
def test_a_cycle_of_files_with_one_size_and_time(pair):
    for name, content in {"1": "one", "2": "two"}.items():
        pair.a.write(name, content, mtime=1_600_000_000)
    pair.sync()
    pair.a.rotate("1", "2")
    assert pair.synced_steps() == ["b: move 1 -> 2", "b: move 2 -> 1"]


def test_two_folders_swap_names(any_pair):
    any_pair.start({"x/f": "one", "x/g": "two", "y/f": "three", "y/g": "four"})
    any_pair.a.rotate("x", "y")
    assert any_pair.synced_steps() == ["b: move x -> y", "b: move y -> x"]


def test_a_folder_and_its_parent_swap(any_pair):
    any_pair.start({"outer/1": "one", "outer/inner/2": "two"})
    any_pair.a.rename("outer/inner", "inner")
    any_pair.a.rename("outer", "inner/outer")
    assert any_pair.synced_steps() == [
        "b: move outer -> inner/outer",
        "b: move outer/inner -> inner",
    ]


def test_renamed_here_and_edited_there(any_pair):
    any_pair.start({"draft.txt": "one"})
    any_pair.a.rename("draft.txt", "final.txt")
    any_pair.b.write("draft.txt", "two")
    assert any_pair.synced_steps() == ["a: update final.txt", "b: move draft.txt -> final.txt"]
    assert any_pair.agreed_tree() == {"final.txt": "two"}


@pytest.mark.parametrize("how", ["write", "save_by_replacing"])
def test_renamed_and_edited(any_pair, how):
    any_pair.start({"report.txt": prose("sales"), "other.txt": prose("costs")})
    any_pair.a.rename("report.txt", "final.txt")
    getattr(any_pair.a, how)("final.txt", prose("sales") + "The end\n")
    assert reason(any_pair.preview(), "final.txt").brief == "99% alike, edited"
    assert any_pair.synced_steps() == ["b: move report.txt -> final.txt", "b: update final.txt"]
    assert any_pair.b.old_versions() == [("report.txt", prose("sales"))]


def test_a_renamed_binary_file_with_an_insertion(any_pair):
    photo = random.Random(1).randbytes(600_000)
    any_pair.start({"IMG_1.jpg": photo})
    any_pair.a.delete("IMG_1.jpg")
    any_pair.a.write("beach.jpg", photo[:100] + b"a new caption" + photo[100:])
    assert any_pair.synced_steps() == ["b: move IMG_1.jpg -> beach.jpg", "b: update beach.jpg"]


@with_inodes
def test_a_tiny_file_renamed_and_edited_is_known_by_its_inode(pair):
    pair.start({"note": "hello world"})
    pair.a.rename("note", "greeting")
    pair.a.write("greeting", "hello world again")
    assert pair.synced_steps() == ["b: move note -> greeting", "b: update greeting"]


@with_inodes
@pytest.mark.parametrize("paired_unread", [False, True])
def test_a_rename_that_inode_size_and_date_prove_reads_nothing(
    pair, reads, no_bases, paired_unread
):
    for name in ("old", "dir/moved"):
        for folder in (pair.a, pair.b)[: 1 + paired_unread]:
            folder.write(name, "1234567", mtime=1_600_000_000)
    pair.sync()
    reads.clear()
    pair.a.rename("old", "new")
    pair.a.rename("dir/moved", "moved")
    assert pair.synced_steps() == ["b: move dir/moved -> moved", "b: move old -> new"]
    assert reads == []


@with_inodes
def test_a_later_file_with_the_same_inode_size_and_date_is_read(pair, monkeypatch):
    pair.a.write("old", "1234567", mtime=1_600_000_000)
    pair.start({"keep": "k"})
    # Whether a freed inode is used again is up to the drive, so the later birth is made up.
    pair.a.rename("old", "new")
    pair.a.write_keeping_mtime("new", "abcdefg")
    assert files.birth_time(pair.a / "new") < (pair.a / "new").stat().st_ctime_ns
    monkeypatch.setattr(files, "birth_time", lambda path: os.stat(path).st_ctime_ns)
    assert pair.synced_steps() == ["b: copy new", "b: delete old"]


@with_inodes
def test_a_write_that_hides_behind_a_rename_and_the_old_date_is_found_by_verify(pair):
    pair.a.write("old", "1234567", mtime=1_600_000_000)
    pair.start({"keep": "k"})
    pair.a.rename("old", "new")
    pair.a.write_keeping_mtime("new", "abcdefg")
    assert pair.synced_steps() == ["b: move old -> new"]
    assert pair.conflicts(compare="content") == ["damaged"]


def test_an_unrelated_sentence_with_a_reused_inode_is_a_new_file(pair):
    pair.start({"ideas": "Paint the fence.\n", "keep": "k"})
    pair.a.rename("ideas", "taxes")  # as if it were deleted, and its inode given to the next file
    pair.a.write("taxes", "Ask about the deadline.\n")
    assert pair.synced_steps() == ["b: copy taxes", "b: delete ideas"]


def test_a_reused_inode_does_not_mix_up_duplicates(pair):
    pair.start({"x.jpg": "same", "y.jpg": "same", "album/z": "other"})
    shutil.copy2(pair.a / "x.jpg", pair.a / "album/x.jpg")
    pair.a.rename("x.jpg", "album/y.jpg")  # as if the copy of y.jpg had been given that inode
    shutil.copy2(pair.a / "y.jpg", pair.a / "album/y.jpg")
    pair.a.delete("y.jpg")
    assert pair.synced_steps() == ["b: move x.jpg -> album/x.jpg", "b: move y.jpg -> album/y.jpg"]


def test_work_inside_a_renamed_folder_follows_it(any_pair):
    any_pair.start({"old/1": "one", "old/2": "two"})
    any_pair.a.rename("old", "new")
    any_pair.b.write("old/1", "edited")
    any_pair.b.write("old/3", "added")
    assert any_pair.synced_steps() == ["a: copy new/3", "a: update new/1", "b: move old -> new"]
    assert any_pair.agreed_tree() == {"new/1": "edited", "new/2": "two", "new/3": "added"}


def test_a_renamed_folder_with_an_edit_inside(any_pair):
    any_pair.start({"old/1": "one", "old/2": "two"})
    any_pair.a.rename("old", "new")
    any_pair.a.save_by_replacing("new/1", "quite another thing")
    assert any_pair.synced_steps() == ["b: move old -> new", "b: update new/1"]


def test_the_same_rename_on_both_sides_is_nothing(any_pair):
    any_pair.start({"old": "one", "dir/f": "two"})
    for side in (any_pair.a, any_pair.b):
        side.rename("old", "new")
        side.rename("dir", "folder")
    assert any_pair.synced_steps() == []
    any_pair.b.rename("new", "newer")
    assert any_pair.synced_steps() == ["a: move new -> newer"]


@pytest.mark.parametrize(("by_hand", "steps"), [("left", []), ("f", ["b: move f -> left"])])
def test_different_names_conflict_until_one_is_renamed_by_hand(any_pair, by_hand, steps):
    any_pair.start({"f": "one"})
    any_pair.a.rename("f", "left")
    any_pair.b.rename("f", "right")
    assert any_pair.synced_steps() == []
    assert any_pair.conflicts() == ["rename-rename"]
    assert (any_pair.a.tree(), any_pair.b.tree()) == ({"left": "one"}, {"right": "one"})
    any_pair.b.rename("right", by_hand)
    assert any_pair.synced_steps() == steps
    assert any_pair.conflicts() == []


def test_a_file_moves_into_a_folder_of_its_own_name_and_back(any_pair):
    any_pair.start({"x": "one"})
    any_pair.a.rename("x", "moving")
    any_pair.a.rename("moving", "x/x")
    assert any_pair.synced_steps() == ["b: mkdir x", "b: move x -> x/x"]
    any_pair.a.rename("x/x", "moving")
    any_pair.a.delete("x")
    any_pair.a.rename("moving", "x")
    assert any_pair.synced_steps() == ["b: move x/x -> x", "b: rmdir x"]
    assert any_pair.agreed_tree() == {"x": "one"}


@pytest.mark.parametrize("how", ["rename", "move_by_copying"])
def test_an_editors_backup_is_an_edit_and_a_new_file(any_pair, how):
    any_pair.start({"n.txt": "one"})
    getattr(any_pair.a, how)("n.txt", "n.txt.bak")
    any_pair.a.write("n.txt", "two")
    assert any_pair.synced_steps() == ["b: copy n.txt.bak", "b: update n.txt"]


def test_a_rename_onto_another_file(any_pair):
    any_pair.start({"new": "one", "old": "two"})
    os.replace(any_pair.a / "new", any_pair.a / "old")
    assert any_pair.synced_steps() == ["b: delete old", "b: move new -> old"]
    assert any_pair.b.old_versions() == [("old", "two")]


def test_duplicates_are_paired_by_name(any_pair):
    any_pair.start({"in/x.jpg": "same", "in/y.jpg": "same", "in/z": "other"})
    any_pair.a.move_by_copying("in/x.jpg", "q/x.jpg")
    any_pair.a.move_by_copying("in/y.jpg", "p/y.jpg")
    moves = [step for step in any_pair.synced_steps() if "mkdir" not in step]
    assert moves == ["b: move in/x.jpg -> q/x.jpg", "b: move in/y.jpg -> p/y.jpg"]


def test_empty_files_are_paired_only_by_name(any_pair):
    any_pair.start({"a/flag": "", "a/gone": "", "a/1": "one", "b/2": "two"})
    any_pair.a.write("b/flag", "")
    any_pair.a.write("b/new", "")
    any_pair.a.delete("a/flag")
    any_pair.a.delete("a/gone")
    assert any_pair.synced_steps() == [
        "b: copy b/new",
        "b: delete a/gone",
        "b: move a/flag -> b/flag",
    ]


def test_moving_most_files_out_does_not_move_the_folder(any_pair):
    any_pair.start({f"in/{n}": str(n) for n in range(3)})
    any_pair.a.rename("in/0", "out/0")
    any_pair.a.rename("in/1", "out/1")
    any_pair.b.write("in/new", "new")
    any_pair.synced_steps()
    assert any_pair.agreed_tree() == {"out/0": "0", "out/1": "1", "in/2": "2", "in/new": "new"}


@with_empty_folders
def test_a_file_moving_up_does_not_take_its_folder_along(any_pair):
    any_pair.start({"top/x": "one", "top/sub/x": "two", "top/empty/": ""})
    any_pair.a.rotate("top/x", "top/sub/x")
    assert any_pair.synced_steps() == ["b: move top/sub/x -> top/x", "b: move top/x -> top/sub/x"]


def test_a_renamed_link_and_a_renamed_empty_folder(pair):
    pair.start({"link": "-> somewhere", "empty/": ""})
    pair.a.rename("link", "shortcut")
    pair.a.rename("empty", "void")
    assert pair.synced_steps() == ["b: move empty -> void", "b: move link -> shortcut"]


class TestWithoutHistory:
    def test_mirror_renames_files_of_the_same_content(self, pair):
        pair.a.fill({"1": "one", "2": "two", "new/3": "three", "new/4": "four", "five": "5"})
        pair.b.fill({"2": "one", "1": "two", "old/3": "three", "old/4": "four", "cinq": "5"})
        assert pair.synced_steps(mode="mirror") == [
            "b: move 1 -> 2",
            "b: move 2 -> 1",
            "b: move cinq -> five",
            "b: move old -> new",
        ]

    def test_mirror_renames_and_updates_an_alike_file(self, pair):
        pair.a.fill({"final.txt": prose("sales") + "The end\n"})
        pair.b.fill({"draft.txt": prose("sales")})
        assert pair.synced_steps(mode="mirror") == [
            "b: move draft.txt -> final.txt",
            "b: update final.txt",
        ]

    def test_files_that_differ_only_at_the_end_are_not_taken_for_equal(self, pair):
        pair.a.fill({"new": b"\0" * 600_000 + b"a"})
        pair.b.fill({"old": b"\0" * 600_000 + b"b"})
        pair.synced_steps(mode="mirror")
        assert pair.agreed_tree()["new"].endswith("a")

    def test_files_that_differ_at_the_start_are_not_hashed_whole(self, pair):
        pair.a.fill({"new": b"a" * 100_000})
        pair.b.fill({"old": b"b" * 100_000})
        views = pair.preview().comparison.views
        assert views[0].root.find("new").digest is views[1].root.find("old").digest is None

    @pytest.mark.parametrize(
        ("policy", "paths"),
        [("a", {"x/1", "x/2"}), ("b", {"y/1", "y/2"}), ("keep-both", {"x/1", "x/2", "y/1", "y/2"})],
    )
    def test_two_way_asks_whose_layout_to_keep(self, pair, policy, paths):
        pair.a.fill({"x/1": "one", "x/2": "two"})
        pair.b.fill({"y/1": "one", "y/2": "two"})
        assert pair.synced_steps() == []
        assert pair.conflicts() == ["location"]
        pair.synced_steps(on_conflict=policy)
        assert set(pair.agreed_tree()) == paths
        assert pair.conflicts() == []

    def test_the_folders_of_a_layout_share_its_fate(self, pair):
        pair.a.fill(
            {"2024/June/x": "one", "2024/June/y": "two", "mixed/z": "six", "mixed/new": "n"}
        )
        pair.b.fill({"x": "one", "y": "two", "z": "six"})
        assert pair.synced_steps() == ["b: copy mixed/new", "b: mkdir mixed"]
        pair.synced_steps(on_conflict="b")
        assert set(pair.agreed_tree()) == {"x", "y", "z", "mixed/new"}

    def test_one_shared_file_does_not_make_two_folders_one(self, pair):
        pair.a.fill({"Invoices/logo": "logo", "Invoices/jan": "one"})
        pair.b.fill({"Holiday/logo": "logo", "Holiday/beach": "two"})
        pair.synced_steps(on_conflict="a")
        assert set(pair.agreed_tree()) == {"Invoices/logo", "Invoices/jan", "Holiday/beach"}

    def test_two_way_copies_content_that_is_empty_or_not_unique(self, pair):
        pair.a.fill({"empty a": "", "copy a": "same", "both": "same"})
        pair.b.fill({"empty b": "", "copy b": "same", "both": "same"})
        pair.synced_steps()
        assert set(pair.agreed_tree()) == {"empty a", "empty b", "copy a", "copy b", "both"}

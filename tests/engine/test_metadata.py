import os

import pytest

from tests.support.pairs import on_disks
from tests.support.systems import posix_only


def test_copies_keep_times_and_permissions(pair):
    pair.a.fill({"dir/run.sh": "echo", "link": "-> dir/run.sh", "dangling": "-> /nowhere"})
    (pair.a / "dir/run.sh").chmod(0o4751)
    (pair.a / "dir").chmod(0o770)
    pair.a.touch("dir")
    pair.synced_steps()
    assert pair.agreed_tree()["dangling"] == "-> /nowhere"
    assert (pair.b / "dir/run.sh").stat().st_mode & 0o7777 == 0o751
    assert pair.b.mode("dir") == 0o770
    for path in ("dir", "dir/run.sh", "link"):
        assert (pair.b / path).lstat().st_mtime_ns == (pair.a / path).lstat().st_mtime_ns


@posix_only
@on_disks
def test_a_change_of_permissions_copies_nothing(any_pair):
    any_pair.start({"dir/f": "one"})
    (any_pair.a / "dir/f").chmod(0o755)
    (any_pair.b / "dir").chmod(0o700)
    assert any_pair.synced_steps() == ["a: chmod dir", "b: chmod dir/f"]
    assert (any_pair.b.mode("dir/f"), any_pair.a.mode("dir")) == (0o755, 0o700)


@on_disks
def test_permissions_here_and_an_edit_there_combine(any_pair):
    any_pair.start({"f": "one"})
    (any_pair.a / "f").chmod(0o755)
    any_pair.b.write("f", "two")
    any_pair.synced_steps()
    assert any_pair.agreed_tree() == {"f": "two"}
    assert any_pair.a.mode("f") == any_pair.b.mode("f") == 0o755


@on_disks
def test_two_changes_of_permissions_combine(any_pair):
    any_pair.start({"f": "one"})
    (any_pair.a / "f").chmod(0o744)
    (any_pair.b / "f").chmod(0o600)
    any_pair.synced_steps()
    assert any_pair.a.mode("f") == any_pair.b.mode("f") == 0o700


@posix_only
@pytest.mark.parametrize(("mode", "steps"), [("two-way", []), ("mirror", ["b: chmod f"])])
def test_permissions_that_differ_from_the_start(pair, mode, steps):
    for side in (pair.a, pair.b):
        side.write("f", "one")
    (pair.a / "f").chmod(0o600)
    assert pair.synced_steps(mode=mode) == steps


@on_disks
def test_a_link_that_points_elsewhere_is_updated(any_pair):
    any_pair.start({"link": "-> one"})
    any_pair.a.delete("link")
    any_pair.a.link("link", "two")
    assert any_pair.synced_steps() == ["b: update link"]
    assert any_pair.b.old_versions() == [("link", "-> one")]


@pytest.mark.parametrize("before", [{"x": "file"}, {"x/f": "inner"}, {"x": "-> far"}, {"x/": ""}])
@pytest.mark.parametrize("after", [{"x": "other file"}, {"x/g": "other inner"}, {"x": "-> away"}])
def test_a_name_changes_its_kind(pair, before, after):
    pair.start(before)
    pair.a.delete("x")
    pair.a.fill(after)
    pair.synced_steps(go_ahead=["x"])
    assert pair.agreed_tree() == after


def test_hard_links_are_synced_as_separate_files(pair):
    pair.a.write("1", "one")
    os.link(pair.a / "1", pair.a / "2")
    pair.synced_steps()
    pair.b.rename("1", "3")
    pair.b.delete("2")
    pair.synced_steps()
    assert pair.agreed_tree() == {"3": "one"}


@pytest.mark.skipif(not hasattr(os, "posix_fadvise"), reason="no advice is given here")
@pytest.mark.parametrize("refused", [False, True])
def test_large_files_arrive_whatever_becomes_of_the_advice_to_write_them_early(
    pair, monkeypatch, refused
):
    advised, advise = set(), os.posix_fadvise

    def noting(descriptor, *rest):
        advised.add(os.fstat(descriptor).st_ino)
        advise(-1 if refused else descriptor, *rest)

    monkeypatch.setattr(os, "posix_fadvise", noting)
    tree = {"a note": "short", "b photo": "p" * (1 << 20), "c film": "f" * (9 << 20)}
    pair.start(tree)
    assert pair.agreed_tree() == tree
    assert advised == {(pair.b / name).stat().st_ino for name in ("b photo", "c film")}

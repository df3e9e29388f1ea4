"""Folders that are units: real git repositories, packages, and those of the pair's own patterns."""

import errno
import os
from functools import partial

import pytest

from guisync.model.changes import Choice, Status
from guisync.planning.editing import requests
from tests.random_trees.mutations import scratch
from tests.support.effort import steps
from tests.support.faults import crash_at, fail_at
from tests.support.pairs import here_and_over_ssh, reason, row
from tests.support.units import commit, commits, git

PACKAGE = {"x.app/keep": "kept", "x.app/one": "1", "x.app/sub/two": "2", "beside": "b"}


def with_repository(pair):
    commit(pair.a / "repo", "first")
    pair.synced_steps()
    return pair.a / "repo", pair.b / "repo"


@here_and_over_ssh
def test_commits_travel_both_ways_and_only_what_changed_is_sent(any_pair):
    a, b = with_repository(any_pair)
    commit(a, "second")
    assert not any("hooks" in step for step in any_pair.synced_steps())
    commit(b, "third")
    any_pair.synced_steps()
    assert commits(a / ".git") == commits(b / ".git") == ["first", "second", "third"]
    assert git(a, "status", "--short") == ""


@here_and_over_ssh
def test_commits_on_both_sides_are_one_conflict_and_keeping_both_loses_none(any_pair):
    a, b = with_repository(any_pair)
    commit(a, "ours")
    git(a, "gc", "-q")
    commit(b, "theirs")
    assert any_pair.synced_steps() == ["a: copy repo/theirs", "b: copy repo/ours"]
    preview = any_pair.preview(merge_text=True)
    assert [change.path for change in preview.plan.changes.values()] == ["repo/.git"]
    assert reason(preview, "repo/.git").full.startswith("This git repository was changed in both")
    assert (commits(a / ".git"), commits(b / ".git")) == (["first", "ours"], ["first", "theirs"])

    any_pair.synced_steps(on_conflict="keep-both")
    for repo in (a, b):
        assert sorted(map(commits, repo.glob(".git*"))) == [["first", "ours"], ["first", "theirs"]]


@pytest.mark.parametrize(("choice", "kept"), [(Choice.A, "ours"), (Choice.B, "theirs")])
def test_choosing_a_side_takes_all_of_it_and_can_be_undone(pair, choice, kept):
    a, b = with_repository(pair)
    commit(a, "ours")
    git(a, "gc", "-q")
    commit(b, "theirs")
    before, preview = (pair.a.tree(), pair.b.tree()), pair.preview()
    pair.synced_steps(preview.edited(requests.choose([row(preview, "repo/.git")], choice)))
    assert pair.agreed_tree()
    assert commits(a / ".git") == ["first", kept]
    assert pair.undo().complete
    assert (pair.a.tree(), pair.b.tree()) == before


@pytest.mark.parametrize("packs", [False, True])
def test_looking_does_not_stand_in_the_way_of_an_undo(pair, packs):
    a, b = with_repository(pair)
    commit(a, "second")
    if packs:
        git(a, "gc", "-q")
    pair.synced_steps()
    index = (b / ".git/index").read_bytes()
    git(b, "status")
    assert (b / ".git/index").read_bytes() != index
    assert pair.undo().complete
    assert commits(b / ".git") == ["first"]
    pair.synced_steps()
    assert commits(b / ".git") == ["first", "second"]


def test_looking_is_no_change(pair):
    a, b = with_repository(pair)
    for repo in (a, b):
        os.utime(repo / "first", (1, 1))
        git(repo, "status")
        git(repo, "fetch", "-q", ".", "main")
    assert pair.synced_steps() == pair.conflicts() == []
    commit(b, "second")
    pair.synced_steps()
    assert pair.agreed_tree()
    assert commits(a / ".git") == ["first", "second"]


def test_a_gc_is_no_mass_deletion_but_deleting_the_repository_is(pair, guisync):
    for number in range(8):
        commit(pair.a / "repo", f"c{number}")
    pair.synced_steps()
    git(pair.a / "repo", "gc", "-q")
    assert guisync("sync", pair.a, pair.b).status == 0
    assert len(commits(pair.b / "repo/.git")) == 8
    pair.a.delete("repo/.git")
    assert guisync("sync", pair.a, pair.b).status == 3


@pytest.mark.parametrize("mode", ["two-way", "mirror"])
@pytest.mark.parametrize("synced_before", [False, True])
def test_unrelated_projects_are_not_matched_by_their_stock_files(pair, mode, synced_before):
    for side, name in ((pair.b, "beta"), (pair.a, "alpha")):
        side.fill({f"{name}/LICENSE": "Use it as you like.", f"{name}/.gitignore": "*.o"})
        commit(side / name, name)
        if synced_before and side is pair.b:
            pair.synced_steps()
            pair.a.delete("beta")
    moves = [step for step in pair.synced_steps(mode=mode) if " move " in step]
    assert all(move.endswith(("/LICENSE", "/.gitignore")) for move in moves)
    assert pair.conflicts() == []
    assert commits(pair.b / "alpha/.git") == ["alpha"]


@pytest.mark.parametrize("any_pair", ["plain", "no inodes"], indirect=True)
@pytest.mark.parametrize("move", ["rename", "move_by_copying"])
def test_it_moves_on_one_side_and_changes_on_the_other(any_pair, move):
    _, b = with_repository(any_pair)
    getattr(any_pair.a, move)("repo", "projects/mine")
    commit(b, "second")
    assert "b: move repo -> projects/mine" in any_pair.synced_steps()
    assert commits(any_pair.a / "projects/mine/.git") == ["first", "second"]
    assert any_pair.agreed_tree()


def test_a_change_outweighs_its_deletion_and_brings_all_of_it_back(pair):
    a, b = with_repository(pair)
    pair.a.delete("repo")
    commit(b, "second")
    pair.synced_steps()
    assert commits(a / ".git") == ["first", "second"]


@pytest.mark.parametrize("locked", ["a", "b"])
def test_it_waits_while_git_holds_a_lock_but_not_for_a_stale_one(pair, locked):
    a, b = with_repository(pair)
    commit(a, "second")
    lock = getattr(pair, locked) / "repo/.git/index.lock"
    lock.touch()
    assert pair.synced_steps() == ["b: copy repo/second"]
    assert list(pair.held()) == ["repo/.git"]
    assert "A program is at work on it" in pair.held()["repo/.git"]
    os.utime(lock, (1, 1))
    pair.synced_steps()
    assert commits(b / ".git") == ["first", "second"]
    assert (a / ".git/index.lock").exists() != (b / ".git/index.lock").exists()


def test_a_projects_gitignore_does_not_reach_into_its_repository(pair):
    pair.a.write("repo/.gitignore", "logs\nobjects\n")
    commit(pair.a / "repo", "first")
    pair.synced_steps(use_gitignore=True)
    assert pair.agreed_tree()


@here_and_over_ssh
@pytest.mark.parametrize("side", ["a", "b"])
def test_nothing_of_it_is_synced_if_it_changes_after_the_comparison(any_pair, side):
    any_pair.start(PACKAGE)
    any_pair.a.fill({"x.app/one": "edited", "x.app/new": "new", "beside": "edited"})
    preview = any_pair.preview()
    getattr(any_pair, side).write("x.app/sub/late", "late")
    result = any_pair.sync(preview)
    assert any_pair.describe(result.done) == ["b: update beside"]
    assert {str(why) for _, why in result.failed} == {"It is still being written."}


def test_a_package_keeps_its_type_when_both_are_kept(pair):
    pair.start(PACKAGE)
    pair.a.write("x.app/one", "edited")
    pair.b.write("x.app/sub/two", "edited too")
    pair.synced_steps(on_conflict="keep-both")
    wholes = [
        (p / "one").read_text() + (p / "sub/two").read_text() for p in pair.a.root.glob("*.app")
    ]
    assert sorted(wholes) == ["1edited too", "edited2"]


def test_the_pairs_own_patterns(pair, guisync):
    pair.start({"Novel/one": "1", "Novel/two": "2"})
    pair.a.write("Novel/one", "edited")
    pair.b.write("Novel/two", "edited too")
    ran = guisync("sync", pair.a, pair.b, "--unit", "Nov*", "--json")
    assert (ran.status, ran.json["actions"]) == (1, [])
    assert [(c["kind"], c["path"]) for c in ran.json["conflicts"]] == [("both-edited", "Novel")]


def test_no_file_in_it_is_matched_with_one_outside(pair):
    pair.start(PACKAGE)
    pair.a.rename("x.app/one", "one")
    pair.a.rename("beside", "x.app/beside")
    assert not any(" move " in step for step in pair.synced_steps())
    assert pair.agreed_tree()["x.app/beside"] == "b"


def test_an_edit_of_one_row_is_for_all_of_it(pair):
    pair.start(PACKAGE)
    pair.a.fill({"x.app/one": "edited", "x.app/new": "new"})
    preview = pair.preview()
    one = [row(preview, "x.app/one")]
    skipped = preview.edited(requests.skip(preview.plan, one))
    assert pair.steps(skipped) == []
    included = skipped.edited(requests.include(skipped.plan, [row(skipped, "x.app/new")]))
    assert pair.steps(included) == pair.steps(preview)
    pair.synced_steps(preview.edited(requests.reverse(preview.plan, one)))
    assert pair.agreed_tree() == PACKAGE


def test_a_plan_file_cannot_pick_from_it(pair, guisync, tmp_path):
    pair.start(PACKAGE)
    pair.a.fill({"x.app/one": "edited", "x.app/new": "new"})
    plan = guisync("plan", pair.a, pair.b, "--json").out.replace(
        '"path": "x.app/new"', '"path": "y"'
    )
    (tmp_path / "plan").write_text(plan)
    assert guisync("apply", tmp_path / "plan").status == 1
    assert pair.b.tree() == PACKAGE


def test_what_a_drive_cannot_hold_of_it_holds_back_all_of_it(exfat_pair):
    exfat_pair.a.fill(PACKAGE | {"x.app/link": "-> one"})
    assert exfat_pair.synced_steps() == ["b: copy beside"]
    assert list(exfat_pair.held()) == ["x.app/link"]
    assert list(exfat_pair.held(status=Status.WAITING)) == ["x.app"]


def test_an_update_replaces_it_whole_but_leaves_what_only_the_second_changed(pair):
    pair.start(PACKAGE)
    pair.a.delete("x.app/one")
    assert pair.synced_steps(mode="update") == ["b: delete x.app/one"]
    pair.b.write("x.app/keep", "edited")
    assert pair.synced_steps(mode="update") == pair.conflicts(mode="update") == []
    pair.a.write("x.app/new", "new")
    assert pair.conflicts(mode="update") == ["both-edited"]


def test_a_package_in_the_cloud(pair, clouds):
    pair.b = clouds.folder("webdav")
    pair.start(PACKAGE)
    pair.a.fill({"x.app/one": "edited", "x.app/new": "new"})
    assert pair.synced_steps() == ["b: copy x.app/new", "b: update x.app/one"]
    pair.a.write("x.app/one", "edited again")
    pair.b.delete("x.app/keep")
    assert pair.conflicts() == ["both-edited"]


@pytest.mark.parametrize(
    ("first", "stop"), [(1, crash_at), (2, lambda step, run: fail_at(step, errno.EIO, run))]
)
def test_a_run_that_is_stopped_at_any_step_leaves_it_old_or_new(first, stop):
    for number in steps(first, quick_stride=5):
        with scratch() as pair:
            pair.start(PACKAGE)
            pair.a.delete("x.app/sub")
            pair.a.fill({"x.app/one": "edited", "x.app/keep": "too", "x.app/new/file": "new"})
            if not stop(number, partial(pair.sync, pair.preview())):
                break
            assert pair.conflicts() == [], number  # which opens both folders
            # A folder that it has emptied may wait for the next sync.
            emptied = pair.a.tree() | {"x.app/sub/": ""}
            assert pair.b.tree() in (PACKAGE, emptied, pair.a.tree()), number
            pair.synced_steps()
            assert pair.agreed_tree()["x.app/one"] == "edited"
    assert number > 20


def test_a_project_that_is_a_unit_keeps_its_lock_files_and_its_repositorys_rules(pair):
    pair.a.fill({"site.git/Cargo.lock": "versions"})
    commit(pair.a / "site.git", "first")
    pair.synced_steps()
    assert pair.agreed_tree()
    for side in (pair.a, pair.b):
        os.utime(side / "site.git/first", (1, 1))
        git(side / "site.git", "status")
    assert pair.synced_steps() == pair.conflicts() == []


def test_a_damaged_file_in_it_is_repaired_by_itself(pair, guisync):
    pair.start(PACKAGE)
    pair.b.write_keeping_mtime("x.app/keep", "")
    assert pair.conflicts() == ["suspect"]
    assert guisync("verify", pair.a, pair.b, "--repair").status == 0
    assert pair.agreed_tree() == PACKAGE

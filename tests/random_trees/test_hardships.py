"""Random trees again, with ignore rules, a drive blind to case, faults, plan edits and undo."""

import errno
import tempfile
from functools import partial

from hypothesis import given, settings
from hypothesis import strategies as st

from guisync.content.ignore import IgnoreRules
from tests.random_trees.checks import (
    check_sides_agree_but_for_what_is_reported,
    contents,
    everything_kept,
)
from tests.random_trees.mutations import Mutator, changes, diverge, scratch, trees
from tests.random_trees.plan_edits import EDITS, edited_at_random
from tests.support.faults import crash_at, fail_at
from tests.support.folders import Folder


@given(
    trees(),
    changes(),
    changes(),
    EDITS,
    st.sampled_from(["two-way", "mirror", "update"]),
    st.booleans(),
)
def test_an_edited_plan_is_done_as_shown_and_can_be_undone(tree, in_a, in_b, wishes, mode, inodes):
    with scratch(inodes) as pair:
        diverge(pair, tree, in_a, in_b)
        trees_before = pair.a.tree(), pair.b.tree()
        preview = edited_at_random(pair.preview(mode=mode), wishes)
        shown = pair.steps(preview)
        assert pair.steps(pair.preview(preview.edits, mode=mode)) == shown

        result = pair.sync(preview)
        assert result.complete
        assert pair.describe(result.done) == shown
        assert contents(*trees_before) <= everything_kept(pair)
        if shown:
            assert pair.undo().complete
            assert (pair.a.tree(), pair.b.tree()) == trees_before
        pair.synced_steps(on_conflict="keep-both")
        assert pair.a.tree() == pair.b.tree()
        assert contents(*trees_before) <= everything_kept(pair)


@given(trees(), changes(), changes(), st.sampled_from(["ask", "a", "keep-both"]), st.booleans())
def test_after_an_undo_the_same_changes_are_pending(tree, in_a, in_b, policy, inodes):
    with scratch(inodes) as pair:
        diverge(pair, tree, in_a, in_b)
        before = pair.a.tree(), pair.b.tree()
        if pair.sync(on_conflict=policy).done:
            after = pair.a.tree(), pair.b.tree()
            assert pair.undo().complete
            assert (pair.a.tree(), pair.b.tree()) == before
            pair.synced_steps(on_conflict=policy)
            assert (pair.a.tree(), pair.b.tree()) == after


@given(
    trees(),
    changes(),
    changes(),
    st.integers(40, 160),
    st.sampled_from([None, errno.ENOSPC, errno.EIO]),
    st.booleans(),
)
def test_a_fault_loses_nothing(tree, in_a, in_b, step, code, inodes):
    with scratch(inodes) as pair:
        base = diverge(pair, tree, in_a, in_b)
        before, conflicts = contents(pair.a.tree(), pair.b.tree()), pair.conflicts()
        if code:
            fail_at(step, code, pair.sync)
        else:
            crash_at(step * 3 // 5, pair.sync)  # that share of the steps changes files
        pair.synced_steps()
        assert len(pair.conflicts()) <= len(conflicts)
        assert before - base <= contents(pair.a.tree(), pair.b.tree())
        assert before <= everything_kept(pair)
        check_sides_agree_but_for_what_is_reported(pair)


@given(
    trees(),
    changes(),
    changes(),
    st.lists(st.sampled_from(["a", "b/", "/c", "a/b", "**/d/*", "!/a"]), min_size=1, max_size=2),
)
def test_ignored_files_are_left_alone(tree, in_a, in_b, patterns):
    rules = IgnoreRules(patterns)
    with scratch() as pair:
        base = diverge(pair, tree, in_a, in_b)
        before = contents(pair.a.tree(), pair.b.tree())
        ignored = [
            {
                content
                for path, content in side.tree().items()
                if rules.ignores_path(path.rstrip("/"), path.endswith("/"))
            }
            for side in (pair.a, pair.b)
        ]
        assert pair.sync(ignore=patterns).complete
        for side, own in zip((pair.a, pair.b), ignored, strict=True):
            assert own - {""} <= contents(side.tree())
        pair.synced_steps(on_conflict="keep-both")
        assert before - base <= contents(pair.agreed_tree())


@settings(max_examples=settings().max_examples // 2)
@given(trees(), changes(), st.integers(20, 120), st.sampled_from(["crash", "error", "undo"]))
def test_a_side_whose_files_all_have_one_date(tree, in_a, step, mishap):
    """As when a cloud dates them by their upload. Most have one size too."""
    with scratch(inodes=False) as pair:
        diverge(pair, tree, in_a, [])
        for path, content in pair.b.tree().items():
            if not (path.endswith("/") or content.startswith("-> ")):
                pair.b.touch(path, 1_600_000_000)
        wanted, run = pair.a.tree(), partial(pair.sync, pair.preview())
        if mishap == "crash":
            crash_at(step * 3 // 5, run)
        elif mishap == "error":
            fail_at(step, errno.EIO, run)
        elif run().done:
            pair.preview()
            assert pair.undo().complete
        pair.synced_steps()
        assert pair.agreed_tree() == wanted


def test_a_side_that_is_blind_to_case(exfat):
    names = ("a", "A", "b", "B", "c?")

    @settings(max_examples=settings().max_examples // 3)
    @given(trees(names), changes(names), changes(names))
    def check(tree, in_a, in_b):
        with scratch(inodes=None) as pair:
            pair.b = Folder(tempfile.mkdtemp(dir=exfat.mount_point))
            try:
                mutator = Mutator()
                mutator.apply(pair.a, tree)
                pair.synced_steps()
                base = contents(pair.a.tree())
                mutator.apply(pair.a, in_a)
                mutator.apply(pair.b, in_b)
                before = contents(pair.a.tree(), pair.b.tree())
                pair.synced_steps()
                assert before - base <= contents(pair.a.tree(), pair.b.tree())
                assert before <= everything_kept(pair)
                check_sides_agree_but_for_what_is_reported(pair, fold=str.lower)
            finally:
                pair.b.delete("")

    check()

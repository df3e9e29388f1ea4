"""Folding, and deriving only part of a plan after an edit, change nothing but the speed."""

import shutil
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest import mock

from hypothesis import example, given, settings
from hypothesis import strategies as st

from guisync.engine.compare import scanning
from guisync.model.changes import Status
from guisync.planning.comparison import folding
from guisync.planning.editing import requests
from guisync.planning.explaining.reasons import explain
from guisync.planning.reconcile.derive import derive_plan
from guisync.planning.reconcile.incremental import Planner
from tests.random_trees.mutations import Mutator, changes, diverge, scratch, trees
from tests.random_trees.plan_edits import EDITS, edited_at_random
from tests.support.pairs import Ring

OPTIONS = st.fixed_dictionaries(
    {
        "mode": st.sampled_from(["two-way", "two-way", "mirror", "update"]),
        "on_conflict": st.sampled_from(["ask", "ask", "a", "keep-both"]),
        "renames_only": st.sampled_from([False, False, False, True]),
        "max_bytes": st.sampled_from([0, 0, 0, 5, 300]),
    }
)
BULKY = ("skip", "skip", "include", "reverse")
NAMES = ("a", "A", "b", "c.app")


def shown(plan):
    """With a row for every file, whether it is folded or not."""

    def mark(row):
        return row and [node and node.path for node in row.nodes]

    def steps(row):
        """Where a file would have gone, had it been copied, is shown only once it is unfolded."""
        return row.actions if row.status is Status.READY else [(a.op, a.side) for a in row.actions]

    rows = [*plan.changes.values(), *(row for each in plan.folded for row in plan.folded_in(each))]
    described = (
        (mark(r), r.status, r.category, steps(r), explain(plan, r), mark(plan.parent_of(r)))
        for r in rows
    )
    sizes = {
        row.path: size
        for row, size in plan.bytes_below.items()
        if row.actions and row.actions[0].op == "mkdir" and size
    }
    assert sorted(plan.bare_actions(), key=repr) == sorted((a for _, a in plan.actions()), key=repr)
    return sorted(map(repr, described)), plan.totals, +plan.counts, sizes


@contextmanager
def nothing_folded():
    with ExitStack() as patches:
        for owner, name, stand_in in (
            (folding, "_is_quiet", lambda *_: False),
            (folding, "_may_fold_some", lambda *_: False),
            (folding, "_holds", lambda *_: False),
            (scanning, "fold_matched", lambda *_: None),
        ):
            patches.enter_context(mock.patch.object(owner, name, stand_in))
        yield


@given(
    trees(NAMES),
    changes(NAMES),
    changes(NAMES),
    trees(NAMES),
    EDITS,
    OPTIONS,
    st.sampled_from([None, None, None, 9_000, 20_000]),
    st.booleans(),
)
@example(
    tree=[
        ("empty", 3, 20, "a"),
        ("empty", 8, 14, "A"),
        ("folder", 11, 10, "b"),
        ("file", 13, 0, "A"),
        ("empty", 7, 17, "a"),
        ("link", 7, 4, "A"),
        ("file", 17, 9, "b"),
        ("folder", 21, 6, "a"),
    ],
    in_a=[("move", 22, 16, "c.app")],
    in_b=[],
    new=[],
    wishes=[("match", 8, 5, "a/a")],
    options={},
    free_space=None,
    bulky=False,
)
def test_an_edited_plan_is_the_one_derived_in_full(
    tree, in_a, in_b, new, wishes, options, free_space, bulky
):
    with scratch() as pair:
        diverge(pair, tree, in_a, in_b)
        Mutator().apply(type(pair.a)(pair.a / "new"), new)
        preview = pair.preview(**options)
        preview.comparison.views[1].free_space = free_space
        preview = replace(preview, planner=Planner(preview.comparison)).with_edits(())
        if bulky:
            wishes = [(BULKY[wish[2] % len(BULKY)], *wish[1:]) for wish in wishes]
        preview = edited_at_random(preview, wishes)
        edited = shown(preview.plan)
        undone = shown(preview.with_edits(preview.edits[:-1]).plan)
        assert shown(preview.unfolded().plan) == edited
        with nothing_folded():
            whole = pair.preview(**options).comparison
        whole.views[1].free_space = free_space
        assert edited == shown(derive_plan(whole, preview.edits))
        assert undone == shown(derive_plan(whole, preview.edits[:-1]))


@given(trees(), changes(), changes(), OPTIONS, st.booleans(), st.booleans())
def test_a_plan_is_as_with_nothing_folded(tree, in_a, in_b, options, inodes, paired):
    with scratch(inodes) as pair:
        mutator = Mutator()
        mutator.apply(pair.a, tree)
        shutil.copytree(pair.a.root, pair.b.root, symlinks=True, dirs_exist_ok=True)
        if paired:
            pair.synced_steps()
        mutator.apply(pair.a, in_a)
        mutator.apply(pair.b, in_b)
        preview = pair.preview(**options)
        with nothing_folded():
            whole = pair.preview(**options)
        assert pair.steps(preview) == pair.steps(whole)
        assert pair.conflicts(preview) == pair.conflicts(whole)
        pair.synced_steps(preview, **options)


@settings(max_examples=settings().max_examples // 2)
@given(trees(), changes(), changes(), st.booleans())
def test_a_third_folder_is_filled_as_file_by_file(tree, shared, unshared, inodes):
    with scratch(inodes) as pair:
        mutator, ring = Mutator(), Ring(pair.home, pair.a.root.parent)
        for mutations in (tree, shared):
            mutator.apply(ring.a, mutations)
            ring.sync(ring.ab)
        mutator.apply(ring.a, unshared)
        preview = ring.ca.preview()
        with nothing_folded():
            assert shown(preview.plan) == shown(ring.ca.preview().plan)
        if ring.ca.synced_steps(preview):
            assert ring.c.tree() == ring.a.tree()
            ring.ca.undo()
            assert ring.c.tree() == {}
            ring.ab.synced_steps()  # all that B was owed, it still is
            assert ring.b.tree() == ring.a.tree()
        ring.sync(ring.ca, ring.ab)
        assert [one.steps() + one.conflicts() for one in ring.pairs] == [[], [], []]


@settings(max_examples=settings().max_examples // 2)
@given(trees(NAMES), changes(NAMES), changes(NAMES), EDITS, OPTIONS, st.booleans())
def test_the_files_of_a_skipped_folder_are_as_derived_in_full(
    tree, in_a, in_b, wishes, options, deleted
):
    whole = {"whole/one": "1", "whole/inner/two": "22", "whole/inner/three": "333"}
    with scratch() as pair:
        if deleted:
            pair.start(whole)
        diverge(pair, tree, in_a, in_b)
        if deleted:
            shutil.rmtree(pair.a / "whole", ignore_errors=True)
        else:
            pair.a.fill(whole)
        preview = edited_at_random(pair.preview(**options), wishes[:1])
        folders = [row for row in preview.plan.children_of(None) if requests.can_skip(row)]
        if folders:
            preview = preview.edited(requests.skip(preview.plan, folders))
        for more in ((), wishes[1:]):
            preview = edited_at_random(preview, more)
            with nothing_folded():
                assert shown(preview.plan) == shown(pair.preview(preview.edits, **options).plan)

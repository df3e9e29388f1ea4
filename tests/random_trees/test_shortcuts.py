"""The planner's shortcuts change nothing but its speed."""

import shutil
from collections import Counter
from dataclasses import replace
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from guisync.engine.compare import scanning
from guisync.planning.editing import requests
from guisync.planning.explaining.reasons import explain
from guisync.planning.plan.decision import Status
from guisync.planning.plan.tally import Tally
from guisync.planning.reconcile import draft, incremental
from guisync.planning.reconcile.derive import derive_plan
from tests.random_trees.mutations import Mutator, changes, diverge, scratch, trees
from tests.random_trees.plan_edits import EDITS, edited_at_random
from tests.support.pairs import Ring

OPTIONS = st.fixed_dictionaries(
    {
        "mode": st.sampled_from(["two-way", "two-way", "mirror", "update"]),
        "on_conflict": st.sampled_from(["ask", "ask", "a", "keep-both"]),
        "renames_only": st.sampled_from([False, False, False, True]),
    }
)
BULKY = ("skip", "skip", "include", "reverse")
NAMES = ("a", "A", "b", "c")


def shown(plan):
    def mark(row):
        return row and (row.path, [node and node.path for node in row.nodes])

    def parent_of(row):
        return row.parent if plan.has(row.parent) else None

    rows = plan.changes.values()
    described = (
        (
            mark(row),
            row.status,
            row.category,
            row.actions,
            explain(plan, row),
            mark(parent_of(row)),
            sorted(repr(mark(inner)) for inner in plan.children_of(row)),
        )
        for row in rows
    )
    for parent in (None, *rows):
        inside = plan.children_of(parent)
        assert Counter(inside) == Counter(row for row in rows if parent_of(row) is parent)
        assert inside == sorted(inside, key=lambda row: row.names)
        if parent:
            below = [row for row in plan.with_contents(inside) if row.actions]
            assert plan.outline.bytes_below.get(parent, 0) == sum(r.actions[0].size for r in below)
    afresh = Tally(rows)
    assert (plan.tally.counts, plan.tally.conflicts) == (afresh.counts, afresh.conflicts)
    for status in set(Status) - {Status.READY}:
        assert set(plan.with_status(status)) == set(afresh.by_status.get(status, ()))
    return sorted(map(repr, described)), plan.totals


@given(
    trees(NAMES),
    changes(NAMES),
    changes(NAMES),
    trees(NAMES),
    EDITS,
    OPTIONS,
    st.sampled_from([None, None, None, 9_000, 20_000]),
    st.booleans(),
    st.sampled_from([0, 4, 1000]),
    st.booleans(),
)
def test_an_edited_plan_is_the_one_derived_in_full(
    tree, in_a, in_b, new, wishes, options, free_space, case_blind, worth_keeping, bulky
):
    with scratch() as pair:
        diverge(pair, tree, in_a, in_b)
        Mutator().apply(type(pair.a)(pair.a / "new"), new)
        preview = pair.preview(**options)
        b = preview.comparison.views[1]
        b.free_space = free_space
        # Only of a side that is not so already, as no such drive can be.
        if len({n.path.lower() for n in b.ids}) == len(b.ids):
            b.capabilities = replace(b.capabilities, case_blind=case_blind)
        preview = replace(preview, patcher=incremental.Patcher(preview.comparison)).with_edits(())
        preview.plan.look_ahead()
        if bulky:
            wishes = [(BULKY[wish[2] % len(BULKY)], *wish[1:]) for wish in wishes]
        with mock.patch.object(incremental, "_WORTH_KEEPING", worth_keeping):
            preview = edited_at_random(preview, wishes)
            undone = preview.with_edits(preview.edits[:-1])
        with mock.patch.object(draft, "find_followers", lambda *_: {}):
            for each in (preview, undone):
                assert shown(each.plan) == shown(derive_plan(each.comparison, each.edits))


@given(trees(), changes(), changes(), OPTIONS, st.booleans())
def test_a_first_pairing_is_planned_as_without_twins(tree, in_a, in_b, options, inodes):
    with scratch(inodes) as pair:
        mutator = Mutator()
        mutator.apply(pair.a, tree)
        shutil.copytree(pair.a.root, pair.b.root, symlinks=True, dirs_exist_ok=True)
        mutator.apply(pair.a, in_a)
        mutator.apply(pair.b, in_b)
        preview = pair.preview(**options)
        with mock.patch.object(scanning, "_find_twins", lambda *_: None):
            slow = pair.preview(**options)
        assert pair.steps(preview) == pair.steps(slow)
        assert pair.conflicts(preview) == pair.conflicts(slow)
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
        with mock.patch.object(draft, "find_followers", lambda *_: {}):
            assert shown(preview.plan) == shown(derive_plan(preview.comparison))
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
        for each in (preview, edited_at_random(preview, wishes[1:])):
            assert shown(each.plan) == shown(derive_plan(each.comparison, each.edits))

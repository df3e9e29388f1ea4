from hypothesis import given
from hypothesis import strategies as st

from tests.random_trees.checks import (
    check_sides_agree_but_for_what_is_reported,
    contents,
    everything_kept,
)
from tests.random_trees.mutations import Mutator, changes, diverge, scratch, trees

ROUNDS = st.lists(st.tuples(changes(), changes()), min_size=1, max_size=2)


@given(trees(), ROUNDS, st.booleans())
def test_two_way_loses_nothing_and_is_symmetric(tree, rounds, inodes):
    with scratch(inodes) as pair:
        mutator = Mutator()
        mutator.apply(pair.a, tree)
        pair.start({})
        seen = contents(pair.a.tree())
        for in_a, in_b in rounds:
            mutator.apply(pair.a, in_a)
            mutator.apply(pair.b, in_b)
            before = contents(pair.a.tree(), pair.b.tree())
            plan = pair.steps(), pair.conflicts()
            pair.swapped = not pair.swapped
            assert (pair.steps(), pair.conflicts()) == plan

            pair.synced_steps()
            assert before - seen <= contents(pair.a.tree(), pair.b.tree())
            assert before <= everything_kept(pair)
            check_sides_agree_but_for_what_is_reported(pair)
            seen |= before


@given(
    trees(),
    changes(),
    changes(),
    st.booleans(),
    st.booleans(),
    st.sampled_from(["a", "b", "newer", "keep-both"]),
    st.booleans(),
)
def test_a_policy_settles_every_conflict(tree, in_a, in_b, inodes, history, policy, keep_loser):
    with scratch(inodes) as pair:
        base = diverge(pair, tree, in_a, in_b, history)
        before = contents(pair.a.tree(), pair.b.tree())

        pair.synced_steps(on_conflict=policy, keep_loser=keep_loser)
        assert pair.steps() == pair.conflicts() == []
        assert before <= everything_kept(pair)
        after = contents(pair.agreed_tree())
        if policy == "keep-both" or keep_loser:
            assert before - base <= after


@given(trees(), changes(), changes(), st.booleans(), st.booleans())
def test_mirror_makes_b_like_a(tree, in_a, in_b, inodes, history):
    with scratch(inodes) as pair:
        diverge(pair, tree, in_a, in_b, history)
        source, before = pair.a.tree(), contents(pair.b.tree())

        pair.synced_steps(mode="mirror")
        assert pair.agreed_tree() == source
        assert before <= everything_kept(pair)
        assert pair.steps() == pair.conflicts() == []


@given(
    trees(), changes(), changes(), st.sampled_from(["two-way", "mirror", "update"]), st.booleans()
)
def test_partial_modes_keep_to_their_limits(tree, in_a, in_b, mode, renames_only):
    with scratch() as pair:
        diverge(pair, tree, in_a, in_b)
        source, before = pair.a.tree(), contents(pair.a.tree(), pair.b.tree())

        options = {"mode": mode, "renames_only": renames_only}
        if renames_only and any(".app -> " in step for step in pair.steps(**options)):
            pair.sync(**options)  # renamed, it is no unit, and only then can its files leave it
        steps = pair.synced_steps(**options)
        ops = {step.split()[1] for step in steps}
        outside_units = {step.split()[1] for step in steps if ".app/" not in step}
        assert mode == "two-way" or pair.a.tree() == source
        assert mode != "update" or not outside_units & {"delete", "rmdir"}
        assert not renames_only or ops <= {"move", "mkdir"}
        pair.synced_steps(on_conflict="keep-both")
        assert pair.a.tree() == pair.b.tree()
        assert before <= everything_kept(pair)

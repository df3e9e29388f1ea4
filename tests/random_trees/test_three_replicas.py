from hypothesis import given, settings
from hypothesis import strategies as st

from tests.random_trees.checks import contents, everything_kept
from tests.random_trees.mutations import Mutator, changes, scratch, trees
from tests.support.pairs import Ring

ORDERS = st.lists(st.integers(0, 2), max_size=3)


FEWER = settings(max_examples=settings().max_examples // 3)  # each has some twenty syncs


def ring_of(pair, mutator, tree):
    ring = Ring(pair.home, pair.a.root.parent)
    mutator.apply(ring.a, tree)
    ring.sync()
    return ring


@FEWER
@given(
    trees(), st.lists(st.tuples(changes(), st.integers(0, 1), ORDERS), max_size=3), st.booleans()
)
def test_changes_made_one_after_another_never_conflict(tree, turns, inodes):
    with scratch(inodes) as pair:
        mutator = Mutator()
        ring, at = ring_of(pair, mutator, tree), 0
        latest = ring.a.tree()
        for mutations, backwards, order in turns:
            mutator.apply(ring.folders[at], mutations)
            latest = ring.folders[at].tree()
            # The work moves on to a neighbour, after some other syncs in any order.
            onward = ring.pairs[at - backwards]
            ring.sync(*(ring.pairs[number] for number in order), onward)
            at = (at + (-1 if backwards else 1)) % 3
        ring.sync()
        assert ring.agreed_tree() == latest


@FEWER
@given(
    trees(), st.lists(st.tuples(st.integers(0, 2), changes(), ORDERS), max_size=3), st.booleans()
)
def test_changes_made_anywhere_converge_and_lose_nothing(tree, turns, inodes):
    with scratch(inodes) as pair:
        mutator = Mutator()
        ring = ring_of(pair, mutator, tree)

        def sync(one):
            before = contents(one.a.tree(), one.b.tree())
            one.synced_steps(on_conflict="keep-both")
            assert before <= everything_kept(one)

        for at, mutations, order in turns:
            mutator.apply(ring.folders[at], mutations)
            for number in order:
                sync(ring.pairs[number])
        for one in ring.pairs * 3:
            sync(one)
        assert ring.a.tree() == ring.b.tree() == ring.c.tree()
        assert [one.steps() + one.conflicts() for one in ring.pairs] == [[], [], []]

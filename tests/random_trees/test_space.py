"""Which files fit, as claims come and go."""

from itertools import accumulate

from hypothesis import given
from hypothesis import strategies as st

from guisync.planning.plan.space import Demand

SIZES = st.lists(st.integers(0, 9), max_size=40)


@given(
    st.none() | st.integers(0, 150),
    st.lists(st.tuples(st.sets(st.integers(0, 60), max_size=5), SIZES), max_size=6),
)
def test_the_smallest_files_fit_however_the_demand_came_about(free, rounds):
    demand, claims, next_id = Demand(free), [], 0
    for gone, sizes in rounds:
        new = [(size, f"file {n % 7}", n) for n, size in enumerate(sizes, next_id)]
        next_id += len(new)
        demand = demand.without(gone).with_claims(new)
        claims = sorted([claim for claim in claims if claim[2] not in gone] + new)
        totals = list(accumulate(size for size, _, _ in claims))
        assert list(map(demand.refuses, claims)) == [free is not None and t > free for t in totals]
        assert demand.needed == sum(size for size, _, _ in claims)

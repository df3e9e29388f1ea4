"""Random edits of a plan."""

from contextlib import suppress

from hypothesis import strategies as st

from guisync.model.changes import Choice, Status
from guisync.model.files import Side
from guisync.planning.editing import requests
from guisync.words.errors import EditRefusedError
from tests.random_trees.mutations import NAMES


def _third_name(change, path):
    if not change.conflict:
        raise EditRefusedError("There is no conflict.")
    side = Side.A if change.conflict.nodes[Side.A] else Side.B
    return requests.give_third_name(change.conflict, side, path)


def _include(plan, change):
    if change.status is not Status.SKIPPED:
        raise EditRefusedError("It is not skipped.")
    return requests.include(plan, [change])


_EDITS = {
    "skip": lambda plan, one, other, path: requests.skip(plan, [one]),
    "include": lambda plan, one, other, path: _include(plan, one),
    "reverse": lambda plan, one, other, path: requests.reverse(plan, [one]),
    "unmatch": lambda plan, one, other, path: requests.unmatch([one]),
    "match": lambda plan, one, other, path: requests.match(one, other),
    "redirect": lambda plan, one, other, path: requests.redirect(one, path),
    **{
        f"choose {c.name}": lambda plan, one, other, path, c=c: requests.choose([one], c)
        for c in (Choice.A, Choice.B, Choice.BOTH)
    },
    "third name": lambda plan, one, other, path: _third_name(one, path),
}
PATHS = st.lists(st.sampled_from(NAMES), min_size=1, max_size=3).map("/".join)
EDITS = st.lists(
    st.tuples(st.sampled_from(list(_EDITS)), st.integers(0, 20), st.integers(0, 20), PATHS),
    max_size=6,
)


def edited_at_random(preview, wishes):
    for verb, first, second, path in wishes:
        plan = preview.plan
        folded = (row for folder in plan.folded for row in plan.folded_in(folder))
        rows = sorted([*plan.changes.values(), *folded], key=lambda change: change.path)
        # From the chosen rows on, the first that the edit is possible for.
        for shift in range(len(rows) ** 2 if verb == "match" else len(rows)):
            one, other = (
                rows[(first + shift) % len(rows)],
                rows[(second + shift // len(rows)) % len(rows)],
            )
            with suppress(EditRefusedError):
                preview = preview.edited(_EDITS[verb](preview.plan, one, other, path))
                break
    return preview

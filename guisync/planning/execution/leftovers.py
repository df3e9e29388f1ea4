"""What a plan leaves open, as the next Compare is to find it."""

from guisync.model.changes import Status
from guisync.planning.matching.carried_over import Leftover, Leftovers, state_of
from guisync.planning.plan.tree import Plan

# Beyond this many, they would cost every run more than it is worth.
_MOST = 10_000


def leftovers_of(plan: Plan) -> Leftovers | None:
    """Once it has been carried out in full. With the identities as matched, before any edit."""
    if not plan.with_status(Status.CONFLICT, Status.WAITING, Status.HELD):
        return None
    open_ones = [
        decision
        for decision in plan.decisions.values()
        if decision.status is not Status.READY
        or not (all(decision.item.nodes) or decision.has_ops())
    ]
    if len(open_ones) > _MOST:
        return None
    sides = []
    for view in plan.comparison.originals or plan.comparison.views:
        found = [
            Leftover(path, state_of(node), view.ids[node], view.evidence.get(view.ids[node]))
            for decision in open_ones
            if (node := decision.item.nodes[view.side]) and not node.kind.opaque
            if (path := plan.planned_paths[view.side].path(decision.item.id))
        ]
        uuid, counter = view.stamp
        sides.append(((uuid, counter + 1), found))
    return Leftovers(plan.options.mode, sides)

"""An edited plan from the unedited one, deriving again only what the edits can bear on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from guisync.planning.decision import Decision
from guisync.planning.deriving.derive import derive_plan
from guisync.planning.deriving.neighbourhood import Neighbourhood
from guisync.planning.edits import Edit
from guisync.planning.items import Comparison
from guisync.planning.plan import Plan
from guisync.planning.totals import totals_of


def edited_plan(comparison: Comparison, unedited: Plan, edits: Sequence[Edit]) -> Plan:
    """Equal to `derive_plan(comparison, edits)`, on which it falls back when in doubt."""
    if not edits:
        return unedited
    # Where a policy has split items, the rows have other ids than the comparison.
    if not unedited.comparison.originals:
        near = Neighbourhood(unedited, edits)
        known = near.affected | near.surrounding | near.emptied
        active = [item_id for item_id in comparison.active if item_id in known]
        part = derive_plan(replace(comparison, active=active, emptied=near.emptied), edits)
        altered = set(_altered(part, unedited, near.affected))
        if altered <= near.emptied and _has_room(part, unedited):
            return _patched(unedited, part, near.affected | altered, active)
    return derive_plan(comparison, edits)


def _altered(part: Plan, unedited: Plan, affected: set[int]) -> Iterator[int]:
    """The other items that have come out otherwise."""

    def outcome(decision: Decision) -> object:
        return decision.item.nodes, decision.status, decision.places, decision.why, decision.ruling

    return (
        item_id
        for item_id, decision in part.decisions.items()
        if item_id not in affected and item_id in unedited.decisions
        if outcome(decision) != outcome(unedited.decisions[item_id])
    )


def _has_room(part: Plan, unedited: Plan) -> bool:
    """When space is short, any file may have to make way for any other."""
    return all(
        view.free_space is None
        or unedited.space_wanted[view.side] + part.space_wanted[view.side] <= view.free_space
        for view in unedited.comparison.views
    )


def _patched(unedited: Plan, part: Plan, affected: set[int], active: list[int]) -> Plan:
    kept = set(active) - affected
    decisions, changes = unedited.decisions.copy(), unedited.changes.copy()
    decisions.update((i, decision) for i, decision in part.decisions.items() if i not in kept)
    for item_id in affected.difference(part.changes):
        changes.pop(item_id, None)
    for item_id, change in part.changes.items():
        if item_id not in kept:
            changes[item_id] = change
            if change.parent and change.parent.id in kept:
                change.parent = changes[change.parent.id]
    former = totals_of(unedited.changes[i] for i in active if i in unedited.changes)
    a, b = (
        whole.with_part_replaced(old, new)
        for whole, old, new in zip(unedited.totals, former, part.totals, strict=True)
    )
    return Plan(part.comparison, decisions, changes, (a, b), unedited.space_wanted)

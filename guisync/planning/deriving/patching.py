"""An edited plan from an earlier one, deriving again only what the edits can bear on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from guisync.planning.change import Change
from guisync.planning.decision import Decision
from guisync.planning.deriving.derive import derive_plan
from guisync.planning.deriving.neighbourhood import Neighbourhood
from guisync.planning.deriving.shelf import Shelf
from guisync.planning.edits import Edit, Nodes
from guisync.planning.items import Comparison
from guisync.planning.options import Policy
from guisync.planning.plan import Plan
from guisync.planning.totals import totals_of

# The plan after an edit of this many rows is kept, for later edits to start from.
_WORTH_KEEPING = 1000
_MOST_KEPT = 3


class _Base(NamedTuple):
    edits: tuple[Edit, ...]
    plan: Plan
    # The items that its edits bear on.
    touched: set[int]


class Patcher:
    """Makes the plans of one comparison. Each equals `derive_plan(comparison, edits)`."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self.unedited = derive_plan(comparison)
        self._kept: list[_Base] = []
        # Where a policy has split items, their rows have other ids than the comparison. So all
        # that it settled is derived again with every edit.
        split = self.unedited.comparison.originals
        self._ruled = [
            item_id
            for item_id, decision in (self.unedited.decisions.items() if split else ())
            if decision.ruling or decision.item.nodes != _nodes_in(comparison, item_id)
        ]

    def plan_with(self, edits: Sequence[Edit]) -> Plan:
        edits, comparison = tuple(edits), self._comparison
        settles_itself = comparison.merges or comparison.options.on_conflict is not Policy.ASK
        if edits and settles_itself and self.unedited.demands:
            # Which conflicts come to light depends on what fits, all over the plan.
            return derive_plan(comparison, edits)
        for base in (*reversed(self._kept), _Base((), self.unedited, set())):
            if edits == base.edits:
                return base.plan
            if edits[: len(base.edits)] == base.edits:
                later = edits[len(base.edits) :]
                shelf = Shelf(base.plan, later)
                plan = self._patch(base, edits, shelf) if shelf.rows else None
                if plan := plan or self._patch(base, edits, Shelf(base.plan, ())):
                    return plan
        return derive_plan(comparison, edits)

    def _patch(
        self, base: _Base, edits: tuple[Edit, ...], shelf: Shelf, crowded: Sequence[int] = ()
    ) -> Plan | None:
        """None when in doubt. `crowded` are the items that the edits win or lose space for."""
        comparison, before = self._comparison, base.plan
        later = shelf.other_edits or edits[len(base.edits) :]
        starts = [*self._ruled, *crowded]
        near = Neighbourhood(comparison, before.decisions, later, starts, shelf.ids)
        known = near.affected | near.surrounding | near.emptied
        if not (base.touched.isdisjoint(known) and shelf.ids.isdisjoint(known)):
            return None
        active = list(filter(known.__contains__, comparison.active))
        claims = [demand.without(known | shelf.ids) for demand in before.demands] or None
        scope = replace(comparison, active=active, emptied=near.emptied, other_claims=claims)
        part = derive_plan(scope, later)
        if others := _crowded(part, before) - known - shelf.ids:
            return None if crowded else self._patch(base, edits, shelf, list(others))
        affected = near.affected.union(self._ruled)
        altered = set(_altered(part, before, affected))
        if not (altered <= near.emptied and (before.demands or _has_room(part, before))):
            return None
        if shelf.rows and not shelf.fits(part):
            return None
        plan = _patched(before, part, affected | altered, known | affected, shelf)
        large = len(affected) + len(shelf.ids) >= _WORTH_KEEPING
        if large and not plan.demands and _moves_nothing_anew(part):
            touched = base.touched.union(affected, near.emptied, shelf.ids)
            self._kept = [*self._kept, _Base(edits, plan, touched)][-_MOST_KEPT:]
        return plan


def _crowded(part: Plan, before: Plan) -> set[int]:
    demands = zip(before.demands, part.demands, strict=False)
    return {item_id for old, new in demands for item_id in old.judged_otherwise_by(new)}


def _nodes_in(comparison: Comparison, item_id: int) -> Nodes:
    a, b = comparison.views
    return a.nodes.get(item_id), b.nodes.get(item_id)


def _moves_nothing_anew(part: Plan) -> bool:
    """Whether its items and names are all the comparison's, where neighbourhoods are found."""
    rulings = (decision.ruling for decision in part.decisions.values())
    return not (part.comparison.originals or any(r and r.destination for r in rulings))


def _altered(part: Plan, before: Plan, affected: set[int]) -> Iterator[int]:
    """The other items that have come out otherwise."""

    def outcome(decision: Decision) -> object:
        return decision.item.nodes, decision.status, decision.places, decision.why, decision.ruling

    return (
        item_id
        for item_id, decision in part.decisions.items()
        if item_id not in affected and item_id in before.decisions
        if outcome(decision) != outcome(before.decisions[item_id])
    )


def _has_room(part: Plan, before: Plan) -> bool:
    """Should space run short, any file might have to make way, and their claims are not at hand."""
    return all(
        view.free_space is None
        or before.space_wanted[view.side] + part.space_wanted[view.side] <= view.free_space
        for view in before.comparison.views
    )


def _patched(before: Plan, part: Plan, affected: set[int], known: set[int], shelf: Shelf) -> Plan:
    kept = known - affected
    decisions, changes = before.decisions.copy(), before.changes.copy()
    for item_id in affected.difference(part.decisions):
        decisions.pop(item_id, None)
    decisions.update((i, decision) for i, decision in part.decisions.items() if i not in kept)
    for item_id in affected.difference(part.changes):
        changes.pop(item_id, None)
    new = [change for item_id, change in part.changes.items() if item_id not in kept]
    for change in new:
        if change.parent and change.parent.id in kept:
            change.parent = changes[change.parent.id]
    new += shelf.skipped_rows(part)
    for change in new:
        item_id = change.decision.item.id
        decisions[item_id], changes[item_id] = change.decision, change

    def rows_before(ids: set[int]) -> list[Change]:
        return [*filter(None, map(before.changes.get, ids)), *shelf.rows]

    former = totals_of(rows_before(known))
    a, b = (
        whole.with_part_replaced(old, new)
        for whole, old, new in zip(before.totals, former, part.totals, strict=True)
    )
    wanted = [sum(both) for both in zip(before.space_wanted, part.space_wanted, strict=True)]
    plan = Plan(part.comparison, decisions, changes, (a, b), wanted, part.demands)
    plan.outline = before.outline.with_rows_replaced(rows_before(affected), new)
    return plan

"""An edited plan from an earlier one, deriving again only what the edits can bear on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, count
from typing import NamedTuple

from guisync.model.options import Policy
from guisync.planning.comparison.items import Comparison
from guisync.planning.plan.change import Change
from guisync.planning.plan.decision import Decision
from guisync.planning.plan.edits import Edit, Match, Nodes, Unmatch
from guisync.planning.plan.totals import totals_of
from guisync.planning.plan.tree import Plan
from guisync.planning.reconcile.derive import derive_plan
from guisync.planning.reconcile.neighbourhood import Neighbourhood
from guisync.planning.reconcile.shelf import Shelf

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
        self._ruled = {
            item_id
            for item_id, decision in (self.unedited.decisions.items() if split else ())
            if decision.ruling or decision.item.nodes != _nodes_in(comparison, item_id)
        }

    def look_ahead(self) -> None:
        """Work out now what the first edit would have to wait for."""
        self.unedited.look_ahead()
        _ = self._turns, [demand.by_item for demand in self.unedited.demands]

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
                later, shelf = edits[len(base.edits) :], Shelf(base.plan)
                plan = self._patch(base, edits, shelf.take_files_from(later), shelf)
                if shelf.rows and not plan:
                    plan = self._patch(base, edits, later, Shelf(base.plan))
                if plan:
                    return plan
        return derive_plan(comparison, edits)

    def _patch(
        self, base: _Base, edits: tuple[Edit, ...], later: Sequence[Edit], shelf: Shelf
    ) -> Plan | None:
        """`later` and the shelf are what `edits` add to the base's. None when in doubt."""
        before = base.plan
        near = Neighbourhood(self._comparison, before.decisions, later, shelf.ids)
        touched = near.affected | near.emptied | shelf.ids
        near.widen(self._ruled)
        part = self._derive_part(base, near, later, shelf)
        if part and (crowded := _crowded(part, before) - near.known - shelf.ids):
            near.widen(crowded)
            part = self._derive_part(base, near, later, shelf)
        if not part or _crowded(part, before) - near.known - shelf.ids:
            return None
        altered = set(_altered(part, before, near.affected))
        if not (altered <= near.emptied and (before.demands or _has_room(part, before))):
            return None
        if shelf.rows and not shelf.fits(part):
            return None
        plan = _patched(before, part, near.affected | altered, near.known, shelf)
        if len(touched) >= _WORTH_KEEPING and self._moves_nothing_anew(part, later):
            self._kept = [*self._kept, _Base(edits, plan, base.touched | touched)][-_MOST_KEPT:]
        return plan

    def _derive_part(
        self, base: _Base, near: Neighbourhood, later: Sequence[Edit], shelf: Shelf
    ) -> Plan | None:
        known = near.known
        if not (base.touched.isdisjoint(known) and shelf.ids.isdisjoint(known)):
            return None
        scope = replace(
            self._comparison,
            active=sorted(filter(self._turns.__contains__, known), key=self._turns.__getitem__),
            emptied=near.emptied,
            other_demands=[demand.without(chain(known, shelf.ids)) for demand in base.plan.demands],
        )
        return derive_plan(scope, later)

    @cached_property
    def _turns(self) -> dict[int, int]:
        """Where each item comes among the active ones. Their order breaks ties."""
        return dict(zip(self._comparison.active, count()))

    def _moves_nothing_anew(self, part: Plan, edits: Sequence[Edit]) -> bool:
        """Whether all but the ruled items are as neighbourhoods find them, in the comparison."""
        moved = (
            item_id
            for item_id, decision in part.decisions.items()
            if (decision.ruling and decision.ruling.destination)
            or decision.item.nodes != _nodes_in(self._comparison, item_id)
        )
        rematched = any(isinstance(edit, Match | Unmatch) for edit in edits)
        return not rematched and self._ruled.issuperset(moved)


def _crowded(part: Plan, before: Plan) -> set[int]:
    """The items that the edits win or lose space for."""
    demands = zip(before.demands, part.demands, strict=False)
    return {item_id for old, new in demands for item_id in old.judged_otherwise_by(new)}


def _nodes_in(comparison: Comparison, item_id: int) -> Nodes:
    a, b = comparison.views
    return a.nodes.get(item_id), b.nodes.get(item_id)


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
    plan.carry_on_from(before, rows_before(affected | part.changes.keys() - kept), new)
    return plan

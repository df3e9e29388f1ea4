"""An edited plan from the unedited one, deriving again only what the edits can bear on."""

from collections.abc import Sequence

from guisync.planning.comparison.items import Comparison
from guisync.planning.plan.decision import Decision
from guisync.planning.plan.edits import Edit
from guisync.planning.plan.tree import Plan
from guisync.planning.reconcile.derive import derive_once, derive_plan, unfold_for
from guisync.planning.reconcile.draft import Part
from guisync.planning.reconcile.neighbourhood import Neighbourhood


class Planner:
    """Makes the plans of one comparison. Each equals `derive_plan(comparison, edits)`."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self.unedited = derive_plan(comparison)
        # How many items `unedited` knows of. Unfolding adds to them.
        self._active = len(comparison.active)
        self._latest = self.unedited
        self._latest_edits: tuple[Edit, ...] = ()

    def plan_with(self, edits: Sequence[Edit]) -> Plan:
        if tuple(edits) != self._latest_edits or len(self._comparison.active) != self._active:
            self._latest, self._latest_edits = self._derive(edits), tuple(edits)
        return self._latest

    def _derive(self, edits: Sequence[Edit]) -> Plan:
        comparison = self._comparison
        unfold_for(comparison, edits)
        while True:
            if unfolded := comparison.active[self._active :]:
                self._active += len(unfolded)
                folders = [c.id for c in self.unedited.folded if not comparison.item(c.id).fold]
                self.unedited = self._patched((), unfolded + folders) or derive_plan(comparison)
                continue
            plan = self._patched(edits, []) if edits else self.unedited
            plan = plan or derive_once(comparison, edits)
            if len(comparison.active) == self._active:
                return plan

    def _patched(self, edits: Sequence[Edit], also: list[int]) -> Plan | None:
        """None when in doubt."""
        before, comparison = self.unedited, self._comparison
        if not _fits(before, [0, 0]):
            return None
        near = Neighbourhood(comparison, before.decisions, edits)
        near.widen(also)
        if before.comparison.originals:
            # A policy has split items, so their rows have other ids than the comparison's.
            near.widen(i for i, d in before.decisions.items() if d.ruling or self._is_split(d))
        known = near.affected | near.surrounding | near.emptied
        part = derive_once(comparison, edits, Part(known, near.emptied))
        altered = {
            item_id
            for item_id, decision in part.decisions.items()
            if item_id not in near.affected and item_id in before.decisions
            if _outcome(decision) != _outcome(before.decisions[item_id])
        }
        if altered <= near.emptied and _fits(before, part.space_wanted):
            return _joined(before, part, near.affected | altered, known)
        return None

    def _is_split(self, decision: Decision) -> bool:
        a, b = self._comparison.views
        return decision.item.nodes != (a.nodes.get(decision.item.id), b.nodes.get(decision.item.id))


def _outcome(decision: Decision) -> object:
    return decision.item.nodes, decision.status, decision.places, decision.why, decision.ruling


def _fits(plan: Plan, more: list[int]) -> bool:
    """Where space is short, any file may have to make way for any other."""
    return all(
        view.room is None or plan.space_wanted[view.side] + more[view.side] <= view.room
        for view in plan.comparison.views
    )


def _joined(before: Plan, part: Plan, affected: set[int], known: set[int]) -> Plan:
    kept = known - affected
    decisions, changes = before.decisions.copy(), before.changes.copy()
    for item_id in affected.difference(part.decisions):
        decisions.pop(item_id, None)
    for item_id in affected.difference(part.changes):
        changes.pop(item_id, None)
    decisions.update((i, decision) for i, decision in part.decisions.items() if i not in kept)
    for item_id, change in part.changes.items():
        if item_id not in kept:
            changes[item_id] = change
            if change.parent and change.parent.id in kept:
                change.parent = before.changes[change.parent.id]
    wanted = [sum(both) for both in zip(before.space_wanted, part.space_wanted, strict=True)]
    return Plan(part.comparison, decisions, changes, wanted)

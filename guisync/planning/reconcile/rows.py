"""Reading the plan off a draft: a row for each decision that has something to show."""

from collections.abc import Iterator

from guisync.model.changes import Action, Conflict, Status
from guisync.model.files import CREATIONS, REMOVALS, SIDES, TRANSFERS, Op, Side
from guisync.planning.plan.change import Change
from guisync.planning.plan.decision import Decision
from guisync.planning.plan.layout import PlannedPaths
from guisync.planning.plan.tree import Plan
from guisync.planning.reconcile.draft import Draft


def read_plan(draft: Draft, settled: dict[int, Conflict]) -> Plan:
    planned_paths = [PlannedPaths(view, draft.decisions) for view in draft.comparison.views]
    changes = {}
    for item_id, decision in draft.decisions.items():
        conflict, actions = decision.conflict or settled.get(item_id), []
        if _is_told_by_another(decision, draft):
            continue
        if decision.status is not Status.CONFLICT:
            actions = [
                action for side in SIDES for action in _actions(decision, side, planned_paths)
            ]
        noteworthy = (
            decision.problem
            or decision.status is Status.SKIPPED
            or (conflict and conflict.ids[0] == item_id)
        )
        if actions or (noteworthy and any(decision.item.nodes)):
            changes[item_id] = Change(decision, actions, conflict)
    for change in changes.values():
        change.parent = _parent(change, changes)
    _break_circles(changes)
    return Plan(draft.comparison, draft.decisions, changes, draft.space_wanted)


def _is_told_by_another(decision: Decision, draft: Draft) -> bool:
    """A unit that cannot be synced has one row: that of what stops it."""
    if not (decision.is_inside_unit and decision.status is Status.WAITING):
        return False
    blocker = draft.decisions.get(decision.waits_for or 0)
    return blocker is not None and blocker.unit == decision.unit


def _actions(decision: Decision, side: Side, planned_paths: list[PlannedPaths]) -> Iterator[Action]:
    for op in decision.ops(side):
        node, source = decision.item.nodes[side], decision.item.nodes[side.other]
        place = decision.places[side]
        # The folder of something that is stopped may exist on one side only, or on neither.
        path = place and (
            planned_paths[side].path_to(place) or planned_paths[side.other].path_to(place)
        )
        known = node or source
        if known and path in (None, "", known.path):
            path = known.path  # where they are equal, one string is less to keep than two
        path = path or (place.name if place else "")
        origin = node.path if node and op is Op.MOVE else None
        yield Action(op, side, path, origin, decision.incoming_size(side) if op in TRANSFERS else 0)


def _parent(change: Change, changes: dict[int, Change]) -> Change | None:
    """The row that this one is a consequence or a part of."""
    decision = change.decision
    if decision.waits_for in changes:
        return changes[decision.waits_for]
    if change.leads_conflict or not change.actions:
        return None
    op, side = change.actions[0].op, change.actions[0].side
    family = CREATIONS if op in CREATIONS else REMOVALS if op in REMOVALS else None
    place = decision.places[side] or decision.item.versions[side].place
    folder = changes.get(place.parent) if place and family else None
    if folder and family and any(a.op in family and a.side is side for a in folder.actions):
        return folder
    return changes.get(change.conflict.ids[0]) if change.conflict else None


def _break_circles(changes: dict[int, Change]) -> None:
    reachable: set[Change] = set()
    for change in changes.values():
        trail: set[Change] = set()
        step: Change | None = change
        while step and step not in reachable:
            trail.add(step)
            if step.parent in trail:  # rows that wait for one another
                step.parent = None
            step = step.parent
        reachable |= trail

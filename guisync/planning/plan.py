"""The plan as it is shown: changes, each with its actions, and their totals."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum, auto
from functools import cached_property
from typing import NamedTuple

from guisync.planning.decision import Conflict, Decision, Decisions, Status
from guisync.planning.draft import Draft
from guisync.planning.edits import Nodes
from guisync.planning.items import Comparison
from guisync.planning.layout import Layout
from guisync.planning.matching.duplicates import grouped
from guisync.planning.model import CREATIONS, REMOVALS, SIDES, TRANSFERS, Kind, Node, Op, Side
from guisync.planning.view import Evidence

_MASS_DELETE_MINIMUM = 10


class Category(IntEnum):
    """In the order in which they deserve attention."""

    CONFLICT = auto()
    PROBLEM = auto()
    DELETE = auto()
    RENAME = auto()
    COPY = auto()
    SKIPPED = auto()
    LEFT_OUT = auto()


class Action(NamedTuple):
    op: Op
    side: Side  # the side that changes
    path: str  # as it is afterwards; for a removal, as it was
    origin: str | None = None  # for a move: as it was
    size: int = 0  # bytes to copy


@dataclass(slots=True, eq=False)
class Change:
    """One row. Its actions are carried out only while its status is READY."""

    decision: Decision
    actions: list[Action]
    # An open conflict, or the settled one that this change comes from.
    conflict: Conflict | None = None
    parent: Change | None = None
    children: list[Change] = field(default_factory=list)
    path: str = field(init=False)
    category: Category = field(init=False)

    def __post_init__(self) -> None:
        node = self.nodes[0] or self.nodes[1]
        by_node = node and (self.leads_conflict or not self.actions)
        self.path = node.path if node and by_node else self.actions[0].path
        self.category = self._categorise()

    @property
    def id(self) -> int:
        return self.decision.item.id

    @property
    def status(self) -> Status:
        return self.decision.status

    @property
    def leads_conflict(self) -> bool:
        return self.conflict is not None and self.conflict.ids[0] == self.id

    @property
    def nodes(self) -> Nodes:
        return (
            self.conflict.nodes
            if self.conflict and self.leads_conflict
            else self.decision.item.nodes
        )

    @property
    def move(self) -> Action | None:
        return next((action for action in self.actions if action.op is Op.MOVE), None)

    @property
    def evidence(self) -> Evidence | None:
        a, b = self.decision.item.entries
        return a.evidence or b.evidence

    def _categorise(self) -> Category:
        status = self.decision.status
        if status is Status.SKIPPED:
            return Category.SKIPPED
        if status is Status.LEFT_OUT:
            return Category.LEFT_OUT
        if self.leads_conflict:
            return Category.CONFLICT
        if status is not Status.READY:
            return Category.PROBLEM
        if self.move:
            return Category.RENAME
        return Category.DELETE if self.actions and self.actions[0].op in REMOVALS else Category.COPY

    def walk(self) -> Iterator[Change]:
        pending = [self]
        while pending:
            change = pending.pop()
            yield change
            pending.extend(reversed(change.children))


@dataclass
class Totals:
    """What happens to one side."""

    renames: int = 0
    copies: int = 0  # new folders too
    updates: int = 0  # of content or permissions
    deletes: int = 0
    bytes_to_copy: int = 0
    bytes_spared: int = 0
    files_added: int = 0
    files_deleted: int = 0


@dataclass(eq=False)
class Plan:
    comparison: Comparison
    decisions: Decisions
    final_layouts: list[Layout]
    changes: dict[int, Change]
    totals: tuple[Totals, Totals]

    @property
    def labels(self) -> tuple[str, str]:
        a, b = self.comparison.views
        return a.label, b.label

    @property
    def step_count(self) -> int:
        return sum(t.renames + t.copies + t.updates + t.deletes for t in self.totals)

    @cached_property
    def _by_status(self) -> dict[Status, list[Change]]:
        return grouped(self.changes.values(), lambda change: change.decision.status)

    def with_status(self, *statuses: Status) -> list[Change]:
        return [change for status in statuses for change in self._by_status.get(status, ())]

    @cached_property
    def has_conflicts(self) -> bool:
        """Open or settled."""
        return any(change.leads_conflict for change in self.changes.values() if change.conflict)

    def actions(self) -> Iterator[tuple[Change, Action]]:
        """All that Sync will do."""
        for change in self.with_status(Status.READY):
            for action in change.actions:
                yield change, action

    def mass_deletion(self) -> tuple[Side, int, int] | None:
        """The side that would lose alarmingly many files, how many, and out of how many."""
        for view, totals in zip(self.comparison.views, self.totals, strict=True):
            deleted = totals.files_deleted
            had = view.root.extent()[0] if deleted else 0
            emptied = deleted and deleted == had and not totals.files_added
            if emptied or (deleted >= _MASS_DELETE_MINIMUM and 2 * deleted > had):
                return view.side, deleted, had
        return None


def read_plan(draft: Draft, settled: dict[int, Conflict]) -> Plan:
    layouts = [draft.final_layout(side) for side in SIDES]
    changes = {}
    for item_id, decision in draft.decisions.items():
        conflict, actions = decision.conflict or settled.get(item_id), []
        if decision.status is not Status.CONFLICT:
            actions = [action for side in SIDES for action in _actions(decision, side, layouts)]
        noteworthy = (
            decision.problem
            or decision.status is Status.SKIPPED
            or (conflict and conflict.ids[0] == item_id)
        )
        if actions or (noteworthy and any(decision.item.nodes)):
            changes[item_id] = Change(decision, actions, conflict)
    for change in changes.values():
        change.parent = _parent(change, changes)
    _link_children(changes)
    plan = Plan(draft.comparison, draft.decisions, layouts, changes, (Totals(), Totals()))
    _add_up(plan)
    return plan


def _actions(decision: Decision, side: Side, layouts: list[Layout]) -> Iterator[Action]:
    for op in decision.ops(side):
        node, source = decision.item.nodes[side], decision.item.nodes[side.other]
        place = decision.places[side]
        # The folder of something that is stopped may exist on one side only, or on neither.
        path = place and (layouts[side].path_to(place) or layouts[side.other].path_to(place))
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
    op, side = change.actions[0][:2]
    family = CREATIONS if op in CREATIONS else REMOVALS if op in REMOVALS else None
    place = decision.places[side] or decision.item.entries[side].place
    folder = changes.get(place.parent) if place and family else None
    if folder and family and any(a.op in family and a.side is side for a in folder.actions):
        return folder
    return changes.get(change.conflict.ids[0]) if change.conflict else None


def _link_children(changes: dict[int, Change]) -> None:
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
    for change in changes.values():
        if change.parent:
            change.parent.children.append(change)


def _add_up(plan: Plan) -> None:
    moved: list[list[Node]] = [[], []]
    not_spared: set[Node | None] = set()
    for change, action in plan.actions():
        totals, node = plan.totals[action.side], change.decision.item.nodes[action.side]
        if action.op is Op.MOVE and node:
            totals.renames += 1
            moved[action.side].append(node)
            continue
        if action.op in REMOVALS:
            totals.deletes += 1
        elif action.op in CREATIONS:
            totals.copies += 1
        else:
            totals.updates += 1
        totals.bytes_to_copy += action.size
        totals.files_added += action.op is Op.COPY
        totals.files_deleted += action.op is Op.DELETE
        if action.op in (Op.UPDATE, Op.DELETE):
            not_spared.add(node)
    for totals, tops in zip(plan.totals, moved, strict=True):
        carried = {node for top in tops for node in top.walk()} - not_spared
        totals.bytes_spared = sum(
            n.summary.size if n.summary else n.stat.size * (n.kind is Kind.FILE) for n in carried
        )

"""Making all of a unit's files go one way. If both sides have changed it, that is one conflict."""

from dataclasses import replace

from guisync.content.units import DATABASE, role_of
from guisync.model.changes import OF_DAMAGE, Conflict, ConflictKind, Status
from guisync.model.databases import SIDECARS
from guisync.model.files import ASPECTS, SIDES, Aspect, Op, Place, Side
from guisync.model.options import Mode
from guisync.planning.comparison.items import Comparison
from guisync.planning.plan.decision import Decision, Decisions, Membership, Ruling, Why
from guisync.planning.reconcile.rules import decide
from guisync.words.problems import Cause, Problem

_OF_PLACE = frozenset({ConflictKind.RENAME_RENAME, ConflictKind.LOCATION})


def decide_units(comparison: Comparison, decisions: Decisions) -> None:
    """Afterwards each decision about a unit or a file of one says which unit that is."""
    if not any(view.units for view in comparison.views):
        return
    members: dict[Membership, list[int]] = {}
    for item_id, decision in decisions.items():
        if membership := _membership(comparison, decision):
            members.setdefault(membership, []).append(item_id)
    for membership, ids in members.items():
        if membership.top in decisions:
            _Unit(comparison, decisions, membership, ids).decide()
        for item_id in ids:
            decisions[item_id].unit = membership


def _membership(comparison: Comparison, decision: Decision) -> Membership | None:
    for view, node in zip(comparison.views, decision.item.nodes, strict=True):
        if node and (unit := view.unit_of(node)):
            return Membership(view.ids[unit.top], unit.rule)
    return None


class _Unit:
    def __init__(
        self, comparison: Comparison, decisions: Decisions, unit: Membership, ids: list[int]
    ) -> None:
        self._comparison, self._decisions, self._rule = comparison, decisions, unit.rule
        self._top_id = unit.top
        # A folder's own name and permissions are no part of what it holds. A database's content is.
        self._ids = [i for i in ids if i != unit.top or unit.rule is DATABASE]
        both_ways = replace(comparison.options, mode=Mode.TWO_WAY, renames_only=False)
        self._both_ways = replace(comparison, options=both_ways, in_use={}, unready={})

    @property
    def _top(self) -> Decision:
        return self._decisions[self._top_id]

    @property
    def _members(self) -> list[Decision]:
        """But for those that are not to be touched, or that may need a repair."""
        members = map(self._decisions.__getitem__, self._ids)
        return [d for d in members if not _is_hidden(d) and not _looks_damaged(d)]

    def decide(self) -> None:
        if _is_hidden(self._top):
            return
        rulings = [d.ruling for d in (self._top, *self._members) if d.ruling]
        dropped = any(d.ruling and d.ruling.dropped_ops for d in self._members)
        if not self._comparison.options.renames_only:
            (self._decide_content if all(self._top.item.nodes) else self._decide_existence)()
        if self._rule is DATABASE:
            self._keep_sidecars_beside()
        changing = [d for d in (self._top, *self._members) if d.has_ops()]
        if any(ruling.skipped for ruling in rulings):
            for decision in changing + [self._top] * (self._top.status is Status.CONFLICT):
                decision.status, decision.conflict = Status.SKIPPED, None
        elif changing and self._top.status is not Status.CONFLICT:
            if problem := Cause.PART_OF_A_UNIT.problem() if dropped else self._why_busy(changing):
                self._top.status, self._top.problem = Status.HELD, problem

    def _why_busy(self, changing: list[Decision]) -> Problem | None:
        comparison, nodes = self._comparison, self._top.item.nodes
        for side in SIDES:
            if any(decision.ops(side) for decision in changing):
                target, source = nodes[side], nodes[side.other]
                in_use = target and comparison.in_use.get(target)
                if problem := in_use or (source and comparison.unready.get(source)):
                    return problem
        return None

    def _decide_existence(self) -> None:
        """Only one side has it, and all that is in it fares as it does."""
        holder = Side.A if self._top.item.nodes[Side.A] else Side.B
        ruled = self._top.ruling and self._top.ruling.exists_as_on is not None
        reversed_to = self._chosen_leader()
        if reversed_to is not None:
            self._overrule(self._top, reversed_to)
        elif self._top.why in (Why.DELETED, None) and not ruled and not self._is_mirror:
            if holder in self._leaders():
                self._overrule(self._top, holder, Why.EDITED_BUT_DELETED)
        if self._top.has_ops():
            self._follow(holder if self._top.places[holder] else holder.other, self._top.why)

    def _decide_content(self) -> None:
        leader, leaders = self._chosen_leader(), self._leaders()
        if leader is not None:
            self._follow(leader, Why.RULED)
        elif not leaders:
            self._leave_alone(Status.UNTOUCHED)
        elif self._is_mirror or leaders == {Side.A}:
            self._follow(Side.A, Why.WITH_ITS_UNIT)
        elif leaders == {Side.B}:
            if self._comparison.options.mode is Mode.UPDATE:
                self._leave_alone(Status.UNTOUCHED)
            else:
                self._follow(Side.B, Why.WITH_ITS_UNIT)
        else:
            self._dispute()

    @property
    def _is_mirror(self) -> bool:
        return self._comparison.options.mode is Mode.MIRROR

    def _chosen_leader(self) -> Side | None:
        top = self._top.ruling
        if top and top.exists_as_on is not None and not all(self._top.item.nodes):
            return top.exists_as_on
        if top and Aspect.CONTENT in top.winners and not _looks_damaged(self._top):
            return top.winners[Aspect.CONTENT]
        for member in self._members:
            if member is not self._top and (ruling := member.ruling) and ruling.by_hand:
                return next(iter(ruling.winners.values()), ruling.exists_as_on)
        return None

    def _leaders(self) -> set[Side]:
        """The sides that have changed it."""
        leaders: set[Side] = set()
        for member in self._members:
            if not _is_incidental(member):
                leaders |= self._changed_by(member)
        return leaders

    def _changed_by(self, member: Decision) -> set[Side]:
        # With its place settled, only what else is in dispute shows as a conflict.
        alone = decide(self._both_ways, member.item, Ruling(winners={Aspect.PLACE: Side.A}))
        if alone.conflict and alone.conflict.kind is ConflictKind.RENAME_DELETE:
            return {side for side in SIDES if not member.item.nodes[side]}
        if alone.conflict or alone.why is Why.EDITED_BUT_DELETED:
            return set(SIDES)
        return {side.other for side in SIDES if set(alone.ops(side)) - {Op.MOVE}}

    def _follow(self, leader: Side, why: Why | None) -> None:
        for member in self._members:
            is_top = member is self._top
            if is_top and not all(member.item.nodes):
                continue
            goes_back = set(member.ops(leader)) - ({Op.MOVE} if is_top else set())
            differs = not self._comparison.same_content(member.item)
            is_sent = set(member.ops(leader.other)) - {Op.MOVE, Op.CHMOD}
            if goes_back or (differs and not is_sent):
                self._overrule(member, leader, why)

    def _overrule(self, decision: Decision, leader: Side, why: Why | None = Why.RULED) -> None:
        own = decision.ruling or Ruling()
        # Where the unit as a whole goes is decided as for any file.
        aspects = (Aspect.CONTENT, Aspect.MODE) if decision is self._top else ASPECTS
        by_hand = any(d.ruling and d.ruling.by_hand for d in (self._top, decision))
        winners = own.winners | dict.fromkeys(aspects, leader)
        ruling = replace(own, exists_as_on=leader, winners=winners, by_hand=by_hand)
        overruled = decide(self._comparison, decision.item, ruling)
        overruled.why = why
        self._decisions[decision.item.id] = overruled

    def _leave_alone(self, status: Status) -> None:
        """Nothing is recorded of what differs, so it still does when the unit next changes."""
        for member in self._members:
            agrees = self._comparison.same_content(member.item) and member.status is Status.READY
            if member is not self._top and (status is Status.WAITING or not agrees):
                left = self._decisions[member.item.id] = Decision.unchanged(member.item)
                left.status, left.waits_for = status, self._top_id

    def _dispute(self) -> None:
        top = self._top
        self._leave_alone(Status.WAITING)
        if top.conflict is None or top.conflict.kind not in OF_DAMAGE | _OF_PLACE:
            known = all(version.known for version in top.item.versions)
            kind = ConflictKind.BOTH_EDITED if known else ConflictKind.BOTH_CREATED
            top.status, top.problem = Status.CONFLICT, None
            top.conflict = Conflict(kind, [self._top_id], top.item.nodes, unit=self._rule.noun)

    def _keep_sidecars_beside(self) -> None:
        top = self._top
        for member in self._members:
            node = member.item.nodes[Side.A] or member.item.nodes[Side.B]
            if member is top or not node:
                continue
            suffix = node.name[node.name.rindex("-") :]
            if member.status is Status.UNTOUCHED or (member.conflict and not top.conflict):
                member.status, member.conflict = Status.READY, None
                member.unsettled = (Aspect.CONTENT, Aspect.MODE)
            for side in SIDES:
                if member.places[side] and (place := top.places[side]):
                    member.places[side] = Place(place.parent, place.name + suffix)
                elif not member.item.nodes[side]:
                    member.places[side] = None


def _is_incidental(decision: Decision) -> bool:
    nodes = [node for node in decision.item.nodes if node]
    if nodes[0].name.endswith(SIDECARS):  # a reader makes empty ones
        return not any(node.stat.size for node in nodes)
    return role_of(nodes[0].path).is_incidental


def _is_hidden(decision: Decision) -> bool:
    return any(version.hidden_by for version in decision.item.versions)


def _looks_damaged(decision: Decision) -> bool:
    if decision.conflict and decision.conflict.kind in OF_DAMAGE:
        return True
    return any(version.suspicion for version in decision.item.versions)

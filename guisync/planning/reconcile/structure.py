"""Making the decisions about single items add up to a tree on each side.

Afterwards every item has a folder to be in, a name to itself that its drive can hold, and no
folder is inside itself. What cannot be had is stopped, and stays where it is on both sides.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Collection

from guisync.model.changes import Conflict, ConflictKind, Status
from guisync.model.files import ROOT_ID, SIDES, Kind, Node, Op, Place, Side
from guisync.model.options import Mode
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import View
from guisync.planning.plan.decision import Decision, Decisions, Why
from guisync.planning.plan.layout import Layout, PlannedPaths
from guisync.planning.reconcile.rules import copy_to_other
from guisync.planning.reconcile.space import beyond_the_room, claims_on
from guisync.words.problems import Cause, Problem
from guisync.words.wording import quoted


def make_consistent(
    comparison: Comparison, decisions: Decisions, emptied: Collection[int]
) -> list[int]:
    """Returns, by side, the space that was asked for.

    `emptied` are folders that all in them is known to leave, as far as it has no decision here.
    """
    return _Structure(comparison, decisions, emptied).settle()


class _Structure:
    def __init__(
        self, comparison: Comparison, decisions: Decisions, emptied: Collection[int]
    ) -> None:
        self._comparison, self._decisions, self._emptied = comparison, decisions, emptied
        self._now = [Layout(view) for view in comparison.views]
        self._then = [PlannedPaths(view, decisions) for view in comparison.views]
        # By side: the arrivals checked so far, which must be checked again if their ground shifts.
        self._claims: list[dict[Place, Decision]] = [{}, {}]
        self._arrivals_in: list[dict[int, list[Decision]]] = [defaultdict(list) for _ in SIDES]
        self._unchecked = deque(decisions.values())
        self._in_units = sorted(
            (d for d in decisions.values() if d.unit), key=lambda d: d.is_inside_unit
        )

    def settle(self) -> list[int]:
        for decision in self._decisions.values():
            self._hold_disputed_contents(decision)
        self._hold_folders_of_disputed_layouts()
        self._hold_units()
        for decision in self._decisions.values():
            self._check_capabilities(decision)
        space_wanted = [self._check_space(view) for view in self._comparison.views]
        # Folders come back first, so that a name is never fought over by one that is half gone.
        for decision in self._decisions.values():
            self._revive_folders_above(decision)
        while self._unchecked:
            while self._unchecked:
                self._check(self._unchecked.popleft())
            for side in SIDES:
                self._stop_cycles(side)
            self._hold_units()
        return space_wanted

    def _hold_units(self) -> None:
        """If anything of a unit is stopped, all of it waits."""
        stopped = {d.unit: d.item.id for d in reversed(self._in_units) if _stops_its_unit(d)}
        for decision in self._in_units:
            if decision.unit in stopped and decision.status is Status.READY:
                if decision.has_ops():
                    self._wait(decision, stopped[decision.unit])

    def _stop(self, decision: Decision, status: Status, problem: Problem | None = None) -> None:
        decision.status, decision.problem = status, problem
        self._recheck_around(decision)

    def _wait(self, decision: Decision, blocker: int) -> None:
        decision.waits_for = blocker
        self._stop(decision, Status.WAITING)

    def _dispute(self, conflict: Conflict) -> None:
        first, *others = (self._decisions[item_id] for item_id in conflict.ids)
        first.conflict = conflict
        self._stop(first, Status.CONFLICT)
        for other in others:
            self._wait(other, first.item.id)

    def _recheck_around(self, decision: Decision) -> None:
        """It now stays where it is: in somebody's way perhaps, or missing as their folder."""
        self._unchecked.append(decision)
        for side in SIDES:
            place = decision.item.versions[side].place
            if place and (rival := self._claims[side].get(self._now[side].slot(place))):
                self._unchecked.append(rival)
            self._unchecked.extend(self._arrivals_in[side].pop(decision.item.id, ()))

    def _hold_disputed_contents(self, decision: Decision) -> None:
        """While it is open whether a folder exists, or is one folder, its contents wait too."""
        conflict = decision.conflict
        if decision.item.kind is not Kind.FOLDER or not conflict:
            return
        if conflict.kind not in (ConflictKind.RENAME_DELETE, ConflictKind.LOCATION):
            return
        for view, folder in zip(self._comparison.views, conflict.nodes, strict=True):
            if folder is None:
                continue
            for node in folder.walk():
                inner = self._decisions.get(view.ids[node])
                if not inner or inner.status is not Status.READY:
                    continue
                if conflict.kind is ConflictKind.LOCATION or inner.why is Why.DELETED:
                    inner.status, inner.waits_for = Status.WAITING, decision.item.id
                    conflict.ids.append(inner.item.id)

    def _hold_folders_of_disputed_layouts(self) -> None:
        """A new folder that holds nothing but files whose place is open may never be needed."""
        open_children: Counter[Node] = Counter()
        for decision in self._decisions.values():
            if not (decision.conflict and decision.conflict.kind is ConflictKind.LOCATION):
                continue
            for view, node in zip(self._comparison.views, decision.conflict.nodes, strict=True):
                while node and (node := node.parent):
                    folder = self._decisions.get(view.ids[node])
                    open_children[node] += 1
                    if (
                        not folder
                        or folder.why is not Why.NEW
                        or open_children[node] < len(node.children or ()) + node.folded.files
                    ):
                        break
                    if folder.status is Status.READY:
                        folder.status, folder.waits_for = Status.WAITING, decision.item.id

    def _check_capabilities(self, decision: Decision) -> None:
        for view in self._comparison.views:
            if decision.status is Status.READY and (problem := _beyond(view, decision)):
                self._stop(decision, Status.HELD, problem)

    def _check_space(self, view: View) -> int:
        claims = claims_on(self._comparison, self._decisions, view)
        for item_id, problem in beyond_the_room(view, claims.files).items():
            self._stop(self._decisions[item_id], Status.HELD, problem)
        return claims.total

    def _revive_folders_above(self, decision: Decision) -> None:
        """A folder that one side deleted comes back if something is to arrive in it there."""
        for side in SIDES:
            child = decision
            while child.arrives(side) and (place := child.places[side]):
                folder = self._decisions.get(place.parent)
                if not folder or folder.final_place(side) or not folder.item.nodes[side.other]:
                    break
                if folder.item.nodes[side] or folder.status not in (Status.READY, Status.LEFT_OUT):
                    break
                if folder.ruling and (Op.MKDIR, side) in folder.ruling.dropped_ops:
                    break
                if folder.places[side] is None:
                    folder.why = Why.NEEDED_FOLDER
                folder.status = Status.READY
                copy_to_other(folder, side.other)
                self._check_capabilities(folder)
                child = folder

    def _check(self, decision: Decision) -> None:
        for side in SIDES:
            place = decision.final_place(side)
            if place is None:
                if decision.item.kind is Kind.FOLDER and self._holds_bystanders(side, decision):
                    self._keep_folder(side, decision)
                continue
            folder = self._decisions.get(place.parent)
            if folder and folder.final_place(side) is None and folder.item.nodes[side]:
                self._keep_folder(side, folder)
            if not decision.arrives(side):
                continue
            if place.parent != ROOT_ID and self._then[side].place(place.parent) is None:
                self._wait(decision, place.parent)
                return
            self._arrivals_in[side][place.parent].append(decision)
            self._claim(side, decision, place)

    def _holds_bystanders(self, side: Side, folder: Decision) -> bool:
        """Whether it has children that the plan says nothing of, such as ignored files."""
        if folder.item.id in self._emptied:
            return False
        children = self._now[side].listing(folder.item.id).values()
        node = folder.item.nodes[side]
        folded = node and node.folded.files and not folder.item.fold
        return bool(folded) or any(child not in self._decisions for child in children)

    def _keep_folder(self, side: Side, folder: Decision) -> None:
        folder.places[side] = folder.item.versions[side].place
        self._recheck_around(folder)

    def _claim(self, side: Side, decision: Decision, place: Place) -> None:
        now = self._now[side]
        slot = now.slot(place)
        occupant = now.occupant(place)
        if occupant is not None and occupant != decision.item.id:
            stays_at = self._then[side].place(occupant)
            if stays_at and now.slot(stays_at) == slot:
                self._collide(side, decision, occupant)
                return
        rival = self._claims[side].get(slot)
        if rival and rival is not decision and rival.arrives(side):
            self._hold_for_name(side, decision, rival.item.id)
        else:
            self._claims[side][slot] = decision

    def _collide(self, side: Side, arriving: Decision, occupant_id: int) -> None:
        occupant = self._decisions.get(occupant_id)
        if (
            self._comparison.views[side].nodes[occupant_id].kind is Kind.IGNORED
            and not arriving.item.nodes[side]
        ):
            self._stop(arriving, Status.UNTOUCHED)
        elif occupant and occupant.status not in (Status.READY, Status.UNTOUCHED):
            self._wait(arriving, occupant_id)
        elif occupant and self._each_side_wants_the_name(side, arriving, occupant):
            rivals = {side: occupant, side.other: arriving}
            a, b = (rivals[at].item.nodes[at] for at in SIDES)
            mixed = (arriving.item.kind is Kind.FOLDER) != (occupant.item.kind is Kind.FOLDER)
            kind = ConflictKind.FILE_FOLDER if mixed else ConflictKind.SAME_NAME
            self._dispute(Conflict(kind, [rivals[at].item.id for at in SIDES], (a, b)))
        else:
            self._hold_for_name(side, arriving, occupant_id)

    def _each_side_wants_the_name(self, side: Side, arriving: Decision, occupant: Decision) -> bool:
        comes_from = arriving.item.versions[side.other].place
        stands_at = occupant.item.versions[side].place
        if occupant.status is not Status.READY or comes_from != arriving.places[side]:
            return False
        if self._comparison.options.mode is Mode.UPDATE:
            # Nothing travels to A, so the occupant shows no intent there.
            return occupant.item.versions[side.other].place != stands_at
        return occupant.arrives(side.other) and occupant.places[side.other] == stands_at

    def _hold_for_name(self, side: Side, decision: Decision, rival_id: int) -> None:
        mine, theirs = decision.places[side], self._then[side].place(rival_id)
        assert mine and theirs
        cause = Cause.NAME_IN_USE if mine.name == theirs.name else Cause.NAMES_CONFUSED
        names = {"name": quoted(mine.name), "other_name": quoted(theirs.name)}
        self._stop(
            decision, Status.HELD, cause.problem(label=self._comparison.views[side].label, **names)
        )

    def _stop_cycles(self, side: Side) -> None:
        rooted = {ROOT_ID}
        for decision in self._decisions.values():
            if decision.item.kind is not Kind.FOLDER or not decision.arrives(side):
                continue
            trail: dict[int, None] = {}
            item_id = decision.item.id
            while item_id not in rooted and item_id not in trail:
                trail[item_id] = None
                place = self._then[side].place(item_id)
                item_id = place.parent if place else ROOT_ID
            if item_id in trail:
                ids = list(trail)
                self._stop_cycle(side, ids[ids.index(item_id) :])
            else:
                rooted.update(trail)

    def _stop_cycle(self, side: Side, cycle: list[int]) -> None:
        involved = [self._decisions[i] for i in cycle if i in self._decisions]
        movers = [d for d in involved if all(d.item.nodes) and any(map(d.arrives, SIDES))]
        if any(d.arrives(side.other) and not d.arrives(side) for d in movers):
            ids = sorted(d.item.id for d in movers)
            nodes = self._decisions[ids[0]].item.nodes
            self._dispute(Conflict(ConflictKind.FOLDER_CYCLE, ids, nodes))
            return
        for decision in involved:
            if decision.arrives(side):
                self._stop(decision, Status.HELD, Cause.INSIDE_ITSELF.problem())


def _stops_its_unit(decision: Decision) -> bool:
    if decision.status is Status.UNTOUCHED:  # nothing needs a socket, or what is ignored
        return decision.problem is not None and decision.problem.cause is not Cause.SPECIAL
    if decision.status is Status.LEFT_OUT:
        return any(Op.MOVE in decision.ops(side) for side in SIDES)
    return decision.status is not Status.READY


def _beyond(view: View, decision: Decision) -> Problem | None:
    """What this side's drive cannot do of it."""
    side, can, place = view.side, view.capabilities, decision.places[view.side]
    if not can.writable and decision.ops(side):
        return Cause.READ_ONLY_FOLDER.problem(label=view.label)
    if place and decision.arrives(side) and (objection := can.objection_to_name(place.name)):
        return Cause.NAME_NOT_HELD.problem(label=view.label, objection=objection)
    if decision.is_written(side) and (source := decision.item.nodes[side.other]):
        if objection := can.objection_to_content(source.kind, source.stat.size):
            return Cause.CONTENT_NOT_HELD.problem(label=view.label, objection=objection)
    return None

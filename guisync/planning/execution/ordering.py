"""Putting one side's operations in an order in which each can be done."""

from collections import deque
from collections.abc import Iterable
from operator import itemgetter
from typing import NamedTuple

from guisync.model.changes import Action
from guisync.model.files import IN_PLACE, REMOVALS, Kind, Op, Place, Side
from guisync.model.grouping import grouped
from guisync.model.paths import is_parked
from guisync.model.steps import Step
from guisync.planning.plan.change import ready_actions
from guisync.planning.plan.layout import PARKING_ID, Layout
from guisync.planning.plan.tree import Plan

# Copies go before updates, since a new file may be what an updated one refers to, or once held.
_RANKS = (
    {Op.MKDIR: 0, Op.MOVE: 1, Op.COPY: 2} | dict.fromkeys(IN_PLACE, 3) | dict.fromkeys(REMOVALS, 4)
)


class Task(NamedTuple):
    op: Op
    id: int
    # Where the item stands afterwards. None for a removal, or if it stays where it is.
    place: Place | None = None
    # Tasks with the same one are done all or not at all.
    unit: int | None = None


def order_side(plan: Plan, side: Side) -> list[list[Task]]:
    """Renames first and deletions last, so that a run that is cut short has removed the least.

    To copy a folder is to copy the files that are folded into it.
    """
    ranked: list[tuple[int, str, Task]] = []
    for change, action in ready_actions(plan.changes.values()):
        if action.side is side:
            in_place = action.op in IN_PLACE
            place, unit = None if in_place else change.decision.places[side], change.decision.unit
            task = Task(
                action.op,
                change.id,
                place,
                unit.top if unit and change.is_content_of_unit else None,
            )
            folder = change.kind is Kind.FOLDER
            rank = 0 if folder and action.op is Op.MOVE else _RANKS[action.op]
            ranked.append((rank, action.path, task))
            if action.op is Op.MKDIR and change.decision.item.fold:
                ranked.append((_RANKS[Op.COPY], action.path, Task(Op.COPY, change.id)))
    ranked.sort(key=itemgetter(0, 1))
    return order_tasks((task for _, _, task in ranked), Layout(plan.comparison.views[side]))


def order_tasks(wishes: Iterable[Task], layout: Layout) -> list[list[Task]]:
    """Keep the given order where possible. Chains run from their end; cycles park one item.

    The tasks come in units. A unit has more than one only for as long as something is parked, or
    files that belong together are not all done.
    """
    wishes = list(wishes)
    sequencer = _Sequencer(wishes, layout)
    for task in wishes:
        sequencer.complete(task)
    return sequencer.units


class _Sequencer:
    def __init__(self, wishes: list[Task], layout: Layout) -> None:
        self.units: list[list[Task]] = []
        self._layout = layout
        self._pending = {t.id: t for t in wishes if t.place or t.op in REMOVALS}
        self._parked: dict[int, None] = {}
        self._together = grouped((t for t in wishes if t.unit is not None), lambda task: task.unit)
        # Of the units of files that have been begun.
        self._owed: deque[Task] = deque()
        self._open = False

    def complete(self, task: Task) -> None:
        """Add it, after all that it waits for, and leave nothing parked or half done."""
        if task.unit is not None:
            self._owed += self._together.pop(task.unit, ())
        elif task.place or task.op in REMOVALS:
            self._owed.append(task)
        else:
            self.units.append([task])
        while self._owed or self._parked:
            if self._parked:
                self._follow(next(iter(self._parked)))
            elif not (self._owed[0].place or self._owed[0].op in REMOVALS):
                self._add(self._owed.popleft())
            elif self._owed[0].id in self._pending:
                self._follow(self._owed[0].id)
            else:
                self._owed.popleft()
        self._open = False

    def _follow(self, start: int) -> None:
        waiting = {start: None}
        while waiting:
            task = self._pending[next(reversed(waiting))]
            blocker = self._blocker(task)
            if blocker is None:
                self._add(self._pending.pop(task.id))
                self._parked.pop(task.id, None)
                waiting.popitem()
            elif blocker in waiting:
                chain = list(waiting)
                # Whoever waits for a move only needs it out of the way, and every cycle has one.
                mover = next(
                    i for i in chain[chain.index(blocker) :] if self._pending[i].op is Op.MOVE
                )
                self._add(Task(Op.MOVE, mover, Place(PARKING_ID, str(mover))))
                self._parked[mover] = None
                return
            else:
                waiting[blocker] = None

    def _blocker(self, task: Task) -> int | None:
        layout, place = self._layout, task.place
        if place is None:
            return layout.any_child(task.id) if task.op is Op.RMDIR else None
        if not layout.exists(place.parent):
            return place.parent
        occupant = layout.occupant(place)
        if occupant is not None:
            # Its own name in another case: a drive blind to case may not take that in one step.
            return occupant
        if task.op is Op.MOVE:
            above = layout.ancestry(place.parent)
            if task.id in above:
                return next(i for i in above if i in self._pending)
        return None

    def _add(self, task: Task) -> None:
        if task.place or task.op in REMOVALS:
            self._layout.put(task.id, task.place)
        if not (self._parked or self._open):
            self.units.append([])
        if task.unit is not None:
            self._owed += self._together.pop(task.unit, ())
            self._open = True
        self.units[-1].append(task)


def play(task: Task, kind: Kind, layout: Layout) -> Step | None:
    """Do the task in the layout and return it with its paths, or None if it cannot be done."""
    path = layout.path(task.id)
    origin = path if task.op is Op.MOVE else ""
    if task.place:
        inside_itself = kind is Kind.FOLDER and task.id in layout.ancestry(task.place.parent)
        blocked = inside_itself or layout.occupant(task.place) is not None
        path = None if blocked else layout.path_to(task.place)
    elif task.op is Op.RMDIR and layout.listing(task.id):
        return None
    if path is None or origin is None:
        return None
    if task.place or task.op in REMOVALS:
        layout.put(task.id, task.place)
    return Step(task.op, task.id, kind, path, origin)


def actions_for(side: Side, unit: list[Step]) -> list[Action | None]:
    """Each step as people know it: a move by way of the parking place is one move, at its end."""
    parked_from = {s.id: s.origin for s in unit if is_parked(s.path)}
    return [
        None
        if is_parked(step.path)
        else Action(step.op, side, step.path, parked_from.get(step.id, step.origin) or None)
        for step in unit
    ]

"""Files that are to be left for later: in use, still being written, or too large for now."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from guisync.content.units import role_of
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.databases import SIDECARS
from guisync.model.files import CREATIONS, REMOVALS, SIDES, Kind, Node, Op, Side
from guisync.model.office_locks import is_lock, lock_of
from guisync.planning.comparison.items import Item
from guisync.planning.comparison.view import UnitAt, View
from guisync.planning.plan.change import ready_actions
from guisync.planning.plan.tree import Plan
from guisync.replicas.protocol import Replica
from guisync.words.problems import Cause, Problem
from guisync.words.wording import quoted

_ASKED_AT_ONCE = 5000
_SETTLING = 150 * 10**6
# A file that stays open, such as a log, is synced once it has been quiet for this long.
_QUIET_THOUGH_OPEN = 30 * 10**9
_LONGEST_WAIT, _COPIED_A_SECOND = 20, 10**6
# A lock that is older was left by a crash, or its program is only waiting for the user.
_LOCK_LASTS = 600 * 10**9
_SMALL_FILE, _SMALL_RUN = 10 * 10**6, 50 * 10**6


@dataclass(frozen=True)
class Unattended:
    """How an automatic run holds back."""

    small_only: bool = False
    # By path: for how many seconds it has been waiting for its writer.
    waited: Mapping[str, float] = field(default_factory=dict)

    def is_overdue(self, path: str, size: int) -> bool:
        """What is written without end still gets a copy now and then, the less often the larger."""
        return self.waited.get(path, 0) > max(_LONGEST_WAIT, size / _COPIED_A_SECOND)


def find_busy_files(
    connection: Connection, plan: Plan, unattended: Unattended | None, monitor: Monitor
) -> bool:
    """Note them in the plan's comparison. Returns whether there are any."""
    comparison = plan.comparison
    in_use, unready = _busy_files(connection, plan, unattended, monitor)
    for view, replica in zip(comparison.views, connection.replicas, strict=True):
        for top, problem in _locked_units(plan, view, replica):
            in_use[top] = unready[top] = problem
    for found, noted in ((in_use, comparison.in_use), (unready, comparison.unready)):
        for node, problem in found.items():
            assert node.parent
            if node.parent in comparison.folds:
                comparison.unfold([node.parent])
            # A folded file's node was made just for the question.
            noted[node.parent.find(node.name) or node] = problem
    return bool(in_use or unready)


def _busy_files(
    connection: Connection, plan: Plan, unattended: Unattended | None, monitor: Monitor
) -> tuple[dict[Node, Problem], dict[Node, Problem]]:
    """Those that must not be changed, and those that must not be copied."""
    targets: list[list[Node]] = [[], []]
    sources: list[list[Node]] = [[], []]
    for change, (op, side, *_) in ready_actions(plan.changes.values()):
        item = change.decision.item
        if op in (Op.UPDATE, Op.MOVE, *REMOVALS):
            targets[side] += _files(item, side)
        if unattended and op in (Op.UPDATE, *CREATIONS):
            sources[side.other] += _files(item, side.other)
    for view in plan.comparison.views:
        for unit in _changing_units(plan, view, only_on=view.side):
            # A database is in use though only its log is to change, or a file beside it.
            inside = unit.files or [
                node for node in unit.top.walk() if node.name.endswith(SIDECARS)
            ]
            targets[view.side] += inside
    in_use, unready, now = {}, {}, time.time_ns()
    for side, replica in zip(SIDES, connection.replicas, strict=True):
        ages = {node: abs(now - max(node.stat.mtime, node.stat.ctime)) for node in sources[side]}
        recent = [node for node, age in ages.items() if age < _QUIET_THOUGH_OPEN]
        asked = [node.path for node in targets[side] + recent]
        is_open: set[str] = set()
        for start in range(0, len(asked), _ASKED_AT_ONCE):
            monitor.tick()
            is_open |= replica.open_for_writing(asked[start : start + _ASKED_AT_ONCE])
        view = plan.comparison.views[side]
        for node in targets[side]:
            if lock := lock_of(node):
                problem = Cause.LOCKED.problem(label=plan.labels[side], lock=quoted(lock))
                in_use[_whole(view, node)] = problem
            elif node.path in is_open:
                in_use[_whole(view, node)] = Cause.OPEN.problem(label=plan.labels[side])
        for node in recent:
            if unattended and (ages[node] < _SETTLING or node.path in is_open):
                if not unattended.is_overdue(
                    (whole := _whole(view, node)).path, whole.extent().size
                ):
                    unready[whole] = Cause.STILL_WRITTEN.problem()
    if unattended and unattended.small_only:
        total = 0
        for node in sorted(sources[0] + sources[1], key=lambda node: node.stat.size):
            total += node.stat.size
            if node.stat.size > _SMALL_FILE or total > _SMALL_RUN:
                unready[node] = Cause.TOO_HEAVY.problem()
    return in_use, unready


def _whole(view: View, node: Node) -> Node:
    unit = view.unit_of(node)
    return unit.top if unit else node


def _changing_units(plan: Plan, view: View, only_on: Side | None = None) -> list[UnitAt]:
    """As this side has them."""
    actions = ready_actions(plan.changes.values() if view.units else ())
    ids = {c.decision.unit.top for c, a in actions if c.decision.unit and only_on in (None, a.side)}
    tops = filter(None, map(view.nodes.get, ids))
    return [view.units[top] for top in tops if top in view.units]


def _locked_units(plan: Plan, view: View, replica: Replica) -> Iterator[tuple[Node, Problem]]:
    locks = {
        node.path: unit.top
        for unit in _changing_units(plan, view)
        for node in unit.top.walk()
        if node.kind is Kind.IGNORED and role_of(node.path).is_lock
    }
    for path, found in zip(locks, replica.look(list(locks)) if locks else (), strict=True):
        if found is None or abs(time.time_ns() - found.stat.mtime) < _LOCK_LASTS:
            yield locks[path], Cause.UNIT_LOCKED.problem(label=view.label, lock=quoted(path))


def _files(item: Item, side: Side) -> list[Node]:
    node = item.nodes[side]
    if node and item.fold:
        return item.fold.files(side)
    return [node] if node and node.kind is Kind.FILE else []


def protect_copies(connection: Connection, plan: Plan) -> None:
    """Make read-only the other side's copy of each file that is being edited, and no others."""
    for side in SIDES:
        connection.replicas[side.other].write_protect(
            list(_copies_of_edited_files(connection, plan, side))
        )


def _copies_of_edited_files(connection: Connection, plan: Plan, side: Side) -> Iterator[str]:
    view, paths = plan.comparison.views[side], set(connection.replicas[side].open_for_writing(None))
    folders = {node.parent for node in view.ids if node.parent and is_lock(node.name)}
    folders |= {folder for path in paths if (folder := view.root.find(path.rpartition("/")[0]))}
    plan.comparison.unfold(folders)
    for folder in folders:
        for node in (folder.children or {}).values():
            if node.kind is Kind.FILE and (node.path in paths or lock_of(node)):
                copy = plan.comparison.views[side.other].nodes.get(view.ids[node])
                path = plan.planned_paths[side.other].path(view.ids[node])
                # Where both are being edited, neither editor is kept from saving.
                if path and not (copy and lock_of(copy)):
                    yield path

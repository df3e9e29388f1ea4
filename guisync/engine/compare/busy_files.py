"""Files that are to be left for later: in use, still being written, or too large for now."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.files import CREATIONS, REMOVALS, SIDES, Kind, Node, Op, Side
from guisync.model.office_locks import is_lock, lock_of
from guisync.planning.comparison.items import Item
from guisync.planning.plan.change import ready_actions
from guisync.planning.plan.tree import Plan
from guisync.words.problems import Cause, Problem
from guisync.words.wording import quoted

_ASKED_AT_ONCE = 5000
_SETTLING = 150 * 10**6
# A file that stays open, such as a log, is synced once it has been quiet for this long.
_QUIET_THOUGH_OPEN = 30 * 10**9
_SMALL_FILE, _SMALL_RUN = 10 * 10**6, 50 * 10**6


@dataclass(frozen=True)
class Unattended:
    """How an automatic run holds back."""

    small_only: bool = False


def find_busy_files(
    connection: Connection, plan: Plan, unattended: Unattended | None, monitor: Monitor
) -> bool:
    """Note them in the plan's comparison. Returns whether there are any."""
    comparison = plan.comparison
    in_use, unready = _busy_files(connection, plan, unattended, monitor)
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
    in_use, unready, now = {}, {}, time.time_ns()
    for side, replica in zip(SIDES, connection.replicas, strict=True):
        ages = {node: abs(now - max(node.stat.mtime, node.stat.ctime)) for node in sources[side]}
        recent = [node for node, age in ages.items() if age < _QUIET_THOUGH_OPEN]
        asked = [node.path for node in targets[side] + recent]
        is_open: set[str] = set()
        for start in range(0, len(asked), _ASKED_AT_ONCE):
            monitor.tick()
            is_open |= replica.open_for_writing(asked[start : start + _ASKED_AT_ONCE])
        for node in targets[side]:
            if lock := lock_of(node):
                in_use[node] = Cause.LOCKED.problem(label=plan.labels[side], lock=quoted(lock))
            elif node.path in is_open:
                in_use[node] = Cause.OPEN.problem(label=plan.labels[side])
        for node in recent:
            if ages[node] < _SETTLING or node.path in is_open:
                unready[node] = Cause.STILL_WRITTEN.problem()
    if unattended and unattended.small_only:
        total = 0
        for node in sorted(sources[0] + sources[1], key=lambda node: node.stat.size):
            total += node.stat.size
            if node.stat.size > _SMALL_FILE or total > _SMALL_RUN:
                unready[node] = Cause.TOO_HEAVY.problem()
    return in_use, unready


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

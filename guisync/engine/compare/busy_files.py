"""Files that are to be left for later: in use, still being written, or too large for now."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.files import SIDES, TRANSFERS, Kind, Node, Op, Side
from guisync.model.office_locks import is_lock, lock_of
from guisync.planning.plan.tree import Plan
from guisync.words.language import tr
from guisync.words.wording import printable, quoted

STILL_WRITTEN = tr("It is still being written.")
TOO_HEAVY = tr("It is large, and waits until there is power and the computer is idle.")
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
    targets: list[list[Node]] = [[], []]
    sources: list[list[Node]] = [[], []]
    for change, action in plan.actions():
        monitor.tick()
        target, source = (
            change.decision.item.nodes[side] for side in (action.side, action.side.other)
        )
        if target and target.kind is Kind.FILE and action.op is not Op.CHMOD:
            targets[action.side].append(target)
        if unattended and source and source.kind is Kind.FILE and action.op in TRANSFERS:
            sources[action.side.other].append(source)
    now = time.time_ns()
    for side, replica in zip(SIDES, connection.replicas, strict=True):
        ages = {node: abs(now - max(node.stat.mtime, node.stat.ctime)) for node in sources[side]}
        recent = [node for node, age in ages.items() if age < _QUIET_THOUGH_OPEN]
        asked = [node.path for node in targets[side] + recent]
        is_open: set[str] = set()
        for start in range(0, len(asked), _ASKED_AT_ONCE):
            monitor.tick()
            is_open |= replica.open_for_writing(asked[start : start + _ASKED_AT_ONCE])
        editing = tr("It is being edited on {label}", label=printable(plan.labels[side]))
        for node in targets[side]:
            monitor.tick()
            if lock := lock_of(node):
                comparison.in_use[node] = tr(
                    "{editing}. Close it there; if it is not open, delete {lock}.",
                    editing=editing,
                    lock=quoted(lock),
                )
            elif node.path in is_open:
                comparison.in_use[node] = tr("{editing}. Close it there.", editing=editing)
        comparison.unready.update(
            (n, STILL_WRITTEN) for n in recent if ages[n] < _SETTLING or n.path in is_open
        )
    if unattended and unattended.small_only:
        total = 0
        for node in sorted(sources[0] + sources[1], key=lambda node: node.stat.size):
            total += node.stat.size
            if node.stat.size > _SMALL_FILE or total > _SMALL_RUN:
                comparison.unready[node] = TOO_HEAVY
    return bool(comparison.in_use or comparison.unready)


def guard_copies(connection: Connection, plan: Plan) -> None:
    """Make read-only the other side's copy of each file that is being edited, and no others."""
    for side in SIDES:
        connection.replicas[side.other].guard(list(_copies_of_edited_files(connection, plan, side)))


def _copies_of_edited_files(connection: Connection, plan: Plan, side: Side) -> Iterator[str]:
    view, paths = plan.comparison.views[side], set(connection.replicas[side].open_for_writing(None))
    folders = {node.parent for node in view.ids if node.parent and is_lock(node.name)}
    folders |= {folder for path in paths if (folder := view.root.find(path.rpartition("/")[0]))}
    plan.comparison.unfold(side, folders)
    for folder in folders:
        for node in (folder.children or {}).values():
            if node.kind is Kind.FILE and (node.path in paths or lock_of(node)):
                copy = plan.comparison.views[side.other].nodes.get(view.ids[node])
                path = plan.planned_paths[side.other].path(view.ids[node])
                # Where both are being edited, neither editor is kept from saving.
                if path and not (copy and lock_of(copy)):
                    yield path

"""The identities of what a sync had to leave, carried over to the next Compare.

No index has them, and the sync has changed what they were found by. Found afresh, they could come
out otherwise, and a second sync would do what the first held back.
"""

from typing import NamedTuple

from guisync.model.files import Kind, Node, Record, Side
from guisync.model.options import Mode
from guisync.model.paths import parent_path
from guisync.model.vectors import Stamp
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import Evidence, View


class Leftover(NamedTuple):
    path: str
    state: tuple[int, ...]
    id: int
    evidence: Evidence | None


class Leftovers(NamedTuple):
    mode: Mode
    # For each side: its stamp in the next run, so that any other run makes them void.
    sides: list[tuple[Stamp, list[Leftover]]]


def state_of(node: Node) -> tuple[int, ...]:
    size, mtime, _, inode = node.stat
    return (node.kind, inode) if node.kind is Kind.FOLDER else (node.kind, size, mtime, inode)


def carry_over(comparison: Comparison, leftovers: Leftovers) -> None:
    """All or none: once the user has touched any of them, they are all looked at afresh."""
    by_stamp, found = dict(leftovers.sides), []
    if leftovers.mode is not comparison.options.mode:
        return
    for view in comparison.views:
        if view.stamp not in by_stamp:
            return
        for leftover in by_stamp[view.stamp]:
            node = view.root.find(leftover.path)
            if node and state_of(node) == leftover.state:
                found.append((view, node, leftover))
            elif node or not _may_be_folded(view, leftover.path):
                return
    for view, node, leftover in found:
        if node not in view.ids and leftover.id not in view.nodes:
            view.assign(node, leftover.id, leftover.evidence)
        comparison.carried_over.add(node)


def displaced(comparison: Comparison, side: Side, records: list[Record]) -> set[int]:
    """Of a side's records, those of open items whose old place the sync has given to another."""
    view, other = comparison.views[side], comparison.views[side.other]
    open_ids = {other.ids[node] for node in comparison.carried_over if node in other.ids}
    open_ids -= view.nodes.keys()
    if not open_ids:
        return set()
    taken = {record.place for record in records if record.id not in open_ids}
    return {record.id for record in records if record.id in open_ids and record.place in taken}


def _may_be_folded(view: View, path: str) -> bool:
    folder = view.root.find(parent_path(path))
    return folder is not None and folder.folded.files > 0

"""What a plan comes to, for each side."""

from __future__ import annotations

from collections.abc import Iterable

from guisync.model.changes import Totals
from guisync.model.files import CREATIONS, REMOVALS, Kind, Node, Op
from guisync.planning.plan.change import Change, ready_actions


def totals_of(changes: Iterable[Change]) -> tuple[Totals, Totals]:
    both = Totals(), Totals()
    moved: list[list[Node]] = [[], []]
    not_spared: set[Node | None] = set()
    for change, (op, side, _, _, size) in ready_actions(changes):
        totals, node = both[side], change.decision.item.nodes[side]
        if op is Op.MOVE and node:
            totals.renames += 1
            moved[side].append(node)
        elif op in CREATIONS:
            totals.copies += 1 + change.folded.files
            totals.files_added += change.folded.files if op is Op.MKDIR else 1
            totals.bytes_to_copy += size + change.folded.size
        elif op in REMOVALS:
            totals.deletes += 1 + change.folded.files
            totals.files_deleted += change.folded.files if op is Op.RMDIR else 1
            not_spared.add(node)
        else:
            totals.updates += 1
            totals.bytes_to_copy += size
            if op is Op.UPDATE:
                not_spared.add(node)
    for totals, tops in zip(both, moved, strict=True):
        carried = {node for top in tops if top.children for node in top.walk()}.union(tops)
        for node in carried - not_spared:
            totals.bytes_spared += node.stat.size if node.kind is Kind.FILE else node.folded.size
    return both

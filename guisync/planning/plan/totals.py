"""What a plan comes to, for each side."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass

from guisync.model.files import CREATIONS, REMOVALS, Kind, Node, Op
from guisync.planning.plan.change import Change, ready_actions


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

    def with_part_replaced(self, old: Totals, new: Totals) -> Totals:
        return Totals(*(n - o + w for n, o, w in zip(*map(astuple, (self, old, new)), strict=True)))


def totals_of(changes: Iterable[Change]) -> tuple[Totals, Totals]:
    both = Totals(), Totals()
    moved: list[list[Node]] = [[], []]
    not_spared: set[Node | None] = set()
    move, copy, update, delete = Op.MOVE, Op.COPY, Op.UPDATE, Op.DELETE  # slow to look up
    for change, action in ready_actions(changes):
        totals, node = both[action.side], change.decision.item.nodes[action.side]
        op = action.op
        if op is move and node:
            totals.renames += 1
            moved[action.side].append(node)
            continue
        if op in REMOVALS:
            totals.deletes += 1
        elif op in CREATIONS:
            totals.copies += 1
        else:
            totals.updates += 1
        totals.bytes_to_copy += action.size
        totals.files_added += op is copy
        totals.files_deleted += op is delete
        if op is update or op is delete:
            not_spared.add(node)
    for totals, tops in zip(both, moved, strict=True):
        carried = {node for top in tops for node in top.walk()} - not_spared
        totals.bytes_spared = sum(
            n.summary.size if n.summary else n.stat.size * (n.kind is Kind.FILE) for n in carried
        )
    return both

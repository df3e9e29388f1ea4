"""What is to be sent for some copies and updates: whole files, deltas or merged text."""

from collections import deque
from collections.abc import Iterator

from guisync.content.pieces import Piece
from guisync.model.files import Kind, Node, Side
from guisync.planning.execution.ordering import Task
from guisync.planning.plan.decision import Decision
from guisync.planning.plan.layout import Layout
from guisync.planning.plan.tree import Plan
from guisync.replicas.protocol import Expected, Replica, Tick, Transfer

_WORTH_A_DELTA = 16 << 10


def transfers_for(
    plan: Plan,
    side: Side,
    tasks: list[Task],
    replicas: tuple[Replica, Replica],
    layouts: list[Layout],
    merged_at: int,
    tick: Tick,
) -> Iterator[Transfer]:
    """`side` is to receive them. A task whose source is no longer there gets none."""
    source, target = replicas[side.other], replicas[side]
    sources = [
        (plan.decisions[task.id], node, path)
        for task in tasks
        if (node := plan.decisions[task.id].item.nodes[side.other])
        if (path := layouts[side.other].path(task.id))
    ]
    expected = {
        decision: Expected(node.path, layouts[side].path(decision.item.id) or "")
        for decision, node, _ in (sources if source.far or target.far else ())
        if decision.merged is None and node.kind is Kind.FILE and node.stat.size >= _WORTH_A_DELTA
    }
    found = target.signatures(list(expected.values()), tick) if expected else []
    signatures = dict(zip(expected, found, strict=True))
    contents = source.send(
        [(path, n.kind, n.stat) for _, n, path in sources],
        [signatures.get(d) for d, _, _ in sources],
    )

    def transfer(decision: Decision, node: Node, pieces: Iterator[Piece]) -> Transfer:
        item_id, mode, merged = decision.item.id, decision.modes[side], decision.merged
        if merged is not None:
            return Transfer(
                item_id,
                node.kind,
                _after(pieces, merged),
                merged_at,
                mode,
                None,
                len(merged),
            )
        return Transfer(
            item_id,
            node.kind,
            pieces,
            node.stat.mtime,
            mode,
            node.digest,
            node.stat.size,
            expected.get(decision),
        )

    return (transfer(d, n, pieces) for (d, n, _), pieces in zip(sources, contents, strict=True))


def _after(other_side: Iterator[Piece], merged: bytes) -> Iterator[bytes]:
    """A merge is not written on one side if the other side's file has changed under it."""
    deque(other_side, maxlen=0)
    yield merged

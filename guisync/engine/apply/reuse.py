"""Finding, on the side that is being changed, the bytes that a copy or an update is to bring."""

from collections.abc import Iterable

from guisync.model.files import TRANSFERS, Kind, Node, Op, Record, Side
from guisync.planning.plan.change import ready_actions
from guisync.planning.plan.layout import Layout
from guisync.planning.plan.tree import Plan
from guisync.replicas.protocol import Original, Replica
from guisync.system.workers import Tick

# Below this, sending a file costs less than looking for it.
_WORTH_LOOKING = 16 << 10


class Copies:
    def __init__(
        self, plan: Plan, side: Side, replicas: tuple[Replica, Replica], layout: Layout
    ) -> None:
        self._view, self._source_view = (
            plan.comparison.views[side],
            plan.comparison.views[side.other],
        )
        self._target, self._source, self._layout = replicas[side], replicas[side.other], layout
        has_files = self._view.capabilities.copies and self._view.root.extent().files
        sizes = _sizes_coming(plan, side) if has_files else set()
        records = self._target.records_of_size(sorted(sizes)) if sizes else []
        self._sizes = {record.stat.size for record in records}
        self._by_digest = {record.digest: record for record in records}
        self._unread = {(r.stat.size, r.name): r for r in records if r.digest is None}
        # A file that was moved aside when a new one took its name, by the inode that it had.
        self._moved_aside = {
            record.stat.inode: change.id
            for change, action in ready_actions(plan.changes.values())
            if action.op is Op.UPDATE and action.side is side
            if (record := change.decision.item.versions[side.other].record) and record.stat.inode
        }
        self._changed: set[int] = set()

    @property
    def has_candidates(self) -> bool:
        return bool(self._sizes)

    def note_changed(self, ids: Iterable[int]) -> None:
        """These are replaced or deleted by a batch that has been begun."""
        self._changed.update(ids)

    def earlier_self(self, source: Node) -> str | None:
        """The path of what a file once was, as with a log that has grown and been rotated."""
        item_id = self._moved_aside.get(source.stat.inode)
        return None if item_id is None or item_id in self._changed else self._layout.path(item_id)

    def copies_of(self, sources: dict[Node, str], tick: Tick) -> dict[Node, Original]:
        """For those of these files, given with their paths, whose very content is here."""
        likely = [n for n in sources if n.kind is Kind.FILE and n.stat.size in self._sizes]
        if not self._source_view.capabilities.slow_reads:
            unread = [node for node in likely if node.digest is None]
            originals = [Original(sources[node], node.kind, node.stat) for node in unread]
            for node, digest in zip(unread, _digests(self._source, originals, tick), strict=True):
                node.digest = digest
        found = {node: copy for node in likely if node.digest and (copy := self._candidate(node))}
        if self._view.capabilities.slow_reads:
            return found
        # One that has gone bad must not keep the sound file from being sent.
        digests = _digests(self._target, list(found.values()), tick)
        return {
            n: copy for (n, copy), d in zip(found.items(), digests, strict=True) if d == n.digest
        }

    def _candidate(self, source: Node) -> Original | None:
        record = self._by_digest.get(source.digest)
        if record is None and not self._view.capabilities.slow_reads:
            record = self._unread.get((source.stat.size, source.name)) or self._as_it_was(source)
        if record is None or record.id in self._changed or record.id in self._view.hidden:
            return None
        node = self._view.nodes.get(record.id)
        if node is None and record.id in self._view.records:
            return None  # it is not folded, so it has been deleted
        if node and node.stat != record.stat and node.digest != source.digest:
            return None
        path = self._layout.path(record.id) if node else self._layout.path_to(record.place)
        return Original(path, Kind.FILE, node.stat if node else record.stat) if path else None

    def _as_it_was(self, source: Node) -> Record | None:
        item_id = self._moved_aside.get(source.stat.inode)
        return None if item_id is None else self._view.records.get(item_id)


def _sizes_coming(plan: Plan, side: Side) -> set[int]:
    sizes = set()
    for change, action in ready_actions(plan.changes.values()):
        fold = change.decision.item.fold
        if action.side is side and action.op in TRANSFERS:
            sizes.add(action.size)
        elif action.side is side and action.op is Op.MKDIR and fold:
            sizes.update(node.stat.size for node in fold.files(side.other))
    return {size for size in sizes if size >= _WORTH_LOOKING}


def _digests(replica: Replica, files: list[Original], tick: Tick) -> list[bytes | None]:
    """They are no part of the run's progress."""
    results = replica.hashes(files, None, lambda items, size: tick(0, 0)) if files else []
    return [result if isinstance(result, bytes) else None for result in results]

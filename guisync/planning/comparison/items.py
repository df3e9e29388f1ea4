"""An item: one identity, with what each side has and what it has changed since its index."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache

from guisync.content.similarity import Fingerprint
from guisync.model.capabilities import composed
from guisync.model.files import Kind, Node, Place, Record, Side
from guisync.model.grouping import grouped
from guisync.model.options import CompareBy, Options
from guisync.model.vectors import Stamp, VersionVector, stamped
from guisync.planning.comparison.folding import unfold
from guisync.planning.comparison.twins import Twins
from guisync.planning.comparison.view import Clue, Evidence, View, Views
from guisync.planning.plan.space import Demand

_NO_VECTORS: tuple[VersionVector, ...] = ((), (), ())
_NOTHING = (False, False, False)
_EVERYTHING = (True, True, True)


class Suspicion(Enum):
    EMPTIED = auto()  # empty, with its old time: what a power cut leaves
    CUT_SHORT = auto()  # likewise, but with only its end missing
    CORRUPT = auto()  # other content under the very same stat


@dataclass(slots=True)
class Version:
    """An item on one side. `changed` and `vectors` go by Aspect, and count unrecorded changes."""

    node: Node | None = None
    record: Record | None = None
    place: Place | None = None
    mode: int | None = None
    changed: tuple[bool, ...] = _NOTHING
    vectors: tuple[VersionVector, ...] = _NO_VECTORS
    evidence: Evidence | None = None
    suspicion: Suspicion | None = None
    hidden_by: Node | None = None

    @property
    def known(self) -> bool:
        """Whether the index has it as present."""
        return self.record is not None and not self.record.gone


_ABSENT = Version()


@dataclass(slots=True)
class Item:
    id: int
    kind: Kind
    versions: tuple[Version, Version]
    nodes: tuple[Node | None, Node | None]


@dataclass(eq=False)
class Comparison:
    """All that a plan is derived from, besides the user's edits."""

    views: Views
    options: Options
    first_sync: bool
    next_id: int
    # Items that two replicas had given different ids: the id that goes, and the one that stays.
    aliases: dict[int, int] = field(default_factory=dict)
    # Files taken for equal, unread, by their size and time at a first pairing.
    presumed_equal: set[tuple[Node | None, Node | None]] = field(default_factory=set)
    # Files that have shrunk under their old date, and are the beginning of the other side's.
    beginnings: set[Node] = field(default_factory=set)
    fingerprints: dict[Node, Fingerprint] = field(default_factory=dict)
    # Text files whose edits do not overlap, with their merged content, if that was asked for.
    merges: dict[tuple[Node | None, Node | None], bytes] = field(default_factory=dict)
    # Files that must not be changed just now, and files that must not be copied yet, with why.
    in_use: dict[Node, str] = field(default_factory=dict)
    unready: dict[Node, str] = field(default_factory=dict)
    # The items that may need a step or a record. All others are only looked up.
    active: list[int] = field(default_factory=list)
    # Folders that are left by all in them that is not active, when only a part is derived.
    emptied: Collection[int] = ()
    # By side: the space that the rest asks for, when only a part is derived and space is short.
    other_demands: list[Demand] = field(default_factory=list)
    # The records, on each side, of the children of these folders.
    fetch_records: Callable[[list[int]], list[dict[int, Record]]] = lambda folder_ids: [{}, {}]
    # What a first pairing takes to be in both indexes, and has yet to record there.
    twins: Twins | None = None
    # The views that this comparison's were forked from.
    originals: Views | None = None

    def unfold(self, side: Side, nodes: Iterable[Node]) -> None:
        """Make sure that these folders, and their twins, have their files among their children."""
        views = self.originals or self.views
        folded = [views[side].ids[node] for node in nodes if node.summary]
        for view, records in zip(views, self.fetch_records(folded) if folded else (), strict=False):
            inside = grouped(records.values(), lambda record: record.parent)
            for folder_id in folded:
                if (folder := view.nodes.get(folder_id)) and folder.summary:
                    forks = list(dict.fromkeys((view, self.views[view.side])))
                    unfold(forks, folder, inside.get(folder_id, []), view.capabilities.modes)

    def mint_id(self) -> int:
        return self.mint_ids(1)[0]

    def mint_ids(self, count: int) -> range:
        self.next_id += count
        return range(self.next_id - count, self.next_id)

    def item(self, item_id: int) -> Item:
        a, b = self._entry(self.views[0], item_id), self._entry(self.views[1], item_id)
        described = a.node or b.node or a.record or b.record
        return Item(item_id, described.kind if described else Kind.FOLDER, (a, b), (a.node, b.node))

    def name_key(self, name: str) -> str:
        """Names with the same key, one on each side, are one name."""
        a, b = self.views
        blind = a.capabilities.case_blind or b.capabilities.case_blind
        return composed(name).lower() if blind else composed(name)

    def same_place(self, one: Place, other: Place) -> bool:
        return one == other or (
            one.parent == other.parent and self.name_key(one.name) == self.name_key(other.name)
        )

    def same_content(self, item: Item) -> bool:
        """Whether an item that is on both sides is known, or may be taken, to be equal."""
        a, b = item.nodes
        if a is None or b is None:
            return False
        if item.kind is Kind.FOLDER:
            return True
        if a.stat.size != b.stat.size:
            return False
        if a.digest and b.digest:
            return a.digest == b.digest
        if self.options.compare is CompareBy.SIZE:
            return not any(map(_matched_by_hand, item.versions))
        _, content_a, _ = item.versions[0].vectors
        _, content_b, _ = item.versions[1].vectors
        return content_a == content_b or (a, b) in self.presumed_equal

    def suspicion_of(self, edited: Node, record: Record) -> Suspicion | None:
        if edited.kind is not Kind.FILE:
            return None
        now, before = edited.stat, record.stat
        # In a copy of the root, the inodes and ctimes are new and say nothing.
        if now == before or (now.inode and before == (now.size, now.mtime, 0, 0)):
            return Suspicion.CORRUPT
        if now.size >= before.size or now.mtime != before.mtime:
            return None
        if now.size == 0:
            return Suspicion.EMPTIED
        # A tag editor may shrink a file and keep its date, but not its ctime, nor all its bytes.
        unwritten = now.inode and (now.ctime, now.inode) == (before.ctime, before.inode)
        return Suspicion.CUT_SHORT if unwritten or edited in self.beginnings else None

    def _entry(self, view: View, item_id: int) -> Version:
        node, record = view.nodes.get(item_id), view.records.get(item_id)
        if node is None:
            if record is None:
                return _ABSENT
            return Version(
                record=record, vectors=record.vectors, hidden_by=view.hidden.get(item_id)
            )
        entry = Version(node, record, view.place_of(node), node.mode, _EVERYTHING)
        entry.evidence = view.evidence.get(item_id)
        if node.problem:
            entry.hidden_by = node
        if record and not record.gone:
            # A drive without permissions still carries them, in its index.
            entry.mode = record.mode if node.mode is None else node.mode
            moved = entry.place != record.place
            chmodded = entry.mode != record.mode and record.mode is not None
            edited = self._edited(node, record, _matched_by_hand(entry), moved or chmodded)
            entry.changed = (moved, edited, chmodded)
            entry.suspicion = self.suspicion_of(node, record) if edited else None
        before = record.vectors if record else _NO_VECTORS
        entry.vectors = _with_changes(before, entry.changed, view.stamp)
        return entry

    def _edited(self, node: Node, record: Record, by_hand: bool, ctime_explained: bool) -> bool:
        if node.kind is Kind.FOLDER:
            return False
        if node.stat.size != record.stat.size:
            return True
        if node.digest and record.digest:
            return node.digest != record.digest
        if by_hand:
            return True
        if node.stat == record.stat or self.options.compare is CompareBy.SIZE:
            return False
        # Neither side still has the old content to hash. In doubt it counts as edited: the worst
        # outcome of that is a needless conflict.
        if node.stat.mtime != record.stat.mtime or record.stat.ctime < 0:
            return True
        return not (
            record.stat.inode == 0 or (node.stat.inode == record.stat.inode and ctime_explained)
        )


def new_file_item(view: View, item_id: int, node: Node, folder_id: int) -> Item:
    """What `Comparison.item` makes of a readable file that only this side has ever had."""
    vectors = _with_changes(_NO_VECTORS, _EVERYTHING, view.stamp)
    place, evidence = Place(folder_id, node.name), view.evidence.get(item_id)
    entry = Version(node, None, place, node.mode, _EVERYTHING, vectors, evidence)
    if view.side:
        return Item(item_id, node.kind, (_ABSENT, entry), (None, node))
    return Item(item_id, node.kind, (entry, _ABSENT), (node, None))


@lru_cache(maxsize=256)
def _with_changes(
    before: tuple[VersionVector, ...], changed: tuple[bool, ...], stamp: Stamp
) -> tuple[VersionVector, ...]:
    return tuple(stamped(h, stamp) if new else h for h, new in zip(before, changed, strict=True))


def _matched_by_hand(entry: Version) -> bool:
    return entry.evidence is not None and entry.evidence.clue is Clue.BY_HAND

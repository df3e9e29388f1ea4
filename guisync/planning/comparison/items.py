"""An item: one identity, with what each side has and what it has changed since its index."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, lru_cache

from guisync.content.similarity import Fingerprint
from guisync.content.units import UnitRules
from guisync.model.capabilities import composed
from guisync.model.files import (
    NOTHING,
    SIDES,
    Extent,
    Kind,
    Node,
    Nodes,
    Place,
    Record,
    Side,
    is_time_zone_shift,
)
from guisync.model.grouping import grouped
from guisync.model.options import CompareBy, Options
from guisync.model.paths import join_path
from guisync.model.vectors import Stamp, VersionVector, stamped
from guisync.planning.comparison.view import Clue, Evidence, View, Views
from guisync.words.problems import Problem

_NO_VECTORS: tuple[VersionVector, ...] = ((), (), ())
_DAY = 86400 * 10**9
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
    # Its date has changed, its content has not, and dates are synced.
    redated: bool = False

    @property
    def known(self) -> bool:
        """Whether the index has it as present."""
        return self.record is not None and not self.record.gone


_ABSENT = Version()


@dataclass(eq=False)
class Fold:
    """Files that fare as their folder does: equal on both sides, or new or deleted with it."""

    folders: Nodes
    extent: Extent
    ids: Sequence[int]
    # One side's, in the order of `ids`.
    files: Callable[[Side], list[Node]]

    @cached_property
    def paths(self) -> str:
        """To search by, as in `Change.names`."""
        return "\0".join([node.path for both in self.nodes() for node in both if node]).casefold()

    def nodes(self) -> list[Nodes]:
        nothing: Sequence[Node | None] = [None] * len(self.ids)
        a, b = (self.files(side) if self.folders[side] else nothing for side in SIDES)
        return list(zip(a, b, strict=True))


@dataclass(slots=True)
class Item:
    id: int
    kind: Kind
    versions: tuple[Version, Version]
    nodes: Nodes
    # Of a folder that only one side has.
    fold: Fold | None = None


@dataclass(eq=False)
class Comparison:
    """All that a plan is derived from, besides the user's edits."""

    views: Views
    options: Options
    first_sync: bool
    next_id: int
    began: int = 0  # when the scan did, in nanoseconds
    # Items that two replicas had given different ids: the id that goes, and the one that stays.
    aliases: dict[int, int] = field(default_factory=dict)
    # Files taken for equal, unread, by their size and time at a first pairing.
    presumed_equal: set[Nodes] = field(default_factory=set)
    # Files that have shrunk under their old date, and are the beginning of the other side's.
    beginnings: set[Node] = field(default_factory=set)
    # What the last sync left open. It has the identity that it had then.
    carried_over: set[Node] = field(default_factory=set)
    fingerprints: dict[Node, Fingerprint] = field(default_factory=dict)
    # Text files whose edits do not overlap, with their merged content, if that was asked for.
    merges: dict[Nodes, bytes] = field(default_factory=dict)
    # Files that must not be changed just now, and files that must not be copied yet, with why.
    in_use: dict[Node, Problem] = field(default_factory=dict)
    unready: dict[Node, Problem] = field(default_factory=dict)
    # What files take on their drive, where it matters that that is less than their size.
    room_taken: dict[Node, int] = field(default_factory=dict)
    # The items that may need a step or a record. All others are only looked up.
    active: list[int] = field(default_factory=list)
    # By each of their folders.
    folds: dict[Node, Fold] = field(default_factory=dict)
    # By folder, each side's records of its files that are folded as unchanged; None if not loaded.
    unchanged: dict[int, Sequence[list[Record]] | None] = field(default_factory=dict)
    # The records, on each side, of the children of these folders.
    fetch_records: Callable[[list[int]], list[list[Record]]] = lambda folder_ids: [[], []]
    # The views that this comparison's were forked from.
    originals: Views | None = None

    @cached_property
    def unit_rules(self) -> UnitRules:
        return UnitRules(self.options.units)

    def is_too_large(self, size: int) -> bool:
        return 0 < self.options.max_bytes < size

    def is_past_the_limits(self, size: int, mtime: int) -> bool:
        """Those that the pair sets on the size and the age of files."""
        return self.is_too_large(size) or 0 < self.options.max_age_days * _DAY < self.began - mtime

    def unfold(self, nodes: Iterable[Node | None]) -> None:
        """Make children of the files that are folded into these, on both sides and for good."""
        a, b = self.originals or self.views
        unchanged = {}
        for node in [node for node in nodes if node and node.folded.files]:
            if fold := self.folds.get(node):
                self._open(fold)
            elif node.folded.files:
                folder_id = a.ids[node] if node in a.ids else b.ids[node]
                unchanged[folder_id] = self.unchanged[folder_id]
        missing = [folder_id for folder_id, records in unchanged.items() if records is None]
        fetched = self.fetch_records(missing) if missing else [[], []]
        for view, records in zip((a, b), fetched, strict=True):
            inside = grouped(records, lambda record: record.parent)
            for folder_id, loaded in unchanged.items():
                own = loaded[view.side] if loaded else inside.get(folder_id, [])
                self._add_recorded(view, view.nodes[folder_id], own)

    def _open(self, fold: Fold) -> None:
        nodes = fold.nodes()
        for side, folder in zip(SIDES, fold.folders, strict=True):
            if folder:
                del self.folds[folder]
                files = (node for both in nodes if (node := both[side]))
                self._add(side, folder, dict(zip(fold.ids, files, strict=True)))
        if all(fold.folders):
            self.presumed_equal.update(nodes)
        self.active += fold.ids

    def _add_recorded(self, view: View, folder: Node, records: list[Record]) -> None:
        files = {}
        for record in records:
            if record.kind is not Kind.FOLDER and not record.gone:
                name, mode = record.name, record.mode if view.capabilities.modes else None
                path = join_path(folder.path, name)
                files[record.id] = Node(
                    path, name, folder, record.kind, record.stat, mode, record.digest
                )
                view.records[record.id] = record
        self._add(view.side, folder, files)

    def _add(self, side: Side, folder: Node, files: dict[int, Node]) -> None:
        for view in {self.views[side], (self.originals or self.views)[side]}:
            view.assign_new(files.values(), files)
        # Replaced whole, since the window's thread may be reading it.
        folder.children = (folder.children or {}) | {node.name: node for node in files.values()}
        folder.folded = NOTHING

    def names_in(self, folder: Node) -> set[str]:
        fold = self.folds.get(folder)
        folded = [node.name for nodes in fold.nodes() for node in nodes if node] if fold else []
        return {*(folder.children or ()), *folded}

    def mint_id(self) -> int:
        return self.mint_ids(1)[0]

    def mint_ids(self, count: int) -> range:
        self.next_id += count
        return range(self.next_id - count, self.next_id)

    def item(self, item_id: int) -> Item:
        a, b = self.views
        return self._item(item_id, (a.nodes.get(item_id), b.nodes.get(item_id)))

    def items_in(self, fold: Fold) -> Iterator[Item]:
        return map(self._item, fold.ids, fold.nodes())

    def _item(self, item_id: int, nodes: Nodes) -> Item:
        a = self._version(self.views[0], item_id, nodes[0])
        b = self._version(self.views[1], item_id, nodes[1])
        node = a.node or b.node
        described = node or a.record or b.record
        fold = self.folds.get(node) if node and not (a.node and b.node) else None
        return Item(item_id, described.kind if described else Kind.FOLDER, (a, b), nodes, fold)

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
        unwritten = now.ctime and (now.ctime, now.inode) == (before.ctime, before.inode)
        return Suspicion.CUT_SHORT if unwritten or edited in self.beginnings else None

    def may_be_an_edit(self, side: Side, item_id: int) -> bool:
        """Of a file that looks corrupt. Only an unchanged ctime shows that nothing wrote to it."""
        view = self.views[side]
        node, record = view.nodes.get(item_id), view.records.get(item_id)
        if not (node and record) or self.suspicion_of(node, record) is not Suspicion.CORRUPT:
            return False
        return not (node.stat.ctime and node.stat == record.stat)

    def _version(self, view: View, item_id: int, node: Node | None) -> Version:
        record = view.records.get(item_id)
        if node is None:
            if record is None:
                return _ABSENT
            return Version(
                record=record, vectors=record.vectors, hidden_by=view.hidden.get(item_id)
            )
        version = Version(node, record, view.place_of(node), node.mode, _EVERYTHING)
        version.evidence = view.evidence.get(item_id)
        if node.problem:
            version.hidden_by = node
        if record and not record.gone:
            # A drive without permissions still carries them, in its index.
            version.mode = record.mode if node.mode is None else node.mode
            moved = version.place != record.place
            chmodded = version.mode != record.mode and record.mode is not None
            edited = self._edited(node, record, _matched_by_hand(version), moved or chmodded)
            version.redated = not edited and self._redated(view, node, record)
            version.changed = (moved, edited, chmodded or version.redated)
            version.suspicion = self.suspicion_of(node, record) if edited else None
        before = record.vectors if record else _NO_VECTORS
        version.vectors = _with_changes(before, version.changed, view.stamp)
        return version

    @cached_property
    def syncs_dates(self) -> bool:
        wanted = self.options.times and self.options.compare is not CompareBy.SIZE
        return wanted and all(view.capabilities.times for view in self.views)

    def _redated(self, view: View, node: Node, record: Record) -> bool:
        if not self.syncs_dates or node.kind is not Kind.FILE or view.unit_of(node):
            return False
        if node.stat.inode and not record.stat.inode:
            return False  # the whole root is a copy, which may not have kept the dates
        shift = node.stat.mtime - record.stat.mtime
        return shift != 0 and (view.capabilities.ctimes or not is_time_zone_shift(shift))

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


@lru_cache(maxsize=256)
def _with_changes(
    before: tuple[VersionVector, ...], changed: tuple[bool, ...], stamp: Stamp
) -> tuple[VersionVector, ...]:
    return tuple(stamped(h, stamp) if new else h for h, new in zip(before, changed, strict=True))


def _matched_by_hand(version: Version) -> bool:
    return version.evidence is not None and version.evidence.clue is Clue.BY_HAND

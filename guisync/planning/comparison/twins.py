"""At a first pairing, the files that both sides have under one path, size and time.

They are compared as if both indexes had them already, so that a folder of nothing else stays
folded. The sync then records them.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, count, repeat
from typing import NamedTuple

from guisync.model.capabilities import Capabilities
from guisync.model.files import ROOT_ID, SIDES, Kind, Node, Record, Side, as_record, as_stat
from guisync.model.listing import DirEntry
from guisync.model.vectors import VersionVector
from guisync.planning.comparison.folding import Indexed


class Surveying(NamedTuple):
    """One side, folded."""

    root: Node
    # By folder, the files that may be taken for equal unread.
    files: dict[Node, list[DirEntry]]
    capabilities: Capabilities


class _Files(NamedTuple):
    first_id: int
    entries: tuple[list[DirEntry], list[DirEntry]]


def may_be_copies(a: tuple[int, ...], b: tuple[int, ...], tick: int) -> bool:
    """By their stats. A copy has its time set after it is written.

    If neither has, the two were written apart in the same instant, and equal times prove nothing.
    """
    return a[0] == b[0] and -tick < a[1] - b[1] < tick and (a[1] != a[2] or b[1] != b[2])


class Twins:
    def __init__(self, a: Surveying, b: Surveying, vector: VersionVector, first_id: int) -> None:
        self._sides, self._vectors, self._next_id = (a, b), (vector,) * 3, first_id
        self._files: dict[int, _Files] = {}
        self._subfolders: dict[int, list[int]] = {}
        self.roots = a.root, b.root
        self.indexes = Indexed({}, {}, {}), Indexed({}, {}, {})
        pending = [(ROOT_ID, a.root, b.root)]
        while pending:
            pending += self._pair_up(*pending.pop())

    def _pair_up(self, folder_id: int, *folders: Node) -> list[tuple[int, Node, Node]]:
        a, b = self._sides
        tick = max(a.capabilities.tick, b.capabilities.tick)
        modes = a.capabilities.modes and b.capabilities.modes
        theirs = {entry[0]: entry for entry in b.files.get(folders[1], ())}
        ours = [
            entry
            for entry in a.files.get(folders[0], ())
            if (twin := theirs.get(entry[0])) and may_be_copies(entry[2:], twin[2:], tick)
            if entry[1] == twin[1] or not modes
        ]
        self._files[folder_id] = _Files(self._next_id, (ours, [theirs[e[0]] for e in ours]))
        self._next_id += len(ours)

        inside_a, inside_b = (
            {name: n for name, n in (folder.children or {}).items() if n.kind is Kind.FOLDER}
            for folder in folders
        )
        pairs = [(node, inside_b[name]) for name, node in inside_a.items() if name in inside_b]
        below = [(self._add_folder(folder_id, *nodes), *nodes) for nodes in pairs]
        self._subfolders[folder_id] = [item_id for item_id, _, _ in below]

        quiet = (
            len(pairs) == len(inside_a) == len(inside_b)
            and all(f.summary and f.summary.files == len(ours) for f in folders)
            and all(x.mode == y.mode or not modes for x, y in pairs)
        )
        for index, folder in zip(self.indexes, folders, strict=True):
            index.summaries[folder_id] = folder.summary if quiet else None
            index.agreements[folder_id] = b"" if quiet else None
        return below

    def _add_folder(self, parent: int, *nodes: Node) -> int:
        item_id, self._next_id = self._next_id, self._next_id + 1
        for side, node in zip(SIDES, nodes, strict=True):
            mode = nodes[side.other].mode if node.mode is None else node.mode
            self.indexes[side].records[item_id] = Record(
                item_id,
                Kind.FOLDER,
                parent,
                node.name,
                node.signature(),
                None,
                mode,
                self._vectors,
            )
        return item_id

    def records_in(self, side: Side, folder_ids: Iterable[int]) -> dict[int, Record]:
        return {
            record.id: record
            for i in folder_ids
            if i in self._files
            for record in self._records(side, i)
        }

    def all_records(self, side: Side, batch: int) -> Iterator[list[Record]]:
        """Parents first, in whole folders, about that many at a time."""
        records: list[Record] = []
        for folder_id in self._files:
            records += self._records(side, folder_id)
            if len(records) >= batch:
                yield records
                records = []
        yield records

    def _records(self, side: Side, folder_id: int) -> list[Record]:
        first_id, entries = self._files[folder_id]
        # A drive without permissions carries the other side's.
        with_modes = [at for at in (side, side.other) if self._sides[at].capabilities.modes]
        modes = [e[1] & 0o777 for e in entries[with_modes[0]]] if with_modes else repeat(None)
        kind, vectors = Kind.FILE, self._vectors
        return [
            as_record(
                (
                    item_id,
                    kind,
                    folder_id,
                    e[0],
                    as_stat(e[2:]),
                    None,
                    mode,
                    vectors,
                    False,
                    False,
                )
            )
            for item_id, e, mode in zip(count(first_id), entries[side], modes)
        ] + [self.indexes[side].records[item_id] for item_id in self._subfolders[folder_id]]

    def files(self) -> Iterator[tuple[int, DirEntry]]:
        """The id of each, and what the first side has of it."""
        return chain.from_iterable(
            enumerate(entries[0], first_id) for first_id, entries in self._files.values()
        )

"""One side's survey as a tree of folders, and which of them its index knows for certain."""

import stat
from collections import Counter
from collections.abc import Callable, Iterable

from guisync.content.units import UnitRules
from guisync.model.files import (
    LARGEST_NUMBER,
    NO_STAT,
    ROOT_ID,
    Kind,
    Node,
    Place,
    Record,
    Stat,
    storable_time,
)
from guisync.model.grouping import grouped
from guisync.model.listing import TYPE_BITS, WAS_IGNORED, DirEntry, entry_of
from guisync.model.paths import join_path
from guisync.model.survey import Indexed, Survey, Surveyed
from guisync.planning.comparison.view import Clue, Evidence, UnitAt, View
from guisync.words.problems import Cause

_KINDS = {stat.S_IFREG: Kind.FILE, stat.S_IFLNK: Kind.LINK, WAS_IGNORED & TYPE_BITS: Kind.IGNORED}


class Scanned:
    def __init__(self, view: View, survey: Survey, index: Indexed) -> None:
        self.view, self.index = view, index
        view.records = {record.id: record for record in index.records}
        # The folders whose files are neither nodes nor folded yet.
        self.unlisted: dict[Node, Surveyed] = {}
        # By id: the folders whose listing is the index's, and those that at least have not moved.
        self.intact: dict[int, Node] = {}
        self.in_place: dict[int, Node] = {}
        # By folder, the records that have been loaded.
        self.inside: dict[int, list[Record]] = {}
        self._by_digest = {summary.digest: i for i, summary in index.summaries.items() if summary}
        above: list[Node] = []
        for folder in survey:
            node = self._add_folder(above[folder.depth - 1], folder) if above else view.root
            node.children = {}
            for name, (kind, problem) in folder.opaque.items():
                path = join_path(node.path, name)
                node.children[name] = Node(path, name, node, kind, NO_STAT, problem=problem)
                if problem and problem.cause is Cause.PLACEHOLDER:
                    view.placeholders.append(node.children[name])
            if folder.volume:
                view.volumes[node] = folder.volume
            above[folder.depth :] = [node]
            self.unlisted[node], view.listings[node] = folder, folder.summary.digest

    def _add_folder(self, parent: Node, folder: Surveyed) -> Node:
        assert parent.children is not None
        mode = folder.mode if self.view.capabilities.modes else None
        path = join_path(parent.path, folder.name)
        node = Node(path, folder.name, parent, Kind.FOLDER, folder.stat, mode)
        parent.children[folder.name] = node
        return node

    def find_units(self, rules: UnitRules) -> None:
        """The outermost counts. No folder must have been listed yet."""
        units = self.view.units
        for node in self.unlisted:
            unit = units.get(node.parent or node)
            if unit is None and (rule := rules.of_folder(node.path)):
                unit = UnitAt(node, rule)
            if unit:
                units[node] = unit

    def recognise(self) -> None:
        """Find the index's folders: in their place, or elsewhere by their listing."""
        records = {record.place: record for record in self.index.records if not record.gone}
        at_old_path: dict[Node, int] = {self.view.root: ROOT_ID}
        strays = []
        for node in self.unlisted:
            if node.parent in at_old_path:
                if record := records.get(Place(at_old_path[node.parent], node.name)):
                    at_old_path[node] = record.id
            if node in at_old_path and self._has_listing_of(node, at_old_path[node]):
                self.intact[at_old_path[node]] = node
            else:
                strays.append(node)
        moved = self._moved_whole(
            strays, [r.id for r in records.values() if r.id not in self.intact]
        )
        clue = Evidence(Clue.INODE if self.view.capabilities.inodes else Clue.CHILDREN)
        for node, folder_id in moved.items():
            self.intact[folder_id] = node
        for folder_id, node in self.intact.items():
            self.view.assign(node, folder_id, clue if node in moved else None)
        for node, folder_id in at_old_path.items():
            if (
                node not in moved
                and folder_id not in self.intact
                and self._has_inode_of(node, folder_id)
            ):
                self.in_place[folder_id] = node

    def _moved_whole(self, strays: list[Node], free: list[int]) -> dict[Node, int]:
        by_listing = grouped(
            free, lambda i: (summary := self.index.summaries.get(i)) and summary.digest
        )
        claims = Counter(self.unlisted[node].summary.digest for node in strays)
        moved = {}
        for node in strays:
            summary = self.unlisted[node].summary
            # Without inodes, only its files can tell one folder from another.
            if node.parent and (summary.files or (node.stat.inode and node.children)):
                rivals = by_listing.get(summary.digest, ())
                if len(rivals) == claims[summary.digest] == 1 and self._has_listing_of(
                    node, rivals[0]
                ):
                    moved[node] = rivals[0]
        return moved

    def _has_inode_of(self, node: Node, folder_id: int) -> bool:
        return folder_id == ROOT_ID or self.view.records[folder_id].stat.inode == node.stat.inode

    def _has_listing_of(self, node: Node, folder_id: int) -> bool:
        summary, children = self.unlisted[node].summary, (node.children or {}).values()
        if not self._has_inode_of(node, folder_id) or any(child.problem for child in children):
            return False
        filled = summary.files > 0 or any(child.kind is Kind.FOLDER for child in children)
        # Without an inode, being empty says too little about which folder it is.
        if not (filled or node.stat.inode or folder_id == ROOT_ID):
            return False
        if folder_id not in self.index.summaries:
            return not filled
        return self.index.summaries[folder_id] == summary

    def load(self, folder_ids: set[int], records_in: Callable[[list[int]], list[Record]]) -> None:
        """Give the view these folders' records."""
        describing = {
            i for folder in self.unlisted if (i := self._described_by(folder)) is not None
        }
        records = records_in(list(folder_ids | describing))
        self.inside = grouped(records, lambda record: record.parent)
        self.view.records |= {
            record.id: record for record in records if record.parent in folder_ids
        }

    def _described_by(self, folder: Node) -> int | None:
        """The indexed folder whose records must stand in for a listing that was left out."""
        surveyed = self.unlisted[folder]
        return None if surveyed.listing else self._by_digest.get(surveyed.summary.digest)

    def entries(self, folder: Node) -> list[DirEntry]:
        if listing := self.unlisted[folder].listing:
            return listing.entries()
        source, modes = self._described_by(folder), self.view.capabilities.modes
        records = [] if source is None else self.inside.get(source, [])
        return [entry_of(record, modes) for record in records if not record.gone]

    def fill_all(self, folders: Iterable[Node]) -> None:
        for folder in folders:
            if folder in self.unlisted:
                self.fill(folder, self.entries(folder))

    def fill(self, folder: Node, entries: list[DirEntry]) -> None:
        """Make these its children. Whatever else it has must have been folded."""
        assert folder.children is not None
        fresh = self.unlisted.pop(folder).fresh
        for node in nodes_of(folder, entries, fresh, self.view.capabilities.modes):
            if known := folder.children.get(node.name):
                if known.problem:
                    known.stat = node.stat
            elif node.kind is not Kind.FOLDER:
                folder.children[node.name] = node
                cached = self.index.hashes.get(node.path)
                if cached and node.kind is Kind.FILE and node.stat == cached[0]:
                    node.digest = cached[1]


def nodes_of(
    folder: Node, entries: list[DirEntry], fresh: frozenset[str], modes: bool
) -> list[Node]:
    prefix, nodes = join_path(folder.path, ""), []
    for name, mode, size, mtime, ctime, inode in entries:
        found = Stat(size, storable_time(mtime), ctime, inode & LARGEST_NUMBER)
        kind = _KINDS.get(mode & TYPE_BITS, Kind.FOLDER)
        permissions = mode & 0o777 if modes and mode != stat.S_IFLNK else None
        nodes.append(
            Node(prefix + name, name, folder, kind, found, permissions, None, name in fresh)
        )
    return nodes

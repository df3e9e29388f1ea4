"""Leaving out the files of quiet folders, so that work follows what changed.

A folder is quiet if, on each side, its listing on disk is just what the index has, and the two
indexes agree about it. It stays "folded": a node with its subfolders, and a summary of its files.
"""

from collections import Counter
from typing import NamedTuple

from guisync.model.files import ROOT_ID, SIDES, Kind, Node, Record, Summary, as_place, join_path
from guisync.model.grouping import grouped
from guisync.planning.comparison.view import Clue, Evidence, View


class Indexed(NamedTuple):
    """What an index knows of its folders without loading any file's record."""

    records: dict[int, Record]
    # By folder: the summary that an unchanged listing would have; None if not worked out yet.
    summaries: dict[int, Summary | None]
    # By folder: a digest of the identities and vectors in it, comparable between replicas.
    agreements: dict[int, bytes | None]
    # Paths of folders with a file whose content is known not to be what its record says.
    unsettled: frozenset[str] = frozenset()


class Folding:
    def __init__(self, roots: tuple[Node, Node], indexes: tuple[Indexed, Indexed]) -> None:
        self._roots = roots
        self._recognised = [_recognise(roots[side], indexes[side]) for side in SIDES]
        a, b = (index.agreements for index in indexes)
        settled_a, settled_b = (
            {i for node, i in recognised.items() if node.path not in index.unsettled}
            for recognised, index in zip(self._recognised, indexes, strict=True)
        )
        both = settled_a & settled_b
        self._quiet = {i for i in both if a.get(i, b"") == b.get(i, b"") is not None}
        known = {ROOT_ID, *a, *b}
        for index in indexes:
            known.update(record.id for record in index.records.values() if not record.gone)
        # The folders whose children's records are needed.
        self.loud_ids = known - self._quiet

    def to_list(self, side: int) -> list[Node]:
        recognised = self._recognised[side]
        return [
            n
            for n in self._roots[side].walk()
            if n.summary and recognised.get(n) not in self._quiet
        ]

    def assign(self, view: View) -> None:
        """Give the folders that were recognised their identity, if they are still there."""
        recognised = self._recognised[view.side]
        clue = Evidence(Clue.INODE if view.capabilities.inodes else Clue.CHILDREN)
        for node in view.root.walk() if recognised else ():
            item_id = recognised.get(node)
            if item_id and node.kind is Kind.FOLDER:
                record = view.records[item_id]
                stayed = (
                    node.name == record.name and view.ids.get(node.parent or node) == record.parent
                )
                view.assign(node, item_id, None if stayed else clue)


def _recognise(root: Node, index: Indexed) -> dict[Node, int]:
    """The scanned folders whose listing is that of an indexed one: in its place, or moved."""
    records = {record.place: record for record in index.records.values() if not record.gone}
    recognised: dict[Node, int] = {}
    strays: list[Node] = []
    # By the parent's identity where it is known, and else by its path.
    pending: list[tuple[Node, Record | None]] = [(root, None)]
    while pending:
        node, record = pending.pop()
        folder_id = record.id if record else ROOT_ID if node is root else None
        if folder_id is not None and _is_listing_of(node, folder_id, index):
            recognised[node] = folder_id
        else:
            strays.append(node)
        for child in (node.children or {}).values():
            if child.kind is Kind.FOLDER:
                known = (
                    None if folder_id is None else records.get(as_place((folder_id, child.name)))
                )
                pending.append((child, known))

    taken = set(recognised.values())
    free = [record.id for record in records.values() if record.id not in taken] if strays else []
    by_listing = grouped(free, lambda i: (summary := index.summaries.get(i)) and summary.digest)
    claims = Counter(node.summary.digest for node in strays if node.summary)
    for node in strays:
        summary = node.summary
        # Without inodes, only its files can tell one folder from another.
        if not (summary and node.parent and (summary.files or (node.stat.inode and node.children))):
            continue
        rivals = by_listing.get(summary.digest, ())
        if len(rivals) == claims[summary.digest] == 1 and _is_listing_of(node, rivals[0], index):
            recognised[node] = rivals[0]
    return recognised


def _is_listing_of(node: Node, folder_id: int, index: Indexed) -> bool:
    summary, record = node.summary, index.records.get(folder_id)
    if summary is None or not summary.digest or (record and record.stat.inode != node.stat.inode):
        return False
    if folder_id not in index.summaries:
        # Indexed as empty. Without an inode, that says too little about which folder it is.
        return not (summary.files or _has_subfolders(node)) and bool(node.stat.inode or not record)
    return index.summaries[folder_id] == summary and bool(
        summary.files or node.stat.inode or not record or _has_subfolders(node)
    )


def _has_subfolders(node: Node) -> bool:
    return any(child.kind is Kind.FOLDER for child in (node.children or {}).values())


def unfold(views: list[View], folder: Node, records: list[Record], modes: bool) -> None:
    """Give a quiet folder its files, in these views of one side. Its records say what they are."""
    children = dict(folder.children or {})
    for record in records:
        if record.kind is not Kind.FOLDER and not record.gone:
            path = join_path(folder.path, record.name)
            node = Node(
                path,
                record.name,
                folder,
                record.kind,
                record.stat,
                record.mode if modes else None,
                record.digest,
            )
            children[record.name] = node
            for view in views:
                view.records[record.id] = record
                view.assign(node, record.id)
    # Replaced whole, since the window's thread may be reading it.
    folder.children, folder.summary = children, None

"""Leaving out the files of quiet folders, so that work follows what changed.

A folder is quiet if, on each side, its listing on disk is just what the index has, and the two
indexes agree about it. It stays "folded": a node with its subfolders, and a summary of its files.
"""

from collections import Counter
from typing import NamedTuple

from guisync.planning.grouping import grouped
from guisync.planning.model import ROOT_ID, SIDES, Kind, Node, Row, Summary, as_place, join_path
from guisync.planning.view import Clue, Evidence, View


class Indexed(NamedTuple):
    """What an index knows of its folders without loading any file's row."""

    rows: dict[int, Row]
    # By folder: the summary that an unchanged listing would have; None if not worked out yet.
    summaries: dict[int, Summary | None]
    # By folder: a digest of the identities and histories in it, comparable between replicas.
    agreements: dict[int, bytes | None]
    # Paths of folders with a file whose content is known not to be what its row says.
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
            known.update(row.id for row in index.rows.values() if not row.gone)
        # The folders whose children's rows are needed.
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
        clue = Evidence(Clue.INODE if view.abilities.inodes else Clue.CHILDREN)
        for node in view.root.walk() if recognised else ():
            item_id = recognised.get(node)
            if item_id and node.kind is Kind.FOLDER:
                row = view.rows[item_id]
                stayed = node.name == row.name and view.ids.get(node.parent or node) == row.parent
                view.assign(node, item_id, None if stayed else clue)


def _recognise(root: Node, index: Indexed) -> dict[Node, int]:
    """The scanned folders whose listing is that of an indexed one: in its place, or moved."""
    rows = {row.place: row for row in index.rows.values() if not row.gone}
    recognised: dict[Node, int] = {}
    strays: list[Node] = []
    # By the parent's identity where it is known, and else by its path.
    pending: list[tuple[Node, Row | None]] = [(root, None)]
    while pending:
        node, row = pending.pop()
        folder_id = row.id if row else ROOT_ID if node is root else None
        if folder_id is not None and _is_listing_of(node, folder_id, index):
            recognised[node] = folder_id
        else:
            strays.append(node)
        for child in (node.children or {}).values():
            if child.kind is Kind.FOLDER:
                known = None if folder_id is None else rows.get(as_place((folder_id, child.name)))
                pending.append((child, known))

    taken = set(recognised.values())
    free = [row.id for row in rows.values() if row.id not in taken] if strays else []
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
    summary, row = node.summary, index.rows.get(folder_id)
    if summary is None or not summary.digest or (row and row.stat.inode != node.stat.inode):
        return False
    if folder_id not in index.summaries:
        # Indexed as empty. Without an inode, that says too little about which folder it is.
        return not (summary.files or _has_subfolders(node)) and bool(node.stat.inode or not row)
    return index.summaries[folder_id] == summary and bool(
        summary.files or node.stat.inode or not row or _has_subfolders(node)
    )


def _has_subfolders(node: Node) -> bool:
    return any(child.kind is Kind.FOLDER for child in (node.children or {}).values())


def unfold(views: list[View], folder: Node, rows: list[Row], modes: bool) -> None:
    """Give a quiet folder its files, in all these views of one side. Its rows say what they are."""
    children = dict(folder.children or {})
    for row in rows:
        if row.kind is not Kind.FOLDER and not row.gone:
            path = join_path(folder.path, row.name)
            node = Node(
                path, row.name, folder, row.kind, row.stat, row.mode if modes else None, row.digest
            )
            children[row.name] = node
            for view in views:
                view.rows[row.id] = row
                view.assign(node, row.id)
    # Replaced whole, since the window's thread may be reading it.
    folder.children, folder.summary = children, None

"""Following one side's files and folders from its index to its scan."""

from collections.abc import Iterator

from guisync.planning.grouping import grouped
from guisync.planning.items import Comparison
from guisync.planning.matching.alike import match_alike
from guisync.planning.matching.duplicates import pair_by_paths
from guisync.planning.matching.folders import Candidate, elect_folders
from guisync.planning.matching.reader import Reader, ensure_digests
from guisync.planning.model import ROOT_ID, Aspect, Kind, Node, Row, Side, join_path
from guisync.planning.options import CompareBy
from guisync.planning.view import Clue, Evidence


class Tracker:
    """Each stage looks only at the rows and nodes that the ones before left over."""

    def __init__(self, comparison: Comparison, side: Side, reader: Reader) -> None:
        self._comparison, self.side = comparison, side
        self._view, self._other = comparison.views[side], comparison.views[side.other]
        self._reader = reader
        present = (row for row in self._view.rows.values() if not row.gone)
        self._rows_in = grouped(present, lambda row: row.parent)
        self._old_paths: dict[int, str] = {ROOT_ID: ""}
        self._folder_ids: dict[str, int] = {}
        self._loose_rows = [row.id for rows in self._rows_in.values() for row in rows]
        self._loose_nodes = list(self._view.root.walk())

    def match_unchanged(self) -> None:
        """What needs no reading: found as it was, or carried along by its folder."""
        view = self._view
        for row, node in self._rows_with_node_at_their_path():
            if node.kind.opaque:
                self._hide(row, node)
            elif node.kind is row.kind and node not in view.ids and row.id not in view.nodes:
                # The same inode in the same place is the same item, whatever was done to it.
                same_inode = node.stat.inode == row.stat.inode != 0
                if same_inode or self._looks_unchanged(node, row):
                    view.assign(node, row.id)
        self._match_by_stat()
        for item_id, node in view.nodes.items():
            known = view.rows.get(item_id)
            if known and node.digest is None and node.stat == known.stat:
                node.digest = known.digest

    def match_changed(self) -> None:
        self._match_by_content()
        self._match_folders()
        self._keep_saved_files_in_place()
        self._match_by_place()

    def take_alike(self, matches: list[tuple[Node, int, float]]) -> None:
        for node, item_id, score in matches:
            self._view.assign(node, item_id, Evidence(Clue.ALIKE, score))
        self._match_folders()
        self._match_by_place()

    def borrow_digests(self, rows: list[Row]) -> None:
        """Give rows that were recorded unread the digest of the other side's untouched copy."""
        copies = {}
        for row in rows:
            theirs, node = self._other.rows.get(row.id), self._other.nodes.get(row.id)
            if row.digest or not theirs:
                continue
            if theirs.histories[Aspect.CONTENT] != row.histories[Aspect.CONTENT]:
                continue
            if theirs.digest:
                self._view.rows[row.id] = row._replace(digest=theirs.digest)
            elif node and node.stat == theirs.stat:
                copies[row] = node
        ensure_digests(self._reader, self._other.side, copies.values())
        for row, node in copies.items():
            self._view.rows[row.id] = row._replace(digest=node.digest)

    def _looks_unchanged(self, node: Node, row: Row) -> bool:
        if node.kind is Kind.FOLDER or (node.digest and row.digest and node.digest != row.digest):
            return False
        by_size = self._comparison.options.compare is CompareBy.SIZE
        return node.stat.size == row.stat.size if by_size else node.stat == row.stat

    def _rows(self, *, folders: bool) -> list[Row]:
        self._loose_rows = [i for i in self._loose_rows if not self._view.has(i)]
        rows = map(self._view.rows.__getitem__, self._loose_rows)
        return [row for row in rows if (row.kind is Kind.FOLDER) == folders]

    def _nodes(self, *kinds: Kind) -> list[Node]:
        self._loose_nodes = [node for node in self._loose_nodes if node not in self._view.ids]
        return [node for node in self._loose_nodes if node.kind in kinds]

    def _rows_with_node_at_their_path(self) -> Iterator[tuple[Row, Node]]:
        pending: list[tuple[int, Node | None]] = [(ROOT_ID, self._view.root)]
        while pending:
            folder_id, folder = pending.pop()
            children = folder.children or {} if folder else {}
            for row in self._rows_in.get(folder_id, ()):
                node = children.get(row.name)
                if row.kind is Kind.FOLDER:
                    path = self._old_paths[row.id] = join_path(self._old_paths[folder_id], row.name)
                    self._folder_ids[path] = row.id
                    pending.append((row.id, node))
                if node:
                    yield row, node

    def _old_path(self, row: Row) -> str:
        return join_path(self._old_paths.get(row.parent, "?"), row.name)

    def _hide(self, row: Row, cover: Node) -> None:
        pending = [row]
        while pending:
            row = pending.pop()
            if not self._view.has(row.id):
                self._view.hidden[row.id] = cover
                pending += self._rows_in.get(row.id, ())

    def _pair(self, rows: list[Row], nodes: list[Node], clue: Clue, by_name: bool = False) -> None:
        olds = {row.id: self._old_path(row) for row in rows if not self._view.has(row.id)}
        news = {node: node.path for node in nodes if node not in self._view.ids}
        for item_id, node in pair_by_paths(olds, news, same_name_only=by_name):
            self._view.assign(node, item_id, Evidence(clue))

    def _match_by_stat(self) -> None:
        inodes, hashed = self._view.abilities.inodes, self._view.abilities.hash_in_stat

        def key(thing: Row | Node) -> object:
            # Without inodes, size and time are too little to go by: the name must agree too.
            return (
                thing.kind,
                thing.stat,
                "" if inodes or (hashed and thing.stat.ctime and thing.stat.size) else thing.name,
            )

        nodes = grouped(self._nodes(Kind.FILE), key)
        for signature, rows in grouped(self._rows(folders=False), key).items():
            contents = {row.digest or row.id for row in rows}
            if signature in nodes and (inodes or hashed or len(contents) == 1):
                clue = Clue.INODE if inodes else Clue.CONTENT if hashed else Clue.STAT
                self._pair(rows, nodes[signature], clue)

        folders = {row.stat.inode: row for row in self._rows(folders=True) if row.stat.inode}
        for node in self._nodes(Kind.UNREADABLE):
            if row := folders.get(node.stat.inode):
                self._hide(row, node)

    def _match_by_content(self) -> None:
        view = self._view
        nodes = self._nodes(Kind.FILE, Kind.LINK)
        sizes = {node.stat.size for node in nodes}
        self.borrow_digests([row for row in self._rows(folders=False) if row.stat.size in sizes])
        rows = self._rows(folders=False)
        sizes = {row.stat.size for row in rows if row.digest}
        ensure_digests(self._reader, view.side, (n for n in nodes if n.stat.size in sizes))

        by_inode = {node.stat.inode: node for node in nodes if node.stat.inode}
        for row in rows:
            node = by_inode.get(row.stat.inode)
            if node and node.kind is row.kind and node not in view.ids and _backs_inode(row, node):
                view.assign(node, row.id, Evidence(Clue.INODE))

        by_digest = grouped((n for n in nodes if n.digest), lambda n: (n.kind, n.digest))
        for content, equal in grouped(rows, lambda row: (row.kind, row.digest)).items():
            if content in by_digest:
                self._pair(equal, by_digest[content], Clue.CONTENT, not equal[0].stat.size)

    def _match_folders(self) -> None:
        elect_folders(self._nodes(Kind.FOLDER), self)
        # No child was recognised in these. Inodes get reused, so the names inside must agree.
        by_inode = {row.stat.inode: row for row in self._rows(folders=True) if row.stat.inode}
        for node in self._nodes(Kind.FOLDER):
            row = by_inode.pop(node.stat.inode, None)
            if row and (former := self.candidate(row.id)):
                names = (node.children or {}).keys()
                if names & former.child_names or not (names or former.child_names):
                    self.elect(node, row.id, Evidence(Clue.INODE))

    def _keep_saved_files_in_place(self) -> None:
        """An editor moves the old file aside and writes a new one: that is an edit, not a move."""
        view, saved = self._view, {}
        for item_id in view.evidence:
            row = view.rows[item_id]
            folder = view.nodes.get(row.parent)
            successor = (folder.children or {}).get(row.name) if folder else None
            if successor and successor.kind is row.kind is Kind.FILE and successor not in view.ids:
                saved[successor] = item_id
        for successor, item_id in saved.items():
            self._loose_nodes.append(view.nodes[item_id])
            view.release(view.nodes[item_id])
            view.assign(successor, item_id)

    def _match_by_place(self) -> None:
        view = self._view
        rows = grouped(self._rows(folders=False) + self._rows(folders=True), lambda r: r.place)
        for node in self._nodes(*Kind) if rows else ():
            if node.parent not in view.ids:
                continue
            for row in rows.get(view.place_of(node), ()):
                if node.kind.opaque:
                    self._hide(row, node)
                elif row.kind is node.kind and node not in view.ids and not view.has(row.id):
                    view.assign(node, row.id)

    def find_alike(self) -> list[tuple[Node, int, float]]:
        """Both sides find before either takes, so that it does not matter which is first."""
        news = self._nodes(Kind.FILE)
        vanished = self._counterparts(self._rows(folders=False)) if news else {}
        if not vanished:
            return []
        by_inode = {row.stat.inode: old for old, row in vanished.items() if row.stat.inode}
        hints = {new: by_inode[new.stat.inode] for new in news if new.stat.inode in by_inode}
        side, sketches = self._view.side, self._comparison.sketches
        matches = match_alike(side, news, [*vanished], hints, self._reader, sketches)
        return [(new, vanished[old].id, score) for new, old, score in matches]

    def _counterparts(self, rows: list[Row]) -> dict[Node, Row]:
        """The old content of a vanished file is only to be had from the other side."""
        other = self._other
        found = {other.nodes[row.id]: row for row in rows if row.id in other.nodes}
        # If it vanished there too, it may have been renamed and edited there too.
        inodes = {
            theirs.stat.inode: row
            for row in rows
            if not other.has(row.id) and (theirs := other.rows.get(row.id)) and theirs.stat.inode
        }
        for node in other.root.walk() if inodes else ():
            if node not in other.ids and node.stat.inode in inodes:
                found[node] = inodes.pop(node.stat.inode)
        return found

    # The Electorate of `elect_folders`.

    def vote_of(self, child: Node) -> int | None:
        row = self._view.rows.get(self._view.ids.get(child, ROOT_ID))
        return row.parent if row else None

    def candidate(self, folder_id: int) -> Candidate | None:
        row = self._view.rows.get(folder_id)
        if row is None or row.gone or self._view.has(folder_id):
            return None
        names = {child.name for child in self._rows_in.get(folder_id, ())}
        return Candidate(self._old_paths.get(folder_id), row.name, row.stat.inode, names)

    def incumbent(self, folder: Node) -> int | None:
        return self._folder_ids.get(folder.path)

    def is_open(self, folder: Node) -> bool:
        return folder not in self._view.ids

    def elect(self, folder: Node, folder_id: int, evidence: Evidence) -> None:
        self._view.assign(folder, folder_id, evidence)


def _backs_inode(row: Row, node: Node) -> bool:
    """Whether more than the number, which gets reused, says that this is the same file."""
    # Equal content is not enough: among duplicates, the paths say more.
    if row.digest and node.digest and row.digest != node.digest:
        return False
    return (node.stat.size, node.stat.mtime) == (row.stat.size, row.stat.mtime)

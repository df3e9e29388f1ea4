"""Following one side's files and folders from its index to its scan."""

from collections.abc import Iterator

from guisync.content.units import is_stock_name
from guisync.model.files import ROOT_ID, Aspect, Kind, Node, Record, Side
from guisync.model.grouping import grouped
from guisync.model.options import CompareBy
from guisync.model.paths import join_path
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import Clue, Evidence
from guisync.planning.matching.alike import match_alike
from guisync.planning.matching.carried_over import displaced
from guisync.planning.matching.duplicates import pair_by_paths
from guisync.planning.matching.folders import Candidate, elect_folders, is_matched_stock
from guisync.planning.matching.reader import Reader, ensure_digests


class MoveDetector:
    """Each stage looks only at the records and nodes that the ones before left over."""

    def __init__(self, comparison: Comparison, side: Side, reader: Reader) -> None:
        self._comparison, self.side = comparison, side
        self._view, self._other = comparison.views[side], comparison.views[side.other]
        self._reader = reader
        self._old_paths: dict[int, str] = {ROOT_ID: ""}
        self._folder_ids: dict[str, int] = {}
        # By each folder that was a unit or in one: the length of that unit's path.
        self._old_units: dict[int, int] = {}
        self._take_stock()
        # Files whose new ctime is explained by their being renamed, so that they need not be read.
        self.renamed: set[Node] = set()

    def _take_stock(self) -> None:
        present = [record for record in self._view.records.values() if not record.gone]
        self._displaced = displaced(self._comparison, self.side, present)
        self._records_in = grouped(present, lambda record: record.parent)
        self._loose_records = [record.id for record in present]
        self._loose_nodes = list(self._view.root.walk())

    def match_unchanged(self) -> None:
        """What needs no reading: found as it was, or carried along by its folder."""
        view = self._view
        for record, node in self._records_with_node_at_their_path():
            if node.kind.opaque:
                self._hide(record, node)
            elif node.kind is record.kind and node not in view.ids and record.id not in view.nodes:
                # The same inode in the same place is the same item, whatever was done to it.
                same_inode = node.stat.inode == record.stat.inode != 0
                if same_inode or self._looks_unchanged(node, record):
                    view.assign(node, record.id)
        self._match_by_stat()
        self._match_renamed()
        for item_id, node in view.nodes.items():
            known = view.records.get(item_id)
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

    def confine_units(self) -> None:
        """Inside a unit a file is known by its path alone, so none moves in, out or about."""
        if (self._view.units or self._old_units) and self._release_moves_in_units():
            self._take_stock()
            self._match_by_content()  # what was taken for a file of a unit may be another
            self._release_moves_in_units()
            self._take_stock()
            self._match_by_place()

    def _release_moves_in_units(self) -> bool:
        view, strays = self._view, []
        # Those that are in one on the other side, whatever has become of them here.
        others = {
            self._other.ids.get(node) for node in self._other.units if node.kind is Kind.FOLDER
        }
        for item_id, node in view.nodes.items():
            record = view.records.get(item_id)
            if record and (
                node.parent in view.units
                or record.parent in self._old_units
                or record.parent in others
            ):
                if (view.ids.get(node.parent or node), node.name) != record.place:
                    strays.append(node)
        self._comparison.unfold(node for stray in strays for node in stray.walk())
        for stray in strays:
            for node in stray.walk():
                view.release(node)
        return bool(strays)

    def borrow_digests(self, records: list[Record]) -> None:
        """Give records that were recorded unread the digest of the other side's untouched copy."""
        copies = {}
        for record in records:
            theirs, node = self._other.records.get(record.id), self._other.nodes.get(record.id)
            if record.digest or not theirs:
                continue
            if theirs.vectors[Aspect.CONTENT] != record.vectors[Aspect.CONTENT]:
                continue
            if theirs.digest:
                self._view.records[record.id] = record._replace(digest=theirs.digest)
            elif node and node.stat == theirs.stat:
                copies[record] = node
        ensure_digests(self._reader, self._other.side, copies.values())
        for record, node in copies.items():
            self._view.records[record.id] = record._replace(digest=node.digest)

    def _looks_unchanged(self, node: Node, record: Record) -> bool:
        if node.kind is Kind.FOLDER or (
            node.digest and record.digest and node.digest != record.digest
        ):
            return False
        by_size = self._comparison.options.compare is CompareBy.SIZE
        return node.stat.size == record.stat.size if by_size else node.stat == record.stat

    def _records(self, *, folders: bool) -> list[Record]:
        self._loose_records = [i for i in self._loose_records if not self._view.has(i)]
        records = map(self._view.records.__getitem__, self._loose_records)
        return [record for record in records if (record.kind is Kind.FOLDER) == folders]

    def _nodes(self, *kinds: Kind) -> list[Node]:
        self._loose_nodes = [node for node in self._loose_nodes if node not in self._view.ids]
        return [node for node in self._loose_nodes if node.kind in kinds]

    def _records_with_node_at_their_path(self) -> Iterator[tuple[Record, Node]]:
        pending: list[tuple[int, Node | None]] = [(ROOT_ID, self._view.root)]
        while pending:
            folder_id, folder = pending.pop()
            children = folder.children or {} if folder else {}
            for record in self._records_in.get(folder_id, ()):
                is_displaced = record.id in self._displaced
                node = None if is_displaced else children.get(record.name)
                if record.kind is Kind.FOLDER:
                    path = self._old_paths[record.id] = join_path(
                        self._old_paths[folder_id], record.name
                    )
                    if not is_displaced:
                        self._folder_ids[path] = record.id
                    if folder_id in self._old_units or self._comparison.unit_rules.of_folder(path):
                        self._old_units[record.id] = self._old_units.get(folder_id, len(path))
                    pending.append((record.id, node))
                if node:
                    yield record, node

    def _old_path(self, record: Record) -> str:
        return join_path(self._old_paths.get(record.parent, "?"), record.name)

    def _old_path_in_unit(self, record: Record) -> str:
        top = self._old_units.get(record.parent)
        return "" if top is None else self._old_path(record)[top + 1 :]

    def _hide(self, record: Record, cover: Node) -> None:
        pending = [record]
        while pending:
            record = pending.pop()
            if not self._view.has(record.id):
                self._view.hidden[record.id] = cover
                pending += self._records_in.get(record.id, ())

    def _pair(
        self, records: list[Record], nodes: list[Node], clue: Clue, by_name: bool = False
    ) -> None:
        olds = {
            record.id: self._old_path(record) for record in records if not self._view.has(record.id)
        }
        news = {node: node.path for node in nodes if node not in self._view.ids}
        for item_id, node in pair_by_paths(olds, news, same_name_only=by_name):
            self._view.assign(node, item_id, Evidence(clue))

    def _match_by_stat(self) -> None:
        inodes, hashed = self._view.capabilities.inodes, self._view.capabilities.hash_in_stat

        def key(thing: Record | Node) -> object:
            # Without inodes, size and time are too little to go by: the name must agree too.
            return (
                thing.kind,
                thing.stat,
                "" if inodes or (hashed and thing.stat.ctime and thing.stat.size) else thing.name,
            )

        nodes = grouped(self._nodes(Kind.FILE), key)
        for signature, records in grouped(self._records(folders=False), key).items():
            contents = {record.digest or record.id for record in records}
            if signature in nodes and (inodes or hashed or len(contents) == 1):
                clue = Clue.INODE if inodes else Clue.CONTENT if hashed else Clue.STAT
                self._pair(records, nodes[signature], clue)

        folders = {
            record.stat.inode: record for record in self._records(folders=True) if record.stat.inode
        }
        for node in self._nodes(Kind.UNREADABLE):
            if record := folders.get(node.stat.inode):
                self._hide(record, node)

    def _match_renamed(self) -> None:
        """By inode, size and date. A file born since has only been given a number that was free."""
        view = self._view
        records = {r.stat.inode: r for r in self._records(folders=False) if r.stat.ctime > 0}
        records.pop(0, None)
        found = {
            node: record
            for node in self._nodes(Kind.FILE)
            if (record := records.get(node.stat.inode)) and record.kind is node.kind
            if _backs_inode(record, node) and not node.fresh and self._has_moved(node, record)
        }
        births = self._reader.birth_times(view.side, list(found)) if found else []
        for (node, record), born in zip(found.items(), births, strict=True):
            if born is not None and born <= record.stat.ctime and record.id not in view.nodes:
                view.assign(node, record.id, Evidence(Clue.INODE))
                node.digest = node.digest or record.digest
                self.renamed.add(node)

    def _has_moved(self, node: Node, record: Record) -> bool:
        """By itself, and not just with its folder."""
        folder = self._view.records.get(record.parent)
        former = (record.name, folder.stat.inode if folder else 0)
        return node.parent is not None and (node.name, node.parent.stat.inode) != former

    def _match_by_content(self) -> None:
        view = self._view
        nodes = self._nodes(Kind.FILE, Kind.LINK)
        sizes = {node.stat.size for node in nodes}
        self.borrow_digests(
            [record for record in self._records(folders=False) if record.stat.size in sizes]
        )
        records = self._records(folders=False)
        sizes = {record.stat.size for record in records if record.digest}
        ensure_digests(self._reader, view.side, (n for n in nodes if n.stat.size in sizes))

        by_inode = {node.stat.inode: node for node in nodes if node.stat.inode}
        for record in records:
            node = by_inode.get(record.stat.inode)
            if (
                node
                and node.kind is record.kind
                and node not in view.ids
                and _backs_inode(record, node)
                and view.path_in_unit(node) == self._old_path_in_unit(record)
            ):
                view.assign(node, record.id, Evidence(Clue.INODE))

        telling = (node for node in nodes if node.digest and view.is_evidence(node))
        by_digest = grouped(telling, lambda n: (n.kind, n.digest, view.path_in_unit(n)))
        recorded = grouped(records, lambda r: (r.kind, r.digest, self._old_path_in_unit(r)))
        for content, equal in recorded.items():
            if content in by_digest:
                self._pair(equal, by_digest[content], Clue.CONTENT, not equal[0].stat.size)

    def _match_folders(self) -> None:
        elect_folders(self._nodes(Kind.FOLDER), self)
        # No child was recognised in these. Inodes get reused, so the names inside must agree.
        by_inode = {
            record.stat.inode: record for record in self._records(folders=True) if record.stat.inode
        }
        for node in self._nodes(Kind.FOLDER):
            record = by_inode.pop(node.stat.inode, None)
            # All units of a kind have the same names inside.
            if record and node not in self._view.units and (former := self.candidate(record.id)):
                names = (node.children or {}).keys()
                shared = [name for name in names & former.child_names if not is_stock_name(name)]
                if shared or not (names or former.child_names):
                    self.elect(node, record.id, Evidence(Clue.INODE))

    def _keep_saved_files_in_place(self) -> None:
        """An editor moves the old file aside and writes a new one: that is an edit, not a move."""
        view, saved = self._view, {}
        for item_id in view.evidence:
            if view.nodes[item_id] in self._comparison.carried_over:
                continue
            record = view.records[item_id]
            folder = view.nodes.get(record.parent)
            successor = (folder.children or {}).get(record.name) if folder else None
            if (
                successor
                and successor.kind is record.kind is Kind.FILE
                and successor not in view.ids
            ):
                saved[successor] = item_id
        for successor, item_id in saved.items():
            self._loose_nodes.append(view.nodes[item_id])
            view.release(view.nodes[item_id])
            view.assign(successor, item_id)

    def _match_by_place(self) -> None:
        view = self._view
        loose = self._records(folders=False) + self._records(folders=True)
        records = grouped([r for r in loose if r.id not in self._displaced], lambda r: r.place)
        if not records:
            return
        for node in self._nodes(*Kind):
            if node.parent not in view.ids:
                continue
            for record in records.get(view.place_of(node), ()):
                if node.kind.opaque:
                    self._hide(record, node)
                elif record.kind is node.kind and node not in view.ids and not view.has(record.id):
                    view.assign(node, record.id)

    def find_alike(self) -> list[tuple[Node, int, float]]:
        """Both sides find before either takes, so that it does not matter which is first."""
        view = self._view
        news = [n for n in self._nodes(Kind.FILE) if not view.unit_of(n) and view.is_evidence(n)]
        olds = [r for r in self._records(folders=False) if r.parent not in self._old_units]
        vanished = self._counterparts(olds) if news else {}
        if not vanished:
            return []
        by_inode = {record.stat.inode: old for old, record in vanished.items() if record.stat.inode}
        hints = {new: by_inode[new.stat.inode] for new in news if new.stat.inode in by_inode}
        side, fingerprints = self._view.side, self._comparison.fingerprints
        matches = match_alike(side, news, [*vanished], hints, self._reader, fingerprints)
        return [(new, vanished[old].id, score) for new, old, score in matches]

    def _counterparts(self, records: list[Record]) -> dict[Node, Record]:
        """The old content of a vanished file is only to be had from the other side."""
        other = self._other
        found = {other.nodes[record.id]: record for record in records if record.id in other.nodes}
        # If it vanished there too, it may have been renamed and edited there too.
        inodes = {
            theirs.stat.inode: record
            for record in records
            if not other.has(record.id)
            and (theirs := other.records.get(record.id))
            and theirs.stat.inode
        }
        if inodes:
            for node in other.root.walk():
                if node not in other.ids and node.stat.inode in inodes:
                    found[node] = inodes.pop(node.stat.inode)
        return found

    # The Electorate of `elect_folders`.

    def vote_of(self, child: Node) -> int | None:
        record = self._view.records.get(self._view.ids.get(child, ROOT_ID))
        if record is None or is_matched_stock(child, self._view.evidence.get(record.id)):
            return None
        return record.parent

    def candidate(self, folder_id: int) -> Candidate | None:
        record = self._view.records.get(folder_id)
        if record is None or record.gone or self._view.has(folder_id):
            return None
        names = {child.name for child in self._records_in.get(folder_id, ())}
        return Candidate(self._old_paths.get(folder_id), record.name, record.stat.inode, names)

    def incumbent(self, folder: Node) -> int | None:
        return self._folder_ids.get(folder.path)

    def is_open(self, folder: Node) -> bool:
        return folder not in self._view.ids

    def elect(self, folder: Node, folder_id: int, evidence: Evidence) -> None:
        self._view.assign(folder, folder_id, evidence)


def _backs_inode(record: Record, node: Node) -> bool:
    """Whether more than the number, which gets reused, says that this is the same file."""
    # Equal content is not enough: among duplicates, the paths say more.
    if record.digest and node.digest and record.digest != node.digest:
        return False
    return (node.stat.size, node.stat.mtime) == (record.stat.size, record.stat.mtime)

"""Matching, across the two sides, the files and folders that share no vector."""

from collections import Counter

from guisync.content.units import is_stock_name
from guisync.model.files import SIDES, Kind, Node, Side
from guisync.model.grouping import grouped
from guisync.model.options import CompareBy, Mode
from guisync.planning.comparison.folding import may_be_copies
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import Clue, Evidence, View
from guisync.planning.matching.alike import match_alike
from guisync.planning.matching.contents import Group, equal_groups
from guisync.planning.matching.duplicates import pair_by_paths
from guisync.planning.matching.folders import Candidate, elect_folders, is_matched_stock
from guisync.planning.matching.reader import Reader, ensure_digests


class CrossMatcher:
    """Unites "singles": nodes whose identity the other side does not have."""

    def __init__(self, comparison: Comparison, reader: Reader) -> None:
        self._comparison = comparison
        self._reader = reader
        self._a, self._b = comparison.views
        self._a_leads = comparison.options.a_leads

    def run(self) -> None:
        if not all(
            any(not node.kind.opaque for node in v.ids if node.parent) for v in (self._a, self._b)
        ):
            return
        # When A leads, a file in the same place may yet turn out to belong elsewhere.
        self._unite_by_place(only_equal=self._a_leads)
        if self._a_leads:
            self._unite_by_content()
            self._unite_folders()
            self._unite_by_likeness()
            self._unite_folders()
            self._part_strays()
            self._unite_by_place()
        elif self._comparison.options.mode is Mode.TWO_WAY:
            self._unite_by_unique_content()
            self._unite_folders()
        self._rekey_records()

    def _is_single(self, side: Side, node: Node) -> bool:
        views = self._comparison.views
        return not node.kind.opaque and not views[side.other].has(views[side].ids[node])

    def _singles(self, *kinds: Kind) -> Group:
        def on(view: View, other: View) -> list[Node]:
            return [n for n, i in view.ids.items() if not other.has(i) and n.kind in kinds]

        return on(self._a, self._b), on(self._b, self._a)

    def _unite(self, a: Node, b: Node, evidence: Evidence | None = None) -> None:
        id_a, id_b = self._a.ids[a], self._b.ids[b]
        if self._comparison.carried_over.issuperset((a, b)):
            return
        if id_a not in self._a.records:
            self._a.assign(a, id_b, evidence)
        elif id_b not in self._b.records:
            self._b.assign(b, id_a, evidence)
        elif id_a not in self._b.records and id_b not in self._a.records:
            # The lower id wins, so that all replicas come to the same one in any order.
            kept = self._comparison.aliases[max(id_a, id_b)] = min(id_a, id_b)
            self._a.assign(a, kept, evidence)
            self._b.assign(b, kept, evidence)
        elif self._a_leads:
            self._b.assign(b, id_a, evidence)

    def _rekey_records(self) -> None:
        aliases = self._comparison.aliases
        if not aliases:
            return
        for view in self._comparison.views:
            view.records = {
                aliases.get(i, i): r._replace(
                    id=aliases.get(i, i), parent=aliases.get(r.parent, r.parent)
                )
                for i, r in view.records.items()
            }

    def _unite_by_place(self, *, only_equal: bool = False) -> None:
        singles_a, singles_b = self._singles(Kind.FILE, Kind.FOLDER, Kind.LINK)
        folders = [node.parent for node in singles_a if node.parent] if singles_b else []
        # Parents first: uniting two folders is what puts their children in the same place.
        for folder in sorted(dict.fromkeys(folders), key=lambda node: len(node.path)):
            if counterpart := self._b.nodes.get(self._a.ids[folder]):
                for a, b in self._namesakes(folder, counterpart):
                    equal = a.kind is Kind.FOLDER or self._presume_equal(a, b)
                    if equal or (not only_equal and self._may_be_one(a, b)):
                        self._unite(a, b)

    def _namesakes(self, folder_a: Node, folder_b: Node) -> list[tuple[Node, Node]]:
        ours, theirs = (
            {n: c for n, c in (folder.children or {}).items() if self._is_single(side, c)}
            for side, folder in zip(SIDES, (folder_a, folder_b), strict=True)
        )
        pairs = [(ours.pop(name), theirs.pop(name)) for name in list(ours) if name in theirs]
        key = self._comparison.name_key
        spelled_otherwise = {key(name): node for name, node in theirs.items()}
        for name, a in ours.items():
            if b := spelled_otherwise.pop(key(name), None):
                pairs.append((a, b))
        return [(a, b) for a, b in pairs if a.kind is b.kind]

    def _presume_equal(self, a: Node, b: Node) -> bool:
        comparison = self._comparison
        if a.stat.size != b.stat.size or comparison.options.compare is CompareBy.CONTENT:
            return False
        if comparison.options.compare is CompareBy.SIZE:
            return True
        tick = max(self._a.capabilities.tick, self._b.capabilities.tick)
        if (
            not comparison.first_sync
            or a.fresh
            or b.fresh
            or not may_be_copies(a.stat, b.stat, tick)
        ):
            return False
        comparison.presumed_equal.add((a, b))
        return True

    def _may_be_one(self, a: Node, b: Node) -> bool:
        """False where one side moved a file here that the other deleted, and they differ."""
        moved_here = any(
            (record := other.records.get(view.ids[node])) and record.place != view.place_of(node)
            for view, other, node in ((self._a, self._b, a), (self._b, self._a, b))
        )
        return self._a_leads or not moved_here or bool(equal_groups(([a], [b]), self._reader))

    def _unite_by_content(self) -> None:
        singles_a, singles_b = self._singles(Kind.FILE, Kind.LINK)
        telling = (
            [*filter(self._a.is_evidence, singles_a)],
            [*filter(self._b.is_evidence, singles_b)],
        )
        for ours, theirs in equal_groups(telling, self._reader):
            rivals = grouped(theirs, self._b.path_in_unit)
            for inner_path, some in grouped(ours, self._a.path_in_unit).items():
                olds, news = ({n: n.path for n in ns} for ns in (some, rivals.get(inner_path, ())))
                for a, b in pair_by_paths(olds, news, same_name_only=not ours[0].stat.size):
                    self._unite(a, b, Evidence(Clue.CONTENT))

    def _loose_files(self) -> Group:
        """The singles that are no part of a unit."""
        a, b = (
            [node for node in nodes if not view.unit_of(node) and view.is_evidence(node)]
            for view, nodes in zip(self._comparison.views, self._singles(Kind.FILE), strict=True)
        )
        return a, b

    def _part_strays(self) -> None:
        """What is united inside a unit must have turned out to be in one place on both sides."""
        a, b = self._a, self._b
        for node in list(a.root.walk()) if a.units or b.units else ():
            other = b.nodes.get(item_id := a.ids[node])
            if other and (node.parent in a.units or other.parent in b.units):
                unshared = [v for v in (b, a) if item_id not in v.records]
                together = self._comparison.same_place(a.place_of(node), b.place_of(other))
                if unshared and not together:
                    unshared[0].assign(unshared[0].nodes[item_id], self._comparison.mint_id())

    def _unite_by_unique_content(self) -> None:
        singles_a, singles_b = self._loose_files()
        strangers = (
            [n for n in singles_a if n.stat.size and self._a.ids[n] not in self._b.records],
            [n for n in singles_b if n.stat.size and self._b.ids[n] not in self._a.records],
        )
        groups = equal_groups(strangers, self._reader)
        alone = [(ours[0], theirs[0]) for ours, theirs in groups if len(ours) == len(theirs) == 1]
        alone = [(a, b) for a, b in alone if not (is_stock_name(a.name) and a.name == b.name)]
        sizes = {a.stat.size for a, _ in alone}
        copies: Counter[bytes | None] = Counter()
        if not alone:
            return
        self._comparison.unfold([*self._a.ids, *self._b.ids])
        for view in self._comparison.views:
            files = [n for n in view.ids if n.kind is Kind.FILE and n.stat.size in sizes]
            ensure_digests(self._reader, view.side, files)
            copies.update(node.digest for node in files)
        for a, b in alone:
            if copies[a.digest] == 2:
                self._unite(a, b, Evidence(Clue.CONTENT))

    def _unite_by_likeness(self) -> None:
        ours, theirs = self._loose_files()
        fingerprints = self._comparison.fingerprints
        for a, b, score in match_alike(Side.A, ours, theirs, {}, self._reader, fingerprints):
            self._unite(a, b, Evidence(Clue.ALIKE, score))

    def _unite_folders(self) -> None:
        # In two-way mode a wrong match would pour two folders into one; in a mirror it is harmless.
        share = 0.5 if self._a_leads else 0.75
        elect_folders(self._singles(Kind.FOLDER)[Side.A], self, mutual=share)
        self._unite_by_place()

    # The Electorate of `elect_folders`: A's folders stand for B's.

    def vote_of(self, child: Node) -> int | None:
        counterpart = self._b.nodes.get(item_id := self._a.ids[child])
        if is_matched_stock(child, self._a.evidence.get(item_id) or self._b.evidence.get(item_id)):
            return None
        return self._b.ids[counterpart.parent] if counterpart and counterpart.parent else None

    def candidate(self, folder_id: int) -> Candidate | None:
        folder = self._b.nodes.get(folder_id)
        if folder is None or not self._is_single(Side.B, folder):
            return None
        if not self._a_leads and folder_id in self._a.records:
            return None
        return Candidate(folder.path, folder.name, 0, folder.children or ())

    def incumbent(self, folder: Node) -> int | None:
        return None  # folders in the same place have been united already

    def is_open(self, folder: Node) -> bool:
        stranger = self._a_leads or self._a.ids[folder] not in self._b.records
        return stranger and self._is_single(Side.A, folder)

    def elect(self, folder: Node, folder_id: int, evidence: Evidence) -> None:
        self._unite(folder, self._b.nodes[folder_id], evidence)

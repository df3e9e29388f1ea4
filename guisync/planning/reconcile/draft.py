"""A comparison as bent by edits and conflict choices, before the plan is read off it."""

from dataclasses import replace

from guisync.model.files import ROOT_ID, Kind, Node, Place, Side
from guisync.model.yielding import let_go
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import Evidence
from guisync.planning.plan.decision import Decisions, Ruling
from guisync.planning.plan.layout import Layout
from guisync.planning.plan.space import Demand, space_for
from guisync.planning.reconcile.followers import Followers, find_followers, is_simply_made
from guisync.planning.reconcile.rules import decide
from guisync.planning.reconcile.structure import make_consistent


class Draft:
    def __init__(self, comparison: Comparison) -> None:
        self.comparison = replace(comparison)
        # All decisions, and the same in two parts.
        self.decisions: Decisions = {}
        self.decided_alone: Decisions = {}
        self.followers: dict[int, Followers] = {}
        self.space_wanted = [0, 0]
        self.demands: list[Demand] = []
        self._active = dict.fromkeys(comparison.active)
        self._rulings: dict[int, Ruling] = {}

    def ruling(self, item_id: int) -> Ruling:
        self._active[item_id] = None
        return self._rulings.setdefault(item_id, Ruling())

    def id_of(self, side: Side, node: Node) -> int:
        return self.comparison.views[side].ids[node]

    def reassign(
        self, side: Side, node: Node, item_id: int, evidence: Evidence | None = None
    ) -> None:
        self.comparison.unfold(side, [node])
        if not self.comparison.originals:
            a, b = self.comparison.originals = self.comparison.views
            self.comparison.views = (a.fork(), b.fork())
        view = self.comparison.views[side]
        # Its children's place is told by its id, so they are affected too.
        affected = (node, *(node.children or {}).values())
        self._active.update((view.ids[n], None) for n in affected if not n.kind.opaque)
        self._active[item_id] = None
        view.assign(node, item_id, evidence)

    def detach(self, side: Side, top: Node) -> list[int]:
        """Make a node and all in it new items. Returns the identities that they gave up."""
        self.comparison.unfold(side, list(top.walk()))
        nodes = [node for node in top.walk() if not node.kind.opaque]
        former = [self.id_of(side, node) for node in nodes]
        for node in nodes:
            self.reassign(side, node, self.comparison.mint_id())
        return former

    def send_to(self, item_id: int, side: Side, path: str) -> None:
        """Rule that it goes to this path, as that reads on `side` under the present decisions."""
        *folders, name = path.split("/")
        self._unfold_along(side, folders)
        layout = self._final_layout(side)
        parent = ROOT_ID
        for folder_name in folders:
            place = Place(parent, folder_name)
            found = layout.occupant(place)
            if found is None or self.comparison.item(found).kind is not Kind.FOLDER:
                # An item that neither side has is a folder to be made on both.
                found = self.comparison.mint_id()
                self._rule_destination(found, place)
            parent = found
        self._rule_destination(item_id, Place(parent, name))

    def _unfold_along(self, side: Side, names: list[str]) -> None:
        layout, ids = self._final_layout(side), [ROOT_ID]
        for name in names:
            if (found := layout.occupant(Place(ids[-1], name))) is None:
                break
            ids.append(found)
        nodes = self.comparison.views[side].nodes
        self.comparison.unfold(side, [nodes[i] for i in ids if i in nodes])

    def _rule_destination(self, item_id: int, place: Place) -> None:
        ruling = self.ruling(item_id)
        ruling.destination, ruling.by_hand = place, True

    def decide(self) -> None:
        let_go(self.decisions)
        short = self.comparison.other_demands
        followers = {} if short else find_followers(self.comparison, self._active, self._rulings)
        while astray := self._decide_beside(followers):
            followers = {i: files for i, files in followers.items() if i not in astray}
        self.followers, self.decisions = followers, self.decided_alone.copy()
        for folder_id, files in followers.items():
            self.decisions.update(
                (d.item.id, d) for d in files.decisions(self.comparison, folder_id)
            )

    def _decide_beside(self, followers: dict[int, Followers]) -> set[int]:
        """Decide all others. Returns the folders that turn out not to be simply followed."""
        comparison, rulings = self.comparison, self._rulings
        let_go(self.decided_alone)
        following = {item_id for _, files in followers.values() for item_id in files}
        self.decided_alone = decisions = {
            item_id: decide(comparison, comparison.item(item_id), rulings.get(item_id))
            for item_id in self._active
            if item_id not in following
        }
        demands = make_consistent(comparison, decisions)
        self.demands = demands if comparison.other_demands or any(d.short for d in demands) else []
        self.space_wanted = wanted = [demand.needed for demand in demands]
        for holder, files in followers.values():
            wanted[holder.other] += sum([space_for(node.stat.size) for node in files.values()])
        if any(
            v.free_space is not None and wanted[v.side] > v.free_space for v in comparison.views
        ):
            return set(followers)
        return {i for i in followers if not is_simply_made(decisions[i])}

    def _final_layout(self, side: Side) -> Layout:
        layout = Layout(self.comparison.views[side])
        for item_id, decision in self.decisions.items():
            place = decision.final_place(side)
            if place != decision.item.versions[side].place:
                layout.put(item_id, place)
        return layout

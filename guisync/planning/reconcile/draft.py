"""A comparison as bent by edits and conflict choices, before the plan is read off it."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from guisync.model.files import ROOT_ID, Kind, Node, Place, Side
from guisync.model.yielding import let_go
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import Evidence
from guisync.planning.plan.decision import Decisions, Ruling, Why
from guisync.planning.plan.layout import Layout
from guisync.planning.reconcile.rules import decide
from guisync.planning.reconcile.structure import make_consistent
from guisync.planning.reconcile.units import decide_units


class Part(NamedTuple):
    """The items to decide, where that is not all."""

    ids: Collection[int]
    # Folders that are left by all in them that is not among these.
    emptied: Collection[int]


class Draft:
    def __init__(self, comparison: Comparison, part: Part | None) -> None:
        self.comparison = replace(comparison)
        self.decisions: Decisions = {}
        self.space_wanted = [0, 0]
        self._emptied = part.emptied if part else ()
        self._active = dict.fromkeys(i for i in comparison.active if not part or i in part.ids)
        # The folders that are given up, and the one that gets what is in each.
        self.joined: dict[int, int] = {}
        self._rulings: dict[int, Ruling] = {}

    def ruling(self, item_id: int, *, for_all_in_it: bool = False) -> Ruling:
        """Unless the same is ruled for all that is folded into it, those go their own way."""
        if not for_all_in_it:
            nodes = (view.nodes.get(item_id) for view in self.comparison.views)
            self.comparison.unfold(node for node in nodes if node in self.comparison.folds)
        self._active[item_id] = None
        return self._rulings.setdefault(item_id, Ruling())

    def id_of(self, side: Side, node: Node) -> int:
        return self.comparison.views[side].ids[node]

    def reassign(
        self, side: Side, node: Node, item_id: int, evidence: Evidence | None = None
    ) -> None:
        self.comparison.unfold([node])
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
        self.comparison.unfold(top.walk())
        nodes = [node for node in self.comparison.views[side].whole(top) if not node.kind.opaque]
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
        self.comparison.unfold(map(nodes.get, ids))

    def _rule_destination(self, item_id: int, place: Place) -> None:
        ruling = self.ruling(item_id)
        ruling.destination, ruling.by_hand = place, True

    def decide(self) -> None:
        comparison = self.comparison
        let_go(self.decisions)
        self.decisions = {
            item_id: decide(comparison, comparison.item(item_id), self._rulings.get(item_id))
            for item_id in self._active
        }
        if self.joined:
            self._follow_joined_folders()
        decide_units(comparison, self.decisions)
        self.space_wanted = make_consistent(comparison, self.decisions, self._emptied)

    def _follow_joined_folders(self) -> None:
        for item_id, decision in self.decisions.items():
            for side, place in enumerate(decision.places):
                if place and place.parent in self.joined:
                    decision.places[side] = place._replace(parent=self.joined[place.parent])
            parents = {version.place.parent for version in decision.item.versions if version.place}
            moves_along = all(decision.item.nodes) and not parents.isdisjoint(self.joined)
            if moves_along or item_id in self.joined:
                decision.why = Why.JOINED

    def _final_layout(self, side: Side) -> Layout:
        layout = Layout(self.comparison.views[side])
        for item_id, decision in self.decisions.items():
            place = decision.final_place(side)
            if place != decision.item.versions[side].place:
                layout.put(item_id, place)
        return layout

"""Settling a conflict: what each choice means for each kind, and what each policy chooses."""

from guisync.content.hashing import digest_of
from guisync.model.changes import OF_CONTENT, OF_DAMAGE, OF_NAME, Choice, Conflict, ConflictKind
from guisync.model.files import SIDES, Aspect, Kind, Node, Place, Side
from guisync.model.options import Mode, Policy
from guisync.planning.plan.decision import Why
from guisync.planning.plan.edits import Choose
from guisync.planning.plan.layout import Layout
from guisync.planning.reconcile.draft import Draft
from guisync.planning.reconcile.joining import can_join, join_folders, names_clash
from guisync.planning.reconcile.tagged_names import tagged_names

_MEASURES = {
    Policy.NEWER: lambda node: node.stat.mtime,
    Policy.OLDER: lambda node: -node.stat.mtime,
    Policy.LARGER: lambda node: node.stat.size,
    Policy.SMALLER: lambda node: -node.stat.size,
}
_OF_PLACE = (ConflictKind.RENAME_RENAME, ConflictKind.LOCATION, ConflictKind.FOLDER_CYCLE)


class Settler:
    """Turns choices into rulings on a draft."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._options = draft.comparison.options
        self._scanned = [Layout(view) for view in draft.comparison.views]
        self._tags: set[Place] = set()

    def choice_by_options(self, conflict: Conflict) -> Choose:
        merged = self._draft.comparison.merges.get(conflict.nodes)
        if merged is not None and conflict.kind is ConflictKind.BOTH_EDITED:
            return Choose((), Choice.MERGE, merged)
        if self._options.merge_folders and can_join(self._draft.comparison, conflict):
            return Choose((), Choice.MERGE)
        return Choose((), self._choice_by_policy(conflict))

    def is_no_conflict(self, conflict: Conflict) -> bool:
        """Two folders with one name are simply one, unless names in them clash."""
        comparison = self._draft.comparison
        return can_join(comparison, conflict) and not names_clash(comparison, conflict.ids)

    def _choice_by_policy(self, conflict: Conflict) -> Choice | None:
        policy = self._options.on_conflict
        if policy is Policy.ASK:
            return None
        winner = {Policy.A: Side.A, Policy.B: Side.B}.get(policy)
        a, b = conflict.nodes
        two_files = a and b and Kind.FOLDER not in (a.kind, b.kind) and not conflict.unit
        if policy in _MEASURES and a and b and two_files:
            lead = _MEASURES[policy](a) - _MEASURES[policy](b)
            by_time = policy in (Policy.NEWER, Policy.OLDER)
            tick = max(view.capabilities.tick for view in self._draft.comparison.views)
            if abs(lead) >= (tick if by_time else 1):
                winner = Side.A if lead > 0 else Side.B
        if conflict.kind in OF_DAMAGE and winner is not None:
            # Only a person may put a file that looks damaged over one that does not.
            versions = self._draft.decisions[conflict.ids[0]].item.versions
            return None if versions[winner].suspicion else Choice(winner)
        return Choice(winner)

    def settle(self, conflict: Conflict, chosen: Choose) -> list[int]:
        """Returns the items that the choice bears on."""
        conflict.choice = chosen.choice
        if chosen.choice is Choice.MERGE and conflict.kind is ConflictKind.SAME_NAME:
            may_join = can_join(self._draft.comparison, conflict)
            return join_folders(self._draft, conflict) if may_join else []
        if chosen.choice is Choice.MERGE:
            return self._settle_by_merge(conflict, chosen.merged)
        if chosen.choice is Choice.THIRD_NAME:
            return self._settle_by_name(conflict, chosen.side, chosen.path)
        winner = chosen.choice.side if chosen.choice else None
        if conflict.kind is ConflictKind.RENAME_DELETE:
            return self._settle_existence(conflict, winner)
        if conflict.kind in _OF_PLACE:
            return self._settle_place(conflict, winner)
        # An update never changes A, so a version that loses there stays anyway.
        stays_anyway = winner is Side.B and self._options.mode is Mode.UPDATE
        keep_loser = winner is None or (self._options.keep_loser and not stays_anyway)
        winner = self._winner_of_the_name(conflict) if winner is None else winner
        if conflict.kind in OF_NAME:
            return self._settle_name(conflict, winner, keep_loser)
        return self._settle_content(conflict, winner, keep_loser)

    def _settle_by_merge(self, conflict: Conflict, merged: bytes) -> list[int]:
        ruling, digest = self._draft.ruling(conflict.ids[0]), digest_of([merged])
        ruling.by_hand = True
        has_it = [
            side for side in SIDES if (node := conflict.nodes[side]) and node.digest == digest
        ]
        if has_it:
            ruling.winners[Aspect.CONTENT] = has_it[0]
        else:
            ruling.merged = merged
        return conflict.ids[:1]

    def _settle_by_name(self, conflict: Conflict, side: Side, path: str) -> list[int]:
        node, affected = conflict.nodes[side], list(conflict.ids)
        assert node
        if conflict.kind is ConflictKind.RENAME_DELETE:
            self._settle_existence(conflict, side)
        elif conflict.kind is ConflictKind.FOLDER_CYCLE:
            self._settle_place(conflict, side)
        elif conflict.kind is ConflictKind.LOCATION:
            for at in SIDES:
                self._give_up_folders_above(at, conflict.nodes[at])
        elif conflict.kind in OF_CONTENT:
            affected = self._split_off(side, node)
        self._draft.send_to(self._draft.id_of(side, node), side, path)
        return affected

    def _winner_of_the_name(self, conflict: Conflict) -> Side:
        if self._options.mode is Mode.UPDATE:
            return Side.A

        def claim(side: Side) -> tuple[object, ...]:
            node = conflict.nodes[side]
            assert node
            version = self._draft.decisions[self._draft.id_of(side, node)].item.versions[side]
            label = self._draft.comparison.views[side].label
            whole = self._draft.comparison.views[side].whole(node) if conflict.unit else [node]
            written = max(inner.stat.mtime for inner in whole)
            return not version.suspicion, node.kind is Kind.FOLDER, written, label

        return max(SIDES, key=claim)

    def _settle_existence(self, conflict: Conflict, winner: Side | None) -> list[int]:
        mover = Side.A if conflict.nodes[Side.A] else Side.B
        if winner is mover.other and not self._options.keep_loser:
            # What is inside decides for itself, so that an edit there still survives.
            self._draft.ruling(conflict.ids[0]).exists_as_on = winner
        else:
            for item_id in conflict.ids:
                self._draft.ruling(item_id).exists_as_on = mover
        return conflict.ids

    def _settle_place(self, conflict: Conflict, winner: Side | None) -> list[int]:
        disputed = conflict.ids if conflict.kind is ConflictKind.FOLDER_CYCLE else conflict.ids[:1]
        if winner is not None:
            for item_id in disputed:
                self._draft.ruling(item_id).winners[Aspect.PLACE] = winner
            if conflict.kind is ConflictKind.LOCATION:
                self._give_up_folders_above(winner.other, conflict.nodes[winner.other])
            return disputed
        affected = []
        for item_id in disputed:
            if node := self._draft.comparison.views[Side.B].nodes.get(item_id):
                affected += self._split_off(Side.B, node)
        return affected

    def _give_up_folders_above(self, side: Side, node: Node | None) -> None:
        """They belong to the layout that lost. One that holds anything else is still kept."""
        while node and (node := node.parent):
            folder = self._draft.decisions.get(self._draft.id_of(side, node))
            if not folder or folder.why is not Why.NEW:
                return
            self._draft.ruling(folder.item.id).exists_as_on = side.other

    def _settle_content(self, conflict: Conflict, winner: Side, keep_loser: bool) -> list[int]:
        item_id, loser = conflict.ids[0], conflict.nodes[winner.other]
        if not keep_loser:
            ruling = self._draft.ruling(item_id)
            ruling.winners[Aspect.CONTENT] = winner
            # A repair is made even in a mode that otherwise leaves that side alone.
            ruling.by_hand |= conflict.kind in OF_DAMAGE
            return [item_id]
        place = self._draft.decisions[item_id].places[winner]
        assert loser and place
        affected = self._split_off(winner.other, loser)
        self._unfold(place.parent)
        occupant = self._draft.decisions.get(self._scanned[winner].occupant(place) or item_id)
        # If the loser's rename meets something else on the winning side, only the loser follows it.
        if occupant and (occupant.item.id == item_id or occupant.final_place(winner) != place):
            self._draft.ruling(item_id).destination = place
        self._tag(winner.other, loser, place)
        return affected

    def _settle_name(self, conflict: Conflict, winner: Side, keep_loser: bool) -> list[int]:
        views = self._draft.comparison.views
        side, loser = winner.other, conflict.nodes[winner.other]
        assert loser
        if keep_loser:
            self._tag(side, loser, views[side].place_of(loser))
            return conflict.ids
        # The loser becomes what it is on the winning side: elsewhere, or not there at all.
        affected, pending = list(conflict.ids), [loser]
        while pending:
            node = pending.pop()
            item_id = views[side].ids[node]
            if node.kind.opaque:
                continue
            affected.append(item_id)
            if item_id in views[winner].nodes:
                self._draft.ruling(item_id).winners[Aspect.PLACE] = winner
            else:
                self._draft.ruling(item_id).exists_as_on = winner
                pending += (node.children or {}).values()
        return affected

    def _split_off(self, side: Side, node: Node) -> list[int]:
        """Let this side's version live on as an item of its own, beside the other side's."""
        former = self._draft.detach(side, node)
        for item_id in former:
            self._draft.ruling(item_id).exists_as_on = side.other
        view = self._draft.comparison.views[side]
        return former + [view.ids[inner] for inner in view.whole(node)]

    def _unfold(self, folder_id: int) -> None:
        """Before its names are looked at."""
        comparison = self._draft.comparison
        comparison.unfold(view.nodes.get(folder_id) for view in comparison.views)

    def _tag(self, side: Side, node: Node, beside: Place) -> None:
        comparison = self._draft.comparison
        self._unfold(beside.parent)
        view = comparison.views[side]
        has_type = node.kind is not Kind.FOLDER or node in view.units
        for name in tagged_names(beside.name, node, view.label, has_type=has_type):
            place = Place(beside.parent, name)
            slot = Place(beside.parent, comparison.name_key(name))
            if slot not in self._tags and all(at.occupant(place) is None for at in self._scanned):
                self._tags.add(slot)
                ruling = self._draft.ruling(self._draft.id_of(side, node))
                ruling.destination, ruling.exists_as_on = place, side
                return

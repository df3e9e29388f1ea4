"""The items that some edits can bear on. All others are decided alike with and without them."""

from collections.abc import Iterable, Iterator

from guisync.model.changes import Status
from guisync.model.files import ROOT_ID, Kind, Node, Place
from guisync.model.grouping import grouped
from guisync.planning.comparison.items import Comparison
from guisync.planning.plan.decision import Decisions, Why
from guisync.planning.plan.edits import Edit, destination_of, subjects_of


class Neighbourhood:
    """Items affect each other by being in one another or in one unit, and by wanting one name.

    `affected` may come out otherwise. `surrounding` are folders that will not, but must be known.
    `emptied` are folders that were to be removed. They may now stay, but their other contents go.
    """

    def __init__(self, comparison: Comparison, decisions: Decisions, edits: Iterable[Edit]) -> None:
        self._decisions, self._comparison = decisions, comparison
        self._views = comparison.views
        self._by_key: dict[Node, dict[str, list[Node]]] = {}
        self.affected: set[int] = set()
        self.surrounding = {ROOT_ID}
        self.emptied: set[int] = set()
        self._pending: list[tuple[int, bool]] = []
        for edit in edits:
            self._start_from(edit)
        self.widen(())

    def widen(self, affected: Iterable[int]) -> None:
        self._pending += ((item_id, True) for item_id in affected)
        while self._pending:
            self._visit(*self._pending.pop())

    def _start_from(self, edit: Edit) -> None:
        for subject in subjects_of(edit):
            for view, anchor in zip(self._views, subject, strict=True):
                if anchor and (node := view.root.find(anchor.path)):
                    self._pending.append((view.ids[node], True))
        names, folders = destination_of(edit).split("/"), {ROOT_ID}
        for depth, name in enumerate(names, 1):
            folders = {i for folder in folders for i in self._namesakes(Place(folder, name))}
            self._pending += ((item_id, depth == len(names)) for item_id in folders)

    def _visit(self, item_id: int, affected: bool) -> None:
        units = [(v, u) for v in self._views if (n := v.nodes.get(item_id)) and (u := v.unit_of(n))]
        if affected or units or (group := self._group_of(item_id)) is self.affected:
            group = self.affected
            self.emptied.discard(item_id)
        if item_id in group or item_id in self.affected:
            return
        group.add(item_id)
        for view, unit in units:
            self._pending += ((view.ids[node], True) for node in (unit.top, *unit.files))
        for view in self._views:
            if node := view.nodes.get(item_id):
                place = view.place_of(node)
                self._pending.append((place.parent, False))
                self._pending += (
                    (i, group is not self.surrounding)
                    for i in self._namesakes(place)
                    if i != item_id
                )
                if group is self.affected and node.children:
                    self._pending += ((view.ids[child], True) for child in node.children.values())

    def _group_of(self, item_id: int) -> set[int]:
        """For an item that is only near an affected one."""
        if item_id in self.surrounding or self._is_steady_folder(item_id):
            return self.surrounding
        decision = self._decisions.get(item_id)
        if decision and decision.item.kind is Kind.FOLDER and decision.ruling is None:
            if decision.status is Status.READY and not any(decision.places):
                return self.emptied
        return self.affected

    def _is_steady_folder(self, item_id: int) -> bool:
        """Whether what becomes of it does not depend on what is in it."""
        node = self._views[0].nodes.get(item_id) or self._views[1].nodes[item_id]
        decision = self._decisions.get(item_id)
        if node.kind is not Kind.FOLDER or decision is None:
            return node.kind is Kind.FOLDER
        return (
            decision.status is Status.READY
            and all(decision.places)
            and decision.why is not Why.NEEDED_FOLDER
            and decision.ruling is None
            # Then a new folder is made only if something is renamed into it.
            and (all(decision.item.nodes) or not self._comparison.options.renames_only)
        )

    def _namesakes(self, place: Place) -> Iterator[int]:
        confusing = any(view.capabilities.confuses_names for view in self._views)
        key = self._comparison.name_key
        for view in self._views:
            folder = view.nodes.get(place.parent)
            if not (folder and folder.children):
                continue
            if confusing:
                if folder not in self._by_key:
                    self._by_key[folder] = grouped(folder.children.values(), lambda n: key(n.name))
                yield from (view.ids[n] for n in self._by_key[folder].get(key(place.name), ()))
            elif node := folder.children.get(place.name):
                yield view.ids[node]

"""A side's tree by identity, in which steps can be played through."""

from guisync.model.files import ROOT_ID, Place
from guisync.model.paths import PARKING_PATH, join_path
from guisync.planning.comparison.view import View
from guisync.planning.plan.decision import Decisions

# The folder at PARKING_PATH.
PARKING_ID = -1


class Paths:
    """Where items are, as the scan has them."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._folder_paths: dict[int, str] = {}

    def place(self, item_id: int) -> Place | None:
        node = self._view.nodes.get(item_id)
        return self._view.place_of(node) if node and node.parent else None

    def ancestry(self, item_id: int) -> list[int]:
        """The item and the folders above it, innermost first, without the root."""
        chain = []
        while place := self.place(item_id):
            chain.append(item_id)
            item_id = place.parent
        return chain

    def path(self, item_id: int) -> str | None:
        place = self.place(item_id)
        return self.path_to(place) if place else None

    def path_to(self, place: Place) -> str | None:
        """The path of a place, or None if its folder is not on this side."""
        folder_id, unknown = place.parent, []
        while (path := self._known_path(folder_id)) is None:
            above = self.place(folder_id)
            if above is None:
                return None
            unknown.append((folder_id, above.name))
            folder_id = above.parent
        for folder_id, name in reversed(unknown):
            path = self._folder_paths[folder_id] = join_path(path, name)
        return join_path(path, place.name)

    def _known_path(self, folder_id: int) -> str | None:
        if folder_id == ROOT_ID:
            return ""
        return PARKING_PATH if folder_id == PARKING_ID else self._folder_paths.get(folder_id)


class PlannedPaths(Paths):
    """Where they will be once these decisions are carried out."""

    def __init__(self, view: View, decisions: Decisions) -> None:
        super().__init__(view)
        self._decisions = decisions

    def place(self, item_id: int) -> Place | None:
        decision = self._decisions.get(item_id)
        return decision.final_place(self._view.side) if decision else super().place(item_id)


class Layout(Paths):
    """Starts as the scan. Costs time and memory only for the folders that are asked about."""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._key = view.capabilities.key
        self._changed: dict[int, Place | None] = {}
        self._listings: dict[int, dict[str, int]] = {}

    def place(self, item_id: int) -> Place | None:
        return self._changed[item_id] if item_id in self._changed else super().place(item_id)

    def exists(self, item_id: int) -> bool:
        return item_id in (ROOT_ID, PARKING_ID) or self.place(item_id) is not None

    def slot(self, place: Place) -> Place:
        """The place as the drive tells it from others."""
        return Place(place.parent, self._key(place.name))

    def listing(self, folder_id: int) -> dict[str, int]:
        if folder_id not in self._listings:
            folder = self._view.nodes.get(folder_id)
            # A view that was forked before the folder was unfolded does not know its files.
            ids = self._view.ids
            children = folder.children.values() if folder and folder.children else ()
            self._listings[folder_id] = {self._key(c.name): ids[c] for c in children if c in ids}
        return self._listings[folder_id]

    def any_child(self, folder_id: int) -> int | None:
        listing = self.listing(folder_id)
        if not listing:
            return None
        # Only `popitem` forgets removed keys: iterating would skip over more of them each time.
        key, child = listing.popitem()
        listing[key] = child
        return child

    def occupant(self, place: Place) -> int | None:
        return self.listing(place.parent).get(self._key(place.name))

    def put(self, item_id: int, place: Place | None) -> None:
        """Move, add or (with None) remove an item."""
        before = self.place(item_id)
        if before and self.occupant(before) == item_id:
            del self.listing(before.parent)[self._key(before.name)]
        if place:
            self.listing(place.parent)[self._key(place.name)] = item_id
        self._changed[item_id] = place
        if item_id in self._folder_paths:
            self._folder_paths.clear()

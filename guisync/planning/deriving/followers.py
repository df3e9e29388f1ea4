"""New files in a new folder. They go wherever it goes, so they need no deciding one by one."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from guisync.planning.decision import Decision, Ruling, Status, Why
from guisync.planning.items import Comparison, new_file_item
from guisync.planning.model import Kind, Node, Side
from guisync.planning.options import Mode
from guisync.planning.view import View


class Followers(NamedTuple):
    """Those of one folder."""

    holder: Side
    files: dict[int, Node]

    def decisions(self, comparison: Comparison, folder_id: int) -> Iterator[Decision]:
        """Just what `decide` would say of each."""
        view, holder = comparison.views[self.holder], self.holder
        for item_id, node in self.files.items():
            item = new_file_item(view, item_id, node, folder_id)
            place, mode = item.entries[holder].place, node.mode
            yield Decision(item, [place, place], [mode, mode], None, None, None, (), Why.NEW)


def find_followers(
    comparison: Comparison, active: Collection[int], rulings: dict[int, Ruling]
) -> dict[int, Followers]:
    """By folder. Nothing about these files can stop them, but their folder or a lack of space."""
    options, file, found = comparison.options, Kind.FILE, {}
    entered = {ruling.destination.parent for ruling in rulings.values() if ruling.destination}
    left_alone = entered.union(i for i, ruling in rulings.items() if ruling.skipped)
    for view in () if options.renames_only else comparison.views:
        if view.side is Side.B and options.mode is not Mode.TWO_WAY:
            continue
        other = comparison.views[view.side.other]
        for folder_id in active:
            folder = view.nodes.get(folder_id)
            if folder and folder.children and folder_id not in left_alone:
                if _is_new(folder_id, view, other) and _can_hold_all(other, folder.children):
                    files = {
                        item_id: node
                        for node in folder.children.values()
                        if node.kind is file and not node.problem and node not in comparison.unready
                        if (item_id := view.ids[node]) in active and item_id not in rulings
                        if _is_new(item_id, view, other)
                    }
                    found[folder_id] = Followers(view.side, files)
    return found


def is_simply_made(folder: Decision) -> bool:
    return folder.status is Status.READY and all(folder.places)


def _is_new(item_id: int, view: View, other: View) -> bool:
    return not (item_id in view.rows or item_id in other.rows or item_id in other.nodes)


def _can_hold_all(target: View, children: dict[str, Node]) -> bool:
    can = target.abilities
    if can.confuses_names and len(set(map(can.key, children))) < len(children):
        return False
    largest = max([node.stat.size for node in children.values()])
    return can.holds_names(children) and not can.objection_to_content(Kind.FILE, largest)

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
    options, found = comparison.options, {}
    entered = {ruling.destination.parent for ruling in rulings.values() if ruling.destination}
    for view in () if options.renames_only else comparison.views:
        if view.side is Side.B and options.mode is not Mode.TWO_WAY:
            continue
        other = comparison.views[view.side.other]
        for folder_id in active:
            folder = view.nodes.get(folder_id)
            if folder and folder.children and folder_id not in entered:
                if _is_new(folder_id, view, other) and _names_differ(folder.children, other):
                    files = {
                        item_id: node
                        for node in folder.children.values()
                        if (item_id := view.ids[node]) in active and item_id not in rulings
                        if _is_new(item_id, view, other) and _is_plain(comparison, node, other)
                    }
                    found[folder_id] = Followers(view.side, files)
    return found


def is_simply_made(folder: Decision) -> bool:
    return folder.status is Status.READY and all(folder.places)


def _is_new(item_id: int, view: View, other: View) -> bool:
    return not (item_id in view.rows or item_id in other.rows or item_id in other.nodes)


def _names_differ(names: Collection[str], target: View) -> bool:
    can = target.abilities
    return not can.confuses_names or len(set(map(can.key, names))) == len(names)


def _is_plain(comparison: Comparison, node: Node, target: View) -> bool:
    can = target.abilities
    return node.kind is Kind.FILE and not (
        node.problem
        or node in comparison.unready
        or can.objection_to_name(node.name)
        or can.objection_to_content(node.kind, node.stat.size)
    )

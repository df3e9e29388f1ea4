"""Files in a folder that is new to the other side. They go with it, undecided one by one."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from guisync.model.files import Kind, Node, Record, Side
from guisync.model.options import Mode
from guisync.planning.comparison.items import Comparison, new_file_item
from guisync.planning.comparison.view import View
from guisync.planning.plan.decision import Decision, Ruling, Status, Why


class Followers(NamedTuple):
    """Those of one folder."""

    holder: Side
    files: dict[int, Node]

    def decisions(self, comparison: Comparison, folder_id: int) -> Iterator[Decision]:
        """Just what `decide` would say of each."""
        view, holder = comparison.views[self.holder], self.holder
        for item_id, node in self.files.items():
            indexed = item_id in view.records
            item = (
                comparison.item(item_id)
                if indexed
                else new_file_item(view, item_id, node, folder_id)
            )
            place, mode = item.versions[holder].place, item.versions[holder].mode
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
                if _is_new_to(other, folder_id) and _can_hold_all(other, folder.children):
                    files = {
                        item_id: node
                        for node in folder.children.values()
                        if node.kind is file and not node.problem and node not in comparison.unready
                        if (item_id := view.ids[node]) in active and item_id not in rulings
                        if _is_new_to(other, item_id)
                        if (record := view.records.get(item_id)) is None
                        or _is_as_indexed(node, record)
                    }
                    found[folder_id] = Followers(view.side, files)
    return found


def is_simply_made(folder: Decision) -> bool:
    return folder.status is Status.READY and all(folder.places)


def _is_new_to(view: View, item_id: int) -> bool:
    return not (item_id in view.records or item_id in view.nodes)


def _is_as_indexed(node: Node, record: Record) -> bool:
    return not record.gone and node.stat == record.stat and node.digest in (None, record.digest)


def _can_hold_all(target: View, children: dict[str, Node]) -> bool:
    can = target.capabilities
    if can.confuses_names and len(set(map(can.key, children))) < len(children):
        return False
    largest = max([node.stat.size for node in children.values()])
    return can.holds_names(children) and not can.objection_to_content(Kind.FILE, largest)

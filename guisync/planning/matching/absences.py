"""What looks deleted, but may only be away: a mount, a folder behind a link, an evicted file."""

from guisync.model.files import NO_STAT, Kind, Node, Record
from guisync.model.grouping import grouped
from guisync.model.paths import join_path
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import View
from guisync.words.problems import Cause


class Absences:
    """For one side, once its moves are known."""

    def __init__(self, comparison: Comparison, view: View) -> None:
        self._comparison, self._view = comparison, view
        self._other = comparison.views[view.side.other]
        self._options = comparison.options
        self._missing = [r for r in view.records.values() if not r.gone and not view.has(r.id)]
        self._missing_in = grouped(self._missing, lambda record: record.parent)

    def hide(self) -> None:
        view = self._view
        for folder_id in view.mounts_before.intersection(self._missing_in):
            volume = view.volumes.get(view.nodes.get(folder_id, view.root))
            if not (volume and volume.is_mount) and folder_id in view.records:
                self._hide_mount(view.records[folder_id])
        for record in self._missing:
            if record.id in self._missing_in and record.id in self._other.nodes:
                node = self._in_place_of(record)
                if node and node.kind is Kind.LINK and not self._options.goes_ahead(node.path):
                    self._cover(node, record, Cause.BECAME_A_LINK)
        self._hide_moved_placeholders()

    def _in_place_of(self, record: Record) -> Node | None:
        folder = self._view.nodes.get(record.parent)
        return folder.find(record.name) if folder else None

    def _hide_mount(self, record: Record) -> None:
        """Its mount point may be gone too, with the folders above."""
        view = self._view
        for _ in view.records:  # a damaged index may have them in a circle
            if record.id in view.nodes or record.parent in view.nodes:
                break
            record = view.records.get(record.parent, record)
        node, folder = view.nodes.get(record.id), view.nodes.get(record.parent)
        if node is None and folder and folder.children is not None:
            path = join_path(folder.path, record.name)
            node = folder.find(record.name) or Node(path, record.name, folder, Kind.FOLDER, NO_STAT)
        if node and node.parent and not self._options.goes_ahead(node.path):
            node.parent.children = (node.parent.children or {}) | {node.name: node}
            self._cover(node, record, Cause.MOUNT_AWAY)

    def _hide_moved_placeholders(self) -> None:
        """A stub has nothing to be known by but its name."""
        stubs = {node.name: node for node in self._view.placeholders}
        for record in self._missing if stubs else ():
            if record.name in stubs:
                self._hide(record, stubs[record.name])

    def _cover(self, node: Node, record: Record, cause: Cause) -> None:
        """Make it opaque. Whatever had been found in it is hidden too."""
        view = self._view
        self._comparison.unfold(node.walk())
        inside = [view.records.get(view.ids.get(inner, -1)) for inner in node.walk()]
        for inner in node.walk():
            view.release(inner)
            view.units.pop(inner, None)
        node.kind, node.children = Kind.UNREADABLE, None
        node.problem = cause.problem(label=view.label)
        for hidden in (record, *filter(None, inside)):
            self._hide(hidden, node)

    def _hide(self, record: Record, cover: Node) -> None:
        pending = [record]
        while pending:
            record = pending.pop()
            if not self._view.has(record.id):
                self._view.hidden[record.id] = cover
                pending += self._missing_in.get(record.id, ())


def mounts_to_remember(view: View) -> set[int]:
    """The ids of the folders on which something is mounted, or is to be again."""
    entered = {
        view.ids[n] for n, volume in view.volumes.items() if volume.is_mount and n in view.ids
    }
    left_out = {
        item_id
        for item_id, cover in view.hidden.items()
        if cover.problem and cover.problem.cause in (Cause.MOUNTED, Cause.NOT_TAKEN_IN)
        if view.records[item_id].parent not in view.hidden
    }
    return entered | left_out | view.mounts_before.intersection(view.hidden)

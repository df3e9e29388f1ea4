"""The whole of matching, in order: afterwards every node has an identity."""

from collections.abc import Iterator

from guisync.planning.items import Comparison
from guisync.planning.matching.meeting import Meeting
from guisync.planning.matching.reader import Reader, ensure_digests
from guisync.planning.matching.tracking import Tracker
from guisync.planning.model import ROOT_ID, SIDES, Aspect, Kind, Node, Row, Side
from guisync.planning.options import CompareBy, Mode

_LONGEST_BEGINNING = 16 << 20


def match(comparison: Comparison, reader: Reader) -> None:
    views = comparison.views
    if comparison.options.compare is CompareBy.CONTENT:
        for view in views:
            reader.hash_files(view.side, [n for n in view.root.walk() if n.kind is Kind.FILE])
    trackers = [Tracker(comparison, view.side, reader) for view in views if view.rows]
    for tracker in trackers:
        tracker.match_unchanged()
    for tracker in trackers:
        tracker.match_changed()
    for tracker, alike in [(tracker, tracker.find_alike()) for tracker in trackers]:
        tracker.take_alike(alike)
    for view in views:
        new = [node for node in view.root.walk() if node not in view.ids]
        view.assign_new(new, comparison.mint_ids(len(new)))
    Meeting(comparison, reader).run()
    comparison.active = list(_active_ids(comparison))
    if comparison.options.compare is not CompareBy.SIZE:
        _read_doubtful_files(comparison, trackers, reader)
    for tracker in trackers:
        comparison.beginnings.update(_beginnings(comparison, tracker.side, reader))


def _active_ids(comparison: Comparison) -> Iterator[int]:
    a, b = comparison.views
    for item_id in dict.fromkeys([*a.nodes, *b.nodes, *a.rows, *b.rows]):
        node = a.nodes.get(item_id) or b.nodes.get(item_id)
        if item_id == ROOT_ID or (node and node.kind is Kind.IGNORED):
            continue
        if item_id not in a.rows or not _is_settled(comparison, item_id):
            yield item_id


def _is_settled(comparison: Comparison, item_id: int) -> bool:
    """Whether both sides have the item as their index has it, and the two indexes agree."""
    a, b = comparison.views
    row_a, row_b = a.rows.get(item_id), b.rows.get(item_id)
    if row_a is None or row_b is None or row_a.histories != row_b.histories:
        return False
    node_a, node_b = a.nodes.get(item_id), b.nodes.get(item_id)
    if node_a is None or node_b is None:
        return row_a.gone and row_b.gone and node_a is node_b
    if comparison.options.mode is Mode.MIRROR and row_a.mode != row_b.mode:
        return False
    return (
        _is_as_recorded(node_a, row_a, a.ids)
        and _is_as_recorded(node_b, row_b, b.ids)
        and row_a.stat.size == row_b.stat.size
        and (row_a.digest == row_b.digest or not (row_a.digest and row_b.digest))
        and comparison.same_place(row_a.place, row_b.place)
    )


def _is_as_recorded(node: Node, row: Row, ids: dict[Node, int]) -> bool:
    return (
        (node.signature() if node.kind is Kind.FOLDER else node.stat) == row.stat
        and node.name == row.name
        and node.parent is not None
        and ids[node.parent] == row.parent
        and node.digest == row.digest
        and (node.mode is None or node.mode == row.mode)
        and not (row.gone or row.ignored or node.problem)
    )


def _read_doubtful_files(comparison: Comparison, trackers: list[Tracker], reader: Reader) -> None:
    """Hash the files about which size and stat leave a question that the plan must answer."""
    for tracker in trackers:
        view = comparison.views[tracker.side]
        touched = [
            (row, node)
            for item_id in comparison.active
            if (node := view.nodes.get(item_id)) and node.kind is Kind.FILE
            if (row := view.rows.get(item_id)) and not row.gone
            if node.stat != row.stat and node.stat.size == row.stat.size
        ]
        tracker.borrow_digests([row for row, _ in touched])
        ensure_digests(reader, view.side, (n for row, n in touched if view.rows[row.id].digest))

    views = comparison.views
    for view in views:
        if not (view.abilities.inodes or view.abilities.hash_in_stat) and (
            at_risk := list(_at_risk(comparison, view.side))
        ):
            reader.hash_files(view.side, at_risk)

    perhaps_equal = [
        (a, b)
        for item_id in comparison.active
        if (a := views[0].nodes.get(item_id)) and (b := views[1].nodes.get(item_id))
        if a.stat.size == b.stat.size and (a, b) not in comparison.presumed_equal
        if not comparison.same_content(comparison.item(item_id))
    ]
    for side in SIDES:
        ensure_digests(reader, side, (pair[side] for pair in perhaps_equal))


def _beginnings(comparison: Comparison, side: Side, reader: Reader) -> Iterator[Node]:
    """Files that have shrunk under their old date, to the beginning of the other side's copy."""
    view, other = comparison.views[side], comparison.views[side.other]
    for item_id in comparison.active:
        node, row = view.nodes.get(item_id), view.rows.get(item_id)
        if (
            node
            and row
            and node.stat.mtime == row.stat.mtime
            and 0 < node.stat.size < row.stat.size
        ):
            copy = other.nodes.get(item_id)
            if copy and copy.kind is node.kind is Kind.FILE and copy.stat.size > node.stat.size:
                length = min(node.stat.size, _LONGEST_BEGINNING)
                ours = reader.hash_prefixes(side, [node], length).get(node)
                if ours and ours == reader.hash_prefixes(side.other, [copy], length).get(copy):
                    yield node


def _at_risk(comparison: Comparison, side: Side) -> Iterator[Node]:
    """Files that look unchanged and that the other side has deleted or edited.

    Without a ctime, only their content can show an edit that kept the size and the mtime.
    """
    for item_id in comparison.active:
        entries = comparison.item(item_id).entries
        mine, theirs = entries[side], entries[side.other]
        if mine.node and mine.row and mine.row.digest and mine.node.stat == mine.row.stat:
            edited = theirs.histories[Aspect.CONTENT] != mine.histories[Aspect.CONTENT]
            gone = theirs.known and not theirs.node and not theirs.hidden_by
            if mine.node.kind is Kind.FILE and theirs.row and (edited or gone):
                yield mine.node

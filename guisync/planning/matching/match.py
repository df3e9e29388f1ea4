"""The whole of matching, in order: afterwards every node has an identity."""

from collections.abc import Iterator

from guisync.model.files import ROOT_ID, SIDES, Aspect, Kind, Node, Record, Side
from guisync.model.options import CompareBy, Mode
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import UnitAt
from guisync.planning.matching.absences import Absences
from guisync.planning.matching.across_sides import CrossMatcher
from guisync.planning.matching.databases import find_databases
from guisync.planning.matching.moves import MoveDetector
from guisync.planning.matching.reader import Reader, ensure_digests

_LONGEST_BEGINNING = 16 << 20


def match(comparison: Comparison, reader: Reader) -> None:
    views = comparison.views
    by_content = comparison.options.compare is CompareBy.CONTENT
    for view in views:
        read = (Kind.FILE, Kind.LINK) if by_content else (Kind.LINK,)
        reader.hash_files(view.side, [node for node in view.root.walk() if node.kind in read])
    detectors = [MoveDetector(comparison, view.side, reader) for view in views if view.records]
    for detector in detectors:
        detector.match_unchanged()
    for detector in detectors:
        detector.match_changed()
    for detector, alike in [(detector, detector.find_alike()) for detector in detectors]:
        detector.take_alike(alike)
    _share_units(comparison)
    for detector in detectors:
        detector.confine_units()
        Absences(comparison, views[detector.side]).hide()
    for view in views:
        new = [node for node in view.root.walk() if node not in view.ids]
        view.assign_new(new, comparison.mint_ids(len(new)))
    CrossMatcher(comparison, reader).run()
    _share_units(comparison)
    comparison.active[:] = list(_active_ids(comparison))
    find_databases(comparison, reader)
    _activate_units(comparison)
    if comparison.options.compare is not CompareBy.SIZE:
        _read_doubtful_files(comparison, detectors, reader)
    for detector in detectors:
        comparison.beginnings.update(_beginnings(comparison, detector.side, reader))


def _share_units(comparison: Comparison) -> None:
    """A folder that has a unit's name on one side is a unit on both."""
    for view in comparison.views:
        other = comparison.views[view.side.other]
        for unit in dict.fromkeys(view.units.values()):
            top = other.nodes.get(view.ids.get(unit.top, ROOT_ID), other.root)
            if top.parent and top not in other.units and view.units[unit.top] is unit:
                folders = [node for node in top.walk() if node.kind is Kind.FOLDER]
                other.units.update(dict.fromkeys(folders, UnitAt(top, unit.rule)))
                comparison.unfold(node for node in folders if node in comparison.folds)


def _active_ids(comparison: Comparison) -> Iterator[int]:
    a, b = comparison.views
    for item_id in dict.fromkeys([*a.nodes, *b.nodes, *a.records, *b.records]):
        node = a.nodes.get(item_id) or b.nodes.get(item_id)
        if item_id == ROOT_ID or (node and node.kind is Kind.IGNORED):
            continue
        if item_id not in a.records or not _is_settled(comparison, item_id):
            yield item_id


def _activate_units(comparison: Comparison) -> None:
    """A unit has a decision of its own if any of its files has, and a database has all."""
    ids = dict.fromkeys(comparison.active)
    for view in comparison.views:
        nodes = filter(None, map(view.nodes.get, comparison.active if view.units else ()))
        for unit in dict.fromkeys(filter(None, map(view.unit_of, nodes))):
            ids.update((view.ids[node], None) for node in (unit.top, *unit.files))
    comparison.active[:] = ids


def _is_settled(comparison: Comparison, item_id: int) -> bool:
    """Whether both sides have the item as their index has it, and the two indexes agree."""
    a, b = comparison.views
    record_a, record_b = a.records.get(item_id), b.records.get(item_id)
    if record_a is None or record_b is None or record_a.vectors != record_b.vectors:
        return False
    node_a, node_b = a.nodes.get(item_id), b.nodes.get(item_id)
    if node_a is None or node_b is None:
        return record_a.gone and record_b.gone and node_a is node_b
    if comparison.options.mode is Mode.MIRROR and record_a.mode != record_b.mode:
        return False
    return (
        _is_as_recorded(node_a, record_a, a.ids)
        and _is_as_recorded(node_b, record_b, b.ids)
        and record_a.stat.size == record_b.stat.size
        and (record_a.digest == record_b.digest or not (record_a.digest and record_b.digest))
        and comparison.same_place(record_a.place, record_b.place)
    )


def _is_as_recorded(node: Node, record: Record, ids: dict[Node, int]) -> bool:
    return (
        (node.signature() if node.kind is Kind.FOLDER else node.stat) == record.stat
        and node.name == record.name
        and node.parent is not None
        and ids[node.parent] == record.parent
        and node.digest == record.digest
        and (node.mode is None or node.mode == record.mode)
        and not (record.gone or record.ignored or node.problem)
    )


def _read_doubtful_files(
    comparison: Comparison, detectors: list[MoveDetector], reader: Reader
) -> None:
    """Hash the files about which size and stat leave a question that the plan must answer."""
    for detector in detectors:
        view = comparison.views[detector.side]
        touched = [
            (record, node)
            for item_id in comparison.active
            if (node := view.nodes.get(item_id)) and node.kind is Kind.FILE
            if (record := view.records.get(item_id)) and not record.gone
            if node.stat != record.stat and node.stat.size == record.stat.size
            if node not in detector.renamed
        ]
        detector.borrow_digests([record for record, _ in touched])
        ensure_digests(
            reader, view.side, (n for record, n in touched if view.records[record.id].digest)
        )

    views = comparison.views
    for view in views:
        if view.capabilities.may_hide_edits and (at_risk := list(_at_risk(comparison, view.side))):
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
        node, record = view.nodes.get(item_id), view.records.get(item_id)
        if (
            node
            and record
            and node.stat.mtime == record.stat.mtime
            and 0 < node.stat.size < record.stat.size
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
        versions = comparison.item(item_id).versions
        mine, theirs = versions[side], versions[side.other]
        if mine.node and mine.record and mine.record.digest and mine.node.stat == mine.record.stat:
            edited = theirs.vectors[Aspect.CONTENT] != mine.vectors[Aspect.CONTENT]
            gone = theirs.known and not theirs.node and not theirs.hidden_by
            if mine.node.kind is Kind.FILE and theirs.record and (edited or gone):
                yield mine.node

"""Finding the databases that have sidecars. One that has none is a whole as any file is."""

from guisync.content.hashing import digest_of
from guisync.content.units import DATABASE
from guisync.model.databases import HEADER, SHARED_MEMORY, SIDECARS, WAL, has_whole_pages
from guisync.model.files import Kind, Node, Side
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import UnitAt, View
from guisync.planning.matching.reader import Reader


def find_databases(comparison: Comparison, reader: Reader) -> None:
    """Among those of which some file is active."""
    views = comparison.views
    mains = dict.fromkeys(view.ids[main] for view in views for main in _with_sidecars(view))
    active = set(comparison.active) if mains else set()
    for main_id in mains:
        nodes = {view: view.nodes[main_id] for view in views if main_id in view.nodes}
        ids = {view.ids[node] for view, main in nodes.items() for node in _sidecars_of(main)}
        if active.isdisjoint([main_id, *ids]):
            continue
        # A drive that is at hand is asked first, since the cloud would send the whole file.
        nearest = sorted(nodes, key=lambda view: view.capabilities.slow_reads)
        if any(_is_database(view.side, nodes[view], reader) for view in nearest):
            for view, main in nodes.items():
                unit = UnitAt(main, DATABASE, (main, *_sidecars_of(main)))
                view.units.update(dict.fromkeys(unit.files, unit))
            for view in views:
                _part_from_strays(comparison, view, nodes.get(view), ids)


def may_be_sidecar(node: Node) -> bool:
    main = _main_of(node)
    return main is not None and has_whole_pages(main.stat.size)


def _with_sidecars(view: View) -> list[Node]:
    sidecars = [node for node in view.ids if node.name.endswith(SIDECARS) and node.parent]
    return [main for main in map(_main_of, sidecars) if main and not view.unit_of(main)]


def _main_of(node: Node) -> Node | None:
    main = _sibling(node, node.name.rpartition("-")[0]) if node.name.endswith(SIDECARS) else None
    return main if main and main.kind is Kind.FILE else None


def _sibling(node: Node, name: str) -> Node | None:
    return (node.parent.children or {}).get(name) if node.parent else None


def _sidecars_of(main: Node) -> list[Node]:
    found = (_sibling(main, main.name + suffix) for suffix in SIDECARS)
    return [node for node in found if node and node.kind in (Kind.FILE, Kind.UNREADABLE)]


def _is_database(side: Side, main: Node, reader: Reader) -> bool:
    if not has_whole_pages(main.stat.size):
        return False
    # An encrypted one has no header, and neither has one that is being made.
    if not main.stat.size or all(_sibling(main, main.name + s) for s in (WAL, SHARED_MEMORY)):
        return True
    ours = digest_of([HEADER])
    return reader.hash_prefixes(side, [main], len(HEADER)).get(main, ours) == ours


def _part_from_strays(comparison: Comparison, view: View, main: Node | None, ids: set[int]) -> None:
    """Its sidecar on the other side is another file here, if it lies apart or beside another."""
    for item_id in ids:
        node = view.nodes.get(item_id)
        if node and _main_of(node) is not main:
            view.assign(node, comparison.mint_id())
            comparison.active += [item_id, view.ids[node]]

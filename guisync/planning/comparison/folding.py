"""Folding files into their folder where there is nothing to decide for each, so that work and
memory follow the folders and what has changed.

Files fold if they are unchanged on both sides, equal at a first pairing, or new or deleted with
their folder outside a unit. `Comparison.unfold` makes nodes of them, which changes nothing but
the cost.
"""

import stat
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from guisync.model.capabilities import Capabilities
from guisync.model.databases import has_sidecars
from guisync.model.files import ROOT_ID, SIDES, Extent, Kind, Node, Op, Record, Side
from guisync.model.listing import TYPE_BITS, DirEntry, Listing, entry_of
from guisync.model.office_locks import is_lock
from guisync.model.options import CompareBy
from guisync.planning.comparison.items import Comparison, Fold, Item
from guisync.planning.comparison.scanned import Scanned, nodes_of

Sides = tuple[Scanned, Scanned]
# One side's records: those with these ids, and those in these folders.
Load = Callable[[Side, list[int], list[int]], list[Record]]


def may_be_copies(a: Sequence[int], b: Sequence[int], tick: int) -> bool:
    """By their stats. A copy has its time set after it is written.

    If neither has, the two were written apart in the same instant, and equal times prove nothing.
    """
    (size_a, mtime_a, ctime_a, _), (size_b, mtime_b, ctime_b, _) = a, b
    dated = mtime_a != ctime_a or mtime_b != ctime_b
    return size_a == size_b and abs(mtime_a - mtime_b) < tick and dated


def fold_or_list(comparison: Comparison, sides: Sides, load: Load) -> None:
    """Before matching: each file becomes a node or is folded, and the views get their records."""
    a, b = sides
    for side in sides:
        side.find_units(comparison.unit_rules)
    if comparison.options.compare is not CompareBy.CONTENT:
        a.recognise()
        b.recognise()
    quiet = {i for i in a.intact.keys() & b.intact.keys() if _is_quiet(sides, i)}
    for folder_id in quiet:
        comparison.unchanged[folder_id] = None
        for side in sides:
            summary = side.unlisted.pop(folder := side.intact[folder_id]).summary
            folder.folded = Extent(summary.files, summary.size)
    _load_records(sides, quiet, load)
    known_a, known_b = (side.intact | side.in_place for side in sides)
    for folder_id in (known_a.keys() & known_b.keys()) - quiet:
        _fold_unchanged(comparison, sides, folder_id, (known_a[folder_id], known_b[folder_id]))
    if comparison.options.compare is CompareBy.QUICK and not any(s.view.records for s in sides):
        _fold_equal(comparison, sides)
    for side, known in zip(sides, (known_a, known_b), strict=True):
        side.fill_all([side.view.root, *known.values()])
    unrivalled = [not (_has_losses(a) or _has_news(b)), not (_has_losses(b) or _has_news(a))]
    for side, may_fold in zip(sides, unrivalled, strict=True):
        if may_fold and comparison.options.compare is not CompareBy.CONTENT:
            for folder in list(side.unlisted):
                _fold_new(comparison, side, folder)
        side.fill_all(list(side.unlisted))


def _is_quiet(sides: Sides, folder_id: int) -> bool:
    """Whether its digests alone show that all its files are unchanged."""
    a, b = (side.index.agreements.get(folder_id, b"") for side in sides)
    unsettled = any(side.intact[folder_id].path in side.index.unsettled for side in sides)
    return a is not None and a == b and not unsettled


def _load_records(sides: Sides, quiet: set[int], load: Load) -> None:
    loud = {ROOT_ID}
    for side in sides:
        loud.update(side.index.summaries, [r.id for r in side.index.records if not r.gone])
    loud -= quiet
    for side in sides:
        side.load(loud, partial(load, side.view.side, []))
    a, b = sides[0].view, sides[1].view
    for view, other in ((a, b), (b, a)):
        # A deletion may be filed under a folder that is quiet.
        if view.records and (unmatched := other.records.keys() - view.records.keys()):
            view.records |= {record.id: record for record in load(view.side, list(unmatched), [])}


def _may_fold_some(
    sides: Sides, folders: Sequence[Node], entries: Sequence[list[DirEntry]]
) -> bool:
    """Not where a folded file could be in the way of one whose name only a drive takes for its."""
    if has_sidecars([entry[0] for listed in entries for entry in listed]):
        return False
    for side, folder in zip(sides, folders, strict=True):
        can = side.view.capabilities
        if folder.path in side.index.unsettled or any(
            n.problem for n in (folder.children or {}).values()
        ):
            return False
        if can.confuses_names:
            names = {name for listed in entries for name, *_ in listed}
            if len(set(map(can.key, names))) < len(names):
                return False
    return True


def _fold_unchanged(
    comparison: Comparison, sides: Sides, folder_id: int, folders: Sequence[Node]
) -> None:
    a, b = sides
    entries = [a.entries(folders[0]), b.entries(folders[1])]
    listed_a, listed_b = map(set, entries)
    modes_a, modes_b = a.view.capabilities.modes, b.view.capabilities.modes
    kept: tuple[list[Record], list[Record]] = ([], [])
    if _may_fold_some(sides, folders, entries):
        for ours in a.inside.get(folder_id, ()):
            theirs = b.view.records.get(ours.id)
            if theirs and _agree(ours, theirs):
                if entry_of(ours, modes_a) in listed_a and entry_of(theirs, modes_b) in listed_b:
                    kept[0].append(ours)
                    kept[1].append(theirs)
    names = {record.name for record in kept[0]}
    for side, folder, listed in zip(sides, folders, entries, strict=True):
        side.fill(folder, [entry for entry in listed if entry[0] not in names])
        if names:
            side.view.assign(folder, folder_id, side.view.evidence.get(folder_id))
            folder.folded = Extent(len(names), sum([record.stat.size for record in kept[0]]))
            for record in kept[0]:
                del side.view.records[record.id]
    if names:
        comparison.unchanged[folder_id] = kept


def _agree(a: Record, b: Record) -> bool:
    return (
        (a.parent, a.name, a.vectors, a.mode) == (b.parent, b.name, b.vectors, b.mode)
        and a.stat.size == b.stat.size
        and (a.digest == b.digest or not (a.digest and b.digest))
        and a.kind is Kind.FILE
        and not (a.gone or b.gone or a.ignored or b.ignored or is_lock(a.name))
    )


def _fold_equal(comparison: Comparison, sides: Sides) -> None:
    """Files of one path, size and time are taken for equal, unread."""
    a, b = sides
    tick = max(side.view.capabilities.tick for side in sides)
    modes = all(side.view.capabilities.modes for side in sides)
    pending = [(a.view.root, b.view.root)]
    while pending:
        folders = folder_a, folder_b = pending.pop()
        for name, node in (folder_a.children or {}).items():
            if (
                node in a.unlisted
                and (namesake := (folder_b.children or {}).get(name)) in b.unlisted
            ):
                pending.append((node, namesake))
        if folder_a not in a.unlisted:
            continue  # the roots are both empty
        entries = [a.entries(folder_a), b.entries(folder_b)]
        fresh = a.unlisted[folder_a].fresh | b.unlisted[folder_b].fresh
        theirs = {name: (mode, found) for name, mode, *found in entries[1]}
        equal = set()
        if _may_fold_some(sides, folders, entries):
            for name, mode, *found in entries[0]:
                if name in theirs and name not in fresh and not is_lock(name):
                    their_mode, their_stat = theirs[name]
                    alike = mode == their_mode or (not modes and stat.S_ISREG(their_mode))
                    if alike and stat.S_ISREG(mode) and may_be_copies(found, their_stat, tick):
                        equal.add(name)
        _pack(comparison, {a: (folder_a, entries[0]), b: (folder_b, entries[1])}, equal)


def _has_losses(side: Scanned) -> bool:
    found = side.view.nodes.keys() | side.in_place.keys()
    return any(not record.gone and record.id not in found for record in side.view.records.values())


def _has_news(side: Scanned) -> bool:
    files = (Kind.FILE, Kind.LINK)
    return bool(side.unlisted) or any(node.kind in files for node in side.view.root.walk())


def _fold_new(comparison: Comparison, side: Scanned, folder: Node) -> None:
    """Only if there is nothing that its files could be matched with."""
    entries, names = side.entries(folder), set()
    target = comparison.views[side.view.side.other].capabilities
    if (
        folder.path not in side.index.unsettled
        and folder not in side.view.units
        and _holds(target, {name: size for name, _, size, *_ in entries})
    ):
        names = {name for name, mode, *_ in entries if mode & TYPE_BITS == stat.S_IFREG}
        names -= {
            n for n, _, size, mtime, *_ in entries if comparison.is_past_the_limits(size, mtime)
        }
    _pack(comparison, {side: (folder, entries)}, names.difference(folder.children or ()))


def _holds(target: Capabilities, sizes: dict[str, int]) -> bool:
    if has_sidecars(sizes):
        return False
    largest = max(sizes.values(), default=0)
    return target.holds_names(sizes) and not target.objection_to_content(Kind.FILE, largest)


def _pack(
    comparison: Comparison, listed: dict[Scanned, tuple[Node, list[DirEntry]]], names: set[str]
) -> None:
    """Fold the files with these names, which then take no more room than their listing."""
    folders: list[Node | None] = [None, None]
    makers: dict[Side, Callable[[], list[Node]]] = {}
    for side, (folder, entries) in listed.items():
        at, chosen = side.view.side, sorted([entry for entry in entries if entry[0] in names])
        folders[at], fresh = folder, side.unlisted[folder].fresh
        makers[at] = partial(_unpack, folder, Listing(chosen), fresh, side.view.capabilities.modes)
        folder.folded = Extent(len(chosen), sum([size for _, _, size, *_ in chosen]))
        side.fill(folder, [entry for entry in entries if entry[0] not in names])
    if names:
        ids = comparison.mint_ids(len(names))
        fold = Fold((folders[0], folders[1]), folder.folded, ids, lambda at: makers[at]())
        comparison.folds.update(dict.fromkeys(filter(None, folders), fold))


def _unpack(folder: Node, listing: Listing, fresh: frozenset[str], modes: bool) -> list[Node]:
    return nodes_of(folder, listing.entries(), fresh, modes)


def fold_matched(comparison: Comparison) -> None:
    """After matching: fold the files that turn out to be new or deleted with their folder."""
    folded: set[int] = set()
    for holder in SIDES:
        view, other = comparison.views[holder], comparison.views[holder.other]
        for folder_id in comparison.active:
            folder = view.nodes.get(folder_id)
            if not (folder and folder.children) or folder_id in other.nodes or folder.folded.files:
                continue
            standing = _standing(comparison.item(folder_id), holder)
            sizes = {name: node.stat.size for name, node in folder.children.items()}
            if standing and folder not in view.units and _holds(other.capabilities, sizes):
                files = [
                    node
                    for node in folder.children.values()
                    if node.kind is Kind.FILE
                    and _standing(comparison.item(view.ids[node]), holder) == standing
                    and not comparison.is_past_the_limits(node.stat.size, node.stat.mtime)
                ]
                folded.update(_take_out(comparison, holder, folder, files))
    comparison.active[:] = [item_id for item_id in comparison.active if item_id not in folded]


def _standing(item: Item, holder: Side) -> Op | None:
    """COPY if it is plainly new, and DELETE if plainly deleted.

    Items that stand alike are reconciled alike.
    """
    here, there = item.versions[holder], item.versions[holder.other]
    if there.node or here.hidden_by or there.hidden_by or here.suspicion:
        return None
    if there.record is None:
        return Op.COPY
    as_recorded = here.node and here.record and here.node.signature() == here.record.stat
    as_shared = there.known and not there.record.ignored and here.vectors == there.vectors
    return Op.DELETE if as_recorded and as_shared else None


def _take_out(
    comparison: Comparison, holder: Side, folder: Node, files: list[Node]
) -> Iterable[int]:
    view = comparison.views[holder]
    ids = [view.ids[node] for node in files]
    for node in files:
        view.release(node)
        del (folder.children or {})[node.name]
    if files:
        folder.folded = Extent(len(files), sum([node.stat.size for node in files]))
        folders = (folder, None) if holder is Side.A else (None, folder)
        comparison.folds[folder] = Fold(folders, folder.folded, ids, lambda _: files)
    return ids

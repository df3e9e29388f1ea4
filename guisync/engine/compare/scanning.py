"""Scanning both sides and matching them up, reading no more than that takes."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from guisync.content.similarity import Fingerprint
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection, connect
from guisync.model.files import ROOT_ID, SIDES, Kind, Node, Record, Side
from guisync.model.options import CompareBy
from guisync.planning.comparison.folding import Folding, Indexed
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.twins import Surveying, Twins
from guisync.planning.comparison.view import View, Views
from guisync.planning.matching.match import match
from guisync.replicas.ignore import (
    IGNORE_FILE,
    LARGEST_IGNORE_FILE,
    LITTER,
    IgnoreRules,
    patterns_in,
)
from guisync.replicas.protocol import Replica, Scope, tree_of, unsurveyed_root
from guisync.words.errors import StoppedError
from guisync.words.language import tr
from guisync.words.wording import printable, quoted

# By side, where to look. None is everywhere.
Scopes = tuple[Scope | None, Scope | None]


def scan_and_match(
    connection: Connection, rules: IgnoreRules, monitor: Monitor, scopes: Scopes, *, afresh: bool
) -> Comparison:
    pair, replicas = connection.pair, connection.replicas
    _share_aliases(replicas)
    views, known, twins = _scan(connection, rules, monitor, scopes)
    first_sync = afresh or pair.state.synced_at is None or not known
    comparison = Comparison(views, pair.options, first_sync, _first_id(), twins=twins)
    comparison.fetch_records = partial(_records_in, connection, monitor, afresh, twins)
    monitor.begin(tr("Looking for changes"))
    try:
        with monitor.interruptible():
            match(comparison, _Reader(replicas, monitor))
    finally:
        for replica, view in zip(replicas, views, strict=True):
            replica.remember_digests(
                [node for node in view.root.walk() if _is_unrecorded(node, view)]
            )
    return comparison


def _is_unrecorded(node: Node, view: View) -> bool:
    if node.digest is None or node.kind is not Kind.FILE:
        return False
    record = view.records.get(view.ids.get(node, 0))
    return record is None or (record.stat, record.digest) != (node.stat, node.digest)


def _scan(
    connection: Connection, rules: IgnoreRules, monitor: Monitor, scopes: Scopes
) -> tuple[Views, bool, Twins | None]:
    """Also says whether both sides have an index to go by."""
    replicas, labels, compare = (
        connection.replicas,
        connection.labels,
        connection.pair.options.compare,
    )
    for replica, scope in zip(replicas, scopes, strict=True):
        replica.start_survey(rules, scope)
    indexes = replicas[0].folders(), replicas[1].folders()
    # Of a folder that was emptied, the deletions are all that is left.
    filled = [
        bool(index.summaries or index.records or replica.records_in([ROOT_ID]))
        for index, replica in zip(indexes, replicas, strict=True)
    ]
    monitor.begin(tr("Scanning"))
    roots, twins = (unsurveyed_root(), unsurveyed_root()), None
    if all(filled) and compare is not CompareBy.CONTENT:
        a, b = (tree_of(r.survey(monitor.tick), r.capabilities.modes)[0] for r in replicas)
        roots = a, b
    elif not any(filled) and compare is CompareBy.QUICK and not any(scopes):
        if twins := _find_twins(replicas, indexes, monitor):
            roots, indexes = twins.roots, twins.indexes
    with monitor.interruptible():
        folding = Folding(roots, indexes)

    def view_of(side: Side) -> View:
        replica, loud = replicas[side], folding.loud_ids
        monitor.begin(tr("Scanning {label}", label=printable(labels[side])))
        replica.list_files(folding.to_list(side), monitor.tick)
        if connection.pair.options.ignore_links:
            _ignore_links(roots[side])
        records = indexes[side].records | (
            twins.records_in(side, loud) if twins else replica.records_in(loud)
        )
        identity, space = replica.identity(), replica.free_space()
        stamp = (identity.uuid, identity.counter + 1)
        view = View(side, labels[side], replica.capabilities, stamp, roots[side], records, space)
        folding.assign(view)
        return view

    views = view_of(Side.A), view_of(Side.B)
    for view, other in (views, views[::-1]) if all(filled) else ():
        # A deletion may be filed under a folder that is quiet.
        if unmatched := other.records.keys() - view.records.keys():
            view.records |= replicas[view.side].records(unmatched)
    return views, all(filled), twins


def _ignore_links(root: Node) -> None:
    for node in root.walk():
        if node.kind is Kind.LINK:
            node.kind, node.digest = Kind.IGNORED, None


def _find_twins(
    replicas: tuple[Replica, Replica], indexes: tuple[Indexed, Indexed], monitor: Monitor
) -> Twins | None:
    sides: list[Surveying] = []
    # The second first: that is the one which tends to be empty.
    for replica, index in zip(replicas[::-1], indexes[::-1], strict=True):
        surveyed = replica.survey(monitor.tick)
        nodes = tree_of(surveyed, replica.capabilities.modes)
        files = {
            node: folder[-1]
            for node, folder in zip(nodes, surveyed, strict=True)
            if folder[-1] and node.path not in index.unsettled
        }
        if not files:
            return None
        sides.insert(0, Surveying(nodes[0], files, replica.capabilities))
    # As of before this run, so that a change since the survey counts as one.
    identities = [replica.identity() for replica in replicas]
    vector = tuple(sorted((identity.uuid, identity.counter) for identity in identities))
    with monitor.interruptible():
        return Twins(sides[0], sides[1], vector, _first_id())


def _first_id() -> int:
    """Ids count up from a random start: unique enough among replicas, and quick to store."""
    return int.from_bytes(os.urandom(8)) >> 2


def _records_in(
    connection: Connection,
    monitor: Monitor,
    afresh: bool,
    twins: Twins | None,
    folder_ids: list[int],
) -> list[dict[int, Record]]:
    """An edit may ask for these long after the comparison."""
    if twins:
        return [twins.records_in(side, folder_ids) for side in SIDES]
    if connection.is_open:
        with monitor.interruptible(False):
            return [replica.records_in(folder_ids) for replica in connection.replicas]
    with connect(connection.home, connection.pair, afresh=afresh) as again:
        return [replica.records_in(folder_ids) for replica in again.replicas]


def ignore_rules(connection: Connection) -> IgnoreRules:
    """Both sides' files count on both sides, so that a rule never looks like a deletion."""
    options = connection.pair.options
    files = []
    for location, replica in zip(connection.pair.locations, connection.replicas, strict=True):
        try:
            files.append(
                patterns_in(replica.read_small_file(IGNORE_FILE, LARGEST_IGNORE_FILE + 1) or b"")
            )
        except ValueError as error:
            title = tr(
                "{ignore_file} in {location} cannot be used: {error}.",
                ignore_file=IGNORE_FILE,
                location=quoted(location),
                error=error,
            )
            raise StoppedError(title, tr("Correct it, or save it again as UTF-8.")) from error
    from_files = (
        files[0] if files[0] == files[1] else [p for patterns in sorted(files) for p in patterns]
    )
    patterns = (*(LITTER if options.ignore_litter else ()), *from_files, *options.ignore)
    return IgnoreRules(patterns, use_gitignore=options.use_gitignore)


def _share_aliases(replicas: tuple[Replica, Replica]) -> None:
    known = [replica.aliases() for replica in replicas]
    if known[0] == known[1]:
        return
    merged: dict[int, int] = {}

    def survivor(item_id: int) -> int:
        while item_id in merged:
            item_id = merged[item_id]
        return item_id

    for old, new in (*known[0].items(), *known[1].items()):
        kept, replaced = sorted((survivor(old), survivor(new)))
        if kept != replaced:
            merged[replaced] = kept
    for replica in replicas:
        replica.unify({old: survivor(old) for old in merged})


class _Reader:
    """The matcher's `Reader`, with progress."""

    def __init__(self, replicas: tuple[Replica, Replica], monitor: Monitor) -> None:
        self._replicas, self._monitor = replicas, monitor

    def hash_files(self, side: Side, nodes: Sequence[Node]) -> None:
        with self._reading(tr("Reading files"), nodes, sum(node.stat.size for node in nodes)):
            self._replicas[side].hash_files(nodes, self._monitor.tick)

    def hash_prefixes(self, side: Side, nodes: Sequence[Node], length: int) -> dict[Node, bytes]:
        with self._reading(tr("Looking for equal files"), nodes):
            return self._replicas[side].hash_prefixes(nodes, length, self._monitor.tick)

    def fingerprint_files(self, side: Side, nodes: Sequence[Node]) -> dict[Node, Fingerprint]:
        with self._reading(tr("Looking for similar files"), nodes):
            return self._replicas[side].fingerprint_files(nodes, self._monitor.tick)

    @contextmanager
    def _reading(self, phase: str, nodes: Sequence[Node], size: int = 0) -> Iterator[None]:
        with self._monitor.interruptible(False):
            self._monitor.begin(phase, len(nodes), size)
            yield

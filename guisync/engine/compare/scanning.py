"""Scanning both sides and matching them up, reading no more than that takes."""

import os
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from guisync.content.ignore import (
    ALWAYS_IGNORED,
    IGNORE_FILE,
    LITTER,
    IgnoreRules,
    check_ignore_file_size,
    patterns_in,
)
from guisync.content.similarity import Fingerprint
from guisync.content.units import NEVER_SYNCED, UnitRules
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection, connect
from guisync.model.files import ROOT_ID, Kind, Node, Record, Side
from guisync.model.survey import CachedHashes
from guisync.planning.comparison.folding import Sides, fold_matched, fold_or_list
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.scanned import Scanned
from guisync.planning.comparison.view import View, Views
from guisync.planning.matching.absences import mounts_to_remember
from guisync.planning.matching.carried_over import carry_over
from guisync.planning.matching.match import match
from guisync.replicas.indexed.storage import same_file
from guisync.replicas.protocol import Original, Replica, Scope, read_one, whole
from guisync.system.log import tolerated
from guisync.words.errors import StoppedError
from guisync.words.language import tr
from guisync.words.problems import Cause, Problem
from guisync.words.wording import printable, quoted

Result = TypeVar("Result")
# By side, where to look. None is everywhere.
Scopes = tuple[Scope | None, Scope | None]


def scan_and_match(
    connection: Connection, rules: IgnoreRules, monitor: Monitor, scopes: Scopes, *, afresh: bool
) -> Comparison:
    pair, replicas = connection.pair, connection.replicas
    _share_aliases(replicas)
    began = time.time_ns()
    sides = _scan(connection, rules, monitor, _joined(scopes, UnitRules(pair.options.units)))
    views, reader = (sides[0].view, sides[1].view), _Reader(replicas, monitor)
    # Of a folder that was emptied, the deletions are all that is left.
    known = all(
        side.index.summaries or side.index.records or replica.records([], [ROOT_ID])
        for side, replica in zip(sides, replicas, strict=True)
    )
    first_sync = afresh or pair.state.synced_at is None or not known
    # Ids count up from a random start: unique enough among replicas, and quick to store.
    first_id = int.from_bytes(os.urandom(8)) >> 2
    comparison = Comparison(views, pair.options, first_sync, first_id, began)
    comparison.fetch_records = partial(_records_in, connection, monitor, afresh)
    leftovers = connection.home.leftovers(pair)
    monitor.begin(tr("Looking for changes"))
    with monitor.interruptible():
        fold_or_list(comparison, sides, reader.records)
        if pair.options.ignore_links:
            _ignore_links(views)
        if leftovers:
            carry_over(comparison, leftovers)
    try:
        with monitor.interruptible():
            match(comparison, reader)
    finally:
        for replica, side in zip(replicas, sides, strict=True):
            if (hashes := _unrecorded_hashes(side.view)) != side.index.hashes:
                replica.cache_hashes(hashes)
    for replica, view in zip(replicas, views, strict=True):
        if (mounts := mounts_to_remember(view)) != view.mounts_before:
            with tolerated("What is mounted is not remembered", StoppedError):  # on a full disk
                replica.save_notes("mounts", dict.fromkeys(map(str, mounts), True))
    with monitor.interruptible():
        fold_matched(comparison)
    return comparison


def _joined(scopes: Scopes, units: UnitRules) -> Scope | None:
    """Where one side has changed, the other is looked at too; and so is all of a unit."""
    a, b = scopes
    if not (a and b):
        return None
    folders = a.folders | b.folders
    return Scope(folders, a.trees.union(b.trees, filter(units.of_folder, folders)))


def _scan(
    connection: Connection, rules: IgnoreRules, monitor: Monitor, scope: Scope | None
) -> Sides:
    go_ahead = connection.options.go_ahead
    for replica in connection.replicas:
        replica.start_survey(rules.patterns, rules.use_gitignore, scope, go_ahead)
    monitor.begin(tr("Scanning"))

    def scanned(side: Side) -> Scanned:
        replica, label = connection.replicas[side], connection.labels[side]
        monitor.rename_phase(tr("Scanning {label}", label=printable(label)))
        index, survey, identity = (
            replica.indexed(),
            replica.survey(monitor.tick),
            replica.identity(),
        )
        stamp = (identity.uuid, identity.counter + 1)
        view = View(side, label, connection.capabilities[side], stamp, replica.free_space())
        view.mounts_before = {int(i) for i in replica.notes("mounts") if i.isdecimal()}
        with monitor.interruptible():
            return Scanned(view, survey, index)

    return scanned(Side.A), scanned(Side.B)


def _ignore_links(views: Views) -> None:
    for view in views:
        for node in view.root.walk():
            if node.kind is Kind.LINK:
                node.kind = Kind.IGNORED


def _unrecorded_hashes(view: View) -> CachedHashes:
    hashes = {}
    for node in view.root.walk():
        if node.digest and node.kind is Kind.FILE and not node.fresh:
            record = view.records.get(view.ids.get(node, ROOT_ID))
            if record is None or not _describes(record, node):
                hashes[node.path] = (node.stat, node.digest)
    return hashes


def _describes(record: Record, node: Node) -> bool:
    """A renamed file has its hash from its record, and will have it from there next time too."""
    renamed = (
        node.name != record.name and node.stat.inode != 0 and same_file(node.stat, record.stat)
    )
    return record.digest == node.digest and (record.stat == node.stat or renamed)


def _records_in(
    connection: Connection, monitor: Monitor, afresh: bool, folder_ids: list[int]
) -> list[list[Record]]:
    """An edit may ask for these long after the comparison."""
    if connection.is_open:
        with monitor.interruptible(False):
            return [replica.records([], folder_ids) for replica in connection.replicas]
    with connect(connection.home, connection.pair, afresh=afresh) as again:
        return [replica.records([], folder_ids) for replica in again.replicas]


def ignore_rules(connection: Connection) -> IgnoreRules:
    """Both sides' files count on both sides, so that a rule never looks like a deletion."""
    options = connection.pair.options
    files = []
    for location, replica in zip(connection.pair.locations, connection.replicas, strict=True):
        (found,) = replica.look([IGNORE_FILE])
        try:
            data = b""
            if found and found.kind is Kind.FILE:
                check_ignore_file_size(found.stat.size)
                data = whole(read_one(replica, Original(IGNORE_FILE, found.kind, found.stat)))
            files.append(patterns_in(data))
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
    litter = LITTER if options.ignore_litter else ()
    patterns = (*ALWAYS_IGNORED, *NEVER_SYNCED, *litter, *from_files, *options.ignore)
    return IgnoreRules(patterns, use_gitignore=options.use_gitignore)


def _share_aliases(replicas: tuple[Replica, Replica]) -> None:
    known = [replica.unify({}) for replica in replicas]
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

    def records(self, side: Side, ids: list[int], parents: list[int]) -> list[Record]:
        with self._monitor.interruptible(False):
            return self._replicas[side].records(ids, parents)

    def birth_times(self, side: Side, nodes: Sequence[Node]) -> list[int | None]:
        with self._monitor.interruptible(False):
            return self._replicas[side].birth_times([node.path for node in nodes])

    def hash_files(self, side: Side, nodes: Sequence[Node]) -> None:
        size = sum(node.stat.size for node in nodes)
        for node, digest in self._read(
            tr("Reading files"), nodes, self._replicas[side].hashes, None, size=size
        ).items():
            node.digest = digest

    def hash_prefixes(self, side: Side, nodes: Sequence[Node], length: int) -> dict[Node, bytes]:
        return self._read(tr("Looking for equal files"), nodes, self._replicas[side].hashes, length)

    def fingerprint_files(self, side: Side, nodes: Sequence[Node]) -> dict[Node, Fingerprint]:
        return self._read(tr("Looking for similar files"), nodes, self._replicas[side].fingerprints)

    def _read(
        self,
        phase: str,
        nodes: Sequence[Node],
        read: Callable[..., list[Result | Problem]],
        *more: object,
        size: int = 0,
    ) -> dict[Node, Result]:
        if not nodes:
            return {}
        with self._monitor.interruptible(False):
            self._monitor.begin(phase, len(nodes), size)
            files = [Original(node.path, node.kind, node.stat) for node in nodes]
            results = read(files, *more, self._monitor.tick)
        found = {}
        for node, result in zip(nodes, results, strict=True):
            if not isinstance(result, Problem):
                found[node] = result
            elif result.cause is not Cause.STILL_WRITTEN:  # then its stat shows it to be edited
                node.problem = result
        return found

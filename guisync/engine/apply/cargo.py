"""New folders that are put in place with their small files already in them.

Between two local folders this spares those files a step each. Any of them that cannot come along
is handed back, to be copied by itself.
"""

import logging
from collections import deque
from collections.abc import Generator, Iterator
from itertools import compress
from operator import attrgetter, not_
from typing import NamedTuple

from guisync.model.files import Kind, Node, Record, Side, as_record, as_stat
from guisync.model.grouping import grouped
from guisync.model.steps import Step
from guisync.planning.comparison.items import Version
from guisync.planning.plan.change import Change
from guisync.planning.plan.decision import Status
from guisync.planning.plan.layout import Layout
from guisync.planning.plan.tree import Plan
from guisync.replicas.indexed.storage import staged_path
from guisync.replicas.local.bulk import Copy, Load, stage_loads
from guisync.replicas.local.replica import LocalReplica
from guisync.replicas.protocol import Replica, Tick

_log = logging.getLogger(__name__)
_LARGEST_FILE = 1 << 20
_FILES_A_FOLDER, _BYTES_A_FOLDER = 2000, 16 << 20
_OPEN_TO_US = 0o700


class _Folder(NamedTuple):
    source: Version
    files: dict[Change, Version]
    size: int


class Cargo:
    """Of the folders that are to be made on one side."""

    def __init__(
        self, plan: Plan, side: Side, replicas: tuple[Replica, Replica], wanted: bool
    ) -> None:
        self._side = side
        self._disks = [r.disk for r in replicas if isinstance(r, LocalReplica)]
        self._folders = dict(_folders(plan, side)) if wanted and len(self._disks) == 2 else {}
        self._loads: Generator[list[Copy | None], None, None] | None = None
        self._order: deque[int] = deque()
        self._staged: dict[int, list[Copy | None]] = {}

    def changes(self) -> set[Change]:
        return {change for folder in self._folders.values() for change in folder.files}

    def extent(self, folder_id: int) -> tuple[int, int]:
        """In files and bytes."""
        folder = self._folders.get(folder_id)
        return (len(folder.files), folder.size) if folder else (0, 0)

    def start(self, made: list[int], source_layout: Layout, tick: Tick) -> None:
        """Folders must then be staged in this order."""
        self._order = deque(i for i in made if i in self._folders)
        if self._order:
            loads = (
                _load(i, source_layout.path(i) or "", folder)
                for i, folder in [(i, self._folders[i]) for i in self._order]
            )
            count = sum(len(folder.files) for folder in self._folders.values())
            source, target = self._disks[self._side.other], self._disks[self._side]
            self._loads = stage_loads(source, target, loads, count, tick)

    def close(self) -> None:
        if self._loads:
            self._loads.close()

    def stage(self, ids: set[int], tick: Tick) -> None:
        """Those of these items that are folders with cargo."""
        while self._loads and self._order and self._order[0] in ids:
            folder_id, copies = self._order.popleft(), next(self._loads)
            if not copies or not all(copies):
                _log.info("Some files of a new folder are left to be copied one by one")
            if copies:
                self._staged[folder_id] = copies
                sizes = [copy[0] for copy in copies if copy]
                tick(len(sizes) + 1, sum(sizes))

    def loaded(self, step: Step) -> tuple[Step, list[Record]]:
        """The step that makes a folder, with its files; and their changed records at the source."""
        if not (step.record and (copies := self._staged.get(step.id))):
            return step, []
        kind, parent, shared = Kind.FILE, step.id, (step.record.vectors, False, False)
        target = self._disks[self._side]
        arriving: list[Record] = []
        sources: list[Record] = []
        for (change, source), copy in zip(
            self._folders[step.id].files.items(), copies, strict=True
        ):
            if copy and (node := source.node):
                item_id, name, digest, mode = (
                    change.decision.item.id,
                    node.name,
                    copy[4],
                    source.mode,
                )
                stat = as_stat(copy[:4])
                stat = stat.in_doubt() if target.is_fresh(stat) else stat
                for records, own in ((arriving, stat), (sources, node.signature())):
                    records.append(
                        as_record((item_id, kind, parent, name, own, digest, mode, *shared))
                    )
                if sources[-1] == source.record:
                    sources.pop()
        return step._replace(staged_at=staged_path(step.id), contents=arriving), sources

    def unload(self, folder_id: int, arrived: bool) -> tuple[list[Change], list[Change]]:
        """Once its step is over: the files that came with the folder, and those that did not."""
        folder, copies = self._folders.pop(folder_id, None), self._staged.pop(folder_id, [])
        changes = list(folder.files) if folder else []
        if not (arrived and copies):
            return [], changes
        return list(compress(changes, copies)), list(compress(changes, map(not_, copies)))


def _load(folder_id: int, path: str, folder: _Folder) -> Load:
    files = [
        (node.name, *node.stat, source.mode, node.digest)
        for source in folder.files.values()
        if (node := source.node)
    ]
    return Load(folder_id, path, folder.source.mode, files)


def _folders(plan: Plan, side: Side) -> Iterator[tuple[int, _Folder]]:
    inside = grouped(plan.changes.values(), attrgetter("parent"))
    for change in filter(None, inside):
        if change.decision.item.kind is Kind.FOLDER and (folder := _source_of(change, side)):
            if folder.mode is not None and folder.mode & _OPEN_TO_US != _OPEN_TO_US:
                continue
            files, size = {}, 0
            for inner in inside[change]:
                file = _source_of(inner, side)
                if file and file.node and _can_ride(file, file.node, folder):
                    files[inner], size = file, size + file.node.stat.size
                    if len(files) >= _FILES_A_FOLDER or size >= _BYTES_A_FOLDER:
                        break
            if files:
                yield change.id, _Folder(folder, files, size)


def _can_ride(file: Version, node: Node, folder: Version) -> bool:
    """The journal and the history tell its past by that of its folder."""
    both_new = not file.record and not folder.record
    both_indexed = bool(folder.record and file.record and file.record.stat == node.stat)
    return (
        node.parent is folder.node
        and node.kind is Kind.FILE
        and node.stat.size <= _LARGEST_FILE
        and file.vectors == folder.vectors
        and (both_new or both_indexed)
    )


def _source_of(change: Change, side: Side) -> Version | None:
    """If it is simply to be copied to `side`, which never had it: new, or just as indexed."""
    decision = change.decision
    source, target = decision.item.versions[side.other], decision.item.versions[side]
    plain = decision.status is Status.READY and decision.ruling is None and decision.places[side]
    if target.record or target.node or (source.record and any(source.changed)):
        return None
    return source if plain and source.node else None

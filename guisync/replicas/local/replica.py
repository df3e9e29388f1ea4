"""The `Replica` protocol for a folder on this computer."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from guisync.content.hashing import digest_of, new_hasher
from guisync.content.sketch import WINDOW, Sketch, sketch_of
from guisync.errors import StoppedError, explain_os_error
from guisync.planning.abilities import Abilities
from guisync.planning.folding import Indexed
from guisync.planning.model import Kind, Node, Row, Stat, parent_path
from guisync.planning.steps import Outcome, Unit
from guisync.replicas.ignore import IgnoreRules
from guisync.replicas.local import probe, staging, versions
from guisync.replicas.local.batches import Batches
from guisync.replicas.local.disk import Disk
from guisync.replicas.local.guards import Guards
from guisync.replicas.local.scan import Scanner
from guisync.replicas.local.state import State
from guisync.replicas.protocol import (
    Found,
    Identity,
    OldVersion,
    Parcel,
    Scope,
    Staged,
    Surveyed,
    Tick,
)
from guisync.system import files
from guisync.system.background import Background
from guisync.system.mounts import mount_of
from guisync.system.open_files import is_open_for_writing, open_for_writing_below
from guisync.wording import quoted

Result = TypeVar("Result")
_WORTH_A_PROCESS = 3000  # files
_TIDY_EVERY = 50  # runs


class LocalReplica:
    def __init__(self, root: str, home: Path) -> None:
        self._disk = Disk(os.path.realpath(root))
        self._home = home
        self._state = State(self._disk, home)
        self.abilities = Abilities()
        self.notices: list[str] = []
        self._survey = Background(lambda count: [], worthwhile=False)

    def lineage(self) -> tuple[str, ...]:
        return self._state.lineage()

    def open(self) -> None:
        known = bool(self.lineage())
        self._index = self._state.open()
        if known and not self._index.fact("anchor", ""):
            lost = (
                self._index.notice or f"guisync's records of {quoted(self._disk.root)} are missing."
            )
            self.notices.append(f"{lost} This counts as a first sync.")
        file_system = mount_of(self._disk.root).file_system
        self.abilities = self._disk.abilities = self._find_abilities(file_system)
        self._batches = Batches(self._disk, self._index)
        if self._state.writable:
            self.notices += self._batches.recover()
        self._state.establish_identity()
        self._guards = Guards(self._disk, self._index)

    def _find_abilities(self, file_system: str) -> Abilities:
        if not self._state.writable:
            return probe.guess(file_system, writable=False)
        trials = f"{staging.STAGING}/trials"
        remembered = self._index.fact("abilities", {})
        try:
            self._disk.remove_tree(trials)
            self._disk.make_folders(trials)
            found = probe.probe(self._disk.full(trials), file_system)
        except OSError:
            # The drive is full, say. A deletion or a copy from it should still go through.
            self._disk.check_root()
            guessed = asdict(probe.guess(file_system, writable=True))
            usable = {
                k: v for k, v in remembered.items() if k in guessed and type(v) is type(guessed[k])
            }
            return Abilities(**(guessed | usable))
        if asdict(found) != remembered:
            self._index.set_facts(abilities=asdict(found))
        return found

    def close(self) -> None:
        self._survey.close()
        self._state.close()

    def identity(self) -> Identity:
        return Identity(self.lineage(), self._counter(), self._index.counters_seen())

    def _counter(self) -> int:
        # After the index is lost, the folders of old versions must still be told apart.
        return int(self._index.fact("counter", 0)) or versions.last_counter(self._disk)

    def renew_identity(self) -> None:
        self._state.renew_identity()

    def free_space(self) -> int | None:
        usage = shutil.disk_usage(self._disk.root)
        return usage.free if usage.total else None

    def read_small_file(self, path: str, limit: int) -> bytes | None:
        found = self._disk.look(path)
        return self._disk.read_at(path, [(0, limit)]) if found and found.kind is Kind.FILE else None

    def subfolders(self, path: str) -> list[str]:
        found = self._disk.look(path)
        if not found or found.kind is not Kind.FOLDER:
            return []
        with os.scandir(self._disk.full(path)) as entries:
            return [entry.name for entry in entries if entry.is_dir(follow_symlinks=False)]

    def look(self, paths: Sequence[str]) -> list[Found | None]:
        self._disk.forget_folders()
        return [self._disk.look(path) for path in paths]

    def start_survey(self, rules: IgnoreRules, scope: Scope | None) -> None:
        with suppress(StoppedError):  # on a full disk, some folders are just looked at more closely
            self._index.refresh_summaries(self.abilities.modes)
        self._scanner = scanner = Scanner(self._disk, rules, os.path.realpath(self._home))
        self._cached = self._index.cached_digests()
        # A cached hash is of a file that the index does not describe, whatever its stat says.
        self._unsettled = frozenset(map(parent_path, self._cached)) | self._guards.folders
        indexed = self.folders() if scope else Indexed({}, {}, {})
        scope = scope and Scope(scope.folders | self._unsettled, scope.trees)
        large = scope is None and self._index.file_count() > _WORTH_A_PROCESS
        self._survey.close()
        self._survey = Background(
            lambda count: scanner.survey(scope, indexed, count), worthwhile=large
        )

    def folders(self) -> Indexed:
        return self._index.folders()._replace(unsettled=self._unsettled)

    def survey(self, tick: Tick) -> list[Surveyed]:
        with closing(self._survey):
            surveyed: list[Surveyed] = self._survey.result(lambda items: tick(items, 0))
        return surveyed

    def list_files(self, folders: Sequence[Node], tick: Tick) -> None:
        self._scanner.list_files(folders, tick)
        root = folders[0] if folders else None
        while root and root.parent:
            root = root.parent
        if root:
            self._guards.disguise(root)
        for path, (stat, digest) in self._cached.items() if root else ():
            node = root and root.find(path)
            if node and node.kind is Kind.FILE and node.stat == stat:
                node.digest = digest

    def remember_digests(self, nodes: Sequence[Node]) -> None:
        digests = {
            node.path: (node.stat, node.digest) for node in nodes if node.digest and not node.fresh
        }
        if digests != self._cached:
            with suppress(StoppedError):  # a full disk need not stop a comparison
                self._index.replace_cached_digests(digests)

    def rows_in(self, folder_ids: Iterable[int]) -> dict[int, Row]:
        return self._index.rows_in(folder_ids)

    def rows(self, ids: Iterable[int]) -> dict[int, Row]:
        return self._index.rows_with_ids(ids)

    def aliases(self) -> dict[int, int]:
        return self._index.aliases()

    def unify(self, aliases: dict[int, int]) -> None:
        self._index.unify(aliases)

    def hash_files(self, nodes: Sequence[Node], tick: Tick) -> None:
        def hash_file(node: Node) -> None:
            hasher = new_hasher()
            for chunk in self._disk.read(node.path, node.kind, node.stat):
                hasher.update(chunk)
                tick(0, len(chunk))
            node.digest = hasher.digest()

        self._read_each(nodes, hash_file, tick)

    def hash_prefixes(self, nodes: Sequence[Node], length: int, tick: Tick) -> dict[Node, bytes]:
        def hash_prefix(node: Node) -> bytes:
            return digest_of([self._disk.read_at(node.path, [(0, length)], node.stat)])

        return self._read_each(nodes, hash_prefix, tick)

    def sketch_files(self, nodes: Sequence[Node], tick: Tick) -> dict[Node, Sketch]:
        def sketch(node: Node) -> Sketch:
            spans = [(0, WINDOW), (max(WINDOW, node.stat.size - WINDOW), WINDOW)]
            return sketch_of(self._disk.read_at(node.path, spans, node.stat))

        return self._read_each(nodes, sketch, tick)

    def _read_each(
        self, nodes: Sequence[Node], read: Callable[[Node], Result], tick: Tick
    ) -> dict[Node, Result]:
        results = {}
        for node in nodes:
            try:
                results[node] = read(node)
            except OSError as error:
                self._disk.check_root()
                node.problem = f"It cannot be read. {explain_os_error(error)}"
            tick(1, 0)
        return results

    def begin_run(self) -> str:
        counter = self._counter() + 1
        self._index.set_facts(counter=counter)
        return versions.folder_for_run(counter)

    def record(self, rows: Sequence[Row], forget: Sequence[int] = ()) -> None:
        self._disk.check_root()
        self._index.record(rows, forget)

    def read(self, files: Sequence[tuple[str, Kind, Stat]]) -> Iterator[Iterator[bytes]]:
        self._disk.forget_folders()
        return (self._disk.read(*file) for file in files)

    def stage(self, parcels: Iterable[Parcel], tick: Tick) -> dict[int, Staged | str]:
        self._disk.check_root()
        return staging.stage(self._disk, parcels, tick)

    def apply(self, units: Sequence[Unit], tick: Tick) -> list[list[Outcome]]:
        return self._batches.apply(units, tick)

    def set_folder_times(self, times: Sequence[tuple[str, int]]) -> None:
        for path, mtime in times:
            with suppress(OSError):  # a nicety: nothing is decided by a folder's time
                found = self._disk.look(path)
                if found and found.kind is Kind.FOLDER:
                    os.utime(self._disk.full(path), ns=(mtime, mtime))

    def end_run(self) -> None:
        self._disk.check_root()
        if self._state.writable:
            self.notices += self._batches.recover()
        self._index.refresh_summaries(self.abilities.modes)
        if self._counter() % _TIDY_EVERY == 0:
            self._index.drop_unused_histories()

    def open_for_writing(self, paths: Sequence[str] | None) -> set[str]:
        if paths is None:
            return set(open_for_writing_below(self._disk.root))
        return {
            path for path in paths if is_open_for_writing(files.native_path(self._disk.root, path))
        }

    def guard(self, paths: Sequence[str]) -> None:
        self._guards.set_to(paths)

    def notes(self, topic: str) -> dict[str, Any]:
        return dict(self._index.fact(f"notes on {topic}", {}))

    def save_notes(self, topic: str, notes: dict[str, Any]) -> None:
        self._index.set_facts(**{f"notes on {topic}": notes})

    def forget_deletions(self, up_to_run: int) -> None:
        self._index.forget_deletions(up_to_run)

    def note_moves(self, moves: Sequence[tuple[int, str, str, float]]) -> None:
        self._index.note_moves(moves)

    def trail(self, path: str) -> tuple[Row, list[tuple[str, str, float]]] | None:
        return self._index.trail(path)

    def old_versions(self) -> list[OldVersion]:
        return list(versions.old_versions(self._disk))

    def prune_old_versions(self, keep_days: int, keep_bytes: int, spare_latest: int) -> None:
        if self._state.writable:
            versions.prune(self._disk, self._index, keep_days, keep_bytes, spare_latest)

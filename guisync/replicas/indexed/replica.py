"""Most of the `Replica` protocol, for any storage."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from guisync.content.hashing import digest_of, new_hasher
from guisync.content.ignore import IgnoreRules
from guisync.content.similarity import WINDOW, Fingerprint, fingerprint_of
from guisync.model.capabilities import Capabilities
from guisync.model.files import Kind, OldVersion, Record
from guisync.model.options import Retention
from guisync.model.steps import Outcome, Unit
from guisync.model.survey import CachedHashes, Indexed, Survey
from guisync.replicas.indexed import old_versions
from guisync.replicas.indexed.batches import Batches
from guisync.replicas.indexed.leftovers import clear_away
from guisync.replicas.indexed.recovery import Hindsight
from guisync.replicas.indexed.retention import Pruner
from guisync.replicas.indexed.scan import Scanner, why_unreadable
from guisync.replicas.indexed.state import State
from guisync.replicas.indexed.storage import Contents, Storage
from guisync.replicas.indexed.write_protection import WriteProtection
from guisync.replicas.protocol import (
    Content,
    Expected,
    Found,
    Identity,
    Live,
    Move,
    Original,
    Scope,
    Snapshot,
)
from guisync.system.log import tolerated
from guisync.system.workers import Background, Tick
from guisync.words.errors import StoppedError
from guisync.words.language import tr
from guisync.words.problems import Problem
from guisync.words.wording import quoted

Result = TypeVar("Result")
_WORTH_A_PROCESS = 5000  # files
_LONGEST_PREFIX = 64 << 20
_TIDY_EVERY = 50  # runs


class IndexedReplica(ABC):
    far = False

    def __init__(self, storage: Storage, home: Path) -> None:
        self._storage, self._home = storage, home
        self._state: State | None = None
        self.capabilities = Capabilities()
        self.notices: list[str] = []
        self._survey = Background(lambda tick: [], (), worthwhile=False)

    @abstractmethod
    def _open_state(self) -> State: ...

    @abstractmethod
    def _find_capabilities(self) -> Capabilities: ...

    def lineage(self) -> tuple[str, ...]:
        return self._state.lineage() if self._state else ()

    def open(self) -> Capabilities:
        known, state = bool(self.lineage()), self._open_state()
        self._index = state.open()
        self.notices += filter(None, [state.notice])
        if known and not self._index.fact("anchor", ""):
            lost = self._index.notice or tr(
                "guisync's records of {root} are missing.", root=quoted(self._storage.root)
            )
            self.notices.append(tr("{lost} This counts as a first sync.", lost=lost))
        self.capabilities = self._storage.capabilities = self._find_capabilities()
        self._batches = Batches(self._storage, self._index)
        self._recover()
        state.establish_identity()
        if self.capabilities.writable and self.capabilities.modes:
            state.follow_root_in_access()
        self._protection = WriteProtection(self._storage, self._index)
        if self.capabilities.writable and self.capabilities.modes:
            old_versions.hide_those_of_the_first_release(self._storage, self._index)
        return self.capabilities

    def _recover(self) -> None:
        """On opening, from whatever has befallen it since the last run."""
        self._clear_up()

    def _clear_up(self, hindsight: Hindsight | None = None) -> None:
        if self.capabilities.writable:
            self._batches.recover(hindsight)
            self.notices += clear_away(self._storage)

    def close(self) -> None:
        self._survey.close()
        if self._state:
            self._state.close()

    def identity(self, renew: bool = False) -> Identity:
        if renew:
            self._open_state().renew_identity()
        *former, uuid = self.lineage()
        return Identity(tuple(former), uuid, self._counter(), self._index.counters_seen())

    def _counter(self) -> int:
        # After the index is lost, the folders of old versions must still be told apart.
        return int(self._index.fact("counter", 0)) or old_versions.last_counter(self._storage)

    def subfolders(self, path: str) -> list[str]:
        found = self._storage.look(path)
        if not found or found.kind is not Kind.FOLDER:
            return []
        return [
            name
            for name, inner in self._storage.children(path).items()
            if inner.kind is Kind.FOLDER
        ]

    def make_subfolder(self, name: str) -> None:
        self._storage.make_folder(name, None)

    def look(self, paths: list[str]) -> list[Found | None]:
        self._storage.forget_folders()
        return [self._storage.look(path) for path in paths]

    def room_taken(self, paths: list[str]) -> list[int | None]:
        return [None] * len(paths)

    def birth_times(self, paths: list[str]) -> list[int | None]:
        return [None] * len(paths)

    def start_survey(
        self,
        ignore: tuple[str, ...],
        gitignore: bool,
        scope: Scope | None,
        go_ahead: tuple[str, ...],
    ) -> None:
        with tolerated("Some folders are looked at more closely", StoppedError):  # on a full disk
            self._index.refresh_summaries(self.capabilities.modes)
        rules = IgnoreRules(ignore, use_gitignore=gitignore)
        scanner = Scanner(self._storage, rules, os.path.realpath(self._home))
        indexed = self._index.folders()
        self._indexed = indexed._replace(unsettled=indexed.unsettled | self._protection.folders)
        if scope:
            scope, large = Scope(scope.folders | self._indexed.unsettled, scope.trees), False
        else:
            files = sum(summary.files for summary in indexed.summaries.values() if summary)
            large = self.capabilities.inodes and (
                files > _WORTH_A_PROCESS or scanner.finds_more_than(_WORTH_A_PROCESS)
            )
            indexed = indexed._replace(records=[], hashes={})  # less to hand to a process
        self._survey.close()
        self._survey = Background(scanner.survey, (scope, indexed), worthwhile=large)

    def indexed(self) -> Indexed:
        return self._indexed

    def survey(self, tick: Tick) -> Survey:
        with closing(self._survey):
            return self._protection.disguised(self._survey.result(tick))

    def cache_hashes(self, hashes: CachedHashes) -> None:
        with tolerated("Hashes are not cached", StoppedError):  # on a full disk
            self._index.replace_cached_digests(hashes)

    def records(self, ids: list[int], parents: list[int]) -> list[Record]:
        return self._index.records(ids, parents)

    def records_of_size(self, sizes: list[int]) -> list[Record]:
        return self._index.records_of_size(sizes)

    def unify(self, aliases: dict[int, int]) -> dict[int, int]:
        if aliases:
            self._index.unify(aliases)
        return self._index.aliases()

    def hashes(self, files: list[Original], limit: int | None, tick: Tick) -> list[bytes | Problem]:
        def hash_of(file: Original) -> bytes:
            if limit is not None:
                span = (0, min(limit, _LONGEST_PREFIX))
                return digest_of([self._storage.read_at(file.path, [span], file.stat)])
            hasher = new_hasher()
            for chunk in self._storage.content(file):
                hasher.update(chunk)
                tick(0, len(chunk))
            return hasher.digest()

        if limit is None:
            self._storage.flush_originals(files)
        return self._read_each(files, hash_of, tick)

    def fingerprints(self, files: list[Original], tick: Tick) -> list[Fingerprint | Problem]:
        def fingerprint(file: Original) -> Fingerprint:
            spans = [(0, WINDOW), (max(WINDOW, file.stat.size - WINDOW), WINDOW)]
            return fingerprint_of(self._storage.read_at(file.path, spans, file.stat))

        return self._read_each(files, fingerprint, tick)

    def _read_each(
        self, files: list[Original], read: Callable[[Original], Result], tick: Tick
    ) -> list[Result | Problem]:
        results: list[Result | Problem] = []
        with self._storage.cancellable(tick):
            for file in self._storage.ahead(files):
                try:
                    results.append(read(file))
                except OSError as error:
                    self._storage.check_root()
                    results.append(why_unreadable(error))
                tick(1, 0)
        return results

    def begin_run(self, planned: bool) -> str:
        counter = self._counter() + 1
        self._index.set_facts(counter=counter)
        return old_versions.folder_for_run(counter)

    def volumes(self) -> list[str]:
        return sorted(self._storage.volumes)

    def save_records(self, records: list[Record], forget: list[int]) -> None:
        self._storage.check_root()
        self._index.save_records(records, forget)

    def read(self, files: list[Original], signatures: dict[int, bytes]) -> Iterable[Content]:
        return Contents(self._storage, files, signatures)

    def snapshots(self, files: list[Live], tick: Tick) -> list[list[Snapshot] | None]:
        return [None] * len(files)

    def tree_digests(
        self, folders: list[str], ignore: tuple[str, ...], tick: Tick
    ) -> list[bytes | None]:
        return [None] * len(folders)

    def signatures(self, expected: list[Expected], tick: Tick) -> list[bytes | None]:
        return [None] * len(expected)

    def apply(self, units: list[Unit], tick: Tick) -> list[list[Outcome]]:
        return self._batches.apply(units, tick)

    def end_run(self, complete: bool) -> None:
        self._storage.check_root()
        self._clear_up()
        self._index.refresh_summaries(self.capabilities.modes)
        if self._counter() % _TIDY_EVERY == 0:
            self._index.drop_unused_vectors()

    def open_for_writing(self, paths: list[str] | None) -> set[str]:
        return set(filter(self._storage.is_open_for_writing, paths or ()))

    def write_protect(self, paths: list[str]) -> None:
        self._protection.set_to(paths)

    def notes(self, topic: str) -> dict[str, Any]:
        return dict(self._index.fact(f"notes on {topic}", {}))

    def save_notes(self, topic: str, notes: dict[str, Any]) -> None:
        self._index.set_facts(**{f"notes on {topic}": notes})

    def forget_deletions(self, up_to_run: int) -> None:
        self._index.forget_deletions(up_to_run)

    def note_moves(self, moves: list[Move]) -> None:
        self._index.note_moves(moves)

    def moves(self) -> list[Move]:
        return [Move(*move) for move in self._index.moves()]

    def trail(self, path: str) -> tuple[Record, list[Move]] | None:
        record = self._index.record_at(path)
        return record and (record, [Move(*move) for move in self._index.moves(record.id)])

    def old_versions(self) -> list[OldVersion]:
        return list(old_versions.listed(self._storage))

    def sizes_of_old_versions(self) -> list[int]:
        return Pruner(self._storage, self._index).sizes()

    def prune_old_versions(self, retention: Retention) -> list[str] | None:
        if not self.capabilities.writable:
            return None
        pruner = Pruner(self._storage, self._index)
        pruner.prune(retention, self._storage.total_space())
        return pruner.whole_runs()

    def make_room(self, size: int, spare_latest: int) -> None:
        Pruner(self._storage, self._index).free(size, spare_latest)

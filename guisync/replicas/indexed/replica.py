"""Most of the `Replica` protocol, for any storage."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from guisync.content.hashing import digest_of, new_hasher
from guisync.content.pieces import Piece
from guisync.content.similarity import WINDOW, Fingerprint, fingerprint_of
from guisync.model.capabilities import Capabilities
from guisync.model.files import Kind, Node, Record, Stat, parent_path
from guisync.model.steps import Outcome, Unit
from guisync.planning.comparison.folding import Indexed
from guisync.replicas.ignore import IgnoreRules
from guisync.replicas.indexed import versions
from guisync.replicas.indexed.batches import Batches
from guisync.replicas.indexed.leftovers import clear_away
from guisync.replicas.indexed.scan import Scanner, why_unreadable
from guisync.replicas.indexed.state import State
from guisync.replicas.indexed.storage import Storage
from guisync.replicas.indexed.write_protection import WriteProtection
from guisync.replicas.protocol import (
    Expected,
    Found,
    Identity,
    OldVersion,
    Scope,
    Surveyed,
    Tick,
)
from guisync.system.log import tolerated
from guisync.system.workers import Background
from guisync.words.errors import StoppedError
from guisync.words.language import tr
from guisync.words.wording import quoted

Result = TypeVar("Result")
_WORTH_A_PROCESS = 5000  # files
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

    def open(self) -> None:
        known, state = bool(self.lineage()), self._open_state()
        self._index = state.open()
        if known and not self._index.fact("anchor", ""):
            lost = self._index.notice or tr(
                "guisync's records of {root} are missing.", root=quoted(self._storage.root)
            )
            self.notices.append(tr("{lost} This counts as a first sync.", lost=lost))
        self.capabilities = self._storage.capabilities = self._find_capabilities()
        self._batches = Batches(self._storage, self._index)
        self._recover()
        state.establish_identity()
        self._guards = WriteProtection(self._storage, self._index)
        if self.capabilities.writable and self.capabilities.modes:
            versions.hide_those_of_the_first_release(self._storage, self._index)

    def _recover(self) -> None:
        """On opening, from whatever has befallen it since the last run."""
        self._clear_up()

    def _clear_up(self) -> None:
        if self.capabilities.writable:
            ours = self._batches.recover()
            self.notices += clear_away(self._storage, self._abandoned, ours)

    def _abandoned(self, top: str, paths: list[str]) -> list[str]:
        """Of these leftovers in one of our folders, those that no other run can be using."""
        return paths  # we hold the lock

    def close(self) -> None:
        self._survey.close()
        if self._state:
            self._state.close()

    def identity(self) -> Identity:
        return Identity(self.lineage(), self._counter(), self._index.counters_seen())

    def _counter(self) -> int:
        # After the index is lost, the folders of old versions must still be told apart.
        return int(self._index.fact("counter", 0)) or versions.last_counter(self._storage)

    def renew_identity(self) -> None:
        self._open_state().renew_identity()

    def read_small_file(self, path: str, limit: int) -> bytes | None:
        found = self._storage.look(path)
        return (
            self._storage.read_at(path, [(0, limit)]) if found and found.kind is Kind.FILE else None
        )

    def subfolders(self, path: str) -> list[str]:
        found = self._storage.look(path)
        if not found or found.kind is not Kind.FOLDER:
            return []
        return [
            name
            for name, inner in self._storage.children(path).items()
            if inner.kind is Kind.FOLDER
        ]

    def look(self, paths: Sequence[str]) -> list[Found | None]:
        self._storage.forget_folders()
        return [self._storage.look(path) for path in paths]

    def start_survey(self, rules: IgnoreRules, scope: Scope | None) -> None:
        with tolerated("Some folders are looked at more closely", StoppedError):  # on a full disk
            self._index.refresh_summaries(self.capabilities.modes)
        self._scanner = scanner = Scanner(self._storage, rules, os.path.realpath(self._home))
        self._cached = self._index.cached_digests()
        # A cached hash is of a file that the index does not describe, whatever its stat says.
        self._unsettled = frozenset(map(parent_path, self._cached)) | self._guards.folders
        indexed = self.folders() if scope else Indexed({}, {}, {})
        scope = scope and Scope(scope.folders | self._unsettled, scope.trees)
        new = self._index.is_empty()
        if scope is not None or not self.capabilities.inodes:
            large = False
        elif new:
            large = scanner.finds_more_than(_WORTH_A_PROCESS)
        else:
            large = self._index.file_count() > _WORTH_A_PROCESS
        self._survey.close()
        self._survey = Background(scanner.survey, (scope, indexed, new), worthwhile=large)

    def folders(self) -> Indexed:
        return self._index.folders()._replace(unsettled=self._unsettled)

    def survey(self, tick: Tick) -> list[Surveyed]:
        with closing(self._survey):
            surveyed: list[Surveyed] = self._survey.result(tick)
        return surveyed

    def list_files(self, folders: Sequence[Node], tick: Tick) -> None:
        self._survey.close()  # if its result was not wanted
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
            with tolerated("Hashes are not cached", StoppedError):  # on a full disk
                self._index.replace_cached_digests(digests)

    def records_in(self, folder_ids: Iterable[int]) -> dict[int, Record]:
        return self._index.records_in(folder_ids)

    def records(self, ids: Iterable[int]) -> dict[int, Record]:
        return self._index.records_with_ids(ids)

    def aliases(self) -> dict[int, int]:
        return self._index.aliases()

    def unify(self, aliases: dict[int, int]) -> None:
        self._index.unify(aliases)

    def hash_files(self, nodes: Sequence[Node], tick: Tick) -> None:
        def hash_file(node: Node) -> None:
            hasher = new_hasher()
            for chunk in self._storage.read(node.path, node.kind, node.stat):
                hasher.update(chunk)
                tick(0, len(chunk))
            node.digest = hasher.digest()

        self._storage.flush_originals((node.path, node.stat) for node in nodes)
        self._read_each(nodes, hash_file, tick)

    def hash_prefixes(self, nodes: Sequence[Node], length: int, tick: Tick) -> dict[Node, bytes]:
        def hash_prefix(node: Node) -> bytes:
            return digest_of([self._storage.read_at(node.path, [(0, length)], node.stat)])

        return self._read_each(nodes, hash_prefix, tick)

    def fingerprint_files(self, nodes: Sequence[Node], tick: Tick) -> dict[Node, Fingerprint]:
        def fingerprint(node: Node) -> Fingerprint:
            spans = [(0, WINDOW), (max(WINDOW, node.stat.size - WINDOW), WINDOW)]
            return fingerprint_of(self._storage.read_at(node.path, spans, node.stat))

        return self._read_each(nodes, fingerprint, tick)

    def _read_each(
        self, nodes: Sequence[Node], read: Callable[[Node], Result], tick: Tick
    ) -> dict[Node, Result]:
        results = {}
        for node in nodes:
            try:
                with self._storage.cancellable(tick):
                    results[node] = read(node)
            except OSError as error:
                self._storage.check_root()
                node.problem = why_unreadable(error)
            tick(1, 0)
        return results

    def begin_run(self) -> str:
        counter = self._counter() + 1
        self._index.set_facts(counter=counter)
        return versions.folder_for_run(counter)

    def save_records(self, records: Sequence[Record], forget: Sequence[int] = ()) -> None:
        self._storage.check_root()
        self._index.save_records(records, forget)

    def read(self, files: Sequence[tuple[str, Kind, Stat]]) -> Iterator[Iterator[bytes]]:
        self._storage.forget_folders()
        self._storage.flush_originals((path, stat) for path, _, stat in files)
        return (self._storage.read(*file) for file in files)

    def signatures(self, expected: Sequence[Expected], tick: Tick) -> list[bytes | None]:
        return [None] * len(expected)

    def send(
        self, files: Sequence[tuple[str, Kind, Stat]], signatures: Sequence[bytes | None]
    ) -> Iterator[Iterator[Piece]]:
        return (
            _pieces(chunks, signature)
            for chunks, signature in zip(self.read(files), signatures, strict=True)
        )

    def apply(self, units: Sequence[Unit], tick: Tick) -> list[list[Outcome]]:
        return self._batches.apply(units, tick)

    def end_run(self, *, complete: bool) -> None:
        self._storage.check_root()
        self._clear_up()
        self._index.refresh_summaries(self.capabilities.modes)
        if self._counter() % _TIDY_EVERY == 0:
            self._index.drop_unused_vectors()

    def open_for_writing(self, paths: Sequence[str] | None) -> set[str]:
        return set(filter(self._storage.is_open_for_writing, paths or ()))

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

    def trail(self, path: str) -> tuple[Record, list[tuple[str, str, float]]] | None:
        return self._index.trail(path)

    def old_versions(self) -> list[OldVersion]:
        return list(versions.old_versions(self._storage))

    def prune_old_versions(self, keep_days: int, keep_bytes: int, spare_latest: int) -> None:
        if self.capabilities.writable:
            versions.prune(self._storage, self._index, keep_days, keep_bytes, spare_latest)


def _pieces(chunks: Iterator[bytes], signature: bytes | None) -> Iterator[Piece]:
    if signature is None:
        return chunks
    from guisync.content.delta import delta  # numpy is slow to import

    return delta(chunks, signature)

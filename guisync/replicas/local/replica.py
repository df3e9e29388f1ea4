"""The `Replica` protocol for a folder on this computer."""

import logging
import os
import shutil
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from guisync.content.ignore import IgnoreRules
from guisync.model.capabilities import Capabilities
from guisync.model.files import Kind
from guisync.model.paths import STAGING, objection_to_form
from guisync.model.survey import Survey, with_paths
from guisync.replicas.indexed.replica import IndexedReplica
from guisync.replicas.indexed.scan import Scanner
from guisync.replicas.indexed.state import State
from guisync.replicas.local import probe, staging
from guisync.replicas.local.basis import Basis, drop_partials
from guisync.replicas.local.disk import Disk
from guisync.replicas.local.snapshots import snapshots_of
from guisync.replicas.protocol import Batch, Expected, Live, Scope, Snapshot, Staging
from guisync.system import files
from guisync.system.log import tolerated
from guisync.system.mounts import mount_of
from guisync.system.names import native_path
from guisync.system.open_files import open_for_writing_below
from guisync.system.workers import Tick
from guisync.words.errors import StoppedError
from guisync.words.language import tr
from guisync.words.problems import Cause
from guisync.words.wording import quoted

_log = logging.getLogger(__name__)


class LocalReplica(IndexedReplica):
    def __init__(self, root: str, home: Path) -> None:
        self.disk = Disk(os.path.realpath(root))
        super().__init__(self.disk, home)
        self._state = self._own_state = State(self.disk, home)
        self._bases: dict[Expected, Basis] = {}
        self._sees_all = False

    def _open_state(self) -> State:
        if self.disk.root == os.path.realpath(self._home):
            raise StoppedError(
                tr("{root} is where guisync keeps its own data.", root=quoted(self.disk.root)),
                tr("Choose another folder, or set GUISYNC_HOME to another."),
            )
        return self._own_state

    def _find_capabilities(self) -> Capabilities:
        file_system = mount_of(self.disk.root).file_system
        if not self._own_state.writable:
            return probe.guess(file_system, writable=False)
        trials = f"{STAGING}/trials-{os.urandom(4).hex()}"
        remembered = self._index.fact("abilities", {})
        try:
            self.disk.capabilities = Capabilities(modes=False)  # until the trial says otherwise
            self.disk.make_folders(trials)
            found = probe.probe(self.disk.full(trials), file_system)
        except OSError as error:
            _log.warning("What %s can do is guessed: %s", self.disk.root, error)
            # The drive is full, say. A deletion or a copy from it should still go through.
            self.disk.check_root()
            guessed = asdict(probe.guess(file_system, writable=True))
            usable = {
                k: v for k, v in remembered.items() if k in guessed and type(v) is type(guessed[k])
            }
            return Capabilities(**(guessed | usable))
        if asdict(found) != remembered:
            _log.info("%s is on %s: %s", self.disk.root, file_system, found)
            self._index.set_facts(abilities=asdict(found))
        return found

    def _recover(self) -> None:
        index, known = self._index, self._index.fact("volumes", [])
        self.disk.volumes = {p for p in known if isinstance(p, str) and not objection_to_form(p)}
        # The first release left out every other device, and those who have used it are asked.
        self.disk.enters_volumes = index.fact("enters_volumes", False) or not index.fact(
            "counter", 0
        )
        self.disk.find_boundaries()
        super()._recover()

    def start_survey(
        self,
        ignore: tuple[str, ...],
        gitignore: bool,
        scope: Scope | None,
        go_ahead: tuple[str, ...],
    ) -> None:
        self.disk.go_ahead = go_ahead
        super().start_survey(ignore, gitignore, scope, go_ahead)
        self._sees_all = scope is None

    def survey(self, tick: Tick) -> Survey:
        survey = super().survey(tick)
        self.disk.volumes = {path for path, folder in with_paths(survey) if folder.volume}
        problems = (found.problem for folder in survey for found in folder.opaque.values())
        if self._sees_all and not any(p and p.cause is Cause.NOT_TAKEN_IN for p in problems):
            self.disk.enters_volumes = True
        self._note_volumes()
        return survey

    def _note_volumes(self) -> None:
        facts = {"volumes": self.volumes(), "enters_volumes": self.disk.enters_volumes}
        if any(self._index.fact(name, type(value)()) != value for name, value in facts.items()):
            with tolerated("The volumes below the root are not noted", StoppedError):  # it is full
                self._index.set_facts(**facts)

    def free_space(self) -> int | None:
        usage = shutil.disk_usage(self.disk.root)
        return usage.free if usage.total else None

    def room_taken(self, paths: list[str]) -> list[int | None]:
        return list(map(self.disk.room_taken, paths))

    def birth_times(self, paths: list[str]) -> list[int | None]:
        return [files.birth_time(native_path(self.disk.root, path)) for path in paths]

    def snapshots(self, files: list[Live], tick: Tick) -> list[list[Snapshot] | None]:
        self.disk.forget_folders()
        return [snapshots_of(self.disk, live, tick) for live in files]

    def tree_digests(
        self, folders: list[str], ignore: tuple[str, ...], tick: Tick
    ) -> list[bytes | None]:
        scanner = Scanner(self.disk, IgnoreRules(ignore), os.path.realpath(self._home))
        return [scanner.tree_digest(folder, tick) for folder in folders]

    def signatures(self, expected: list[Expected], tick: Tick) -> list[bytes | None]:
        self._bases.clear()
        found = {}
        for file in expected:
            tick(0, 0)
            with tolerated("A file is sent whole, and not as a delta", OSError):
                basis = Basis(self.disk, file)
                found[file], self._bases[file] = basis.signature(tick), basis
        return list(map(found.get, expected))

    def stage(self, batches: Iterator[Batch], tick: Tick) -> Staging:
        return staging.stage(self.disk, batches, self._bases, tick)

    def set_folder_times(self, times: list[tuple[str, int]]) -> None:
        for path, mtime in times:
            with tolerated("A new folder is not given its original's date", OSError):
                found = self.disk.look(path) if self.capabilities.times else None
                if found and found.kind is Kind.FOLDER:
                    self.disk.set_time(path, mtime)

    def end_run(self, complete: bool) -> None:
        self._note_volumes()
        super().end_run(complete)
        drop_partials(self.disk, even_recent=complete)

    def open_for_writing(self, paths: list[str] | None) -> set[str]:
        if paths is None:
            return set(open_for_writing_below(self.disk.root))
        return super().open_for_writing(paths)

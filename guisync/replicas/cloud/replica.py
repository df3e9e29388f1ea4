"""A cloud folder as a `Replica`. Its index is on this computer, found by a marker there."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from guisync.content.hashing import digest_of
from guisync.model.capabilities import Capabilities
from guisync.model.files import ROOT_ID, Kind
from guisync.model.location import CloudLocation
from guisync.model.paths import folders_above, join_path, parent_path
from guisync.replicas.cloud.marker import MARKER, Marker, read_marker, write_marker
from guisync.replicas.cloud.neighbours import Neighbours, staging_prefix
from guisync.replicas.cloud.storage import CloudStorage
from guisync.replicas.cloud.uploads import Uploads
from guisync.replicas.indexed.replica import IndexedReplica
from guisync.replicas.indexed.state import State
from guisync.replicas.local.disk import Disk
from guisync.replicas.protocol import Batch, Content, Original, Scope, Staging
from guisync.system.call_context import while_waiting
from guisync.system.log import tolerated
from guisync.system.workers import Tick
from guisync.words.language import tr
from guisync.words.problems import ProblemError
from guisync.words.wording import quoted


class CloudReplica(IndexedReplica):
    def __init__(self, location: CloudLocation, home: Path) -> None:
        self._cloud = CloudStorage(location, self._note_folder_move)
        super().__init__(self._cloud, home)
        try:
            with self._cloud.reaching(), self._cloud.cancellable(while_waiting.get()):
                self._cloud.connect()
                self._marker = read_marker(self._cloud)
            self._state = self._state_for(self._marker) if self._marker else None
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        super().close()
        self._cloud.close()

    @property
    def _uuid(self) -> str:
        """That of this computer's index of the folder. Before its first run it has none."""
        return "".join(self.lineage()[-1:])

    @property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self._cloud, self._index, self._uuid)

    def _abandoned(self, top: str, paths: list[str]) -> list[str]:
        return self._neighbours.abandoned(top, paths)

    def _state_for(self, marker: Marker) -> State:
        # By location too: a copy of the folder has the same marker.
        where = digest_of([os.fsencode(self._cloud.root)]).hex()[:8]
        folder = self._home / "clouds" / f"{marker.uuid}-{where}"
        folder.mkdir(parents=True, exist_ok=True)
        return State(Disk(os.path.realpath(folder)), self._home)

    def _open_state(self) -> State:
        if self._state is None:
            self._marker = Marker(os.urandom(16).hex(), 0)
            with self._cloud.reaching():
                write_marker(self._cloud, self._marker)
            self._state = self._state_for(self._marker)
        return self._state

    def _find_capabilities(self) -> Capabilities:
        return self._cloud.capabilities

    def _recover(self) -> None:
        if self._marker and self._marker.runs < self._marked_runs:
            self._start_afresh()
        if not self._cloud.holds_empty_folders:
            self._cloud.imagined = self._folders_without_files()
        for origin, target in self._index.fact("folder_moves", {}).items():
            with tolerated("A folder's move is not finished", ProblemError):
                self._cloud.move_contents(origin, target)
            self._cloud.check_root()
            # Once only: by a later run the old name may be in use again.
            self._note_folder_move(origin, None)
        super()._recover()

    def _start_afresh(self) -> None:
        """The files have gone back in time and the index has not, so they would look edited."""
        self._open_state().renew_identity()
        self._index.forget_all(marked_runs=0, folder_moves={}, journal=[])
        self.notices.append(
            tr(
                "{root} has been put back to an earlier state. This counts as a first sync.",
                root=quoted(self._cloud.root),
            )
        )

    def end_run(self, complete: bool) -> None:
        super().end_run(complete)
        with self._cloud.reaching():
            # Read again, since another computer may have counted on meanwhile.
            if marker := read_marker(self._cloud):
                write_marker(self._cloud, marker := marker._replace(runs=marker.runs + 1))
                self._index.set_facts(marked_runs=max(marker.runs, self._marked_runs))

    @property
    def _marked_runs(self) -> int:
        return int(self._index.fact("marked_runs", 0))

    def _note_folder_move(self, origin: str, target: str | None) -> None:
        """One that is cut short is finished on opening, or its two halves would conflict."""
        moves = self._index.fact("folder_moves", {}) | {origin: target}
        self._index.set_facts(folder_moves={old: new for old, new in moves.items() if new})

    def _indexed_paths(self) -> dict[str, Kind]:
        kinds: dict[str, Kind] = {}
        folders = {ROOT_ID: ""}
        while folders:
            records = [record for record in self.records([], list(folders)) if not record.gone]
            paths = {
                record.id: join_path(folders[record.parent], record.name) for record in records
            }
            kinds |= {paths[record.id]: record.kind for record in records}
            folders = {
                record.id: paths[record.id] for record in records if record.kind is Kind.FOLDER
            }
        return kinds

    def _folders_without_files(self) -> set[str]:
        kinds = self._indexed_paths()
        filled = set(map(parent_path, kinds))
        # Those above an empty one too, or they would vanish with their last file and take it along.
        return {
            folder
            for path, kind in kinds.items()
            if kind is Kind.FOLDER and path not in filled
            for folder in (*folders_above(path), path)
        }

    def free_space(self) -> int | None:
        return self._cloud.free_space()

    def start_survey(
        self,
        ignore: tuple[str, ...],
        gitignore: bool,
        scope: Scope | None,
        go_ahead: tuple[str, ...],
    ) -> None:
        # Nothing tells of changes there, and so there is no scope to keep to.
        with self._cloud.cancellable(while_waiting.get()):
            self._cloud.list_everything(MARKER, self._indexed_paths(), self._neighbours.check_idle)
        super().start_survey(ignore, gitignore, None, go_ahead)

    def read(self, files: list[Original], signatures: dict[int, bytes]) -> Iterable[Content]:
        return map(self._cancellably, super().read(files, signatures))

    def _cancellably(self, content: Content) -> Content:
        pieces = iter(content)
        with self._cloud.cancellable(while_waiting.get()):
            first = next(pieces, b"")  # which downloads the file
        yield first
        yield from pieces

    def stage(self, batches: Iterator[Batch], tick: Tick) -> Staging:
        uploads = Uploads(self._cloud, f"{staging_prefix(self._uuid)}{self._counter()}-")
        return (uploads.stage(batch, tick) if batch.transfers else [] for batch in batches)

    def set_folder_times(self, times: list[tuple[str, int]]) -> None:
        """Few remotes keep them."""

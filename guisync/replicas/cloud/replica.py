"""A cloud folder as a `Replica`. Its index is on this computer, found by a marker there.

Looking at it takes no lease unless another computer is about. Changing it always does.
"""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from guisync.content.hashing import digest_of
from guisync.model.capabilities import Capabilities
from guisync.model.files import ROOT_ID, Kind, Record
from guisync.model.location import Location
from guisync.model.options import Retention
from guisync.model.paths import (
    STAGING,
    STATE_FOLDER,
    folders_above,
    join_path,
)
from guisync.model.steps import Outcome, Unit
from guisync.replicas.cloud.empty_folders import EmptyFolders
from guisync.replicas.cloud.lease import LEASE, Lease, new_lease_path
from guisync.replicas.cloud.names import encoded
from guisync.replicas.cloud.own_files import MARKER, Marker, read_marker, write_marker
from guisync.replicas.cloud.remote import Remote
from guisync.replicas.cloud.storage import CloudStorage
from guisync.replicas.cloud.survey import ListedInPartError
from guisync.replicas.cloud.turns import Turn
from guisync.replicas.cloud.uploads import Uploads
from guisync.replicas.indexed import old_versions
from guisync.replicas.indexed.batches import in_doubt
from guisync.replicas.indexed.replica import IndexedReplica
from guisync.replicas.indexed.state import State
from guisync.replicas.local.disk import Disk
from guisync.replicas.protocol import Batch, Content, Original, Scope, Staging
from guisync.system.call_context import while_waiting, with_grace
from guisync.system.log import tolerated
from guisync.system.workers import Tick
from guisync.words.errors import CancelledError, OvertakenError, StoppedError
from guisync.words.language import tr
from guisync.words.wording import quoted


class CloudReplica(IndexedReplica):
    def __init__(self, location: Location, fs: str, home: Path) -> None:
        """`fs` is the folder as rclone writes it."""
        # By location too: a copy of the folder has the same marker.
        self._where = digest_of([os.fsencode(location)]).hex()
        dates = home / "remotes" / f"{self._where}.dates.1"
        self._cloud = cloud = CloudStorage(location, Remote(fs), dates)
        super().__init__(cloud, home)
        self._lease = Lease(cloud)
        cloud.check_turn = self._lease.check
        self._is_open = False
        try:
            with self._asking():
                cloud.connect()
                self._marker = self._find_marker()
            self._state = self._state_for(self._marker) if self._marker else None
        except BaseException:
            self.close()
            raise

    @contextmanager
    def _asking(self, *, with_patience: bool = False) -> Iterator[None]:
        tick = while_waiting.get()
        if with_patience:
            tick = with_grace(tick)
        with self._cloud.reaching(), self._cloud.cancellable(tick):
            yield

    def close(self) -> None:
        try:
            if self._is_open and self._turn.has_changed_files:
                self._lease.let_expire()  # whoever finds it so counts the run
            with (
                tolerated("The lease is left to expire", StoppedError, CancelledError),
                self._asking(with_patience=True),
            ):
                self._lease.release()
        finally:
            super().close()
            self._cloud.close()

    # Opening

    def _find_marker(self) -> Marker | None:
        """It may be empty or missing for a moment, while another computer writes it."""
        if marker := read_marker(self._cloud):
            return marker
        if not self._cloud.remote.is_listable(""):
            raise FileNotFoundError
        if not self._cloud.look(STATE_FOLDER):
            return None
        self._lease.wait_until_free()
        return read_marker(self._cloud)

    def _state_for(self, marker: Marker) -> State:
        folder = self._home / "clouds" / f"{marker.uuid}-{self._where[:8]}"
        folder.mkdir(parents=True, exist_ok=True)
        return State(Disk(os.path.realpath(folder)), self._home)

    def _open_state(self) -> State:
        if self._state is None:
            with self._asking():
                self._lease.take(new_lease_path())
                if not (marker := read_marker(self._cloud)):
                    write_marker(self._cloud, marker := Marker(os.urandom(16).hex()))
                self._lease.release()
            self._marker, self._state = marker, self._state_for(marker)
        return self._state

    def _find_capabilities(self) -> Capabilities:
        return self._cloud.capabilities

    def _recover(self) -> None:
        assert self._marker
        empty = EmptyFolders(self._cloud, self._index, self._indexed_paths)
        self._turn = Turn(
            self._cloud, self._lease, self._index, self._marker, empty, self._clear_up
        )
        self._is_open = True
        if self._marker.runs < self._index.fact("marked_runs", 0):
            self._start_afresh()
        with self._asking():
            empty.load(self._marker.runs)
            if self._turn.is_needed_on_opening:
                self._take_turn()

    def _start_afresh(self) -> None:
        """The files have gone back in time and the index has not, so they would look edited."""
        self._open_state().renew_identity()
        self._index.forget_all(marked_runs=0, compared_at=0, folder_moves={}, journal=[])
        self.notices.append(
            tr(
                "{root} has been put back to an earlier state. This counts as a first sync.",
                root=quoted(self._cloud.root),
            )
        )

    def _take_turn(self) -> None:
        self.notices += self._turn.take()

    # Comparing

    def _indexed_paths(self) -> dict[str, Record]:
        by_path: dict[str, Record] = {}
        folders = {ROOT_ID: ""}
        while folders:
            found = {
                join_path(folders[record.parent], record.name): record
                for record in self.records([], list(folders))
                if not record.gone
            }
            by_path |= found
            folders = {r.id: path for path, r in found.items() if r.kind is Kind.FOLDER}
        return by_path

    def free_space(self) -> int | None:
        with self._asking():
            return self._cloud.free_space()

    def start_survey(
        self,
        ignore: tuple[str, ...],
        gitignore: bool,
        scope: Scope | None,
        go_ahead: tuple[str, ...],
    ) -> None:
        cloud, known = self._cloud, self._indexed_paths()
        cloud.remote.names.expect(self._index.fact("odd_names", []))
        with self._asking():
            try:
                cloud.survey.take(known, cloud.imagined, self._check_listing)
            except ListedInPartError:
                self._take_turn()
                try:
                    cloud.survey.take(known, cloud.imagined, self._check_listing)
                except ListedInPartError:
                    raise cloud.listed_in_part() from None
            self._doubt_reused_paths(known)
        # Nothing tells of changes there, and so there is no scope to keep to.
        super().start_survey(ignore, gitignore, None, go_ahead)

    def _check_listing(self, paths: Collection[str], has_losses: bool) -> None:
        """A file is missing for a moment while another computer replaces it or swaps its name."""
        if MARKER not in paths:
            raise ListedInPartError
        if self._lease.path:
            return
        if has_losses:
            paths = self._cloud.listings.children(STATE_FOLDER)
        if any(path.startswith(LEASE) for path in paths):
            raise ListedInPartError
        if has_losses and read_marker(self._cloud) != self._turn.marker:
            raise ListedInPartError

    def _doubt_reused_paths(self, known: dict[str, Record]) -> None:
        if known and (reused := self._turn.reused_by_others()):
            paths = [p for p in known if not reused.isdisjoint([*folders_above(p), p])]
            self._index.save_records([in_doubt(known[path]) for path in paths])
            self._index.forget_cached_digests(paths)
        self._turn.note_survey()

    def read(self, files: list[Original], signatures: dict[int, bytes]) -> Iterable[Content]:
        ready = iter(
            self._cloud.ahead([f for n, f in enumerate(files) if signatures.get(n) != b""])
        )
        for number, file in enumerate(files):
            if signatures.get(number) != b"":
                with self._cloud.cancellable(while_waiting.get()):
                    next(ready)
            yield self._cloud.pieces(file, signatures.get(number))

    # Changing

    def begin_run(self, planned: bool) -> str:
        with self._asking():
            self._take_turn()
        if planned and self._turn.is_overtaken:
            raise OvertakenError(
                tr(
                    "Another computer has synced {root} since the comparison.",
                    root=quoted(self._cloud.root),
                ),
                tr("Compare again."),
            )
        super().begin_run(planned)
        # No other computer's run may have the same folder.
        return old_versions.folder_for_run(max(self._counter(), self._turn.marker.runs + 1))

    def stage(self, batches: Iterator[Batch], tick: Tick) -> Staging:
        uploads = Uploads(self._cloud, f"{STAGING}/{self._turn.marker.runs + 1}")
        return (uploads.stage(batch, tick) if batch.transfers else [] for batch in batches)

    def apply(self, units: list[Unit], tick: Tick) -> list[list[Outcome]]:
        with self._asking(with_patience=True):
            self._turn.announce(units)
        self._note_odd_names([step.path for unit in units for step in unit])
        results = super().apply(units, tick)
        for unit, outcomes in zip(units, results, strict=False):
            for step, outcome in zip(unit, outcomes, strict=True):
                self._turn.note_step(step, outcome)
        return results

    def _note_odd_names(self, paths: list[str]) -> None:
        """A server that spells one otherwise may store the file, and yet fail the upload."""
        if odd := [path for path in paths if encoded(path) != path]:
            self._cloud.remote.names.expect(odd)
            self._index.set_facts(odd_names=sorted({*self._index.fact("odd_names", []), *odd}))

    def set_folder_times(self, times: list[tuple[str, int]]) -> None:
        """Few remotes keep them."""

    def end_run(self, complete: bool) -> None:
        with self._asking(with_patience=True):
            super().end_run(complete)
            self._turn.end_run()

    def prune_old_versions(self, retention: Retention) -> list[str] | None:
        with self._asking():
            self._take_turn()
            return super().prune_old_versions(retention)

    def make_room(self, size: int, spare_latest: int) -> None:
        with self._asking():
            self._take_turn()
            super().make_room(size, spare_latest)

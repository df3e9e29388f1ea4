"""One computer's turn at a cloud folder: taking it, mending what others left, and counting it."""

import os
from collections.abc import Callable

from guisync.model.files import Op
from guisync.model.paths import PARKING_PATH, STAGING, STATE_FOLDER, is_parked
from guisync.model.steps import Outcome, Step, Unit
from guisync.replicas.cloud import own_files
from guisync.replicas.cloud.empty_folders import EmptyFolders
from guisync.replicas.cloud.half_uploads import set_half_uploads_aside
from guisync.replicas.cloud.lease import LEASE, Lease, new_lease_path
from guisync.replicas.cloud.own_files import MOVING, UNDER_WAY, Marker, read_marker, write_marker
from guisync.replicas.cloud.remote import SECOND
from guisync.replicas.cloud.storage import CloudStorage
from guisync.replicas.indexed import old_versions
from guisync.replicas.indexed.batches import stays_inside
from guisync.replicas.indexed.recovery import Hindsight, Recovery
from guisync.store.index import Index
from guisync.system.log import tolerated
from guisync.words.problems import ProblemError

_SIGNS_OF_WORK = (LEASE, UNDER_WAY, MOVING, STAGING, PARKING_PATH)


class Turn:
    """`clear_up` recovers from this computer's own journal."""

    def __init__(
        self,
        cloud: CloudStorage,
        lease: Lease,
        index: Index,
        marker: Marker,
        empty_folders: EmptyFolders,
        clear_up: Callable[[Hindsight | None], None],
    ) -> None:
        self._cloud, self._lease, self._index, self._clear_up = cloud, lease, index, clear_up
        self.marker, self._empty_folders = marker, empty_folders
        cloud.on_folder_move = self.note_folder_move
        # What the marker has yet to be told: that files were changed, and which paths reused.
        self.has_changed_files, self._reused = False, list[str]()

    @property
    def is_needed_on_opening(self) -> bool:
        """Whether another computer is at work, or any has left work undone."""
        ours = self._index.unfinished_batch() or self._index.fact("folder_moves", {})
        paths = self._cloud.listings.recent_children(STATE_FOLDER)
        return bool(ours) or any(path.startswith(_SIGNS_OF_WORK) for path in paths)

    @property
    def is_overtaken(self) -> bool:
        """Whether another computer has changed files since our last survey."""
        return self.marker.changed > int(self._index.fact("compared_at", 0))

    def take(self) -> list[str]:
        """Wait for it, and mend what a run that was cut off has left. Returns notices."""
        if self._lease.path:
            return []
        index, cloud = self._index, self._cloud
        was_cut_off = self._take_lease()
        # Once another computer has been at work, our journal no longer says how things lie.
        is_as_we_left_it = self.marker.changed <= index.fact("turn_at", self.marker.changed)
        batch, units = own_files.read_under_way(cloud)
        units = [unit for unit in units if all(map(stays_inside, unit))]
        own_units, own_moves = index.unfinished_batch(), index.fact("folder_moves", {})
        moves = (own_moves if is_as_we_left_it else {}) | own_files.read_moving(cloud)
        if is_left_undone := bool(was_cut_off or cloud.look(UNDER_WAY) or own_units or moves):
            self.has_changed_files = True
            self._count()
        index.set_facts(turn_at=self.marker.runs)
        self._empty_folders.load(self.marker.runs)
        versions = old_versions.folder_for_run(self.marker.runs)
        notices = set_half_uploads_aside(cloud, units, versions)
        self._finish_moves(moves)
        if units and not (batch == index.fact("batch", "") and is_as_we_left_it):
            recovery = Recovery(cloud, units)
            recovery.mend()
            own_files.add_mended(cloud, batch, {step.key for step in recovery.done_steps()})
        if own_units and not is_as_we_left_it:
            self._clear_up(Hindsight(own_files.read_mended(cloud).get(index.fact("batch", ""))))
        else:
            self._clear_up(None)
        if is_left_undone:
            self.end_run()
        return notices

    def _finish_moves(self, moves: dict[str, str]) -> None:
        for origin, target in moves.items():
            with tolerated("A folder's move is not finished", ProblemError):
                self._cloud.move_contents(origin, target)
            self._cloud.check_root()
        # Once only: by a later run the old name may be in use again.
        own_files.remove(self._cloud, MOVING)
        self._index.set_facts(folder_moves={})

    def announce(self, units: list[Unit]) -> None:
        """Any computer may be the next to come, should this one be cut off in these steps."""
        self.has_changed_files = True
        self._index.set_facts(batch=(batch := os.urandom(8).hex()))
        own_files.write_under_way(self._cloud, batch, units)

    def _take_lease(self) -> bool:
        """One that an earlier run of this computer has left is taken up without a wait."""
        path = former = self._index.fact("lease", "")
        if former not in self._cloud.listings.recent_children(STATE_FOLDER):
            self._index.set_facts(lease=(path := new_lease_path()))
        was_cut_off = self._lease.take(path, former)
        if not (marker := read_marker(self._cloud)):
            raise self._cloud.listed_in_part()
        self.marker = marker
        return was_cut_off

    def note_folder_move(self, origin: str, target: str | None) -> None:
        """One that is cut short is finished on opening, or its two halves would conflict."""
        moves = self._index.fact("folder_moves", {}) | {origin: target}
        self._index.set_facts(folder_moves={old: new for old, new in moves.items() if new})
        if not self._cloud.remote.features.get("DirMove"):
            if target:
                own_files.write_moving(self._cloud, origin, target)
            else:
                own_files.remove(self._cloud, MOVING)

    def note_step(self, step: Step, outcome: Outcome) -> None:
        """Without hashes, two files of one size that were uploaded in one second look the same."""
        is_quick = outcome.stat and abs(outcome.stat.mtime - step.expect.mtime) <= 2 * SECOND
        if step.op is Op.MOVE or (step.op is Op.UPDATE and is_quick):
            if not (self._cloud.remote.hash or is_parked(step.path)):
                self._reused.append(step.path)

    def reused_by_others(self) -> set[str]:
        """Since our last survey: the paths that may have another file under the same stat."""
        if self._cloud.remote.hash or not self.is_overtaken:
            return set()
        seen = self._index.fact("compared_at", 0)
        return {path for run, path in own_files.read_reused(self._cloud) if run > seen}

    def note_survey(self) -> None:
        if self._index.fact("compared_at", 0) != self.marker.runs:
            self._index.set_facts(compared_at=self.marker.runs)

    def end_run(self) -> None:
        was_overtaken = self.is_overtaken
        self._empty_folders.publish(self.marker.runs + 1)
        own_files.remove(self._cloud, UNDER_WAY)
        self._count()
        if not was_overtaken:
            self.note_survey()

    def _count(self) -> None:
        runs = self.marker.runs + 1
        if self._reused:
            own_files.add_reused(self._cloud, runs, self._reused)
        changed = runs if self.has_changed_files else self.marker.changed
        write_marker(self._cloud, marker := self.marker._replace(runs=runs, changed=changed))
        self.marker, self.has_changed_files, self._reused = marker, False, []
        self._index.set_facts(marked_runs=runs, turn_at=runs)

"""A plan as jobs for the loop: their paths at the last moment, and the records that they earn."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from guisync.engine.apply.live_files import LiveFiles
from guisync.engine.apply.loop import Job, Loop, Script
from guisync.engine.apply.reuse import Copies
from guisync.engine.apply.transfers import Wanted
from guisync.engine.conflicts.bases import Settled
from guisync.model.files import IN_PLACE, NO_STAT, TRANSFERS, Kind, Node, Op, Place, Side
from guisync.model.steps import Outcome, Step
from guisync.planning.execution.ordering import Task, play
from guisync.planning.execution.records import Ledger
from guisync.planning.plan.change import Change
from guisync.planning.plan.layout import PARKING_ID, Layout
from guisync.planning.plan.tree import Plan
from guisync.replicas.protocol import Original, Replica, Transfer
from guisync.store.runs import LoggedStep
from guisync.words.problems import Cause


@dataclass(slots=True, eq=False, kw_only=True)
class _Job(Job):
    task: Task
    change: Change


class PlanScript(Script[_Job]):
    def __init__(
        self,
        plan: Plan,
        ledger: Ledger,
        settled: Settled,
        replicas: tuple[Replica, Replica],
        loop: Loop,
        ignore: tuple[str, ...],
    ) -> None:
        self._plan, self._ledger, self._settled = plan, ledger, settled
        self._replicas, self._loop = replicas, loop
        # Where things really are. Paths are taken from here at the last moment, since a failed
        # folder rename changes those of everything inside.
        self._layouts = [Layout(view) for view in plan.comparison.views]
        # Where the items of the batch in hand were before it was played through.
        self._trail: list[tuple[int, Place | None]] = []
        self._failed_ids: set[int] = set()
        self._side, self._started = Side.A, time.time_ns()
        # Of the latest batch: the items that it replaces or deletes, and the files that it reuses.
        self._in_hand: list[int] = []
        self._at_hand: dict[Node, Original] = {}
        self._live = LiveFiles(plan, replicas, ignore, self._path_of)

    def run(self, side: Side, units: list[list[Task]]) -> None:
        self._side, self._copies = (
            side,
            Copies(self._plan, side, self._replicas, self._layouts[side]),
        )
        for part in self._parts(units):
            self._loop.apply(side, self._jobs(part), self, source=side.other)
        times = [
            (path, original.stat.mtime)
            for unit in units
            for task in unit
            if task.op is Op.MKDIR and (path := self._layouts[side].path(task.id))
            if (original := self._plan.decisions[task.id].item.nodes[side.other])
            and original.stat.mtime
        ]
        if times:
            self._replicas[side].set_folder_times(times)

    def _parts(self, units: list[list[Task]]) -> list[list[list[Task]]]:
        """Files are staged ahead. Where that depends on this side's paths, the moves go first."""
        if not (self._plan.comparison.views[self._side].volumes or self._copies.has_candidates):
            return [units]
        moves = (n for n, unit in enumerate(units, 1) if any(task.op is Op.MOVE for task in unit))
        end = max(moves, default=0)
        return [units[:end], units[end:]]

    def _jobs(self, units: list[list[Task]]) -> Iterator[list[_Job]]:
        """Folded files get their rows only now, and lose them again with their batch."""
        for unit in units:
            jobs = []
            for task in unit:
                change = self._plan.changes[task.id]
                if change.decision.item.fold and task.op is not Op.MKDIR:
                    for file in self._plan.folded_in(change):
                        action, place = file.actions[0], file.decision.places[self._side]
                        yield [
                            _Job(file.id, action, task=Task(action.op, file.id, place), change=file)
                        ]
                if not (change.decision.item.fold and task.op is Op.COPY):
                    parks = task.place and task.place.parent == PARKING_ID
                    own = None if parks else change.action(task.op, self._side)
                    jobs.append(_Job(task.id, own, task=task, change=change))
            if jobs:
                yield jobs

    def _path(self, side: Side, job: _Job) -> str | None:
        layout = self._layouts[side]
        if job.id in self._plan.changes:
            return layout.path(job.id)
        place = job.change.decision.item.versions[side].place  # no layout has a folded file
        return layout.path_to(place) if place else None

    def _path_of(self, side: Side, node: Node) -> str:
        layout, view = self._layouts[side], self._plan.comparison.views[side]
        path = (
            layout.path(view.ids[node]) if node in view.ids else layout.path_to(view.place_of(node))
        )
        return path or node.path

    def begin(self, units: list[list[_Job]]) -> None:
        source, tick = self._side.other, self._loop.tick
        self._copies.note_changed(self._in_hand)
        jobs = [job for unit in units for job in unit]
        sent = [job for job in jobs if job.task.op in TRANSFERS]
        self._live.take_snapshots(source, (job.change.decision for job in sent), tick)
        paths = {
            node: path
            for job in (sent if self._copies.has_candidates else ())
            if (node := job.change.decision.item.nodes[source]) and not job.change.merges
            if node not in self._live.snapshots and (path := self._path(source, job))
        }
        self._at_hand = self._copies.copies_of(paths, tick)
        self._in_hand = [job.id for job in jobs if job.task.op in (Op.UPDATE, Op.DELETE)]

    def wanted(self, job: _Job) -> Wanted | None:
        if job.task.op not in TRANSFERS:
            return None
        side, decision = self._side, job.change.decision
        source, path = decision.item.nodes[side.other], self._path(side.other, job)
        if not (source and path) or job.id in self._failed_ids:
            job.problem = Cause.DEPENDS.problem()
            return None
        size, mode, merged = decision.incoming_size(side), decision.modes[side], decision.merged
        if merged is None:
            transfer = Transfer(job.id, source.kind, size, source.stat.mtime, mode, source.digest)
        else:
            transfer = Transfer(job.id, source.kind, size, self._started, mode, None)
        replaces = self._copies.earlier_self(source)
        if replaces is None and job.task.op is Op.UPDATE:
            replaces = self._path(side, job)
        if source in self._at_hand:
            transfer = transfer._replace(copy_of=self._at_hand[source])
        original = self._live.snapshots.get(source) or Original(path, source.kind, source.stat)
        return Wanted(transfer, original, replaces or "", merged)

    def prepare(self, units: list[list[_Job]]) -> list[list[_Job]]:
        self._trail = []
        self._hold_back_what_is_written(units)
        ready = [unit for unit in units if self._play(unit)]
        # The source first: should we die in between, it is simply ahead, and nothing conflicts.
        source, records = self._side.other, []
        for job in (job for unit in ready for job in unit):
            if job.logged and (record := job.logged.partner_after):
                self._ledger.note(job.change.decision, source, record)
                records.append(record)
        if records:
            self._replicas[source].save_records(records, [])
        return ready

    def _hold_back_what_is_written(self, units: list[list[_Job]]) -> None:
        tasks = [job.task for unit in units for job in unit if job.task.unit]
        targets = {task.unit for task in tasks if task.unit}
        sources = {task.unit for task in tasks if task.unit and task.op is not Op.MOVE}
        changed = self._live.changed_units(self._side, targets, self._loop.tick)
        changed |= self._live.changed_units(self._side.other, sources, self._loop.tick)
        for unit in units:
            if any(
                job.task.unit in changed or (job.problem and self._was_written(job)) for job in unit
            ):
                for job in unit:
                    job.problem = Cause.STILL_WRITTEN.problem()

    def _was_written(self, job: _Job) -> bool:
        source = job.change.decision.item.nodes[self._side.other]
        signs = (Cause.CHANGED, Cause.CHANGED_WHILE_READ, Cause.NOT_AS_HASHED)
        return bool(
            source and job.problem and job.problem.cause in signs and self._live.is_recent(source)
        )

    def _play(self, unit: list[_Job]) -> bool:
        """Give its jobs their steps, played through in the layout, unless one cannot be done."""
        start, steps = len(self._trail), []
        for job in unit:
            step = None if job.problem or job.id in self._failed_ids else self._step(job)
            if step is None:
                job.problem = job.problem or Cause.DEPENDS.problem()
                self._failed_ids.update(job.id for job in unit)
                self._rewind(start)
                return False
            steps.append(step)
        for job, step in zip(unit, steps, strict=True):
            job.logged = logged = self._complete(job, step)
            if job.task.unit is not None and len(job.change.actions) > 1 and logged.step.record:
                # A database that moves and changes has both steps in one unit.
                self._ledger.note(job.change.decision, self._side, logged.step.record)
                if logged.partner_after:
                    self._ledger.note(job.change.decision, self._side.other, logged.partner_after)
        return True

    def _step(self, job: _Job) -> Step | None:
        layout, task, kind = self._layouts[self._side], job.task, job.change.kind
        if job.id in self._plan.changes:
            self._trail.append((job.id, layout.place(job.id)))
            return play(task, kind, layout)
        path = layout.path_to(task.place) if task.place else self._path(self._side, job)
        return Step(task.op, job.id, kind, path) if path else None

    def _rewind(self, length: int) -> None:
        while len(self._trail) > length:
            self._layouts[self._side].put(*self._trail.pop())

    def _complete(self, job: _Job, step: Step) -> LoggedStep:
        """Add what the step expects to find, what it brings, and what it records."""
        side, decision, ledger, op = self._side, job.change.decision, self._ledger, step.op
        node, source = decision.item.nodes[side], decision.item.nodes[side.other]
        expect, digest, mode = (
            (node.stat, node.digest, node.mode) if node else (NO_STAT, None, None)
        )
        if job.action is None:
            return LoggedStep(step._replace(expect=expect), None, mode, expect)
        if job.staged and source and decision.merged is None:
            source.digest = job.staged.digest
        record, partner = ledger.records_for_step(decision, op, side)
        left, staged_at, keep_at = expect, "", ""
        if job.staged:
            left, staged_at = job.staged.stat, job.staged.path
            record = record.with_content(left, job.staged.digest)
        if node and op in (Op.UPDATE, Op.DELETE):
            keep_at = f"{self._loop.version_folders[side]}/{node.path}"
        vouches = record.stat == left
        if op is Op.TOUCH and source:
            left = left._replace(mtime=source.stat.mtime)
            record = record.with_content(record.stat._replace(mtime=left.mtime), record.digest)
        step = Step(
            op,
            step.id,
            step.kind,
            step.path,
            step.origin,
            expect,
            digest,
            mode if op is Op.RMDIR else decision.modes[side],
            staged_at,
            keep_at,
            record,
            vouches=vouches,
        )
        partner_before = ledger.recorded(side.other, job.id) if partner else None
        return LoggedStep(step, ledger.recorded(side, job.id), mode, left, partner_before, partner)

    def conclude(self, units: list[list[_Job]], results: list[list[Outcome]]) -> None:
        side = self._side
        as_played = len(results) == len(units) and not any(r[0].problem for r in results)
        if not as_played:
            self._rewind(0)
        for unit, outcomes in zip(units, results, strict=False):
            for job, outcome in zip(unit, outcomes, strict=True):
                if outcome.problem:
                    self._failed_ids.add(job.id)
                    continue
                if not as_played and job.id in self._plan.changes and job.task.op not in IN_PLACE:
                    self._layouts[side].put(job.id, job.task.place)
                if job.action and outcome.record:
                    node = job.change.decision.item.nodes[side]
                    if node and outcome.stat and node.kind is not Kind.FOLDER:
                        node.stat = outcome.stat
                    self._ledger.note(job.change.decision, side, outcome.record)
                    if job.staged and not job.change.decision.unit:  # those are never merged
                        self._settled.note(outcome.record)

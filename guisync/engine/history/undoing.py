"""Taking a run back, step by step from its last, and only where nothing has changed since."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, groupby

from guisync.content.units import role_of
from guisync.engine.apply.loop import Job, Loop, Script, running
from guisync.engine.apply.result import RunResult
from guisync.engine.history.sidecars import sidecars_in_the_way
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection, Site
from guisync.engine.pairs.home import Home
from guisync.model.changes import Action
from guisync.model.files import SIDES, TRANSFERS, Kind, Op, Record, Side
from guisync.model.location import Location, Locations
from guisync.model.pair import Run
from guisync.model.paths import folders_above
from guisync.model.steps import Outcome, Step
from guisync.planning.execution.ordering import actions_for
from guisync.store.runs import LoggedStep, LoggedUnit
from guisync.words.errors import BadInputError
from guisync.words.language import tr
from guisync.words.problems import Cause, Problem

_INVERSE = {Op.COPY: Op.DELETE, Op.DELETE: Op.COPY, Op.MKDIR: Op.RMDIR, Op.RMDIR: Op.MKDIR}


def actions_of(home: Home, locations: Locations, run: Run) -> list[Action]:
    """What the run did."""
    with home.run_store() as history:
        units = history.units(run.id)
    sides = {
        at: Side.B if locations[Side.B].is_same(Location.of(at)) else Side.A
        for at in {unit.location for unit in units}
    }
    return [
        action._replace(size=logged.stat_after.size) if action.op in TRANSFERS else action
        for unit in units
        for logged, action in zip(
            unit.steps, actions_for(sides[unit.location], [s.step for s in unit.steps]), strict=True
        )
        if action
    ]


def undo(site: Site, run: Run, monitor: Monitor) -> RunResult:
    """The run counts as undone once all of it is. Until then, this takes back what is left."""
    with site.home.run_store() as history:
        units = _still_done(history.units(run.id))[::-1]
        sides = _sides_by_uuid(site, units)
        monitor.begin(tr("Undoing"), sum(len(unit.steps) for unit in units))
        actions: list[Action] = []
        with running(site, monitor, lambda: actions, logged=False) as loop:
            result, script = loop.result, _UndoScript(site, partial(history.note_undone, run.id))
            jobs = [_jobs(unit, sides[unit.replica], loop) for unit in units]
            actions += (job.action for unit in jobs for job in unit if job.action)
            with result.noting_interruptions():
                for side, its_jobs in groupby(jobs, lambda unit: unit[0].side):
                    loop.apply(side, its_jobs, script, source=side)
            if isinstance(site, Connection) and (result.done or result.complete):
                site.save_state(replace(site.pair.state, undone=True))
                site.add_pending(len(result.done))
            if result.complete:
                history.mark_undone(run.id, time.time())
            else:
                result.notices.append(
                    tr("The run is not wholly undone. Undo it again to try the rest.")
                )
    result.failed = [(action, _for_an_undo(problem)) for action, problem in result.failed]
    return result


def _for_an_undo(problem: Problem) -> Problem:
    """There is no comparison to make again."""
    if problem.cause is Cause.CHANGED:
        return Cause.CHANGED_SINCE.problem()
    return Cause.OTHER.problem(said=problem.title) if problem.cause.value.stale else problem


def _sides_by_uuid(site: Site, units: list[LoggedUnit]) -> dict[str, Side]:
    if not isinstance(site, Connection):
        return {unit.replica: Side.B for unit in units}  # a folder by itself keeps no UUID
    lineages = [replica.lineage() for replica in site.replicas]
    sides = {uuid: side for side in SIDES for uuid in lineages[side]}
    if any(unit.replica not in sides for unit in units):
        raise BadInputError(
            tr("That run was made on another folder than the pair has now."),
            tr("It cannot be undone here."),
        )
    return sides | {lineages[side][-1]: side for side in SIDES}


def _still_done(units: list[LoggedUnit]) -> list[LoggedUnit]:
    """With their paths as they are now: an earlier try may have moved their folder back."""
    moved_back: dict[str, list[Step]] = defaultdict(list)
    left = []
    for unit in units:
        if unit.undone:
            moved_back[unit.replica] += _folder_moves(unit)
            continue
        for move in reversed(moved_back[unit.replica]):
            steps = [logged._replace(step=_before(move, logged.step)) for logged in unit.steps]
            unit = unit._replace(steps=steps)
        left.append(unit)
    return left


def _folder_moves(unit: LoggedUnit) -> list[Step]:
    return [s.step for s in unit.steps if s.step.op is Op.MOVE and s.step.kind is Kind.FOLDER]


def _before(move: Step, step: Step) -> Step:
    def former(path: str) -> str:
        inside = path.startswith(f"{move.path}/")
        return move.origin + path.removeprefix(move.path) if inside else path

    return step._replace(path=former(step.path), origin=former(step.origin))


@dataclass(slots=True, eq=False, kw_only=True)
class _Job(Job):
    side: Side
    unit: LoggedUnit
    step: Step


def _jobs(unit: LoggedUnit, side: Side, loop: Loop) -> list[_Job]:
    steps = [_inverse(logged, loop.version_folders[side]) for logged in reversed(unit.steps)]
    return [
        _Job(step.id, action, side=side, unit=unit, step=step)
        for step, action in zip(steps, actions_for(side, steps), strict=True)
    ]


class _UndoScript(Script[_Job]):
    def __init__(self, site: Site, note_undone: Callable[[list[LoggedUnit]], None]) -> None:
        self._replicas, self._note_undone = site.replicas, note_undone
        # By side, what could not be taken back: the items, and both paths of each moved folder.
        self._stuck_ids: list[set[int]] = [set(), set()]
        self._stuck_folders: list[set[str]] = [set(), set()]

    def prepare(self, units: list[list[_Job]]) -> list[list[_Job]]:
        side, ready, undone = units[0][0].side, [], []
        records = self._records(side, [job.id for jobs in units for job in jobs])
        for jobs in units:
            unit = jobs[0].unit
            recorded = [logged for logged in _by_item(unit) if logged.step.record]
            if any(map(self._is_held_up, jobs)):
                self._fail(jobs, Cause.HELD_UP.problem())
            elif all(_is(records.get(s.step.id), s.step.record) for s in recorded):
                ready.append(jobs)
            elif not unit.certain:
                continue  # it was never done
            elif all(_is(records.get(s.step.id), s.record_before) for s in recorded):
                undone.append(unit)  # by a try that was cut short before it could note that
            else:
                self._fail(jobs, Cause.SYNCED_SINCE.problem())
        self._accept_incidental(side, list(chain.from_iterable(ready)))
        steps = [[job.step for job in jobs] for jobs in ready]
        for jobs, problem in zip(
            list(ready), sidecars_in_the_way(self._replicas[side], steps), strict=True
        ):
            if problem:
                self._fail(jobs, problem)
        ready = [jobs for jobs in ready if not jobs[0].problem]
        for job in chain.from_iterable(ready):
            step, record = job.step, records.get(job.id)
            if step.kind is Kind.FOLDER and record and record.stat.inode:
                step = step._replace(expect=record.stat)  # a later undo may have made it anew
            job.logged = LoggedStep(step, None, None, step.expect)
        self._take_as_undone(side, undone)
        return ready

    def conclude(self, units: list[list[_Job]], results: list[list[Outcome]]) -> None:
        undone = []
        for jobs, outcomes in zip(units, results, strict=False):
            if outcomes[0].problem:
                self._fail(jobs, outcomes[0].problem)
            else:
                undone.append(jobs[0].unit)
        if undone:
            self._take_as_undone(units[0][0].side, undone)

    def _records(self, side: Side, ids: list[int]) -> dict[int, Record]:
        return {record.id: record for record in self._replicas[side].records(ids, [])}

    def _accept_incidental(self, side: Side, jobs: list[_Job]) -> None:
        """What a program has rewritten by merely looking is no change since the run."""
        jobs = [
            job
            for job in jobs
            if job.step.op in (Op.UPDATE, Op.DELETE) and role_of(job.step.path).is_incidental
        ]
        looks = self._replicas[side].look([job.step.path for job in jobs]) if jobs else []
        for job, found in zip(jobs, looks, strict=True):
            if found:
                job.step = job.step._replace(expect=found.stat)

    def _is_held_up(self, job: _Job) -> bool:
        """Below a folder that has not gone back, the run's paths would mean other files."""
        stuck, step = self._stuck_folders[job.side], job.step
        if stuck and stuck.intersection(folders_above(step.path) + folders_above(step.origin)):
            return True
        return step.id in self._stuck_ids[job.side]

    def _fail(self, jobs: list[_Job], problem: Problem) -> None:
        for job in jobs:
            job.problem = problem
            if job.step.record or job.step.forget:
                self._stuck_ids[job.side].add(job.id)
        for move in _folder_moves(jobs[0].unit):
            self._stuck_folders[jobs[0].side].update((move.origin, move.path))

    def _take_as_undone(self, side: Side, units: list[LoggedUnit]) -> None:
        """The side that the steps came from gets back the records that it had."""
        steps = [logged for unit in units for logged in _by_item(unit) if logged.partner_after]
        if steps:
            now = self._records(side.other, [logged.step.id for logged in steps])
            steps = [s for s in steps if _is(now.get(s.step.id), s.partner_after)]
            restored = [s.partner_before for s in steps if s.partner_before]
            forgotten = [s.step.id for s in steps if not s.partner_before]
            self._replicas[side.other].save_records(restored, forgotten)
        self._note_undone(units)


def _by_item(unit: LoggedUnit) -> list[LoggedStep]:
    """An item's steps as one, from before the first to after the last."""
    merged: dict[int, LoggedStep] = {}
    for logged in unit.steps:
        first = merged.get(logged.step.id)
        if first and first.step.record:
            partner = first if first.partner_after else logged
            logged = logged._replace(
                record_before=first.record_before,
                partner_before=partner.partner_before,
                partner_after=logged.partner_after or first.partner_after,
            )
        merged[logged.step.id] = logged
    return list(merged.values())


def _is(record: Record | None, expected: Record | None) -> bool:
    if record is None or expected is None:
        return record is expected
    return (record.vectors, record.gone) == (expected.vectors, expected.gone)


def _inverse(logged: LoggedStep, version_folder: str) -> Step:
    step, before = logged.step, logged.record_before
    op = _INVERSE.get(step.op, step.op)
    if op is Op.TOUCH and before:  # the record says which date is to be set
        before = before._replace(stat=before.stat._replace(mtime=step.expect.mtime))
    path, origin = (step.origin, step.path) if op is Op.MOVE else (step.path, "")
    return Step(
        op,
        step.id,
        step.kind,
        path,
        origin,
        logged.stat_after,
        step.record.digest if step.record else None,
        logged.mode_before,
        staged_at=step.keep_at,
        keep_at=f"{version_folder}/{path}" if op in (Op.UPDATE, Op.DELETE) else "",
        record=before,
        forget=before is None and step.record is not None,
        vouches=before is not None and before.stat == step.expect,
    )

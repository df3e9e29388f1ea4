"""Taking a run back, step by step from its last, and only where nothing has changed since."""

import time
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace

from guisync.engine.apply.runs import BATCH_STEPS, Runner, RunResult, running
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.engine.pairs.home import Home
from guisync.engine.pairs.locations import same_location
from guisync.model.files import SIDES, TRANSFERS, Kind, Op, Record, Side, folders_above, parent_path
from guisync.model.steps import Step
from guisync.planning.plan.change import Action
from guisync.planning.plan.layout import PARKING_PATH
from guisync.replicas.indexed.storage import CHANGED
from guisync.store.pairs import Pair
from guisync.store.runs import LoggedStep, LoggedUnit, Run
from guisync.words.errors import BadInputError
from guisync.words.language import tr

_INVERSE = {Op.COPY: Op.DELETE, Op.DELETE: Op.COPY, Op.MKDIR: Op.RMDIR, Op.RMDIR: Op.MKDIR}
_SYNCED_SINCE = tr("A later run has changed it. Undo that one first.")
_HELD_UP = tr("It depends on another step, which could not be taken back.")


def find_run(runs: list[Run], run_id: int | None) -> Run:
    """The run with this number, or else the latest that has not been undone."""
    for run in runs:
        if run.id == run_id or (run_id is None and run.undone is None):
            return run
    title = (
        tr("This pair has no run to undo.")
        if run_id is None
        else tr("This pair has no run {run_id}.", run_id=run_id)
    )
    raise BadInputError(title, tr("`guisync history` lists its runs."))


def actions_of(home: Home, pair: Pair, run: Run) -> list[Action]:
    """What the run did."""
    with home.run_store() as log:
        units = log.units(run.id)
    sides = {
        at: Side.B if same_location(at, pair.locations[Side.B]) else Side.A
        for at in {u.location for u in units}
    }
    return [
        a for u in units for a in _actions(sides[u.location], [s.step for s in u.steps], u.steps)
    ]


def undo(connection: Connection, run: Run, monitor: Monitor) -> RunResult:
    """The run counts as undone once all of it is. Until then, this takes back what is left."""
    with connection.home.run_store() as log:
        queue = deque(reversed(_still_done(log.units(run.id))))
        sides = _sides_by_uuid(connection)
        if any(unit.replica not in sides for unit in queue):
            raise BadInputError(
                tr("That run was made on another folder than the pair has now."),
                tr("It cannot be undone here."),
            )
        monitor.begin(tr("Undoing"), sum(len(unit.steps) for unit in queue))
        with running(connection, monitor, logged=False) as runner:
            result, undoer = runner.result, _Undoer(connection, runner)
            with result.noting_interruptions():
                while queue:
                    monitor.tick()
                    side = sides[queue[0].replica]
                    undone, untried = undoer.undo_batch(side, _take_batch(queue))
                    queue.extendleft(reversed(untried))
                    log.note_undone(run.id, undone)
            if result.done or result.complete:
                connection.save_state(replace(connection.pair.state, undone=True))
                connection.add_pending(len(result.done))
            if result.complete:
                log.mark_undone(run.id, time.time())
            else:
                result.notices.append(
                    tr("The run is not wholly undone. Undo it again to try the rest.")
                )
    return result


def _sides_by_uuid(connection: Connection) -> dict[str, Side]:
    lineages = [replica.lineage() for replica in connection.replicas]
    former = {uuid: side for side in SIDES for uuid in lineages[side]}
    return former | {lineages[side][-1]: side for side in SIDES}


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


def _take_batch(queue: deque[LoggedUnit]) -> list[LoggedUnit]:
    """Units of one replica, with no item in two of them."""
    batch, ids, replica = [], set[int](), queue[0].replica
    while queue and len(ids) < BATCH_STEPS and queue[0].replica == replica:
        own = {logged.step.id for logged in queue[0].steps}
        if own & ids:
            break
        ids |= own
        batch.append(queue.popleft())
    return batch


class _Undoer:
    def __init__(self, connection: Connection, runner: Runner) -> None:
        self._replicas, self._runner = connection.replicas, runner
        # By side, what could not be taken back: the items, and both paths of each moved folder.
        self._stuck_ids: list[set[int]] = [set(), set()]
        self._stuck_folders: list[set[str]] = [set(), set()]

    def undo_batch(
        self, side: Side, batch: list[LoggedUnit]
    ) -> tuple[list[LoggedUnit], list[LoggedUnit]]:
        """Returns the units that are now undone, and those that the replica did not come to."""
        records = self._replicas[side].records(s.step.id for unit in batch for s in unit.steps)
        folder = self._runner.version_folders[side]
        ready: list[tuple[LoggedUnit, list[Step]]] = []
        undone: list[LoggedUnit] = []
        for unit in batch:
            steps = [_inverse(s, records.get(s.step.id), folder) for s in reversed(unit.steps)]
            recorded = [logged for logged in unit.steps if logged.step.record]
            if any(self._is_held_up(side, step) for step in steps):
                self._fail(side, unit, steps, _HELD_UP)
            elif all(_is(records.get(s.step.id), s.step.record) for s in recorded):
                ready.append((unit, steps))
            elif not unit.certain:
                continue  # it was never done
            elif all(_is(records.get(s.step.id), s.record_before) for s in recorded):
                undone.append(unit)  # by a try that was cut short before it could note that
            else:
                self._fail(side, unit, steps, _SYNCED_SINCE)
        results = self._runner.apply(
            side, [[LoggedStep(s, None, None, s.expect) for s in steps] for _, steps in ready]
        )
        for (unit, steps), outcomes in zip(ready, results, strict=False):
            if problem := next((outcome.problem for outcome in outcomes if outcome.problem), ""):
                problem = tr("It has changed since.") if problem == CHANGED else problem
                self._fail(side, unit, steps, problem.removesuffix(tr("Compare again.")).rstrip())
            else:
                self._runner.result.done += _actions(side, steps)
                undone.append(unit)
        self._restore_records(side.other, undone)
        return undone, [unit for unit, _ in ready[len(results) :]]

    def _is_held_up(self, side: Side, step: Step) -> bool:
        """Below a folder that has not gone back, the run's paths would mean other files."""
        stuck = self._stuck_folders[side]
        if stuck and stuck.intersection(folders_above(step.path) + folders_above(step.origin)):
            return True
        return step.id in self._stuck_ids[side]

    def _fail(self, side: Side, unit: LoggedUnit, steps: list[Step], problem: str) -> None:
        self._runner.result.failed += ((action, problem) for action in _actions(side, steps))
        self._stuck_ids[side].update(step.id for step in steps if step.record or step.forget)
        for move in _folder_moves(unit):
            self._stuck_folders[side].update((move.origin, move.path))

    def _restore_records(self, source: Side, undone: list[LoggedUnit]) -> None:
        """Those that the steps had recorded on the side that they came from."""
        changes = [logged.partner_records for unit in undone for logged in unit.steps]
        records = self._replicas[source].records(after.id for _, after in changes if after)
        restored = {
            after.id: before
            for before, after in changes
            if after and _is(records.get(after.id), after)
        }
        forgotten = [item_id for item_id, record in restored.items() if record is None]
        self._replicas[source].save_records(list(filter(None, restored.values())), forgotten)


def _is(record: Record | None, expected: Record | None) -> bool:
    if record is None or expected is None:
        return record is expected
    return (record.vectors, record.gone) == (expected.vectors, expected.gone)


def _inverse(logged: LoggedStep, record_now: Record | None, version_folder: str) -> Step:
    step, before, expect = logged.step, logged.record_before, logged.stat_after
    if step.kind is Kind.FOLDER and record_now and record_now.stat.inode:
        expect = record_now.stat  # the undo of a later run may have made the folder anew
    op = _INVERSE.get(step.op, step.op)
    path, origin = (step.origin, step.path) if op is Op.MOVE else (step.path, "")
    return Step(
        op,
        step.id,
        step.kind,
        path,
        origin,
        expect,
        step.record.digest if step.record else None,
        logged.mode_before,
        staged_at=step.keep_at,
        keep_at=f"{version_folder}/{path}" if op in (Op.UPDATE, Op.DELETE) else "",
        record=before,
        forget=before is None and step.record is not None,
        vouches=before is not None and before.stat == step.expect,
    )


def _actions(
    side: Side, steps: list[Step], logged: list[LoggedStep] | None = None
) -> Iterator[Action]:
    """The steps as people know them: a move by way of the parking place is one move."""
    parked_from = {s.id: s.origin for s in steps if parent_path(s.path) == PARKING_PATH}
    for number, step in enumerate(steps):
        if parent_path(step.path) != PARKING_PATH:
            origin = parked_from.get(step.id, step.origin) if step.op is Op.MOVE else None
            size = logged[number].stat_after.size if logged and step.op in TRANSFERS else 0
            yield Action(step.op, side, step.path, origin, size)

"""Taking a run back, step by step from its last, and only where nothing has changed since."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from guisync.engine.connection import Connection
from guisync.engine.home import Home
from guisync.engine.locations import same_location
from guisync.engine.monitor import Monitor
from guisync.engine.runs import BATCH_STEPS, Runner, RunResult, running
from guisync.errors import BadInputError
from guisync.language import tr
from guisync.planning.change import Action
from guisync.planning.layout import PARKING_PATH
from guisync.planning.model import SIDES, TRANSFERS, Op, Row, Side, parent_path
from guisync.planning.steps import Step
from guisync.replicas.indexed.storage import CHANGED
from guisync.store.pairs import Pair
from guisync.store.runs import LoggedStep, LoggedUnit, Run

_INVERSE = {Op.COPY: Op.DELETE, Op.DELETE: Op.COPY, Op.MKDIR: Op.RMDIR, Op.RMDIR: Op.MKDIR}
_SYNCED_SINCE = tr("A later run has changed it. Undo that one first.")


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
    with connection.home.run_store() as log:
        queue = deque(reversed(log.units(run.id)))
    lineages = [replica.lineage() for replica in connection.replicas]
    sides = {uuid: side for side in SIDES for uuid in lineages[side]}
    sides |= {lineages[side][-1]: side for side in SIDES}
    if any(unit.replica not in sides for unit in queue):
        raise BadInputError(
            tr("That run was made on another folder than the pair has now."),
            tr("It cannot be undone here."),
        )
    monitor.begin(tr("Undoing"), sum(len(unit.steps) for unit in queue))
    with running(connection, monitor, logged=False) as runner:
        while queue:
            monitor.tick()
            side = sides[queue[0].replica]
            queue.extendleft(reversed(_undo_batch(connection, runner, side, _take_batch(queue))))
        with connection.home.run_store() as log:
            log.mark_undone(run.id, time.time())
        connection.save_state(replace(connection.pair.state, undone=True))
        connection.add_pending(len(runner.result.done))
    return runner.result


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


def _undo_batch(
    connection: Connection, runner: Runner, side: Side, batch: list[LoggedUnit]
) -> list[LoggedUnit]:
    """Returns the units that the replica did not come to."""
    result, partner = runner.result, connection.replicas[side.other]
    ids = [logged.step.id for unit in batch for logged in unit.steps]
    rows, partner_rows = connection.replicas[side].rows(ids), partner.rows(ids)
    ready: list[tuple[LoggedUnit, list[Step]]] = []
    for unit in batch:
        steps = [_inverse(logged, runner.version_folders[side]) for logged in reversed(unit.steps)]
        recorded = [logged for logged in unit.steps if logged.step.row]
        if all(_is(rows.get(logged.step.id), logged.step.row) for logged in recorded):
            ready.append((unit, steps))
        elif unit.certain and not all(_is(rows.get(s.step.id), s.row_before) for s in recorded):
            # Otherwise it was never done, or has been undone already.
            result.failed += ((action, _SYNCED_SINCE) for action in _actions(side, steps))
    results = runner.apply(
        side, [[LoggedStep(s, None, None, s.expect) for s in steps] for _, steps in ready]
    )

    restored: dict[int, Row | None] = {}
    for (unit, steps), outcomes in zip(ready, results, strict=False):
        if problem := next((outcome.problem for outcome in outcomes if outcome.problem), ""):
            problem = tr("It has changed since.") if problem == CHANGED else problem
            problem = problem.removesuffix(tr("Compare again.")).rstrip()
            result.failed += ((action, problem) for action in _actions(side, steps))
            continue
        result.done += _actions(side, steps)
        for logged in unit.steps:
            before, after = logged.partner_rows
            if after and _is(partner_rows.get(after.id), after):
                restored[after.id] = before
    partner.record(
        list(filter(None, restored.values())), [i for i, row in restored.items() if not row]
    )
    return [unit for unit, _ in ready[len(results) :]]


def _is(row: Row | None, expected: Row | None) -> bool:
    if row is None or expected is None:
        return row is expected
    return (row.histories, row.gone) == (expected.histories, expected.gone)


def _inverse(logged: LoggedStep, version_folder: str) -> Step:
    step, before = logged.step, logged.row_before
    op = _INVERSE.get(step.op, step.op)
    path, origin = (step.origin, step.path) if op is Op.MOVE else (step.path, "")
    return Step(
        op,
        step.id,
        step.kind,
        path,
        origin,
        logged.stat_after,
        step.row.digest if step.row else None,
        logged.mode_before,
        supply=step.keep_at,
        keep_at=f"{version_folder}/{path}" if op in (Op.UPDATE, Op.DELETE) else "",
        row=before,
        forget=before is None and step.row is not None,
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

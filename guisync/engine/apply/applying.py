"""Carrying out a plan batch by batch, around whatever fails."""

import time
from collections import deque
from contextlib import closing

from guisync.engine.apply.cargo import Cargo
from guisync.engine.apply.runs import BATCH_BYTES, BATCH_STEPS, Runner
from guisync.engine.apply.transfers import transfers_for
from guisync.engine.monitor import Monitor
from guisync.model.files import NO_STAT, SIDES, TRANSFERS, Kind, Node, Op, Place, Record, Side
from guisync.model.steps import Outcome, Step
from guisync.planning.execution.ordering import Task, order_side, play
from guisync.planning.execution.records import Ledger
from guisync.planning.plan.change import Action, Change, ready_actions
from guisync.planning.plan.layout import PARKING_ID, Layout
from guisync.planning.plan.tree import Plan
from guisync.replicas.protocol import Replica, Staged
from guisync.store.runs import LoggedStep
from guisync.words.language import tr
from guisync.words.wording import printable

_BATCH_CARGO = 10_000  # files
_DEPENDS = tr("It depends on another step, which failed.")


class Applier:
    def __init__(
        self,
        plan: Plan,
        ledger: Ledger,
        replicas: tuple[Replica, Replica],
        runner: Runner,
        monitor: Monitor,
    ) -> None:
        self._plan, self._ledger, self._replicas = plan, ledger, replicas
        self._runner, self._monitor = runner, monitor
        # Where things really are. Paths are taken from here at the last moment, since a failed
        # folder rename changes those of everything inside.
        self._layouts = [Layout(view) for view in plan.comparison.views]
        # A speed limit is kept file by file.
        self._cargo = [Cargo(plan, side, replicas, not monitor.speed_limit) for side in SIDES]
        carried = {change for cargo in self._cargo for change in cargo.changes()}
        self._changes = [change for change in plan.changes.values() if change not in carried]
        self._open: dict[tuple[int, Op, Side], Action] = {}
        self._take_on(self._changes)
        self._started = time.time_ns()
        self._failed_ids: set[int] = set()
        self._staged: dict[int, Staged] = {}
        self._queue: deque[list[Task]] = deque()

    def _take_on(self, changes: list[Change]) -> None:
        self._open |= {
            (c.id, action.op, action.side): action for c, action in ready_actions(changes)
        }

    def untried(self) -> list[Action]:
        carried = (change.actions[0] for cargo in self._cargo for change in cargo.changes())
        return [*self._open.values(), *carried]

    def run(self) -> None:
        plan = self._plan
        self._monitor.begin(
            tr("Syncing"), plan.step_count, sum(t.bytes_to_copy for t in plan.totals)
        )
        for side in SIDES:
            self._monitor.rename_phase(tr("Updating {label}", label=printable(plan.labels[side])))
            with self._monitor.interruptible():
                self._queue = queue = deque(order_side(plan, side, self._changes))
            made = [task.id for unit in queue for task in unit if task.op is Op.MKDIR]
            with closing(self._cargo[side]) as cargo:
                cargo.start(made, self._layouts[side.other], self._monitor.tick)
                while queue:
                    self._monitor.tick()
                    batch = self._take_batch(side)
                    cargo.stage({task.id for unit in batch for task in unit}, self._monitor.tick)
                    self._stage(side, [unit[0] for unit in batch if unit[0].op in TRANSFERS])
                    queue.extendleft(reversed(self._apply(side, batch)))
            self._date_new_folders(side, made)

    def _node(self, side: Side, item_id: int) -> Node | None:
        return self._plan.decisions[item_id].item.nodes[side]

    def _take_batch(self, side: Side) -> list[list[Task]]:
        """An item's second step waits for the next batch, where it can build on the first."""
        queue, batch, ids, carried, size = self._queue, [], set[int](), 0, 0
        while queue and len(ids) < BATCH_STEPS and carried < _BATCH_CARGO and size < BATCH_BYTES:
            if any(task.id in ids for task in queue[0]):
                break
            batch.append(unit := queue.popleft())
            ids.update(task.id for task in unit)
            files, cargo_size = self._cargo[side].extent(unit[0].id)
            carried += files
            size += self._open[unit[0].id, unit[0].op, side].size + cargo_size
        return batch

    def _fail(self, side: Side, task: Task, problem: str) -> None:
        self._failed_ids.add(task.id)
        if action := self._open.pop((task.id, task.op, side), None):
            self._runner.result.failed.append((action, problem))
        self._unload(side, task, arrived=False)

    def _unload(self, side: Side, task: Task, *, arrived: bool) -> None:
        if task.op is Op.MKDIR:
            came, left = self._cargo[side].unload(task.id, arrived)
            self._runner.result.done += [change.actions[0] for change in came]
            self._take_on(left)
            self._queue.extendleft(
                [Task(Op.COPY, c.id, c.decision.places[side])] for c in left[::-1]
            )

    def _stage(self, side: Side, tasks: list[Task]) -> None:
        tasks = [t for t in tasks if t.id not in self._staged and t.id not in self._failed_ids]
        if not tasks:
            return
        replicas, tick = self._replicas, self._monitor.tick
        transfers = transfers_for(
            self._plan, side, tasks, replicas, self._layouts, self._started, tick
        )
        results = replicas[side].stage(transfers, tick)
        for task in tasks:
            staged, source = results.get(task.id, _DEPENDS), self._node(side.other, task.id)
            if isinstance(staged, str):
                self._fail(side, task, staged)
                continue
            self._staged[task.id] = staged
            if source and self._plan.decisions[task.id].merged is None:
                source.digest = staged.digest

    def _apply(self, side: Side, batch: list[list[Task]]) -> list[list[Task]]:
        """Returns the units that the replica did not come to."""
        layout = self._layouts[side]
        trail: list[tuple[int, Place | None]] = []
        playable, units = [], []
        for tasks in batch:
            if steps := self._play(side, tasks, trail):
                playable.append(tasks)
                units.append(
                    [self._complete(side, *both) for both in zip(tasks, steps, strict=True)]
                )
            else:
                for task in tasks:
                    self._fail(side, task, _DEPENDS)
        if not units:
            return []
        carried_records = self._load_new_folders(side, units)
        # The source first: should we die in between, it is simply ahead, and nothing conflicts.
        source_records = [
            record for unit in units for logged in unit if (record := logged.partner_records[1])
        ]
        self._replicas[side.other].save_records(source_records + carried_records)
        for record in source_records:
            self._ledger.note(side.other, record)
        results = self._runner.apply(side, units)

        as_played = len(results) == len(units) and not any(r[0].problem for r in results)
        if not as_played:
            _rewind(layout, trail, 0)
        for tasks, outcomes in zip(playable, results, strict=False):
            for task, outcome in zip(tasks, outcomes, strict=True):
                if not as_played and not outcome.problem and task.op not in (Op.UPDATE, Op.CHMOD):
                    layout.put(task.id, task.place)
                self._take_in(side, task, outcome)
        return playable[len(results) :]

    def _load_new_folders(self, side: Side, units: list[list[LoggedStep]]) -> list[Record]:
        """Gives their steps their cargo. Returns its records at the source."""
        source_records: list[Record] = []
        for unit in units:
            for number, logged in enumerate(unit):
                if logged.step.op is Op.MKDIR:
                    step, records = self._cargo[side].loaded(logged.step)
                    unit[number] = logged._replace(step=step)
                    source_records += records
        return source_records

    def _play(
        self, side: Side, tasks: list[Task], trail: list[tuple[int, Place | None]]
    ) -> list[Step]:
        """The unit's steps, played through in the layout; none if one of them cannot be done."""
        layout, start, steps = self._layouts[side], len(trail), []
        for task in tasks:
            before = layout.place(task.id)
            kind = self._plan.decisions[task.id].item.kind
            step = None if task.id in self._failed_ids else play(task, kind, layout)
            if step is None:
                _rewind(layout, trail, start)
                return []
            trail.append((task.id, before))
            steps.append(step)
        return steps

    def _complete(self, side: Side, task: Task, step: Step) -> LoggedStep:
        """Add what the step expects to find, what it brings, and what it records."""
        node, ledger = self._node(side, task.id), self._ledger
        expect, digest, mode = (
            (node.stat, node.digest, node.mode) if node else (NO_STAT, None, None)
        )
        if _parks(task):
            return LoggedStep(step._replace(expect=expect), None, mode, expect)
        record, partner_record = ledger.records_for_step(task.id, task.op, side)
        staged_at = keep_at = ""
        left = expect
        if task.op in TRANSFERS:
            staged_at, left, new_digest, _ = self._staged[task.id]
            record = record._replace(stat=left, digest=new_digest)
        if node and task.op in (Op.UPDATE, Op.DELETE):
            keep_at = f"{self._runner.version_folders[side]}/{node.path}"
        new_mode = mode if task.op is Op.RMDIR else self._plan.decisions[task.id].modes[side]
        step = Step(
            *step[:5],
            expect,
            digest,
            new_mode,
            staged_at,
            keep_at,
            record,
            vouches=record.stat == left,
        )
        partner_records = (
            ledger.recorded(side.other, task.id) if partner_record else None,
            partner_record,
        )
        return LoggedStep(step, ledger.recorded(side, task.id), mode, left, partner_records)

    def _take_in(self, side: Side, task: Task, outcome: Outcome) -> None:
        staged = self._staged.pop(task.id, None)
        if outcome.problem:
            self._fail(side, task, outcome.problem)
        elif not _parks(task):
            self._runner.result.done.append(self._open.pop((task.id, task.op, side)))
            self._unload(side, task, arrived=True)
            self._runner.result.bytes_spared_by_delta += staged.reused if staged else 0
            node = self._node(side, task.id)
            if node and outcome.stat and node.kind is not Kind.FOLDER:
                node.stat = outcome.stat
            if outcome.record:
                self._ledger.note(side, outcome.record)

    def _date_new_folders(self, side: Side, made: list[int]) -> None:
        times = [
            (path, original.stat.mtime)
            for item_id in made
            if (path := self._layouts[side].path(item_id))
            if (original := self._node(side.other, item_id))
        ]
        if times:
            self._replicas[side].set_folder_times(times)


def _parks(task: Task) -> bool:
    return task.place is not None and task.place.parent == PARKING_ID


def _rewind(layout: Layout, trail: list[tuple[int, Place | None]], length: int) -> None:
    while len(trail) > length:
        layout.put(*trail.pop())

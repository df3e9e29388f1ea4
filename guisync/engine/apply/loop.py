"""The one loop that changes files: for a sync, an undo, a restore and a rename map.

Batch by batch it stages the transfers, notes the steps in the history, has the replica do them,
and books what came of each. A `Script` adds what only one kind of run knows.
"""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from operator import attrgetter
from typing import Generic, TypeVar

from guisync.engine.apply.result import RunResult
from guisync.engine.apply.transfers import Wanted, batch_of
from guisync.engine.apply.volumes import staged_near, within_reach
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Site
from guisync.model.changes import Action
from guisync.model.files import Side
from guisync.model.steps import Outcome
from guisync.replicas.protocol import Batch, Staged
from guisync.store.runs import LoggedStep, RunStore
from guisync.system.log import tolerated
from guisync.words.errors import StoppedError
from guisync.words.problems import Cause, Problem

# One journal entry and one flush cover this many steps, or the first that reach this many bytes.
BATCH_STEPS = 3000
# In the cloud each step takes long, and telling afterwards which were done takes longer.
_CLOUD_BATCH_STEPS = 500
_BATCH_BYTES = 256 << 20
# Under a speed limit, a batch has about this many seconds' worth.
_LIMITED_BATCH = 5


@dataclass(slots=True, eq=False)
class Job:
    """One step on its way. Jobs come in units, which are done all or not at all."""

    id: int
    action: Action | None  # as it is reported; None for a step that only serves another
    logged: LoggedStep | None = None
    wanted: Wanted | None = None
    staged: Staged | None = None
    problem: Problem | None = None


_CUT_OFF = Cause.CUT_OFF.problem()
_PROBLEM = attrgetter("problem")
AnyJob = TypeVar("AnyJob", bound=Job)


class Script(Generic[AnyJob]):
    """As it stands, for jobs that come with their steps."""

    def begin(self, units: list[list[AnyJob]]) -> None:
        """Before a batch's files are asked for."""

    def wanted(self, job: AnyJob) -> Wanted | None:
        return job.wanted

    def prepare(self, units: list[list[AnyJob]]) -> list[list[AnyJob]]:
        """Give each job its step, or a problem. Returns the units that are to be tried."""
        return [unit for unit in units if not any(map(_PROBLEM, unit))]

    def conclude(self, units: list[list[AnyJob]], results: list[list[Outcome]]) -> None:
        """There are fewer results than units if the replica stopped early."""


class Loop:
    def __init__(
        self, site: Site, monitor: Monitor, history: RunStore | None, planned: bool
    ) -> None:
        self.result = RunResult()
        self._site, self._monitor, self._history = site, monitor, history
        self.tick = monitor.tick
        self._volumes: list[str] = []  # of the side that is being changed
        self._uuids = {side: site.replicas[side].identity().uuid for side in site.sides}
        # By side: the folder for this run's old versions.
        self.version_folders = {side: site.replicas[side].begin_run(planned) for side in site.sides}

    def apply(
        self, side: Side, units: Iterable[list[AnyJob]], script: Script[AnyJob], source: Side
    ) -> None:
        """Change `side`, with files from `source`."""
        replicas, tick = self._site.replicas, self._monitor.tick
        self._volumes = volumes = replicas[side].volumes()
        begun: deque[tuple[list[list[AnyJob]], list[AnyJob]]] = deque()

        def transfers() -> Iterator[Batch]:
            for batch in self._batches(side, units):
                script.begin(batch)
                wanted = {job: w for unit in batch for job in unit if (w := script.wanted(job))}
                for job, file in wanted.items():
                    if volumes and job.action:
                        wanted[job] = staged_near(job.action.path, file, volumes)
                    job.wanted = wanted[job]
                begun.append((batch, list(wanted)))
                yield batch_of(list(wanted.values()), replicas[source], replicas[side], tick)

        with closing(replicas[side].stage(transfers(), tick)) as staging:
            for results in staging:
                batch, receivers = begun.popleft()
                for job, staged in zip(receivers, results, strict=True):
                    if isinstance(staged, Problem):
                        job.problem = staged
                    else:
                        job.staged = staged
                while batch:
                    tick()
                    batch = self._apply_batch(side, batch, script)
        if self.result.failed:
            tick()  # Cancel may be why

    def _batches(self, side: Side, units: Iterable[list[AnyJob]]) -> Iterator[list[list[AnyJob]]]:
        """An item's second step waits for the next batch, where it can build on the first."""
        most = min(_BATCH_BYTES, self._monitor.speed_limit * _LIMITED_BATCH or _BATCH_BYTES)
        steps = _CLOUD_BATCH_STEPS if self._site.capabilities[side].slow_reads else BATCH_STEPS
        batch: list[list[AnyJob]] = []
        ids, size = set[int](), 0
        for unit in units:
            own = [job.id for job in unit]
            if len(ids) >= steps or size >= most or not ids.isdisjoint(own):
                yield batch
                batch, ids, size = [], set(), 0
            batch.append(unit)
            ids.update(own)
            size += sum([job.action.size for job in unit if job.action])
        if batch:
            yield batch

    def _apply_batch(
        self, side: Side, batch: list[list[AnyJob]], script: Script[AnyJob]
    ) -> list[list[AnyJob]]:
        """Returns the units that the replica did not come to."""
        ready = script.prepare(batch)
        for unit in batch:
            if any(map(_PROBLEM, unit)):
                self._book(unit, [Outcome(job.problem or Cause.DEPENDS.problem()) for job in unit])
        results = (
            self._do(side, [[_step_of(job) for job in unit] for unit in ready]) if ready else []
        )
        for unit, outcomes in zip(ready, results, strict=False):
            self._book(unit, outcomes)
        script.conclude(ready, results)
        return ready[len(results) :]

    def _book(self, unit: list[AnyJob], outcomes: list[Outcome]) -> None:
        for job, outcome in zip(unit, outcomes, strict=True):
            if job.action and outcome.problem:
                self.result.failed.append((job.action, outcome.problem))
            elif job.action:
                self.result.done.append(job.action)
                self.result.bytes_spared_by_delta += job.staged.reused if job.staged else 0
                if job.wanted and job.wanted.transfer.copy_of:
                    self.result.bytes_reused += job.action.size

    def _do(self, side: Side, units: list[list[LoggedStep]]) -> list[list[Outcome]]:
        site, history, batch_id = self._site, self._history, 0
        if self._volumes:
            units = within_reach(units, site.replicas[side].volumes())
        if history:
            if self.result.run_id is None:
                self.result.run_id = history.begin(site.history_key, time.time())
            uuid, location = self._uuids[side], site.locations[side]
            batch_id = history.begin_batch(self.result.run_id, uuid, location, units)
        steps = [[logged.step for logged in unit] for unit in units]
        self.result.is_uncertain = True  # unless it answers
        results = site.replicas[side].apply(steps, self._monitor.tick)
        self.result.is_uncertain = any(r[0].problem == _CUT_OFF for r in results)
        if self.result.left:
            for unit, outcomes in zip(steps, results, strict=False):
                for step, outcome in zip(unit, outcomes, strict=True):
                    self.result.left[side].update({step.origin: None, step.path: outcome.stat})
        if history:
            # The steps are done either way. Without this note, undo works out which they were.
            with tolerated("The history lacks the results of some steps", StoppedError):
                stats = [None if r[0].problem else [o.stat for o in r] for r in results]
                history.end_batch(batch_id, stats)
        return results

    def finish(self, expected: Callable[[], Iterable[Action]]) -> None:
        result, options = self.result, self._site.options
        if result.cancelled or result.stopped:
            seen = {*result.done, *(action for action, _ in result.failed)}
            result.not_tried = [action for action in expected() if action not in seen]
        for side in self._site.sides:
            replica = self._site.replicas[side]
            with result.noting_interruptions():
                replica.end_run(result.complete)
                if options and result.done and not result.cancelled:
                    self._site.prune_old_versions(side, options.retention)
        # A run that had to stop may have done more than it knows, so it is left open.
        if self._history and result.run_id is not None and not result.stopped:
            with result.noting_interruptions():
                self._history.end(result.run_id, Counter(a.op.value for a in result.done))
        result.notices += self._site.take_notices()
        result.log()


def _step_of(job: Job) -> LoggedStep:
    assert job.logged
    if job.staged is None or job.logged.step.staged_at:
        return job.logged
    step = job.logged.step._replace(staged_at=job.staged.path)
    return job.logged._replace(step=step, stat_after=job.staged.stat)


@contextmanager
def running(
    site: Site,
    monitor: Monitor,
    expected: Callable[[], Iterable[Action]],
    *,
    logged: bool = True,
    planned: bool = False,
) -> Iterator[Loop]:
    """`expected` gives all that the run is to do, should it be cut short."""
    with site.home.run_store() if logged else nullcontext() as history:
        loop = Loop(site, monitor, history, planned)
        with loop.result.noting_interruptions():
            yield loop
        loop.finish(expected)

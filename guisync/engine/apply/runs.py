"""What every run that changes files has in common: its result, its log, and how it may end."""

import logging
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection, stop_for
from guisync.model.files import SIDES, Side, Stat
from guisync.model.steps import Outcome
from guisync.planning.plan.change import Action
from guisync.store.runs import LoggedStep, RunStore
from guisync.system.log import tolerated
from guisync.words.errors import CancelledError, StoppedError

# One journal entry and one flush cover this many steps, or the first that reach this many bytes.
BATCH_STEPS = 2000
BATCH_BYTES = 256 << 20
# The old versions of this many of the latest runs are kept whatever their age and size.
_RUNS_SPARED = 3
_FAILURES_LOGGED = 100
_log = logging.getLogger(__name__)


@dataclass
class RunResult:
    done: list[Action] = field(default_factory=list)
    failed: list[tuple[Action, str]] = field(default_factory=list)
    # Left over when the run was cancelled or had to stop.
    not_tried: list[Action] = field(default_factory=list)
    cancelled: bool = False
    stopped: StoppedError | None = None
    notices: list[str] = field(default_factory=list)
    run_id: int | None = None
    bytes_spared_by_delta: int = 0
    # By side and path, what the run left there, so that a watcher knows its echo.
    left: list[dict[str, Stat | None]] = field(default_factory=lambda: [{}, {}])

    @property
    def complete(self) -> bool:
        return not (self.failed or self.not_tried or self.cancelled or self.stopped)

    @contextmanager
    def noting_interruptions(self) -> Iterator[None]:
        """What was done before an interruption must still be reported."""
        try:
            yield
        except CancelledError:
            self.cancelled = True
        except StoppedError as error:
            self.stopped = self.stopped or error
        except OSError as error:
            self.stopped = self.stopped or stop_for(error)

    def log(self) -> None:
        for action in self.done if _log.isEnabledFor(logging.DEBUG) else ():
            _log.debug("Done in %s: %s %s", action.side.name, action.op, action.path)
        for action, why in self.failed[:_FAILURES_LOGGED]:
            _log.warning("Failed in %s: %s %s: %s", action.side.name, action.op, action.path, why)
        ending = f"stopped ({self.stopped})" if self.stopped else "ended"
        _log.info(
            "The run %s: %d done, %d failed, %d not tried",
            "was cancelled" if self.cancelled else ending,
            len(self.done),
            len(self.failed),
            len(self.not_tried),
        )


class Runner:
    """Hands batches of steps to the replicas, and writes them to the history."""

    def __init__(self, connection: Connection, monitor: Monitor, log: RunStore | None) -> None:
        self.result = RunResult()
        self._connection, self._monitor, self._history = connection, monitor, log
        self._uuids = [replica.identity().uuid for replica in connection.replicas]
        # By side: the folder for this run's old versions.
        self.version_folders = [replica.begin_run() for replica in connection.replicas]

    def apply(self, side: Side, units: Sequence[Sequence[LoggedStep]]) -> list[list[Outcome]]:
        log, batch_id = self._history, 0
        if log:
            if self.result.run_id is None:
                self.result.run_id = log.begin(self._connection.pair.id or 0, time.time())
            batch_id = log.begin_batch(
                self.result.run_id, self._uuids[side], self._connection.pair.locations[side], units
            )
        steps = [[logged.step for logged in unit] for unit in units]
        results = self._connection.replicas[side].apply(steps, self._monitor.tick)
        left = self.result.left[side]
        for unit, outcomes in zip(steps, results, strict=False):
            for step, outcome in zip(unit, outcomes, strict=True):
                left[step.origin], left[step.path] = None, outcome.stat
        if log:
            # The steps are done either way. Without this note, undo works out which they were.
            with tolerated("The history lacks the results of some steps", StoppedError):
                log.end_batch(
                    batch_id, [None if r[0].problem else [o.stat for o in r] for r in results]
                )
        return results

    def finish(self) -> None:
        result, options = self.result, self._connection.pair.options
        for side in SIDES:
            replica = self._connection.replicas[side]
            with result.noting_interruptions():
                replica.end_run(complete=result.complete)
                if result.done and not result.cancelled:
                    replica.prune_old_versions(options.keep_days, options.keep_bytes, _RUNS_SPARED)
        # A run that had to stop may have done more than it knows, so it is left open.
        if self._history and result.run_id is not None and not result.stopped:
            with result.noting_interruptions():
                self._history.end(result.run_id, Counter(action.op.value for action in result.done))
        result.notices += self._connection.take_notices()


@contextmanager
def running(connection: Connection, monitor: Monitor, *, logged: bool = True) -> Iterator[Runner]:
    with connection.home.run_store() as log:
        runner = Runner(connection, monitor, log if logged else None)
        with runner.result.noting_interruptions():
            yield runner
        runner.finish()
        runner.result.log()

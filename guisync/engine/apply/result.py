"""What came of a run that changes files."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from guisync.engine.pairs.connection import stop_for
from guisync.model.changes import Action
from guisync.model.files import Stat
from guisync.words.errors import CancelledError, StoppedError
from guisync.words.language import tr
from guisync.words.problems import Problem

_FAILURES_LOGGED = 100
_log = logging.getLogger(__name__)


@dataclass
class RunResult:
    done: list[Action] = field(default_factory=list)
    failed: list[tuple[Action, Problem]] = field(default_factory=list)
    # Left over when the run was cancelled or had to stop.
    not_tried: list[Action] = field(default_factory=list)
    cancelled: bool = False
    stopped: StoppedError | None = None
    # Whether it ended in the middle of steps, so that more may have happened than is listed.
    is_uncertain: bool = False
    notices: list[str] = field(default_factory=list)
    run_id: int | None = None
    bytes_spared_by_delta: int = 0
    # Of whole files that were copied from another on their own side.
    bytes_reused: int = 0
    # By side and path, what the run left there, so that a watcher knows its echo; else empty.
    left: list[dict[str, Stat | None]] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return not (self.failed or self.not_tried or self.cancelled or self.stopped)

    @property
    def bytes_copied(self) -> int:
        """From one side to the other."""
        return sum([action.size for action in self.done]) - self.bytes_reused

    @property
    def when_none_is_done(self) -> str:
        if self.is_uncertain:
            return tr("Some steps were under way. The next run finds out how far they came.")
        return tr("Nothing was changed.")

    def go_on_with(self, later: "RunResult") -> None:
        """For a complete run, and one that follows it at once."""
        self.done += later.done
        self.notices += later.notices
        self.bytes_spared_by_delta += later.bytes_spared_by_delta
        self.bytes_reused += later.bytes_reused
        self.failed, self.not_tried = later.failed, later.not_tried
        self.cancelled, self.stopped = later.cancelled, later.stopped
        self.run_id = later.run_id or self.run_id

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
        if _log.isEnabledFor(logging.DEBUG):
            for action in self.done:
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

"""One automatic run: it obeys every safety stop and the user's skips, and syncs the rest."""

from dataclasses import dataclass

from guisync.content.ignore import IgnoreRules
from guisync.engine.apply.result import RunResult
from guisync.engine.apply.syncing import in_turn, sync
from guisync.engine.compare.busy_files import Unattended, protect_copies
from guisync.engine.compare.comparing import Preview, compare
from guisync.engine.compare.scanning import Scopes
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import connect
from guisync.engine.pairs.home import Home
from guisync.model.changes import Action, Status
from guisync.model.files import REMOVALS, SIDES
from guisync.model.pair import Pair
from guisync.model.paths import parent_path
from guisync.planning.plan.change import ready_actions
from guisync.planning.plan.tree import Plan
from guisync.words.errors import NeedsYouError
from guisync.words.language import tr
from guisync.words.problems import Cause, Problem
from guisync.words.wording import quoted

_SECOND_LOOKS = 3


@dataclass(frozen=True)
class AutomaticRun:
    pair: Pair
    plan: Plan
    result: RunResult
    rules: IgnoreRules

    @property
    def waiting(self) -> list[Problem]:
        """Why things wait that will go by themselves, once for each."""
        problems = (change.decision.problem for change in self.plan.with_status(Status.HELD))
        return [problem for problem in problems if problem and problem.passing]

    def unsettled_folders(self) -> set[str]:
        """Where the next run must look again, whether or not anything happens there."""
        plan, result = self.plan, self.result
        paths = [p for action, _ in result.failed for p in (action.path, action.origin) if p]
        for change in plan.changes.values():
            if change.status is not Status.READY:
                paths += [node.path for node in change.decision.item.nodes if node]
                paths += filter(None, (plan.planned_paths[side].path(change.id) for side in SIDES))
        # These rows stand for what is inside them too.
        wholes = (
            node.path
            for c in plan.changes.values()
            for node in c.nodes
            if node and c.status is not Status.READY and (c.decision.unit or c.folded.files)
        )
        return {*map(parent_path, paths), *wholes}

    def being_written(self) -> set[str]:
        return {
            node.path
            for change in self.plan.with_status(Status.HELD)
            if change.decision.problem and change.decision.problem.cause is Cause.STILL_WRITTEN
            for node in change.nodes
            if node
        }


def run_unattended(
    home: Home,
    pair: Pair,
    monitor: Monitor,
    scopes: Scopes,
    manner: Unattended | None,
    *,
    allow_mass_delete: bool,
) -> AutomaticRun:
    """With no `manner`, the user has asked for it, and it holds nothing back."""
    with connect(home, pair) as connection:
        if connection.pair.state.undone and manner:
            raise NeedsYouError(
                tr("A run of {name} was undone, so automatic sync waits.", name=quoted(pair.name)),
                tr("Sync it once by hand to go on."),
            )
        skips = home.skips(connection.pair)

        def compare_and_sync() -> tuple[Preview, RunResult]:
            preview = compare(connection, monitor, skips, scopes=scopes, unattended=manner)
            deleted: set[Action] = set()
            for _ in range(_SECOND_LOOKS if manner and not manner.small_only else 0):
                # What looks deleted may have moved where no event has come from, or in the scan.
                seen_before, deleted = deleted, _removals(preview.plan)
                if deleted <= seen_before:
                    break
                preview = compare(connection, monitor, skips, unattended=manner)
            return preview, sync(
                connection, preview, monitor, allow_mass_delete=allow_mass_delete, watched=True
            )

        preview, result = in_turn(compare_and_sync)
        result.notices[:0] = preview.notices
        if pair.options.guard_open_files and not (result.stopped or result.cancelled):
            protect_copies(connection, preview.plan)
        return AutomaticRun(connection.pair, preview.plan, result, preview.rules)


def _removals(plan: Plan) -> set[Action]:
    return {action for _, action in ready_actions(plan.changes.values()) if action.op in REMOVALS}


def lift_write_protection(home: Home, pair: Pair) -> None:
    with connect(home, pair) as connection:
        compare(connection, Monitor())  # which finds those that have been renamed
        for replica in connection.replicas:
            replica.write_protect([])

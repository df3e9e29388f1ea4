"""Compare: from two folders to a plan that can be edited. It changes none of the user's files."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from guisync.content.ignore import (
    IgnoreRules,
)
from guisync.engine.compare.busy_files import Unattended, find_busy_files
from guisync.engine.compare.room import find_more_room
from guisync.engine.compare.scanning import Scopes, ignore_rules, scan_and_match
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.changes import Category, Choice, Status
from guisync.model.files import Kind, Side
from guisync.model.options import Mode
from guisync.model.pair import Pair, PairState
from guisync.planning.comparison.items import Comparison
from guisync.planning.editing import requests
from guisync.planning.execution.rename_map import rename_map_of
from guisync.planning.plan.change import Change
from guisync.planning.plan.edits import Choose, Edit, Redirect, locate
from guisync.planning.plan.tree import Plan
from guisync.planning.reconcile.incremental import Planner
from guisync.words.errors import EditRefusedError
from guisync.words.language import tr
from guisync.words.wording import quoted

_LEFT_OUT_NAMED = 3
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Preview:
    """A plan, with all that is needed to edit it and to sync it."""

    pair: Pair
    afresh: bool
    comparison: Comparison
    rules: IgnoreRules
    edits: tuple[Edit, ...]
    planner: Planner
    plan: Plan
    notices: tuple[str, ...]
    # Whether it was cut down to some listed steps, and so is no sync of the whole pair.
    is_narrowed: bool = False

    def state_of(self, pair: Pair) -> PairState:
        return state_with(pair.state, self.plan)

    def rename_map(self) -> dict[str, str]:
        """Of the second folder."""
        return rename_map_of(self.unfolded().plan, Side.B)

    def with_edits(self, edits: Sequence[Edit]) -> "Preview":
        return replace(self, edits=tuple(edits), plan=self.planner.plan_with(edits))

    def unfolded(self, folders: Iterable[Change] | None = None) -> "Preview":
        """With a row for each file of these folders, or of all."""
        rows = self.plan.folded if folders is None else folders
        nodes = (node for row in rows for node in row.decision.item.nodes)
        self.comparison.unfold(node for node in nodes if node in self.comparison.folds)
        return self.with_edits(self.edits)

    def edited(self, edit: Edit) -> "Preview":
        """With one more edit. Raises EditRefusedError if it is impossible."""
        if isinstance(edit, Redirect | Choose) and edit.path:
            anchor = (edit.subject if isinstance(edit, Redirect) else edit.subjects[0])[edit.side]
            is_folder = anchor is not None and anchor.kind is Kind.FOLDER
            if self.rules.ignores_path(edit.path, is_folder):
                raise EditRefusedError(
                    tr(
                        "{path} is ignored, so it would no longer be synced.",
                        path=quoted(edit.path),
                    )
                )
        after = self.with_edits((*self.edits, edit))
        requests.check_outcome(edit, self.plan, after.plan)
        return after


def compare(
    connection: Connection,
    monitor: Monitor,
    edits: Sequence[Edit] = (),
    *,
    afresh: bool = False,
    scopes: Scopes = (None, None),
    unattended: Unattended | None = None,
) -> Preview:
    pair, rules = connection.pair, ignore_rules(connection)
    comparison = scan_and_match(connection, rules, monitor, scopes, afresh=afresh)
    monitor.begin(tr("Making the plan"))

    def derived() -> tuple[Planner, Plan]:
        with monitor.interruptible():
            planner = Planner(comparison)
            return planner, planner.plan_with(edits)

    planner, plan = derived()
    conflicts = {change.conflict for change in plan.changes.values() if change.conflict}
    text, documents = pair.options.merge_text, pair.options.merge_documents
    if conflicts and (text or documents) and pair.options.mode is Mode.TWO_WAY:
        from guisync.engine.conflicts.merging import automatic_merges  # slow to import

        comparison.merges = automatic_merges(
            connection, comparison, conflicts, monitor, text=text, documents=documents
        )
        planner, plan = derived()
    if find_more_room(connection, plan):
        planner, plan = derived()
    if find_busy_files(connection, plan, unattended, monitor):
        planner, plan = derived()
    monitor.tick()
    connection.save_state(state_with(pair.state, plan))
    pair = connection.pair
    _log.info(
        "The plan has %d steps, %d conflicts and %d problems",
        plan.step_count,
        pair.state.conflicts,
        pair.state.problems,
    )
    return Preview(
        pair,
        afresh,
        comparison,
        rules,
        tuple(edits),
        planner,
        plan,
        (*connection.take_notices(), *_lapsed_merges(plan, edits)),
    )


def _lapsed_merges(plan: Plan, edits: Sequence[Edit]) -> list[str]:
    merged = {
        anchor.path
        for edit in edits
        if isinstance(edit, Choose) and edit.choice is Choice.MERGE
        for subject in edit.subjects
        if not locate(subject, plan.comparison.views)
        for anchor in subject
        if anchor
    }
    return [
        tr(
            "{path} has changed since you merged it. Open the conflict to go on from your merge.",
            path=quoted(change.path),
        )
        for change in plan.with_status(Status.CONFLICT)
        if change.path in merged
    ]


def state_with(state: PairState, plan: Plan) -> PairState:
    """The pair's state with what this plan has to do, and what it cannot."""
    conflicts, held = plan.with_status(Status.CONFLICT), plan.with_status(Status.HELD)
    problems = sum(not (c.decision.problem and c.decision.problem.passing) for c in held)
    pending = plan.step_count + len(held) - problems + plan.counts[Category.SKIPPED]
    left_out = sorted(c.path for c in plan.with_status(Status.UNTOUCHED) if c.decision.problem)
    return replace(
        state,
        pending=pending,
        skipped=plan.counts[Category.SKIPPED],
        conflicts=len(conflicts),
        problems=problems,
        left_out=len(left_out),
        first_left_out=tuple(left_out[:_LEFT_OUT_NAMED]),
    )

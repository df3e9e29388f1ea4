"""Sync: what comes before and after carrying out a plan."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice
from typing import TypeVar

from guisync.engine.apply.loop import running
from guisync.engine.apply.plan_script import PlanScript
from guisync.engine.apply.result import RunResult
from guisync.engine.compare.comparing import Preview, state_with
from guisync.engine.compare.room import make_room
from guisync.engine.conflicts.bases import Settled, keep_bases
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.engine.pairs.partners import note_partners
from guisync.engine.pairs.portable_settings import exchange_settings
from guisync.model.files import SIDES, Aspect, Op
from guisync.planning.execution.leftovers import leftovers_of
from guisync.planning.execution.ordering import order_side
from guisync.planning.execution.records import Ledger
from guisync.planning.plan.mass_deletion import check_deletions
from guisync.planning.plan.tree import Plan
from guisync.system.log import tolerated
from guisync.words.errors import CancelledError, OutdatedPlanError, OvertakenError, StoppedError
from guisync.words.language import tr
from guisync.words.problems import Cause
from guisync.words.wording import printable, quoted

Result = TypeVar("Result")
_RECORDS_AT_ONCE = 25_000


def sync(
    connection: Connection,
    preview: Preview,
    monitor: Monitor,
    *,
    allow_mass_delete: bool = False,
    watched: bool = False,
) -> RunResult:
    """Raises only if none of the user's files was changed. A preview can be synced once."""
    # Looking at other plans of its comparison may have unfolded some files.
    plan, replicas = preview.with_edits(preview.edits).plan, connection.replicas
    identities = [replica.identity() for replica in replicas]
    if any(
        (i.uuid, i.counter + 1) != v.stamp
        for i, v in zip(identities, plan.comparison.views, strict=True)
    ):
        raise OutdatedPlanError(
            tr("These folders have been synced since the comparison."), tr("Compare again.")
        )
    if not allow_mass_delete:
        check_deletions(plan)
    make_room(connection, plan)
    _remember_pair(connection, tuple(identity.uuid for identity in identities), preview.afresh)

    monitor.begin(tr("Preparing"))
    result = _carry_out(connection, plan, preview.rules.patterns, monitor, watched)
    state = state_with(connection.pair.state, plan)
    passing = sum(bool(problem.passing) for _, problem in result.failed)
    state = replace(
        state,
        undone=False,
        last_mode=state.last_mode if preview.is_narrowed else connection.options.mode,
        pending=state.pending - plan.step_count + len(result.not_tried) + passing,
        problems=state.problems + len(result.failed) - passing,
    )
    with result.noting_interruptions():
        ended = not (result.cancelled or result.stopped)
        connection.save_state(replace(state, synced_at=time.time()) if ended else state)
    with result.noting_interruptions():
        if not (result.stopped or result.cancelled):
            note_partners(connection, plan, result.done, result.complete)
            if not (watched and connection.options.guard_open_files):
                for replica in replicas:
                    replica.write_protect([])
            if not connection.pair.state.card_key:
                exchange_settings(connection.home, connection.home.latest(connection.pair))
                connection.pair = connection.home.current(connection.pair)
    result.notices += connection.take_notices()
    return result


def in_turn(compare_and_sync: Callable[[], Result]) -> Result:
    """If another computer came between the two, it is done again. By then the turn is ours."""
    try:
        return compare_and_sync()
    except OvertakenError:
        return compare_and_sync()


def may_fit_now(plan: Plan, result: RunResult) -> bool:
    """Whether another run could make room of what this one has just replaced or deleted."""
    short = plan.options.make_room and plan.held_by(Cause.NO_SPACE)
    return bool(short) and any(action.op in (Op.DELETE, Op.UPDATE) for action in result.done)


def _carry_out(
    connection: Connection, plan: Plan, ignore: tuple[str, ...], monitor: Monitor, watched: bool
) -> RunResult:
    ledger, settled = Ledger(plan), Settled()
    with monitor.interruptible():
        if not (
            plan.step_count or any(next(Ledger(plan).agreements(side), None) for side in SIDES)
        ):
            return RunResult(left=[{}, {}])
    with running(connection, monitor, plan.bare_actions, planned=True) as loop, closing(ledger):
        if watched:
            loop.result.left = [{}, {}]
        for side, replica in zip(SIDES, connection.replicas, strict=True):
            if plan.comparison.aliases:
                replica.unify(plan.comparison.aliases)
            agreements, known = ledger.agreements(side), plan.comparison.views[side].records
            while records := list(islice(agreements, _RECORDS_AT_ONCE)):
                monitor.tick()
                replica.save_records(records, [])
                for record in records:
                    before = known.get(record.id)
                    if (
                        not before
                        or before.vectors[Aspect.CONTENT] != record.vectors[Aspect.CONTENT]
                    ):
                        settled.note(record)
        script = PlanScript(plan, ledger, settled, connection.replicas, loop, ignore)
        monitor.begin(tr("Syncing"), plan.step_count, sum(t.bytes_to_copy for t in plan.totals))
        for side in SIDES:
            monitor.rename_phase(tr("Updating {label}", label=printable(plan.labels[side])))
            with monitor.interruptible():
                units = order_side(plan, side)
            script.run(side, units)
        if not loop.result.failed and (leftovers := leftovers_of(plan)):
            with tolerated("What is left open is not noted", StoppedError):
                connection.home.save_leftovers(connection.pair, leftovers)
        with suppress(CancelledError):  # every step is done by now
            keep_bases(connection, plan, settled.newest(), monitor)
    return loop.result


def _remember_pair(connection: Connection, uuids: tuple[str, ...], afresh: bool) -> None:
    home, pair = connection.home, connection.pair
    if pair.id is None:
        # A pair is remembered from its first run, but that run's options are not.
        stored = home.save(home.pair_for(*pair.locations))
        pair = replace(pair, id=stored.id, name=stored.name, state=stored.state)
        if pair.options.mode is not stored.options.mode:
            home.notices.append(
                tr(
                    "This pair is remembered as {name}. Its mode holds for this run only: "
                    "give it again next time, or set it in the window.",
                    name=quoted(pair.name),
                )
            )
    if afresh or not pair.state.uuids:
        pair = home.save_state(pair, replace(pair.state, uuids=uuids, synced_at=None))
    connection.pair = pair

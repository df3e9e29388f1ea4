"""Sync: the safety stops, and the frame around carrying out a plan."""

import time
from contextlib import suppress
from dataclasses import replace

from guisync.engine.apply.applying import Applier
from guisync.engine.apply.runs import RunResult, running
from guisync.engine.compare.comparing import Preview, state_with
from guisync.engine.conflicts.bases import keep_bases
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.engine.pairs.drives import exchange_settings
from guisync.engine.pairs.partners import note_meeting
from guisync.model.files import SIDES
from guisync.planning.execution.records import Ledger
from guisync.planning.plan.tree import Plan
from guisync.replicas.protocol import Replica
from guisync.words.errors import CancelledError, MassDeleteError, OutdatedPlanError
from guisync.words.language import counted, number_text, tr
from guisync.words.wording import printable, quoted

_TWINS_AT_ONCE = 25_000


def check_deletions(plan: Plan) -> None:
    if alarm := plan.mass_deletion():
        side, deleted, had = alarm
        label, files = printable(plan.labels[side]), counted(had, "{n} file", "{n} files")
        raise MassDeleteError(
            tr(
                "This would delete {deleted} of the {files} in {label}.",
                deleted=number_text(deleted),
                files=files,
                label=label,
            )
            if deleted < had
            else tr("This would delete everything ({files}) in {label}.", files=files, label=label),
            tr("Check that this is what you want."),
        )


def sync(
    connection: Connection,
    preview: Preview,
    monitor: Monitor,
    *,
    allow_mass_delete: bool = False,
    keep_guards: bool = False,
) -> RunResult:
    """Raises only if nothing was changed. A preview can be synced once."""
    plan, replicas = preview.plan, connection.replicas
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
    _remember_pair(connection, tuple(identity.uuid for identity in identities), preview.afresh)

    monitor.begin(tr("Preparing"))
    ledger = Ledger(plan)
    with monitor.interruptible():
        agreements = [list(ledger.agreements(side)) for side in SIDES]
    result = RunResult()
    if any(agreements) or plan.step_count or plan.comparison.twins:
        with running(connection, monitor) as runner:
            result = runner.result
            applier = Applier(plan, ledger, replicas, runner, monitor)
            try:
                _record_twins(plan, replicas, monitor)
                for replica, records in zip(replicas, agreements, strict=True):
                    if plan.comparison.aliases:
                        replica.unify(plan.comparison.aliases)
                    replica.save_records(records)
                applier.run()
            finally:
                result.not_tried = applier.untried()
                ledger.close()
            with suppress(CancelledError):  # every step is done by now
                keep_bases(connection, plan, monitor)
    state = state_with(connection.pair.state, plan)
    state = replace(
        state,
        undone=False,
        pending=state.pending - plan.step_count + len(result.not_tried),
        problems=state.problems + len(result.failed),
    )
    with result.noting_interruptions():
        ended = not (result.cancelled or result.stopped)
        connection.save_state(replace(state, synced_at=time.time()) if ended else state)
    with result.noting_interruptions():
        if not (result.stopped or result.cancelled):
            note_meeting(connection, plan, result)
            for replica in () if keep_guards else replicas:
                replica.guard([])
            if not connection.pair.state.card_key:
                exchange_settings(connection.home, connection.home.latest(connection.pair))
                connection.pair = connection.home.current(connection.pair)
    result.notices += connection.take_notices()
    return result


def _record_twins(plan: Plan, replicas: tuple[Replica, Replica], monitor: Monitor) -> None:
    if twins := plan.comparison.twins:
        for side in SIDES:
            for records in twins.all_records(side, _TWINS_AT_ONCE):
                monitor.tick()
                replicas[side].save_records(records)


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

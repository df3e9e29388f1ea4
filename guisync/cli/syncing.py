"""`sync` and `plan`, for one pair or for all."""

import sys
from argparse import Namespace
from collections.abc import Callable

from guisync.cli import output
from guisync.cli.choosing import (
    all_pairs,
    given_pair,
    second_folder,
    warn_of_another_mode,
)
from guisync.cli.output import ExitStatus, print_json, say
from guisync.cli.progress import watched
from guisync.facade.engine import Engine, RunResult, in_turn
from guisync.facade.plans import (
    Preview,
    check_deletions,
    plan_file,
)
from guisync.model.files import Side
from guisync.words.errors import (
    BadInputError,
    GuisyncError,
    MassDeleteError,
)
from guisync.words.language import counted
from guisync.words.wording import quoted

Report = dict[str, object]  # what is printed, if JSON is asked for


def sync(arguments: Namespace) -> int:
    home = Engine()
    if arguments.dry_run and arguments.create:
        raise BadInputError(
            "--dry-run makes nothing, so it cannot go with --create.",
            "Make the folder with `guisync pairs add --create` first.",
        )
    run = _plan if arguments.dry_run else _sync
    status, report = _for_all(run, home, arguments) if arguments.all else run(home, arguments)
    if arguments.json:
        print_json(report)
    return status


def plan(arguments: Namespace) -> int:
    status, report = _plan(Engine(), arguments)
    if arguments.json or arguments.rename_map:
        print_json(report)
    return status


def _for_all(
    run: Callable[[Engine, Namespace], tuple[int, Report]], home: Engine, arguments: Namespace
) -> tuple[int, Report]:
    """One that stops does not keep the others from their turn, unless it was cancelled."""
    statuses, reports = set(), []
    for name, own in all_pairs(home, arguments).items():
        say(f"{name}:")
        try:
            status, report = run(home, own)
        except GuisyncError as error:
            status, report = output.report_error(error, takes_flags=True)
        sys.stdout.flush()
        statuses.add(status)
        reports.append({"name": name, "status": status, **report})
        if report.get("cancelled"):
            break
    if not reports:
        say(output.NO_PAIRS)
    status = ExitStatus.REMAINS if len(statuses) > 1 else max(statuses, default=ExitStatus.DONE)
    return status, {"format": plan_file.FORMAT, "pairs": reports}


def _sync(home: Engine, arguments: Namespace) -> tuple[int, Report]:
    pair = given_pair(home, arguments)
    warn_of_another_mode(pair, arguments)
    with (
        second_folder(home, pair, create=arguments.create),
        watched() as monitor,
        home.open(pair, afresh=arguments.pair_afresh) as connection,
    ):

        def compare_and_sync() -> tuple[Preview, RunResult]:
            preview = connection.compare(monitor)
            say(*preview.notices)
            allowed = arguments.allow_mass_delete
            return preview, connection.sync(preview, monitor, allow_mass_delete=allowed)

        preview, result = in_turn(compare_and_sync)
        preview = connection.sync_the_rest(preview, result, monitor)
    if not arguments.json:
        output.print_actions(result.done, connection.pair.labels, as_json=False)
    status = output.sum_up(result, connection.pair.labels, preview.plan)
    if connection.pair.state.conflicts:
        a, b = connection.pair.labels
        say(f"`guisync resolve` settles one: --keep a for {quoted(a)}, b for {quoted(b)}, or both.")
    if arguments.json:
        return status, output.plain_result(result, preview.plan)
    return status, {"cancelled": result.cancelled}


def _plan(home: Engine, arguments: Namespace) -> tuple[int, Report]:
    pair = given_pair(home, arguments)
    warn_of_another_mode(pair, arguments)
    with watched() as monitor, home.open(pair, afresh=arguments.pair_afresh) as connection:
        preview = connection.compare(monitor)
    report: Report = {}
    plan = preview.plan
    say(*preview.notices)
    if getattr(arguments, "rename_map", False):
        report = dict(preview.rename_map())
        if others := plan.totals[Side.A].renames:
            say(
                "A map is for one folder, B. It leaves out "
                f"{counted(others, '{n} rename', '{n} renames')} in A."
            )
    elif arguments.json:
        report = plan_file.plain_plan(preview)
    else:
        output.print_plan(plan)
    try:
        check_deletions(plan)
    except MassDeleteError as alarm:
        say(f"{alarm.title} A sync needs --allow-mass-delete for that.")
    return ExitStatus.REMAINS if output.leaves_something(plan) else ExitStatus.DONE, report

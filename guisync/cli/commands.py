"""What each command does."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

from guisync.cli import output
from guisync.cli.arguments import WINDOW_COMMANDS, with_given_options
from guisync.cli.output import ExitStatus, print_json, say
from guisync.cli.progress import watched
from guisync.facade.engine import Engine, RunResult, in_turn
from guisync.facade.plans import Preview, check_deletions, damaged, plan_file, repairs_only
from guisync.model.files import Side
from guisync.model.location import Location, Locations, labels_for
from guisync.model.options import CompareBy, Mode, Options, Policy, Trigger
from guisync.model.pair import Pair, find_run
from guisync.words.errors import QT_ADVICE, BadInputError, MassDeleteError, StoppedError
from guisync.words.language import counted
from guisync.words.wording import quoted


def _stored_pair(home: Engine, arguments: Namespace) -> Pair:
    if arguments.b is None:
        pair = home.located(home.pair_named(arguments.a))
    else:
        pair = home.pair_for(arguments.a, arguments.b)
    pair, proposal = home.exchange_settings(pair)
    if proposal:
        say(proposal.text)
    return pair


def _for_this_run(pair: Pair, arguments: Namespace) -> Pair:
    """With its folders in the order given, and its options as overridden."""
    if arguments.b is not None and pair.locations[Side.B].is_same(
        Location.of(arguments.a).normalised()
    ):
        pair = _turned_around(pair, arguments)
    return replace(pair, options=with_given_options(pair.options, arguments))


def _pair(home: Engine, arguments: Namespace) -> Pair:
    return _for_this_run(_stored_pair(home, arguments), arguments)


def _turned_around(pair: Pair, arguments: Namespace) -> Pair:
    options = pair.options
    if options.mode is not Mode.TWO_WAY and getattr(arguments, "mode", "") is None:
        raise BadInputError(
            f"These folders are the pair {quoted(pair.name)}, "
            f"which is set to {options.mode} the other way.",
            "Give them in that order, or choose a --mode.",
        )
    policy = {Policy.A: Policy.B, Policy.B: Policy.A}.get(options.on_conflict, options.on_conflict)
    return replace(
        pair, locations=pair.locations[::-1], options=replace(options, on_conflict=policy)
    )


def _sync(arguments: Namespace) -> int:
    home, afresh = Engine(), arguments.pair_afresh
    with watched() as monitor, home.open(_pair(home, arguments), afresh=afresh) as connection:

        def compare_and_sync() -> tuple[Preview, RunResult]:
            preview = connection.compare(monitor)
            say(*preview.notices)
            allowed = arguments.allow_mass_delete
            return preview, connection.sync(preview, monitor, allow_mass_delete=allowed)

        preview, result = in_turn(compare_and_sync)
        preview = connection.sync_the_rest(preview, result, monitor)
    return output.report_run(result, connection.pair.labels, preview.plan, arguments.json)


def _plan(arguments: Namespace) -> int:
    home, afresh = Engine(), arguments.pair_afresh
    with watched() as monitor, home.open(_pair(home, arguments), afresh=afresh) as connection:
        preview = connection.compare(monitor)
    plan = preview.plan
    say(*preview.notices)
    if arguments.rename_map:
        print_json(preview.rename_map())
        if others := plan.totals[Side.A].renames:
            say(
                "A map is for one folder, B. It leaves out "
                f"{counted(others, '{n} rename', '{n} renames')} in A."
            )
    elif arguments.json:
        print_json(plan_file.plain_plan(preview))
    else:
        output.print_plan(plan)
    try:
        check_deletions(plan)
    except MassDeleteError as alarm:
        say(f"{alarm.title} A sync needs --allow-mass-delete for that.")
    return ExitStatus.REMAINS if output.leaves_something(plan) else ExitStatus.DONE


def _apply(arguments: Namespace) -> int:
    if arguments.renames:
        locations = _one_folder(arguments.target)
        with watched() as monitor:
            result = Engine().apply_rename_map(arguments.renames, locations[Side.B], monitor)
        return output.report_run(result, labels_for(locations), None, arguments.json)
    with watched() as monitor:
        preview, result = Engine().apply_plan_file(
            arguments.target,
            monitor,
            afresh=arguments.pair_afresh,
            allow_mass_delete=arguments.allow_mass_delete,
        )
    say(*preview.notices)
    return output.report_run(result, preview.plan.labels, preview.plan, arguments.json)


def _one_folder(path: str) -> Locations:
    """A folder that stands by itself counts as the second."""
    return Location.of(""), Location.of(path).normalised()


def _verify(arguments: Namespace) -> int:
    home = Engine()
    pair = _pair(home, arguments)
    # Two-way and asking, so that damage on either side comes to light and stays unsettled.
    options = replace(
        pair.options,
        compare=CompareBy.CONTENT,
        mode=Mode.TWO_WAY,
        on_conflict=Policy.ASK,
        renames_only=False,
        merge_text=False,
        merge_documents=False,
    )
    with watched() as monitor, home.open(replace(pair, options=options)) as connection:
        preview = connection.compare(monitor)
        say(*preview.notices)
        if arguments.repair:
            preview = repairs_only(preview)
            result = connection.sync(preview, monitor)
    if arguments.repair:
        return output.report_run(result, connection.pair.labels, preview.plan, arguments.json)
    return output.report_damage(preview.plan, damaged(preview.plan), arguments.json)


def _watch(arguments: Namespace) -> int:
    from guisync.cli.watch import watch

    home = Engine()
    pair = _stored_pair(home, arguments)
    home.check_pairable(pair)
    if pair.id is None:
        home.check_present(pair)
    trigger = (
        Trigger.TIMER
        if arguments.every
        else Trigger.DRIVE
        if arguments.when_drive_appears
        else Trigger.CHANGE
    )

    def overrides(stored: Pair) -> Pair:
        given = _for_this_run(stored, arguments)
        limit = (arguments.megabytes or 0) * 10**6 or given.options.speed_limit
        options = replace(
            given.options, trigger=trigger, every_minutes=arguments.every or 1, speed_limit=limit
        )
        return replace(given, options=options)

    watch(home, pair, overrides, arguments.allow_mass_delete, arguments.json)
    return ExitStatus.DONE


def _partners(arguments: Namespace) -> int:
    home = Engine()
    with home.open(_pair(home, arguments)) as connection:
        found = connection.other_partners()
        if arguments.forget:
            lost = [(side, partner) for side, partner in found if partner.uuid == arguments.forget]
            if not lost:
                raise BadInputError(
                    f"There is no partner {quoted(arguments.forget)}.",
                    "Leave out --forget to list them.",
                )
            for side, partner in lost:
                connection.forget_partner(side, partner.uuid)
        output.print_partners(connection.other_partners(), connection.pair.labels, arguments.json)
    return ExitStatus.DONE


def _pairs(arguments: Namespace) -> int:
    home = Engine()
    pairs = home.pairs()
    say(*home.take_notices())
    output.print_pairs(pairs, arguments.json)
    return ExitStatus.DONE


def _import(arguments: Namespace) -> int:

    pairs, left_out = Engine().import_pairs(arguments.file)
    say(*left_out)
    output.print_pairs(pairs, arguments.json, left_out=left_out)
    return ExitStatus.REMAINS if left_out else ExitStatus.DONE


def _renamed_folder(arguments: Namespace) -> Locations:
    if arguments.b is not None:
        raise BadInputError(
            "--renames is for one folder.", "Give only the one that was renamed in."
        )
    return _one_folder(arguments.a)


def _history(arguments: Namespace) -> int:
    home = Engine()
    if arguments.renames:
        locations = _renamed_folder(arguments)
        runs = home.renames_in(locations[Side.B])
    else:
        pair = _pair(home, arguments)
        locations, runs = pair.locations, home.runs(pair)
    say(*home.take_notices())
    if arguments.run is None:
        output.print_runs(runs, arguments.json)
    else:
        actions = home.actions_of(locations, runs, arguments.run)
        output.print_actions(actions, labels_for(locations), arguments.json)
    return ExitStatus.DONE


def _undo(arguments: Namespace) -> int:
    home = Engine()
    if arguments.renames:
        locations = _renamed_folder(arguments)
        with watched() as monitor:
            result = home.undo_renames(locations[Side.B], arguments.run, monitor)
    else:
        pair = _pair(home, arguments)
        locations, run = pair.locations, find_run(home.runs(pair), arguments.run)
        with watched() as monitor, home.open(pair) as connection:
            result = connection.undo(run.id, monitor)
    return output.report_run(result, labels_for(locations), None, arguments.json)


def _window(arguments: Namespace) -> int:
    try:
        from guisync.ui.app import run_window
    except ImportError as error:
        raise StoppedError(f"The window cannot be loaded ({error}).", QT_ADVICE) from error

    home, pair = Engine(), None
    if arguments.command == "demo":
        pair = home.make_demo()
    elif arguments.command == "open":
        pair = _pair(home, arguments)
        if pair.id is None:
            home.check_present(pair)
            pair = replace(pair, id=home.save(replace(pair, options=Options())).id)
    return run_window(home, pair, hidden=arguments.command == "tray")


COMMANDS: dict[str | None, Callable[[Namespace], int]] = {
    **dict.fromkeys(WINDOW_COMMANDS, _window),
    "sync": _sync,
    "plan": _plan,
    "apply": _apply,
    "verify": _verify,
    "watch": _watch,
    "partners": _partners,
    "import": _import,
    "pairs": _pairs,
    "history": _history,
    "undo": _undo,
}

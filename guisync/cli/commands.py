"""What each command does."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

from guisync.cli import output
from guisync.cli.arguments import WINDOW_COMMANDS, with_given_options
from guisync.cli.output import ExitStatus, print_json, say
from guisync.cli.progress import watched
from guisync.engine.apply.repairing import damaged, repairs_only
from guisync.engine.apply.syncing import check_deletions, sync
from guisync.engine.compare.comparing import compare
from guisync.engine.files.plan_file import plain_plan, read_plan_file
from guisync.engine.history import undoing
from guisync.engine.pairs import drives, partners
from guisync.engine.pairs.connection import connect
from guisync.engine.pairs.home import Home
from guisync.engine.pairs.locations import (
    check_pairable,
    check_present,
    labels_for,
    normalised,
    same_location,
)
from guisync.model.files import Side
from guisync.model.options import CompareBy, Mode, Options, Policy, Trigger
from guisync.planning.execution.rename_map import rename_map_of
from guisync.store.pairs import Pair
from guisync.words.errors import QT_ADVICE, BadInputError, MassDeleteError, StoppedError
from guisync.words.language import counted
from guisync.words.wording import quoted


def _stored_pair(home: Home, arguments: Namespace) -> Pair:
    if arguments.b is None:
        pair = drives.located(home, home.pair_named(arguments.a))
    else:
        pair = home.pair_for(arguments.a, arguments.b)
    pair, proposal = drives.exchange_settings(home, pair)
    if proposal:
        say(proposal.text)
    return pair


def _for_this_run(pair: Pair, arguments: Namespace) -> Pair:
    """With its folders in the order given, and its options as overridden."""
    if arguments.b is not None and same_location(pair.locations[Side.B], normalised(arguments.a)):
        pair = _turned_around(pair, arguments)
    return replace(pair, options=with_given_options(pair.options, arguments))


def _pair(home: Home, arguments: Namespace) -> Pair:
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
    home, afresh = Home(), arguments.pair_afresh
    with watched() as monitor, connect(home, _pair(home, arguments), afresh=afresh) as connection:
        preview = compare(connection, monitor, afresh=afresh)
        say(*preview.notices)
        result = sync(connection, preview, monitor, allow_mass_delete=arguments.allow_mass_delete)
    return output.report_run(result, connection.labels, preview.plan, arguments.json)


def _plan(arguments: Namespace) -> int:
    home, afresh = Home(), arguments.pair_afresh
    with watched() as monitor, connect(home, _pair(home, arguments), afresh=afresh) as connection:
        preview = compare(connection, monitor, afresh=afresh)
    plan = preview.plan
    say(*preview.notices)
    if arguments.rename_map:
        print_json(rename_map_of(plan, Side.B))
        if others := plan.totals[Side.A].renames:
            say(
                "A map is for one folder, B. It leaves out "
                f"{counted(others, '{n} rename', '{n} renames')} in A."
            )
    elif arguments.json:
        print_json(plain_plan(preview))
    else:
        output.print_plan(plan)
    try:
        check_deletions(plan)
    except MassDeleteError as alarm:
        say(f"{alarm.title} A sync needs --allow-mass-delete for that.")
    return ExitStatus.REMAINS if output.leaves_something(plan) else ExitStatus.DONE


def _apply(arguments: Namespace) -> int:
    from guisync.engine.files.renaming import apply_rename_map, read_rename_map
    from guisync.engine.files.replaying import narrow

    home = Home()
    if arguments.renames:
        renames = read_rename_map(arguments.renames)
        with watched() as monitor:
            result = apply_rename_map(renames, arguments.target, home.folder, monitor)
        return output.report_run(
            result, ("", labels_for(("", normalised(arguments.target)))[1]), None, arguments.json
        )
    file = read_plan_file(arguments.target)
    a, b = map(normalised, file.locations)
    pair = replace(home.pair_for(a, b), locations=(a, b), options=file.options)
    afresh = arguments.pair_afresh
    with watched() as monitor, connect(home, pair, afresh=afresh) as connection:
        preview, refused = narrow(compare(connection, monitor, afresh=afresh), file.actions)
        say(*preview.notices)
        result = sync(connection, preview, monitor, allow_mass_delete=arguments.allow_mass_delete)
    result.failed += refused
    return output.report_run(result, connection.labels, preview.plan, arguments.json)


def _verify(arguments: Namespace) -> int:
    home = Home()
    pair = _pair(home, arguments)
    # Two-way and asking, so that damage on either side comes to light and stays unsettled.
    options = replace(
        pair.options,
        compare=CompareBy.CONTENT,
        mode=Mode.TWO_WAY,
        on_conflict=Policy.ASK,
        renames_only=False,
        merge_text=False,
    )
    with watched() as monitor, connect(home, replace(pair, options=options)) as connection:
        preview = compare(connection, monitor)
        say(*preview.notices)
        if arguments.repair:
            preview = repairs_only(preview)
            result = sync(connection, preview, monitor)
    if arguments.repair:
        return output.report_run(result, connection.labels, preview.plan, arguments.json)
    return output.report_damage(preview.plan, damaged(preview.plan), arguments.json)


def _watch(arguments: Namespace) -> int:
    from guisync.cli.watch import watch

    home = Home()
    pair = _stored_pair(home, arguments)
    check_pairable(pair.locations)
    if pair.id is None:
        check_present(pair.locations, home.folder)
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


def _serve(arguments: Namespace) -> int:
    from guisync.cli.serve import serve

    serve(Home().folder)
    return ExitStatus.DONE


def _partners(arguments: Namespace) -> int:
    home = Home()
    with connect(home, _pair(home, arguments)) as connection:
        found = partners.other_partners(connection)
        if arguments.forget:
            lost = [(side, partner) for side, partner in found if partner.uuid == arguments.forget]
            if not lost:
                raise BadInputError(
                    f"There is no partner {quoted(arguments.forget)}.",
                    "Leave out --forget to list them.",
                )
            for side, partner in lost:
                partners.forget_partner(connection.replicas[side], partner.uuid)
        output.print_partners(
            partners.other_partners(connection), connection.labels, arguments.json
        )
    return ExitStatus.DONE


def _pairs(arguments: Namespace) -> int:
    home = Home()
    pairs = home.pairs()
    say(*home.take_notices())
    output.print_pairs(pairs, arguments.json)
    return ExitStatus.DONE


def _import(arguments: Namespace) -> int:
    from guisync.engine.importing.importer import import_pairs

    pairs, left_out = import_pairs(Home(), arguments.file)
    say(*left_out)
    output.print_pairs(pairs, arguments.json, left_out=left_out)
    return ExitStatus.REMAINS if left_out else ExitStatus.DONE


def _history(arguments: Namespace) -> int:
    home = Home()
    pair = _pair(home, arguments)
    runs = home.runs(pair)
    say(*home.take_notices())
    if arguments.run is None:
        output.print_runs(runs, arguments.json)
    else:
        actions = undoing.actions_of(home, pair, undoing.find_run(runs, arguments.run))
        output.print_actions(actions, labels_for(pair.locations), arguments.json)
    return ExitStatus.DONE


def _undo(arguments: Namespace) -> int:
    home = Home()
    pair = _pair(home, arguments)
    run = undoing.find_run(home.runs(pair), arguments.run)
    with watched() as monitor, connect(home, pair) as connection:
        result = undoing.undo(connection, run, monitor)
    return output.report_run(result, connection.labels, None, arguments.json)


def _window(arguments: Namespace) -> int:
    try:
        from guisync.ui.app import run_window
    except ImportError as error:
        raise StoppedError(f"The window cannot be loaded ({error}).", QT_ADVICE) from error

    home, pair = Home(), None
    if arguments.command == "demo":
        from guisync.engine.pairs.demo import make_demo

        pair = make_demo(home)
    elif arguments.command == "open":
        pair = _pair(home, arguments)
        if pair.id is None:
            check_present(pair.locations, home.folder)
            pair = replace(pair, id=home.save(replace(pair, options=Options())).id)
    return run_window(home, pair, hidden=arguments.command == "tray")


COMMANDS: dict[str | None, Callable[[Namespace], int]] = {
    **dict.fromkeys(WINDOW_COMMANDS, _window),
    "sync": _sync,
    "plan": _plan,
    "apply": _apply,
    "verify": _verify,
    "watch": _watch,
    "serve": _serve,
    "partners": _partners,
    "import": _import,
    "pairs": _pairs,
    "history": _history,
    "undo": _undo,
}

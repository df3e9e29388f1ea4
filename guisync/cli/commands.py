"""What each command does."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

from guisync.cli import one_file, output, syncing
from guisync.cli.arguments import WINDOW_COMMANDS
from guisync.cli.choosing import given_pair
from guisync.cli.output import ExitStatus, say
from guisync.cli.pairs import pairs
from guisync.cli.progress import watched
from guisync.facade.engine import Engine
from guisync.facade.plans import damaged, repairs_only
from guisync.model.files import Side
from guisync.model.location import Location, Locations, labels_for
from guisync.model.options import CompareBy, Mode, Options, Policy
from guisync.model.pair import find_run
from guisync.words.errors import QT_ADVICE, BadInputError, StoppedError
from guisync.words.wording import quoted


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
    pair = given_pair(home, arguments)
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

    return watch(arguments)


def _completion(arguments: Namespace) -> int:
    from guisync.cli.completion import print_shell_code

    return print_shell_code(arguments)


def _partners(arguments: Namespace) -> int:
    home = Engine()
    with home.open(given_pair(home, arguments)) as connection:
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
        pair = given_pair(home, arguments)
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
        pair = given_pair(home, arguments)
        locations, run = pair.locations, find_run(home.runs(pair), arguments.run)
        with watched() as monitor, home.open(pair) as connection:
            result = connection.undo(run.id, monitor)
        if result.done:
            say(
                f"This takes back run {run.id}. The next sync would do the same again, unless you "
                "let the other folder win with `guisync resolve PAIR PATH --keep a|b`."
            )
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
        pair = given_pair(home, arguments)
        if pair.id is None:
            home.check_present(pair)
            pair = replace(pair, id=home.save(replace(pair, options=Options())).id)
    return run_window(home, pair, hidden=arguments.command == "tray")


COMMANDS: dict[str | None, Callable[[Namespace], int]] = {
    **dict.fromkeys(WINDOW_COMMANDS, _window),
    "sync": syncing.sync,
    "plan": syncing.plan,
    "apply": _apply,
    "verify": _verify,
    "watch": _watch,
    "partners": _partners,
    "import": _import,
    "pairs": pairs,
    "resolve": one_file.resolve,
    "versions": one_file.versions,
    "restore": one_file.restore,
    "completion": _completion,
    "history": _history,
    "undo": _undo,
}

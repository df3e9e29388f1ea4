"""Which pair a command is about, and how it is to be synced this time."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from guisync.cli.options import with_given_options
from guisync.cli.output import say
from guisync.facade.engine import Engine
from guisync.model.files import Side
from guisync.model.location import Location, path_inside
from guisync.model.options import Mode, Policy
from guisync.model.pair import Pair
from guisync.model.paths import objection_to_path
from guisync.words.errors import BadInputError, FolderAwayError
from guisync.words.wording import printable, quoted


def stored_pair(home: Engine, arguments: Namespace) -> Pair:
    if arguments.a is None:
        raise BadInputError("A pair is required.", "Give its name or its two folders, or --all.")
    if arguments.b is None:
        pair = home.located(home.pair_named(arguments.a))
    else:
        pair = home.pair_for(arguments.a, arguments.b)
    pair, proposal = home.exchange_settings(pair)
    if proposal:
        say(proposal.text)
    return pair


def all_pairs(home: Engine, arguments: Namespace) -> dict[str, Namespace]:
    """By name: the arguments as they would be for just that pair."""
    if arguments.a is not None:
        raise BadInputError("--all stands in place of a pair.", "Give only one of the two.")
    for name in ("mode", "create", "pair_afresh"):
        if getattr(arguments, name, None):
            flag = name.replace("_", "-")
            raise BadInputError(f"--{flag} is for one pair.", "Give that pair in place of --all.")
    return {pair.name: Namespace(**vars(arguments) | {"a": pair.name}) for pair in home.pairs()}


def for_this_run(pair: Pair, arguments: Namespace) -> Pair:
    """With its folders in the order given, and its options as overridden."""
    if arguments.b is not None and pair.locations[Side.B].is_same(
        Location.of(arguments.a).normalised()
    ):
        pair = _turned_around(pair, arguments)
    return replace(pair, options=with_given_options(pair, arguments))


def given_pair(home: Engine, arguments: Namespace) -> Pair:
    return for_this_run(stored_pair(home, arguments), arguments)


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


def pair_and_path(home: Engine, arguments: Namespace) -> tuple[Pair, str | None]:
    """The path is relative to the pair's folders, and "." is all of them."""
    words = arguments.words
    if len(words) > 3:
        raise BadInputError("There are too many arguments.", "Give a pair, and one path in it.")
    is_named = len(words) == 1 or (len(words) == 2 and not _are_a_pair(home, *words))
    a, b, path, *_ = (words[0], None, *words[1:], None) if is_named else (*words, None)
    pair = given_pair(home, Namespace(a=a, b=b, mode=None))
    return pair, None if path is None else _inside(pair, path)


def _are_a_pair(home: Engine, a: str, b: str) -> bool:
    """Two words could also be a pair's name and a path."""
    with suppress(BadInputError):
        if home.pair_for(a, b).id is not None:
            return True
    return os.path.isdir(a) and all(a.casefold() != p.name.casefold() for p in home.pairs())


def _inside(pair: Pair, path: str) -> str:
    if os.path.isabs(path):
        inside = path_inside(pair.locations, path)
        if inside is None:
            raise BadInputError(
                f"{quoted(path)} is in neither of the pair's folders.", "Give a path inside them."
            )
        path = inside
    path = os.path.normpath(path).replace(os.sep, "/")
    if path != "." and (objection := objection_to_path(path)):
        raise BadInputError(f"The path {quoted(path)} {objection}.", "Give one inside the pair.")
    return path


@contextmanager
def second_folder(home: Engine, pair: Pair, *, create: bool) -> Iterator[None]:
    """Make it, or say how to. Only for a new pair: later a missing one is a drive that is away."""
    first, second = pair.locations

    def is_to_be_made() -> bool:
        return not pair.state.uuids and home.can_create(second)

    if create and is_to_be_made():
        if not second.is_remote and ":" in (name := second.split_last()[1]):
            raise BadInputError(
                f"{quoted(name)} would be a folder on this computer.",
                f"For a cloud, write rclone:{printable(name)}. For SSH, put user@ before it.",
            )
        home.check_pairable(pair)
        home.folders_in(first)  # which says so if that one is missing
        home.create(second)
        say(f"Made the folder {quoted(second)}.")
    try:
        yield
    except FolderAwayError as error:
        if create or not is_to_be_made():
            raise
        advice = f"{error.advice} To have it made, add --create."
        raise FolderAwayError(error.title, advice) from None


def warn_of_another_mode(pair: Pair, arguments: Namespace) -> None:
    last, now = pair.state.last_mode, pair.options.mode
    if last and last != now and arguments.mode is None:
        say(
            f"This run is {now}, as the pair {quoted(pair.name)} is set, but its last run was "
            f"{last}. To stay with that, give --mode {last}, or store it with `guisync pairs set`."
        )

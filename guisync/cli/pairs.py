"""`pairs`: listing, adding, changing and removing them."""

from argparse import Namespace
from dataclasses import replace

from guisync.cli import output
from guisync.cli.choosing import second_folder
from guisync.cli.options import as_flags, with_given_options
from guisync.cli.output import ExitStatus, say
from guisync.facade.engine import Engine
from guisync.model.location import locations_of
from guisync.model.pair import Pair
from guisync.words.wording import printable, quoted


def pairs(arguments: Namespace) -> int:
    home = Engine()
    act = {None: _list, "list": _list, "add": _add, "set": _set, "remove": _remove}[
        arguments.action
    ]
    act(home, arguments)
    return ExitStatus.DONE


def _list(home: Engine, arguments: Namespace) -> None:
    found = home.pairs()
    say(*home.take_notices())
    output.print_pairs(found, arguments.json)


def _add(home: Engine, arguments: Namespace) -> None:
    pair = home.completed(Pair("", locations_of(arguments.a, arguments.b)))
    pair = replace(pair, name=arguments.new_name, options=with_given_options(pair, arguments))
    home.check_storable(pair)
    with second_folder(home, pair, create=arguments.create):
        home.check_present(pair)
    output.print_pairs([home.save(pair)], arguments.json)
    say("The pair is stored. Nothing has been synced yet.")


def _set(home: Engine, arguments: Namespace) -> None:
    before = home.located(home.pair_named(arguments.name))
    options = replace(
        before.options,
        ignore=() if arguments.clear_ignore else before.options.ignore,
        units=() if arguments.clear_units else before.options.units,
    )
    options = with_given_options(replace(before, options=options), arguments)
    options = replace(
        options,
        ignore=tuple(dict.fromkeys(options.ignore)),
        units=tuple(dict.fromkeys(options.units)),
    )
    name = before.name if arguments.new_name is None else arguments.new_name
    pair = replace(before, name=name, options=options)
    if arguments.folders:
        pair = home.completed(replace(pair, locations=locations_of(*arguments.folders)))
        home.check_present(pair)
    if pair != before:
        # A drive is told of the change at once, if it is there.
        pair, proposal = home.exchange_settings(home.save(pair))
        say(*([proposal.text] if proposal else []))
    output.print_pairs([pair], arguments.json)
    if not arguments.json:
        for flag in as_flags(pair.options):
            print(f"  {printable(flag)}")
        say("Settings that are not shown have their defaults; see `guisync pairs set --help`.")


def _remove(home: Engine, arguments: Namespace) -> None:
    pair = home.located(home.pair_named(arguments.name))
    home.part_ways(pair)
    if arguments.json:
        output.print_pairs([pair], as_json=True)
    say(f"The pair {quoted(pair.name)} and its history are removed. Its files are as they were.")

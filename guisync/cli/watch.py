"""`guisync watch`: tell what the runners do, until a signal ends them."""

import gc
import json
import signal
import sys
import threading
from argparse import Namespace
from dataclasses import replace

from guisync.auto.runner import AutomaticRun, AutoSyncRunner, Standing
from guisync.auto.schedule import POLLING
from guisync.cli import output
from guisync.cli.choosing import (
    all_pairs,
    for_this_run,
    second_folder,
    stored_pair,
    warn_of_another_mode,
)
from guisync.cli.output import ExitStatus, say
from guisync.facade.engine import Engine
from guisync.model.options import Trigger
from guisync.model.pair import Pair
from guisync.words.errors import (
    BadInputError,
)
from guisync.words.wording import printable


def watch(arguments: Namespace) -> int:
    home, ended = Engine(), threading.Event()
    chosen = all_pairs(home, arguments) if arguments.all else {"": arguments}
    if not chosen:
        raise BadInputError(output.NO_PAIRS)
    runners = [_runner(home, own, _Teller(name, own.json, ended)) for name, own in chosen.items()]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: ended.set())
    for runner in runners:
        runner.start()
    while any(runner.running for runner in runners) and not ended.wait(5):
        pass
    for wait in (False, True):  # so that they all wind down at once
        for runner in runners:
            runner.stop(wait=wait)
    return ExitStatus.DONE


def _runner(home: Engine, arguments: Namespace, teller: "_Teller") -> AutoSyncRunner:
    if arguments.all:  # whatever is wrong with one, its runner says
        pair = home.pair_named(arguments.a)
    else:
        home.check_pairable(pair := stored_pair(home, arguments))
        with second_folder(home, for_this_run(pair, arguments), create=arguments.create):
            if pair.id is None:
                home.check_present(pair)
    warn_of_another_mode(for_this_run(pair, arguments), arguments)

    def overrides(stored: Pair) -> Pair:
        if not arguments.all or stored.options.trigger is Trigger.HAND:
            stored = replace(stored, options=replace(stored.options, trigger=Trigger.CHANGE))
        return for_this_run(stored, arguments)

    allowed = arguments.allow_mass_delete
    return AutoSyncRunner(home, pair, teller.tell, overrides=overrides, allow_mass_delete=allowed)


class _Teller:
    """With a `name`, each line says which pair it is about."""

    _speaking = threading.Lock()

    def __init__(self, name: str, as_json: bool, ended: threading.Event) -> None:
        self._name, self._as_json, self._ended = name, as_json, ended
        self._prefix = f"{printable(name)}: " if name else ""
        self._said: dict[str, set[str]] = {}

    def tell(self, standing: Standing, outcome: AutomaticRun | None) -> None:
        with self._speaking:
            if not standing.working:
                self._tell_standing(standing)
            if outcome:
                self._tell_outcome(outcome)
        if outcome:
            gc.collect()  # the trees of earlier runs, which refer to themselves

    def _tell_standing(self, standing: Standing) -> None:
        why = standing.polling_because
        polling = why and f"{why}, so the folders are looked at every {POLLING:.0f} s."
        reason = f"{standing.reason.value}." if standing.reason else ""
        self._say_what_is_new("standing", [standing.trouble, reason, polling])

    def _tell_outcome(self, outcome: AutomaticRun) -> None:
        result, labels, first = outcome.result, outcome.plan.labels, "run" not in self._said
        try:
            if not self._as_json:
                for action in result.done:
                    print(self._prefix + output.action_line(action, labels))
            elif result.done or result.failed or first:
                named = {"name": self._name} if self._name else {}
                print(json.dumps(output.plain_result(result, outcome.plan) | named))
            sys.stdout.flush()
        except BrokenPipeError:
            self._ended.set()
        failures = [f"failed   {output.action_line(a, labels)}: {why}" for a, why in result.failed]
        leftovers = output.leftover_lines(outcome.plan)
        self._say_what_is_new("run", [*result.notices, *failures, *leftovers])
        if first:
            say(f"{self._prefix}Watching. Press Ctrl+C to stop.")

    def _say_what_is_new(self, topic: str, lines: list[str]) -> None:
        said = self._said.get(topic, ())
        say(*(self._prefix + line for line in lines if line and line not in said))
        self._said[topic] = set(lines)

"""`guisync watch`: tell what a runner does, until a signal ends it."""

import gc
import json
import signal
import sys
import threading
from collections.abc import Callable

from guisync.auto.runner import AutomaticRun, AutoSyncRunner, Standing
from guisync.auto.schedule import POLLING
from guisync.cli import output
from guisync.facade.engine import Engine
from guisync.model.pair import Pair


def watch(
    home: Engine,
    pair: Pair,
    overrides: Callable[[Pair], Pair],
    allow_mass_delete: bool,
    as_json: bool,
) -> None:
    ended = threading.Event()
    said: dict[str, set[str]] = {}

    def say_what_is_new(topic: str, lines: list[str]) -> None:
        output.say(*(line for line in lines if line and line not in said.get(topic, ())))
        said[topic] = set(lines)

    def tell(standing: Standing, outcome: AutomaticRun | None) -> None:
        polling = (
            standing.polling_because
            and f"{standing.polling_because}, so the folders are looked at every {POLLING:.0f} s."
        )
        if not standing.working:
            say_what_is_new(
                "standing",
                [standing.trouble, f"{standing.reason.value}." if standing.reason else "", polling],
            )
        if outcome is None:
            return
        result, labels = outcome.result, outcome.plan.labels
        failures = [
            f"failed   {output.action_line(action, labels)}: {why}" for action, why in result.failed
        ]
        first = "run" not in said
        try:
            if as_json and (result.done or result.failed or first):
                print(json.dumps(output.plain_result(result, outcome.plan)))
            elif not as_json:
                output.print_actions(result.done, labels, as_json=False)
            sys.stdout.flush()
        except BrokenPipeError:
            ended.set()
        say_what_is_new("run", [*result.notices, *failures, *output.leftover_lines(outcome.plan)])
        if first:
            output.say("Watching. Press Ctrl+C to stop.")
        gc.collect()  # the trees of earlier runs, which refer to themselves

    runner = AutoSyncRunner(
        home, pair, tell, overrides=overrides, allow_mass_delete=allow_mass_delete
    )
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: ended.set())
    runner.start()
    while runner.running and not ended.wait(5):
        pass
    runner.stop()

"""Applying a rename map to one folder."""

import os
import shutil
from contextlib import closing
from pathlib import Path

from guisync.engine.apply.runs import BATCH_STEPS, RunResult
from guisync.engine.files.json_files import read_json_object
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import explained_errors
from guisync.engine.pairs.locations import is_remote, normalised, replica_at
from guisync.model.files import NO_STAT, STATE_FOLDER, Kind, Op, Side
from guisync.model.names import objection_to_path
from guisync.model.steps import Step
from guisync.planning.comparison.view import View
from guisync.planning.execution.ordering import play
from guisync.planning.execution.rename_map import tasks_for
from guisync.planning.plan.change import Action
from guisync.planning.plan.layout import Layout
from guisync.replicas.ignore import IgnoreRules
from guisync.replicas.protocol import Replica, unsurveyed_root
from guisync.words.errors import BadInputError
from guisync.words.wording import quoted


def read_rename_map(path: str) -> dict[str, str]:
    renames: dict[str, str] = {}
    targets: set[str] = set()
    title = f"{quoted(path)} cannot be used as a rename map:"
    for entry in read_json_object(path, "rename map").items():
        if not isinstance(entry[1], str):
            raise BadInputError(f"{title} the new path for {quoted(entry[0])} is not text.")
        old, new = (text.removeprefix("./").rstrip("/") or text for text in entry)
        for text in (old, new):
            if objection := objection_to_path(text):
                raise BadInputError(
                    f"{title} the path {quoted(text[:200])} {objection}.", "Nothing was renamed."
                )
        if old in renames or new in targets:
            twice = old if old in renames else new
            raise BadInputError(f"{title} it lists {quoted(twice)} twice.", "Nothing was renamed.")
        renames[old] = new
        targets.add(new)
    return renames


def apply_rename_map(
    renames: dict[str, str], folder: str, home: Path, monitor: Monitor
) -> RunResult:
    folder = normalised(folder)
    if is_remote(folder):
        raise BadInputError(
            "A rename map is for a folder on this computer.", "Use `guisync sync --renames-only`."
        )
    state = os.path.join(folder, STATE_FOLDER)
    borrowed = not os.path.lexists(state)
    result = RunResult()
    try:
        with explained_errors(), closing(replica_at(folder, home)) as replica:
            replica.open()
            _rename(replica, renames, result, monitor)
    finally:
        # The journal was all that we needed. It stays if it has something to recover.
        if borrowed and not result.stopped:
            shutil.rmtree(state, ignore_errors=True)
    return result


def _rename(replica: Replica, renames: dict[str, str], result: RunResult, monitor: Monitor) -> None:
    monitor.begin("Scanning")
    replica.start_survey(IgnoreRules(), None)
    view = View(Side.B, "", replica.capabilities, ("", 0), unsurveyed_root(), {})
    replica.list_files([view.root], monitor.tick)
    for number, node in enumerate(view.root.walk()):
        view.assign(node, number)
    moves = {}
    for old, new in renames.items():
        if (found := view.root.find(old)) and not found.kind.opaque:
            moves[found] = new
        else:
            result.failed.append((Action(Op.MOVE, Side.B, new, old), "There is no such file."))

    layout = Layout(view)
    units: list[list[Step]] = []
    for tasks in tasks_for(view, moves):
        units.append([])
        for task in tasks:
            known = view.nodes.get(task.id)
            step = play(task, known.kind if known else Kind.FOLDER, layout)
            assert step
            units[-1].append(step._replace(expect=known.stat if known else NO_STAT))

    pending = {
        view.ids[n]: Action(Op.MOVE, Side.B, new, n.path)
        for n, new in moves.items()
        if n.path != new
    }
    monitor.begin("Renaming", sum(map(len, units)))
    with result.noting_interruptions():
        start = 0
        while start < len(units):
            monitor.tick()
            batch = units[start : start + BATCH_STEPS]
            results = replica.apply(batch, monitor.tick)
            start += len(results)
            for unit, outcomes in zip(batch, results, strict=False):
                for step, outcome in zip(unit, outcomes, strict=True):
                    action = pending.pop(step.id, None)
                    if action and outcome.problem:
                        result.failed.append((action, outcome.problem))
                    elif action:
                        result.done.append(action)
    result.not_tried = list(pending.values())
    with result.noting_interruptions():
        replica.end_run(complete=False)
    result.notices = replica.notices
    result.log()

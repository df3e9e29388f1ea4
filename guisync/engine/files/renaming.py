"""Applying a rename map to one folder."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from guisync.engine.apply.loop import Job, Script, running
from guisync.engine.apply.result import RunResult
from guisync.engine.files.json_files import read_json_object
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Site, explained_errors
from guisync.engine.pairs.home import Home
from guisync.engine.pairs.reaching import replica_at
from guisync.model.changes import Action
from guisync.model.files import NO_STAT, Kind, Op, Side
from guisync.model.location import Location
from guisync.model.paths import STATE_FOLDER, objection_to_path
from guisync.planning.comparison.scanned import Scanned
from guisync.planning.comparison.view import View
from guisync.planning.execution.ordering import play
from guisync.planning.execution.rename_map import tasks_for
from guisync.planning.plan.layout import PARKING_ID, Layout
from guisync.store.runs import LoggedStep
from guisync.system.log import tolerated
from guisync.words.errors import BadInputError, StoppedError
from guisync.words.problems import Cause
from guisync.words.wording import quoted


def read_rename_map(path: str) -> dict[str, str]:
    renames: dict[str, str] = {}
    targets: set[str] = set()
    title = f"{quoted(path)} cannot be used as a rename map:"
    for old, new in read_json_object(path, "rename map").items():
        if not isinstance(new, str):
            raise BadInputError(f"{title} the new path for {quoted(old)} is not text.")
        old, new = (text.removeprefix("./").rstrip("/") or text for text in (old, new))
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


@contextmanager
def one_folder(home: Home, folder: Location) -> Iterator[Site]:
    if folder.is_remote:
        raise BadInputError(
            "A rename map is for a folder on this computer.", "Use `guisync sync --renames-only`."
        )
    state = os.path.join(folder, STATE_FOLDER)
    borrowed = not os.path.lexists(state)
    with explained_errors(), ExitStack() as opened:
        replica = opened.enter_context(closing(replica_at(folder, home.folder)))
        can = replica.open()
        try:
            yield Site(home, (Location.of(""), folder), (replica, replica), (can, can))
        finally:
            # The journal was all that we needed. It stays if it cannot be brought to its end.
            with tolerated("The folder keeps our records", StoppedError, OSError):
                replica.end_run(False)
                opened.close()
                if borrowed:
                    shutil.rmtree(state, ignore_errors=True)


def apply_rename_map(renames: dict[str, str], site: Site, monitor: Monitor) -> RunResult:
    view, moves, missing = _scan(site, monitor), {}, []
    for old, new in renames.items():
        if (found := view.root.find(old)) and not found.kind.opaque:
            moves[found] = new
        else:
            missing.append((Action(Op.MOVE, Side.B, new, old), Cause.NO_SUCH_FILE.problem()))
    actions = {view.ids[n]: Action(Op.MOVE, Side.B, new, n.path) for n, new in moves.items()}
    layout, units = Layout(view), []
    for tasks in tasks_for(view, moves):
        jobs = []
        for task in tasks:
            node = view.nodes.get(task.id)
            step = play(task, node.kind if node else Kind.FOLDER, layout)
            assert step
            stat, mode = (node.stat, node.mode) if node else (NO_STAT, None)
            arrives = task.place and task.place.parent != PARKING_ID
            logged = LoggedStep(step._replace(expect=stat, mode=mode), None, mode, stat)
            jobs.append(Job(task.id, actions.get(task.id) if arrives else None, logged))
        units.append(jobs)
    expected = [job.action for jobs in units for job in jobs if job.action]
    monitor.begin("Renaming", sum(map(len, units)))
    with running(site, monitor, lambda: expected, logged=_has_history(site.home)) as loop:
        loop.result.failed += missing
        loop.apply(Side.B, units, Script(), source=Side.B)
    loop.result.run_id = None  # a run's number, as it is reported, is one of a pair's
    return loop.result


def _has_history(home: Home) -> bool:
    """A map needs nothing else of guisync's own folder, and so does without it."""
    try:
        home.pairs()  # a list of pairs that is made later would start the history afresh
    except StoppedError as error:
        home.notices.append(f"This cannot be undone. {error}")
        return False
    return True


def _scan(site: Site, monitor: Monitor) -> View:
    monitor.begin("Scanning")
    replica = site.replicas[Side.B]
    replica.start_survey((), False, None, (".",))
    view = View(Side.B, "", site.capabilities[Side.B], ("", 0))
    scanned = Scanned(view, replica.survey(monitor.tick), replica.indexed())
    scanned.load(set(), partial(replica.records, []))
    scanned.fill_all(list(scanned.unlisted))
    for number, node in enumerate(view.root.walk()):
        view.assign(node, number)
    return view

"""Browsing, restoring and clearing the versions that runs have replaced or deleted."""

from collections.abc import Iterator
from itertools import count, product

from guisync.engine.apply.loop import Job, Script, running
from guisync.engine.apply.result import RunResult
from guisync.engine.apply.transfers import Wanted
from guisync.engine.history.sidecars import sidecars_in_the_way
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.changes import Action
from guisync.model.databases import SIDECARS
from guisync.model.files import NO_STAT, SIDES, Kind, OldVersion, Op, Side
from guisync.model.grouping import grouped
from guisync.model.options import Mode, Retention
from guisync.model.paths import folders_above
from guisync.model.steps import Step
from guisync.replicas.protocol import Found, Original, Replica, Transfer
from guisync.store.runs import LoggedStep
from guisync.words.language import tr
from guisync.words.problems import Cause


def list_old_versions(connection: Connection) -> list[tuple[Side, OldVersion]]:
    """By path, and the latest first."""
    found = [
        (side, version) for side in SIDES for version in connection.replicas[side].old_versions()
    ]
    return sorted(found, key=lambda both: (both[1].path, -both[1].replaced))


def clear_old_versions(connection: Connection) -> None:
    for side in SIDES:
        connection.prune_old_versions(side, Retention(0, -1, spare_latest=0, thin=False))


def restore(
    connection: Connection, versions: list[tuple[Side, OldVersion]], monitor: Monitor
) -> RunResult:
    """Put a copy of each version back where it was. What is there now becomes an old version.

    In a mirror it goes to the first folder, since the next sync would undo it in the second.
    """
    to_a = connection.options.mode is Mode.MIRROR and connection.capabilities[Side.A].writable
    # Of several versions of one file only the latest can be meant.
    latest = {
        (Side.A if to_a else holder, version.path): (holder, version)
        for holder, version in sorted(versions, key=lambda both: both[1].replaced)
    }
    monitor.begin(tr("Restoring"), len(latest), sum(v.stat.size for _, v in latest.values()))
    actions: list[Action] = []
    with running(connection, monitor, lambda: actions) as loop:
        for side, holder in product(SIDES, SIDES):
            chosen = [v for (to, _), (at, v) in latest.items() if (to, at) == (side, holder)]
            if chosen:
                jobs = list(_jobs(connection, side, holder, chosen, loop.version_folders[side]))
                actions += (job.action for job in jobs if job.action)
                units = _in_units(connection.replicas[side], jobs)
                loop.apply(side, units, Script(), source=holder)
    with loop.result.noting_interruptions():
        connection.add_pending(len(loop.result.done))
    return loop.result


def _in_units(replica: Replica, jobs: list[Job]) -> list[list[Job]]:
    """A database and the sidecars that were chosen with it go back together."""

    def database_of(job: Job) -> object:
        path = job.action.path if job.action else ""
        return path.rpartition("-")[0] if path.endswith(SIDECARS) else path or job

    units = list(grouped(jobs, database_of).values())
    steps = [[job.logged.step for job in unit if job.logged] for unit in units]
    for unit, problem in zip(units, sidecars_in_the_way(replica, steps), strict=True):
        unit[0].problem = unit[0].problem or problem
    return units


def _jobs(
    connection: Connection, side: Side, holder: Side, versions: list[OldVersion], keep_in: str
) -> Iterator[Job]:
    # By each path that is needed, its place among the old versions.
    kept_at = {
        path: version.kept_at.removesuffix(version.path) + path
        if version.kept_at.endswith(version.path)
        else path  # it has been renamed since
        for version in versions
        for path in (*folders_above(version.path), version.path)
    }
    now = dict(zip(kept_at, connection.replicas[side].look(list(kept_at)), strict=True))
    kept = dict(zip(kept_at, connection.replicas[holder].look(list(kept_at.values())), strict=True))
    numbers = count(1)
    for path, kept_path, _, kind, stat, mode in versions:
        found, above = now[path], folders_above(path)
        action = Action(Op.UPDATE if found else Op.COPY, side, path, None, stat.size)
        kinds = dict.fromkeys(above, Kind.FOLDER) | {path: kind}
        if any((there := now[at]) and there.kind is not wanted for at, wanted in kinds.items()):
            yield Job(next(numbers), action, problem=Cause.OTHER_KIND.problem())
            continue
        for folder in [folder for folder in above if not now[folder]]:
            # With the permissions that it had, which may be all that kept the file private.
            former = now[folder] = kept[folder] or Found(Kind.FOLDER, NO_STAT, None)
            step = Step(Op.MKDIR, next(numbers), Kind.FOLDER, folder, mode=former.mode)
            yield Job(step.id, None, LoggedStep(step, None, None, NO_STAT))
        step = Step(action.op, next(numbers), kind, path)
        if found:
            step = step._replace(expect=found.stat, keep_at=f"{keep_in}/{path}")
        transfer = Transfer(step.id, kind, stat.size, stat.mtime, mode, None)
        wanted = Wanted(transfer, Original(kept_path, kind, stat))
        yield Job(step.id, action, LoggedStep(step, None, None, NO_STAT), wanted)

"""Browsing, restoring and clearing the versions that runs have replaced or deleted."""

import tempfile
from collections.abc import Iterator

from guisync.content.hashing import CHUNK_SIZE
from guisync.engine.apply.runs import RunResult, running
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.files import NO_STAT, SIDES, Kind, Op, Side, folders_above
from guisync.model.options import Mode
from guisync.model.steps import Step
from guisync.planning.plan.change import Action
from guisync.replicas.protocol import OldVersion, Replica, Transfer
from guisync.store.runs import LoggedStep
from guisync.words.language import tr


def list_old_versions(connection: Connection) -> list[tuple[Side, OldVersion]]:
    """By path, and the latest first."""
    found = [
        (side, version) for side in SIDES for version in connection.replicas[side].old_versions()
    ]
    return sorted(found, key=lambda both: (both[1].path, -both[1].replaced))


def clear_old_versions(connection: Connection) -> None:
    for replica in connection.replicas:
        replica.prune_old_versions(keep_days=0, keep_bytes=-1, spare_latest=0)


def _spooled(replica: Replica, version: OldVersion) -> Iterator[bytes]:
    """A remote replica cannot send and receive at once, so its content takes a detour."""
    chunks = next(replica.read([(version.kept_at, version.kind, version.stat)]))
    if not replica.far:
        return chunks
    spool = tempfile.TemporaryFile()  # noqa: SIM115 - it goes with the iterator
    spool.writelines(chunks)
    spool.seek(0)
    return iter(lambda: spool.read(CHUNK_SIZE), b"")


def _making(folders: list[str], keeper: Replica, version: OldVersion) -> Iterator[Step]:
    """With the permissions that they had, which may be all that kept the file private."""
    run_folder = version.kept_at.removesuffix(version.path)
    kept = keeper.look([run_folder + path for path in folders])
    for number, (path, found) in enumerate(zip(folders, kept, strict=True), 1):
        yield Step(Op.MKDIR, -number, Kind.FOLDER, path, mode=found.mode if found else None)


def restore(
    connection: Connection, versions: list[tuple[Side, OldVersion]], monitor: Monitor
) -> RunResult:
    """Put a copy of each version back where it was. What is there now becomes an old version.

    In a mirror it goes to the first folder, since the next sync would undo it in the second.
    """
    to_a = (
        connection.pair.options.mode is Mode.MIRROR and connection.replicas[0].capabilities.writable
    )
    # Of several versions of one file only the latest can be meant.
    latest = {
        (Side.A if to_a else side, v.path): (side, v)
        for side, v in sorted(versions, key=lambda both: both[1].replaced)
    }
    monitor.begin(tr("Restoring"), len(latest), sum(v.stat.size for _, v in latest.values()))
    with running(connection, monitor) as runner:
        for number, ((side, _), (keeper, version)) in enumerate(latest.items(), 1):
            replica = connection.replicas[side]
            paths = [*folders_above(version.path), version.path]
            *folders, now = replica.look(paths)
            action = Action(
                Op.UPDATE if now else Op.COPY, side, version.path, None, version.stat.size
            )
            if (now and now.kind is not version.kind) or any(
                f and f.kind is not Kind.FOLDER for f in folders
            ):
                runner.result.failed.append(
                    (action, tr("Something of another kind is in its place. Move that first."))
                )
                continue
            chunks = _spooled(connection.replicas[keeper], version)
            transfer = Transfer(
                number,
                version.kind,
                chunks,
                version.stat.mtime,
                version.mode,
                None,
                version.stat.size,
            )
            staged = replica.stage([transfer], monitor.tick)[number]
            if isinstance(staged, str):
                runner.result.failed.append((action, staged))
                continue
            missing = [path for path, found in zip(paths, folders, strict=False) if not found]
            units = [
                [LoggedStep(step, None, None, NO_STAT)]
                for step in _making(missing, connection.replicas[keeper], version)
            ]
            keep_at = f"{runner.version_folders[side]}/{version.path}" if now else ""
            step = Step(
                action.op,
                number,
                version.kind,
                version.path,
                staged_at=staged.staged_at,
                keep_at=keep_at,
            )
            units.append(
                [
                    LoggedStep(
                        step._replace(expect=now.stat if now else NO_STAT), None, None, staged.stat
                    )
                ]
            )
            outcomes = [outcomes[0] for outcomes in runner.apply(side, units)]
            if problem := next((outcome.problem for outcome in outcomes if outcome.problem), ""):
                runner.result.failed.append((action, problem))
            elif len(outcomes) == len(units):
                runner.result.done.append(action)
            monitor.tick()
        connection.add_pending(len(runner.result.done))
    return runner.result

"""The small files of ours in a cloud folder, by which the computers that share it keep in step."""

import json
from contextlib import suppress
from typing import Any, NamedTuple

from guisync.model.files import Kind
from guisync.model.paths import STATE_FOLDER, InsidePath, objection_to_form, objection_to_path
from guisync.model.plain import MALFORMED, json_text, reader_of
from guisync.model.steps import StepKey, Unit
from guisync.replicas.cloud.storage import CloudStorage
from guisync.words.errors import NewerFormatError

MARKER = f"{STATE_FOLDER}/cloud.json"
# The steps that are under way, so that any computer can mend what they leave half done.
UNDER_WAY = f"{STATE_FOLDER}/under-way.json"
# By the name of a batch that another computer has mended: which of its steps were done.
MENDED = f"{STATE_FOLDER}/mended.json"
# A folder that is being moved file by file.
MOVING = f"{STATE_FOLDER}/moving.json"
EMPTY_FOLDERS = f"{STATE_FOLDER}/empty-folders.json"
# Paths that got another file, which may look just like the one before.
REUSED = f"{STATE_FOLDER}/reused.json"
_FORMAT = 1
_LARGEST = 256 << 20
_REUSED_KEPT, _MENDED_KEPT = 5000, 20
_UNREADABLE = (*MALFORMED, RecursionError, FileNotFoundError)
_Mended = dict[str, set[StepKey]]
_Reused = list[tuple[int, InsidePath]]


class Marker(NamedTuple):
    """It says which cloud folder this is, and how far it has come."""

    uuid: str
    # Of all computers together. It goes back only when a backup is restored.
    runs: int = 0
    # The latest of those that changed a file there.
    changed: int = 0


def _read(cloud: CloudStorage, path: str) -> Any:
    found = cloud.look(path)
    if not (found and found.kind is Kind.FILE and found.stat.size <= _LARGEST):
        raise FileNotFoundError(path)
    stored = json.loads(cloud.read_at(path, [(0, _LARGEST)]))
    if stored["format"] > _FORMAT:
        raise NewerFormatError(f"{cloud.root}/{path}")
    return stored


def _write(cloud: CloudStorage, path: str, **content: object) -> None:
    cloud.check_turn()
    cloud.write_own(path, json_text({"format": _FORMAT, **content}).encode(), in_place=False)


def read_marker(cloud: CloudStorage) -> Marker | None:
    with suppress(*_UNREADABLE):
        stored = _read(cloud, MARKER)
        uuid, runs = bytes.fromhex(stored["uuid"])[:16].hex(), int(stored.get("runs", 0))
        return Marker(uuid, runs, int(stored.get("changed", runs)))
    return None


def write_marker(cloud: CloudStorage, marker: Marker) -> None:
    _write(cloud, MARKER, **marker._asdict())


def read_under_way(cloud: CloudStorage) -> tuple[str, list[Unit]]:
    """The name of the batch, and its steps."""
    with suppress(*_UNREADABLE):
        stored = _read(cloud, UNDER_WAY)
        return str(stored["batch"]), list(filter(None, reader_of(list[Unit])(stored["units"])))
    return "", []


def write_under_way(cloud: CloudStorage, batch: str, units: list[Unit]) -> None:
    _write(cloud, UNDER_WAY, batch=batch, units=units)


def read_mended(cloud: CloudStorage) -> _Mended:
    with suppress(*_UNREADABLE):
        mended: _Mended = reader_of(_Mended)(_read(cloud, MENDED)["batches"])
        return mended
    return {}


def add_mended(cloud: CloudStorage, batch: str, done: set[StepKey]) -> None:
    latest = [*(read_mended(cloud) | {batch: done}).items()][-_MENDED_KEPT:]
    _write(cloud, MENDED, batches=dict(latest))


def read_moving(cloud: CloudStorage) -> dict[str, str]:
    """From where, and to where."""
    with suppress(*_UNREADABLE):
        stored = _read(cloud, MOVING)
        if not any(map(objection_to_form, (stored["origin"], stored["target"]))):
            return {stored["origin"]: stored["target"]}
    return {}


def write_moving(cloud: CloudStorage, origin: str, target: str) -> None:
    _write(cloud, MOVING, origin=origin, target=target)


def read_empty_folders(cloud: CloudStorage) -> set[str]:
    with suppress(*_UNREADABLE):
        paths = map(str, _read(cloud, EMPTY_FOLDERS)["paths"])
        return {path for path in paths if not objection_to_path(path)}
    return set()


def write_empty_folders(cloud: CloudStorage, paths: list[str]) -> None:
    _write(cloud, EMPTY_FOLDERS, paths=paths)


def remove(cloud: CloudStorage, path: str) -> None:
    with suppress(FileNotFoundError):
        if cloud.look(path):
            cloud.remove_file(path)


def read_reused(cloud: CloudStorage) -> _Reused:
    """Each path with the number of its run."""
    with suppress(*_UNREADABLE):
        reused: _Reused = reader_of(_Reused)(_read(cloud, REUSED)["paths"])
        return reused
    return []


def add_reused(cloud: CloudStorage, run: int, paths: list[str]) -> None:
    reused = [*read_reused(cloud), *((run, path) for path in paths)]
    _write(cloud, REUSED, paths=reused[-_REUSED_KEPT:])

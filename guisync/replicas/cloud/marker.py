"""The one file of ours that says which cloud folder this is, and how far it has come."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from guisync.model.files import Kind
from guisync.model.paths import STATE_FOLDER
from guisync.replicas.cloud.storage import CloudStorage
from guisync.words.errors import NewerFormatError

MARKER = f"{STATE_FOLDER}/cloud.json"
_FORMAT = 1
_LARGEST = 4096


class Marker(NamedTuple):
    uuid: str
    # Of all computers together. It goes back only when a backup is restored.
    runs: int


def read_marker(cloud: CloudStorage) -> Marker | None:
    found = cloud.look(MARKER)
    if found and found.kind is Kind.FILE and found.stat.size <= _LARGEST:
        with suppress(ValueError, TypeError, LookupError, OverflowError, RecursionError):
            stored = json.loads(cloud.read_at(MARKER, [(0, _LARGEST)]))
            if stored["format"] > _FORMAT:
                raise NewerFormatError(f"{cloud.root}/{MARKER}")
            return Marker(bytes.fromhex(stored["uuid"])[:16].hex(), int(stored.get("runs", 0)))
    return None


def write_marker(cloud: CloudStorage, marker: Marker) -> None:
    with cloud.scratch_file() as local:
        Path(local).write_text(json.dumps({"format": _FORMAT, **marker._asdict()}))
        cloud.upload(local, MARKER, replacing=True)

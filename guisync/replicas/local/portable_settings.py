"""The file in which a drive carries the settings of each pair that it belongs to."""

import json
import os
from contextlib import suppress
from typing import Any

from guisync.model.paths import STATE_FOLDER
from guisync.replicas.local.disk import Disk
from guisync.system import access, files
from guisync.words.errors import NewerFormatError, StoppedError

_FORMAT = 1
_PATH = f"{STATE_FOLDER}/pairs.json"
_LARGEST = 1 << 20
_DEEPEST_SEARCH = 3
_MOST_FOLDERS_SEARCHED = 2000


def read_settings(root: str) -> dict[str, Any]:
    """By key, as they stand in the file: nothing in them has been checked."""
    try:
        stored = json.loads(Disk(root).read_at(_PATH, [(0, _LARGEST)]))
        if stored["format"] > _FORMAT:
            raise NewerFormatError(f"{root}/{_PATH}")
        return dict(stored["pairs"])
    except (OSError, ValueError, TypeError, LookupError, RecursionError):
        return {}


def write_settings(root: str, by_key: dict[str, Any]) -> None:
    """Raises OSError."""
    path = Disk(root).full(_PATH)
    with suppress(FileNotFoundError):
        os.unlink(f"{path}.new")
    with open(os.open(f"{path}.new", files.CREATE_FLAGS, 0o666), "w", encoding="ascii") as file:
        json.dump({"format": _FORMAT, "pairs": by_key}, file, indent=1)
        file.flush()
        os.fsync(file.fileno())
    access.share_like(f"{path}.new", root)
    os.replace(f"{path}.new", path)


def folders_with_settings(top: str) -> dict[str, dict[str, Any]]:
    """Near the top of a drive."""
    found, level, budget = {}, [top], _MOST_FOLDERS_SEARCHED
    for _ in range(_DEEPEST_SEARCH + 1):
        below = []
        for folder in level[:budget]:
            with suppress(OSError, StoppedError):
                if by_key := read_settings(folder):
                    found[folder] = by_key
                    continue
                with os.scandir(folder) as entries:
                    below += [
                        e.path
                        for e in entries
                        if e.is_dir(follow_symlinks=False) and e.name[0] not in ".$"
                    ]
        budget, level = max(0, budget - len(level)), below
    return found

"""The two folders of a pair: their spelling, their short names, and whether they may be paired."""

import os
from contextlib import suppress
from pathlib import Path, PurePath

from guisync.errors import BadInputError, StoppedError
from guisync.planning.names import is_state_folder
from guisync.replicas.local.replica import LocalReplica
from guisync.replicas.protocol import Replica
from guisync.wording import quoted


def normalised(location: str) -> str:
    if location.startswith(("ssh://", "rclone:")):
        raise BadInputError(
            f"{quoted(location)} is not a folder on this computer.",
            "Mount it, and give the folder where it is mounted.",
        )
    if not location or "\0" in location:
        raise BadInputError(f"{quoted(location)} is not the path of a folder.", "Give two folders.")
    return os.path.abspath(os.path.expanduser(location))


def same_location(one: str, other: str) -> bool:
    return one == other or os.path.realpath(one) == os.path.realpath(other)


def replica_at(location: str, home: Path) -> Replica:
    return LocalReplica(location, home)


def check_present(locations: tuple[str, str], home: Path) -> None:
    for location in locations:
        replica_at(location, home)


def subfolders(locations: tuple[str, str], path: str, home: Path) -> list[str]:
    """The folders in this one on either side, as far as the sides can be reached."""
    names: set[str] = set()
    for location in locations:
        with suppress(OSError, StoppedError):
            names.update(replica_at(location, home).subfolders(path))
    return sorted((name for name in names if not is_state_folder(name)), key=str.casefold)


def labels_for(locations: tuple[str, str]) -> tuple[str, str]:
    """The folders' own names or, where those are the same, the nearest names above that differ."""
    a, b = (PurePath(location) for location in locations)
    while a.name == b.name and a.name:
        a, b = a.parent, b.parent
    label_a, label_b = (
        "Home" if path == Path.home() else path.name or str(path) for path in (a, b)
    )
    return (label_a, label_b) if label_a != label_b else (f"{label_a} 1", f"{label_b} 2")


def suggested_name(locations: tuple[str, str]) -> str:
    return PurePath(locations[0]).name or PurePath(locations[1]).name or "Pair"


def check_pairable(locations: tuple[str, str]) -> None:
    for outer, inner in (locations, locations[::-1]):
        real = Path(os.path.realpath(inner))
        if _same_folder(outer, real):
            raise BadInputError(
                f"{quoted(outer)} and {quoted(inner)} are the same folder.",
                "Choose two different ones.",
            )
        if any(_same_folder(outer, above) for above in real.parents):
            raise BadInputError(
                f"{quoted(inner)} is inside {quoted(outer)}, so it would be synced into itself.",
                "Choose two separate folders.",
            )


def _same_folder(one: str, other: Path) -> bool:
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == str(other)

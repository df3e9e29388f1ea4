"""The two folders of a pair: their spelling, their short names, and whether they may be paired."""

import os
import re
from contextlib import closing, suppress
from pathlib import Path, PurePath

from guisync.model.names import is_state_folder
from guisync.replicas.local.replica import LocalReplica
from guisync.replicas.protocol import Replica
from guisync.system.log import tolerated
from guisync.words.errors import BadInputError, StoppedError, explain_os_error
from guisync.words.language import tr
from guisync.words.wording import quoted

# A remote folder goes by the name of its host or its remote.
_REMOTE_NAME = re.compile(r"(?:ssh://(?:[^/]*@)?|rclone:)(\[.*?\]|[^:/]+)")


def is_remote(location: str) -> bool:
    return location.startswith(("ssh://", "rclone:"))


def normalised(location: str) -> str:
    # The remote kinds are imported only when needed, so that a local run starts quickly.
    if location.startswith("ssh://"):
        from guisync.replicas.ssh.address import Address

        return str(Address.of(location))
    if location.startswith("rclone:"):
        from guisync.replicas.cloud.rclone import remote_of

        return f"rclone:{remote_of(location)}"
    if not location or "\0" in location:
        raise BadInputError(
            tr("{location} is not the path of a folder.", location=quoted(location)),
            tr("Give two folders."),
        )
    return os.path.abspath(os.path.expanduser(location))


def same_location(one: str, other: str) -> bool:
    if is_remote(one) or is_remote(other):
        return one == other
    return one == other or os.path.realpath(one) == os.path.realpath(other)


def replica_at(location: str, home: Path) -> Replica:
    if location.startswith("ssh://"):
        from guisync.replicas.ssh.replica import SshReplica

        return SshReplica(location, home)
    if location.startswith("rclone:"):
        from guisync.replicas.cloud.replica import CloudReplica

        return CloudReplica(location, home)
    return LocalReplica(location, home)


def cloud_remotes() -> list[str]:
    from guisync.replicas.cloud.rclone import remote_names

    return remote_names()


def check_present(locations: tuple[str, str], home: Path) -> None:
    for location in locations:
        replica_at(location, home).close()


def folders_in(location: str, path: str, home: Path) -> list[str]:
    try:
        with closing(replica_at(location, home)) as replica:
            return sorted(
                (n for n in replica.subfolders(path) if not is_state_folder(n)), key=str.casefold
            )
    except OSError as error:
        raise StoppedError(
            tr("{location} cannot be listed.", location=quoted(location)), explain_os_error(error)
        ) from error


def subfolders(locations: tuple[str, str], path: str, home: Path) -> list[str]:
    """The folders in this one on either side, as far as the sides can be reached."""
    names: set[str] = set()
    for location in locations:
        with tolerated("The folders of one side are not offered", StoppedError):
            names.update(folders_in(location, path, home))
    return sorted(names, key=str.casefold)


def labels_for(locations: tuple[str, str]) -> tuple[str, str]:
    """The folders' own names or, where those are the same, the nearest names above that differ."""
    remote = [_REMOTE_NAME.match(location) for location in locations]
    a, b = (
        PurePath(f"/{found[1]}" if found else at)
        for found, at in zip(remote, locations, strict=True)
    )
    while a.name == b.name and a.name:
        a, b = a.parent, b.parent
    label_a, label_b = (
        tr("Home") if path == Path.home() else path.name or str(path) for path in (a, b)
    )
    return (label_a, label_b) if label_a != label_b else (f"{label_a} 1", f"{label_b} 2")


def suggested_name(locations: tuple[str, str]) -> str:
    return (
        PurePath(min(locations, key=lambda at: (not at, is_remote(at)))).name.rpartition(":")[2]
        or "Pair"
    )


def check_pairable(locations: tuple[str, str]) -> None:
    for outer, inner in (locations, locations[::-1]):
        if _same_folder(outer, inner):
            raise BadInputError(
                tr(
                    "{outer} and {inner} are the same folder.",
                    outer=quoted(outer),
                    inner=quoted(inner),
                ),
                tr("Choose two different ones."),
            )
        if any(_same_folder(outer, above) for above in _folders_above(inner)):
            raise BadInputError(
                tr(
                    "{inner} is inside {outer}, so it would be synced into itself.",
                    inner=quoted(inner),
                    outer=quoted(outer),
                ),
                tr("Choose two separate folders."),
            )


def _folders_above(location: str) -> list[str]:
    if not is_remote(location):
        return list(map(str, Path(os.path.realpath(location)).parents))
    # The top of a remote is written "rclone:name:", "rclone:name:/" or "ssh://host/".
    ends = [at for at, sign in enumerate(location[:-1]) if sign in "/:"]
    return [location[:end] for at in ends for end in (at, at + 1)]


def _same_folder(one: str, other: str) -> bool:
    with suppress(OSError):
        if not (is_remote(one) or is_remote(other)):
            return os.path.samefile(one, other)
    return same_location(one, other)

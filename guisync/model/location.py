"""Where a folder is: on this computer, on another over SSH, or in the cloud."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path, PurePath
from typing import NamedTuple

from guisync.words.errors import BadInputError
from guisync.words.language import tr
from guisync.words.wording import quoted

# Neither user nor host can start with a dash or hold what a shell or ssh's config would expand.
_USER_AND_HOST = r"(?:(\w[\w.@+-]*)@)?(?:(\w[\w.-]*)|\[([0-9A-Fa-f:.]+)\])"
_ADDRESS = re.compile(rf"\w+://{_USER_AND_HOST}(?::(\d{{1,5}}))?(/[^\0]*)?", re.ASCII)
_AS_SCP_HAS_IT = re.compile(rf"{_USER_AND_HOST}:(?!//)([^\0]*)", re.ASCII)
# Only a name from the user's own config. A connection string could name a command to run.
_CLOUD = re.compile(r"rclone:(\w[\w.+@ -]*):([^\0]*)")
_REMOTE_NAME = re.compile(r"(?:(?:ssh|sftp)://(?:[^/]*@)?|rclone:)(\[.*?\]|[^:/]+)")


class Location(str):
    """It is also the text that it is written and stored as. This class is for remote ones."""

    __slots__ = ()
    is_remote = True

    @staticmethod
    def of(text: str) -> Location:
        """Of the kind that the text names. Only `normalised` checks the rest of it."""
        if text.startswith("ssh://"):
            return SshLocation(text)
        if text.startswith("sftp://"):
            return SftpLocation(text)
        if text.startswith("rclone:"):
            return CloudLocation(text)
        address = _address_as_for_scp(text)
        return SshLocation.at(address) if address else LocalLocation(text)

    def normalised(self) -> Location:
        """Spelled in full, and in one way. Raises BadInputError."""
        raise NotImplementedError

    def is_same(self, other: Location) -> bool:
        return self == other

    def folders_above(self) -> list[Location]:
        # The top of a remote is written "rclone:name:", "rclone:name:/" or "ssh://host/".
        ends = [at for at, sign in enumerate(self[:-1]) if sign in "/:"]
        return [type(self)(self[:end]) for at in ends for end in (at, at + 1)]

    def split_last(self) -> tuple[Location, str]:
        """The folder that it is in, and its name."""
        start = max(self.rfind("/"), self.rfind(":") if "/" not in self else -1) + 1
        return type(self)(self[:start]), self[start:]

    def known_as(self) -> PurePath:
        """A remote folder goes by the name of its host or its remote."""
        found = _REMOTE_NAME.match(self)
        return PurePath(f"/{found[1]}" if found else self)


class LocalLocation(Location):
    __slots__ = ()
    is_remote = False

    def normalised(self) -> Location:
        if not self or "\0" in self:
            title = tr("{location} is not the path of a folder.", location=quoted(self))
            raise BadInputError(title, tr("Give two folders."))
        return LocalLocation(os.path.abspath(os.path.expanduser(self)))

    def is_same(self, other: Location) -> bool:
        return not other.is_remote and os.path.realpath(self) == os.path.realpath(other)

    def folders_above(self) -> list[Location]:
        return [LocalLocation(above) for above in Path(os.path.realpath(self)).parents]

    def split_last(self) -> tuple[Location, str]:
        above, name = os.path.split(self)
        return LocalLocation(above), name


class Address(NamedTuple):
    user: str
    host: str
    port: str
    path: str  # "/~/x" is x in the home folder


def _address_as_for_scp(text: str) -> Address | None:
    """user@host:path. Without a user it must be plain that a host is meant, and no drive."""
    parts = _AS_SCP_HAS_IT.fullmatch(text)
    if not parts or os.path.isdir(text.partition("/")[0]):
        return None
    user, name, number, path = parts.groups("")
    if not (user or number):
        from guisync.system.ssh_config import configured_hosts

        if len(name) == 1 or not (path.startswith(("/", "~")) or name in configured_hosts()):
            return None
    if not path.startswith("/"):
        path = f"/{path}" if path.startswith("~") else f"/~/{path.removeprefix('./')}"
    return Address(user, name or number, "", path.rstrip("/") or "/")


class HostLocation(Location):
    """On another machine that ssh can reach."""

    __slots__ = ()
    scheme = ""

    @classmethod
    def at(cls, address: Address) -> Location:
        user, host, port, path = address
        host = f"[{host}]" if ":" in host else host
        return cls(f"{cls.scheme}://{user and user + '@'}{host}{port and ':' + port}{path}")

    def address(self) -> Address:
        parts = _ADDRESS.fullmatch(self)
        if not parts or not 0 < int(parts[4] or 22) < 65536:
            raise BadInputError(
                tr("{location} is not an SSH address.", location=quoted(self)),
                tr(
                    "Write it as {scheme}://user@host:22/folder; user and port may be left out.",
                    scheme=self.scheme,
                ),
            )
        user, name, number, port, path = parts.groups("")
        return Address(user, name or number, port, (path or "/~").rstrip("/") or "/")

    def normalised(self) -> Location:
        return self.at(self.address())


class SshLocation(HostLocation):
    """With guisync at the other end."""

    __slots__ = ()
    scheme = "ssh"


class SftpLocation(HostLocation):
    __slots__ = ()
    scheme = "sftp"


class CloudLocation(Location):
    __slots__ = ()

    def remote(self) -> str:
        """As rclone writes it."""
        parts = _CLOUD.fullmatch(self)
        if not parts or ".." in parts[2].split("/"):
            raise BadInputError(
                tr("{location} is not a cloud folder.", location=quoted(self)),
                tr("Write it as rclone:REMOTE:folder, with a remote from `rclone config`."),
            )
        name, path = parts.groups()
        return f"{name}:{path.rstrip('/') or path[:1]}"

    def normalised(self) -> Location:
        return CloudLocation(f"rclone:{self.remote()}")


def is_remote_name(name: str) -> bool:
    """One letter would be a drive on Windows."""
    return (
        len(name) > 1
        and name == name.strip()
        and bool(_CLOUD.fullmatch(f"rclone:{name}:"))
        and ":" not in name
    )


Locations = tuple[Location, Location]


def locations_of(a: str, b: str) -> Locations:
    return Location.of(a), Location.of(b)


def labels_for(locations: Locations) -> tuple[str, str]:
    """The folders' own names or, where those are the same, the nearest names above that differ."""
    a, b = (location.known_as() for location in locations)
    while a.name == b.name and a.name:
        a, b = a.parent, b.parent
    one, other = (tr("Home") if at == Path.home() else at.name or str(at) for at in (a, b))
    return (one, other) if one != other else (f"{one} 1", f"{other} 2")


def suggested_name(locations: Locations) -> str:
    nearest = min(locations, key=lambda at: (not at, at.is_remote))
    return PurePath(nearest).name.rpartition(":")[2] or "Pair"


def check_pairable(locations: Locations) -> None:
    for outer, inner in (locations, locations[::-1]):
        names = {"outer": quoted(outer), "inner": quoted(inner)}
        if _is_one_folder(outer, inner):
            title = tr("{outer} and {inner} are the same folder.", **names)
            raise BadInputError(title, tr("Choose two different ones."))
        if any(_is_one_folder(outer, above) for above in inner.folders_above()):
            title = tr("{inner} is inside {outer}, so it would be synced into itself.", **names)
            raise BadInputError(title, tr("Choose two separate folders."))


def _is_one_folder(one: Location, other: Location) -> bool:
    if isinstance(one, HostLocation) and isinstance(other, HostLocation):
        return one.removeprefix(one.scheme) == other.removeprefix(other.scheme)
    with suppress(OSError):
        if not (one.is_remote or other.is_remote):
            return os.path.samefile(one, other)
    return one.is_same(other)


def path_inside(locations: Locations, full_path: str) -> str | None:
    """What follows the one of the local folders that it begins with, if there is one."""
    for root in (os.path.join(at, "") for at in locations if not at.is_remote):
        if os.path.join(full_path, "").startswith(root):
            return full_path[len(root) :].replace(os.sep, "/")
    return None

"""Owners, groups, ACLs and extended attributes. The last two are known only on Linux.

Whatever the system or the drive does not allow is left as it is, as `cp` would leave it.
"""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from guisync.system.files import READ_FLAGS

_ACL, _DEFAULT_ACL = "system.posix_acl_access", "system.posix_acl_default"
_USERS = "user."
# These vouch for the content that they were set on.
_OF_THE_CONTENT = ("security.capability", "security.ima", "security.evm")
_LARGEST_ATTRIBUTES = 256 << 10
_AS_IT_IS = -1


class Inheritance(NamedTuple):
    """What a new file gets from its folder."""

    owner: int
    group: int
    acl: bytes | None


def is_superuser() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def inheritance_in(folder: str) -> Inheritance:
    if sys.platform == "win32":
        return Inheritance(_AS_IT_IS, _AS_IT_IS, None)
    status = os.stat(folder)
    passes_group = status.st_mode & stat.S_ISGID or sys.platform != "linux"
    group = status.st_gid if passes_group else os.getegid()
    return Inheritance(os.geteuid(), group, _attribute(folder, _DEFAULT_ACL))


def fitting_into(folder: str) -> Inheritance:
    """The same, but what the superuser puts in somebody's folder is theirs."""
    inherited = inheritance_in(folder)
    if is_superuser() and (status := os.stat(folder)).st_uid:
        return inherited._replace(owner=status.st_uid, group=status.st_gid)
    return inherited


def inherit(path: str, inheritance: Inheritance) -> None:
    """As if the file had been made in that folder. It keeps its permissions."""
    if not os.path.islink(path):
        with _keeping_mode(path) as descriptor:
            _set_acl(descriptor, inheritance.acl)
    give_to(path, inheritance.owner, inheritance.group)


def take_over(new: str, old: str) -> None:
    """Give a file that is to replace another all that the other has besides its permissions."""
    names = [name for name in _attribute_names(old) if name not in _OF_THE_CONTENT]
    ours, theirs = os.lstat(new), os.lstat(old)
    if stat.S_ISREG(ours.st_mode) and (names or _ACL in _attribute_names(new)):
        with _keeping_mode(new) as descriptor:
            for name in names:
                _set_attribute(descriptor, name, _attribute(old, name))
            _set_acl(descriptor, _attribute(old, _ACL))
    if sys.platform == "win32" and not theirs.st_mode & stat.S_IWRITE:
        os.chmod(new, stat.S_IREAD)
    if (ours.st_uid, ours.st_gid) != (theirs.st_uid, theirs.st_gid):
        give_to(new, theirs.st_uid, theirs.st_gid)


def give_to(path: str, owner: int, group: int) -> None:
    if sys.platform != "win32":
        for wanted in (owner, _AS_IT_IS):
            with suppress(OSError):
                os.chown(path, wanted, group, follow_symlinks=False)
                return


def access_to(folder: str, own_paths: list[str]) -> str:
    """Something that changes with who may use the folder, who owns these, and who we are."""
    status, acl = os.stat(folder), _attribute(folder, _ACL) or b""
    owners = sorted({os.lstat(path).st_uid for path in own_paths})
    user = inheritance_in(folder).owner
    return f"{status.st_uid} {status.st_gid} {status.st_mode:o} {acl.hex()} {owners} {user}"


def share_like(path: str, folder: str) -> None:
    """Let whoever may use the folder use one of our files or folders, if it is ours to share."""
    if sys.platform == "win32":
        return
    model, own = os.stat(folder), os.lstat(path)
    if not (is_superuser() or own.st_uid == os.geteuid()):
        return
    give_to(path, model.st_uid, model.st_gid)
    mode = model.st_mode & 0o777 | stat.S_IRWXU
    if os.lstat(path).st_gid != model.st_gid:
        mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3  # it is another group
    if not stat.S_ISDIR(own.st_mode):
        mode &= 0o666
    elif mode & stat.S_IWGRP:
        mode |= stat.S_ISGID  # for SQLite's journal, which is not made by us
    with suppress(OSError), _opened(path) as descriptor:
        _set_acl(descriptor, _attribute(folder, _ACL))
        os.fchmod(descriptor, mode)


def users_attributes(path: str) -> dict[str, bytes]:
    """Such as tags and comments."""
    found, room = {}, _LARGEST_ATTRIBUTES
    for name in _attribute_names(path):
        value = _attribute(path, name) if name.startswith(_USERS) else None
        if value is not None and (room := room - len(name) - len(value)) >= 0:
            found[name] = value
    return found


def set_users_attributes(descriptor: int, attributes: dict[str, bytes]) -> None:
    """They may come from another machine, which must not hand out rights here."""
    for name, value in attributes.items():
        if name.startswith(_USERS) and "\0" not in name:
            _set_attribute(descriptor, name, value)


@contextmanager
def _opened(path: str) -> Iterator[int]:
    descriptor = os.open(path, READ_FLAGS)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def _keeping_mode(path: str) -> Iterator[int]:
    """Attributes need a file to be writable, and setting an ACL sets its permissions."""
    with _opened(path) as descriptor:
        mode = stat.S_IMODE(os.fstat(descriptor).st_mode)
        with suppress(OSError):
            os.chmod(descriptor, mode | stat.S_IWUSR)
        yield descriptor
        with suppress(OSError):
            os.chmod(descriptor, mode)


def _attribute_names(path: str) -> list[str]:
    if sys.platform != "linux":
        return []
    try:
        return os.listxattr(path, follow_symlinks=False)
    except OSError:
        return []


def _attribute(path: str, name: str) -> bytes | None:
    if sys.platform == "linux":
        with suppress(OSError):
            return os.getxattr(path, name, follow_symlinks=False)
    return None


def _set_attribute(descriptor: int, name: str, value: bytes | None) -> None:
    if sys.platform == "linux" and value is not None:
        with suppress(OSError, UnicodeError):
            os.setxattr(descriptor, name, value)


def _set_acl(descriptor: int, acl: bytes | None) -> None:
    if sys.platform == "linux" and acl is None:
        with suppress(OSError):
            os.removexattr(descriptor, _ACL)
    _set_attribute(descriptor, _ACL, acl)

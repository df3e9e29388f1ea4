"""What tells one volume from another that is later mounted in its place."""

import os
import sys
from contextlib import suppress
from typing import NamedTuple

from guisync.system import files
from guisync.system.mounts import mount_of

_SERVED = ("nfs", "cifs", "smb", "afpfs", "fuse.sshfs")
# Elsewhere the id is the number of the device, which the next drive gets too.
_WITH_LASTING_ID = ("ext", "btrfs", "zfs")
_GET_UUID = 0x80111500  # FS_IOC_GETFSUUID, since Linux 6.9
_BY_UUID = "/dev/disk/by-uuid"


class Volume(NamedTuple):
    # By their kind. Which there are depends on the system, so only like is compared with like.
    marks: dict[str, str]
    # Whether equal marks prove it to be the same. A camera may give every card one serial number.
    conclusive: bool


def volume_at(root: str) -> Volume:
    mount, status = mount_of(root), os.stat(root)
    if mount.file_system.startswith(_SERVED):
        return Volume({"share": mount.source}, conclusive=True)
    marks = _serial_numbers(root, status.st_dev)
    if mount.file_system.startswith(_WITH_LASTING_ID) and sys.platform != "win32":
        marks["fsid"] = str(os.statvfs(root).f_fsid)
    if mount.point == "/":
        marks["system"] = "yes"
    if not (marks and files.keeps_inodes(mount.file_system)):
        return Volume(marks, conclusive=False)
    return Volume({kind: f"{mark} {status.st_ino}" for kind, mark in marks.items()}, True)


def _serial_numbers(root: str, device: int) -> dict[str, str]:
    found: dict[str, str] = {}
    if sys.platform == "win32":
        found["serial"] = str(device)
    elif sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            descriptor = os.open(root, os.O_RDONLY)
            try:
                found["uuid"] = fcntl.ioctl(descriptor, _GET_UUID, bytes(17)).hex()
            finally:
                os.close(descriptor)
        with suppress(OSError), os.scandir(_BY_UUID) as devices:
            for link in devices:
                if link.stat().st_rdev == device:
                    found["serial"] = link.name
    return found

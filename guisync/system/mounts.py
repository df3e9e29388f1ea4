"""The drives and shares that are mounted."""

import os
import re
import sys
from functools import lru_cache
from typing import NamedTuple

_TABLE = "/proc/self/mountinfo"
_SHARES = ("nfs", "cifs", "smb", "afpfs", "webdav", "9p", "fuse.", "ceph", "davfs")
_SYSTEM_FOLDERS = (
    "/boot",
    "/dev",
    "/etc",
    "/proc",
    "/run",
    "/snap",
    "/sys",
    "/usr",
    "/var",
    "/System",
)
_DISKS = (
    *("vfat", "msdos", "fat", "exfat", "fuseblk", "ntfs", "udf", "iso9660", "hfs", "apfs"),
    *("ext", "xfs", "btrfs", "f2fs", "tmpfs"),
)


class Mount(NamedTuple):
    point: str
    file_system: str
    source: str = ""
    # Known only on Linux: its device's numbers, and whether it shows just a folder of that.
    device: str | None = None
    is_bound: bool = False

    @property
    def is_share(self) -> bool:
        """Changes that other machines make to it raise no events here."""
        return self.file_system.startswith(_SHARES)

    @property
    def is_drive(self) -> bool:
        """Whether it may be one that is unplugged and carried about."""
        folder = self.point.rstrip(os.sep) + os.sep
        ours = os.path.expanduser("~") + os.sep
        if (
            ours.startswith(folder)
            or self.point == "/tmp"
            or not self.file_system.startswith(_DISKS)
        ):
            return False
        return folder.startswith("/run/media/") or not folder.startswith(
            tuple(f"{f}/" for f in _SYSTEM_FOLDERS)
        )


def mounts() -> list[Mount]:
    if sys.platform == "linux" and os.path.exists(_TABLE):
        # Read here, since importing psutil would take longer than the rest of a short run.
        with open(_TABLE, "rb") as table:
            return list(map(_mount_in, table))
    import psutil

    return [
        Mount(found.mountpoint, found.fstype.lower(), found.device)
        for found in psutil.disk_partitions(all=True)
    ]


@lru_cache(maxsize=4096)  # the table is read many times in a run, and seldom changes
def _mount_in(line: bytes) -> Mount:
    of_the_mount, _, of_the_file_system = line.partition(b" - ")
    _, _, device, folder, point, *_ = map(_unescaped, of_the_mount.split(b" "))
    file_system, source, *_ = map(_unescaped, of_the_file_system.split(b" "))
    return Mount(point, file_system, source, device, is_bound=folder != "/")


def _unescaped(field: bytes) -> str:
    return os.fsdecode(re.sub(rb"\\(\d{3})", lambda found: bytes([int(found[1], 8)]), field))


def mount_of(path: str) -> Mount:
    found, path = Mount("", ""), os.path.realpath(path) + os.sep
    for mount in mounts():
        if path.startswith(mount.point.rstrip(os.sep) + os.sep) and len(mount.point) >= len(
            found.point
        ):
            found = mount
    return found

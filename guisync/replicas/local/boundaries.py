"""Where another volume begins below a root, and whether a scan goes on into it."""

import os
from collections.abc import Callable

from guisync.model.paths import after_move
from guisync.model.survey import Volume
from guisync.system import files
from guisync.system.mounts import Mount, mount_of, mounts
from guisync.system.names import native_path
from guisync.system.subvolumes import SUBVOLUME_INODE, is_snapshot
from guisync.words.problems import Cause, ProblemError


class Boundaries:
    """Subvolumes and bind mounts are entered. Snapshots and other drives are not."""

    def __init__(self, root: str) -> None:
        self._root, self._own, self._device = root, mount_of(root), os.stat(root).st_dev
        prefix = os.path.join(root, "")
        self._mounts = {
            mount.point.removeprefix(prefix).replace(os.sep, "/"): mount
            for mount in mounts()
            if mount.point.startswith(prefix)
        }
        self._with_subvolumes = any(
            mount.file_system == "btrfs" for mount in (self._own, *self._mounts.values())
        )
        # Those that may be listed. Any other was mounted after we looked.
        self.devices = {self._device, 0}

    def note_move(self, origin: str, target: str) -> None:
        self._mounts = {after_move(at, origin, target): mount for at, mount in self._mounts.items()}

    def volume_at(self, path: str, inode: int, may_enter: Callable[[str], bool]) -> Volume | None:
        """Raises ProblemError if it stays out. `may_enter` is asked of one on another device."""
        mount = self._mounts.get(path)
        if mount is None and not (self._with_subvolumes and inode == SUBVOLUME_INODE and path):
            return None
        if mount and not self._belongs(mount):
            raise ProblemError(Cause.MOUNTED)
        full = native_path(self._root, path)
        device = os.lstat(full).st_dev
        if not mount and device == self._device:
            return None
        if not mount and is_snapshot(full):
            raise ProblemError(Cause.SNAPSHOT)
        if device != self._device and not may_enter(path):
            raise ProblemError(Cause.NOT_TAKEN_IN)
        self.devices.add(device)
        shares_space = mount is None or device == self._device or self._shares_pool(mount)
        return Volume(is_mount=mount is not None, shares_space=shares_space)

    def _belongs(self, mount: Mount) -> bool:
        """It must be able to do what the root's drive can, which is all that is tried."""
        own = self._own.file_system
        if mount.file_system != own and not all(map(files.keeps_inodes, (mount.file_system, own))):
            return False
        same_drive = mount.device is not None and mount.device == self._own.device
        return mount.is_bound or same_drive or self._shares_pool(mount)

    def _shares_pool(self, mount: Mount) -> bool:
        if mount.file_system != self._own.file_system or mount.file_system not in ("btrfs", "zfs"):
            return False
        if mount.file_system == "btrfs":
            return mount.source == self._own.source
        pool, snapshot = mount.source.partition("/")[0], "@" in mount.source
        return pool == self._own.source.partition("/")[0] and not snapshot

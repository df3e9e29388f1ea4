"""btrfs subvolumes, which look like folders, though no rename leads from one to another."""

import os
import sys
from contextlib import suppress

# Of each one's top folder.
SUBVOLUME_INODE = 256

_GET_INFO, _INFO_LENGTH = 0x81F8943C, 504  # BTRFS_IOC_GET_SUBVOL_INFO
# The UUIDs of the one that it was taken of, and of the one that it was received as.
_ORIGINS = slice(312, 344)


def is_snapshot(path: str) -> bool:
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
            try:
                return any(fcntl.ioctl(descriptor, _GET_INFO, bytes(_INFO_LENGTH))[_ORIGINS])
            finally:
                os.close(descriptor)
    return False

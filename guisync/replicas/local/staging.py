"""Writing incoming files out of sight, until a step puts them in place."""

import os
from collections.abc import Iterable
from contextlib import suppress

from guisync.content.hashing import new_hasher
from guisync.errors import StaleError, explain_os_error
from guisync.planning.model import STATE_FOLDER, Kind
from guisync.replicas.local.disk import Disk
from guisync.replicas.protocol import Parcel, Staged, Tick
from guisync.system import files

STAGING = f"{STATE_FOLDER}/staging"
_NOT_AS_HASHED = (
    "Its content is not what it was when last read, though its date is. "
    "Verify the pair to find out whether it is damaged."
)


def stage(disk: Disk, parcels: Iterable[Parcel], tick: Tick) -> dict[int, Staged | str]:
    results: dict[int, Staged | str] = {}
    to_flush: dict[int, str] = {}
    for parcel in parcels:
        supply = f"{STAGING}/{parcel.id:x}"
        try:
            disk.make_folders(STAGING)
            results[parcel.id] = _write(disk, supply, parcel, tick)
            to_flush[parcel.id] = disk.full(supply if parcel.kind is Kind.FILE else STAGING)
        except OSError as error:
            disk.check_root()
            results[parcel.id] = explain_os_error(error)
            with suppress(OSError):
                os.unlink(disk.full(supply))  # at once: the space may let the next file through
        tick(1, 0)
    try:
        files.flush(disk.root, to_flush.values(), whole_drive_will_do=disk.abilities.inodes)
    except OSError as error:
        results.update(dict.fromkeys(to_flush, explain_os_error(error)))
    return results


def _write(disk: Disk, supply: str, parcel: Parcel, tick: Tick) -> Staged:
    path, hasher, size = disk.full(supply), new_hasher(), 0
    if parcel.kind is Kind.LINK:
        target = b"".join(parcel.chunks)
        hasher.update(target)
        os.symlink(os.fsdecode(target), path)
        with suppress(NotImplementedError):
            os.utime(path, ns=(parcel.mtime, parcel.mtime), follow_symlinks=False)
    else:
        set_mode = disk.abilities.modes and parcel.mode is not None
        # Private until it is whole, in case the original is.
        descriptor = os.open(path, files.CREATE_FLAGS, 0o600 if set_mode else 0o666)
        try:
            for chunk in parcel.chunks:
                hasher.update(chunk)
                size += len(chunk)
                rest = memoryview(chunk)
                while rest:
                    rest = rest[os.write(descriptor, rest) :]
                tick(0, len(chunk))
        finally:
            os.close(descriptor)
        os.utime(path, ns=(parcel.mtime, parcel.mtime))
        if set_mode and parcel.mode is not None:
            os.chmod(path, parcel.mode)
    written = disk.stat_of(os.lstat(path))
    if parcel.digest not in (None, hasher.digest()):
        raise StaleError(_NOT_AS_HASHED)
    if parcel.kind is Kind.FILE and written.size != size:
        raise StaleError("The drive did not store all of it. Check the drive.")
    return Staged(supply, written, hasher.digest())

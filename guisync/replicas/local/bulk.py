"""Staging new folders of small files from another local folder, on every core that helps.

It reports no errors. What it cannot copy it leaves out, to go the ordinary way and fail there.
"""

import os
import stat
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from itertools import compress
from typing import NamedTuple

from guisync.content.hashing import digest_of_bytes
from guisync.model.files import Stat
from guisync.replicas.indexed.storage import STAGING, staged_path
from guisync.replicas.local.disk import Disk
from guisync.replicas.protocol import Tick
from guisync.system import files
from guisync.system.workers import in_order

_FILES_A_JOB, _BYTES_A_JOB = 2000, 16 << 20
_JOBS_AHEAD = 8
_WORTH_WORKERS = 3000  # files

# Plain tuples, since they pass between processes.
# Name, size, mtime, ctime, inode, permissions, and the digest if that is known.
Original = tuple[str, int, int, int, int, int | None, bytes | None]
# The copy's stat and digest.
Copy = tuple[int, int, int, int, bytes]


class Load(NamedTuple):
    id: int
    source: str
    mode: int | None
    files: list[Original]

    @property
    def staged_at(self) -> str:
        return staged_path(self.id)


def stage_loads(
    source: Disk, target: Disk, loads: Iterable[Load], file_count: int, tick: Tick
) -> Generator[list[Copy | None], None, None]:
    """For each load in turn its copies, flushed. With none, its folder is not to be used."""
    target.check_root()
    with suppress(OSError):
        target.make_folders(STAGING)
    source.forget_folders()
    jobs = ((source, target, job) for job in _jobs(loads))
    many = file_count > _WORTH_WORKERS
    with closing(in_order(_stage_job, jobs, _JOBS_AHEAD, tick, worthwhile=many)) as results:
        for done in results:
            yield from done


def _jobs(loads: Iterable[Load]) -> Iterator[list[Load]]:
    job: list[Load] = []
    count = size = 0
    for load in loads:
        job.append(load)
        count, size = count + len(load.files), size + sum([file[1] for file in load.files])
        if count >= _FILES_A_JOB or size >= _BYTES_A_JOB:
            yield job
            job, count, size = [], 0, 0
    if job:
        yield job


def _stage_job(source: Disk, target: Disk, loads: list[Load]) -> list[list[Copy | None]]:
    source.flush_originals(
        (f"{load.source}/{name}", Stat(size, mtime, ctime, inode))
        for load in loads
        for name, size, mtime, ctime, inode, _, _ in load.files
    )
    staged = [_stage_load(source, target, load) for load in loads]
    try:
        paths = [
            folder + name
            for load, copies in zip(loads, staged, strict=True)
            if copies and (folder := target.full(f"{load.staged_at}/"))
            for name in ("", *[file[0] for file in compress(load.files, copies)])
        ]
        files.flush(target.root, paths, whole_drive_will_do=target.capabilities.inodes)
    except OSError:
        return [[] for _ in loads]
    return staged


def _stage_load(source: Disk, target: Disk, load: Load) -> list[Copy | None]:
    try:
        target.check_root()
        target.remove_tree(load.staged_at)  # should a worker have died over it
        target.make_folder(load.staged_at, load.mode)
        origin, folder = source.full(f"{load.source}/"), target.full(f"{load.staged_at}/")
        copies = [_copy(source, target, origin, folder, file) for file in load.files]
        if any(copies):
            return copies
    except OSError:
        pass
    with suppress(OSError):
        target.remove_tree(load.staged_at)
    return []


def _copy(source: Disk, target: Disk, origin: str, folder: str, file: Original) -> Copy | None:
    """Raises OSError only if it has to leave something behind."""
    name, size, mtime, _, _, mode, expected = file
    try:
        descriptor = os.open(origin + name, files.READ_FLAGS)
        try:
            data, status = os.read(descriptor, size + 1), os.fstat(descriptor)
        finally:
            os.close(descriptor)
    except OSError:
        return None
    digest = digest_of_bytes(data)
    if not (stat.S_ISREG(status.st_mode) and source.stat_of(status) == file[1:5]):
        return None
    if len(data) != size or expected not in (None, digest):
        return None
    path, mode = folder + name, mode if target.capabilities.modes else None
    try:
        descriptor = os.open(path, files.CREATE_FLAGS, 0o666 if mode is None else mode)
    except FileExistsError:
        return None  # the drive takes it for the name of another
    try:
        status = files.write_and_date(
            descriptor, path, data, mtime, local=target.capabilities.inodes
        )
        if mode is not None and status.st_mode & 0o777 != mode:  # the umask's doing
            os.chmod(path, mode)
            status = os.lstat(path)
        if status.st_size == size:
            return (*target.stat_of(status), digest)
    except OSError:
        pass
    os.unlink(path)
    return None

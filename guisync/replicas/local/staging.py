"""Writing incoming files out of sight, until a step puts them in place."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain

from guisync.model.files import Kind
from guisync.model.paths import STAGING, in_volume, parent_path
from guisync.replicas.indexed.storage import Contents
from guisync.replicas.local.basis import RESUMABLE, Basis, partial_path
from guisync.replicas.local.copier import Copier
from guisync.replicas.local.disk import Disk
from guisync.replicas.protocol import Batch, Content, Expected, Staged, Staging, Transfer
from guisync.system.workers import Tick, in_order
from guisync.words.problems import Cause, Problem, ProblemError, problem_of

# Small files take Python's time, which a process spares us. Large ones take only the drive's.
_WORTH_A_WORKER = 500  # files
_LARGEST_FOR_A_WORKER = 64 << 20

Bases = dict[Expected, Basis]


def stage(disk: Disk, batches: Iterator[Batch], bases: Bases, tick: Tick) -> Staging:
    return in_order(
        _stage_batch, ((disk, batch, bases) for batch in batches), _suits_a_worker, tick
    )


def _suits_a_worker(disk: Disk, batch: Batch, bases: Bases) -> bool:
    return (
        isinstance(batch.contents, Contents)
        and len(batch.transfers) >= _WORTH_A_WORKER
        and sum(transfer.size for transfer in batch.transfers) <= _LARGEST_FOR_A_WORKER
    )


def _stage_batch(disk: Disk, batch: Batch, bases: Bases, tick: Tick) -> list[Staged | Problem]:
    if not batch.transfers:
        return []
    disk.check_root()
    disk.forget_folders()
    # Of its own, since workers that make files in one folder wait for each other.
    name, folders = f"{STAGING}/{os.urandom(4).hex()}", set[str]()
    results: list[Staged | Problem] = []
    copier = Copier(tick, disk.capabilities)
    for transfer, content in zip(batch.transfers, batch.contents, strict=True):
        folder = in_volume(transfer.volume, name)
        path = f"{folder}/{transfer.id:x}"
        if not disk.capabilities.modes:
            transfer = transfer._replace(mode=None)
        try:
            if folder not in folders:
                disk.make_folders(folder)
                folders.update((folder, parent_path(folder)))
            results.append(_write(disk, path, transfer, content, bases, copier))
        except OSError as error:
            disk.check_root()
            results.append(problem_of(error))
            with suppress(OSError):
                disk.remove_file(path)  # at once: the space may let the next file through
        tick(1, 0)
    try:
        disk.flush([*(r.path for r in results if isinstance(r, Staged)), *folders])
    except OSError as error:
        return [problem_of(error)] * len(results)
    return results


def _write(
    disk: Disk, path: str, transfer: Transfer, content: Content, bases: Bases, copier: Copier
) -> Staged:
    full = disk.full(path)
    if transfer.copy_of:
        content = chain(content, disk.content(transfer.copy_of))
    if transfer.expected is None:
        digest = copier.copy(full, transfer, content)
    else:
        # Where it outlives a run that is cut off, to be built on by the next.
        partial = partial_path(transfer.expected) if transfer.size >= RESUMABLE else path
        basis = bases.get(transfer.expected)
        if partial != path:
            disk.make_folders(parent_path(partial))
            disk.remove_tree(partial)
        try:
            with ExitStack() as opened:
                reader = basis.reader(opened) if basis else None
                digest = copier.copy(disk.full(partial), transfer, content, reader)
        except OSError:
            disk.remove_tree(partial)
            raise
        if partial != path:
            disk.rename(partial, path)
        if basis:
            disk.remove_tree(basis.earlier)
    written = disk.stat_of(os.lstat(full))
    if transfer.kind is Kind.FILE and written.size != transfer.size:
        raise ProblemError(Cause.STORED_IN_PART)
    return Staged(path, written, digest, copier.reused)

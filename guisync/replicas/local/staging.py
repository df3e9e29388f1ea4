"""Writing incoming files out of sight, until a step puts them in place."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress

from guisync.content.hashing import new_hasher
from guisync.content.pieces import Reuse, Verify
from guisync.model.files import Kind
from guisync.replicas.indexed.storage import CHANGED, STAGING, staged_path
from guisync.replicas.local.basis import PARTIAL, RESUMABLE, Basis, Reader, partial_path
from guisync.replicas.local.disk import Disk
from guisync.replicas.protocol import Expected, Staged, Tick, Transfer
from guisync.system import files
from guisync.system.write_behind import WriteBehind
from guisync.words.errors import StaleError, explain_os_error
from guisync.words.language import tr

_LONGEST_LINK = 4096
_NOT_AS_HASHED = tr(
    "Its content is not what it was when last read, though its date is. Verify the pair to "
    "find out whether it is damaged."
)


def stage(
    disk: Disk, transfers: Iterable[Transfer], bases: dict[Expected, Basis], tick: Tick
) -> dict[int, Staged | str]:
    results: dict[int, Staged | str] = {}
    to_flush: dict[int, str] = {}
    behind = WriteBehind()
    for transfer in transfers:
        staged_at = staged_path(transfer.id)
        try:
            disk.make_folders(STAGING)
            results[transfer.id] = _write(disk, staged_at, transfer, bases, tick, behind)
            to_flush[transfer.id] = disk.full(staged_at if transfer.kind is Kind.FILE else STAGING)
            behind.note_closed(to_flush[transfer.id], transfer.size)
        except OSError as error:
            disk.check_root()
            results[transfer.id] = explain_os_error(error)
            with suppress(OSError):
                os.unlink(disk.full(staged_at))  # at once: the space may let the next file through
        tick(1, 0)
    try:
        files.flush(disk.root, to_flush.values(), whole_drive_will_do=disk.capabilities.inodes)
    except OSError as error:
        results.update(dict.fromkeys(to_flush, explain_os_error(error)))
    return results


def _write(
    disk: Disk,
    staged_at: str,
    transfer: Transfer,
    bases: dict[Expected, Basis],
    tick: Tick,
    behind: WriteBehind,
) -> Staged:
    transfer = transfer if disk.capabilities.modes else transfer._replace(mode=None)
    if transfer.expected is None:
        digest, reused = write_transfer(disk.full(staged_at), transfer, None, tick, behind)
    else:
        # Where it outlives a run that is cut off, to be built on by the next.
        path = partial_path(transfer.expected) if transfer.size >= RESUMABLE else staged_at
        basis = bases.get(transfer.expected)
        disk.make_folders(PARTIAL if path != staged_at else STAGING)
        disk.remove_tree(path)
        try:
            with ExitStack() as opened:
                digest, reused = write_transfer(
                    disk.full(path), transfer, basis.reader(opened) if basis else None, tick, behind
                )
        except OSError:
            disk.remove_tree(path)
            raise
        if path != staged_at:
            disk.rename(path, staged_at)
        if basis:
            disk.remove_tree(basis.earlier)
    written = disk.stat_of(os.lstat(disk.full(staged_at)))
    if transfer.kind is Kind.FILE and written.size != transfer.size:
        raise StaleError(tr("The drive did not store all of it. Check the drive."))
    return Staged(staged_at, written, digest, reused)


def write_transfer(
    path: str,
    transfer: Transfer,
    basis: Reader | None,
    tick: Tick,
    behind: WriteBehind | None = None,
) -> tuple[bytes, int]:
    """To a new file. Returns its digest, and how many bytes came from the basis."""
    hasher, reused = new_hasher(), 0

    def content() -> Iterator[bytes]:
        nonlocal reused
        size = 0
        for piece in transfer.chunks:
            if isinstance(piece, Verify):
                if piece.digest != hasher.digest():
                    raise StaleError(
                        tr("It was not rebuilt correctly from its old version. Try again.")
                    )
                continue
            reused += piece.length if isinstance(piece, Reuse) else 0
            for chunk in (
                (basis or Reader([])).read(piece) if isinstance(piece, Reuse) else (piece,)
            ):
                if (size := size + len(chunk)) > max(transfer.size, _LONGEST_LINK):
                    raise StaleError(CHANGED)
                hasher.update(chunk)
                yield chunk

    if transfer.kind is Kind.LINK:
        if b"\0" in (target := b"".join(content())):
            raise StaleError(CHANGED)
        os.symlink(os.fsdecode(target), path)
        with suppress(NotImplementedError):
            os.utime(path, ns=(transfer.mtime, transfer.mtime), follow_symlinks=False)
    else:
        # Private until it is whole, in case the original is.
        descriptor = os.open(path, files.CREATE_FLAGS, 0o666 if transfer.mode is None else 0o600)
        try:
            for chunk in content():
                rest = memoryview(chunk)
                while rest:
                    rest = rest[os.write(descriptor, rest) :]
                if behind:
                    behind.note_written(descriptor, len(chunk))
                tick(0, len(chunk))
        finally:
            os.close(descriptor)
        os.utime(path, ns=(transfer.mtime, transfer.mtime))
        if transfer.mode is not None:
            os.chmod(path, transfer.mode)
    if transfer.digest not in (None, hasher.digest()):
        raise StaleError(_NOT_AS_HASHED)
    return hasher.digest(), reused

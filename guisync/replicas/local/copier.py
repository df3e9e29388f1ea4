"""The one way in which a file's content is written, wherever it comes from and is going."""

import os
from collections.abc import Iterator
from contextlib import suppress

from guisync.content.hashing import new_hasher
from guisync.content.pieces import Reuse, Verify
from guisync.model.files import Kind
from guisync.replicas.local.basis import Reader
from guisync.replicas.protocol import Content, Transfer
from guisync.system import files
from guisync.system.workers import Tick
from guisync.system.write_behind import WriteBehind
from guisync.words.problems import Cause, ProblemError

_LONGEST_LINK = 4096


class Copier:
    def __init__(self, tick: Tick) -> None:
        self._tick, self._behind = tick, WriteBehind()
        self._hasher = new_hasher()
        # Of the latest file, the bytes that came from its basis.
        self.reused = 0

    def copy(
        self, path: str, transfer: Transfer, content: Content, basis: Reader | None = None
    ) -> bytes:
        """To a new file or link. Returns its digest. It does not flush."""
        self._hasher.reset()
        self.reused = 0
        chunks, times = self._chunks(transfer, content, basis), (transfer.mtime, transfer.mtime)
        if transfer.kind is Kind.LINK:
            if b"\0" in (target := b"".join(chunks)):
                raise ProblemError(Cause.CHANGED)
            os.symlink(os.fsdecode(target), path)
            with suppress(NotImplementedError):
                os.utime(path, ns=times, follow_symlinks=False)
        else:
            # Private until it is whole, in case the original is.
            self._write(path, 0o666 if transfer.mode is None else 0o600, chunks)
            os.utime(path, ns=times)  # only now, since closing may date it anew
            if transfer.mode is not None:
                os.chmod(path, transfer.mode)
            self._behind.note_closed(path, transfer.size)
        digest = self._hasher.digest()
        if transfer.digest not in (None, digest):
            raise ProblemError(Cause.NOT_AS_HASHED)
        return digest

    def _write(self, path: str, mode: int, chunks: Iterator[bytes]) -> None:
        descriptor = os.open(path, files.CREATE_FLAGS, mode)
        try:
            for chunk in chunks:
                written = 0
                while written < len(chunk):
                    written += os.write(descriptor, chunk[written:])
                self._behind.note_written(descriptor, written)
                self._tick(0, written)
        finally:
            os.close(descriptor)

    def _chunks(
        self, transfer: Transfer, content: Content, basis: Reader | None
    ) -> Iterator[bytes]:
        room = max(transfer.size, _LONGEST_LINK)
        for piece in content:
            if isinstance(piece, Verify):
                if piece.digest != self._hasher.digest():
                    raise ProblemError(Cause.BAD_DELTA)
                continue
            if isinstance(piece, Reuse):
                self.reused += piece.length
            for chunk in (basis or Reader([])).read(piece) if isinstance(piece, Reuse) else [piece]:
                room -= len(chunk)
                if room < 0:
                    raise ProblemError(Cause.CHANGED)
                self._hasher.update(chunk)
                yield chunk

"""The one way in which a file's content is written, wherever it comes from and is going."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import BinaryIO

from guisync.content.hashing import CHUNK_SIZE, new_hasher
from guisync.content.pieces import Reuse, Traits, Verify
from guisync.model.capabilities import Capabilities
from guisync.model.files import Kind
from guisync.replicas.protocol import Content, Transfer
from guisync.system import access, files
from guisync.system.workers import Tick
from guisync.system.write_behind import WriteBehind
from guisync.words.problems import Cause, ProblemError

_LONGEST_LINK = 4096
_EMPTY_BLOCK = bytes(4096)


class Reader:
    """Of the files that a delta refers to, one after the other."""

    def __init__(self, parts: list[tuple[BinaryIO, int]]) -> None:
        self._parts = parts

    def read(self, reuse: Reuse) -> Iterator[bytes]:
        offset, length = reuse
        for file, size in self._parts:
            while 0 <= offset < size and length > 0:
                file.seek(offset)
                if not (chunk := file.read(min(length, size - offset, CHUNK_SIZE))):
                    break
                offset, length = offset + len(chunk), length - len(chunk)
                yield chunk
            offset -= size
        if length:
            raise ProblemError(Cause.BAD_REFERENCE)


class Copier:
    def __init__(self, tick: Tick, drive: Capabilities) -> None:
        self._tick, self._drive, self._behind = tick, drive, WriteBehind()
        self._traits: Traits | None = None
        self._hasher = new_hasher()
        # Of the latest file, the bytes that came from its basis.
        self.reused = 0

    def copy(
        self, path: str, transfer: Transfer, content: Content, basis: Reader | None = None
    ) -> bytes:
        """To a new file or link. Returns its digest. It does not flush."""
        self._hasher.reset()
        self.reused, self._traits = 0, None
        chunks, times = self._chunks(transfer, content, basis), (transfer.mtime, transfer.mtime)
        if transfer.kind is Kind.LINK:
            if b"\0" in (target := b"".join(chunks)):
                raise ProblemError(Cause.CHANGED)
            os.symlink(os.fsdecode(target), path)
            if self._drive.inodes:  # a server may date the link's target instead
                with suppress(NotImplementedError):
                    os.utime(path, ns=times, follow_symlinks=False)
        else:
            # Private until it is whole, in case the original is.
            self._write(path, 0o666 if transfer.mode is None else 0o600, chunks)
            if self._drive.times:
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
                if self._traits and self._traits.sparse and self._drive.holes:
                    _write_with_holes(descriptor, chunk)
                else:
                    _write_all(descriptor, chunk)
                self._behind.note_written(descriptor, len(chunk))
                self._tick(0, len(chunk))
            if self._traits:
                os.ftruncate(descriptor, os.lseek(descriptor, 0, os.SEEK_CUR))  # a hole at its end
                access.set_users_attributes(descriptor, self._traits.attributes)
        finally:
            os.close(descriptor)

    def _chunks(
        self, transfer: Transfer, content: Content, basis: Reader | None
    ) -> Iterator[bytes]:
        room = max(transfer.size, _LONGEST_LINK)
        for piece in content:
            if isinstance(piece, Traits):
                self._traits = piece
                continue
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


def _write_all(descriptor: int, data: bytes) -> None:
    written = 0
    while written < len(data):
        written += os.write(descriptor, data[written:])


def _write_with_holes(descriptor: int, data: bytes) -> None:
    blocks = (data[at : at + len(_EMPTY_BLOCK)] for at in range(0, len(data), len(_EMPTY_BLOCK)))
    for is_empty, run in groupby(blocks, _EMPTY_BLOCK.startswith):
        if is_empty:
            os.lseek(descriptor, sum(map(len, run)), os.SEEK_CUR)
        else:
            _write_all(descriptor, b"".join(run))

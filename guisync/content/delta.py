"""rsync's algorithm: describing a new file by the blocks of an old one that the receiver has."""

from __future__ import annotations

import math
import secrets
import struct
from collections.abc import Iterable, Iterator

import numpy as np
import xxhash

from guisync.content.hashing import CHUNK_SIZE, new_hasher
from guisync.content.pieces import Piece, Reuse, Verify

_HEAD = struct.Struct("<IQ")
_SMALLEST_BLOCK, _LARGEST_BLOCK = 512, 1 << 20
# A block has a weak sum of 4 bytes, which can be rolled, and a strong hash of 8.
_SUMS = np.dtype([("weak", "<u4"), ("strong", "<u8")])
_FILTER_BITS = 22
_SPREAD = np.uint32(2654435761)
# Repeating data can have the right weak sum everywhere. So many wrong guesses end a search.
_WRONG_GUESSES = 24
# After this many new bytes in a row, ever more is passed over without searching.
_PATIENCE = 256 << 10


def block_size_for(size: int) -> int:
    return min(_LARGEST_BLOCK, max(_SMALLEST_BLOCK, math.isqrt(size) // 4 * 4))


def signature_of(chunks: Iterable[bytes], size: int) -> bytes:
    """Of the whole blocks of the old content. The seed makes a chance collision not repeat."""
    block, seed = block_size_for(size), secrets.randbits(64)
    parts, rest = [_HEAD.pack(block, seed)], b""
    for chunk in chunks:
        data = memoryview(rest + chunk if rest else chunk)
        count = len(data) // block
        sums = np.empty(count, _SUMS)
        sums["weak"] = (
            np.frombuffer(data, "<u4", count * block // 4)
            .reshape(count, block // 4)
            .sum(1, np.uint32)
        )
        sums["strong"] = [
            xxhash.xxh3_64_intdigest(data[at : at + block], seed)
            for at in range(0, count * block, block)
        ]
        parts.append(sums.tobytes())
        rest = bytes(data[count * block :])
    return b"".join(parts)


class _Blocks:
    def __init__(self, signature: bytes) -> None:
        """Raises ValueError if it is malformed."""
        if len(signature) < _HEAD.size:
            raise ValueError("the signature is cut short")
        self.size, self._seed = _HEAD.unpack_from(signature)
        if self.size % 4 or not _SMALLEST_BLOCK <= self.size <= _LARGEST_BLOCK:
            raise ValueError("the signature has an impossible block size")
        sums = np.frombuffer(signature, _SUMS, offset=_HEAD.size)
        self._strong: list[int] = sums["strong"].tolist()
        self._numbers = {
            strong: number for number, strong in reversed(list(enumerate(self._strong)))
        }
        self._weak = set(sums["weak"].tolist())
        self._filter = np.zeros(1 << _FILTER_BITS, np.bool_)
        self._filter[(sums["weak"] * _SPREAD) >> (32 - _FILTER_BITS)] = True

    def number_of(self, data: memoryview, at: int, likely: int) -> int | None:
        """Among equal blocks the `likely` one is taken, so that references run together."""
        strong = xxhash.xxh3_64_intdigest(data[at : at + self.size], self._seed)
        return (
            likely
            if likely < len(self._strong) and self._strong[likely] == strong
            else self._numbers.get(strong)
        )

    def search(self, data: memoryview, start: int, count: int) -> int | None:
        """The first of `count` offsets from `start` at which a block stands."""
        words = self.size // 4
        weak = np.empty(count, np.uint32)
        # The weak sum adds up 32-bit words, so it rolls in steps of four: once for each phase.
        for phase in range(min(4, count)):
            positions = (count - phase + 3) // 4
            running = np.zeros(positions + words, np.uint32)
            np.cumsum(
                np.frombuffer(data, "<u4", positions + words - 1, start + phase), out=running[1:]
            )
            weak[phase::4] = running[words:] - running[:positions]
        hits = np.flatnonzero(self._filter[(weak * _SPREAD) >> (32 - _FILTER_BITS)])
        guesses = _WRONG_GUESSES
        for offset, value in zip(hits.tolist(), weak[hits].tolist(), strict=True):
            if value in self._weak:
                if self.number_of(data, start + offset, 0) is not None:
                    return int(start + offset)
                if not (guesses := guesses - 1):
                    break
        return None


class _Window:
    """The part of a stream that is being looked at."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks, self.hasher = iter(chunks), new_hasher()
        self.data, self.at = memoryview(b""), 0

    def reach(self, length: int) -> int:
        """Try to have this many bytes ahead. Returns how many there are."""
        while len(self.data) - self.at < length and (chunk := next(self._chunks, None)) is not None:
            self.hasher.update(chunk)
            rest = self.data[self.at :]
            self.data, self.at = memoryview(b"".join((rest, chunk)) if rest else chunk), 0
        return len(self.data) - self.at

    def take(self, length: int) -> bytes:
        self.at += length
        return bytes(self.data[self.at - length : self.at])


def delta(chunks: Iterable[bytes], signature: bytes) -> Iterator[Piece]:
    """New bytes and references to the old content, and last the digest of the whole."""
    blocks, window = _Blocks(signature), _Window(chunks)
    size, run, missed, unsearched = blocks.size, Reuse(0, 0), 0, 0
    while window.reach(size) >= size:
        following = (run.offset + run.length) // size
        number = None if unsearched else blocks.number_of(window.data, window.at, following)
        # A run is cut now and then, so that the receiver can work while we do.
        if run.length and (number != following or run.length >= 8 * CHUNK_SIZE):
            yield run
            run = Reuse(following * size, 0)
        if number is not None:
            run = Reuse(run.offset if run.length else number * size, run.length + size)
            window.at, missed = window.at + size, 0
        elif unsearched:
            length = min(unsearched, window.reach(size))
            missed, unsearched = missed + length, unsearched - length
            yield window.take(length)
        else:
            # Two blocks' worth of offsets finds the next block wherever the old content goes on.
            count = min(window.reach(3 * size) - size + 1, 2 * size)
            found = blocks.search(window.data, window.at, count)
            length = count if found is None else found - window.at
            missed += length
            unsearched = missed // 8 if found is None and missed > _PATIENCE else 0
            yield window.take(length)
    if run.length:
        yield run
    if rest := window.reach(size):
        yield window.take(rest)
    yield Verify(window.hasher.digest())

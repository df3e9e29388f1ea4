"""A small summary of a file from which its likeness to another can be estimated."""

import heapq
from typing import NamedTuple

import xxhash

# A file is sampled at its start and its end: this many bytes of each.
WINDOW = 128 * 1024
_KEPT_BLOCKS = 64
_LONGEST_BLOCK = 2048
_TINY = 256
# Any two short sentences have a good part of their single letters in common.
_SHORTEST_RUN = 4


class Fingerprint(NamedTuple):
    # The lowest block hashes. Two files pick the same ones from the blocks they share.
    blocks: frozenset[int]
    # The whole content of a file that is too short to have blocks worth counting.
    tiny: bytes | None


def fingerprint_of(sample: bytes) -> Fingerprint:
    # Cutting at chosen bytes keeps the cuts in step after an insertion. In text the blocks are
    # lines and clauses; in compressed data they average 128 bytes.
    pieces = sample.replace(b". ", b"\n").replace(b",", b"\n").split(b"\n")
    blocks = {piece.strip() for piece in pieces if len(piece) <= _LONGEST_BLOCK}
    for piece in pieces:
        if len(piece) > _LONGEST_BLOCK:
            blocks.update(piece[at : at + 256] for at in range(0, len(piece), 256))
    blocks.discard(b"")
    lowest = heapq.nsmallest(_KEPT_BLOCKS, map(xxhash.xxh3_64_intdigest, blocks))
    return Fingerprint(frozenset(lowest), sample if len(sample) <= _TINY else None)


def shared_blocks(one: Fingerprint, other: Fingerprint) -> float:
    """The share of their blocks that two files have in common, from 0 to 1."""
    sample = sorted(one.blocks | other.blocks)[:_KEPT_BLOCKS]
    common = len((one.blocks & other.blocks).intersection(sample))
    return 2 * common / (len(sample) + common) if sample else 0.0


def likeness(one: Fingerprint, other: Fingerprint) -> float:
    """Like `shared_blocks`, but compares tiny files by their runs of bytes."""
    if one.tiny and other.tiny:
        from difflib import SequenceMatcher

        runs = SequenceMatcher(None, one.tiny, other.tiny, autojunk=False).get_matching_blocks()
        shared = sum(run.size for run in runs if run.size >= _SHORTEST_RUN)
        return 2 * shared / (len(one.tiny) + len(other.tiny))
    return shared_blocks(one, other)

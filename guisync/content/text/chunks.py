"""Lining up two versions and their base as one sequence of chunks."""

import re
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from itertools import accumulate
from typing import NamedTuple

from guisync.content.text.diff import Hunk, diff

# Scripts that put no spaces between words are taken a character at a time.
_WORDS = re.compile(r"[\u2e80-\u9fff]|[^\W\u2e80-\u9fff]+|[^\S\n]+|.|\n")


Differ = Callable[[Sequence[str], Sequence[str]], list[Hunk]]


class ChunkKind(Enum):
    SAME = auto()
    A = auto()  # changed by the first side only
    B = auto()
    BOTH = auto()  # changed by both, in the same way
    CONFLICT = auto()


class Chunk(NamedTuple):
    kind: ChunkKind
    a: range
    b: range
    base: range


def two_way_chunks(a: Sequence[str], b: Sequence[str]) -> list[Chunk]:
    """With no base, nobody can tell an addition here from a deletion there."""
    chunks, i, j = [], 0, 0
    for hunk in (*diff(a, b), Hunk(len(a), len(a), len(b), len(b))):
        chunks.append(
            Chunk(ChunkKind.SAME, range(i, hunk.old_start), range(j, hunk.new_start), range(0))
        )
        chunks.append(Chunk(ChunkKind.CONFLICT, range(*hunk[:2]), range(*hunk[2:]), range(0)))
        i, j = hunk.old_stop, hunk.new_stop
    return [chunk for chunk in chunks if chunk.a or chunk.b]


def three_way_chunks(
    a: Sequence[str], b: Sequence[str], base: Sequence[str], differ: Differ = diff
) -> list[Chunk]:
    chunks: list[Chunk] = []
    at = 0
    ahead = [0, 0]  # how many lines each side is longer than the base, so far

    def same_up_to(stop: int) -> Chunk:
        in_a, in_b = (range(at + n, stop + n) for n in ahead)
        return Chunk(ChunkKind.SAME, in_a, in_b, range(at, stop))

    for group in _overlapping(differ(base, a), differ(base, b)):
        start, stop = group[0][0].old_start, max(hunk.old_stop for hunk, _ in group)
        chunks.append(same_up_to(start))
        starts = [start + n for n in ahead]
        for hunk, side in group:
            ahead[side] = hunk.new_stop - hunk.old_stop
        in_a, in_b = (range(first, stop + n) for first, n in zip(starts, ahead, strict=True))
        sides = {side for _, side in group}
        if len(sides) == 1:
            chunks.append(
                Chunk(ChunkKind.B if 1 in sides else ChunkKind.A, in_a, in_b, range(start, stop))
            )
        else:
            chunks += _narrowed(Chunk(ChunkKind.CONFLICT, in_a, in_b, range(start, stop)), a, b)
        at = stop
    chunks.append(same_up_to(len(base)))
    return [chunk for chunk in chunks if chunk.a or chunk.b or chunk.base]


def _overlapping(in_a: list[Hunk], in_b: list[Hunk]) -> Iterator[list[tuple[Hunk, int]]]:
    group: list[tuple[Hunk, int]] = []
    stop, grows_at_stop = 0, False
    for hunk, side in sorted([*((h, 0) for h in in_a), *((h, 1) for h in in_b)]):
        grows = hunk.new_stop - hunk.new_start > hunk.old_stop - hunk.old_start
        # Neighbouring lines may each be changed. But where one side adds lines at the seam,
        # their order is a guess, and the other side may have added the very same.
        if group and (
            hunk.old_start > stop or (hunk.old_start == stop and not (grows or grows_at_stop))
        ):
            yield group
            group = []
        if not group or hunk.old_stop >= stop:
            grows_at_stop = grows or (bool(group) and hunk.old_stop == stop and grows_at_stop)
            stop = hunk.old_stop
        group.append((hunk, side))
    if group:
        yield group


def _narrowed(chunk: Chunk, a: Sequence[str], b: Sequence[str]) -> list[Chunk]:
    """What both sides begin and end with is no part of the conflict."""
    in_a, in_b, base = chunk[1:]
    shorter = min(len(in_a), len(in_b))
    head = next((n for n in range(shorter) if a[in_a[n]] != b[in_b[n]]), shorter)
    if head == len(in_a) == len(in_b):
        return [chunk._replace(kind=ChunkKind.BOTH)]
    tail = next((n for n in range(shorter - head) if a[in_a[~n]] != b[in_b[~n]]), shorter - head)
    a_end, b_end = len(in_a) - tail, len(in_b) - tail
    return [
        Chunk(ChunkKind.BOTH, in_a[:head], in_b[:head], base[:0]),
        Chunk(ChunkKind.CONFLICT, in_a[head:a_end], in_b[head:b_end], base),
        Chunk(ChunkKind.BOTH, in_a[a_end:], in_b[b_end:], base[len(base) :]),
    ]


def part(lines: Sequence[str], span: range) -> list[str]:
    return list(lines[span.start : span.stop])


def combined_words(a: list[str], b: list[str], base: list[str]) -> list[str] | None:
    """The lines with both sides' edits, if those touch different words."""
    if not (a and b and base):
        return None
    words_a, words_b, words_base = (_WORDS.findall("\n".join(lines)) for lines in (a, b, base))
    merged = []
    for chunk in three_way_chunks(words_a, words_b, words_base):
        if chunk.kind is ChunkKind.CONFLICT:
            return None
        merged += part(words_b, chunk.b) if chunk.kind is ChunkKind.B else part(words_a, chunk.a)
    return "".join(merged).split("\n")


def changed_words(before: list[str], after: list[str]) -> dict[int, list[tuple[int, int]]]:
    """For each line of `after`, by its number there, the (start, stop) of what is new in it."""
    old, new = (_WORDS.findall("\n".join(lines)) for lines in (before, after))
    line_of = [0, *accumulate(word == "\n" for word in new)]
    columns = list(
        accumulate(new, lambda at, word: 0 if word == "\n" else at + len(word), initial=0)
    )
    spans: dict[int, list[tuple[int, int]]] = {}
    for hunk in diff(old, new):
        for at in range(hunk.new_start, hunk.new_stop):
            if new[at] != "\n":
                spans.setdefault(line_of[at], []).append((columns[at], columns[at + 1]))
    return spans

"""The differences between two sequences, of lines or of words."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from rapidfuzz.distance import Indel, Levenshtein

# Indel gives the smallest diff, but holds the GIL and needs a bit for each pair of lines.
_LARGEST_EXACT = 30_000_000
_SURE_RUN = 6


class Hunk(NamedTuple):
    """`old[old_start:old_stop]` became `new[new_start:new_stop]`."""

    old_start: int
    old_stop: int
    new_start: int
    new_stop: int


def diff(old: Sequence[str], new: Sequence[str]) -> list[Hunk]:
    # Lines that only one side has can never match. Leaving them out makes rewrites cheap.
    numbers = dict(zip(set(old).intersection(new), count()))
    old_at, new_at = (
        [at for at, line in enumerate(lines) if line in numbers] for lines in (old, new)
    )
    ours, theirs = [numbers[old[at]] for at in old_at], [numbers[new[at]] for at in new_at]
    hunks, old_next, new_next = [], 0, 0
    for start, other_start, length in _equal_runs(ours, theirs):
        for i, j in zip(
            old_at[start : start + length], new_at[other_start : other_start + length], strict=True
        ):
            if i != old_next or j != new_next:
                hunks.append(Hunk(old_next, i, new_next, j))
            old_next, new_next = i + 1, j + 1
    if (old_next, new_next) != (len(old), len(new)):
        hunks.append(Hunk(old_next, len(old), new_next, len(new)))
    return _slid(hunks, old, new)


def _equal_runs(old: list[int], new: list[int]) -> Iterator[tuple[int, int, int]]:
    if len(old) * len(new) <= _LARGEST_EXACT:
        yield from ((m.a, m.b, m.size) for m in Indel.opcodes(old, new).as_matching_blocks())
        return
    # Levenshtein is quick on long, alike inputs. Its long runs are kept, and the gaps done exactly.
    i = j = 0
    for run in Levenshtein.opcodes(old, new, score_hint=256).as_matching_blocks():
        if 0 < run.size < _SURE_RUN and (run.a - i) * (run.b - j) < _LARGEST_EXACT // 4:
            continue
        if (run.a - i) * (run.b - j) <= _LARGEST_EXACT:
            yield from (
                (i + a, j + b, n) for a, b, n in _equal_runs(old[i : run.a], new[j : run.b])
            )
        yield run.a, run.b, run.size
        i, j = run.a + run.size, run.b + run.size


def _slid(hunks: list[Hunk], old: Sequence[str], new: Sequence[str]) -> list[Hunk]:
    """Among repeated lines an insertion or deletion can stand in several places.

    It is joined to a neighbour if it can reach one, and otherwise put as low as it goes. So the
    same edit made on two sides gives the same hunk.
    """
    done: list[Hunk] = []
    pending = hunks[::-1]
    while pending:
        hunk = pending.pop()
        if hunk.old_start == hunk.old_stop or hunk.new_start == hunk.new_stop:
            lines, start, stop = (
                (new, *hunk[2:]) if hunk.old_start == hunk.old_stop else (old, *hunk[:2])
            )
            above = hunk.old_start - done[-1].old_stop if done else -1
            if above >= 0 and all(lines[start - n] == lines[stop - n] for n in range(1, above + 1)):
                last = done.pop()
                pending.append(
                    Hunk(
                        last.old_start, hunk.old_stop - above, last.new_start, hunk.new_stop - above
                    )
                )
                continue
            below = (pending[-1].old_start if pending else len(old)) - hunk.old_stop
            down = next((n for n in range(below) if lines[start + n] != lines[stop + n]), below)
            hunk = Hunk(*(edge + down for edge in hunk))
            if pending and down == below:
                pending[-1] = pending[-1]._replace(
                    old_start=hunk.old_start, new_start=hunk.new_start
                )
                continue
        done.append(hunk)
    return done

"""The differences between two sequences, of lines or of words."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from rapidfuzz.distance import Indel, Levenshtein

# In pairs of lines. RapidFuzz cannot be interrupted, so no call of it may take long.
_LARGEST_EXACT = 30_000_000
_LARGEST_BAND = 1_000_000_000


class Hunk(NamedTuple):
    """`old[old_start:old_stop]` became `new[new_start:new_stop]`."""

    old_start: int
    old_stop: int
    new_start: int
    new_stop: int


Run = tuple[int, int, int]  # its start in the old, its start in the new, and its length


def diff(old: Sequence[str], new: Sequence[str]) -> list[Hunk]:
    """The smallest, unless the two are very long."""
    return _hunks(old, new, _smallest)


def patience_diff(old: Sequence[str], new: Sequence[str]) -> list[Hunk]:
    """It first lines up the lines that are unique, so a record keeps its own common lines."""
    return _hunks(old, new, _around_unique_lines)


def upward_diff(old: Sequence[str], new: Sequence[str]) -> list[Hunk]:
    """Like `patience_diff`, but from the end: among repeated lines, a change stands high."""
    m, n = len(old), len(new)
    return [
        Hunk(m - hunk.old_stop, m - hunk.old_start, n - hunk.new_stop, n - hunk.new_start)
        for hunk in reversed(patience_diff(old[::-1], new[::-1]))
    ]


def _hunks(
    old: Sequence[str],
    new: Sequence[str],
    equal_runs: Callable[[list[int], list[int]], Iterator[Run]],
) -> list[Hunk]:
    # Lines that only one side has can never match. Leaving them out makes rewrites cheap.
    numbers = dict(zip(set(old).intersection(new), count()))
    old_at, new_at = (
        [at for at, line in enumerate(lines) if line in numbers] for lines in (old, new)
    )
    ours, theirs = [numbers[old[at]] for at in old_at], [numbers[new[at]] for at in new_at]
    hunks, old_next, new_next = [], 0, 0
    for start, other_start, length in equal_runs(ours, theirs):
        for i, j in zip(
            old_at[start : start + length], new_at[other_start : other_start + length], strict=True
        ):
            if i != old_next or j != new_next:
                hunks.append(Hunk(old_next, i, new_next, j))
            old_next, new_next = i + 1, j + 1
    if (old_next, new_next) != (len(old), len(new)):
        hunks.append(Hunk(old_next, len(old), new_next, len(new)))
    return _slid(hunks, old, new)


def _smallest(old: list[int], new: list[int]) -> Iterator[Run]:
    is_short = len(old) * len(new) <= _LARGEST_EXACT
    return _within_reach(old, new) if is_short else _around_unique_lines(old, new)


def _around_unique_lines(old: list[int], new: list[int]) -> Iterator[Run]:
    old_counts, new_counts = Counter(old), Counter(new)
    places = {line: at for at, line in enumerate(new) if old_counts[line] == new_counts[line] == 1}
    anchors = _longest_rising([(at, places[line]) for at, line in enumerate(old) if line in places])
    i = j = 0
    for stop, new_stop in (*anchors, (len(old), len(new))):
        if i < stop and j < new_stop:
            runs = _within_reach(old[i:stop], new[j:new_stop])
            yield from ((i + start, j + other, length) for start, other, length in runs)
        if stop < len(old):
            yield stop, new_stop, 1
        i, j = stop + 1, new_stop + 1


def _longest_rising(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The most of them whose second numbers rise too, by patience sorting."""
    tops: list[int] = []  # of each pile: the second number, and which pair that is
    on_top: list[int] = []
    before: list[int] = []
    for number, (_, place) in enumerate(pairs):
        pile = bisect_left(tops, place)
        before.append(on_top[pile - 1] if pile else -1)
        tops[pile : pile + 1], on_top[pile : pile + 1] = [place], [number]
    rising, number = [], on_top[-1] if on_top else -1
    while number >= 0:
        rising.append(pairs[number])
        number = before[number]
    return rising[::-1]


def _within_reach(old: list[int], new: list[int]) -> Iterator[Run]:
    """Two long stretches that differ all over count as replaced whole."""
    if old == new:
        yield 0, 0, len(old)
    elif len(old) * len(new) <= _LARGEST_EXACT:
        yield from ((m.a, m.b, m.size) for m in Indel.opcodes(old, new).as_matching_blocks())
    else:
        band = _LARGEST_BAND // max(len(old), len(new))
        if (distance := Levenshtein.distance(old, new, score_cutoff=band)) <= band:
            runs = Levenshtein.opcodes(old, new, score_hint=distance).as_matching_blocks()
            yield from ((run.a, run.b, run.size) for run in runs)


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

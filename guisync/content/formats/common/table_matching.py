"""Which rows and columns of a table are which of its base, through insertions and sorting."""

import heapq
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

from guisync.content.formats.common.lines import gaps
from guisync.content.text.diff import diff

Key = TypeVar("Key", bound=Hashable)
Values = Sequence[Sequence[str]]  # by row; "" is an empty cell
# Columns are compared by this many of their values, and with those that are this near.
_SAMPLE, _NEAR = 200, 60
# A larger gap is not searched for rows that are merely alike.
_MOST_PAIRS = 10_000


def match_columns(base: Values, side: Values) -> list[int | None]:
    olds, news = (list(zip(*table, strict=True)) for table in (base, side))
    samples = [[_sample(column) for column in columns] for columns in (olds, news)]
    scored = []
    for new, values in enumerate(samples[1]):
        for old in range(max(0, new - _NEAR), min(len(olds), new + _NEAR)):
            shared = len(values & samples[0][old]) / max(1, len(values | samples[0][old]))
            heading = next(filter(None, news[new]), "")
            same_heading = _is_text(heading) and heading == next(filter(None, olds[old]), "")
            if same_heading or shared > 0.5:
                scored.append(((shared + same_heading, -abs(new - old)), old, new))
    origins: list[int | None] = [None] * len(news)
    _take_best(origins, scored)
    for old_ones, new_ones in gaps(origins, len(olds)):
        if len(old_ones) == len(new_ones):
            for old, new in zip(old_ones, new_ones, strict=True):
                origins[new] = old
    return origins


def _sample(column: Iterable[str]) -> set[str]:
    return set(heapq.nsmallest(_SAMPLE, set(column) - {""}))


def _is_text(value: str) -> bool:
    return any(map(str.isalpha, value[1:]))  # its first sign says its kind


def _take_best(
    origins: list[int | None], scored: Sequence[tuple[tuple[float, ...], int, int]]
) -> None:
    taken = set(origins)
    for _, old, new in sorted(scored, reverse=True):
        if old not in taken and origins[new] is None:
            origins[new] = old
            taken.add(old)


def _unique(values: Iterable[Key]) -> dict[Key, int]:
    """Those that are there once, with their places."""
    listed = list(values)
    counts = Counter(listed)
    return {value: n for n, value in enumerate(listed) if counts[value] == 1}


class RowMatcher:
    def __init__(self, base: Values, side: Values, columns: Sequence[int | None]) -> None:
        shared = [(old, new) for new, old in enumerate(columns) if old is not None]
        self._olds = [tuple(row[old] for old, _ in shared) for row in base]
        self.rows = [tuple(row[new] for _, new in shared) for row in side]
        self.origins: list[int | None] = [None] * len(side)
        self._match_equal()
        self._match_by_telling_values()
        if any(x > y for x, y in pairwise(n for n in self.origins if n is not None)):
            self._match_repeated()
        for old_ones, new_ones in gaps(self.origins, len(base)):
            self._match_in_gap(old_ones, new_ones)
        self._match_repeated()

    @cached_property
    def _telling(self) -> list[dict[str, int]]:
        """By column of the base: the values that only one row has."""
        return [_unique(column) for column in zip(*self._olds, strict=True)]

    @cached_property
    def _key_column(self) -> int | None:
        return next((n for n, own in enumerate(self._telling) if len(own) == len(self._olds)), None)

    def is_sure(self, new: int) -> bool:
        """Whether it is its row of the base, edited, and not another that was put in its place."""
        old = self.origins[new]
        assert old is not None
        pairs = list(zip(self._olds[old], self.rows[new], strict=True))
        telling = [x == y for n, (x, y) in enumerate(pairs) if x and x in self._telling[n]]
        filled = [x == y for x, y in pairs if x]
        is_alike = 2 * sum(filled) >= len(filled)
        # The first is most likely its name. Any other may agree by chance.
        return telling[0] or (any(telling) and is_alike) if telling else is_alike

    def _match_equal(self) -> None:
        olds = _unique(self._olds)
        for row, new in _unique(self.rows).items():
            if any(row):
                self.origins[new] = olds.get(row)

    def _match_by_telling_values(self) -> None:
        votes: Counter[tuple[int, int]] = Counter()
        keyed = set()
        if None not in self.origins:
            return
        for column, values in enumerate(zip(*self.rows, strict=True) if self._olds else ()):
            for value, new in _unique(values).items():
                old = self._telling[column].get(value)
                if value and old is not None and self.origins[new] is None:
                    # A name outweighs a number, which may have been counted anew.
                    votes[old, new] += 2 if _is_text(value) else 1
                    if column == self._key_column:
                        keyed.add((old, new))
        scored = [
            ((weight, self._likeness(old, new), -abs(old - new)), old, new)
            for (old, new), weight in votes.items()
            if (old, new) in keyed or self._likeness(old, new) >= 0.5
        ]
        _take_best(self.origins, scored)

    def _likeness(self, old: int, new: int) -> float:
        filled = [x == y for x, y in zip(self._olds[old], self.rows[new], strict=True) if x or y]
        return sum(filled) / len(filled) if filled else 1

    def _match_repeated(self) -> None:
        taken, free = set(self.origins), dict[tuple[str, ...], list[int]]()
        for old in reversed(range(len(self._olds))):
            if old not in taken and any(self._olds[old]):
                free.setdefault(self._olds[old], []).append(old)
        for new, row in enumerate(self.rows):
            if self.origins[new] is None and free.get(row):
                self.origins[new] = free[row].pop()

    def _match_in_gap(self, old_ones: list[int], new_ones: list[int]) -> None:
        olds, news = (
            [repr(self._olds[n]) for n in old_ones],
            [repr(self.rows[n]) for n in new_ones],
        )
        hunks = diff(olds, news)
        edits = sum(max(h.old_stop - h.old_start, h.new_stop - h.new_start) for h in hunks)
        if len(olds) == len(news) and sum(map(str.__ne__, olds, news)) <= edits:
            self._pair(old_ones, new_ones)
            return
        old_at = new_at = 0
        for old_start, old_stop, new_start, new_stop in hunks:
            self._pair(old_ones[old_at:old_start], new_ones[new_at:new_start])
            self._match_alike(old_ones[old_start:old_stop], new_ones[new_start:new_stop])
            old_at, new_at = old_stop, new_stop
        self._pair(old_ones[old_at:], new_ones[new_at:])

    def _match_alike(self, old_ones: list[int], new_ones: list[int]) -> None:
        if len(old_ones) == len(new_ones):
            self._pair(old_ones, new_ones)
        elif len(old_ones) * len(new_ones) <= _MOST_PAIRS:
            scored = [
                ((likeness, -abs(old - new)), old, new)
                for old in old_ones
                for new in new_ones
                if (likeness := self._likeness(old, new)) > 0.5
            ]
            _take_best(self.origins, scored)

    def _pair(self, old_ones: list[int], new_ones: list[int]) -> None:
        for old, new in zip(old_ones, new_ones, strict=True):
            self.origins[new] = old

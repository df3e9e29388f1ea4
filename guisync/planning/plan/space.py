"""Which files fit into a side's free space: the smallest. Replacing a file frees nothing."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from functools import cached_property
from itertools import filterfalse
from math import inf
from operator import itemgetter

from guisync.planning.plan.sorted_lists import with_replaced

_BLOCK = 4096

# The space that a file needs, its path to break ties, and its item.
Claim = tuple[int, str, int]


def space_for(size: int) -> int:
    return -(-size // _BLOCK) * _BLOCK


class Demand:
    """All that is asked of one side. A changed one costs what the change does."""

    def __init__(self, free: int | None) -> None:
        self.needed = 0
        self._free = inf if free is None else free
        self._claims: list[Claim] = []  # sorted
        # How many of them fit, and the space that those take.
        self._fitting = self._taken = 0

    @property
    def short(self) -> bool:
        return self._fitting < len(self._claims)

    def refuses(self, claim: Claim) -> bool:
        return self.short and claim >= self._claims[self._fitting]

    def with_claims(self, claims: list[Claim]) -> Demand:
        return self._changed([], claims)

    def without(self, item_ids: Iterable[int]) -> Demand:
        return self._changed(list(filter(None, map(self.by_item.get, item_ids))), [])

    @cached_property
    def by_item(self) -> dict[int, Claim]:
        return dict(zip(map(itemgetter(2), self._claims), self._claims, strict=True))

    def _changed(self, gone: list[Claim], new: list[Claim]) -> Demand:
        if not (gone or new):
            return self
        other = Demand(None)
        other._free, other.needed = self._free, self.needed - _space_of(gone) + _space_of(new)
        claims = other._claims = with_replaced(self._claims, gone, new, key=tuple)
        if self.short:
            gone, new = (list(filterfalse(self.refuses, each)) for each in (gone, new))
        fitting = self._fitting - len(gone) + len(new)
        taken = self._taken - _space_of(gone) + _space_of(new)
        while taken > self._free:
            fitting -= 1
            taken -= claims[fitting][0]
        while fitting < len(claims) and taken + claims[fitting][0] <= self._free:
            taken += claims[fitting][0]
            fitting += 1
        other._fitting, other._taken = fitting, taken
        return other

    def judged_otherwise_by(self, other: Demand) -> list[int]:
        """The items that only one of the two would refuse."""
        claims = self._claims
        edge = bisect_left(claims, other._claims[other._fitting]) if other.short else len(claims)
        return [claim[2] for claim in claims[min(edge, self._fitting) : max(edge, self._fitting)]]


def _space_of(claims: list[Claim]) -> int:
    return sum(map(itemgetter(0), claims))

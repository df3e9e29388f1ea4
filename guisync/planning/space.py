"""Which files fit into a side's free space: the smallest. Replacing a file frees nothing."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from itertools import accumulate
from operator import itemgetter

_BLOCK = 4096

# The space that a file needs, its path to break ties, and its item.
Claim = tuple[int, str, int]


def space_for(size: int) -> int:
    return -(-size // _BLOCK) * _BLOCK


class Demand:
    def __init__(self, claims: list[Claim], free: int | None) -> None:
        self.needed = sum(map(itemgetter(0), claims))
        self.short = free is not None and self.needed > free
        self._claims, self._fitting = claims, len(claims)
        if free is not None and self.short:
            claims.sort()
            self._fitting = bisect_right(list(accumulate(map(itemgetter(0), claims))), free)

    def refuses(self, claim: Claim) -> bool:
        return self.short and claim >= self._claims[self._fitting]

    def without(self, item_ids: Collection[int]) -> list[Claim]:
        return [claim for claim in self._claims if claim[2] not in item_ids]

    def judged_otherwise_by(self, other: "Demand") -> list[int]:
        """The items that only one of the two would refuse."""
        claims = self._claims if self.short or not other.short else sorted(self._claims)
        edge = bisect_left(claims, other._claims[other._fitting]) if other.short else len(claims)
        return [claim[2] for claim in claims[min(edge, self._fitting) : max(edge, self._fitting)]]

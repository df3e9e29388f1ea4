"""Changing a few things in a long sorted list, without looking at the others."""

from bisect import bisect_left, insort
from collections.abc import Callable, Collection
from typing import Any, TypeVar

Thing = TypeVar("Thing")

# Past this many, sorting again is quicker than shifting the list for each.
_FEW = 500


def with_replaced(
    things: list[Thing],
    gone: Collection[Thing],
    new: Collection[Thing],
    key: Callable[[Thing], Any],
) -> list[Thing]:
    """A new list, sorted by `key` as `things` is. All of `gone` must be in that."""
    if len(gone) + len(new) > min(_FEW, len(things) // 4):
        going = set(map(id, gone))
        staying = [thing for thing in things if id(thing) not in going]
        return sorted([*staying, *new], key=key) if new else staying
    things = things.copy()
    for thing in gone:
        del things[things.index(thing, bisect_left(things, key(thing), key=key))]
    for thing in new:
        insort(things, thing, key=key)
    return things

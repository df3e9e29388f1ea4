"""Which rows of a plan are inside which. The rows cannot say, since edited plans share them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import filterfalse
from operator import attrgetter

from guisync.planning.change import Change
from guisync.planning.grouping import grouped

_PARENT = attrgetter("parent")


class Outline:
    def __init__(self, rows: Iterable[Change]) -> None:
        self.children: dict[Change | None, list[Change]] = grouped(rows, _PARENT)
        self._bytes_inside: dict[Change, int] = {}

    def with_rows_replaced(self, gone: Collection[Change], new: Iterable[Change]) -> Outline:
        """At a cost that follows these rows, and not the size of the plan."""
        other, is_gone = Outline(new), set(gone).__contains__
        changed = {*other.children, *map(_PARENT, gone)}
        for parent in changed:
            staying = filterfalse(is_gone, self.children.get(parent, ()))
            other.children[parent] = [*staying, *other.children.get(parent, ())]
        other.children = self.children | other.children
        other._bytes_inside = self._bytes_inside.copy()
        for parent in filter(None, changed):
            other._bytes_inside.pop(parent, None)
        return other

    @cached_property
    def bytes_below(self) -> Counter[Change]:
        """That the rows inside each row copy."""
        found: Counter[Change] = Counter()
        for parent, rows in self.children.items():
            if parent and parent not in self._bytes_inside:
                self._bytes_inside[parent] = sum([r.actions[0].size for r in rows if r.actions])
            size = self._bytes_inside[parent] if parent else 0
            while parent and size:
                found[parent] += size
                parent = parent.parent
        return found

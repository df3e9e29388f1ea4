"""Which rows of a plan are inside which. The rows cannot say, since edited plans share them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from itertools import filterfalse, repeat
from operator import attrgetter

from guisync.model.grouping import grouped
from guisync.planning.plan.change import Change
from guisync.planning.plan.sorted_lists import with_replaced

_PARENT, _NAMES = attrgetter("parent"), attrgetter("names")


class Outline:
    """A row whose parent is not in the plan, as after an edit, stands at the top."""

    def __init__(self) -> None:
        # Each list is sorted by name.
        self.children: dict[Change | None, list[Change]] = {}
        # That the rows inside a row copy, if it has any.
        self.bytes_below: dict[Change, int] = {}

    def with_rows_replaced(
        self, gone: Collection[Change], new: Collection[Change], has: Callable[[Change], bool]
    ) -> Outline:
        """At a cost that follows these rows. `has` tells which are in the plan afterwards."""
        for change in filterfalse(_NAMES, new):
            change.spell_names()
        other = Outline()
        other.children, other.bytes_below = self.children.copy(), self.bytes_below.copy()
        leaving = _by_parent(gone, self.children.__contains__)
        coming = _by_parent(new, has)
        for parent in filter(self.children.__contains__, gone):
            del other.bytes_below[parent]
            orphans = set(other.children.pop(parent)).difference(leaving.pop(parent, ()))
            coming.setdefault(None, []).extend(orphans)
        changed = leaving.keys() | coming.keys()
        for owner in changed:
            other.children[owner] = with_replaced(
                self.children.get(owner, []), leaving.get(owner, ()), coming.get(owner, ()), _NAMES
            )
        other._add_up(changed)
        return other

    def _add_up(self, changed: Iterable[Change | None]) -> None:
        outermost_first: dict[Change, None] = {}
        for row in changed:
            trail = []
            while row and row in self.children and row not in outermost_first:
                trail.append(row)
                row = row.parent
            outermost_first.update(dict.fromkeys(reversed(trail)))
        for parent in reversed(outermost_first):
            rows = self.children[parent]
            deeper = sum(map(self.bytes_below.get, rows, repeat(0)))
            self.bytes_below[parent] = deeper + sum([r.actions[0].size for r in rows if r.actions])


def _by_parent(
    rows: Iterable[Change], is_there: Callable[[Change], bool]
) -> dict[Change | None, list[Change]]:
    groups = grouped(rows, _PARENT)
    for lost in [parent for parent in groups if parent and not is_there(parent)]:
        groups.setdefault(None, []).extend(groups.pop(lost))
    return groups

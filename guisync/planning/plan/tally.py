"""How many rows a plan has of each kind, and those that call for attention."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from operator import attrgetter

from guisync.model.files import Node
from guisync.model.grouping import grouped
from guisync.planning.plan.change import Category, Change
from guisync.planning.plan.decision import Status

_CATEGORY = attrgetter("category")


class Tally:
    def __init__(self, rows: Collection[Change]) -> None:
        self.counts: Counter[Category] = Counter(map(_CATEGORY, rows))
        ready = Status.READY
        stopped = [row for row in rows if row.decision.status is not ready]
        # All but those that are ready.
        self.by_status = {
            status: dict.fromkeys(group)
            for status, group in grouped(stopped, attrgetter("decision.status")).items()
        }
        leads = [row for row in rows if row.conflict and row.leads_conflict]
        self.conflicts: dict[Node, Change] = {n: row for row in leads for n in row.nodes if n}

    def with_rows_replaced(self, gone: Collection[Change], new: Collection[Change]) -> Tally:
        """At a cost that follows these rows, and not the size of the plan."""
        going, other = Tally(gone), Tally(new)
        other.counts += self.counts - going.counts
        for status, group in self.by_status.items():
            if status in going.by_status or status in other.by_status:
                group = group | other.by_status.get(status, {})
                for row in going.by_status.get(status, ()):
                    del group[row]
            other.by_status[status] = group
        staying = self.conflicts.copy()
        for node in going.conflicts:
            del staying[node]
        other.conflicts = staying | other.conflicts
        return other

"""The plan as it is shown and carried out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse
from operator import attrgetter

from guisync.planning.change import Action, Change, ready_actions
from guisync.planning.decision import Decisions, Status
from guisync.planning.grouping import grouped
from guisync.planning.items import Comparison
from guisync.planning.layout import Outlook
from guisync.planning.model import Node, Side
from guisync.planning.outline import Outline
from guisync.planning.space import Demand
from guisync.planning.totals import Totals

_MASS_DELETE_MINIMUM = 10


@dataclass(eq=False)
class Plan:
    comparison: Comparison
    decisions: Decisions
    changes: dict[int, Change]
    totals: tuple[Totals, Totals]
    # By side: no fewer bytes than it would need, were nothing held back.
    space_wanted: list[int]
    # By side, if either is short of space: all that is asked of it.
    demands: list[Demand]

    @cached_property
    def outlooks(self) -> list[Outlook]:
        return [Outlook(view, self.decisions) for view in self.comparison.views]

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.changes.values())

    def look_ahead(self) -> None:
        """Work out now, on this thread, what showing it is going to ask for."""
        for change in filterfalse(attrgetter("names"), self.changes.values()):
            change.spell_names()
        _ = self._by_status, self._conflict_rows, self.outline.bytes_below, self.top_rows
        for view in self.comparison.views:
            view.root.extent()

    @cached_property
    def top_rows(self) -> list[Change]:
        """By name."""
        children = self.outline.children
        if None in children:
            # Kept, so that the plans made from this one find them nearly sorted.
            children[None] = sorted(children[None], key=attrgetter("names"))
        lost = [
            row
            for parent, rows in children.items()
            if parent and self.changes.get(parent.decision.item.id) is not parent
            for row in rows
        ]
        top = self.children_of(None)
        return sorted(top + lost, key=attrgetter("names")) if lost else top

    def parent_of(self, change: Change) -> Change | None:
        """A row that is shared with the unedited plan may have lost its parent to an edit."""
        parent = change.parent
        return parent if parent and self.changes.get(parent.id) is parent else None

    def children_of(self, parent: Change | None) -> list[Change]:
        return self.outline.children.get(parent, [])

    def rows_at(self, side: Side, path: str) -> list[Change]:
        """Those that show this file: that of a conflict over it, and its own."""
        view = self.comparison.views[side]
        if (node := view.root.find(path)) is None:
            return []
        rows = (self._conflict_rows.get(node), self.changes.get(view.ids[node]))
        return [row for row in dict.fromkeys(rows) if row and row.nodes[side] is node]

    def with_contents(self, changes: Iterable[Change]) -> list[Change]:
        """Parents first."""
        found: dict[Change, None] = {}
        pending, children = list(changes)[::-1], self.outline.children
        while pending:
            if (change := pending.pop()) not in found:
                found[change] = None
                if change in children:
                    pending += reversed(children[change])
        return list(found)

    @property
    def labels(self) -> tuple[str, str]:
        a, b = self.comparison.views
        return a.label, b.label

    @property
    def step_count(self) -> int:
        return sum(t.renames + t.copies + t.updates + t.deletes for t in self.totals)

    @cached_property
    def _by_status(self) -> dict[Status, list[Change]]:
        return grouped(self.changes.values(), attrgetter("decision.status"))

    def with_status(self, *statuses: Status) -> list[Change]:
        return [change for status in statuses for change in self._by_status.get(status, ())]

    @cached_property
    def _conflict_rows(self) -> dict[Node, Change]:
        leads = [c for c in self.changes.values() if c.conflict and c.leads_conflict]
        return {node: change for change in leads for node in change.nodes if node}

    @property
    def has_conflicts(self) -> bool:
        """Open or settled."""
        return bool(self._conflict_rows)

    def actions(self) -> Iterator[tuple[Change, Action]]:
        """All that Sync will do."""
        return ready_actions(self.changes.values())

    def mass_deletion(self) -> tuple[Side, int, int] | None:
        """The side that would lose alarmingly many files, how many, and out of how many."""
        for view, totals in zip(self.comparison.views, self.totals, strict=True):
            deleted = totals.files_deleted
            had = view.root.extent()[0] if deleted else 0
            emptied = deleted and deleted == had and not totals.files_added
            if emptied or (deleted >= _MASS_DELETE_MINIMUM and 2 * deleted > had):
                return view.side, deleted, had
        return None

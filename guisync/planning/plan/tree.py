"""The plan as it is shown and carried out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from guisync.model.files import Side
from guisync.planning.comparison.items import Comparison
from guisync.planning.plan.change import Action, Change, ready_actions
from guisync.planning.plan.decision import Decisions, Status
from guisync.planning.plan.layout import PlannedPaths
from guisync.planning.plan.outline import Outline
from guisync.planning.plan.space import Demand
from guisync.planning.plan.tally import Tally
from guisync.planning.plan.totals import Totals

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
    def planned_paths(self) -> list[PlannedPaths]:
        return [PlannedPaths(view, self.decisions) for view in self.comparison.views]

    @cached_property
    def outline(self) -> Outline:
        return Outline().with_rows_replaced((), self.changes.values(), self.has)

    @cached_property
    def tally(self) -> Tally:
        return Tally(self.changes.values())

    def carry_on_from(self, before: Plan, gone: list[Change], new: list[Change]) -> None:
        """Take over what is known about the rows of a plan that differs in just these."""
        if "outline" in vars(before):
            self.outline = before.outline.with_rows_replaced(gone, new, self.has)
        if "tally" in vars(before):
            self.tally = before.tally.with_rows_replaced(gone, new)

    def look_ahead(self) -> None:
        """Work out now, on this thread, what showing it is going to ask for."""
        _ = self.tally, self.outline
        for view in self.comparison.views:
            view.root.extent()

    def has(self, change: Change | None) -> bool:
        """A row that is shared with an earlier plan may have lost its parent to an edit."""
        return change is not None and self.changes.get(change.decision.item.id) is change

    def children_of(self, parent: Change | None) -> list[Change]:
        """By name."""
        return self.outline.children.get(parent, [])

    def rows_at(self, side: Side, path: str) -> list[Change]:
        """Those that show this file: that of a conflict over it, and its own."""
        view = self.comparison.views[side]
        if (node := view.root.find(path)) is None:
            return []
        rows = (self.tally.conflicts.get(node), self.changes.get(view.ids[node]))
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

    def with_status(self, *statuses: Status) -> list[Change]:
        """Any but READY, for which there is `actions`."""
        assert Status.READY not in statuses
        return [change for status in statuses for change in self.tally.by_status.get(status, ())]

    @property
    def has_conflicts(self) -> bool:
        """Open or settled."""
        return bool(self.tally.conflicts)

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

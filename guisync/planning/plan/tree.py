"""The plan: a tree of changes, in which a folder stands for the files that are folded into it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

from guisync.model.changes import Action, Category, Risk, Status, Totals
from guisync.model.files import ROOT_ID, Node, Op, Side
from guisync.model.grouping import grouped
from guisync.model.options import Options
from guisync.planning.comparison.items import Comparison
from guisync.planning.plan.change import Change, ready_actions
from guisync.planning.plan.decision import Decisions, Membership
from guisync.planning.plan.effect import Effect
from guisync.planning.plan.layout import PlannedPaths
from guisync.planning.plan.totals import totals_of
from guisync.words.problems import Cause

_WHOLE_FILES = (Op.COPY, Op.DELETE)


@dataclass(eq=False)
class Plan:
    comparison: Comparison
    decisions: Decisions
    changes: dict[int, Change]
    # By side: no fewer bytes than it would need, were nothing held back.
    space_wanted: list[int]

    @cached_property
    def planned_paths(self) -> list[PlannedPaths]:
        return [PlannedPaths(view, self.decisions) for view in self.comparison.views]

    @cached_property
    def totals(self) -> tuple[Totals, Totals]:
        return totals_of(self.changes.values())

    @cached_property
    def counts(self) -> Counter[Category]:
        """Of rows, folded ones too."""
        counts = Counter(map(attrgetter("category"), self.changes.values()))
        for change in self.folded:
            counts[change.category] += change.folded.files
        return counts

    @cached_property
    def effects(self) -> Counter[Effect]:
        return self.effects_of(self.children_of(None))

    def effects_of(self, rows: list[Change]) -> Counter[Effect]:
        """With all that is inside them. None of them may be inside another."""
        effects: Counter[Effect] = Counter()
        folded, children = self._folded, self._children
        while rows:
            effects.update(map(attrgetter("effect"), rows))
            for folder in folded.intersection(rows):
                effects[folder.effect.on_folded_files()] += folder.folded.files
            rows = [row for parent in children.keys() & rows for row in children[parent]]
        return +effects

    def size_of(self, rows: list[Change]) -> int:
        """A new folder counts what is copied into it."""
        folders = self.bytes_below.keys() & rows
        inside = sum([self.bytes_below[folder] for folder in folders if folder.makes_folder])
        return inside + sum(map(attrgetter("size"), rows))

    @cached_property
    def risks(self) -> dict[Risk, list[Change]]:
        rows, ready, update = self.changes.values(), Status.READY, Op.UPDATE
        updated = (c for c in rows for action in c.actions if action.op is update)
        return {
            Risk.DELETED: [c for c in rows if c.category is Category.DELETE],
            Risk.REPLACED: [c for c in dict.fromkeys(updated) if c.status is ready],
            Risk.DOUBTFUL: [c for c in rows if c.category is Category.RENAME and c.is_doubtful],
            Risk.UNSETTLED: self.with_status(Status.CONFLICT),
        }

    @cached_property
    def folded(self) -> list[Change]:
        return [change for change in self.changes.values() if change.decision.item.fold]

    @cached_property
    def _folded(self) -> set[Change]:
        return set(self.folded)

    @cached_property
    def conflicts(self) -> dict[Node, Change]:
        """Open or settled, by each of their files."""
        leads = [c for c in self.changes.values() if c.conflict and c.leads_conflict]
        return {node: change for change in leads for node in change.nodes if node}

    @cached_property
    def bytes_below(self) -> Counter[Change]:
        """That are copied inside each row."""
        own = Counter({change: change.folded.size for change in self.folded})
        for parent, rows in self._children.items():
            if parent:
                own[parent] += sum([row.actions[0].size for row in rows if row.actions])
        return self._summed_upwards(own)

    @cached_property
    def files_below(self) -> Counter[Change]:
        """That are copied or deleted inside each row. Others may be moving in or out."""
        own = Counter({change: change.folded.files for change in self.folded})
        for parent, rows in self._children.items():
            if parent:
                own[parent] += sum(
                    [row.actions[0].op in _WHOLE_FILES for row in rows if row.actions]
                )
        return self._summed_upwards(own)

    def _summed_upwards(self, own: Counter[Change]) -> Counter[Change]:
        total: Counter[Change] = Counter()
        for change, size in own.items():
            above: Change | None = change
            while above:
                total[above] += size
                above = self.parent_of(above)
        return total

    @cached_property
    def _stopped(self) -> dict[Status, list[Change]]:
        ready = Status.READY
        stopped = [c for c in self.changes.values() if c.decision.status is not ready]
        return grouped(stopped, attrgetter("decision.status"))

    @cached_property
    def _units(self) -> dict[Membership | None, list[Change]]:
        inside = (change for change in self.changes.values() if change.is_content_of_unit)
        return grouped(inside, attrgetter("decision.unit"))

    @cached_property
    def _children(self) -> dict[Change | None, list[Change]]:
        for change in self.changes.values():
            if not change.names:
                change.describe()
        children = grouped(self.changes.values(), attrgetter("parent"))
        for lost in [parent for parent in children if parent and not self.has(parent)]:
            children.setdefault(None, []).extend(children.pop(lost))
        return {parent: sorted(rows, key=attrgetter("order")) for parent, rows in children.items()}

    def look_ahead(self) -> None:
        """Work out now, on this thread, what showing it is going to ask for."""
        _ = self.totals, self.counts, self.conflicts, self._stopped
        _ = self.bytes_below, self.files_below, self.risks, self.effects
        for change in self.folded:
            change.folded_with("\n")
        for view in self.comparison.views:
            view.root.extent()

    def pieces(self) -> tuple[object, list[object], list[Node]]:
        """For freeing it: what all plans of its comparison share, its objects, and the roots."""
        views = self.comparison.originals or self.comparison.views
        records = (record for view in views for record in view.records.values())
        return (
            views[0],
            [*self.decisions.values(), *self.changes.values(), *records],
            [v.root for v in views],
        )

    def has(self, change: Change | None) -> bool:
        """A row that is shared with an earlier plan may have lost its parent to an edit."""
        return change is not None and self.changes.get(change.id) is change

    def parent_of(self, change: Change) -> Change | None:
        return change.parent if self.has(change.parent) else None

    def outermost(self, rows: list[Change]) -> list[Change]:
        """Without those that are inside another of them."""
        inside = set[Change]()
        parents = self._children.keys() & rows
        while parents:
            below = {row for parent in parents for row in self._children[parent]}
            parents = self._children.keys() & (below - inside)
            inside |= below
        return [row for row in rows if row not in inside]

    def children_of(self, parent: Change | None) -> list[Change]:
        """By name, and without those that are folded."""
        return self._children.get(parent, [])

    def row_of(self, side: Side, node: Node) -> Change | None:
        return self.changes.get(self.comparison.views[side].ids.get(node, ROOT_ID))

    def rows_at(self, side: Side, path: str) -> list[Change]:
        """Those that show this file: that of a conflict over it, and its own."""
        if (node := self.comparison.views[side].root.find(path)) is None:
            return []
        rows = (self.conflicts.get(node), self.row_of(side, node))
        return [row for row in dict.fromkeys(rows) if row and row.nodes[side] is node]

    def with_contents(self, changes: Iterable[Change]) -> list[Change]:
        """Parents first. A file of a unit brings all the others with it."""
        found: dict[Change, None] = {}
        units = dict(self._units)
        pending = list(changes)[::-1]
        while pending:
            if (change := pending.pop()) not in found:
                found[change] = None
                pending += reversed(self.children_of(change))
                if change.is_content_of_unit:
                    pending += units.pop(change.decision.unit, ())
        return list(found)

    def folded_in(self, folder: Change) -> list[Change]:
        """The rows that its folded files would have."""
        fold = folder.decision.item.fold
        return [folder.followed_by(item) for item in self.comparison.items_in(fold)] if fold else []

    @property
    def options(self) -> Options:
        return self.comparison.options

    @property
    def labels(self) -> tuple[str, str]:
        a, b = self.comparison.views
        return a.label, b.label

    @property
    def step_count(self) -> int:
        return sum(totals.steps for totals in self.totals)

    def with_status(self, *statuses: Status) -> list[Change]:
        """Any but READY, for which there is `actions`."""
        assert Status.READY not in statuses
        return [change for status in statuses for change in self._stopped.get(status, ())]

    def held_by(self, *causes: Cause) -> list[Change]:
        stopped = self.with_status(Status.HELD, Status.UNTOUCHED)
        return [c for c in stopped if c.decision.problem and c.decision.problem.cause in causes]

    def actions(self) -> Iterator[tuple[Change, Action]]:
        """All that Sync will do."""
        yield from ready_actions(self.changes.values())
        for folder in self.folded:
            if folder.status is Status.READY:
                yield from ready_actions(self.folded_in(folder))

    def bare_actions(self) -> Iterator[Action]:
        """The same without their rows, which is much quicker for folded files."""
        for change, action in ready_actions(self.changes.values()):
            yield action
            if fold := change.decision.item.fold:
                holder = Side.A if fold.folders[Side.A] else Side.B
                yield from map(action.for_file, fold.files(holder))

"""One row of a plan, and what it does on each side."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import NamedTuple

from guisync.model.files import REMOVALS, Op, Side
from guisync.planning.comparison.view import Evidence
from guisync.planning.plan.decision import Conflict, Decision, Status
from guisync.planning.plan.edits import Nodes


class Category(IntEnum):
    """In the order in which they deserve attention."""

    CONFLICT = auto()
    PROBLEM = auto()
    DELETE = auto()
    RENAME = auto()
    COPY = auto()
    SKIPPED = auto()
    LEFT_OUT = auto()


class Action(NamedTuple):
    op: Op
    side: Side  # the side that changes
    path: str  # as it is afterwards; for a removal, as it was
    origin: str | None = None  # for a move: as it was
    size: int = 0  # bytes to copy


@dataclass(slots=True, eq=False)
class Change:
    """One row. Its actions are carried out only while its status is READY."""

    decision: Decision
    actions: list[Action]
    # An open conflict, or the settled one that this change comes from.
    conflict: Conflict | None = None
    parent: Change | None = None
    # These two are worked out unless they are given.
    path: str = ""
    category: Category = Category.COPY
    # To sort and search by. The outline fills it in.
    names: str = ""

    def __post_init__(self) -> None:
        if self.path:
            return
        node = self.nodes[0] or self.nodes[1]
        by_node = node and (self.leads_conflict or not self.actions)
        self.path = node.path if node and by_node else self.actions[0].path
        self.category = self._categorise()

    @property
    def id(self) -> int:
        return self.decision.item.id

    @property
    def status(self) -> Status:
        return self.decision.status

    @property
    def leads_conflict(self) -> bool:
        return self.conflict is not None and self.conflict.ids[0] == self.id

    @property
    def nodes(self) -> Nodes:
        return (
            self.conflict.nodes
            if self.conflict and self.leads_conflict
            else self.decision.item.nodes
        )

    @property
    def move(self) -> Action | None:
        return next((action for action in self.actions if action.op is Op.MOVE), None)

    @property
    def evidence(self) -> Evidence | None:
        a, b = self.decision.item.versions
        return a.evidence or b.evidence

    def spell_names(self) -> None:
        """Its paths, first one that no edit changes, so that an edited row stays where it is."""
        paths = dict.fromkeys([*[node.path for node in self.nodes if node], self.path])
        self.names = "\0".join(paths).casefold()

    def _categorise(self) -> Category:
        status = self.decision.status
        if status is Status.SKIPPED:
            return Category.SKIPPED
        if status is Status.LEFT_OUT:
            return Category.LEFT_OUT
        if self.leads_conflict:
            return Category.CONFLICT
        if status is not Status.READY:
            return Category.PROBLEM
        if self.move:
            return Category.RENAME
        return Category.DELETE if self.actions and self.actions[0].op in REMOVALS else Category.COPY


def ready_actions(changes: Iterable[Change]) -> Iterator[tuple[Change, Action]]:
    ready = Status.READY
    return ((c, action) for c in changes if c.decision.status is ready for action in c.actions)

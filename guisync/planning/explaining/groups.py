"""Gathering the rows of a long plan by folder. A group is only a way to show them."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

from guisync.model.changes import Category
from guisync.model.files import Op, Side
from guisync.model.grouping import grouped
from guisync.planning.plan.change import Change, ready_actions

Folders = tuple[str, str]
# A shorter list can be taken in as it is.
ROWS_WORTH_GROUPS = 40
_SMALLEST_GROUP = 3


@dataclass(eq=False)
class Group:
    """Files that share a folder on each side. If the two differ, they have moved between them."""

    folders: Folders
    rows: list[Change]

    @cached_property
    def counts(self) -> Counter[Category]:
        return Counter(map(attrgetter("category"), self.rows))

    @cached_property
    def ops(self) -> set[tuple[Op, Side]]:
        return {(action.op, action.side) for _, action in ready_actions(self.rows)}

    @cached_property
    def updates(self) -> int:
        return sum([action.op is Op.UPDATE for _, action in ready_actions(self.rows)])

    @cached_property
    def files(self) -> list[int]:
        """How many each side has now."""
        nodes = [row.decision.item.nodes for row in self.rows]
        return [sum([both[side] is not None for both in nodes]) for side in Side]


Row = Change | Group


def gathered(rows: list[Change]) -> list[Row]:
    """In the same order. A group stands where its first row stood."""
    if len(rows) <= ROWS_WORTH_GROUPS:
        return list(rows)
    shown: list[Row] = []
    for folders, inside in grouped(rows, attrgetter("folders")).items():
        # The top folder's own files have no folder to stand for them.
        if folders and any(folders) and len(inside) >= _SMALLEST_GROUP:
            shown.append(Group(folders, inside))
        else:
            shown += inside
    return sorted(shown, key=lambda row: first_of(row).order)


def first_of(row: Row) -> Change:
    return row.rows[0] if isinstance(row, Group) else row


def changes_in(rows: list[Row]) -> list[Change]:
    changes: list[Change] = []
    for row in rows:
        if isinstance(row, Group):
            changes += row.rows
        else:
            changes.append(row)
    return changes

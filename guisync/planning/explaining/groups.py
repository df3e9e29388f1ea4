"""Gathering the rows of a long plan by folder. A group is only a way to show them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from operator import attrgetter

from guisync.model.files import SIDES, Op, Side
from guisync.model.grouping import grouped
from guisync.model.paths import common_folder
from guisync.planning.plan.change import Change
from guisync.planning.plan.effect import Effect
from guisync.planning.plan.tree import Plan

Folders = tuple[str, str]
_ByFolders = dict[Folders, list[Change]]
# A shorter list can be taken in as it is.
ROWS_WORTH_GROUPS = 40
_SMALLEST_GROUP = 3
# Deeper groups would leave no room for the names.
_DEEPEST = 8


class Group:
    """Rows below one folder on each side. If the two differ, the files have moved between them.

    Rows that share their folders are a group. While that leaves too many lines to take in,
    they are gathered under the folders above them.
    """

    def __init__(self, plan: Plan, rows: _ByFolders, above: tuple[Folders, ...]) -> None:
        self._plan, self._by_folders = plan, rows
        # Those of the groups that it is in, beginning with the unseen one that holds all.
        self.above = above
        self.folders = _shared_by(rows) if above else ("", "")

    @cached_property
    def rows(self) -> list[Change]:
        """All of them, also those in the groups inside it."""
        return list(chain.from_iterable(self._by_folders.values()))

    @property
    def first(self) -> Change:
        return next(iter(self._by_folders.values()))[0]

    @cached_property
    def inside(self) -> list[Row]:
        """Groups come first, as folders do in a file manager."""
        groups = self._groups
        loose = [some for folders, some in self._by_folders.items() if folders not in groups]
        return [*dict.fromkeys(groups.values()), *_by_name(chain.from_iterable(loose))]

    @cached_property
    def _groups(self) -> dict[Folders, Group]:
        """Those just inside it, by the folders of their rows."""
        # Its own files have no other folder to stand for them.
        rows = {key: some for key, some in self._by_folders.items() if key != self.folders}
        lines = sum([len(some) if len(some) < _SMALLEST_GROUP else 1 for some in rows.values()])
        if lines > ROWS_WORTH_GROUPS and len(self.above) < _DEEPEST:
            parts = _by_next_folder(rows)
        else:
            parts = [{folders: some} for folders, some in rows.items()]
        groups: dict[Folders, Group] = {}
        for part in parts:
            if sum(map(len, part.values())) >= _SMALLEST_GROUP:
                groups |= dict.fromkeys(part, Group(self._plan, part, (*self.above, self.folders)))
        return groups

    def holder_of(self, row: Row) -> Group | None:
        """The innermost of the groups inside this one that has the row in it."""
        group = self._groups.get(first_of(row).folders)
        if group is None or group is row:
            return None
        return group.holder_of(row) or group

    def find(self, folders: Folders) -> Group | None:
        if folders == self.folders:
            return self
        if not all(map(str.startswith, folders, self.folders)):
            return None
        found = (group.find(folders) for group in dict.fromkeys(self._groups.values()))
        return next(filter(None, found), None)

    @cached_property
    def effects(self) -> Counter[Effect]:
        return self._plan.effects_of(self.rows)

    @cached_property
    def ops(self) -> set[tuple[Op, Side]]:
        return {op for effect in self.effects for op in effect.ops}

    @cached_property
    def size(self) -> int:
        return self._plan.size_of(self.rows)

    def count(self, side: Side, *, folders: bool) -> int:
        """How many of its files, or of its folders, that side has now."""
        effects = self.effects.items()
        return sum(n for kind, n in effects if kind.present[side] and kind.is_folder == folders)


Row = Change | Group


def gathered(plan: Plan, rows: list[Change]) -> Group:
    """The unseen group that holds all others. `rows` are in order of name."""
    return Group(plan, grouped(rows, attrgetter("folders")), ())


def _shared_by(rows: _ByFolders) -> Folders:
    a, b = (common_folder([folders[side] for folders in rows]) for side in SIDES)
    return a, b


def _by_next_folder(rows: _ByFolders) -> list[_ByFolders]:
    """Split where their paths first part."""
    a, b = (len(shared) + 1 for shared in _shared_by(rows))
    parts: dict[Folders, _ByFolders] = {}
    for folders, some in rows.items():
        key = (_up_to_slash(folders[Side.A], a), _up_to_slash(folders[Side.B], b))
        parts.setdefault(key, {})[folders] = some
    return list(parts.values())


def _up_to_slash(path: str, start: int) -> str:
    return path[:start] + path[start:].partition("/")[0]


def _by_name(rows: Iterable[Change]) -> list[Change]:
    return sorted(rows, key=attrgetter("order"))


def first_of(row: Row) -> Change:
    return row.first if isinstance(row, Group) else row


def changes_in(rows: list[Row]) -> list[Change]:
    changes: list[Change] = []
    for row in rows:
        if isinstance(row, Group):
            changes += row.rows
        else:
            changes.append(row)
    return changes

"""Files that are skipped along with their folder. Their rows only change their status."""

from collections.abc import Iterator, Sequence

from guisync.model.files import SIDES, Kind, Side
from guisync.planning.plan.change import Category, Change
from guisync.planning.plan.decision import Decision, Ruling, Status, Why
from guisync.planning.plan.edits import (
    Drop,
    Edit,
    Reverse,
    Skip,
    Subject,
    locate,
    subject_of,
    subjects_of,
)
from guisync.planning.plan.tree import Plan

_SKIPPED = Ruling(skipped=True)


class Shelf:
    def __init__(self, before: Plan) -> None:
        self._before = before
        self._by_folder: dict[Change, list[Change]] = {}
        self.rows: list[Change] = []
        self.ids: set[int] = set()

    def take_files_from(self, edits: Sequence[Edit]) -> list[Edit]:
        """The edits without those of folders that were to be made or removed whole."""
        left = list(edits)
        if all(isinstance(edit, Skip | Reverse | Drop) for edit in edits):
            for number, edit in enumerate(edits):
                if isinstance(edit, Skip) and edit.skipped and len(edit.subjects) > 1:
                    others = [*edits[:number], *edits[number + 1 :]]
                    left[number] = self._take_from(edit, others)
        self.rows = [row for rows in self._by_folder.values() for row in rows]
        self.ids = {row.decision.item.id for row in self.rows}
        return left

    def _take_from(self, skip: Skip, others: list[Edit]) -> Skip:
        named = {a.path for edit in others for s in subjects_of(edit) for a in s if a}
        left = [subject for subject in skip.subjects if all(subject)]
        for side, other in (SIDES, SIDES[::-1]):
            lone = {a.path: s for s in skip.subjects if (a := s[side]) and not s[other]}
            left += [lone.pop(path) for path in named.intersection(lone)]
            for subject in [s for s in lone.values() if (a := s[side]) and not a.state]:
                if folder := self._plain_folder(subject, side):
                    self._by_folder[folder] = list(self._take_files(folder, side, lone))
            left += lone.values()
        return Skip(tuple(left))

    def _plain_folder(self, subject: Subject, holder: Side) -> Change | None:
        views = self._before.comparison.views
        nodes = locate(subject, views)
        node = nodes and nodes[holder]
        row = self._before.changes.get(views[holder].ids[node]) if node else None
        if row and row.nodes == nodes and row.status is Status.READY and not row.conflict:
            return None if row.decision.ruling or row.decision.why is Why.NEEDED_FOLDER else row
        return None

    def _take_files(
        self, folder: Change, holder: Side, subjects: dict[str, Subject]
    ) -> Iterator[Change]:
        inside, file, ready = folder.nodes[holder], Kind.FILE, Status.READY
        ids, rows = self._before.comparison.views[holder].ids, self._before.changes
        for node in inside.children.values() if inside and inside.children else ():
            row = rows.get(ids[node]) if node.kind is file else None
            if row and row.parent is folder and not (row.conflict or row.decision.ruling):
                if row.decision.status is ready:
                    if subjects.get(node.path) == subject_of(row.decision.item.nodes):
                        del subjects[node.path]
                        yield row

    def fits(self, part: Plan) -> bool:
        """Whether the rest of the edits, worked out, left the folders just as is assumed here."""
        if any(_differs(part.changes.get(old.id), old) for old in self._by_folder):
            return False
        # Conflicts are settled before anything is skipped, when a folder must still be seen to go.
        if any(not all(folder.decision.places) for folder in self._by_folder):
            formerly = filter(None, map(self._before.changes.get, part.decisions))
            if any(row.conflict for row in (*formerly, *part.changes.values())):
                return False
        return self.ids.isdisjoint(part.decisions)

    def skipped_rows(self, part: Plan) -> Iterator[Change]:
        status, category = Status.SKIPPED, Category.SKIPPED
        for former, rows in self._by_folder.items():
            folder = part.changes[former.id]
            for row in rows:
                was = row.decision
                now = Decision(
                    was.item, was.places, was.modes, _SKIPPED, None, None, (), was.why, status
                )
                yield Change(now, row.actions, None, folder, row.path, category, row.names)


def _differs(folder: Change | None, former: Change) -> bool:
    return not folder or (folder.decision.ruling, folder.actions) != (_SKIPPED, former.actions)

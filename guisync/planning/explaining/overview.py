"""A plan in a sentence, what is risky in it, and where in the tree it happens.

All of it counts rows, as the filters do. A file that is renamed and updated is one.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from guisync.model.changes import Category, Risk, Status
from guisync.model.files import SIDES, Kind
from guisync.model.paths import parent_path
from guisync.planning.plan.change import Change
from guisync.planning.plan.tree import Plan
from guisync.words.language import counted, tr
from guisync.words.wording import listed, printable

_SYNCED = (Category.RENAME, Category.COPY, Category.DELETE)


def risk_text(risk: Risk, number: int) -> str:
    if risk is Risk.DELETED:
        return counted(number, "{n} is deleted", "{n} are deleted")
    if risk is Risk.REPLACED:
        return counted(number, "{n} is replaced", "{n} are replaced")
    return counted(number, "{n} match to check", "{n} matches to check")


def _settled_conflicts(plan: Plan) -> int:
    stopped = plan.with_status(Status.CONFLICT, Status.HELD, Status.WAITING)
    return plan.counts[Category.CONFLICT] - sum(c.category is Category.CONFLICT for c in stopped)


def rows_to_sync(plan: Plan) -> int:
    return sum(plan.counts[kind] for kind in _SYNCED) + _settled_conflicts(plan)


def counts_text(counts: Counter[Category], new_folders: int = 0) -> str:
    """As in "2 renames and 1 copy". The only conflicts that are counted are settled ones."""
    words: dict[Category, Callable[[int], str]] = {
        Category.RENAME: lambda n: counted(n, "{n} rename", "{n} renames"),
        Category.COPY: lambda n: counted(n, "{n} copy", "{n} copies"),
        Category.DELETE: lambda n: counted(n, "{n} delete", "{n} deletes"),
        Category.CONFLICT: lambda n: counted(n, "{n} settled conflict", "{n} settled conflicts"),
        Category.PROBLEM: lambda n: counted(n, "{n} problem", "{n} problems"),
        Category.SKIPPED: lambda n: counted(n, "{n} skipped", "{n} skipped"),
        Category.LEFT_OUT: lambda n: counted(n, "{n} left out", "{n} left out"),
    }
    parts = {kind: text(counts[kind]) for kind, text in words.items() if counts[kind]}
    if new_folders:
        folders = counted(new_folders, "{n} is a folder", "{n} are folders")
        parts[Category.COPY] = f"{parts[Category.COPY]} ({folders})"
    return listed(parts.values())


def in_a_sentence(plan: Plan) -> str:
    counts = Counter({kind: plan.counts[kind] for kind in _SYNCED})
    counts[Category.CONFLICT] = _settled_conflicts(plan)
    what = counts_text(counts, plan.new_folders)
    changed = [printable(plan.labels[side]) for side in SIDES if plan.totals[side].steps]
    if not changed:
        sentence = tr("Sync would change nothing.")
    elif len(changed) == 1:
        sentence = tr("Sync changes only {label}: {what}.", label=changed[0], what=what)
    else:
        sentence = tr("Sync changes both folders: {what}.", what=what)
    waiting = len(plan.with_status(Status.CONFLICT))
    open_ones = counted(waiting, "{n} conflict waits for you.", "{n} conflicts wait for you.")
    return f"{sentence}\n{open_ones}" if waiting else sentence


@dataclass(eq=False)
class FolderTotal:
    """Of all that is below a folder."""

    path: str
    rows: int = 0
    bytes_to_copy: int = 0
    inside: list["FolderTotal"] = field(default_factory=list)


def folder_of(change: Change) -> str:
    """The one under which it is counted. A folder's own row counts under that folder."""
    return change.path if change.kind is Kind.FOLDER else parent_path(change.path)


def folder_totals(plan: Plan) -> FolderTotal:
    rows: Counter[str] = Counter()
    sizes: Counter[str] = Counter()
    for change in plan.changes.values():
        if change.category is not Category.LEFT_OUT and change.status is not Status.WAITING:
            rows[folder := folder_of(change)] += 1 + change.folded.files
            if change.status is Status.READY and change.category is not Category.DELETE:
                sizes[folder] += change.folded.size + sum([a.size for a in change.actions])
    totals = {"": FolderTotal("")}
    for path, number in rows.items():
        below = None
        for folder in _up_from(path):
            is_new = folder not in totals
            total = totals.setdefault(folder, FolderTotal(folder))
            total.rows, total.bytes_to_copy = total.rows + number, total.bytes_to_copy + sizes[path]
            if below:
                total.inside.append(below)
            below = total if is_new else None
    return totals[""]


def _up_from(folder: str) -> list[str]:
    folders = [folder]
    while folders[-1]:
        folders.append(parent_path(folders[-1]))
    return folders

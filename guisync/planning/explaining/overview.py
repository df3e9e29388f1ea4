"""A plan in a sentence, what is risky in it, and where in the tree it happens.

All of it counts rows, as the filters do. A file that is renamed and updated is one.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from guisync.model.changes import Category, Risk, Status
from guisync.model.files import CREATIONS, SIDES, Kind, Op, Side
from guisync.model.paths import parent_path
from guisync.planning.plan.change import Change
from guisync.planning.plan.effect import Effect
from guisync.planning.plan.tree import Plan
from guisync.words.language import counted, tr
from guisync.words.wording import listed, printable

_SYNCED = (Category.RENAME, Category.COPY, Category.DELETE)


def risk_text(risk: Risk, number: int) -> str:
    if risk is Risk.DELETED:
        return counted(number, "{n} will be deleted", "{n} will be deleted")
    if risk is Risk.REPLACED:
        return counted(number, "{n} will be replaced", "{n} will be replaced")
    if risk is Risk.UNSETTLED:
        return counted(number, "{n} conflict waits for you", "{n} conflicts wait for you")
    return counted(number, "{n} match to check", "{n} matches to check")


def _settled_conflicts(plan: Plan) -> int:
    stopped = plan.with_status(Status.CONFLICT, Status.HELD, Status.WAITING)
    return plan.counts[Category.CONFLICT] - sum(c.category is Category.CONFLICT for c in stopped)


def rows_to_sync(plan: Plan) -> int:
    return sum(plan.counts[kind] for kind in _SYNCED) + _settled_conflicts(plan)


def effects_text(effects: Counter[Effect]) -> str:
    """As in "2 renames and 1 new file", with the most first."""
    kinds: Counter[Category | Op] = Counter()
    for effect, number in effects.items():
        if effect.status is not Status.WAITING:  # those are counted with what they wait for
            kinds[_kind_of(effect)] += number
    texts: dict[Category | Op, str] = {
        Category.RENAME: counted(kinds[Category.RENAME], "{n} rename", "{n} renames"),
        Op.COPY: counted(kinds[Op.COPY], "{n} new file", "{n} new files"),
        Op.MKDIR: counted(kinds[Op.MKDIR], "{n} new folder", "{n} new folders"),
        Op.UPDATE: counted(kinds[Op.UPDATE], "{n} update", "{n} updates"),
        Category.DELETE: counted(kinds[Category.DELETE], "{n} delete", "{n} deletes"),
        Category.CONFLICT: counted(kinds[Category.CONFLICT], "{n} conflict", "{n} conflicts"),
        Category.PROBLEM: counted(kinds[Category.PROBLEM], "{n} problem", "{n} problems"),
        Category.SKIPPED: counted(kinds[Category.SKIPPED], "{n} skipped", "{n} skipped"),
        Category.LEFT_OUT: counted(kinds[Category.LEFT_OUT], "{n} left out", "{n} left out"),
    }
    return listed(
        texts[kind] for kind in sorted(texts, key=lambda kind: -kinds[kind]) if kinds[kind]
    )


def _kind_of(effect: Effect) -> Category | Op:
    """Its category, with the copies told apart."""
    if effect.category is not Category.COPY:
        return effect.category
    return next((op for op, _ in effect.ops if op in CREATIONS), Op.UPDATE)


def in_a_sentence(plan: Plan) -> str:
    """Each row that Sync carries out is counted once."""
    labels = [printable(label) for label in plan.labels]
    by_sides: dict[Side | None, Counter[Effect]] = defaultdict(Counter)
    for effect, number in plan.effects.items():
        if effect.category in _SYNCED:
            sides = {side for _, side in effect.ops}
            by_sides[sides.pop() if len(sides) == 1 else None][effect] = number
    changed = [side for side in SIDES if plan.totals[side].steps]
    sentences = [] if changed else [tr("Sync would change nothing.")]
    for side in changed:
        if what := effects_text(by_sides[side]):
            sentences.append(tr("{label} gets {what}.", label=labels[side], what=what))
    if what := effects_text(by_sides[None]):
        sentences.append(tr("Both folders get {what}.", what=what))
    if settled := _settled_conflicts(plan):
        sentences.append(counted(settled, "{n} conflict is settled.", "{n} conflicts are settled."))
    if len(changed) == 1:
        sentences.append(tr("{label} stays as it is.", label=labels[changed[0].other]))
    return " ".join(sentences)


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

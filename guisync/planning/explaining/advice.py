"""Help in deciding a conflict: what each side did, what to suggest, and what a choice leads to."""

from typing import NamedTuple

from guisync.model.changes import OF_NAME, Choice, Conflict, ConflictKind
from guisync.model.files import ROOT_ID, SIDES, Aspect, Kind, Nodes, Record, Side
from guisync.model.paths import parent_path
from guisync.planning.comparison.items import Suspicion
from guisync.planning.comparison.view import View
from guisync.planning.explaining.reasons import KIND_WORDS, suspect_of
from guisync.planning.plan.tree import Plan
from guisync.planning.reconcile.joining import can_join
from guisync.words.language import tr
from guisync.words.wording import printable, quoted


class Suggestion(NamedTuple):
    choice: Choice
    reason: str


class Placed(NamedTuple):
    """A file or folder of a conflict, at a path."""

    path: str
    kind: Kind
    remark: str = ""
    removed: bool = False


def story(plan: Plan, conflict: Conflict, side: Side) -> str:
    """What happened on one side, as a sentence."""
    view, node = plan.comparison.views[side], conflict.nodes[side]
    label = printable(view.label)
    if node is None:
        return tr("In {label} it was deleted.", label=label)
    suspect = suspect_of(plan, conflict)
    if suspect == (side, Suspicion.EMPTIED):
        return tr("In {label} it is empty, but has its old date.", label=label)
    if suspect == (side, Suspicion.CUT_SHORT):
        return tr("In {label} its end is missing, but it has its old date.", label=label)
    if suspect == (side, Suspicion.CORRUPT):
        return tr("In {label} it changed, but has its old size and date.", label=label)
    item_id = conflict.ids[side] if conflict.kind in OF_NAME else conflict.ids[0]
    if conflict.kind is ConflictKind.FOLDER_CYCLE:
        folders = (view.nodes[i] for i in conflict.ids if i in view.nodes)
        inner = max(folders, key=lambda folder: len(folder.path), default=node)
        return tr(
            "In {label} {name} was moved into {path}.",
            label=label,
            name=quoted(inner.name),
            path=quoted(parent_path(inner.path)),
        )
    record = view.records.get(item_id)
    if record is None or record.gone:
        return tr("In {label} it is a new {kind}.", label=label, kind=KIND_WORDS[node.kind])
    edited, before = conflict.kind is ConflictKind.BOTH_EDITED, quoted(_old_path(view, record))
    if record.name != node.name:
        if edited:
            return tr(
                "In {label} it was renamed from {before} and edited.", label=label, before=before
            )
        return tr("In {label} it was renamed from {before}.", label=label, before=before)
    if view.place_of(node) != record.place:
        if edited:
            return tr(
                "In {label} it was moved from {before} and edited.", label=label, before=before
            )
        return tr("In {label} it was moved from {before}.", label=label, before=before)
    if conflict.unit:
        return tr("In {label} this {unit} was changed.", label=label, unit=conflict.unit)
    if edited:
        return tr("In {label} it was edited.", label=label)
    other = plan.comparison.views[side.other].records.get(item_id)
    if other and other.vectors[Aspect.PLACE] != record.vectors[Aspect.PLACE]:
        return tr(
            "In {label} it came to {path} by a sync with another folder.",
            label=label,
            path=quoted(node.path),
        )
    return tr("In {label} it is as it was.", label=label)


def _old_path(view: View, record: Record) -> str:
    names, seen = [record.name], {record.id, ROOT_ID}
    while record.parent not in seen and (above := view.records.get(record.parent)):
        seen.add(above.id)
        names.append((record := above).name)
    return "/".join(reversed(names))


def suggest(plan: Plan, conflict: Conflict, can_merge: bool = False) -> Suggestion:
    kind, (a, b) = conflict.kind, conflict.nodes
    if suspect := suspect_of(plan, conflict):
        if plan.comparison.may_be_an_edit(suspect[0], conflict.ids[0]):
            return Suggestion(Choice.BOTH, tr("it may be an edit"))
        return Suggestion(Choice(suspect[0].other), tr("that one looks sound"))
    if can_join(plan.comparison, conflict):
        return Suggestion(Choice.MERGE, tr("only the names that clash are left to settle"))
    if can_merge:
        return Suggestion(Choice.MERGE, tr("it keeps the changes of both"))
    if a is None or b is None:
        return Suggestion(Choice.A if a else Choice.B, tr("it can still be deleted later"))
    if kind is ConflictKind.LOCATION and a.path.count("/") != b.path.count("/"):
        return Suggestion(
            Choice.A if a.path.count("/") > b.path.count("/") else Choice.B,
            tr("it is filed away there"),
        )
    if kind in (ConflictKind.RENAME_RENAME, ConflictKind.LOCATION, ConflictKind.FOLDER_CYCLE):
        if a.stat.ctime and b.stat.ctime and kind is ConflictKind.RENAME_RENAME:
            return Suggestion(
                Choice.B if b.stat.ctime > a.stat.ctime else Choice.A, tr("it was changed last")
            )
        return Suggestion(Choice.A, tr("nothing is lost either way"))
    return Suggestion(Choice.BOTH, tr("nothing is lost that way"))


def changes_in_unit(plan: Plan, conflict: Conflict) -> list[list[Placed]]:
    """For each side, the files of a disputed unit that it has changed."""
    found: list[list[Placed]] = [[], []]
    inside = (d for d in plan.decisions.values() if d.unit and d.unit.top == conflict.ids[0])
    for item in (decision.item for decision in inside):
        if item.kind is Kind.FOLDER or plan.comparison.same_content(item):
            continue
        for side, version in zip(SIDES, item.versions, strict=True):
            other = item.nodes[side.other]
            if version.node and version.changed[Aspect.CONTENT]:
                remark = tr("edited") if version.known else tr("new")
                found[side].append(Placed(version.node.path, item.kind, remark))
            elif other and version.record and not version.node:
                found[side].append(Placed(other.path, item.kind, tr("deleted"), removed=True))
    return [sorted(placed, key=lambda p: (p.path.count("/"), p.path)) for placed in found]


def choices_for(plan: Plan, conflict: Conflict) -> list[Choice]:
    """For one that is not about content."""
    both = [Choice.BOTH] if all(conflict.nodes) else []
    return [
        Choice.A,
        Choice.B,
        *both,
        *([Choice.MERGE] if can_join(plan.comparison, conflict) else []),
    ]


def are_alike(plan: Plan, one: Conflict, other: Conflict) -> bool:
    """Whether choosing a side means the same for both."""

    def shape(conflict: Conflict) -> object:
        suspect = suspect_of(plan, conflict)
        is_folder = [node and node.kind is Kind.FOLDER for node in conflict.nodes]
        by_kind = conflict.kind in OF_NAME
        return (
            conflict.kind,
            conflict.unit,
            suspect and suspect[0],
            is_folder if by_kind else [n is None for n in conflict.nodes],
        )

    return shape(one) == shape(other)


def contenders(plan: Plan, conflict: Conflict) -> list[Nodes]:
    """For each item in dispute, what the two sides have of it."""
    every = conflict.kind in OF_NAME or conflict.kind is ConflictKind.FOLDER_CYCLE
    a, b = plan.comparison.views
    return [(a.nodes.get(i), b.nodes.get(i)) for i in (conflict.ids if every else conflict.ids[:1])]


def before(items: list[Nodes], side: Side) -> list[Placed]:
    return sorted(Placed(node.path, node.kind) for nodes in items if (node := nodes[side]))


def when_merged(conflict: Conflict) -> list[Placed]:
    path = next(node.path for node in conflict.nodes if node)
    return [Placed(path, Kind.FOLDER, tr("gets the files of both"))]


def after(settled: Plan, items: list[Nodes]) -> list[Placed]:
    """Where the contenders are once a plan that settles their conflict has been synced."""
    found: dict[int, Placed] = {}
    for nodes in items:
        for side in SIDES:
            if node := nodes[side]:
                item_id = settled.comparison.views[side].ids[node]
                path = settled.planned_paths[Side.B].path(item_id)
                remark = (
                    ""
                    if path == node.path
                    else tr("was {path} in {label}", path=node.path, label=settled.labels[side])
                )
                if path is None:
                    remark = tr("goes to the old versions")
                if item_id not in found or not found[item_id].remark:
                    found[item_id] = Placed(path or node.path, node.kind, remark, path is None)
    return sorted(found.values())

"""What the columns of the plan show for a row."""

from enum import IntEnum

from guisync.facade.plans import Change, Group, Plan, Row, explain, overview
from guisync.model.changes import Category, Choice, Status
from guisync.model.files import CREATIONS, REMOVALS, Kind, Node, Op, Side
from guisync.ui.theme import Tone
from guisync.ui.vocabulary import OPS, Look
from guisync.words.language import counted, tr
from guisync.words.wording import listed, printable


class PlanColumn(IntEnum):
    A = 0
    ACTION = 1
    B = 2
    SIZE = 3
    WHY = 4


SIDE_OF = {PlanColumn.A: Side.A, PlanColumn.B: Side.B}
_STOPPED = {
    Status.CONFLICT: Look(tr("conflict"), "alert-outline", Tone.WARNING),
    Status.HELD: Look(tr("held back"), "alert-circle-outline", Tone.DANGER),
    Status.WAITING: Look(tr("waits"), "timer-sand", Tone.QUIET),
    Status.SKIPPED: Look(tr("skipped"), "debug-step-over", Tone.QUIET),
    Status.LEFT_OUT: Look(tr("left out"), "minus-circle-outline", Tone.QUIET),
    Status.UNTOUCHED: Look(tr("not synced"), "minus-circle-outline", Tone.QUIET),
}
KIND_ICONS = {Kind.FOLDER: "folder-outline", Kind.LINK: "link-variant", Kind.FILE: "file-outline"}


def action_look(plan: Plan, change: Row) -> Look:
    if isinstance(change, Group):
        return _group_look(plan, change)
    if change.status is not Status.READY:
        return _STOPPED[change.status]
    if change.conflict and change.leads_conflict and change.conflict.choice is Choice.BOTH:
        return Look(tr("keep both"), "content-duplicate", Tone.GOOD)
    if change.merges:
        return Look("← " + tr("merge") + " →", "call-merge", Tone.GOOD)
    if not change.actions:
        return Look(tr("settled"), "check", Tone.GOOD)
    # A new folder is copied if anything in it is. Otherwise all that it gets is moved there.
    looks = OPS | {Op.MKDIR: OPS[Op.COPY]} if plan.files_below[change] else OPS
    lead = looks[(change.move or change.actions[0]).op]
    words = " + ".join(
        dict.fromkeys(
            looks[a.op].word for a in sorted(change.actions, key=lambda a: a.op is not Op.MOVE)
        )
    )
    return lead._replace(word=_with_arrows(words, {action.side for action in change.actions}))


def _with_arrows(words: str, sides: set[Side]) -> str:
    return f"{'← ' if Side.A in sides else ''}{words}{' →' if Side.B in sides else ''}"


def _group_look(plan: Plan, group: Group) -> Look:
    if not group.ops:
        return action_look(plan, group.first)
    ops = {op for op, _ in group.ops}
    if Op.COPY in ops:
        ops.discard(Op.MKDIR)  # new folders go without saying
    looks = list(dict.fromkeys(look for op, look in OPS.items() if op in ops))
    # What is riskiest gives the colour.
    lead = next((look for look in looks if look.tone is Tone.DANGER), looks[0])
    words = " + ".join(look.word for look in looks) if len(looks) <= 2 else tr("mixed")
    if group.folders[Side.A] != group.folders[Side.B] and _only_renames(group):
        words = tr("move files")
    if any(effect.status is Status.SKIPPED for effect in group.effects):
        words = tr("{action} (some)", action=words)
    return lead._replace(word=_with_arrows(words, {side for _, side in group.ops}))


def _only_renames(group: Group) -> bool:
    return all(effect.category is Category.RENAME for effect in group.effects)


def kind_icon(node: Node) -> str:
    return KIND_ICONS.get(node.kind, "file-question-outline")


def size_of(plan: Plan, row: Row) -> int:
    return row.size if isinstance(row, Group) else plan.size_of([row])


def why_text(plan: Plan, row: Row) -> str:
    if isinstance(row, Change):
        return explain(plan, row).brief
    edited = sum(n for effect, n in row.effects.items() if Op.UPDATE in dict(effect.ops))
    if edited and _only_renames(row):
        return counted(edited, "{n} also edited", "{n} also edited")
    return overview.effects_text(row.effects)


def fate(plan: Plan, change: Change, side: Side) -> str:
    """What the sync does on one side, as a phrase."""
    if node := change.nodes[side]:
        # In a conflict, this side's file may have a row of its own.
        own = plan.row_of(side, node)
        if own is None:
            return ""
        change = own
    actions = [a for a in change.actions if a.side is side] if change.status is Status.READY else []
    phrases = []
    for action in actions:
        if action.op in CREATIONS:
            phrases.append(tr("created as {path}", path=printable(action.path)))
        elif action.op in REMOVALS:
            phrases.append(tr("deleted (a copy is kept)"))
        elif action.op is Op.MOVE:
            # The other side's path stands beside this, and is mostly the one that it gets.
            theirs = change.nodes[side.other]
            is_plain = theirs is not None and theirs.path == action.path
            path = printable(action.path)
            phrases.append(tr("renamed") if is_plain else tr("renamed to {path}", path=path))
        elif action.op is Op.UPDATE:
            phrases.append(
                tr("replaced by the merged version") if change.merges else tr("replaced")
            )
        elif action.op is Op.TOUCH:
            phrases.append(tr("given the other's date"))
        else:
            phrases.append(tr("given the other's permissions"))
    return tr("Will be {phrases}", phrases=listed(phrases)) if phrases else ""

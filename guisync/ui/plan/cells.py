"""What the columns of the plan show for a row."""

from enum import IntEnum

from guisync.facade.plans import Change, Plan
from guisync.model.changes import Choice, Status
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


def action_look(plan: Plan, change: Change) -> Look:
    if change.status is not Status.READY:
        return _STOPPED[change.status]
    if change.conflict and change.leads_conflict and change.conflict.choice is Choice.BOTH:
        return Look(tr("keep both"), "content-duplicate", Tone.GOOD)
    if change.merges:
        return Look("← " + tr("merge") + " →", "call-merge", Tone.GOOD)
    if not change.actions:
        return Look(tr("settled"), "check", Tone.GOOD)
    # A new folder is copied if anything in it is. Otherwise all that it gets is moved there.
    looks = (
        OPS | {Op.MKDIR: OPS[Op.COPY]} if plan.children_of(change) or change.folded.files else OPS
    )
    lead = looks[(change.move or change.actions[0]).op]
    words = " + ".join(
        dict.fromkeys(
            looks[a.op].word for a in sorted(change.actions, key=lambda a: a.op is not Op.MOVE)
        )
    )
    sides = {action.side for action in change.actions}
    return lead._replace(
        word=f"{'← ' if Side.A in sides else ''}{words}{' →' if Side.B in sides else ''}"
    )


def name_text(change: Change, side: Side, parent: Change | None) -> str:
    """`parent` is the row that it is shown in."""
    node = change.nodes[side]
    if node is None:
        return "" if any(change.nodes) else printable(change.path)
    inside_parent_row = parent and parent.nodes[side] is node.parent
    text = printable(node.name if inside_parent_row else node.path)
    return (
        f"{text}  ({counted(node.extent().files, '{n} file', '{n} files')})"
        if node.children or node.folded.files
        else text
    )


def kind_icon(node: Node) -> str:
    return KIND_ICONS.get(node.kind, "file-question-outline")


def size_of(plan: Plan, change: Change) -> int:
    """Of the version that counts: the one being copied, or else the larger."""
    if change.actions and change.actions[0].op is Op.MKDIR:
        return plan.bytes_below[change]
    if copied := max((action.size for action in change.actions), default=0):
        return copied
    return max((node.extent().size for node in change.nodes if node), default=0)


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
            phrases.append(tr("deleted, and kept among the old versions"))
        elif action.op is Op.MOVE:
            phrases.append(tr("renamed to {path}", path=printable(action.path)))
        elif action.op is Op.UPDATE:
            merged = change.merges
            phrases.append(
                tr("replaced by the merged version")
                if merged
                else tr("replaced by the other version")
            )
        elif action.op is Op.TOUCH:
            phrases.append(tr("given the other's date"))
        else:
            phrases.append(tr("given the other's permissions"))
    return tr("Will be {phrases}", phrases=listed(phrases)) if phrases else ""

"""What the columns of the plan show for a row."""

import re
from enum import IntEnum
from typing import NamedTuple

from guisync.facade.plans import Change, Group, Plan, Row
from guisync.model.changes import Category, Choice, Status
from guisync.model.files import CREATIONS, REMOVALS, Kind, Node, Op, Side
from guisync.ui.theme import Tone
from guisync.ui.vocabulary import OPS, Look
from guisync.words.language import counted, number_text, tr
from guisync.words.wording import listed, printable


class PlanColumn(IntEnum):
    A = 0
    ACTION = 1
    B = 2
    SIZE = 3
    WHY = 4


class Marked(NamedTuple):
    """A text, cut around the words that the other side does not have."""

    before: str
    marked: str = ""
    after: str = ""


SIDE_OF = {PlanColumn.A: Side.A, PlanColumn.B: Side.B}
_STOPPED = {
    Status.CONFLICT: Look(tr("conflict"), "alert-outline", Tone.WARNING),
    Status.HELD: Look(tr("held back"), "alert-circle-outline", Tone.DANGER),
    Status.WAITING: Look(tr("waits"), "timer-sand", Tone.QUIET),
    Status.SKIPPED: Look(tr("skipped"), "debug-step-over", Tone.QUIET),
    Status.LEFT_OUT: Look(tr("left out"), "minus-circle-outline", Tone.QUIET),
    Status.UNTOUCHED: Look(tr("not synced"), "minus-circle-outline", Tone.QUIET),
}
_WORDS = re.compile(r"\d+|[^\W\d_]+|.", re.DOTALL)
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
        return action_look(plan, group.rows[0])
    looks = [look for op, look in OPS.items() if any((op, side) in group.ops for side in Side)]
    # What is riskiest gives the colour.
    lead = next((look for look in looks if look.tone is Tone.DANGER), looks[0])
    words = " + ".join(look.word for look in looks) if len(looks) <= 2 else tr("mixed")
    if group.folders[Side.A] != group.folders[Side.B] and set(group.counts) == {Category.RENAME}:
        words = tr("move files")
    return lead._replace(word=_with_arrows(words, {side for _, side in group.ops}))


def group_text(group: Group, side: Side) -> str:
    if not (files := group.files[side]):
        return ""
    folder = f"{printable(group.folders[side])}/" if group.folders[side] else tr("the top folder")
    return f"{folder}  ({counted(files, '{n} file', '{n} files')})"


def name_text(plan: Plan, change: Change, side: Side, parent: Row | None) -> str:
    """`parent` is the row that it is shown in."""
    node = change.nodes[side]
    if node is None:
        return "" if any(change.nodes) else printable(change.path)
    inside_parent_row = isinstance(parent, Group) or (parent and parent.nodes[side] is node.parent)
    text = printable(node.name if inside_parent_row else node.path)
    if not (node.children or node.folded.files):
        return text
    files = counted(node.extent().files, "{n} file", "{n} files")
    if change.actions and change.actions[0].op in (Op.MKDIR, Op.RMDIR) and not change.conflict:
        own = plan.files_below[change]
        if not own:
            return text
        if own < node.extent().files:
            files = tr("{some} of {files}", some=number_text(own), files=files)
    return f"{text}  ({files})"


def marked_lines(change: Row, side: Side, text: str, *, two_lines: bool) -> list[Marked]:
    """A cell's text as it is painted. On two lines, the folder stands below the name."""
    if isinstance(change, Group):
        folder, gap, count = text.rpartition("  ")
        theirs = f"{printable(change.folders[side.other])}/"
        theirs = folder if change.folders[Side.A] == change.folders[Side.B] else theirs
        if two_lines:
            return [_marked(folder, theirs), Marked(count.strip("()"))]
        return [_marked(folder, theirs, gap + count)]
    node, other = change.nodes[side], change.nodes[side.other]
    if node is None:
        return [Marked(text)]
    path = printable(node.path)
    theirs = printable(other.path) if other and (change.move or change.conflict) else path
    # Inside its folder's row, only its name is shown.
    has_folder = "/" in path and text.startswith(path)
    (folder, _, name), (their_folder, _, their_name) = path.rpartition("/"), theirs.rpartition("/")
    count = text.removeprefix(path if has_folder else name)
    if two_lines:
        below = _marked(folder, their_folder, count) if has_folder else Marked(count.strip())
        return [_marked(name, their_name), below] if any(below) else [_marked(name, their_name)]
    return [_marked(path, theirs, count) if has_folder else _marked(name, their_name, count)]


def _marked(text: str, other: str, ending: str = "") -> Marked:
    own, theirs = _WORDS.findall(text), _WORDS.findall(other)
    start = _shared_start(own, theirs)
    end = len(own) - _shared_start(own[start:][::-1], theirs[start:][::-1])
    if start == end:
        return Marked(text + ending)
    return Marked("".join(own[:start]), "".join(own[start:end]), "".join(own[end:]) + ending)


def _shared_start(one: list[str], other: list[str]) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((number for number, (x, y) in pairs if x != y), min(len(one), len(other)))


def kind_icon(node: Node) -> str:
    return KIND_ICONS.get(node.kind, "file-question-outline")


def size_of(plan: Plan, change: Row) -> int:
    """Of the version that counts: the one being copied, or else the larger."""
    if isinstance(change, Group):
        return sum([size_of(plan, row) for row in change.rows])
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

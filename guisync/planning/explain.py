"""Why the plan does what it does, in plain words."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from guisync.planning.change import Action, Change
from guisync.planning.decision import OF_DAMAGE, Choice, Conflict, ConflictKind, Status, Why
from guisync.planning.items import Suspicion
from guisync.planning.model import SIDES, Aspect, Kind, Op, Side
from guisync.planning.options import Mode
from guisync.planning.plan import Plan
from guisync.planning.view import Clue, Evidence
from guisync.wording import counted, printable, quoted


class Explanation(NamedTuple):
    brief: str
    full: str


# {here} is the side that has the item, {there} the side that lacks it.
_COPIES = {
    Why.NEW: ("new", "It is new in {here}."),
    Why.EDITED_BUT_DELETED: (
        "edited, so kept",
        "It was deleted in {there} but edited in {here}. An edit outweighs a deletion.",
    ),
    Why.FIRST_SYNC: ("first sync", "It is missing from {there}, and a first sync deletes nothing."),
    Why.WAS_IGNORED: (
        "no longer ignored",
        "It left {there} while it was ignored, so it is put back.",
    ),
    Why.ONE_WAY: ("missing", "It is missing from {there}, which gets all that {here} has."),
    Why.NEEDED_FOLDER: ("still needed", "It is needed in {there} for something that is in it."),
    Why.RULED: ("as chosen", "It is kept, and so copied to {there}."),
}
_DELETES = {
    Why.DELETED: ("deleted", "It was deleted in {there}."),
    Why.ONE_WAY: ("extra", "It is not in {there}, and {here} is to be its mirror."),
    Why.RULED: ("as chosen", "It is to go from {here}, since {there} does not have it."),
}
_CONFLICTS = {
    ConflictKind.BOTH_EDITED: ("both edited", "It was edited in both {a} and {b}."),
    ConflictKind.BOTH_CREATED: (
        "different files",
        "{a} and {b} have different files by this name.",
    ),
    ConflictKind.DAMAGED: (
        "differ unexpectedly",
        "The two differ, though neither shows an edit. One of them may be damaged.",
    ),
    ConflictKind.RENAME_RENAME: (
        "renamed differently",
        "It became {in_a} in {a} but {in_b} in {b}.",
    ),
    ConflictKind.RENAME_DELETE: (
        "renamed and deleted",
        "It was renamed in {here} but deleted in {there}.",
    ),
    ConflictKind.LOCATION: (
        "in two places",
        "The same content is {in_a} in {a} and {in_b} in {b}.",
    ),
    ConflictKind.FILE_FOLDER: (
        "file against folder",
        "This name is a folder in {here} but a file in {there}.",
    ),
    ConflictKind.SAME_NAME: (
        "two with one name",
        "{a} and {b} gave this name to two different things.",
    ),
    ConflictKind.FOLDER_CYCLE: (
        "moved into each other",
        "Folders were moved into each other: this one is {in_a} in {a} and {in_b} in {b}.",
    ),
}
_SUSPICIONS = {
    Suspicion.EMPTIED: (
        "suddenly empty",
        "In {here} it is empty but still has its old date, as can happen after a power cut.",
    ),
    Suspicion.CORRUPT: (
        "looks damaged",
        "In {here} its content changed though nothing wrote to it, so it may be damaged.",
    ),
}
_CLUES = {
    Clue.INODE: ("same {thing}", "It is the very same {thing} on the disk."),
    Clue.STAT: ("same name, size and date", "It has the same name, size and date."),
    Clue.CONTENT: ("same content", "Its content is identical."),
    Clue.ALIKE: ("{score:.0%} alike", "Its content is {score:.0%} alike."),
    Clue.CHILDREN: ("same files inside", "It holds {score:.0%} of the same things."),
    Clue.BY_HAND: ("matched by you", "You matched the two."),
}
_STEP_NOUNS = {
    Op.MOVE: ("rename", "renames"),
    Op.COPY: ("copy", "copies"),
    Op.UPDATE: ("update", "updates"),
    Op.DELETE: ("deletion", "deletions"),
    Op.MKDIR: ("new folder", "new folders"),
    Op.RMDIR: ("folder removed", "folders removed"),
    Op.CHMOD: ("change of permissions", "changes of permissions"),
}


def explain(plan: Plan, change: Change) -> Explanation:
    decision = change.decision
    if decision.status is Status.WAITING:
        blocker = plan.changes.get(decision.waits_for or 0)
        what = quoted(blocker.path) if blocker else "the folder it belongs in"
        if blocker and blocker.status is Status.CONFLICT:
            return Explanation("part of the conflict", f"It waits for the conflict over {what}.")
        return Explanation("has to wait", f"It has to wait for {what}.")
    if decision.problem:
        if decision.passing:
            return Explanation(
                decision.problem.removeprefix("It is ").partition(".")[0], decision.problem
            )
        held = decision.status is Status.HELD
        return Explanation("held back" if held else "cannot be synced", decision.problem)
    if change.conflict and change.leads_conflict:
        reason = _conflict(plan, change.conflict)
    elif change.conflict:
        reason = Explanation("settles the conflict", "It follows from how a conflict is settled.")
    else:
        parts = [_action(plan, change, action) for action in change.actions]
        briefs, sentences = (dict.fromkeys(part[at] for part in parts) for at in (0, 1))
        reason = Explanation(", ".join(filter(None, briefs)), " ".join(sentences))
    if decision.status is Status.SKIPPED:
        return Explanation("skipped by you", f"You skipped it. {reason.full}".strip())
    if decision.status is Status.LEFT_OUT:
        return Explanation("not a rename", f"{reason.full} Only renames are synced.")
    return reason


def choice_text(plan: Plan, conflict: Conflict, choice: Choice) -> str:
    """What choosing this does, short enough for a button."""
    if choice.side is None:
        return {Choice.BOTH: "Keep both", Choice.MERGE: "Merge the two"}.get(
            choice, "Use another name"
        )
    label = printable(plan.labels[choice.side])
    if conflict.kind is ConflictKind.RENAME_DELETE:
        return (
            f"Keep it, as in {label}"
            if conflict.nodes[choice.side]
            else f"Delete it, as in {label}"
        )
    if (suspect := suspect_of(plan, conflict)) and suspect[0] is not choice.side:
        return f"Repair from {label}"
    if conflict.kind is ConflictKind.RENAME_RENAME:
        return f"Use the name in {label}"
    if conflict.kind in (ConflictKind.LOCATION, ConflictKind.FOLDER_CYCLE):
        return f"Use the layout of {label}"
    return f"Keep the one in {label}"


def _fill(plan: Plan, texts: tuple[str, str], here: Side, **more: object) -> Explanation:
    labels = [printable(label) for label in plan.labels]
    words = dict(a=labels[0], b=labels[1], here=labels[here], there=labels[here.other], **more)
    return Explanation(*(text.format(**words) for text in texts))


def _conflict(plan: Plan, conflict: Conflict) -> Explanation:
    a, b = conflict.nodes
    here = Side.A if a and (not b or a.kind is Kind.FOLDER) else Side.B
    if suspect := suspect_of(plan, conflict):
        here, texts = suspect[0], _SUSPICIONS[suspect[1]]
    else:
        texts = _CONFLICTS[conflict.kind]
    in_a, in_b = (quoted(node.path) if node else "" for node in (a, b))
    brief, full = _fill(plan, texts, here, in_a=in_a, in_b=in_b)
    if conflict.choice is None:
        return Explanation(brief, full)
    return Explanation(brief, f"{full} Chosen: {choice_text(plan, conflict, conflict.choice)}.")


def suspect_of(plan: Plan, conflict: Conflict) -> tuple[Side, Suspicion] | None:
    """The side whose file looks damaged, and how."""
    # Keeping both has taken the suspect file out of its item, so its row is asked.
    for side in SIDES if conflict.kind in OF_DAMAGE else ():
        node, row = conflict.nodes[side], plan.comparison.views[side].rows.get(conflict.ids[0])
        if node and row and node.digest != row.digest and (found := Suspicion.of(node, row)):
            return side, found
    return None


def _action(plan: Plan, change: Change, action: Action) -> Explanation:
    decision, source = change.decision, action.side.other
    ruling = decision.ruling
    if ruling and ruling.destination and action.op in (Op.MOVE, Op.MKDIR):
        return Explanation(f"to {printable(action.path)}", "You chose where it goes.")
    if action.op in (Op.COPY, Op.MKDIR):
        return _fill(plan, _COPIES[decision.why or Why.NEW], source)
    if action.op in (Op.DELETE, Op.RMDIR):
        return _fill(plan, _DELETES[decision.why or Why.DELETED], action.side)

    aspect, done = {
        Op.MOVE: (Aspect.PLACE, "renamed"),
        Op.UPDATE: (Aspect.CONTENT, "edited"),
        Op.CHMOD: (Aspect.MODE, "given other permissions"),
    }[action.op]
    if action.op is Op.MOVE and _keeps_its_name(action):
        done = "moved"
    brief = "permissions" if action.op is Op.CHMOD else done
    entries = decision.item.entries
    by_hand = change.evidence is not None and change.evidence.clue is Clue.BY_HAND
    if ruling and aspect in ruling.winners:
        texts = ("as chosen", "You chose to make it as it is in {here}.")
    elif action.op is Op.UPDATE and by_hand:
        texts = ("", "The content of the one in {here} replaces the other.")
    elif plan.comparison.options.mode is not Mode.TWO_WAY and (
        not entries[source].known or entries[action.side].changed[aspect]
    ):
        texts = ("differs", "{there} is made to match {here}.")
    else:
        texts = (brief, f"It was {done} in {{here}}.")
    reason = _fill(plan, texts, source)
    if action.op is Op.MOVE and change.evidence:
        clue = _evidence(change, change.evidence)
        return Explanation(clue.brief, f"{reason.full} {clue.full}")
    return reason


def _keeps_its_name(action: Action) -> bool:
    return (action.origin or "").rpartition("/")[2] == action.path.rpartition("/")[2]


def _evidence(change: Change, evidence: Evidence) -> Explanation:
    thing = change.decision.item.kind.name.lower()
    # Never "100% alike" for files that differ.
    score = min(evidence.score, 0.99) if evidence.clue is Clue.ALIKE else evidence.score
    return Explanation(*(text.format(thing=thing, score=score) for text in _CLUES[evidence.clue]))


def summary_of_steps(counts: Mapping[Any, int]) -> str:
    """For numbers of steps by operation: "3 renames, 1 copy"."""
    return ", ".join(
        counted(counts[op], *nouns) for op, nouns in _STEP_NOUNS.items() if counts.get(op)
    )

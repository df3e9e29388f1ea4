"""Why the plan does what it does, in plain words."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from guisync.model.changes import OF_DAMAGE, Action, Choice, Conflict, ConflictKind, Status
from guisync.model.files import SIDES, Kind, Op, Side
from guisync.model.options import Mode
from guisync.planning.comparison.items import Suspicion
from guisync.planning.comparison.view import Clue, Evidence
from guisync.planning.plan.change import Change
from guisync.planning.plan.decision import ASPECT_OF, Why
from guisync.planning.plan.tree import Plan
from guisync.words.language import counted, tr
from guisync.words.wording import printable, quoted, size_text


class Explanation(NamedTuple):
    brief: str
    full: str


# {here} is the side that has the item, {there} the side that lacks it.
_COPIES = {
    Why.NEW: (tr("new"), tr("It is new in {here}.")),
    Why.EDITED_BUT_DELETED: (
        tr("edited, so kept"),
        tr("It was deleted in {there} but edited in {here}. An edit outweighs a deletion."),
    ),
    Why.FIRST_SYNC: (
        tr("first sync"),
        tr("It is missing from {there}, and a first sync deletes nothing."),
    ),
    Why.WAS_IGNORED: (
        tr("no longer ignored"),
        tr("It left {there} while it was ignored, so it is put back."),
    ),
    Why.ONE_WAY: (tr("missing"), tr("It is missing from {there}, which gets all that {here} has.")),
    Why.NEEDED_FOLDER: (
        tr("still needed"),
        tr("It is needed in {there} for something that is in it."),
    ),
    Why.RULED: (tr("as chosen"), tr("It is kept, and so copied to {there}.")),
    Why.WITH_ITS_UNIT: (tr("part of a whole"), tr("It is missing from {there}.")),
}
_DELETES = {
    Why.DELETED: (tr("deleted"), tr("It was deleted in {there}.")),
    Why.WITH_ITS_UNIT: (tr("part of a whole"), tr("It is not in {there}.")),
    Why.JOINED: (tr("folders merged"), tr("It becomes one with another folder of that name.")),
    Why.ONE_WAY: (tr("extra"), tr("It is not in {there}, and {here} is to be its mirror.")),
    Why.RULED: (tr("as chosen"), tr("It is to go from {here}, since {there} does not have it.")),
}
_CHANGES = {
    Op.MOVE: (tr("renamed"), tr("It was renamed in {here}.")),
    Op.UPDATE: (tr("edited"), tr("It was edited in {here}.")),
    Op.CHMOD: (tr("permissions"), tr("It was given other permissions in {here}.")),
    Op.TOUCH: (tr("date"), tr("It was given another date in {here}.")),
}
_CONFLICTS = {
    ConflictKind.BOTH_EDITED: (tr("both edited"), tr("It was edited in both {a} and {b}.")),
    ConflictKind.BOTH_CREATED: (
        tr("different files"),
        tr("{a} and {b} have different files by this name."),
    ),
    ConflictKind.DAMAGED: (
        tr("differ unexpectedly"),
        tr("The two differ, though neither shows an edit. One of them may be damaged."),
    ),
    ConflictKind.RENAME_RENAME: (
        tr("renamed differently"),
        tr("It became {in_a} in {a} but {in_b} in {b}."),
    ),
    ConflictKind.RENAME_DELETE: (
        tr("renamed and deleted"),
        tr("It was renamed in {here} but deleted in {there}."),
    ),
    ConflictKind.LOCATION: (
        tr("in two places"),
        tr("The same content is {in_a} in {a} and {in_b} in {b}."),
    ),
    ConflictKind.FILE_FOLDER: (
        tr("file against folder"),
        tr("This name is a folder in {here} but a file in {there}."),
    ),
    ConflictKind.SAME_NAME: (
        tr("two with one name"),
        tr("{a} and {b} gave this name to two different things."),
    ),
    ConflictKind.FOLDER_CYCLE: (
        tr("moved into each other"),
        tr("Folders were moved into each other: this one is {in_a} in {a} and {in_b} in {b}."),
    ),
}
_UNIT_CONFLICTS = {
    ConflictKind.BOTH_EDITED: (
        tr("both changed"),
        tr("This {unit} was changed in both {a} and {b}, and their files cannot be mixed."),
    ),
    ConflictKind.BOTH_CREATED: (
        tr("two different ones"),
        tr("{a} and {b} each have their own {unit} by this name, and their files cannot be mixed."),
    ),
}
_SUSPICIONS = {
    Suspicion.EMPTIED: (
        tr("suddenly empty"),
        tr("In {here} it is empty but still has its old date, as can happen after a power cut."),
    ),
    Suspicion.CUT_SHORT: (
        tr("cut short"),
        tr(
            "In {here} its end is missing but it has its old date, as can happen after a power cut."
        ),
    ),
    Suspicion.CORRUPT: (
        tr("looks damaged"),
        tr("In {here} its content changed though nothing wrote to it, so it may be damaged."),
    ),
}
_DAMAGE_OR_EDIT = (
    tr("damaged, or edited"),
    tr(
        "In {here} its content changed though its size and date did not. That drive cannot tell "
        "damage from such an edit, so choose which to keep."
    ),
)
_CLUES = {
    Clue.INODE: (tr("same {thing}"), tr("It is the very same {thing} on the disk.")),
    Clue.STAT: (tr("same name, size and date"), tr("It has the same name, size and date.")),
    Clue.CONTENT: (tr("same content"), tr("Its content is identical.")),
    Clue.ALIKE: (tr("{score:.0%} alike"), tr("Its content is {score:.0%} alike.")),
    Clue.CHILDREN: (tr("same files inside"), tr("It holds {score:.0%} of the same things.")),
    Clue.BY_HAND: (tr("matched by you"), tr("You matched the two.")),
}
KIND_WORDS = {Kind.FILE: tr("file"), Kind.FOLDER: tr("folder"), Kind.LINK: tr("link")}
_STEP_COUNTS: dict[Op, Callable[[int], str]] = {
    Op.MOVE: lambda n: counted(n, "{n} rename", "{n} renames"),
    Op.COPY: lambda n: counted(n, "{n} copy", "{n} copies"),
    Op.UPDATE: lambda n: counted(n, "{n} update", "{n} updates"),
    Op.DELETE: lambda n: counted(n, "{n} deletion", "{n} deletions"),
    Op.MKDIR: lambda n: counted(n, "{n} new folder", "{n} new folders"),
    Op.RMDIR: lambda n: counted(n, "{n} folder removed", "{n} folders removed"),
    Op.CHMOD: lambda n: counted(n, "{n} change of permissions", "{n} changes of permissions"),
    Op.TOUCH: lambda n: counted(n, "{n} corrected date", "{n} corrected dates"),
}


def explain(plan: Plan, change: Change) -> Explanation:
    decision = change.decision
    if decision.status is Status.WAITING:
        blocker = plan.changes.get(decision.waits_for or 0)
        what = quoted(blocker.path) if blocker else tr("the folder it belongs in")
        if blocker and blocker.status is Status.CONFLICT:
            return Explanation(
                tr("part of the conflict"), tr("It waits for the conflict over {what}.", what=what)
            )
        return Explanation(tr("has to wait"), tr("It has to wait for {what}.", what=what))
    if problem := decision.problem:
        brief = tr("held back") if decision.status is Status.HELD else tr("cannot be synced")
        return Explanation(problem.brief or brief, str(problem))
    if change.conflict and change.leads_conflict:
        reason = _conflict(plan, change.conflict)
    elif change.conflict:
        reason = Explanation(
            tr("settles the conflict"), tr("It follows from how a conflict is settled.")
        )
    else:
        parts = [_action(plan, change, action) for action in change.actions]
        briefs, sentences = (dict.fromkeys(part[at] for part in parts) for at in (0, 1))
        reason = Explanation(", ".join(filter(None, briefs)), " ".join(sentences))
    if decision.unit and decision.is_inside_unit:
        whole = tr("It is part of a {unit}, which changes only as a whole.")
        reason = reason._replace(full=f"{reason.full} {whole.format(unit=decision.unit.rule.noun)}")
    if decision.status is Status.SKIPPED:
        return Explanation(
            tr("skipped by you"), tr("You skipped it. {full}", full=reason.full).strip()
        )
    if decision.status is Status.LEFT_OUT:
        return _left_out(plan, change, reason)
    return reason


def _left_out(plan: Plan, change: Change, reason: Explanation) -> Explanation:
    options = plan.options
    if options.renames_only:
        return Explanation(
            tr("not a rename"), tr("{full} Only renames are synced.", full=reason.full)
        )
    if any(node and plan.comparison.is_too_large(node.stat.size) for node in change.nodes):
        size = size_text(options.max_bytes)
        return Explanation(
            tr("too large"), tr("This pair leaves out files larger than {size}.", size=size)
        )
    days = counted(options.max_age_days, "{n} day", "{n} days")
    return Explanation(
        tr("too old"), tr("This pair leaves out files last edited over {days} ago.", days=days)
    )


def choice_text(plan: Plan, conflict: Conflict, choice: Choice) -> str:
    """What choosing this does, short enough for a button."""
    if choice is Choice.MERGE and conflict.kind is ConflictKind.SAME_NAME:
        return tr("Merge the folders")
    if choice.side is None:
        return {Choice.BOTH: tr("Keep both"), Choice.MERGE: tr("Merge the two")}.get(
            choice, tr("Use another name")
        )
    label = printable(plan.labels[choice.side])
    if conflict.kind is ConflictKind.RENAME_DELETE:
        return (
            tr("Keep it, as in {label}", label=label)
            if conflict.nodes[choice.side]
            else tr("Delete it, as in {label}", label=label)
        )
    if (suspect := suspect_of(plan, conflict)) and suspect[0] is not choice.side:
        return tr("Repair from {label}", label=label)
    if conflict.kind is ConflictKind.RENAME_RENAME:
        return tr("Use the name in {label}", label=label)
    if conflict.kind in (ConflictKind.LOCATION, ConflictKind.FOLDER_CYCLE):
        return tr("Use the layout of {label}", label=label)
    return tr("Keep the one in {label}", label=label)


def _fill(plan: Plan, texts: tuple[str, str], here: Side, **more: object) -> Explanation:
    labels = [printable(label) for label in plan.labels]
    words = dict(a=labels[0], b=labels[1], here=labels[here], there=labels[here.other], **more)
    return Explanation(*(text.format(**words) for text in texts))


def _conflict(plan: Plan, conflict: Conflict) -> Explanation:
    a, b = conflict.nodes
    here = Side.A if a and (not b or a.kind is Kind.FOLDER) else Side.B
    if suspect := suspect_of(plan, conflict):
        here, texts = suspect[0], _SUSPICIONS[suspect[1]]
        if plan.comparison.may_be_an_edit(here, conflict.ids[0]):
            texts = _DAMAGE_OR_EDIT
    else:
        texts = (_UNIT_CONFLICTS if conflict.unit else _CONFLICTS)[conflict.kind]
    in_a, in_b = (quoted(node.path) if node else "" for node in (a, b))
    brief, full = _fill(plan, texts, here, in_a=in_a, in_b=in_b, unit=conflict.unit)
    if conflict.choice is None:
        return Explanation(brief, full)
    return Explanation(
        brief,
        tr(
            "{full} Chosen: {choice}.",
            full=full,
            choice=choice_text(plan, conflict, conflict.choice),
        ),
    )


def suspect_of(plan: Plan, conflict: Conflict) -> tuple[Side, Suspicion] | None:
    """The side whose file looks damaged, and how."""
    # Keeping both has taken the suspect file out of its item, so its row is asked.
    if conflict.kind not in OF_DAMAGE:
        return None
    for side in SIDES:
        node, row = conflict.nodes[side], plan.comparison.views[side].records.get(conflict.ids[0])
        if (
            node
            and row
            and node.digest != row.digest
            and (found := plan.comparison.suspicion_of(node, row))
        ):
            return side, found
    return None


def _action(plan: Plan, change: Change, action: Action) -> Explanation:
    decision, source = change.decision, action.side.other
    ruling = decision.ruling
    if ruling and ruling.destination and action.op in (Op.MOVE, Op.MKDIR):
        return Explanation(
            tr("to {path}", path=printable(action.path)), tr("You chose where it goes.")
        )
    if action.op in (Op.COPY, Op.MKDIR):
        return _fill(plan, _COPIES.get(decision.why or Why.NEW, _COPIES[Why.RULED]), source)
    if action.op in (Op.DELETE, Op.RMDIR):
        return _fill(
            plan, _DELETES.get(decision.why or Why.DELETED, _DELETES[Why.RULED]), action.side
        )

    aspect, versions = ASPECT_OF[action.op], decision.item.versions
    by_hand = change.evidence is not None and change.evidence.clue is Clue.BY_HAND
    if decision.why is Why.JOINED and action.op is Op.MOVE:
        texts = (tr("folders merged"), tr("Its folder becomes one with another of that name."))
    elif decision.why is Why.WITH_ITS_UNIT:
        texts = (tr("part of a whole"), tr("{there} is made to match {here}."))
    elif ruling and aspect in ruling.winners:
        texts = (tr("as chosen"), tr("You chose to make it as it is in {here}."))
    elif action.op is Op.UPDATE and by_hand:
        texts = ("", tr("The content of the one in {here} replaces the other."))
    elif plan.options.mode is not Mode.TWO_WAY and (
        not versions[source].known or versions[action.side].changed[aspect]
    ):
        texts = (tr("differs"), tr("{there} is made to match {here}."))
    elif action.op is Op.MOVE and _keeps_its_name(action):
        texts = (tr("moved"), tr("It was moved in {here}."))
    else:
        texts = _CHANGES[action.op]
    reason = _fill(plan, texts, source)
    if action.op is Op.MOVE and change.evidence:
        clue = _evidence(change, change.evidence)
        return Explanation(clue.brief, f"{reason.full} {clue.full}")
    return reason


def _keeps_its_name(action: Action) -> bool:
    return (action.origin or "").rpartition("/")[2] == action.path.rpartition("/")[2]


def _evidence(change: Change, evidence: Evidence) -> Explanation:
    thing = KIND_WORDS[change.kind]
    # Never "100% alike" for files that differ.
    score = min(evidence.score, 0.99) if evidence.clue is Clue.ALIKE else evidence.score
    return Explanation(*(text.format(thing=thing, score=score) for text in _CLUES[evidence.clue]))


def summary_of_steps(counts: Mapping[Any, int]) -> str:
    """For numbers of steps by operation: "3 renames, 1 copy"."""
    return ", ".join(words(counts[op]) for op, words in _STEP_COUNTS.items() if counts.get(op))

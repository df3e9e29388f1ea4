"""Turning what the user asks of some rows into an edit, or refusing it with the reason."""

from collections.abc import Sequence
from itertools import chain

from guisync.model.changes import Choice, Conflict, Status
from guisync.model.files import CREATIONS, REMOVALS, SIDES, Node, Side
from guisync.model.paths import objection_to_path
from guisync.planning.explaining.reasons import KIND_WORDS, explain
from guisync.planning.plan.change import Change
from guisync.planning.plan.decision import ASPECT_OF
from guisync.planning.plan.edits import (
    Choose,
    Edit,
    Match,
    Redirect,
    Reverse,
    Skip,
    Subject,
    Unmatch,
    destination_of,
    subject_of,
)
from guisync.planning.plan.tree import Plan
from guisync.words.errors import EditRefusedError
from guisync.words.language import tr
from guisync.words.wording import quoted

_SKIPPED_ALONG = (Status.READY, Status.CONFLICT, Status.WAITING)
_STOPPED = (Status.HELD, Status.WAITING, Status.CONFLICT)


def _subject(change: Change) -> Subject:
    return subject_of(change.decision.item.nodes)


def _with_folded(change: Change) -> list[Subject]:
    fold = change.decision.item.fold
    return [_subject(change), *map(subject_of, fold.nodes() if fold else ())]


def can_skip(change: Change) -> bool:
    return change.status in (Status.READY, Status.CONFLICT) and any(change.decision.item.nodes)


def skip(plan: Plan, changes: Sequence[Change]) -> Skip:
    if not any(map(can_skip, changes)):
        raise EditRefusedError(tr("There is nothing here to skip."))
    inside = [change for change in plan.with_contents(changes) if change.status in _SKIPPED_ALONG]
    return Skip(tuple(filter(any, chain.from_iterable(map(_with_folded, inside)))))


def include(plan: Plan, changes: Sequence[Change]) -> Skip:
    wanted = {c: _with_folded(c) for c in plan.with_contents(changes) if c.status is Status.SKIPPED}
    for change in changes:
        # It could not be copied into a folder that stays skipped.
        while change.parent and change.actions and change.actions[0].op in CREATIONS:
            change = change.parent
            if change.status is Status.SKIPPED:
                wanted.setdefault(change, [_subject(change)])
    return Skip(tuple(chain.from_iterable(wanted.values())), skipped=False)


def can_reverse(change: Change) -> bool:
    ruling = change.decision.ruling
    fixed = change.conflict or (ruling and ruling.destination)
    return change.status is Status.READY and not fixed


def reverse(plan: Plan, changes: Sequence[Change]) -> Reverse:
    if not any(map(can_reverse, changes)):
        if any(change.conflict for change in changes):
            raise EditRefusedError(
                tr("A conflict has no direction to reverse."), tr("Choose a side instead.")
            )
        raise EditRefusedError(tr("Only a step that is going to be done can be reversed."))
    return Reverse(
        tuple(
            (subject, ASPECT_OF.get(action.op), action.side)
            for change in filter(can_reverse, plan.with_contents(changes))
            for action in change.actions
            for subject in _with_folded(change)
        )
    )


def is_match(change: Change) -> bool:
    """Whether the row is a rename that rests on two files being taken for one."""
    free = not (change.conflict or change.decision.is_inside_unit)
    return bool(change.move and all(change.decision.item.nodes) and free)


def unmatch(changes: Sequence[Change]) -> Unmatch:
    moves = [(change, change.move) for change in changes if is_match(change)]
    if not moves:
        raise EditRefusedError(tr("Only a rename has a match to break."))
    return Unmatch(tuple((_subject(change), move.side.other) for change, move in moves if move))


def new_end(change: Change) -> tuple[Side, Node] | None:
    """The file that a row offers as the new name in a match: what it copies, or renames to."""
    return _end(change, CREATIONS, opposite=True)


def old_end(change: Change) -> tuple[Side, Node] | None:
    """The file that a row offers as the old name in a match: what it deletes, or renames."""
    return _end(change, REMOVALS, opposite=False)


def _end(change: Change, ops: frozenset[str], *, opposite: bool) -> tuple[Side, Node] | None:
    action = change.move if is_match(change) else next(iter(change.actions), None)
    ruling = change.decision.ruling
    if (
        not action
        or change.conflict
        or change.decision.is_inside_unit
        or change.status is Status.WAITING
        or (ruling and ruling.destination)
    ):
        return None
    if action.op not in ops and not is_match(change):
        return None
    side = action.side.other if opposite else action.side
    node = change.decision.item.nodes[side]
    return (side, node) if node else None


def match(one: Change, other: Change) -> Match:
    """Match the new file of one row with the vanished file of the other, whichever is which."""
    for new_row, old_row in ((one, other), (other, one)):
        new, old = new_end(new_row), old_end(old_row)
        if not new or not old or one is other:
            continue
        if new[0] is old[0]:
            raise EditRefusedError(
                tr("These two changes were made in different folders."),
                tr(
                    "A match joins a file that appeared with one that vanished from the same "
                    "folder."
                ),
            )
        if new[1].kind is not old[1].kind:
            one_kind, other_kind = (KIND_WORDS[node.kind] for _, node in (new, old))
            raise EditRefusedError(
                tr(
                    "A {one_kind} cannot be matched with a {other_kind}.",
                    one_kind=one_kind,
                    other_kind=other_kind,
                )
            )
        a, b = (dict((new, old))[side] for side in SIDES)
        return Match(subject_of((a, b)), new[0])
    raise EditRefusedError(tr("A match needs one new file and one that vanished."))


def confirm(change: Change) -> Match:
    """The same match, but on the user's word."""
    if not (end := is_match(change) and new_end(change)):
        raise EditRefusedError(tr("Only a rename has a match to confirm."))
    return Match(_subject(change), end[0])


def can_redirect(change: Change) -> bool:
    return is_match(change) and change.status in (Status.READY, Status.HELD)


def redirect(change: Change, path: str) -> Redirect:
    if not can_redirect(change) or not change.move:
        raise EditRefusedError(tr("Only a rename has a destination to change."))
    _check_path(path)
    return Redirect(_subject(change), change.move.side, path)


def choose(changes: Sequence[Change], choice: Choice | None) -> Choose:
    return settle([change.conflict for change in changes if change.conflict], choice)


def settle(conflicts: Sequence[Conflict], choice: Choice | None) -> Choose:
    subjects = tuple(subject_of(conflict.nodes) for conflict in dict.fromkeys(conflicts))
    if not subjects:
        raise EditRefusedError(tr("There is no conflict here to settle."))
    return Choose(subjects, choice)


def merge(conflict: Conflict, content: bytes) -> Choose:
    return Choose((subject_of(conflict.nodes),), Choice.MERGE, content)


def give_third_name(conflict: Conflict, side: Side, path: str) -> Choose:
    _check_path(path)
    return Choose((subject_of(conflict.nodes),), Choice.THIRD_NAME, side=side, path=path)


def _check_path(path: str) -> None:
    if objection := objection_to_path(path):
        raise EditRefusedError(
            tr("The path {path} {objection}.", path=quoted(path), objection=objection)
        )


def check_outcome(edit: Edit, before: Plan, after: Plan) -> None:
    """Refuse an edit that, worked out in full, asks for something that cannot be done."""
    names_a_path = destination_of(edit)
    if not (names_a_path or isinstance(edit, Reverse | Match | Unmatch)):
        return
    stopped = {node for change in before.with_status(*_STOPPED) for node in change.nodes}
    newly = [
        c for c in after.with_status(*_STOPPED) if not stopped.intersection(filter(None, c.nodes))
    ]
    if names_a_path:
        newly += [
            c for c in after.with_status(*_STOPPED) if (r := c.decision.ruling) and r.destination
        ]
    # The cause tells more than the rows that only wait for it.
    if cause := min(newly, key=lambda change: change.status is Status.WAITING, default=None):
        raise EditRefusedError(
            tr("That cannot be done for {path}.", path=quoted(cause.path)),
            explain(after, cause).full,
        )

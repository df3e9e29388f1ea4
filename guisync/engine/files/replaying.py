"""Applying a plan file: compare again, and do only what the file lists and still holds.

No path in the file is ever acted on. It can only pick from, or edit, a plan that we made.
"""

from collections.abc import Iterator
from dataclasses import replace

from guisync.engine.compare.comparing import Preview
from guisync.engine.files.plan_file import Listed
from guisync.model.changes import Action, Status
from guisync.model.files import IN_PLACE, Op, Side
from guisync.planning.editing import requests
from guisync.planning.explaining.reasons import explain
from guisync.planning.plan.change import Change
from guisync.planning.plan.edits import Drop, Edit, Subject, subject_of
from guisync.planning.plan.tree import Plan
from guisync.words.errors import EditRefusedError
from guisync.words.problems import Cause, Problem

Key = tuple[Op, Side, str]


def _key(action: Action) -> Key:
    return action.op, action.side, action.origin or action.path


class _Lookup:
    def __init__(self, plan: Plan) -> None:
        self.plan, changes = plan, plan.changes.values()
        self.steps = {_key(a): (change, a) for change in changes for a in change.actions}
        self.arrivals = {(a.side, a.path): c for c, a in self.steps.values() if requests.new_end(c)}
        self.subjects = {_subject(change): change for change in changes}


def _subject(change: Change) -> Subject:
    return subject_of(change.decision.item.nodes)


def narrow(preview: Preview, listed: list[Listed]) -> tuple[Preview, list[tuple[Action, Problem]]]:
    """The preview of just the listed actions, and those of them that cannot be done, with why."""
    preview = preview.unfolded()
    planned = _Lookup(preview.plan)
    refused, wanted = [], []
    for action, expect in listed:
        if expect is not None and expect not in planned.subjects:
            refused.append((action, Cause.PLAN_OUTDATED.problem()))
            continue
        try:
            edit = _edit_behind(action, expect, planned)
            if edit and edit not in preview.edits:
                preview = preview.edited(edit)
        except EditRefusedError as error:
            refused.append((action, Cause.OTHER.problem(said=str(error))))
        else:
            wanted.append((action, expect, edit))

    # Found by item from here on: leaving out a folder's rename changes the paths inside it.
    edited = _Lookup(preview.plan) if preview.edits else planned
    picked: dict[tuple[Subject, Op, Side], Action] = {}
    for action, expect, edit in wanted:
        step = edited.steps.get(_key(action)) or (None if edit else planned.steps.get(_key(action)))
        if step and (edit or expect in (None, _subject(step[0]))):
            picked[_subject(step[0]), action.op, action.side] = action
        else:
            refused.append((action, Cause.NOT_CALLED_FOR.problem()))
    preview = preview.with_edits([*preview.edits, *_drops(preview.plan, picked)])

    for change, action in preview.plan.actions():
        picked.pop((_subject(change), action.op, action.side), None)
    final = _Lookup(preview.plan).subjects if picked else {}
    for (subject, op, _), action in picked.items():
        held = final.get(subject)
        if held and held.status is Status.WAITING:
            continue  # the plan lists it, with what it waits for
        cause = Cause.NOT_EMPTIED if op is Op.RMDIR else Cause.NOT_CALLED_FOR
        said = explain(preview.plan, held).full if held else ""
        refused.append((action, Cause.OTHER.problem(said=said) if held else cause.problem()))
    return replace(preview, is_narrowed=True), refused


def _drops(plan: Plan, picked: dict[tuple[Subject, Op, Side], Action]) -> Iterator[Drop]:
    for change in plan.changes.values():
        ruling, subject = change.decision.ruling, _subject(change)
        unlisted = tuple(
            (a.op, a.side) for a in change.actions if (subject, a.op, a.side) not in picked
        )
        # What follows from an edit of the file, such as the other side's rename, is meant too.
        if unlisted and not (ruling and ruling.by_hand and ruling.destination):
            yield Drop(subject, unlisted)


def _edit_behind(action: Action, expect: Subject | None, planned: _Lookup) -> Edit | None:
    """The edit that would make the plan have this action, if it does not have it already."""
    op, side, path = _key(action)
    found = planned.steps.get((op, side, path))
    if found and found[1].path == action.path:
        return None
    if op is Op.MOVE:
        old = (
            found
            or planned.steps.get((Op.DELETE, side, path))
            or planned.steps.get((Op.RMDIR, side, path))
        )
        new = planned.arrivals.get((side, action.path))
        if old and new:
            return requests.match(new, old[0])
        if found:
            return requests.redirect(found[0], action.path)
    if op in (Op.DELETE, Op.RMDIR) and (move := planned.steps.get((Op.MOVE, side, path))):
        return requests.unmatch([move[0]])
    change = planned.subjects.get(expect) if expect else None
    if change and [(a.op, a.side) for a in change.actions] == [(op, side.other)] and op in IN_PLACE:
        return requests.reverse(planned.plan, [change])
    return None

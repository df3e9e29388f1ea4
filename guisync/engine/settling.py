"""Letting one side's version of a path win, and doing nothing else."""

from guisync.engine.compare.comparing import Preview
from guisync.engine.files.plan_file import Listed
from guisync.engine.files.replaying import narrow
from guisync.model.changes import Choice, Status
from guisync.model.files import Op
from guisync.model.options import is_among
from guisync.model.paths import folders_above
from guisync.planning.editing import requests
from guisync.planning.plan.change import Change
from guisync.planning.plan.edits import Edit
from guisync.planning.plan.tree import Plan


def only_keeping(preview: Preview, path: str, choice: Choice) -> Preview | None:
    """A plan of the steps that the choice adds, and of the new folders that they need.

    It settles the conflict at that path, or else reverses what is to be done to the chosen side
    there. None if there is neither.
    """
    preview = preview.unfolded()
    if (edit := _edit_for(preview.plan, path, choice)) is None:
        return None
    anyway = {(c.id, a.op, a.side) for c, a in preview.plan.actions()}
    preview = preview.edited(edit).unfolded()
    actions = list(preview.plan.actions())
    added = [a for c, a in actions if (c.id, a.op, a.side) not in anyway]
    above = {(a.side, folder) for a in added for folder in folders_above(a.path)}
    needed = [a for _, a in actions if a.op is Op.MKDIR and (a.side, a.path) in above]
    return narrow(preview, [Listed(action, None) for action in {*added, *needed}])[0]


def _edit_for(plan: Plan, path: str, choice: Choice) -> Edit | None:
    for change in plan.with_status(Status.CONFLICT):
        if change.conflict and path in _paths_of(change):
            return requests.settle([change.conflict], choice)
    pending = {
        change.id: change
        for change, action in plan.actions()
        if Choice(action.side) is choice and any(is_among(at, [path]) for at in _paths_of(change))
    }
    return requests.reverse(plan, list(pending.values())) if pending else None


def _paths_of(change: Change) -> list[str]:
    return [change.path, *(node.path for node in change.nodes if node)]

"""Settling one conflict, and doing nothing else."""

from guisync.engine.compare.comparing import Preview
from guisync.engine.files.plan_file import Listed
from guisync.engine.files.replaying import narrow
from guisync.model.changes import Choice, Conflict, Status
from guisync.model.files import Op
from guisync.model.paths import folders_above
from guisync.planning.editing import requests
from guisync.planning.plan.tree import Plan


def conflict_at(plan: Plan, path: str) -> Conflict | None:
    """By its path in either folder."""
    for change in plan.with_status(Status.CONFLICT):
        if change.conflict and path in (change.path, *(node.path for node in change.nodes if node)):
            return change.conflict
    return None


def only_settling(preview: Preview, conflict: Conflict, choice: Choice) -> Preview:
    """A plan of the steps that the choice adds, and of the new folders that they need."""
    preview = preview.unfolded()
    anyway = {(c.id, a.op, a.side) for c, a in preview.plan.actions()}
    preview = preview.edited(requests.settle([conflict], choice)).unfolded()
    actions = list(preview.plan.actions())
    added = [a for c, a in actions if c.conflict == conflict or (c.id, a.op, a.side) not in anyway]
    above = {(a.side, folder) for a in added for folder in folders_above(a.path)}
    needed = [a for _, a in actions if a.op is Op.MKDIR and (a.side, a.path) in above]
    return narrow(preview, [Listed(action, None) for action in {*added, *needed}])[0]

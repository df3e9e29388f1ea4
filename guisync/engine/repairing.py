"""Verify: read everything, and repair what is damaged from the side that is sound."""

from guisync.engine.compare.comparing import Preview
from guisync.engine.files.plan_file import Listed
from guisync.engine.files.replaying import narrow
from guisync.model.changes import Choice, ConflictKind, Status
from guisync.model.files import SIDES, Op
from guisync.planning.editing import requests
from guisync.planning.explaining.reasons import suspect_of
from guisync.planning.plan.change import Change
from guisync.planning.plan.edits import Choose
from guisync.planning.plan.tree import Plan


def damaged(plan: Plan) -> list[Change]:
    """Files whose content changed without a write, or that differ for no known reason."""
    return [
        change
        for change in plan.with_status(Status.CONFLICT, Status.HELD)
        if any(version.suspicion for version in change.decision.item.versions)
        or (change.conflict and change.conflict.kind is ConflictKind.DAMAGED)
    ]


def repair_choices(plan: Plan) -> list[Choose]:
    """For each file that is surely damaged and has a sound copy, the choice of that copy."""
    by_sound_side: tuple[list[Change], list[Change]] = ([], [])
    for change in damaged(plan):
        suspect = change.conflict and suspect_of(plan, change.conflict)
        if suspect and not change.decision.item.versions[suspect[0].other].suspicion:
            if not plan.comparison.may_be_an_edit(suspect[0], change.id):
                by_sound_side[suspect[0].other].append(change)
    return [requests.choose(rows, Choice(side)) for side in SIDES if (rows := by_sound_side[side])]


def repairs_only(preview: Preview) -> Preview:
    """A plan that makes those repairs and does nothing else."""
    preview = preview.with_edits(repair_choices(preview.plan))
    repairs = [
        Listed(a, None) for c, a in preview.plan.actions() if c.conflict and a.op is Op.UPDATE
    ]
    return narrow(preview, repairs)[0]

"""The safety stop for a plan that would delete alarmingly much."""

from guisync.content.units import role_of
from guisync.model.files import Op, Side
from guisync.planning.plan.change import ready_actions
from guisync.planning.plan.tree import Plan
from guisync.words.errors import MassDeleteError
from guisync.words.language import counted, number_text, tr
from guisync.words.wording import printable

_FEWEST = 10


def _repacked(plan: Plan, side: Side) -> int:
    """The files that go from a repository which itself stays."""
    return sum(
        role_of(action.path).in_repository
        for change, action in ready_actions(plan.changes.values())
        if action.op is Op.DELETE and action.side is side
        if (unit := change.decision.unit) and plan.decisions[unit.top].places[side]
    )


def check_deletions(plan: Plan) -> None:
    """Raises if a side would be emptied, or lose more than half of its files."""
    for view, totals in zip(plan.comparison.views, plan.totals, strict=True):
        deleted = totals.files_deleted and totals.files_deleted - _repacked(plan, view.side)
        had = view.root.extent().files if deleted else 0
        emptied = deleted and deleted == had and not totals.files_added
        if emptied or (deleted >= _FEWEST and 2 * deleted > had):
            words = {"label": printable(view.label), "files": counted(had, "{n} file", "{n} files")}
            some = tr(
                "This would delete {deleted} of the {files} in {label}.",
                deleted=number_text(deleted),
                **words,
            )
            title = (
                some
                if deleted < had
                else tr("This would delete everything ({files}) in {label}.", **words)
            )
            raise MassDeleteError(title, tr("Check that this is what you want."))

"""Where a drive is short of space: what more there is to be had, and having it."""

from guisync.engine.pairs.connection import Connection
from guisync.model.files import Kind
from guisync.model.options import Options
from guisync.planning.plan.tree import Plan
from guisync.planning.reconcile.space import room_needed

# For the index and its journal.
_MARGIN = 1 << 20
_SMALLEST_SPARSE = 1 << 20


def find_more_room(connection: Connection, plan: Plan) -> bool:
    """Note it in the plan's comparison. Returns whether it was short."""
    comparison, short = plan.comparison, False
    for view, replica in zip(
        comparison.originals or comparison.views, connection.replicas, strict=True
    ):
        if view.free_space is None or plan.space_wanted[view.side] <= view.free_space:
            continue
        short, sizes = True, replica.sizes_of_old_versions()
        spared = _runs_spared(comparison.options, len(sizes))
        view.reclaimable, view.withheld = sum(sizes[spared:]), sum(sizes[:spared])
        sources = [
            source
            for decision in (plan.decisions.values() if view.capabilities.holes else ())
            if (source := decision.item.nodes[view.side.other]) and decision.is_written(view.side)
            if source.kind is Kind.FILE and source.stat.size >= _SMALLEST_SPARSE
        ]
        taken = connection.replicas[view.side.other].room_taken([node.path for node in sources])
        found = zip(sources, taken, strict=True)
        comparison.room_taken.update((node, size) for node, size in found if size is not None)
    return short


def make_room(connection: Connection, plan: Plan) -> None:
    """Before anything is written. Only as many old versions go as the plan's copies need."""
    options = plan.options
    if not (plan.step_count and (options.thin_versions or options.make_room)):
        return
    for view, replica in zip(plan.comparison.views, connection.replicas, strict=True):
        if view.free_space is None or plan.space_wanted[view.side] + _MARGIN <= view.free_space:
            continue
        needed = room_needed(plan.comparison, plan.decisions, view) + _MARGIN
        if view.capabilities.writable and (lacking := needed - (replica.free_space() or 0)) > 0:
            replica.make_room(lacking, _runs_spared(options, 1))


def _runs_spared(options: Options, all_of_them: int) -> int:
    return 0 if options.make_room else 1 if options.thin_versions else all_of_them

"""hsync's rename maps, {"old/path": "new/path"}: from a plan, and into tasks for one folder."""

from guisync.model.files import ROOT_ID, Kind, Node, Op, Place, Side
from guisync.planning.comparison.view import View
from guisync.planning.execution.ordering import Task, order_tasks
from guisync.planning.plan.change import ready_actions
from guisync.planning.plan.layout import Layout
from guisync.planning.plan.tree import Plan
from guisync.words.errors import BadInputError
from guisync.words.wording import quoted

_NOTHING_RENAMED = "Nothing was renamed. Correct the map and try again."


def rename_map_of(plan: Plan, side: Side) -> dict[str, str]:
    """The format knows only files, so a moved folder is spelled out. The plan must be unfolded."""
    actions = ready_actions(plan.changes.values())
    moved = (c.decision.item.nodes[side] for c, a in actions if a.op is Op.MOVE and a.side is side)
    tops = [top for top in moved if top]
    plan.comparison.unfold(node for top in tops for node in top.walk())
    view, layout = plan.comparison.views[side], plan.planned_paths[side]
    renames = {}
    for top in tops:
        for node in top.walk():
            path = layout.path(view.ids[node])
            if node.kind is not Kind.FOLDER and path and path != node.path:
                renames[node.path] = path
    return dict(sorted(renames.items()))


def tasks_for(view: View, renames: dict[Node, str]) -> list[list[Task]]:
    """Moves, the folders they need, and the removal of the folders that they empty.

    `view` must have its nodes numbered from 0 without gaps.
    """
    layout = Layout(view)
    for node in renames:
        layout.put(view.ids[node], None)
    emptied = _remove_emptied_folders(view, layout, renames)
    folders = {view.ids[node] for node in view.ids if node.kind is Kind.FOLDER}
    tasks: list[Task] = []
    # Shallow ones first, so that a renamed folder is in place for what is moved into it.
    for node, path in sorted(renames.items(), key=lambda rename: rename[1].count("/")):
        parent, walked = ROOT_ID, ""
        *names, last = path.split("/")
        for name in names:
            place, walked = Place(parent, name), f"{walked}/{name}".lstrip("/")
            found = layout.occupant(place)
            if found is None:
                found = emptied.pop(place, None)
                if found is None:
                    found = len(view.ids) + len(tasks)
                    tasks.append(Task(Op.MKDIR, found, place))
                    folders.add(found)
                layout.put(found, place)
            elif found not in folders:
                raise BadInputError(
                    f"{quoted(path)} leads through {quoted(walked)}, which is no folder.",
                    _NOTHING_RENAMED,
                )
            parent = found
        place = Place(parent, last)
        if layout.occupant(place) is not None:
            raise BadInputError(
                f"Renaming {quoted(node.path)} would overwrite {quoted(path)}.", _NOTHING_RENAMED
            )
        if objection := next(
            filter(None, map(view.capabilities.objection_to_name, path.split("/"))), ""
        ):
            raise BadInputError(
                f"The drive cannot hold {objection}: {quoted(path)}.", _NOTHING_RENAMED
            )
        layout.put(view.ids[node], place)
        if place != view.place_of(node):
            tasks.append(Task(Op.MOVE, view.ids[node], place))
    tasks += (Task(Op.RMDIR, folder_id) for folder_id in emptied.values())
    return order_tasks(tasks, Layout(view))


def _remove_emptied_folders(
    view: View, layout: Layout, renames: dict[Node, str]
) -> dict[Place, int]:
    emptied = {}
    for node in renames:
        folder = node.parent
        while folder and folder.parent and layout.exists(folder_id := view.ids[folder]):
            if layout.listing(folder_id):
                break
            emptied[view.place_of(folder)] = folder_id
            layout.put(folder_id, None)
            folder = folder.parent
    return emptied

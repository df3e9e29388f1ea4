"""Making one folder of two that the sides have given one name."""

from guisync.model.changes import Conflict, ConflictKind, Status
from guisync.model.files import SIDES, Aspect, Kind, Node, Side
from guisync.model.grouping import grouped
from guisync.model.options import Mode
from guisync.planning.comparison.items import Comparison
from guisync.planning.reconcile.draft import Draft


def can_join(comparison: Comparison, conflict: Conflict) -> bool:
    options = comparison.options
    if conflict.kind is not ConflictKind.SAME_NAME or options.mode is not Mode.TWO_WAY:
        return False
    return not options.renames_only and all(
        node and node.kind is Kind.FOLDER and not view.unit_of(node)
        for view, node in zip(comparison.views, conflict.nodes, strict=True)
    )


def names_clash(comparison: Comparison, folder_ids: list[int]) -> bool:
    """Whether two different things in these folders have one name, and cannot be joined too."""
    folders = [
        (view, view.nodes[i]) for view in comparison.views for i in folder_ids if i in view.nodes
    ]
    comparison.unfold(folder for _, folder in folders)
    inside = [
        (view, child)
        for view, folder in folders
        for child in (folder.children or {}).values()
        if child.kind is not Kind.IGNORED
    ]
    for namesakes in grouped(inside, lambda both: comparison.name_key(both[1].name)).values():
        ids = list({view.ids[child] for view, child in namesakes})
        if len(ids) > 1:
            plain = all(c.kind is Kind.FOLDER and not view.unit_of(c) for view, c in namesakes)
            if not plain or names_clash(comparison, ids):
                return True
    return False


def join_folders(draft: Draft, conflict: Conflict) -> list[int]:
    """The two at that name become one item, and all else of either goes into it.

    Returns the items that this bears on.
    """
    draft.comparison.unfold(
        view.nodes.get(i) for view in draft.comparison.views for i in conflict.ids
    )
    keeper = max(SIDES, key=lambda side: _claim_to_stay(draft, conflict, side))
    side, node = keeper.other, conflict.nodes[keeper.other]
    kept, given_up = conflict.ids[keeper], conflict.ids[side]
    assert node
    if former := draft.comparison.views[side].nodes.get(kept):
        _reassign(draft, side, former, emptied := draft.comparison.mint_id())
        draft.ruling(emptied).exists_as_on, draft.joined[emptied] = keeper, kept
    _reassign(draft, side, node, kept)
    draft.ruling(given_up).exists_as_on, draft.joined[given_up] = side, kept
    draft.ruling(kept)
    return conflict.ids


def _claim_to_stay(draft: Draft, conflict: Conflict, side: Side) -> tuple[object, ...]:
    """Fewer files have to move if the one stays that only its own side has."""
    elsewhere = draft.comparison.views[side.other].nodes.get(conflict.ids[side])
    return elsewhere is None, elsewhere.path if elsewhere else draft.comparison.views[side].label


def _reassign(draft: Draft, side: Side, folder: Node, item_id: int) -> None:
    """What is in it then looks moved, which must not clash with what the other side did to it."""
    for child in (folder.children or {}).values():
        decision = draft.decisions.get(draft.id_of(side, child))
        if decision and decision.status is not Status.CONFLICT and not child.kind.opaque:
            if decision.places[side] is None:
                draft.ruling(decision.item.id, for_all_in_it=True).exists_as_on = side.other
            elif decision.places[side] != decision.item.versions[side].place:
                draft.ruling(decision.item.id).winners.setdefault(Aspect.PLACE, side.other)
    draft.reassign(side, folder, item_id)

"""Which copies fit on a drive. Replacing a file frees nothing, since its old version is kept."""

from typing import NamedTuple

from guisync.model.changes import Status
from guisync.model.files import Kind
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import View
from guisync.planning.plan.decision import Decisions
from guisync.planning.plan.layout import PlannedPaths
from guisync.words.problems import Cause, Problem
from guisync.words.wording import size_text

_BLOCK = 4096


class Claim(NamedTuple):
    size: int
    path: str
    item_id: int


class Claims(NamedTuple):
    files: list[Claim]
    # In bytes. Folded files are unfolded if that may matter.
    folded: int

    @property
    def total(self) -> int:
        return sum([claim.size for claim in self.files]) + self.folded


def claims_on(comparison: Comparison, decisions: Decisions, view: View) -> Claims:
    """A volume with space of its own is not looked at: what does not fit there fails."""
    side, claims, folded = view.side, [], 0
    apart = {view.ids.get(node) for node, volume in view.volumes.items() if not volume.shares_space}
    paths = PlannedPaths(view, decisions)
    for item_id, decision in decisions.items():
        source, fold, place = (
            decision.item.nodes[side.other],
            decision.item.fold,
            decision.places[side],
        )
        if not (source and place and decision.status is Status.READY):
            continue
        if apart and not apart.isdisjoint(_folders_above(paths, place.parent)):
            continue
        if fold:
            folded += fold.extent.size + fold.extent.files * _BLOCK
        elif source.kind is Kind.FILE and decision.is_written(side):
            size = comparison.room_taken.get(source, decision.incoming_size(side))
            claims.append(Claim(-(-size // _BLOCK) * _BLOCK, source.path, item_id))
    return Claims(claims, folded)


def _folders_above(paths: PlannedPaths, folder_id: int) -> set[int]:
    """As yet they may be inside each other."""
    found: set[int] = set()
    while folder_id not in found and (place := paths.place(folder_id)):
        found.add(folder_id)
        folder_id = place.parent
    return found


def room_needed(comparison: Comparison, decisions: Decisions, view: View) -> int:
    return claims_on(comparison, decisions, view).total


def beyond_the_room(view: View, claims: list[Claim]) -> dict[int, Problem]:
    """By item. The smallest files fit."""
    needed, room = sum([claim.size for claim in claims]), view.room
    if room is None or needed <= room:
        return {}
    words = {"size": size_text(needed), "free": size_text(room), "old": size_text(view.withheld)}
    for_good, for_now = (
        cause.problem(label=view.label, **words)
        for cause in (Cause.NO_SPACE, Cause.OLD_VERSIONS_IN_THE_WAY)
    )
    held = {}
    for size, _, item_id in sorted(claims):
        room -= size
        if room < 0:
            held[item_id] = for_now if room + view.withheld >= 0 else for_good
    return held

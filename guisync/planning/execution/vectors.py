"""The vectors that an item has once its decision is carried out.

They depend on little, and nearly all items are alike in that, so each case is worked out once.
"""

from functools import lru_cache
from typing import NamedTuple

from guisync.model.files import ASPECTS, SIDES, Aspect, Side
from guisync.model.vectors import Stamp, VersionVector, covers, join, stamped
from guisync.planning.plan.decision import Decision


class Role(NamedTuple):
    """One side's part in a decision. The tuples go by Aspect."""

    present: bool
    vectors: tuple[VersionVector, ...]
    recorded: tuple[VersionVector, ...] | None
    changed: tuple[bool, ...]  # by the user, since it was recorded
    changes: tuple[bool, ...]  # by a step of this plan


class Situation(NamedTuple):
    # By side, then by Aspect.
    vectors: tuple[tuple[VersionVector, ...], ...]
    changes: tuple[tuple[bool, ...], ...]
    stepless: tuple[Aspect, ...]


def role_of(decision: Decision, side: Side) -> Role:
    version, changes = decision.item.versions[side], (True, True, True)
    if node := version.node:
        chmod = node.mode is not None and decision.modes[side] != version.mode
        chmod = chmod or decision.date_from is side.other
        changes = (decision.places[side] != version.place, decision.gets_content(side), chmod)
    recorded = version.record.vectors if version.record else None
    return Role(node is not None, version.vectors, recorded, version.changed, changes)


@lru_cache(maxsize=256)
def situation_of(
    roles: tuple[Role, Role], unsettled: tuple[Aspect, ...], stamps: tuple[Stamp, Stamp]
) -> Situation:
    def vector(side: Side, aspect: Aspect) -> VersionVector:
        if aspect not in unsettled:
            return _settled(roles, stamps, aspect)
        a, b = (role.vectors[aspect] for role in roles)
        # B's state is to count as the later one, though A keeps its own.
        return a if side is Side.A else stamped(join(a, b), stamps[side])

    return Situation(
        tuple(tuple(vector(side, aspect) for aspect in ASPECTS) for side in SIDES),
        tuple(role.changes for role in roles),
        tuple(aspect for aspect in ASPECTS if not any(role.changes[aspect] for role in roles)),
    )


def _settled(
    roles: tuple[Role, Role], stamps: tuple[Stamp, Stamp], aspect: Aspect
) -> VersionVector:
    own = [role.vectors[aspect] for role in roles]
    joined = join(*own)
    unchanged = [side for side in SIDES if not roles[side].changes[aspect]]
    if not unchanged:
        return stamped(stamped(joined, stamps[0]), stamps[1])
    if len(unchanged) == 1:
        winner = unchanged[0]
        # A copy of a deleted item must be ahead of its deletion; in place and mode it need not.
        tie_will_do = aspect is not Aspect.CONTENT and not roles[winner.other].present
        ahead = joined == own[winner] and (tie_will_do or own[0] != own[1])
        return joined if ahead else stamped(joined, stamps[winner])
    # Equal already. A side that merely caught up by itself adds nothing to the vector.
    for side in SIDES:
        theirs = roles[side.other].recorded
        if not roles[side].changed[aspect] and covers(own[side], theirs[aspect] if theirs else ()):
            return own[side]
    return joined

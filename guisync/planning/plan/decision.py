"""What is to become of one item, and what can overrule or stop that."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from guisync.content.units import UnitRule
from guisync.model.changes import Conflict, Status
from guisync.model.files import Aspect, Kind, Op, Place, Side
from guisync.planning.comparison.items import Item
from guisync.words.problems import Problem


class Why(Enum):
    """Why an item that only one side has is copied or deleted."""

    NEW = auto()
    DELETED = auto()
    EDITED_BUT_DELETED = auto()
    FIRST_SYNC = auto()
    WAS_IGNORED = auto()
    ONE_WAY = auto()
    NEEDED_FOLDER = auto()
    RULED = auto()
    JOINED = auto()
    WITH_ITS_UNIT = auto()  # by itself it would fare otherwise


class Membership(NamedTuple):
    """A unit, by the id of its folder or of its database's own file."""

    top: int
    rule: UnitRule


@dataclass(slots=True)
class Ruling:
    """The word of the user or of a conflict policy on one item, which outranks its vectors."""

    exists_as_on: Side | None = None
    winners: dict[Aspect, Side] = field(default_factory=dict)
    destination: Place | None = None
    merged: bytes | None = None
    skipped: bool = False
    dropped_ops: set[tuple[Op, Side]] = field(default_factory=set)
    by_hand: bool = False


@dataclass(slots=True, eq=False)
class Decision:
    """`places`, `modes` and `content_from` are the intent. It holds only while READY."""

    item: Item
    places: list[Place | None]
    modes: list[int | None]
    ruling: Ruling | None = None
    content_from: Side | None = None
    date_from: Side | None = None
    # Content that neither side has yet, and both are to get.
    merged: bytes | None = None
    # Aspects in which the sides will go on differing.
    unsettled: tuple[Aspect, ...] = ()
    why: Why | None = None
    status: Status = Status.READY
    problem: Problem | None = None
    conflict: Conflict | None = None
    waits_for: int | None = None
    unit: Membership | None = None

    @classmethod
    def unchanged(cls, item: Item, ruling: Ruling | None = None) -> Decision:
        a, b = item.versions
        return cls(item, [a.place, b.place], [a.mode, b.mode], ruling)

    @property
    def is_inside_unit(self) -> bool:
        return self.unit is not None and self.unit.top != self.item.id

    def final_place(self, side: Side) -> Place | None:
        return self.places[side] if self.status is Status.READY else self.item.versions[side].place

    def arrives(self, side: Side) -> bool:
        """Whether it is going to stand in a new place on that side."""
        place = self.final_place(side)
        return place is not None and place != self.item.versions[side].place

    def gets_content(self, side: Side) -> bool:
        return self.content_from is side.other or self.merged is not None

    def is_written(self, side: Side) -> bool:
        """Whether it is to be made or updated there."""
        lacks_it = self.item.nodes[side] is None
        return self.places[side] is not None and (lacks_it or self.gets_content(side))

    def incoming_size(self, side: Side) -> int:
        """Of what a copy or an update brings to this side."""
        source = self.item.nodes[side.other]
        return len(self.merged) if self.merged is not None else source.stat.size if source else 0

    def ops(self, side: Side) -> list[Op]:
        """The intent for one side, as operations."""
        version, place = self.item.versions[side], self.places[side]
        if version.node is None:
            return [] if place is None else [Op.MKDIR if self.item.kind is Kind.FOLDER else Op.COPY]
        if place is None:
            return [Op.RMDIR if self.item.kind is Kind.FOLDER else Op.DELETE]
        ops = [Op.MOVE] if place != version.place else []
        if self.gets_content(side):
            ops.append(Op.UPDATE)
        elif version.node.mode is not None and self.modes[side] != version.mode:
            ops.append(Op.CHMOD)
        if self.date_from is side.other:
            ops.append(Op.TOUCH)
        return ops

    def has_ops(self) -> bool:
        return bool(self.ops(Side.A) or self.ops(Side.B))

    def drop(self, op: Op, side: Side) -> None:
        """Take one operation out of the intent."""
        version, aspect = self.item.versions[side], ASPECT_OF.get(op)
        dropped = [aspect] if aspect is not None else []
        if op is Op.TOUCH:
            self.date_from = None
            dropped.append(Aspect.CONTENT)  # the date is recorded with that
        elif aspect in (Aspect.PLACE, None):
            self.places[side] = version.place
        else:
            # New permissions come with an update, so they go with it too.
            if self.modes[side] != version.mode:
                self.modes[side] = version.mode
                dropped.append(Aspect.MODE)
            if aspect is Aspect.CONTENT:
                self.content_from = self.merged = None
        self.unsettled += tuple(dropped)


ASPECT_OF = {
    Op.MOVE: Aspect.PLACE,
    Op.UPDATE: Aspect.CONTENT,
    Op.CHMOD: Aspect.MODE,
    Op.TOUCH: Aspect.MODE,
}
Decisions = dict[int, Decision]

"""One side of a comparison: its scan, its index, and which node has which identity."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from guisync.content.units import UnitRule, role_of
from guisync.model.capabilities import Capabilities
from guisync.model.databases import SIDECARS, has_whole_pages
from guisync.model.files import NO_STAT, ROOT_ID, Kind, Node, Place, Record, Side
from guisync.model.survey import Volume
from guisync.model.vectors import Stamp


class Clue(StrEnum):
    INODE = "inode"
    STAT = "name-size-time"
    CONTENT = "content"
    ALIKE = "alike"
    CHILDREN = "children"
    BY_HAND = "by-hand"


class Evidence(NamedTuple):
    """Why something found in a new place is held to be a known item."""

    clue: Clue
    score: float = 1.0


@dataclass(eq=False)
class UnitAt:
    """A unit as one side has it."""

    top: Node
    rule: UnitRule
    # Of a database: its own file, and its sidecars.
    files: tuple[Node, ...] = ()


@dataclass(eq=False)
class View:
    side: Side
    label: str
    capabilities: Capabilities
    # What this side's unrecorded changes will be stamped with.
    stamp: Stamp
    free_space: int | None = None
    root: Node = field(default_factory=lambda: Node("", "", None, Kind.FOLDER, NO_STAT))
    records: dict[int, Record] = field(default_factory=dict)
    ids: dict[Node, int] = field(default_factory=dict)
    nodes: dict[int, Node] = field(default_factory=dict)
    evidence: dict[int, Evidence] = field(default_factory=dict)
    # Rows at or below an opaque node, with that node: unseen, but not absent.
    hidden: dict[int, Node] = field(default_factory=dict)

    # By each folder of a unit, and by each file of a database.
    units: dict[Node, UnitAt] = field(default_factory=dict)

    # By folder: the digest of its listing.
    listings: dict[Node, bytes] = field(default_factory=dict)
    volumes: dict[Node, Volume] = field(default_factory=dict)
    # The ids of the folders on which something was mounted at the last look.
    mounts_before: set[int] = field(default_factory=set)
    placeholders: list[Node] = field(default_factory=list)
    # Only if space is short: the bytes of old versions that may give way, and of all others.
    reclaimable: int = 0
    withheld: int = 0

    @property
    def room(self) -> int | None:
        return None if self.free_space is None else self.free_space + self.reclaimable

    def __post_init__(self) -> None:
        self.assign(self.root, ROOT_ID)

    def unit_of(self, node: Node) -> UnitAt | None:
        """The one that it is, or is part of."""
        return self.units.get(node) or self.units.get(node.parent or node)

    def whole(self, node: Node) -> Iterable[Node]:
        """The node, and all that is in it or goes with it."""
        unit = self.units.get(node)
        return unit.files if unit and unit.top is node and unit.files else node.walk()

    def path_in_unit(self, node: Node) -> str:
        """Empty unless it is inside a folder that is a unit."""
        unit = self.units.get(node.parent or node)
        return node.path[len(unit.top.path) + 1 :] if unit else ""

    def is_evidence(self, node: Node) -> bool:
        """Whether its content says anything about which file it is."""
        if node.parent in self.units:
            return node.stat.size > 0 and not role_of(node.path).is_stock
        return not (node.name.endswith(SIDECARS) and self._has_database_beside(node))

    def _has_database_beside(self, node: Node) -> bool:
        main = node.parent.find(node.name.rpartition("-")[0]) if node.parent else None
        return main is not None and main.kind is Kind.FILE and has_whole_pages(main.stat.size)

    def assign(self, node: Node, item_id: int, evidence: Evidence | None = None) -> None:
        """Give the node this identity. The one it had before is then absent from this side."""
        self.release(node)
        self.ids[node] = item_id
        self.nodes[item_id] = node
        if evidence:
            self.evidence[item_id] = evidence

    def assign_new(self, nodes: Collection[Node], ids: Iterable[int]) -> None:
        """For nodes that have no identity yet."""
        numbers = list(ids)
        self.ids.update(zip(nodes, numbers, strict=True))
        self.nodes.update(zip(numbers, nodes, strict=True))

    def release(self, node: Node) -> None:
        former = self.ids.pop(node, None)
        if former is not None:
            del self.nodes[former]
            self.evidence.pop(former, None)

    def has(self, item_id: int) -> bool:
        return item_id in self.nodes or item_id in self.hidden

    def place_of(self, node: Node) -> Place:
        return Place(self.ids[node.parent or self.root], node.name)

    def fork(self) -> View:
        """A copy whose identities can be changed without touching this one's."""
        return replace(
            self, ids=self.ids.copy(), nodes=self.nodes.copy(), evidence=self.evidence.copy()
        )


Views = tuple[View, View]

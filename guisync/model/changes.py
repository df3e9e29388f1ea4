"""The terms in which a plan is told."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, IntEnum, StrEnum, auto
from typing import NamedTuple

from guisync.model.files import Node, Nodes, Op, Side


class Status(IntEnum):
    READY = auto()
    CONFLICT = auto()
    WAITING = auto()  # for a conflict, or for an item that is held or skipped
    HELD = auto()  # cannot be done
    SKIPPED = auto()  # by the user
    LEFT_OUT = auto()  # by "renames only", or by its size or age
    UNTOUCHED = auto()  # ignored, or not a kind of thing that can be synced


class Category(IntEnum):
    """In the order in which they deserve attention."""

    CONFLICT = auto()
    PROBLEM = auto()
    DELETE = auto()
    RENAME = auto()
    COPY = auto()
    SKIPPED = auto()
    LEFT_OUT = auto()


class Risk(Enum):
    """Why a row is worth a look first."""

    DELETED = auto()
    REPLACED = auto()
    DOUBTFUL = auto()  # a match that rests on likeness
    UNSETTLED = auto()


class Action(NamedTuple):
    op: Op
    side: Side  # the side that changes
    path: str  # as it is afterwards; for a removal, as it was
    origin: str | None = None  # for a move: as it was
    size: int = 0  # bytes to copy

    def for_file(self, file: Node) -> Action:
        """What making or removing a folder means for a file in it."""
        if self.op is Op.MKDIR:
            return Action(Op.COPY, self.side, f"{self.path}/{file.name}", None, file.stat.size)
        return Action(Op.DELETE, self.side, file.path)


@dataclass
class Totals:
    """What happens to one side."""

    renames: int = 0
    copies: int = 0  # new folders too
    updates: int = 0  # of content or permissions
    deletes: int = 0
    bytes_to_copy: int = 0
    bytes_spared: int = 0
    files_added: int = 0
    files_deleted: int = 0

    @property
    def steps(self) -> int:
        return self.renames + self.copies + self.updates + self.deletes


class ConflictKind(StrEnum):
    BOTH_EDITED = "both-edited"
    BOTH_CREATED = "both-created"
    SUSPECT = "suspect"
    DAMAGED = "damaged"
    RENAME_RENAME = "rename-rename"
    RENAME_DELETE = "rename-delete"
    LOCATION = "location"
    FILE_FOLDER = "file-folder"
    SAME_NAME = "same-name"
    FOLDER_CYCLE = "folder-cycle"


class Choice(Enum):
    A = Side.A
    B = Side.B
    BOTH = None
    MERGE = "merge"
    THIRD_NAME = "third name"

    @property
    def side(self) -> Side | None:
        return self.value if isinstance(self.value, Side) else None


OF_NAME = frozenset({ConflictKind.FILE_FOLDER, ConflictKind.SAME_NAME})
OF_DAMAGE = frozenset({ConflictKind.SUSPECT, ConflictKind.DAMAGED})
OF_CONTENT = OF_DAMAGE | {ConflictKind.BOTH_EDITED, ConflictKind.BOTH_CREATED}


@dataclass(eq=False)
class Conflict:
    kind: ConflictKind
    # The items in dispute. The first one's row stands for the conflict.
    ids: list[int]
    # What each side brings to it.
    nodes: Nodes
    choice: Choice | None = None
    # If both sides have changed a unit: what it is, as a noun.
    unit: str = ""

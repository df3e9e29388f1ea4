"""What a scan sees (nodes) and what an index remembers (records)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Annotated, NamedTuple

from guisync.model.paths import InsidePath, Name, path_in_run_folder
from guisync.model.vectors import Vectors
from guisync.words.problems import Problem

ROOT_ID = 0
Permissions = Annotated[int, lambda bits: bits & 0o777]


class Side(IntEnum):
    A = 0
    B = 1

    other: Side  # not a property, since it is asked for many times a file

    @property
    def letter(self) -> str:
        return "ab"[self]


SIDES = (Side.A, Side.B)
Side.A.other, Side.B.other = Side.B, Side.A


class Kind(IntEnum):
    """The numbers are stored in the index."""

    FILE = 0
    FOLDER = 1
    LINK = 2
    # The rest are opaque: something is there, and we neither look inside nor touch it.
    IGNORED = 3
    UNREADABLE = 4
    SPECIAL = 5

    def __init__(self, number: int) -> None:
        self.opaque = number > 2


class Aspect(IntEnum):
    """The parts of an item that change independently, each with a vector of its own."""

    PLACE = 0
    CONTENT = 1
    MODE = 2  # and a date that has changed by itself, where dates are synced


ASPECTS = tuple(Aspect)


class Op(StrEnum):
    COPY = "copy"
    UPDATE = "update"
    MOVE = "move"
    DELETE = "delete"
    MKDIR = "mkdir"
    RMDIR = "rmdir"
    CHMOD = "chmod"
    TOUCH = "touch"  # only with `times`


CREATIONS = frozenset({Op.COPY, Op.MKDIR})
REMOVALS = frozenset({Op.DELETE, Op.RMDIR})
IN_PLACE = frozenset({Op.UPDATE, Op.CHMOD, Op.TOUCH})
TRANSFERS = frozenset({Op.COPY, Op.UPDATE})


class Stat(NamedTuple):
    """Times are in nanoseconds. `ctime` and `inode` are 0 on a drive that does not keep them."""

    size: int
    mtime: int
    ctime: int
    inode: int

    def in_doubt(self) -> Stat:
        """A stat that no scan will repeat, so that the next one looks at the content."""
        return self._replace(ctime=-1)


# What SQLite can store. Times beyond it are clamped, and inode numbers cut.
LARGEST_NUMBER = 2**63 - 1


def storable_time(time: int) -> int:
    if -LARGEST_NUMBER < time < LARGEST_NUMBER:
        return time
    return LARGEST_NUMBER if time > 0 else -LARGEST_NUMBER


def is_time_zone_shift(shift: int) -> bool:
    """FAT stores local times, so all its dates seem to move when the time zone does."""
    return abs(shift) <= 26 * 3600 * 10**9 and shift % (900 * 10**9) == 0


NO_STAT = Stat(0, 0, 0, 0)


class Place(NamedTuple):
    parent: int
    name: str


class Extent(NamedTuple):
    files: int  # links too
    size: int


NOTHING = Extent(0, 0)


@dataclass(slots=True, eq=False, repr=False)
class Node:
    """One thing that a scan found. Its path is relative to the root and uses "/"."""

    path: str
    name: str
    parent: Node | None
    kind: Kind
    stat: Stat
    mode: int | None = None
    digest: bytes | None = None
    # Written so close to the scan that another write could leave the same stat.
    fresh: bool = False
    problem: Problem | None = None
    children: dict[str, Node] | None = None
    # The files of a folder that are folded into it, and so are not among its children.
    folded: Extent = NOTHING
    _extent: Extent | None = None

    def __repr__(self) -> str:
        return f"Node({self.path!r})"

    def signature(self) -> Stat:
        """The stat by which an index recognises this node as unchanged."""
        if self.kind is Kind.FOLDER:
            return Stat(0, 0, 0, self.stat.inode)
        return self.stat.in_doubt() if self.fresh else self.stat

    def walk(self) -> Iterator[Node]:
        """This node and all below it, parents first."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            if node.children:
                pending.extend(reversed(node.children.values()))

    def ancestry(self) -> Iterator[Node]:
        """This node and the folders above it."""
        node: Node | None = self
        while node:
            yield node
            node = node.parent

    def extent(self) -> Extent:
        """Of all that is here and below. It is worked out once, so the scan must be complete."""
        if self.children is None:
            if self.kind is Kind.FILE:
                return Extent(1, self.stat.size)
            return Extent(1, 0) if self.kind is Kind.LINK else NOTHING
        unknown = [self] if self._extent is None else []
        for folder in unknown:
            inside = (folder.children or {}).values()
            unknown += [n for n in inside if n.children is not None and n._extent is None]
        for folder in reversed(unknown):
            parts = [folder.folded, *(node.extent() for node in (folder.children or {}).values())]
            folder._extent = Extent(sum(p.files for p in parts), sum(p.size for p in parts))
        assert self._extent
        return self._extent

    def find(self, path: str) -> Node | None:
        node: Node | None = self
        if path:
            for name in path.split("/"):
                node = node.children.get(name) if node and node.children else None
        return node


# What each side has of an item.
Nodes = tuple[Node | None, Node | None]


class Record(NamedTuple):
    """An item as this replica last shared it with another: the base of the three-way merge."""

    id: int
    kind: Kind
    parent: int
    name: Name
    stat: Stat
    digest: bytes | None
    mode: Permissions | None
    vectors: Vectors
    gone: bool = False
    # It was ignored when last seen, so its absence afterwards is not taken for a deletion.
    ignored: bool = False

    def with_content(self, stat: Stat, digest: bytes | None) -> Record:
        item_id, kind, parent, name, _, _, mode, vectors, gone, ignored = self
        return Record(item_id, kind, parent, name, stat, digest, mode, vectors, gone, ignored)

    @property
    def place(self) -> Place:
        return Place(self.parent, self.name)


class OldVersion(NamedTuple):
    path: InsidePath  # where it was, or where its file has moved to since
    kept_at: InsidePath  # where it is
    replaced: float  # when
    kind: Kind
    stat: Stat
    mode: Permissions | None

    @property
    def former_path(self) -> str:
        return path_in_run_folder(self.kept_at)

"""What a scan sees (nodes) and what an index remembers (records)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from functools import partial
from typing import NamedTuple

from guisync.model.vectors import VersionVector

STATE_FOLDER = ".guisync"
ROOT_ID = 0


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
    MODE = 2


ASPECTS = tuple(Aspect)


class Op(StrEnum):
    COPY = "copy"
    UPDATE = "update"
    MOVE = "move"
    DELETE = "delete"
    MKDIR = "mkdir"
    RMDIR = "rmdir"
    CHMOD = "chmod"


CREATIONS = frozenset({Op.COPY, Op.MKDIR})
REMOVALS = frozenset({Op.DELETE, Op.RMDIR})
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


NO_STAT = Stat(0, 0, 0, 0)


class Place(NamedTuple):
    parent: int
    name: str


class Summary(NamedTuple):
    """A folder's listing in brief. `files` and `size` count what is directly in it."""

    digest: bytes
    files: int
    size: int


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
    problem: str = ""
    children: dict[str, Node] | None = None
    # Set while a folder is folded: its files are then not among its children.
    summary: Summary | None = None
    _extent: tuple[int, int] | None = None

    def __repr__(self) -> str:
        return f"Node({self.path!r})"

    def signature(self) -> Stat:
        """The stat by which an index recognises this node as unchanged."""
        if self.kind is Kind.FOLDER:
            return as_stat((0, 0, 0, self.stat.inode))
        return self.stat.in_doubt() if self.fresh else self.stat

    def walk(self) -> Iterator[Node]:
        """This node and all below it, parents first."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            if node.children:
                pending.extend(reversed(node.children.values()))

    def extent(self) -> tuple[int, int]:
        """How many files and links there are here and below, and the bytes of the files.

        It is worked out once, so the scan must be complete.
        """
        if self.children is None:
            is_file = self.kind is Kind.FILE
            return int(is_file or self.kind is Kind.LINK), self.stat.size * is_file
        unknown = [self] if self._extent is None else []
        for folder in unknown:
            inside = (folder.children or {}).values()
            unknown += [n for n in inside if n.children is not None and n._extent is None]
        for folder in reversed(unknown):
            parts = [node.extent() for node in (folder.children or {}).values()]
            parts.append(folder.summary[1:] if folder.summary else (0, 0))
            files, size = map(sum, zip(*parts, strict=True))
            folder._extent = files, size
        assert self._extent
        return self._extent

    def find(self, path: str) -> Node | None:
        node: Node | None = self
        for name in path.split("/") if path else ():
            node = node.children.get(name) if node and node.children else None
        return node


class Record(NamedTuple):
    """An item as this replica last shared it with another: the base of the three-way merge."""

    id: int
    kind: Kind
    parent: int
    name: str
    stat: Stat
    digest: bytes | None
    mode: int | None
    vectors: tuple[VersionVector, ...]  # by Aspect
    gone: bool = False
    # It was ignored when last seen, so its absence afterwards is not taken for a deletion.
    ignored: bool = False

    @property
    def place(self) -> Place:
        return as_place((self.parent, self.name))


# From a tuple of all the fields, at a third of the cost: for loops over every file.
as_stat: Callable[[Iterable[int]], Stat] = partial(tuple.__new__, Stat)
as_place: Callable[[tuple[int, str]], Place] = partial(tuple.__new__, Place)
as_record: Callable[[tuple[object, ...]], Record] = partial(tuple.__new__, Record)


def join_path(folder: str, name: str) -> str:
    return f"{folder}/{name}" if folder else name


def parent_path(path: str) -> str:
    return path.rpartition("/")[0]


def folders_above(path: str) -> list[str]:
    """From the top down, without the root."""
    names = path.split("/")
    return ["/".join(names[:depth]) for depth in range(1, len(names))]

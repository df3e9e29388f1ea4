"""What the engine asks of a replica. Calls take batches, so a remote one needs few round trips."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from guisync.content.pieces import Piece
from guisync.content.similarity import Fingerprint
from guisync.model.capabilities import Capabilities
from guisync.model.files import NO_STAT, Kind, Node, Record, Stat, Summary, as_stat, join_path
from guisync.model.listing import DirEntry
from guisync.model.steps import Outcome, Unit
from guisync.planning.comparison.folding import Indexed
from guisync.replicas.ignore import IgnoreRules

# Reports items and bytes just done. It blocks while paused, and raises CancelledError to cancel.
Tick = Callable[[int, int], None]


def no_tick(items: int, size: int) -> None:
    pass


@dataclass(frozen=True)
class Identity:
    # Every UUID that this folder has had. The last is its present one.
    lineage: tuple[str, ...]
    counter: int
    # For each replica, the highest counter that this one has seen it stamp.
    counters_seen: dict[str, int]

    @property
    def uuid(self) -> str:
        return self.lineage[-1]


class Expected(NamedTuple):
    """A file that is to come over a network, and so is worth building from what is here."""

    name: str  # by which an attempt that was cut off is found again
    replaces: str  # the path of its old version, or ""


class Transfer(NamedTuple):
    """A file or link on its way to the other side. Reading `chunks` may raise OSError."""

    id: int
    kind: Kind
    chunks: Iterator[Piece]
    mtime: int
    mode: int | None
    digest: bytes | None  # what the content must hash to, if that is known
    size: int
    expected: Expected | None = None


class Staged(NamedTuple):
    staged_at: str
    stat: Stat
    digest: bytes
    reused: int = 0  # bytes that did not have to be sent


@dataclass(frozen=True)
class Scope:
    """Where something may have changed: in these folders, and anywhere in these trees."""

    folders: frozenset[str] = frozenset()
    trees: frozenset[str] = frozenset()


# A folder: its parent's number in the survey, its name, mtime, inode and permissions; the digest
# of its listing and the number and size of its files; the names in it that are ignored; and, while
# the index is empty, those of its files that have not been written just now.
Surveyed = tuple[int, str, int, int, int, bytes, int, int, list[str], list[DirEntry]]


def unsurveyed_root() -> Node:
    """To list it is to list everything."""
    return Node("", "", None, Kind.FOLDER, NO_STAT, summary=Summary(b"", 0, 0))


def tree_of(surveyed: list[Surveyed], modes: bool) -> list[Node]:
    """The folders as folded nodes, in the same order. The first is the root."""
    nodes: list[Node] = []
    for above, name, mtime, inode, mode, digest, files, size, ignored, _ in surveyed:
        parent = nodes[above] if nodes else None
        path = join_path(parent.path, name) if parent else ""
        node = Node(
            path, name, parent, Kind.FOLDER, as_stat((0, mtime, 0, inode)), mode if modes else None
        )
        node.summary = Summary(digest, files, size)
        node.children = {
            n: Node(join_path(path, n), n, node, Kind.IGNORED, NO_STAT) for n in ignored
        }
        if parent and parent.children is not None:
            parent.children[name] = node
        nodes.append(node)
    return nodes


class Found(NamedTuple):
    kind: Kind
    stat: Stat
    mode: int | None


class OldVersion(NamedTuple):
    path: str  # where it was
    kept_at: str  # where it is, below the root
    replaced: float  # when
    kind: Kind
    stat: Stat
    mode: int | None


class Replica(Protocol):
    capabilities: Capabilities
    # Whether it is across a network, with guisync at the other end to work out deltas.
    far: bool
    # Things the user should hear of, such as damaged records that were set aside.
    notices: list[str]

    def lineage(self) -> tuple[str, ...]:
        """Which folder this is, or () if it was never synced. Writes nothing; needs no `open`."""

    def open(self) -> None:
        """Lock it, find out what it can do, and clear up after a run that was cut short."""

    def close(self) -> None: ...

    def identity(self) -> Identity: ...

    def renew_identity(self) -> None:
        """Take a new UUID, because the present one's stamps may be in use elsewhere."""

    def free_space(self) -> int | None: ...

    def read_small_file(self, path: str, limit: int) -> bytes | None:
        """Up to `limit` bytes of a file, or None if there is no such file."""

    def subfolders(self, path: str) -> list[str]:
        """The names of the folders in one. Needs no `open`."""

    def look(self, paths: Sequence[str]) -> list[Found | None]:
        """What is at each of these paths now."""

    def start_survey(self, rules: IgnoreRules, scope: Scope | None) -> None:
        """Begin to look at the folders, in the background if that pays."""

    def folders(self) -> Indexed: ...

    def survey(self, tick: Tick) -> list[Surveyed]:
        """The survey's result, parents first."""

    def list_files(self, folders: Sequence[Node], tick: Tick) -> None:
        """Give these surveyed folders all their children, with any hashes that are cached."""

    def records_in(self, folder_ids: Iterable[int]) -> dict[int, Record]: ...

    def records(self, ids: Iterable[int]) -> dict[int, Record]: ...

    def remember_digests(self, nodes: Sequence[Node]) -> None:
        """These are now all the hashes worth caching: those that no record holds."""

    def aliases(self) -> dict[int, int]: ...

    def unify(self, aliases: dict[int, int]) -> None: ...

    def hash_files(self, nodes: Sequence[Node], tick: Tick) -> None: ...

    def hash_prefixes(
        self, nodes: Sequence[Node], length: int, tick: Tick
    ) -> dict[Node, bytes]: ...

    def fingerprint_files(self, nodes: Sequence[Node], tick: Tick) -> dict[Node, Fingerprint]: ...

    def begin_run(self) -> str:
        """Raise the counter. Returns the folder in which this run is to keep old versions."""

    def save_records(self, records: Sequence[Record], forget: Sequence[int] = ()) -> None: ...

    def read(self, files: Sequence[tuple[str, Kind, Stat]]) -> Iterator[Iterator[bytes]]:
        """The content of each, provided that it has this stat until it is read to its end."""

    def signatures(self, expected: Sequence[Expected], tick: Tick) -> list[bytes | None]:
        """Of what is here to build each from, if anything."""

    def send(
        self, files: Sequence[tuple[str, Kind, Stat]], signatures: Sequence[bytes | None]
    ) -> Iterator[Iterator[Piece]]:
        """Like `read`, but as a delta where there is a signature."""

    def stage(self, transfers: Iterable[Transfer], tick: Tick) -> dict[int, Staged | str]:
        """Write each out of sight and flush it. A string says why that failed."""

    def apply(self, units: Sequence[Unit], tick: Tick) -> list[list[Outcome]]:
        """Do the units in order, and record the records of those that succeed.

        It stops early, with fewer results than units, when cancelled and after a failure that
        leaves the later paths in doubt.
        """

    def set_folder_times(self, times: Sequence[tuple[str, int]]) -> None: ...

    def end_run(self, *, complete: bool) -> None: ...

    def open_for_writing(self, paths: Sequence[str] | None) -> set[str]:
        """Which of these files, or of all, some program has open for writing."""

    def guard(self, paths: Sequence[str]) -> None:
        """Make these files read-only, and release any that were guarded before."""

    def notes(self, topic: str) -> dict[str, Any]:
        """What the engine has asked this replica to carry. It comes back unchecked."""

    def save_notes(self, topic: str, notes: dict[str, Any]) -> None: ...

    def forget_deletions(self, up_to_run: int) -> None: ...

    def note_moves(self, moves: Sequence[tuple[int, str, str, float]]) -> None:
        """Each is an id, the old path, the new path and the time."""

    def trail(self, path: str) -> tuple[Record, list[tuple[str, str, float]]] | None:
        """The record at this path, and its moves."""

    def old_versions(self) -> list[OldVersion]: ...

    def prune_old_versions(self, keep_days: int, keep_bytes: int, spare_latest: int) -> None: ...

"""What the engine asks of a replica. Calls take batches, so a remote one needs few round trips.

`Replica` is also the table from which SSH relays them: what crosses the wire is read and checked
by these annotations.
"""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from guisync.content.pieces import Piece
from guisync.content.similarity import Fingerprint
from guisync.model.capabilities import Capabilities
from guisync.model.files import Kind, OldVersion, Permissions, Record, Stat
from guisync.model.options import Retention
from guisync.model.paths import AnyName, FolderPath, InsidePath, Name
from guisync.model.steps import Outcome, Unit
from guisync.model.survey import CachedHashes, Indexed, Survey
from guisync.system.workers import Tick
from guisync.words.problems import Problem


class Identity(NamedTuple):
    # Every UUID that this folder has had before its present one.
    former: tuple[str, ...]
    uuid: str
    counter: int
    # For each replica, the highest counter that this one has seen it stamp.
    counters_seen: dict[str, int]

    @property
    def lineage(self) -> tuple[str, ...]:
        return *self.former, self.uuid


@dataclass(frozen=True)
class Scope:
    """Where something may have changed: in these folders, and anywhere in these trees."""

    folders: frozenset[str] = frozenset()
    trees: frozenset[str] = frozenset()


class Found(NamedTuple):
    kind: Kind
    stat: Stat
    mode: Permissions | None


class Original(NamedTuple):
    """A file or link that is to be read, provided that it has this stat until its end."""

    path: InsidePath
    kind: Kind
    stat: Stat
    # Only as much of it as the stat says is read, and more may be added meanwhile.
    growing: bool = False


class Live(NamedTuple):
    """A file that may be being written. If it is a database, its sidecars follow it."""

    files: list[Original]
    wanted: list[InsidePath]
    # Of what was last synced of it, if anything.
    synced_size: int = 0
    synced_digest: bytes | None = None


class Snapshot(NamedTuple):
    """What to read for a live file, and the stat and digest which that state of it had."""

    original: Original
    stat: Stat
    digest: bytes | None


class Expected(NamedTuple):
    """A file that is to come over a network, and so is worth building from what is here."""

    name: str  # by which an attempt that was cut off is found again
    replaces: FolderPath  # the path of its old version, or ""
    volume: FolderPath = ""


class Transfer(NamedTuple):
    """A file or link on its way to a replica."""

    id: int
    kind: Kind
    size: int
    mtime: int
    mode: Permissions | None
    digest: bytes | None  # what the content must hash to, if that is known
    expected: Expected | None = None
    volume: FolderPath = ""  # that it is going to
    # A file of that replica which has the very same bytes, so that only its traits are sent.
    copy_of: Original | None = None


# Going through it may raise OSError.
Content = Iterable[Piece]


class Batch(NamedTuple):
    """Transfers that are flushed together, and the content of each in turn."""

    transfers: list[Transfer]
    contents: Iterable[Content]


class Staged(NamedTuple):
    path: str
    stat: Stat
    digest: bytes
    reused: int = 0  # bytes that did not have to be sent


# What came of each batch. Closing it stops the work.
Staging = Generator[list[Staged | Problem], None, None]


class Move(NamedTuple):
    id: int
    old: str
    new: str
    time: float


class Replica(Protocol):
    # Whether it is across a network, with guisync at the other end to work out deltas.
    far: bool
    # Things the user should hear of, such as damaged records that were set aside.
    notices: list[str]

    # Opening. The first three need no `open`.

    def lineage(self) -> tuple[str, ...]:
        """Which folder this is, or () if it was never synced."""

    def subfolders(self, path: FolderPath) -> list[AnyName]: ...

    def make_subfolder(self, name: Name) -> None: ...

    def open(self) -> Capabilities:
        """Lock it, find out what it can do, and clear up after a run that was cut short."""

    def identity(self, renew: bool = False) -> Identity:
        """It must take a new UUID when the present one's stamps may be in use elsewhere."""

    def close(self) -> None: ...

    # Comparing

    def start_survey(
        self,
        ignore: tuple[str, ...],
        gitignore: bool,
        scope: Scope | None,
        go_ahead: tuple[str, ...],
    ) -> None:
        """Begin to look at the folders, in the background if that pays.

        `go_ahead` names the volumes that are to be taken in, though they have been left out so far.
        """

    def indexed(self) -> Indexed: ...

    def survey(self, tick: Tick) -> Survey: ...

    def free_space(self) -> int | None: ...

    def records(self, ids: list[int], parents: list[int]) -> list[Record]:
        """Those with these ids, and those in these folders."""

    def records_of_size(self, sizes: list[int]) -> list[Record]:
        """Of the files that are still there."""

    def look(self, paths: list[InsidePath]) -> list[Found | None]: ...

    def room_taken(self, paths: list[InsidePath]) -> list[int | None]:
        """On its drive, where that is known. A sparse file takes less than its size."""

    def birth_times(self, paths: list[InsidePath]) -> list[int | None]:
        """When each file was made, where the system knows."""

    def hashes(self, files: list[Original], limit: int | None, tick: Tick) -> list[bytes | Problem]:
        """Of all of each, or of its first `limit` bytes."""

    def fingerprints(self, files: list[Original], tick: Tick) -> list[Fingerprint | Problem]: ...

    def cache_hashes(self, hashes: CachedHashes) -> None:
        """These are now all the hashes worth caching: those that no record holds."""

    def open_for_writing(self, paths: list[InsidePath] | None) -> set[str]:
        """Which of these files, or of all, some program has open for writing."""

    def unify(self, aliases: dict[int, int]) -> dict[int, int]:
        """Add these aliases, and return all."""

    # Transferring

    def snapshots(self, files: list[Live], tick: Tick) -> list[list[Snapshot] | None]:
        """Of each wanted file, all of one moment. None where they are to be read as they are."""

    def tree_digests(
        self, folders: list[InsidePath], ignore: tuple[str, ...], tick: Tick
    ) -> list[bytes | None]:
        """Of all that a scan would list below each now. None where that is too slow to find out."""

    def signatures(self, expected: list[Expected], tick: Tick) -> list[bytes | None]:
        """Of what is here to build each from, if anything."""

    def read(self, files: list[Original], signatures: dict[int, bytes]) -> Iterable[Content]:
        """Plain bytes; or a delta, where there is a signature under the file's number.

        An empty signature asks for no bytes at all.
        """

    def stage(self, batches: Iterator[Batch], tick: Tick) -> Staging:
        """Write each batch out of sight and flush it. It may work a few batches ahead."""

    # Changing

    def begin_run(self, planned: bool) -> InsidePath:
        """Raise the counter. Returns the folder in which this run is to keep old versions.

        A run that was `planned` from a survey raises OvertakenError if another computer has
        changed the folder since.
        """

    def volumes(self) -> list[InsidePath]:
        """Those below the root, as of the last survey and of the steps since."""

    def save_records(self, records: list[Record], forget: list[int]) -> None: ...

    def apply(self, units: list[Unit], tick: Tick) -> list[list[Outcome]]:
        """Do the units in order, and save the records of those that succeed.

        It stops early, with fewer results than units, when cancelled and after a failure that
        leaves the later paths in doubt.
        """

    def set_folder_times(self, times: list[tuple[InsidePath, int]]) -> None: ...

    def end_run(self, complete: bool) -> None: ...

    def write_protect(self, paths: list[InsidePath]) -> None:
        """Make these files read-only, and release any that were protected before."""

    # Remembering

    def notes(self, topic: str) -> dict[str, Any]:
        """What the engine has asked this replica to carry. It comes back unchecked."""

    def save_notes(self, topic: str, notes: dict[str, Any]) -> None: ...

    def forget_deletions(self, up_to_run: int) -> None: ...

    def note_moves(self, moves: list[Move]) -> None: ...

    def moves(self) -> list[Move]: ...

    def trail(self, path: str) -> tuple[Record, list[Move]] | None:
        """The record at this path, and its moves."""

    def old_versions(self) -> list[OldVersion]: ...

    def sizes_of_old_versions(self) -> list[int]:
        """Of each run's, the latest first."""

    def prune_old_versions(self, retention: Retention) -> list[str] | None:
        """Returns the names of the runs' folders that still have all that they had, if known."""

    def make_room(self, size: int, spare_latest: int) -> None:
        """Remove that much of the oldest versions."""


def whole(content: Content) -> bytes:
    return b"".join(piece for piece in content if isinstance(piece, bytes))


def read_one(replica: Replica, original: Original) -> Content:
    return next(iter(replica.read([original], {})))

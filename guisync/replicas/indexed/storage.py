"""The few things that a replica needs of the place where its files lie."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

from guisync.content.pieces import Traits
from guisync.model.capabilities import Capabilities
from guisync.model.files import Kind, Stat
from guisync.model.listing import DirEntry
from guisync.model.paths import STATE_FOLDER, in_volume, is_shared_folder, parent_path
from guisync.model.survey import Volume
from guisync.replicas.protocol import Content, Found, Original
from guisync.system.log import tolerated
from guisync.system.threads import side_by_side
from guisync.system.workers import Tick
from guisync.words.errors import FolderAwayError
from guisync.words.language import tr
from guisync.words.problems import Cause, ProblemError
from guisync.words.wording import quoted

Item = TypeVar("Item")
Result = TypeVar("Result")
PRIVATE = 0o700
# Time stamps come from a clock that advances in steps of up to 10 ms; FAT's in steps of 2 s.
_KERNEL_TICK = 20 * 10**6
_FAT_TICK = 2 * 10**9
# Systems write a file out within a minute, or ten when they save power.
_UNFLUSHED_FOR = 3600 * 10**9


class Storage(ABC):
    """Paths are relative to the root. Failures are OSErrors, and no link is ever followed."""

    # Said of an entry that is neither file, folder nor link.
    special: Cause
    # How many things it is worth asking of it at once.
    at_once = 1

    def __init__(self, root: str) -> None:
        self.root = root
        self.capabilities = Capabilities()
        self._real_folders = {""}
        # The paths of those below the root that are synced. Each has folders of ours in it.
        self.volumes: set[str] = set()

    def own_folders(self, name: str) -> list[str]:
        """The root's, and its counterpart in each volume."""
        return [in_volume(volume, name) for volume in ("", *sorted(self.volumes))]

    def volume_at(self, path: str, inode: int) -> Volume | None:
        """Asked of each folder before it is listed. Raises ProblemError if it is to be left out."""
        return None

    def total_space(self) -> int | None:
        return None

    def away(self, title: str, reason: str = "") -> FolderAwayError:
        """`title` has places for the {folder} and the {reason}."""
        advice = tr("If it is on a drive or a share, connect that and try again.")
        return FolderAwayError(title.format(folder=quoted(self.root), reason=reason), advice)

    def forget_folders(self) -> None:
        """Look again, from now on, whether the folders on a path are real ones."""
        self._real_folders = {""}

    @property
    def settling_time(self) -> int:
        """For this long after a write, another write can leave the same modification time."""
        return _KERNEL_TICK + (self.capabilities.tick if self.capabilities.inodes else _FAT_TICK)

    def is_fresh(self, found: Stat) -> bool:
        return abs(time.time_ns() - found.mtime) < self.settling_time

    def cancellable(self, tick: Tick) -> AbstractContextManager[None]:
        """For a storage that would otherwise keep us waiting without a tick."""
        return nullcontext()

    def may_be_dated(self, left: Stat, mtime: int) -> bool:
        """Whether a file that was given that time can come out like this."""
        return left.mtime == mtime or not left.inode

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return side_by_side(work, items, self.at_once)

    def ahead(self, files: list[Original]) -> Iterable[Original]:
        """For reading them in turn. The next ones may be fetched meanwhile."""
        return files

    @property
    def moves_by_copying(self) -> bool:
        """Whether even a plain rename can be cut off with its file in both places."""
        return False

    def is_sent_straight(self, staged_at: str) -> bool:
        """Whether the file waits elsewhere, so that only its content shows that it has arrived."""
        return False

    def make_folders(
        self, path: str, mode_for: Callable[[str], int | None] = lambda folder: PRIVATE
    ) -> None:
        """One of our own, and those above it. A file in them has left the folder that hid it."""
        missing = []
        while path not in self._real_folders and self.look(path) is None:
            if STATE_FOLDER not in path.split("/"):  # its volume has gone
                raise ProblemError(Cause.NO_LONGER_A_FOLDER, folder=quoted(path))
            missing.append(path)
            path = parent_path(path)
        for folder in reversed(missing):
            try:
                if is_shared_folder(folder):
                    self.make_shared_folder(folder)
                else:
                    self.make_folder(folder, mode_for(folder))
            except PermissionError as error:
                path = quoted(f"{self.root}/{parent_path(folder)}")
                raise ProblemError(Cause.STATE_IN_THE_WAY, path=path) from error

    def make_shared_folder(self, path: str) -> None:
        self.make_folder(path, None)

    def fit_in(self, staged_at: str, path: str, *, replacing: bool) -> None:  # noqa: B027
        """Give a staged file the owner, group and attributes that it would have there."""

    def own_like(self, path: str, original: str) -> None:  # noqa: B027
        """Under sudo, a folder that stands for somebody's must be theirs, to be as private."""

    def content(self, file: Original) -> Iterator[bytes]:
        return self.read(file.path, file.kind, file.stat)

    def pieces(self, file: Original, signature: bytes | None = None) -> Content:
        """Its traits, and then its bytes as `Replica.read` gives them."""
        content: Content = self.content(file) if signature is None else ()
        if signature:
            from guisync.content.delta import delta  # numpy is slow to import

            content = delta(self.content(file), signature)
        traits = self.traits(file)
        return chain([traits], content) if traits else content

    def traits(self, file: Original) -> Traits | None:
        return None

    def remove_tree(self, path: str) -> None:
        """What may not be removed is raised only after all else has gone."""
        refusal: OSError | None = None
        for inner, found in reversed(list(self.walk(path))):
            try:
                (self.remove_folder if found.kind is Kind.FOLDER else self.remove_file)(inner)
            except OSError as error:
                if not (refusal or isinstance(error, PermissionError)):
                    raise
                refusal = refusal or error
        self.forget_folders()
        if refusal:
            raise refusal

    def walk(self, top: str) -> Iterator[tuple[str, Found]]:
        """`top` and all below it, parents first. For our own folders, not for the user's."""
        pending = [(top, found)] if (found := self.look(top)) else []
        while pending:
            path, found = pending.pop()
            yield path, found
            if found.kind is Kind.FOLDER:
                pending += (
                    (f"{path}/{name}", inner) for name, inner in self.children(path).items()
                )

    def size_of_tree(self, top: str) -> int:
        return sum(found.stat.size for _, found in self.walk(top) if found.kind is Kind.FILE)

    def paths_in(self, top: str) -> list[str]:
        """Of what is directly in one of our folders, if it is there."""
        found = self.look(top)
        if found and found.kind is Kind.FOLDER:
            return [f"{top}/{name}" for name in self.children(top)]
        return []

    @abstractmethod
    def check_root(self) -> None:
        """Raises FolderAwayError if the root is no longer the one that was opened."""

    @abstractmethod
    def look(self, path: str) -> Found | None: ...

    @abstractmethod
    def children(self, path: str) -> dict[str, Found]: ...

    @abstractmethod
    def entries(self, path: str) -> list[DirEntry]:
        """A folder's listing for a scan, in any order."""

    @abstractmethod
    def read(self, path: str, kind: Kind, expect: Stat | None = None) -> Iterator[bytes]:
        """Raises ProblemError unless it is as expected until it has been read to its end."""

    @abstractmethod
    def read_at(self, path: str, spans: list[tuple[int, int]], expect: Stat | None = None) -> bytes:
        """The (offset, length) spans of a file, joined."""

    @abstractmethod
    def rename(self, origin: str, target: str) -> None:
        """Never over something else."""

    def replace_keeping(self, staged_at: str, path: str, keep_at: str) -> None:
        self.rename(path, keep_at)
        self.rename(staged_at, path)

    @abstractmethod
    def make_folder(self, path: str, mode: int | None) -> None: ...

    @abstractmethod
    def remove_folder(self, path: str) -> None:
        """Only an empty one."""

    @abstractmethod
    def remove_file(self, path: str) -> None: ...

    @abstractmethod
    def set_mode(self, path: str, mode: int) -> None: ...

    def set_time(self, path: str, mtime: int) -> None:
        raise ProblemError(Cause.NOT_PERMITTED)

    @abstractmethod
    def is_open_for_writing(self, path: str) -> bool: ...

    @abstractmethod
    def flush(self, paths: Iterable[str]) -> None:
        """Make these files and folders outlast a power cut."""

    def flush_originals(self, originals: Iterable[Original]) -> None:
        """Before they are copied or hashed: the user's own writes may still be in memory only.

        A power cut would take those back, and that would look like an edit of what was synced.
        """
        long_ago = time.time_ns() - _UNFLUSHED_FOR
        with tolerated("Files are read without being flushed", OSError):
            self.flush(
                file.path for file in originals if max(file.stat.mtime, file.stat.ctime) > long_ago
            )


@dataclass
class Contents:
    """Of some files. It only says where they are, so another process can do the reading."""

    storage: Storage
    files: list[Original]
    signatures: dict[int, bytes]

    def __iter__(self) -> Iterator[Content]:
        self.storage.forget_folders()
        self.storage.flush_originals(self.files)
        for number, file in enumerate(self.files):
            yield self.storage.pieces(file, self.signatures.get(number))


def same_file(found: Stat, expect: Stat) -> bool:
    """Equal but for the ctime, which a rename or a new hard link changes too."""
    return (found.size, found.mtime, found.inode) == (expect.size, expect.mtime, expect.inode)

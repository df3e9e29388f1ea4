"""A folder on one of rclone's remotes, as a `Storage`."""

import errno
import os
import stat
import tempfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

from guisync.content.hashing import CHUNK_SIZE
from guisync.model.capabilities import Capabilities
from guisync.model.files import Kind, Stat
from guisync.model.grouping import grouped
from guisync.model.listing import DirEntry
from guisync.model.location import CloudLocation
from guisync.model.paths import STATE_FOLDER, folders_above, objection_to_form, parent_path
from guisync.replicas.cloud.remote import FOLDER, SECOND, SPECIAL, Remote
from guisync.replicas.indexed.storage import Storage, same_file
from guisync.replicas.protocol import Found, Original
from guisync.system.log import tolerated
from guisync.system.workers import Tick
from guisync.words.errors import FolderAwayError, UnreachableError
from guisync.words.language import tr
from guisync.words.problems import Cause, ProblemError
from guisync.words.wording import quoted

_MODES = {Kind.FILE: stat.S_IFREG, Kind.FOLDER: stat.S_IFDIR}


class CloudStorage(Storage):
    special = Cause.SPECIAL_IN_CLOUD

    def __init__(
        self, location: CloudLocation, note_folder_move: Callable[[str, str | None], None]
    ) -> None:
        """`note_folder_move` is told where a folder is going, and None when all of it is there."""
        super().__init__(location)
        self.note_folder_move = note_folder_move
        self._remote = Remote(location)
        self.holds_empty_folders = True
        # Empty folders that the remote cannot hold, and that exist only in the index.
        self.imagined: set[str] = set()
        self._listing: dict[str, list[DirEntry]] = {}
        self._unreadable: dict[str, OSError] = {}

    def connect(self) -> None:
        remote = self._remote
        remote.connect()
        remote.check_listable("")
        self.holds_empty_folders = bool(remote.features.get("CanHaveEmptyDirectories"))
        self.capabilities = Capabilities(
            case_blind=bool(remote.features.get("CaseInsensitive")),
            # A remote that cannot set times reports a precision of a hundred years.
            tick=min(max(remote.precision, 1000), SECOND),
            form_blind=True,  # rclone takes them for one name, and so do many servers
            modes=False,
            links=False,
            inodes=False,
            ctimes=False,
            times=False,
            holes=False,
            slow_reads=True,
            copies=bool(remote.features.get("Copy")),
            unicode_only=True,
            hash_in_stat=remote.hash is not None,
        )

    def close(self) -> None:
        self._remote.close()

    @contextmanager
    def reaching(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise self.away(tr("The folder {folder} is missing.")) from None
        except OSError as error:
            raise UnreachableError(
                tr("{root} cannot be reached.", root=quoted(self.root)), str(error)
            ) from error

    def cancellable(self, tick: Tick) -> AbstractContextManager[None]:
        """For requests that change none of the user's files. All others are waited for."""
        return self._remote.cancellable(tick)

    def check_root(self) -> None:
        with self.reaching():
            if self._remote.lost:
                raise self._remote.lost

    def _check_way_to(self, *paths: str) -> None:
        """A server follows a link on the way, wherever it leads."""
        folders = [f for path in paths for f in folders_above(path)]
        if not self._remote.may_have_links:
            return
        for folder in folders:
            if folder not in self._real_folders and (found := self._remote.stat(folder)):
                if found.kind is not Kind.FOLDER:
                    raise ProblemError(Cause.NOT_A_FOLDER, folder=quoted(folder))
                self._real_folders.add(folder)

    def list_everything(
        self, marker: str, known: Collection[str], on_losses: Callable[[], None]
    ) -> None:
        """For a scan. It must have the marker, and `known` paths that it lacks must be gone."""
        self._remote.expect_names(known)
        self._unreadable = {}
        with self.reaching():
            rules = [f"+ /{marker}", f"- /{STATE_FOLDER}/*/**", "+ **"]
            found = self._remote.list("", recurse=True, _filter={"FilterRule": rules})
            if marker not in found:
                raise self._listed_in_part()
            missing = {path for path in known if path not in found}
            if missing - self.imagined:
                on_losses()
            for folder, paths in grouped(missing, parent_path).items():
                if folder not in missing:
                    found |= self._links_among(paths, folder)
        found = dict.fromkeys(self.imagined, FOLDER) | found
        self._listing = defaultdict(list)
        for path, (kind, about, _) in found.items():
            folder, _, name = path.rpartition("/")
            # A key in a bucket can be anything, such as "a/../b".
            if name == STATE_FOLDER or not objection_to_form(name):
                self._listing[folder].append((name, _MODES.get(kind, 0), *about))

    def _links_among(self, missing: list[str], folder: str) -> dict[str, Found]:
        """Each folder that has lost something is asked again, by itself."""
        try:
            again = self._remote.list_wholly(folder)
        except FileNotFoundError:
            return {}
        except ProblemError as error:
            self.check_root()
            self._unreadable[folder] = error
            return {}
        if not again.keys().isdisjoint(missing):
            raise self._listed_in_part()
        # What can be reached, and yet is not listed, has become a link.
        suspects = missing if self._remote.may_have_links else ()
        return {path: SPECIAL for path in suspects if self._remote.stat(path)}

    def _listed_in_part(self) -> FolderAwayError:
        return self.away(tr("The folder {folder} has gone away, or was listed only in part."))

    def is_fresh(self, found: Stat) -> bool:
        """Where a file is dated by its upload, doubt would mean downloading every one again."""
        return False

    def entries(self, path: str) -> list[DirEntry]:
        if path in self._unreadable:
            raise self._unreadable[path]
        return list(self._listing.get(path, ()))

    def look(self, path: str) -> Found | None:
        try:
            self._check_way_to(path)
        except ProblemError as error:
            if error.problem.cause is Cause.NOT_A_FOLDER:
                return None
            raise
        found = self._remote.stat(path) if path else FOLDER
        return found or (FOLDER if path in self.imagined else None)

    def children(self, path: str) -> dict[str, Found]:
        with suppress(FileNotFoundError):
            listing = self._remote.list(path, recurse=False)
            return {inner.rpartition("/")[2]: found for inner, found in listing.items()}
        return {}

    def walk(self, top: str) -> Iterator[tuple[str, Found]]:
        if found := self.look(top):
            yield top, found
            with suppress(FileNotFoundError):
                if found.kind is Kind.FOLDER:
                    yield from sorted(self._remote.list(top, recurse=True).items())

    def remove_tree(self, path: str) -> None:
        if found := self.look(path):
            with suppress(FileNotFoundError):
                is_folder = found.kind is Kind.FOLDER
                self._remote.call(
                    "operations/purge" if is_folder else "operations/deletefile", path
                )
        self.imagined -= self._imagined_from(path)
        self.forget_folders()

    def _imagined_from(self, path: str) -> set[str]:
        return {folder for folder in self.imagined if f"{folder}/".startswith(f"{path}/")}

    @contextmanager
    def scratch_file(self) -> Iterator[str]:
        with tempfile.TemporaryDirectory(dir=self._remote.scratch_folder) as folder:
            yield os.path.join(folder, "file")

    def upload(self, local: str, path: str, *, replacing: bool = False) -> None:
        self._check_way_to(path)
        self._remote.copy(os.path.split(local), self._remote.end(path), replacing=replacing)

    def copy(self, original: Original, path: str) -> None:
        """On the server."""
        self._check_way_to(original.path, path)
        self._remote.copy(self._remote.end(original.path), self._remote.end(path), replacing=False)
        if (now := self.look(original.path)) is None or now.stat != original.stat:
            raise ProblemError(Cause.CHANGED)

    @contextmanager
    def _downloaded(self, path: str, expect: Stat | None) -> Iterator[str]:
        self._check_way_to(path)
        with self.scratch_file() as local:
            self._remote.copy(self._remote.end(path), os.path.split(local), replacing=False)
            if expect and (
                (now := self.look(path)) is None
                or not same_file(now.stat, expect)
                or os.path.getsize(local) != expect.size
            ):
                raise ProblemError(Cause.CHANGED)
            yield local

    def read(self, path: str, kind: Kind, expect: Stat | None = None) -> Iterator[bytes]:
        with self._downloaded(path, expect) as local, open(local, "rb") as file:
            yield from iter(lambda: file.read(CHUNK_SIZE), b"")

    def read_at(self, path: str, spans: list[tuple[int, int]], expect: Stat | None = None) -> bytes:
        with self._downloaded(path, expect) as local, open(local, "rb") as file:
            return b"".join(file.read(length) for offset, length in spans if file.seek(offset) >= 0)

    def rename(self, origin: str, target: str) -> None:
        """Race: a file that someone else puts at the target in between is replaced."""
        found = self.look(origin)
        if found is None:
            raise FileNotFoundError(errno.ENOENT, origin)
        self._check_way_to(target)
        if self.look(target):
            raise FileExistsError(errno.EEXIST, target)
        if found.kind is not Kind.FOLDER:
            self._remote.move_file(origin, target)
        else:
            self.note_folder_move(origin, target)
            self.move_contents(origin, target)
        self._imagine(parent_path(origin))

    def move_contents(self, origin: str, target: str) -> None:
        """Move a folder, or what is left of it. In most remotes that goes file by file."""
        self._check_way_to(f"{origin}/", f"{target}/")
        if self.holds_empty_folders and self.look(origin):
            self._remote.move_folder(origin, target)
            if self.look(origin):
                with tolerated("A folder that was moved file by file is still there", OSError):
                    self._remote.call("operations/rmdir", origin)
        else:
            taken = dict(self.walk(target))
            for path, found in list(self.walk(origin)):
                new = target + path.removeprefix(origin)
                if found.kind is not Kind.FOLDER and new not in taken:
                    self._remote.move_file(path, new)
            moved = self._imagined_from(origin)
            self.imagined = (self.imagined - moved) | {target + p[len(origin) :] for p in moved}
        self.forget_folders()
        self.note_folder_move(origin, None)

    def _imagine(self, folder: str) -> None:
        while folder and not self.holds_empty_folders:
            self.imagined.add(folder)
            folder = parent_path(folder)

    def make_folder(self, path: str, mode: int | None) -> None:
        self._check_way_to(path)
        if (found := self.look(path)) and found.kind is not Kind.FOLDER:
            raise FileExistsError(errno.EEXIST, path)
        self._remote.call("operations/mkdir", path)
        self._imagine(path)
        self._real_folders.add(path)

    def remove_folder(self, path: str) -> None:
        # In a bucket, a folder is listed only while something is in it or it has a marker.
        inside = self.children(path) if self.holds_empty_folders else self._files_below(path)
        if inside:
            raise OSError(errno.ENOTEMPTY, path)
        with nullcontext() if self.holds_empty_folders else suppress(OSError):
            self._remote.call("operations/rmdir", path)
        self.imagined.discard(path)
        self._imagine(parent_path(path))
        self.forget_folders()

    def _files_below(self, path: str) -> list[str]:
        return [inner for inner, found in self.walk(path) if found.kind is not Kind.FOLDER]

    def remove_file(self, path: str) -> None:
        self._remote.call("operations/deletefile", path)

    def set_mode(self, path: str, mode: int) -> None:
        """A remote has no permissions; the index carries them."""

    def is_open_for_writing(self, path: str) -> bool:
        return False

    def flush(self, paths: Iterable[str]) -> None:
        """A request that has been answered is stored."""

    def free_space(self) -> int | None:
        with tolerated("The remote's free space is not known", OSError):
            if self._remote.features.get("About"):
                return int(self._remote.call("operations/about").get("free") or 0) or None
        return None

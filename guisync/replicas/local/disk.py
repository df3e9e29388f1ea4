"""Access to the files below one root, which never follows a link and never leaves the root."""

import errno
import os
import shutil
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress

from guisync.content.hashing import CHUNK_SIZE
from guisync.content.pieces import Traits
from guisync.model.files import LARGEST_NUMBER, Kind, Stat, storable_time
from guisync.model.grouping import grouped
from guisync.model.listing import PLACEHOLDER_TYPE, TYPE_BITS, DirEntry
from guisync.model.options import is_among
from guisync.model.paths import after_move, join_path, parent_path, volume_of
from guisync.model.survey import Volume
from guisync.replicas.indexed.storage import Storage, same_file
from guisync.replicas.local.boundaries import Boundaries
from guisync.replicas.local.crossing import move_across
from guisync.replicas.protocol import Found, Original
from guisync.system import access, files
from guisync.system.log import tolerated
from guisync.system.names import native_path, portable_name
from guisync.system.open_files import is_open_for_writing
from guisync.words.errors import FolderAwayError
from guisync.words.language import tr
from guisync.words.problems import Cause, ProblemError
from guisync.words.wording import quoted

_SMALLEST_SPARSE = 64 << 10
_ON_LINUX = sys.platform == "linux"


class Disk(Storage):
    special = Cause.SPECIAL

    def __init__(self, root: str) -> None:
        super().__init__(root)
        self._root_identity = self._identify_root()
        self._boundaries: Boundaries | None = None
        # Whether a scan goes on into every volume, or only those that it knows and these.
        self.enters_volumes, self.go_ahead = False, tuple[str, ...]()
        # By a folder of ours and one of the user's: what a file must be given to go between them.
        self._lacking: dict[tuple[str, str], access.Inheritance | None] = {}

    def find_boundaries(self) -> None:
        self._boundaries = Boundaries(self.root)

    def volume_at(self, path: str, inode: int) -> Volume | None:
        if self._boundaries is None:
            return None
        return self._boundaries.volume_at(path, inode, self._may_enter)

    def _may_enter(self, path: str) -> bool:
        return self.enters_volumes or path in self.volumes or is_among(path, self.go_ahead)

    def total_space(self) -> int | None:
        return shutil.disk_usage(self.root).total

    def forget_folders(self) -> None:
        super().forget_folders()
        self._lacking = {}

    def _identify_root(self) -> tuple[int, int]:
        try:
            status = os.stat(self.root)
        except OSError as error:
            denied = isinstance(error, PermissionError)
            title = (
                tr("The folder {folder} cannot be reached ({reason}).")
                if denied
                else tr("The folder {folder} is missing.")
            )
            raise self.away(title, str(error.strerror)) from error
        if not stat.S_ISDIR(status.st_mode):
            raise FolderAwayError(
                tr("{root} is not a folder.", root=quoted(self.root)), tr("Choose a folder.")
            )
        return status.st_dev, status.st_ino

    def check_root(self) -> None:
        """An unplugged drive leaves an empty folder behind, which must not be taken for it."""
        if self._identify_root() != self._root_identity:
            raise self.away(tr("The folder {folder} has gone away."))

    def full(self, path: str) -> str:
        """The system's path, once every folder on the way is seen to be no link.

        Race: a folder that becomes a link in the middle of a batch is followed for the rest of it.
        """
        if (folder := parent_path(path)) not in self._real_folders:
            self._check_way_to(folder)
        return native_path(self.root, path)

    def _check_way_to(self, folder: str) -> None:
        unchecked = []
        while folder not in self._real_folders:
            unchecked.append(folder)
            folder = parent_path(folder)
        for folder in reversed(unchecked):
            kind = kind_of(os.lstat(native_path(self.root, folder)))
            if kind is not Kind.FOLDER or ".." in folder.split("/"):
                raise ProblemError(Cause.NO_LONGER_A_FOLDER, folder=quoted(folder))
            self._real_folders.add(folder)

    def stat_of(self, status: os.stat_result) -> Stat:
        mtime = storable_time(status.st_mtime_ns)
        if self.capabilities.inodes:
            return Stat(status.st_size, mtime, status.st_ctime_ns, status.st_ino & LARGEST_NUMBER)
        return Stat(status.st_size, mtime, status.st_ctime_ns if self.capabilities.ctimes else 0, 0)

    def mode_of(self, status: os.stat_result) -> int | None:
        # Set-id bits are not carried over: they would hand out the rights of whoever syncs.
        known = self.capabilities.modes and not stat.S_ISLNK(status.st_mode)
        return status.st_mode & 0o777 if known else None

    def look(self, path: str) -> Found | None:
        """What is at the path, if anything."""
        try:
            status = os.lstat(self.full(path))
        except (FileNotFoundError, NotADirectoryError, ProblemError):
            return None
        return Found(kind_of(status), self.stat_of(status), self.mode_of(status))

    @contextmanager
    def opened(self, path: str, expect: Stat | None = None) -> Iterator[int]:
        """A descriptor for reading a regular file, which must not change until it is closed."""
        descriptor = files.open_to_read(self.full(path))
        try:
            status = os.fstat(descriptor)
            found = self.stat_of(status)
            if not stat.S_ISREG(status.st_mode) or (expect and not same_file(found, expect)):
                raise ProblemError(Cause.CHANGED)
            yield descriptor
            if self.stat_of(os.fstat(descriptor)) != found:
                raise ProblemError(Cause.CHANGED_WHILE_READ)
        finally:
            os.close(descriptor)

    def read(self, path: str, kind: Kind, expect: Stat | None = None) -> Iterator[bytes]:
        if kind is Kind.LINK:
            yield os.fsencode(os.readlink(self.full(path)))
            return
        with self.opened(path, expect) as descriptor:
            # Asking for a whole chunk would allocate it, for every small file.
            size = min(CHUNK_SIZE, max(4096, expect.size)) if expect else CHUNK_SIZE
            while chunk := os.read(descriptor, size):
                yield chunk

    def content(self, file: Original) -> Iterator[bytes]:
        return self._beginning(file) if file.growing else super().content(file)

    def _beginning(self, file: Original) -> Iterator[bytes]:
        with open(files.open_to_read(self.full(file.path)), "rb") as stream:
            for start in range(0, file.stat.size, CHUNK_SIZE):
                yield stream.read(min(CHUNK_SIZE, file.stat.size - start))

    def read_at(self, path: str, spans: list[tuple[int, int]], expect: Stat | None = None) -> bytes:
        """The (offset, length) spans of a file, joined."""
        with self.opened(path, expect) as descriptor, open(descriptor, "rb", closefd=False) as file:
            parts = []
            for offset, length in spans:
                file.seek(offset)
                parts.append(file.read(length))
            return b"".join(parts)

    def children(self, path: str) -> dict[str, Found]:
        names = map(portable_name, os.listdir(self.full(path)))
        return {name: found for name in names if (found := self.look(join_path(path, name)))}

    def entries(self, path: str) -> list[DirEntry]:
        mask, entries = TYPE_BITS | (0o777 if self.capabilities.modes else 0), []
        with files.listing_of(native_path(self.root, path)) as (device, listing):
            if self._boundaries and device not in self._boundaries.devices:
                raise ProblemError(Cause.MOUNTED)
            for entry in listing:
                try:
                    s = entry.stat(follow_symlinks=False)
                except FileNotFoundError:
                    continue
                name, mode = entry.name, s.st_mode & mask
                if not _ON_LINUX:
                    name, mode = portable_name(name), _type_apart(s, mode)
                entries.append((name, mode, s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino))
        if self.capabilities.inodes:
            return entries
        ctimes = self.capabilities.ctimes
        return [
            (name, mode, size, mtime, ctime if ctimes else 0, 0)
            for name, mode, size, mtime, ctime, _ in entries
        ]

    def room_taken(self, path: str) -> int | None:
        try:
            return files.room_taken(os.lstat(self.full(path)))
        except OSError:
            return None

    def traits(self, file: Original) -> Traits | None:
        try:
            attributes = access.users_attributes(self.full(file.path))
        except OSError:  # reading it will say why
            return None
        size = file.stat.size
        sparse = size >= _SMALLEST_SPARSE and (self.room_taken(file.path) or 0) < size
        return Traits(attributes, sparse) if attributes or sparse else None

    def fit_in(self, staged_at: str, path: str, *, replacing: bool) -> None:
        # Where there are no inodes, what is done to a link may be done to its target.
        staged = self.full(staged_at)
        if not self.capabilities.inodes and os.path.islink(staged):
            return
        with tolerated("A file does not get its owner or attributes", PermissionError):
            if replacing:
                access.take_over(staged, self.full(path))
            elif lacking := self._lacking_between(parent_path(staged_at), parent_path(path)):
                access.inherit(staged, lacking)

    def own_like(self, path: str, original: str) -> None:
        if access.is_superuser():
            status = os.lstat(self.full(original))
            access.give_to(self.full(path), status.st_uid, status.st_gid)

    def _lacking_between(self, ours: str, theirs: str) -> access.Inheritance | None:
        if (ours, theirs) not in self._lacking:
            wanted = access.fitting_into(self.full(theirs))
            has_it = wanted == access.inheritance_in(self.full(ours))
            self._lacking[ours, theirs] = None if has_it else wanted
        return self._lacking[ours, theirs]

    def rename(self, origin: str, target: str) -> None:
        put = files.rename_without_replacing
        self._in_folders(lambda: self._move(origin, target, put), origin, target, itself=origin)
        if self.volumes:
            self.volumes = {after_move(volume, origin, target) for volume in self.volumes}
            if self._boundaries:
                self._boundaries.note_move(origin, target)

    def _move(self, origin: str, target: str, put: Callable[[str, str], None]) -> None:
        try:
            put(self.full(origin), self.full(target))
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            move_across(self, origin, target, put)

    def replace_keeping(self, staged_at: str, path: str, keep_at: str) -> None:
        if files.WINDOWS:  # which renames a read-only file, but will not replace it
            super().replace_keeping(staged_at, path, keep_at)
            return
        try:
            # With a second name for the old version, the new one takes its place in one stroke.
            os.link(self.full(path), self.full(keep_at), follow_symlinks=False)
        except (OSError, NotImplementedError):
            super().replace_keeping(staged_at, path, keep_at)
        else:
            self._in_folders(lambda: self._move(staged_at, path, os.replace), path)

    def make_folder(self, path: str, mode: int | None) -> None:
        self.check_root()  # all else needs something to be there, which an empty mount point lacks
        mode = mode if self.capabilities.modes else None
        self._in_folders(lambda: os.mkdir(self.full(path), 0o777 if mode is None else mode), path)
        try:
            if (
                access.is_superuser()
                and (fit := access.fitting_into(self.full(parent_path(path)))).owner
            ):
                access.give_to(self.full(path), fit.owner, fit.group)
            if mode not in (None, os.lstat(self.full(path)).st_mode & 0o777):  # the umask's doing
                self.set_mode(path, mode or 0)
        except OSError:
            self.remove_folder(path)
            raise

    def make_shared_folder(self, path: str) -> None:
        with suppress(FileExistsError):  # a worker has just made it
            self.make_folder(path, None)
            if self.capabilities.modes:
                volume = volume_of(path, self.volumes)
                access.share_like(self.full(path), self.full(volume))

    def remove_folder(self, path: str) -> None:
        self._in_folders(lambda: files.remove(self.full(path), is_folder=True), path)

    def remove_file(self, path: str) -> None:
        files.remove(self.full(path))

    def set_mode(self, path: str, mode: int) -> None:
        status = os.lstat(self.full(path))
        # These say what a shared folder passes on, and who may delete in it.
        kept = status.st_mode & (stat.S_ISGID | stat.S_ISVTX) if stat.S_ISDIR(status.st_mode) else 0
        os.chmod(self.full(path), mode | kept)

    def set_time(self, path: str, mtime: int) -> None:
        os.utime(self.full(path), ns=(os.lstat(self.full(path)).st_atime_ns, mtime))

    def is_open_for_writing(self, path: str) -> bool:
        return is_open_for_writing(native_path(self.root, path))

    def flush(self, paths: Iterable[str]) -> None:
        by_volume: Mapping[str, Iterable[str]] = {"": paths}
        if self.volumes:
            by_volume = grouped(paths, lambda path: volume_of(f"{path}/", self.volumes))
        for volume, its_paths in by_volume.items():
            present = (
                self.full(path)
                for path in its_paths
                if (now := self.look(path)) and now.kind in (Kind.FILE, Kind.FOLDER)
            )
            files.flush(self.full(volume), present, whole_drive_will_do=self.capabilities.inodes)

    def _in_folders(self, change: Callable[[], None], *paths: str, itself: str = "") -> None:
        """Make a change in the folders of these paths, even if they are ours and read-only.

        Race: if we are killed right then, such a folder stays writable.
        """
        try:
            change()
        except PermissionError:
            with ExitStack() as locks:
                folders = {*map(parent_path, paths), itself} - {""}
                if not [folder for folder in folders if self._unlock(folder, locks)]:
                    raise
                change()

    def _unlock(self, folder: str, locks: ExitStack) -> bool:
        status = os.lstat(self.full(folder))
        if (
            not stat.S_ISDIR(status.st_mode)
            or status.st_mode & stat.S_IWUSR
            or not files.is_ours(status)
        ):
            return False
        # By descriptor, since the change may move the folder itself.
        descriptor = os.open(self.full(folder), files.READ_FLAGS)
        locks.callback(os.close, descriptor)
        os.chmod(descriptor, status.st_mode | stat.S_IWUSR)
        locks.callback(os.chmod, descriptor, status.st_mode)
        return True


def _type_apart(status: os.stat_result, mode: int) -> int:
    """Junctions pass for folders, and placeholders for files."""
    if files.is_placeholder(status):
        return PLACEHOLDER_TYPE
    return 0 if files.is_junction(status) else mode


def kind_of(status: os.stat_result) -> Kind:
    mode = status.st_mode
    if stat.S_ISREG(mode):
        return Kind.FILE
    if stat.S_ISDIR(mode):
        return Kind.SPECIAL if files.is_junction(status) else Kind.FOLDER
    return Kind.LINK if stat.S_ISLNK(mode) else Kind.SPECIAL

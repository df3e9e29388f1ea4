"""A folder on one of rclone's remotes, as a `Storage`."""

import errno
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from guisync.content.hashing import CHUNK_SIZE
from guisync.model.capabilities import Capabilities
from guisync.model.files import Kind, Stat
from guisync.model.listing import DirEntry
from guisync.model.paths import folders_above, parent_path
from guisync.replicas.cloud.dates import IN_PARTS_FROM, Dates
from guisync.replicas.cloud.downloads import Downloads
from guisync.replicas.cloud.listings import Listings
from guisync.replicas.cloud.outbox import STRAIGHT, Outbox
from guisync.replicas.cloud.remote import FOLDER, SECOND, Remote
from guisync.replicas.cloud.requests import AT_ONCE, Counting, while_asking
from guisync.replicas.cloud.survey import CloudSurvey
from guisync.replicas.indexed.storage import Storage
from guisync.replicas.protocol import Found, Original
from guisync.system.call_context import set_to
from guisync.system.log import tolerated
from guisync.system.workers import Tick
from guisync.words.errors import FolderAwayError, UnreachableError
from guisync.words.language import tr
from guisync.words.problems import Cause, ProblemError, problem_of
from guisync.words.wording import quoted

# Staging a larger file there costs little, and keeps its place from standing empty for long.
_LARGEST_SENT_STRAIGHT = 1 << 20


class CloudStorage(Storage):
    special = Cause.SPECIAL_IN_CLOUD
    at_once = AT_ONCE

    def __init__(self, root: str, remote: Remote, dates_file: Path) -> None:
        super().__init__(root)
        self.remote, self._dates = remote, Dates(remote, dates_file)
        self.listings, self.survey = Listings(remote, self._dates), CloudSurvey(remote, self._dates)
        self._downloads = Downloads(self, remote, self.check_way_to)
        self.holds_empty_folders = True
        # Empty folders that the remote cannot hold, and that exist only in the index.
        self.imagined: set[str] = set()
        self.outbox = Outbox(remote.requests.scratch_folder)
        self._making_folders, self._own_folders = threading.Lock(), set[str]()
        # These two are for the replica to set. The first raises unless we may change anything.
        self.check_turn: Callable[[], None] = lambda: None
        # Told where a folder is going, and None when all of it is there.
        self.on_folder_move: Callable[[str, str | None], None] = lambda origin, target: None

    def connect(self) -> None:
        remote = self.remote
        remote.connect()
        self.holds_empty_folders = bool(remote.features.get("CanHaveEmptyDirectories"))
        self.capabilities = Capabilities(
            case_blind=bool(remote.features.get("CaseInsensitive")),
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
            dates_writes=not remote.keeps_times,
        )

    def close(self) -> None:
        self._dates.save()
        self.outbox.close()
        self.remote.requests.close()

    @contextmanager
    def reaching(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise self.away(tr("The folder {folder} is missing.")) from None
        except OSError as error:
            advice = str(error)
            if "is a file not a directory" in advice:  # rclone takes a refusal in S3 for that
                advice = tr("Either the server refuses your key, or that is a file.")
            elif problem_of(error).cause is Cause.LOGIN_REFUSED:
                advice += " " + tr("Give a new one under Settings ▸ Cloud, or by `rclone config`.")
            elif "initialise SFTP" in advice:
                advice = tr("The connection has ended. Nothing is lost: sync again to go on.")
            title = tr("{root} cannot be reached.", root=quoted(self.root))
            raise UnreachableError(title, advice) from error

    def listed_in_part(self) -> FolderAwayError:
        return self.away(tr("The folder {folder} has gone away, or was listed only in part."))

    def cancellable(self, tick: Tick) -> AbstractContextManager[None]:
        return set_to(while_asking, tick)

    def check_root(self) -> None:
        with self.reaching():
            if self.remote.requests.lost:
                raise self.remote.requests.lost

    # Looking

    def forget_folders(self) -> None:
        super().forget_folders()
        self.listings.forget()

    def check_way_to(self, *paths: str) -> None:
        """A server follows a link on the way, wherever it leads."""
        if not self.remote.is_file_system:
            return
        for folder in (folder for path in paths for folder in folders_above(path)):
            if folder not in self._real_folders:
                if found := self.listings.at(folder, may_be_folder=True):
                    if found.kind is not Kind.FOLDER:
                        raise ProblemError(Cause.NOT_A_FOLDER, folder=quoted(folder))
                    self._real_folders.add(folder)

    def is_fresh(self, found: Stat) -> bool:
        """Where a file is dated by its upload, doubt would mean downloading every one again."""
        return False

    def may_be_dated(self, left: Stat, mtime: int) -> bool:
        return not self.remote.keeps_times or abs(left.mtime - mtime) <= 2 * SECOND

    def entries(self, path: str) -> list[DirEntry]:
        return self.survey.entries(path)

    def look(self, path: str) -> Found | None:
        if path in self.outbox:
            return self.outbox.look(path)
        try:
            self.check_way_to(path)
        except ProblemError as error:
            if error.problem.cause is Cause.NOT_A_FOLDER:
                return None
            raise
        found = self.listings.at(path) if path else FOLDER
        return found or (FOLDER if path in self.imagined else None)

    def children(self, path: str) -> dict[str, Found]:
        listing = self.listings.children(path)
        return {inner.rpartition("/")[2]: found for inner, found in listing.items()}

    def _below(self, top: str) -> dict[str, Found]:
        with suppress(FileNotFoundError):
            return self._dates.list(top, recurse=True)
        return {}

    def walk(self, top: str) -> Iterator[tuple[str, Found]]:
        if found := self.look(top):
            yield top, found
            below = sorted(self._below(top).items()) if found.kind is Kind.FOLDER else []
            true = self.each(lambda entry: self._dates.true(*entry) or entry[1], below)
            yield from zip((path for path, _ in below), true, strict=True)

    def size_of_tree(self, top: str) -> int:
        return sum(found.stat.size for found in self._below(top).values())

    def is_open_for_writing(self, path: str) -> bool:
        return False

    def free_space(self) -> int | None:
        with tolerated("The remote's free space is not known", OSError):
            if self.remote.features.get("About"):
                return int(self.remote.call("operations/about").get("free") or 0) or None
        return None

    # Reading

    def ahead(self, files: list[Original]) -> Iterable[Original]:
        return self._downloads.ahead(files)

    def read(self, path: str, kind: Kind, expect: Stat | None = None) -> Iterator[bytes]:
        with self._downloads.local_copy(path, expect) as local, open(local, "rb") as file:
            yield from iter(lambda: file.read(CHUNK_SIZE), b"")

    def read_at(self, path: str, spans: list[tuple[int, int]], expect: Stat | None = None) -> bytes:
        with self._downloads.local_copy(path, expect) as local, open(local, "rb") as file:
            return b"".join(file.read(length) for offset, length in spans if file.seek(offset) >= 0)

    # Sending

    def may_send_straight(self, size: int) -> bool:
        """In a bucket, moving a staged file would mean copying it."""
        is_small = size <= _LARGEST_SENT_STRAIGHT
        return not self.remote.is_file_system and (is_small or self.moves_by_copying)

    @property
    def moves_by_copying(self) -> bool:
        return self.capabilities.copies and not self.remote.features.get("Move")

    def is_sent_straight(self, staged_at: str) -> bool:
        return parent_path(staged_at) == STRAIGHT

    @contextmanager
    def _changing(self, *paths: str) -> Iterator[None]:
        """Whatever comes of it, what is at those paths has to be looked at again."""
        self.check_turn()
        self.check_way_to(*paths)
        try:
            yield
        finally:
            for path in paths:
                self.listings.note_unknown(path)
        self.listings.note_folders_above(paths[-1])

    def upload(self, local: str, path: str, counting: Counting) -> None:
        with self._changing(path):
            origin, target = os.path.split(local), self.remote.end(path)
            self.remote.copy(origin, target, replacing=False, counting=counting)

    def write_own(self, path: str, data: bytes, *, in_place: bool = True) -> None:
        """One of our own small files, whoever's turn it is."""
        self.check_way_to(path)
        Path(local := self.outbox.new_file()).write_bytes(data)
        try:
            origin, target = os.path.split(local), self.remote.end(path)
            repeats = bool(self.remote.features.get("DuplicateFiles"))
            self.remote.copy(origin, target, replacing=repeats, in_place=in_place)
        finally:
            os.unlink(local)
            self.listings.note_unknown(path)
        self.listings.note_folders_above(path)

    def copy(self, original: Original, path: str) -> None:
        """On the server."""
        self._copy(original.path, path)
        self.listings.note_unknown(original.path)
        if (now := self.look(original.path)) is None or now.stat != original.stat:
            raise ProblemError(Cause.CHANGED)

    def _copy(self, origin: str, target: str) -> None:
        self.check_way_to(origin)
        with self._changing(target):
            self.remote.copy(self.remote.end(origin), self.remote.end(target), replacing=False)

    def _send_straight(self, staged_at: str, path: str, *, over_a_file: bool = False) -> None:
        size, tick = self.outbox.look(staged_at).stat.size, while_asking.get()
        try:
            counting = Counting(size, lambda done: tick(0, done))
            self.upload(self.outbox[staged_at], path, counting=counting)
        except OSError:
            left = None if over_a_file else self.look(path)
            if left and left.kind is Kind.FILE and left.stat.size < size:
                self.remove_file(path)
            raise
        if self.remote.lists_upload_times and size < IN_PARTS_FROM:
            hashed = self.remote.hash is not None
            self._dates.expect(path, self.outbox.stat_in_a_bucket(staged_at, hashed=hashed))
        self.outbox.drop(staged_at)
        tick(1, 0)

    # Changing

    def _check_free(self, path: str) -> None:
        """Race: a file that someone else has put there in the last seconds is replaced."""
        self.check_way_to(path)
        if self.look(path):
            raise FileExistsError(errno.EEXIST, path)

    def rename(self, origin: str, target: str) -> None:
        self.check_turn()
        found = self.look(origin)
        if found is None:
            raise FileNotFoundError(errno.ENOENT, origin)
        self._check_free(target)
        if origin in self.outbox:
            self._send_straight(origin, target)
            return
        if found.kind is not Kind.FOLDER:
            self._move_file(origin, target, found)
        else:
            self.on_folder_move(origin, target)
            self.move_contents(origin, target)
        self._imagine(parent_path(origin))

    def replace_keeping(self, staged_at: str, path: str, keep_at: str) -> None:
        if staged_at in self.outbox and self.moves_by_copying:
            self._check_free(keep_at)
            self._copy(path, keep_at)
            self._send_straight(staged_at, path, over_a_file=True)
        else:
            super().replace_keeping(staged_at, path, keep_at)

    def _move_file(self, origin: str, target: str, found: Found | None) -> None:
        with self._changing(origin, target):
            self.remote.move_file(origin, target)
        self.listings.note_gone(origin)
        if found:
            self._dates.expect(target, found.stat)

    def move_contents(self, origin: str, target: str) -> None:
        """Move a folder, or what is left of it. In most remotes that goes file by file."""
        self.check_way_to(f"{origin}/", f"{target}/")
        try:
            if self.holds_empty_folders and self.look(origin):
                self._move_whole(origin, target)
            else:
                self._move_one_by_one(origin, target)
        finally:
            self.forget_folders()
        self.on_folder_move(origin, None)

    def _move_whole(self, origin: str, target: str) -> None:
        with self._changing(origin, target):
            self.remote.move_folder(origin, target)
        if self.look(origin):
            with tolerated("A folder that was moved file by file is still there", OSError):
                self.remote.call("operations/rmdir", origin)

    def _move_one_by_one(self, origin: str, target: str) -> None:
        taken = self._below(target)

        def move(entry: tuple[str, Found]) -> None:
            path, found = entry
            new = target + path.removeprefix(origin)
            if found.kind is Kind.FOLDER:
                return
            while_asking.get()(0, 0)
            if new not in taken:
                self._move_file(path, new, self._dates.at_hand(path, found))
            elif self._dates.true(new, taken[new]) == self._dates.true(path, found):
                self.remove_file(path)  # it was cut off between the copy and the deletion

        self.each(move, self._below(origin).items())
        moved = self._imagined_from(origin)
        self.imagined = (self.imagined - moved) | {target + p[len(origin) :] for p in moved}

    def _imagine(self, folder: str) -> None:
        while folder and not self.holds_empty_folders:
            self.imagined.add(folder)
            folder = parent_path(folder)

    def _imagined_from(self, path: str) -> set[str]:
        return {folder for folder in self.imagined if f"{folder}/".startswith(f"{path}/")}

    def make_folders(
        self, path: str, mode_for: Callable[[str], int | None] = lambda folder: None
    ) -> None:
        """rclone would make them unasked, but threads that do so at once hinder each other."""
        with self._making_folders:
            if path not in self._own_folders:
                self.check_turn()
                self.check_way_to(f"{path}/")
                if self.holds_empty_folders:
                    self.remote.call("operations/mkdir", path)
                self._own_folders.add(path)

    def make_folder(self, path: str, mode: int | None) -> None:
        self.check_way_to(path)
        if (found := self.look(path)) and found.kind is not Kind.FOLDER:
            raise FileExistsError(errno.EEXIST, path)
        with self._changing(path):
            self.remote.call("operations/mkdir", path)
        if not found:
            self.listings.note_new_folder(path)
        self._imagine(path)
        self._real_folders.add(path)

    def remove_folder(self, path: str) -> None:
        # In a bucket, a folder is listed only while something is in it or it has a marker.
        if self.holds_empty_folders:
            is_empty = not self.children(path)
        else:
            is_empty = all(found.kind is Kind.FOLDER for found in self._below(path).values())
        if not is_empty:
            raise OSError(errno.ENOTEMPTY, path)
        with self._changing(path), nullcontext() if self.holds_empty_folders else suppress(OSError):
            self.remote.call("operations/rmdir", path)
        self.imagined.discard(path)
        self._imagine(parent_path(path))
        self.forget_folders()

    def remove_file(self, path: str) -> None:
        with self._changing(path):
            self.remote.call("operations/deletefile", path)
        self.listings.note_gone(path)

    def remove_tree(self, path: str) -> None:
        if found := self.look(path):
            method = "operations/purge" if found.kind is Kind.FOLDER else "operations/deletefile"
            with suppress(FileNotFoundError), self._changing(path):
                self.remote.call(method, path)
            self.forget_folders()
        self.imagined -= self._imagined_from(path)

    def set_mode(self, path: str, mode: int) -> None:
        """A remote has no permissions; the index carries them."""

    def flush(self, paths: Iterable[str]) -> None:
        """A request that has been answered is stored."""

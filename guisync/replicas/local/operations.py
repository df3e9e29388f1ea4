"""Single steps on disk: doing one, telling afterwards whether it was done, and taking it back."""

import errno
import os
import stat
from collections.abc import Callable
from contextlib import ExitStack, suppress

from guisync.content.hashing import digest_of
from guisync.errors import StaleError
from guisync.planning.layout import PARKING_PATH
from guisync.planning.model import Kind, Op, Stat, parent_path
from guisync.planning.steps import Outcome, Step
from guisync.replicas.local.disk import CHANGED, Disk, same_file
from guisync.system import files
from guisync.system.open_files import is_open_for_writing


class Operations:
    def __init__(self, disk: Disk) -> None:
        self._disk = disk
        # Stats that our own steps gave to files whose content they did not touch.
        self._left_by_us: set[Stat] = set()

    def do(self, step: Step) -> Outcome:
        """Raises OSError, with the user's files as they were."""
        disk, untouched = self._disk, True
        if step.op not in (Op.COPY, Op.MKDIR):
            untouched = self._check_expectation(step)
        if step.op is Op.COPY:
            self._rename(step.supply, step.path)
        elif step.op is Op.UPDATE:
            self._replace(step)
        elif step.op is Op.MOVE:
            if parent_path(step.path) == PARKING_PATH:
                disk.make_folders(PARKING_PATH)
            self._rename(step.origin, step.path)
        elif step.op is Op.DELETE:
            disk.make_folders(parent_path(step.keep_at))
            self._rename(step.path, step.keep_at)
        elif step.op is Op.MKDIR:
            self._make_folder(step)
        elif step.op is Op.RMDIR:
            self._in_folders(lambda: os.rmdir(disk.full(step.path)), step.path)
        elif step.mode is not None:
            os.chmod(disk.full(step.path), step.mode)
        if step.kind is Kind.FOLDER and step.op in (Op.MOVE, Op.RMDIR):
            disk.forget_folders()
        return self._outcome(step, untouched or step.op is Op.UPDATE)

    def _outcome(self, step: Step, untouched: bool) -> Outcome:
        found = None
        if untouched and step.op not in (Op.DELETE, Op.RMDIR):
            with suppress(OSError):  # the step is done, whatever becomes of this
                found = self._disk.look(step.path)
        if found is None:
            return Outcome(row=step.row)
        left, row = found.stat, step.row
        if step.op is not Op.COPY:
            self._left_by_us.add(left)
        if row and step.kind is Kind.FOLDER:
            row = row._replace(stat=Stat(0, 0, 0, left.inode))
        elif row and step.vouches and row.stat[:2] == left[:2]:
            # Race: a write since the rename is in this stat. It is fresh, and so is hashed again.
            row = row._replace(stat=left.in_doubt() if self._disk.is_fresh(left) else left)
        return Outcome("", left, row)

    def _check_expectation(self, step: Step) -> bool:
        """Raises unless the step may go ahead. Returns whether the file is wholly as expected.

        Race: a write between this check and the step ends up among the old versions.
        """
        path = step.origin or step.path
        found = self._disk.look(path)
        if found is None:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
        kind, now, _ = found
        if kind is not step.kind:
            raise StaleError(CHANGED)
        if kind is Kind.FOLDER:
            if now.inode != step.expect.inode and step.op is Op.MOVE:
                raise StaleError(CHANGED)
            return True
        if not same_file(now, step.expect):
            raise StaleError(CHANGED)
        if step.op in (Op.UPDATE, Op.DELETE) and is_open_for_writing(self._disk.full(path)):
            raise StaleError("It is being edited. Close it, and try again.")
        untouched = now == step.expect or now in self._left_by_us
        if not untouched and step.op in (Op.UPDATE, Op.DELETE):
            if digest_of(self._disk.read(path, kind, now)) != step.expect_digest:
                raise StaleError(CHANGED)
        return untouched

    def _rename(self, origin: str, target: str) -> None:
        paths = self._disk.full(origin), self._disk.full(target)
        self._in_folders(
            lambda: files.rename_without_replacing(*paths), origin, target, itself=origin
        )

    def _replace(self, step: Step) -> None:
        disk = self._disk
        disk.make_folders(parent_path(step.keep_at))
        supply, path, kept = map(disk.full, (step.supply, step.path, step.keep_at))
        try:
            # With a second name for the old version, the new one takes its place in one stroke.
            os.link(path, kept, follow_symlinks=False)
        except (OSError, NotImplementedError):
            self._rename(step.path, step.keep_at)
        try:
            if os.path.lexists(path):
                self._in_folders(lambda: os.replace(supply, path), step.path)
            else:
                self._rename(step.supply, step.path)
        except OSError:
            self.mend_half_done_update(step)
            raise

    def mend_half_done_update(self, step: Step) -> None:
        kept, found = self._disk.look(step.keep_at), self._disk.look(step.path)
        if kept and not found:
            self._rename(step.keep_at, step.path)
        elif kept and found and kept.stat == found.stat:
            os.unlink(self._disk.full(step.keep_at))

    def _make_folder(self, step: Step) -> None:
        disk = self._disk
        if step.mode is None or not disk.abilities.modes:
            self._in_folders(lambda: os.mkdir(disk.full(step.path)), step.path)
            return
        self._in_folders(lambda: os.mkdir(disk.full(step.path), step.mode or 0), step.path)
        try:
            if os.lstat(disk.full(step.path)).st_mode & 0o777 != step.mode:  # the umask's doing
                os.chmod(disk.full(step.path), step.mode)
        except OSError:
            os.rmdir(disk.full(step.path))
            raise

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
        status = os.lstat(self._disk.full(folder))
        if (
            not stat.S_ISDIR(status.st_mode)
            or status.st_mode & stat.S_IWUSR
            or not files.is_ours(status)
        ):
            return False
        # By descriptor, since the change may move the folder itself.
        descriptor = os.open(self._disk.full(folder), files.READ_FLAGS)
        locks.callback(os.close, descriptor)
        os.fchmod(descriptor, status.st_mode | stat.S_IWUSR)
        locks.callback(os.fchmod, descriptor, status.st_mode)
        return True

    def was_done(self, step: Step) -> bool:
        """Judged from the disk alone. In doubt it says no, and the next Compare sorts it out."""
        look = self._disk.look
        if step.op in (Op.COPY, Op.UPDATE):
            return look(step.supply) is None and look(parent_path(step.supply)) is not None
        if step.op is Op.DELETE:
            return look(step.keep_at) is not None
        found = look(step.path)
        if step.op is Op.RMDIR:
            return found is None and look(parent_path(step.path)) is not None
        if found is None or found.kind is not step.kind:
            return False
        if step.op is Op.MOVE:
            same = (
                found.stat.inode == step.expect.inode
                if step.kind is Kind.FOLDER
                else same_file(found.stat, step.expect)
            )
            return same and (found.stat.inode != 0 or look(step.origin) is None)
        return step.op is Op.MKDIR or found.mode == step.mode

    def take_back(self, step: Step) -> None:
        """For the steps that a cycle of renames can involve."""
        if step.op is Op.MOVE:
            self._rename(step.path, step.origin)
        elif step.op is Op.DELETE:
            self._rename(step.keep_at, step.path)
        elif step.op is Op.COPY:
            self._rename(step.path, step.supply)
        elif step.op is Op.MKDIR:
            self._in_folders(lambda: os.rmdir(self._disk.full(step.path)), step.path)
        elif step.op is Op.RMDIR:
            self._make_folder(step)
        self._disk.forget_folders()

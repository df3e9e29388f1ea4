"""Single steps on disk: doing one, telling afterwards whether it was done, and taking it back."""

import errno
import logging
import os

from guisync.content.hashing import digest_of
from guisync.model.files import CREATIONS, REMOVALS, Kind, Op, Stat
from guisync.model.paths import STAGING, as_in_root, is_parked, parent_path
from guisync.model.steps import Outcome, Step
from guisync.replicas.indexed import old_versions
from guisync.replicas.indexed.storage import Storage, same_file
from guisync.system.log import tolerated
from guisync.words.errors import CancelledError
from guisync.words.problems import Cause, ProblemError

_log = logging.getLogger(__name__)


class Operations:
    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        # Stats that our own steps gave to files whose content they did not touch.
        self._left_by_us: set[Stat] = set()
        self._digests: dict[tuple[str, Stat], bytes] = {}

    def do(self, step: Step) -> bool:
        """Returns whether what it has left is worth a look.

        Raises OSError. The user's files are then as they were, once an update is mended.
        """
        storage, op = self._storage, step.op
        if op in CREATIONS:
            if step.staged_at:
                self._fit_in(step)
                storage.rename(step.staged_at, step.path)
            else:
                storage.make_folder(step.path, step.mode)
            return True
        untouched = self._check_expectation(step)
        if op is Op.UPDATE:
            old_versions.make_folders_for(storage, step.keep_at)
            self._fit_in(step)
            storage.replace_keeping(step.staged_at, step.path, step.keep_at)
        elif op is Op.MOVE:
            if is_parked(step.path):
                storage.make_folders(parent_path(step.path))
            storage.rename(step.origin, step.path)
        elif op is Op.DELETE:
            old_versions.make_folders_for(storage, step.keep_at)
            storage.rename(step.path, step.keep_at)
        elif op is Op.RMDIR:
            storage.remove_folder(step.path)
        elif op is Op.TOUCH and step.record:
            storage.set_time(step.path, step.record.stat.mtime)
        elif step.mode is not None:
            storage.set_mode(step.path, step.mode)
        if step.kind is Kind.FOLDER and op is not Op.CHMOD:
            storage.forget_folders()
        return op not in REMOVALS and (untouched or op is Op.UPDATE)

    def _fit_in(self, step: Step) -> None:
        """An old version that goes back is as it was."""
        if as_in_root(step.staged_at).startswith(STAGING):
            self._storage.fit_in(step.staged_at, step.path, replacing=step.op is Op.UPDATE)

    def outcome(self, step: Step) -> Outcome:
        """Of a step that was done."""
        record = step.record
        try:
            found = self._storage.look(step.path)
        except (OSError, CancelledError) as error:
            _log.warning("A step is done, but what it left cannot be seen: %s", error)
            found = None
        if found is None:
            return Outcome(record=record)
        left = found.stat
        if step.op not in CREATIONS:
            self._left_by_us.add(left)
        if record and step.kind is Kind.FOLDER:
            record = record.with_content(Stat(0, 0, 0, left.inode), record.digest)
        elif record and step.vouches and record.stat.size == left.size:
            if self._storage.may_be_dated(left, record.stat.mtime):
                # Race: a write since the rename is in this stat. Being fresh, it is hashed again.
                stat = left.in_doubt() if self._storage.is_fresh(left) else left
                record = record.with_content(stat, record.digest)
        return Outcome(None, left, record)

    def _check_expectation(self, step: Step) -> bool:
        """Raises unless the step may go ahead. Returns whether the file is wholly as expected.

        Race: a write between this check and the step ends up among the old versions.
        """
        path = step.origin or step.path
        found = self._storage.look(path)
        if found is None:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
        kind, now, _ = found
        if kind is not step.kind:
            raise ProblemError(Cause.CHANGED)
        if kind is Kind.FOLDER:
            if now.inode != step.expect.inode and step.op is Op.MOVE:
                raise ProblemError(Cause.CHANGED)
            return True
        if not same_file(now, step.expect):
            raise ProblemError(Cause.CHANGED)
        if step.op in (Op.UPDATE, Op.DELETE) and self._storage.is_open_for_writing(path):
            raise ProblemError(Cause.BEING_EDITED)
        untouched = now == step.expect or now in self._left_by_us
        if not untouched and step.op in (Op.UPDATE, Op.DELETE):
            if digest_of(self._storage.read(path, kind, now)) != step.expect_digest:
                raise ProblemError(Cause.CHANGED)
        return untouched

    def mend_half_done_update(self, step: Step) -> None:
        """The old file goes back, whatever has become of the new one."""
        look = self._storage.look
        kept, found = look(step.keep_at), look(step.path)
        if kept and not found:
            self._storage.rename(step.keep_at, step.path)
        elif kept and found and kept.stat == found.stat and look(step.staged_at):
            with tolerated("A second name for it is left among the old versions", PermissionError):
                self._storage.remove_file(step.keep_at)

    def mend_half_done_move(self, step: Step) -> None:
        """A move across volumes copies. A file that it left in both places loses the copy."""
        storage = self._storage
        origin = storage.look(step.origin)
        if origin and storage.moves_by_copying:
            if not (origin.kind is Kind.FILE and same_file(origin.stat, step.expect)):
                return
        elif not (origin and origin.stat.inode == step.expect.inode != 0):
            return
        for path, found in list(storage.walk(step.origin)):
            new = step.path + path.removeprefix(step.origin)
            copy = storage.look(new) if found.kind in (Kind.FILE, Kind.LINK) else None
            # Where case is ignored, the two paths may name one file.
            if copy and copy.kind is found.kind and not copy.stat.inode == found.stat.inode != 0:
                ours = digest_of(storage.read(path, found.kind, found.stat))
                if ours == digest_of(storage.read(new, copy.kind, copy.stat)):
                    storage.remove_file(new)

    def was_done(self, step: Step) -> bool:
        """Judged from the disk alone. In doubt it says no, and the next Compare sorts it out."""
        look = self._storage.look
        if self._storage.is_sent_straight(step.staged_at):
            return self._has_arrived(step) and (not step.keep_at or look(step.keep_at) is not None)
        if step.staged_at:
            has_left = (
                look(step.staged_at) is None and look(parent_path(step.staged_at)) is not None
            )
            return has_left and (not step.keep_at or look(step.keep_at) is not None)
        if step.op is Op.DELETE:
            found = look(step.path)  # it is in both places while it is copied across
            is_there = found and same_file(found.stat, step.expect)
            return look(step.keep_at) is not None and not is_there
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
        if step.op is Op.TOUCH:
            return step.record is not None and found.stat.mtime == step.record.stat.mtime
        return step.op is Op.MKDIR or found.mode == step.mode

    def _has_arrived(self, step: Step) -> bool:
        found, record = self._storage.look(step.path), step.record
        if not (found and found.kind is Kind.FILE and record):
            return False
        if found.stat.size == record.stat.size and (step.path, found.stat) not in self._digests:
            content = self._storage.read(step.path, found.kind)
            self._digests[step.path, found.stat] = digest_of(content)
        return self._digests.get((step.path, found.stat), b"") == record.digest

    def was_written_since(self, step: Step) -> bool:
        """Whether taking back a step that was done would cost somebody's work."""
        if self._storage.is_sent_straight(step.staged_at):
            return False  # it counts as done only with the very content
        found = self._storage.look(step.path) if step.staged_at else None
        if not (found and found.kind is Kind.FILE and step.record and step.vouches):
            return False
        return (found.stat.size, found.stat.mtime) != (
            step.record.stat.size,
            step.record.stat.mtime,
        )

    def take_back(self, step: Step) -> None:
        """All but a change of permissions or date, which harms nothing by itself."""
        if step.op is Op.UPDATE:
            self._storage.rename(step.path, step.staged_at)
            self._storage.rename(step.keep_at, step.path)
        elif step.op is Op.MOVE:
            self._storage.rename(step.path, step.origin)
        elif step.op is Op.DELETE:
            self._storage.rename(step.keep_at, step.path)
        elif step.op in CREATIONS and step.staged_at:
            self._storage.rename(step.path, step.staged_at)
        elif step.op is Op.MKDIR:
            self._storage.remove_folder(step.path)
        elif step.op is Op.RMDIR:
            self._storage.make_folder(step.path, step.mode)
        self._storage.forget_folders()

"""Files that wait on this computer for their upload."""

import hashlib
import os
import shutil
import tempfile
from itertools import count
from pathlib import Path

from guisync.model.files import Kind, Stat
from guisync.model.paths import STAGING
from guisync.replicas.cloud.remote import mark_of
from guisync.replicas.protocol import Found

# A file that is "staged" here waits in the outbox, and its step uploads it straight to its place.
STRAIGHT = f"{STAGING}/straight"


class Outbox:
    def __init__(self, scratch_folder: str) -> None:
        self._folder, self._names = tempfile.mkdtemp(dir=scratch_folder), map(str, count())
        self._waiting: dict[str, str] = {}

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def new_file(self) -> str:
        """A free path on this computer."""
        return os.path.join(self._folder, next(self._names))

    def stage(self, local: str) -> str:
        self._waiting[staged_at := f"{STRAIGHT}/{os.path.basename(local)}"] = local
        return staged_at

    def __contains__(self, staged_at: str) -> bool:
        return staged_at in self._waiting

    def __getitem__(self, staged_at: str) -> str:
        return self._waiting[staged_at]

    def look(self, staged_at: str) -> Found:
        status = os.stat(self[staged_at])
        return Found(Kind.FILE, Stat(status.st_size, status.st_mtime_ns, 0, 0), None)

    def stat_in_a_bucket(self, staged_at: str, *, hashed: bool) -> Stat:
        """The one that it will have there, where times come to us in microseconds."""
        size, mtime, _, _ = self.look(staged_at).stat
        md5 = hashlib.md5(Path(self[staged_at]).read_bytes(), usedforsecurity=False)
        return Stat(size, mtime // 1000 * 1000, mark_of(md5.hexdigest()) if hashed else 0, 0)

    def drop(self, staged_at: str) -> None:
        os.unlink(self._waiting.pop(staged_at))

    def drop_all(self) -> None:
        for staged_at in list(self._waiting):
            self.drop(staged_at)

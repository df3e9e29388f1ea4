"""Steps as a replica carries them out: concrete paths, and the state that each expects."""

import struct
from base64 import b64decode
from typing import NamedTuple

from guisync.model.files import NO_STAT, Kind, Op, Permissions, Record, Stat
from guisync.words.problems import Problem

# Id, stat, digest and permissions.
_PACKED_FILE = struct.Struct("<5q16sh")
# What tells a step from the others of its batch.
StepKey = tuple[Op, int, str]


class Step(NamedTuple):
    op: Op
    id: int
    kind: Kind
    path: str
    origin: str = ""  # of a move
    # What must be found at `origin` (for a move) or `path`, or the step is not done.
    expect: Stat = NO_STAT
    expect_digest: bytes | None = None
    mode: Permissions | None = None
    # What takes the place, staged or among the old versions. A new folder need not have one.
    staged_at: str = ""
    # For an update or a delete: where the old version goes.
    keep_at: str = ""
    # Recorded once the step is done. With `forget`, the item leaves the index instead.
    record: Record | None = None
    forget: bool = False
    # The record's content is that of the file which the step leaves, so it takes that file's stat.
    vouches: bool = False
    # Only the first release wrote this: the files that a new folder was staged with.
    packed_files: tuple[str, str] | None = None

    @property
    def key(self) -> StepKey:
        return self.op, self.id, self.path

    def files_inside(self) -> list[Record]:
        """Raises ValueError."""
        if not (self.packed_files and self.record):
            return []
        names, packed = self.packed_files[0].split("/"), b64decode(self.packed_files[1])
        if len(packed) != len(names) * _PACKED_FILE.size:
            raise ValueError("the contents of a folder are cut short")
        files, vectors = [], self.record.vectors
        for name, numbers in zip(names, _PACKED_FILE.iter_unpack(packed), strict=True):
            file_id, *stat, digest, bits = numbers
            mode = None if bits < 0 else bits & 0o777
            files.append(
                Record(file_id, Kind.FILE, self.id, name, Stat(*stat), digest, mode, vectors)
            )
        return files


# Steps that are done all or not at all. Several are a cycle of renames, or of files that
# belong together.
Unit = list[Step]


class Outcome(NamedTuple):
    problem: Problem | None = None
    # What the step left, if it is still just what the plan saw or staged.
    stat: Stat | None = None
    record: Record | None = None

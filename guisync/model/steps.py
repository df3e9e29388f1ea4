"""Steps as a replica carries them out: concrete paths, and the state that each expects."""

import struct
from base64 import b64decode, b64encode
from collections.abc import Sequence
from typing import Any, NamedTuple

from guisync.model.files import NO_STAT, Kind, Op, Record, Stat
from guisync.model.vectors import VersionVector

# Id, stat, digest and permissions.
_CARRIED_FILE = struct.Struct("<5q16sh")


class Step(NamedTuple):
    op: Op
    id: int
    kind: Kind
    path: str
    origin: str = ""  # of a move
    # What must be found at `origin` (for a move) or `path`, or the step is not done.
    expect: Stat = NO_STAT
    expect_digest: bytes | None = None
    mode: int | None = None
    # What takes the place, staged or among the old versions. A new folder need not have one.
    staged_at: str = ""
    # For an update or a delete: where the old version goes.
    keep_at: str = ""
    # Recorded once the step is done. With `forget`, the item leaves the index instead.
    record: Record | None = None
    forget: bool = False
    # The record's content is that of the file which the step leaves, so it takes that file's stat.
    vouches: bool = False
    # The files in a new folder that is supplied whole. They share its record's vectors.
    contents: Sequence[Record] = ()


# Steps that are done all or not at all. Only a cycle of renames makes more than one.
Unit = Sequence[Step]


class Outcome(NamedTuple):
    problem: str = ""  # empty if the step was done
    # What the step left, if it is still just what the plan saw or supplied.
    stat: Stat | None = None
    record: Record | None = None


# The plain forms below are JSON-ready. Reading one raises TypeError or ValueError if malformed.


def vectors_from(plain: Any) -> tuple[VersionVector, ...]:
    place, content, mode = (tuple(sorted((str(r), int(c)) for r, c in h)) for h in plain)
    return place, content, mode


def plain_record(record: Record | None) -> list[Any] | None:
    return None if record is None else [*record[:5], _hex(record.digest), *record[6:]]


def record_from(plain: Any) -> Record | None:
    if plain is None:
        return None
    item_id, kind, parent, name, stat, digest, mode, vectors, gone, ignored = plain
    return Record(
        int(item_id),
        Kind(kind),
        int(parent),
        str(name),
        stat_from(stat),
        _unhex(digest),
        _mode(mode),
        vectors_from(vectors),
        bool(gone),
        bool(ignored),
    )


def plain_step(step: Step) -> list[Any]:
    contents = _plain_contents(step.contents) if step.contents else None
    expected = _hex(step.expect_digest)
    return [*step[:6], expected, *step[7:10], plain_record(step.record), *step[11:13], contents]


def step_from(plain: Any) -> Step:
    op, item_id, kind, path, origin, expect, digest, mode, staged_at, keep_at, *rest = plain
    plain_own_record, forget, vouches, contents = rest
    record = record_from(plain_own_record)
    return Step(
        Op(op),
        int(item_id),
        Kind(kind),
        str(path),
        str(origin),
        stat_from(expect),
        _unhex(digest),
        _mode(mode),
        str(staged_at),
        str(keep_at),
        record,
        bool(forget),
        bool(vouches),
        _contents_from(contents, record) if record and contents else (),
    )


def _plain_contents(records: Sequence[Record]) -> tuple[str, str]:
    """Packed, since there are very many, and JSON is slow to write long numbers."""
    pack = _CARRIED_FILE.pack
    numbers = [pack(r.id, *r.stat, r.digest, -1 if r.mode is None else r.mode) for r in records]
    return "/".join([record.name for record in records]), b64encode(b"".join(numbers)).decode()


def _contents_from(plain: Any, folder: Record) -> list[Record]:
    names, packed = str(plain[0]).split("/"), b64decode(plain[1])
    if len(packed) != len(names) * _CARRIED_FILE.size:
        raise ValueError("the contents of a folder are cut short")
    return [
        Record(item_id, Kind.FILE, folder.id, name, Stat(*stat), digest, mode, folder.vectors)
        for name, (item_id, *stat, digest, bits) in zip(
            names, _CARRIED_FILE.iter_unpack(packed), strict=True
        )
        for mode in [None if bits < 0 else _mode(bits)]
    ]


def stat_from(plain: Any) -> Stat:
    return Stat(*map(int, plain))


def _hex(digest: bytes | None) -> str | None:
    return None if digest is None else digest.hex()


def _unhex(text: str | None) -> bytes | None:
    return None if text is None else bytes.fromhex(text)


def _mode(plain: Any) -> int | None:
    return None if plain is None else int(plain) & 0o777

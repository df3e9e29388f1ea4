"""What is to be sent for a batch of copies and updates: whole files, deltas or merged text."""

import tempfile
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from guisync.content.hashing import CHUNK_SIZE
from guisync.model.files import Kind
from guisync.replicas.protocol import Batch, Content, Expected, Original, Replica, Transfer
from guisync.system.workers import Tick

_WORTH_A_DELTA = 16 << 10


class Wanted(NamedTuple):
    transfer: Transfer
    original: Original
    replaces: str = ""  # the path of an earlier state of it, to build on
    # What is sent in place of the original, provided that that is still as it was.
    merged: bytes | None = None


def batch_of(wanted: list[Wanted], source: Replica, target: Replica, tick: Tick) -> Batch:
    if not wanted:
        return Batch([], [])
    transfers = [each.transfer for each in wanted]
    signatures = {number: b"" for number, transfer in enumerate(transfers) if transfer.copy_of}
    if (source.far or target.far) and source is not target:
        expected = {
            number: Expected(original.path, replaces, transfer.volume)
            for number, (transfer, original, replaces, merged) in enumerate(wanted)
            if merged is None
            and number not in signatures
            and original.kind is Kind.FILE
            and original.stat.size >= _WORTH_A_DELTA
        }
        found = target.signatures(list(expected.values()), tick) if expected else []
        for number, signature in zip(expected, found, strict=True):
            transfers[number] = transfers[number]._replace(expected=expected[number])
            if signature:
                signatures[number] = signature
    contents: Iterable[Content] = source.read([each.original for each in wanted], signatures)
    if any(each.merged is not None for each in wanted):
        contents = map(_merged_or_own, wanted, contents)
    if source is target and source.far:
        contents = _spooled(contents)
    return Batch(transfers, contents)


def _merged_or_own(wanted: Wanted, content: Content) -> Content:
    if wanted.merged is None:
        yield from content
    else:
        deque(content, maxlen=0)  # which fails if the file has changed under the merge
        yield wanted.merged


def _spooled(contents: Iterable[Content]) -> list[Content]:
    """A remote replica cannot send and receive at once, so its own files take a detour."""
    spool = tempfile.TemporaryFile()  # noqa: SIM115 - it goes with the last of the contents

    def kept(start: int, end: int, failure: OSError | None) -> Content:
        if failure:
            raise failure
        for at in range(start, end, CHUNK_SIZE):
            spool.seek(at)
            yield spool.read(min(CHUNK_SIZE, end - at))

    spooled = []
    for content in contents:
        start, failure = spool.tell(), None
        try:
            spool.writelines(piece for piece in content if isinstance(piece, bytes))
        except OSError as error:
            failure = error
        spooled.append(kept(start, spool.tell(), failure))
    return spooled

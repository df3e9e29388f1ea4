"""What an incoming file can be built from: an attempt that was cut off, and its old version."""

import time
from collections.abc import Iterator
from contextlib import ExitStack

from guisync.content.hashing import digest_of
from guisync.model.files import Kind
from guisync.model.paths import PARTIAL, in_volume
from guisync.replicas.local.copier import Reader
from guisync.replicas.local.disk import Disk
from guisync.replicas.protocol import Expected
from guisync.system.log import tolerated
from guisync.system.workers import Tick

# A transfer at least this large is kept if it is cut off, for a week.
RESUMABLE = 8 << 20
_KEPT_FOR = 7 * 86400 * 10**9


def partial_path(expected: Expected) -> str:
    name = digest_of([expected.name.encode("utf-8", "surrogateescape")]).hex()
    return in_volume(expected.volume, f"{PARTIAL}/{name}")


class Basis:
    """The parts, one after the other, as one content."""

    def __init__(self, disk: Disk, expected: Expected) -> None:
        self._disk = disk
        cut_off, self.earlier = partial_path(expected), f"{partial_path(expected)}.earlier"
        sizes = [
            found.stat.size if (found := disk.look(path)) else 0 for path in (cut_off, self.earlier)
        ]
        if sizes[0]:
            # A second attempt that was cut off sooner must not cost the first.
            disk.remove_tree(self.earlier if sizes[0] >= sizes[1] else cut_off)
            if sizes[0] >= sizes[1]:
                disk.rename(cut_off, self.earlier)
        found_parts = (
            (path, disk.look(path)) for path in (self.earlier, expected.replaces) if path
        )
        self._parts = [
            (path, found.stat) for path, found in found_parts if found and found.kind is Kind.FILE
        ]

    def signature(self, tick: Tick) -> bytes | None:
        size = sum(stat.size for _, stat in self._parts)
        if not size:
            return None
        from guisync.content.delta import signature_of  # numpy is slow to import

        def chunks() -> Iterator[bytes]:
            for path, stat in self._parts:
                for chunk in self._disk.read(path, Kind.FILE, stat):
                    tick(0, 0)
                    yield chunk

        return signature_of(chunks(), size)

    def reader(self, files: ExitStack) -> Reader:
        opened = [
            (files.enter_context(self._disk.opened(path, stat)), stat.size)
            for path, stat in self._parts
        ]
        return Reader(
            [
                (files.enter_context(open(fd, "rb", buffering=0, closefd=False)), size)
                for fd, size in opened
            ]
        )


def drop_partials(disk: Disk, *, even_recent: bool) -> None:
    for top in disk.own_folders(PARTIAL):
        with tolerated("Transfers that were cut off are not cleared away", OSError):
            recent = (time.time_ns() - found.stat.mtime < _KEPT_FOR for _, found in disk.walk(top))
            if even_recent or not any(recent):
                disk.remove_tree(top)

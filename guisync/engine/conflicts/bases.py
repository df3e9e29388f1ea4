"""The last synced content of text files and documents, kept as the base for a later merge."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from guisync.content.formats.registry import format_of
from guisync.content.hashing import digest_of
from guisync.content.text.file import LARGEST_TEXT, looks_like_text
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.changes import Conflict
from guisync.model.files import SIDES, Aspect, Kind, OldVersion, Record, Side
from guisync.model.vectors import covers
from guisync.planning.comparison.items import Comparison, Item
from guisync.planning.plan.tree import Plan
from guisync.replicas.protocol import Original, read_one, whole
from guisync.system.log import tolerated
from guisync.words.errors import StoppedError
from guisync.words.language import tr

# One run keeps the newest files, up to this many and this many bytes.
FILES_PER_RUN = 5000
BYTES_PER_RUN = 128 << 20
LARGEST_DOCUMENT = 64 << 20
_FILES_OVER_A_NETWORK = 100
_OLD_VERSIONS_TRIED = 5
_NEVER_MERGED = frozenset(
    f".{extension}"
    for group in (
        "jpg jpeg png gif webp heic tif tiff bmp psd raw cr2 cr3 nef arw dng",
        "mp3 m4a flac ogg wav mp4 mov avi mkv pdf pptx odp",
        "zip gz xz bz2 7z rar iso exe dll so o a pyc class jar pack idx db sqlite",
    )
    for extension in group.split()
)


class Settled:
    """The newest of the files whose content a run has settled, as far as they may be merged."""

    def __init__(self) -> None:
        self._times: dict[int, int] = {}

    def note(self, record: Record) -> None:
        extension = record.name[record.name.rfind(".") :].lower()
        if record.kind is Kind.FILE and not record.gone and extension not in _NEVER_MERGED:
            self._times[record.id] = record.stat.mtime
            if len(self._times) > 10 * FILES_PER_RUN:
                self._times = {item_id: self._times[item_id] for item_id in self.newest()}

    def newest(self) -> list[int]:
        return sorted(self._times, key=self._times.__getitem__, reverse=True)[:FILES_PER_RUN]


def keep_bases(connection: Connection, plan: Plan, ids: list[int], monitor: Monitor) -> None:
    """After a run. Failing costs only the base."""
    if not ids:
        return
    monitor.begin(tr("Remembering content for later merges"), len(ids))
    side = min(SIDES, key=lambda side: connection.pair.locations[side].is_remote)
    if connection.pair.locations[side].is_remote:
        ids = ids[:_FILES_OVER_A_NETWORK]
    replica, layout = connection.replicas[side], plan.planned_paths[side]
    records, budget = {r.id: r for r in replica.records(ids, [])}, BYTES_PER_RUN
    files: list[tuple[Record, str]] = []
    for item_id in ids:
        record = records.get(item_id)
        path = record and layout.path_to(record.place)
        if record and path and not record.gone and record.stat.size <= min(_limit(path), budget):
            budget -= record.stat.size
            files.append((record, path))
    hashed: list[Record] = []

    def contents() -> Iterator[tuple[bytes, int, bytes]]:
        streams = replica.read(
            [Original(path, Kind.FILE, record.stat) for record, path in files], {}
        )
        for (record, path), content in zip(files, streams, strict=True):
            monitor.tick(1)
            with tolerated("A file is not kept for later merges", OSError):
                chunks = (piece for piece in content if isinstance(piece, bytes))
                head = whole(islice(chunks, 1))
                if format_of(path).merges or looks_like_text(head):
                    data = head + whole(chunks)
                    digest = digest_of([data])
                    if record.digest is None and record.stat.ctime >= 0:
                        hashed.append(record._replace(digest=digest))
                    yield digest, record.stat.mtime, data

    former = (view.records.get(item_id) for view in plan.comparison.views for item_id in ids)
    with (
        tolerated("No files are kept for later merges", StoppedError),
        connection.home.base_store() as store,
    ):
        store.add(contents(), [record.digest for record in former if record and record.digest])
        # Files that were paired unread are known by their content from here on.
        replica.save_records(hashed, [])


def _limit(path: str) -> int:
    return LARGEST_DOCUMENT if format_of(path).merges else LARGEST_TEXT


class Bases:
    """Finds a conflict's base in the store, or else among the old versions of either side."""

    def __init__(self, connection: Connection, comparison: Comparison) -> None:
        self._connection, self._comparison = connection, comparison

    def of(self, conflict: Conflict) -> bytes | None:
        for record in _ancestors(self._comparison.item(conflict.ids[0])):
            for data in self._candidates(record):
                if digest_of([data]) == record.digest:
                    return data
        return None

    def _candidates(self, record: Record) -> Iterator[bytes]:
        assert record.digest
        with self._connection.home.base_store() as store:
            kept = store.content(record.digest)
        if kept is not None:
            yield kept
        if record.stat.size > _limit(record.name):
            return
        alike = [both for both in self._old_versions if both[1].stat.size == record.stat.size]
        alike.sort(key=lambda both: abs(both[1].stat.mtime - record.stat.mtime))
        for side, old in alike[:_OLD_VERSIONS_TRIED]:
            with tolerated("An old version cannot be read", OSError):
                original = Original(old.kept_at, old.kind, old.stat)
                yield whole(read_one(self._connection.replicas[side], original))

    @cached_property
    def _old_versions(self) -> list[tuple[Side, OldVersion]]:
        return [
            (side, old)
            for side in SIDES
            for old in self._connection.replicas[side].old_versions()
            if old.kind is Kind.FILE
        ]


def _ancestors(item: Item) -> list[Record]:
    """The records of contents that both sides' versions descend from, the most recent first."""
    ancestors = [
        record
        for side in SIDES
        if (record := item.versions[side].record) and record.digest
        if covers(item.versions[side.other].vectors[Aspect.CONTENT], record.vectors[Aspect.CONTENT])
    ]
    return sorted(ancestors, key=lambda r: -sum(count for _, count in r.vectors[Aspect.CONTENT]))

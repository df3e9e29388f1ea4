"""Keeping the last synced content of text files, as the base for a later merge."""

import heapq
from collections.abc import Iterator

from guisync.content.hashing import digest_of
from guisync.content.text.file import LARGEST_TEXT, looks_like_text
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.engine.pairs.locations import is_remote
from guisync.model.files import SIDES, Aspect, Kind, Record
from guisync.model.vectors import covers
from guisync.planning.comparison.items import Item
from guisync.planning.plan.decision import Status
from guisync.planning.plan.tree import Plan
from guisync.system.log import tolerated
from guisync.words.errors import StoppedError
from guisync.words.language import tr

# One run keeps the newest files, up to this many and this many bytes.
FILES_PER_RUN = 5000
BYTES_PER_RUN = 128 << 20
_FILES_OVER_A_NETWORK = 100
_NEVER_TEXT = frozenset(
    f".{extension}"
    for group in (
        "jpg jpeg png gif webp heic tif tiff bmp psd raw cr2 cr3 nef arw dng",
        "mp3 m4a flac ogg wav mp4 mov avi mkv pdf docx xlsx pptx odt ods odp",
        "zip gz xz bz2 7z rar iso exe dll so o a pyc class jar pack idx db sqlite",
    )
    for extension in group.split()
)


def keep_bases(connection: Connection, plan: Plan, monitor: Monitor) -> None:
    """After a run, for the files whose content it has settled. Failing costs only the base."""
    candidates = heapq.nlargest(FILES_PER_RUN, _newly_settled(plan))
    if not candidates:
        return
    monitor.begin(tr("Remembering text for later merges"), len(candidates))
    side = min(SIDES, key=lambda side: is_remote(connection.pair.locations[side]))
    if is_remote(connection.pair.locations[side]):
        candidates = candidates[:_FILES_OVER_A_NETWORK]
    replica, layout = connection.replicas[side], plan.planned_paths[side]
    ids = [item_id for _, item_id in candidates]
    records, budget = replica.records(ids), BYTES_PER_RUN
    files: list[tuple[Record, str]] = []
    for item_id in ids:
        record = records.get(item_id)
        path = record and layout.path_to(record.place)
        if record and path and not record.gone and record.stat.size <= min(LARGEST_TEXT, budget):
            budget -= record.stat.size
            files.append((record, path))
    hashed: list[Record] = []

    def contents() -> Iterator[tuple[bytes, int, bytes]]:
        streams = replica.read([(path, Kind.FILE, record.stat) for record, path in files])
        for (record, _), chunks in zip(files, streams, strict=True):
            monitor.tick(1)
            with tolerated("A text is not kept for later merges", OSError):
                if looks_like_text(head := next(chunks, b"")):
                    data = head + b"".join(chunks)
                    digest = digest_of([data])
                    if record.digest is None and record.stat.ctime >= 0:
                        hashed.append(record._replace(digest=digest))
                    yield digest, record.stat.mtime, data

    former = (view.records.get(item_id) for view in plan.comparison.views for item_id in ids)
    with (
        tolerated("No texts are kept for later merges", StoppedError),
        connection.home.base_store() as store,
    ):
        store.add(contents(), [record.digest for record in former if record and record.digest])
        # Files that were paired unread are known by their content from here on.
        replica.save_records(hashed)


def _newly_settled(plan: Plan) -> Iterator[tuple[int, int]]:
    """The time and the id of each that may be text."""
    twins = plan.comparison.twins
    for item_id, entry in twins.files() if twins else ():
        if _may_be_text(entry[0]):
            yield entry[3], item_id
    file, ready = Kind.FILE, Status.READY
    for item_id, decision in plan.decisions.items():
        item = decision.item
        if item.kind is not file or decision.status is not ready:
            continue
        if not all(decision.places) or (
            decision.unsettled and Aspect.CONTENT in decision.unsettled
        ):
            continue
        a, b = item.versions
        one, other = a.node or b.node, b.node or a.node
        if one and other and _may_be_text(one.name):
            if one is other or a.vectors[Aspect.CONTENT] != b.vectors[Aspect.CONTENT]:
                yield max(one.stat.mtime, other.stat.mtime), item_id


def _may_be_text(name: str) -> bool:
    return name[name.rfind(".") :].lower() not in _NEVER_TEXT


def base_digests(item: Item) -> list[bytes]:
    """Of contents that both sides' versions descend from, the most recent first."""
    ancestors = [
        (sum(counter for _, counter in vector), record.digest)
        for side in SIDES
        if (record := item.versions[side].record) and record.digest
        if covers(
            item.versions[side.other].vectors[Aspect.CONTENT],
            vector := record.vectors[Aspect.CONTENT],
        )
    ]
    return [digest for _, digest in sorted(ancestors, reverse=True)]

"""Reading the two versions of a conflict, to show them or to merge them."""

import logging
from collections.abc import Iterable

from guisync.content.formats.documents import TEXT_PARTS
from guisync.content.formats.pictures import extension_of, is_picture
from guisync.content.hashing import digest_of
from guisync.content.text.file import LARGEST_TEXT, UTF8, TextFile
from guisync.content.text.merge import TextMerge
from guisync.content.text.merge_result import MergeResult
from guisync.engine.conflicts import decoding
from guisync.engine.conflicts.bases import base_digests
from guisync.engine.conflicts.viewable import LARGEST_FILE, Versions
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.engine.pairs.home import Home
from guisync.model.changes import OF_DAMAGE, Conflict, ConflictKind
from guisync.model.files import SIDES, Aspect, Kind, Nodes
from guisync.planning.comparison.items import Comparison
from guisync.replicas.protocol import Original, read_one, whole
from guisync.words.errors import ChangedMeanwhileError, GuisyncError
from guisync.words.language import number_text, tr
from guisync.words.problems import ProblemError, problem_of
from guisync.words.wording import quoted

# For the editor. An automatic merge has neither limit.
MOST_LINES = 200_000
LONGEST_LINE = 20_000
_log = logging.getLogger(__name__)


def read_sides(connection: Connection, conflict: Conflict) -> tuple[bytes, bytes]:
    check_unchanged(connection, conflict)
    contents = []
    for replica, node in zip(connection.replicas, conflict.nodes, strict=True):
        assert node
        try:
            contents.append(whole(read_one(replica, Original(node.path, node.kind, node.stat))))
        except ProblemError:
            raise _changed(node.path) from None
        except OSError as error:
            raise GuisyncError(
                tr("{path} cannot be read.", path=quoted(node.path)), str(problem_of(error))
            ) from error
    return contents[0], contents[1]


def read_all(
    connection: Connection, comparison: Comparison, conflict: Conflict
) -> tuple[bytes, bytes, bytes | None]:
    if _size(conflict) > LARGEST_FILE:
        raise GuisyncError(
            tr("It is larger than {largest_file} MiB.", largest_file=LARGEST_FILE >> 20),
            tr("Choose a side, or keep both."),
        )
    return *read_sides(connection, conflict), read_base(connection.home, comparison, conflict)


def check_unchanged(connection: Connection, conflict: Conflict) -> None:
    for replica, node in zip(connection.replicas, conflict.nodes, strict=True):
        if node and node.kind is not Kind.FOLDER:
            (found,) = replica.look([node.path])
            if not found or found.stat != node.stat:
                raise _changed(node.path)


def _changed(path: str) -> ChangedMeanwhileError:
    return ChangedMeanwhileError(
        tr("{path} has changed since the comparison.", path=quoted(path)),
        tr("Any work on its merge is kept, and the change will be brought in."),
    )


def read_base(home: Home, comparison: Comparison, conflict: Conflict) -> bytes | None:
    with home.base_store() as store:
        for digest in base_digests(comparison.item(conflict.ids[0])):
            data = store.content(digest)
            if data is not None and digest_of([data]) == digest:
                return data
    return None


def _size(conflict: Conflict) -> int:
    return max(node.stat.size for node in conflict.nodes if node)


def automatic_merges(
    connection: Connection, comparison: Comparison, conflicts: Iterable[Conflict], monitor: Monitor
) -> dict[Nodes, bytes]:
    """For the text files among these whose edits do not overlap, the merged content."""
    edited = [
        c
        for c in conflicts
        if c.kind is ConflictKind.BOTH_EDITED and not c.unit and _size(c) <= LARGEST_TEXT
    ]
    monitor.begin(tr("Merging text"), len(edited))
    merges = {}
    for conflict in edited:
        monitor.tick(1)
        if (base := read_base(connection.home, comparison, conflict)) is None:
            continue
        try:
            a, b = read_sides(connection, conflict)
        except GuisyncError:
            continue  # it stays a conflict
        with monitor.interruptible():
            merge = TextMerge.of(a, b, base)
            if merge and (merged := merge.automatic()) is not None:
                merges[conflict.nodes] = merged
        if merge and conflict.nodes not in merges:
            path = next(node.path for node in conflict.nodes if node)
            _log.info("%s is not merged: %s", path, merge.obstacle())
    return merges


def load_versions(
    connection: Connection, comparison: Comparison, conflict: Conflict, monitor: Monitor
) -> Versions:
    node = conflict.nodes[0]
    assert node
    extension = extension_of(node.name)
    if note := objection_to_size(node.name, _size(conflict)):
        return Versions(note=note)
    a, b = read_sides(connection, conflict)
    if node.kind is Kind.LINK:
        one, other = (quoted(target.decode(errors="surrogateescape")) for target in (a, b))
        return Versions(
            note=tr("One link points to {one}, the other to {other}.", one=one, other=other)
        )
    if is_picture(node.name):
        pictures = decoding.pictures_of([(a, extension), (b, extension)], monitor)
        return Versions(note=pictures) if isinstance(pictures, str) else Versions(pictures=pictures)
    if extension in TEXT_PARTS:
        return compared_documents(a, b, extension, monitor)
    damaged = conflict.kind in OF_DAMAGE
    if max(data.count(b"\n") for data in (a, b)) > MOST_LINES:
        return Versions(note=_too_many_lines())
    # Against the base, damage would pass for an edit and be merged in.
    base = None if damaged else read_base(connection.home, comparison, conflict)
    with monitor.interruptible():
        merge = TextMerge.of(a, b, base)
        if merge is None:
            return Versions(note=tr("It is not text, so the two cannot be merged here."))
        if objection := _too_much_to_show(merge):
            return Versions(note=objection)
        merge.prepare_for_editing()
    if damaged:
        return Versions(document=merge)
    return _resumed(connection.home, MergeResult(merge), _draft_name(comparison, conflict))


def objection_to_size(name: str, size: int) -> str:
    limit = LARGEST_FILE if is_picture(name) or extension_of(name) in TEXT_PARTS else LARGEST_TEXT
    if size <= limit:
        return ""
    return tr("It is larger than {limit} MiB, so its content is not shown.", limit=limit >> 20)


def _too_many_lines() -> str:
    return tr(
        "It has more than {most_lines} lines, so its content is not shown.",
        most_lines=number_text(MOST_LINES),
    )


def _too_much_to_show(merge: TextMerge) -> str:
    files = [*merge.sides, *filter(None, [merge.base])]
    if max(len(file.lines) for file in files) > MOST_LINES + 1:
        return _too_many_lines()
    if max(max(map(len, file.lines)) for file in files) > LONGEST_LINE:
        return tr(
            "It has a line of more than {longest_line} characters, so its content is not shown.",
            longest_line=number_text(LONGEST_LINE),
        )
    return ""


def compared_texts(texts: TextMerge, note: str, monitor: Monitor) -> Versions:
    with monitor.interruptible():
        if objection := _too_much_to_show(texts):
            return Versions(note=objection)
        texts.prepare_for_editing()
    return Versions(document=texts, note=note)


def compared_documents(
    a: bytes | None, b: bytes | None, extension: str, monitor: Monitor
) -> Versions:
    """One that is not there counts as empty."""
    found = decoding.paragraphs_of(
        [data for data in (a, b) if data is not None], extension, monitor
    )
    if isinstance(found, str):
        return Versions(note=found)
    texts = [[""] if a is None else found[0], [""] if b is None else found[-1]]
    file_a, file_b = (TextFile(UTF8, lines, ["\n"] * len(lines), "\n") for lines in texts)
    note = tr("Only the text is compared, not formatting or pictures.")
    if texts[0] == texts[1]:
        note = tr("The text is the same: they differ in something else, such as formatting.")
    with monitor.interruptible():
        merge = TextMerge(file_a, file_b, None)
    return compared_texts(merge, note, monitor)


def _draft_name(comparison: Comparison, conflict: Conflict) -> str:
    """The same for as long as this conflict lasts, even if its files are edited further."""
    item = comparison.item(conflict.ids[0])
    parts = sorted(
        ascii(
            (
                node.path,
                record.vectors[Aspect.CONTENT]
                if (record := item.versions[side].record)
                else comparison.views[side].stamp[0],
            )
        )
        for side in SIDES
        if (node := conflict.nodes[side])
    )
    return digest_of(part.encode() for part in parts).hex()


def _resumed(home: Home, result: MergeResult, name: str) -> Versions:
    with home.draft_store() as store:
        draft = store.draft(name)
    note = ""
    if draft and result.resume(draft):
        note = tr(
            "A file has changed since you worked on this merge. Your work is kept and the "
            "change is brought in; where the two meet, that part is open again."
        )
    elif result.merge.base is None:
        note = tr(
            "There is no earlier version to compare with, so this is a two-way merge: every "
            "difference needs your choice."
        )
    elif result.merge.code_page_guessed:
        note = tr(
            "The two are in different encodings, and one had to be guessed. Check accented letters."
        )
    elif result.merge.guesses:
        note = tr(
            "The parts marked ? are guesses: the two sides' changes do not overlap, but may not "
            "belong together. Check them before you use this merge."
        )
    return Versions(text=result, note=note, draft_name=name)

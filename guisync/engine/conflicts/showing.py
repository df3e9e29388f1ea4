"""What there is to show of a conflict: text in the editor, and any other file by its format."""

from dataclasses import replace
from typing import Any

from guisync.content.formats.findings import Files, Findings
from guisync.content.formats.pictures import extension_of
from guisync.content.formats.registry import ANY_BYTES, format_of
from guisync.content.hashing import digest_of
from guisync.content.text.file import LARGEST_TEXT, looks_like_text
from guisync.content.text.merge import TextMerge
from guisync.content.text.merge_result import MergeResult
from guisync.engine.conflicts import decoding
from guisync.engine.conflicts.bases import Bases
from guisync.engine.conflicts.document_words import note_on
from guisync.engine.conflicts.reading import name_of, read_sides, size_of
from guisync.engine.conflicts.viewable import LARGEST_FILE, Versions
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.changes import OF_DAMAGE, Conflict
from guisync.model.files import SIDES, Aspect, Kind
from guisync.planning.comparison.items import Comparison
from guisync.words.language import number_text, tr
from guisync.words.wording import quoted, sentences

# For the editor. An automatic merge has neither limit.
MOST_LINES = 200_000
LONGEST_LINE = 20_000


def load_versions(
    connection: Connection,
    comparison: Comparison,
    conflict: Conflict,
    monitor: Monitor,
    *,
    as_text: bool = False,
) -> Versions:
    if note := objection_to_size(size_of(conflict)):
        return Versions(note=note)
    a, b = read_sides(connection, conflict)
    if any(node and node.kind is Kind.LINK for node in conflict.nodes):
        one, other = (quoted(target.decode(errors="surrogateescape")) for target in (a, b))
        return Versions(
            note=tr("One link points to {one}, the other to {other}.", one=one, other=other)
        )
    name, labels = name_of(conflict), connection.pair.labels
    form, damaged = format_of(name), conflict.kind in OF_DAMAGE
    # Against the base, damage would pass for an edit and be merged in.
    has_use_for_base = (form.merges or form.is_text) and not damaged
    base = Bases(connection, comparison).of(conflict) if has_use_for_base else None
    files, draft_name = Files(a, b, base, extension_of(name)), _draft_name(comparison, conflict)
    with connection.home.draft_store() as store:
        draft = store.draft(draft_name)
    found: Findings | str = ""
    if form is not ANY_BYTES and not (form.is_text and (as_text or draft or base is None)):
        found = (decoding.compared if damaged else decoding.examined)(form, files, monitor)
        if isinstance(found, Findings) and (found.can_merge or not form.is_text):
            return Versions(findings=found, note=note_on(found, labels), is_also_text=form.is_text)
    texts = texts_of(files, monitor) if form.is_text else found
    if not isinstance(texts, TextMerge):
        return by_bytes(files, texts if isinstance(texts, str) else "", monitor)
    if damaged:
        return Versions(diff=texts)
    return replace(_resumed(MergeResult(texts), draft), draft_name=draft_name)


def objection_to_size(size: int) -> str:
    return _too_large(LARGEST_FILE) if size > LARGEST_FILE else ""


def _too_large(limit: int) -> str:
    return tr("It is larger than {limit} MiB, so its content is not shown.", limit=limit >> 20)


def by_bytes(files: Files, why: str, monitor: Monitor) -> Versions:
    """The last resort, which any two files have. `why` says what has kept it from more."""
    found = decoding.compared(ANY_BYTES, files, monitor)
    if isinstance(found, str):
        return Versions(note=why or found)
    return Versions(findings=found, note=sentences(why, note_on(found, ())))


def texts_of(files: Files, monitor: Monitor) -> TextMerge | str:
    """Ready for the editor. A string says why not."""
    sides, not_text = (files.a, files.b), tr("It is not text, so the two cannot be merged here.")
    if max(map(len, sides)) > LARGEST_TEXT:
        return (
            _too_large(LARGEST_TEXT) if all(looks_like_text(data) for data in sides) else not_text
        )
    if max(data.count(b"\n") for data in sides) > MOST_LINES:
        return _too_many_lines()
    with monitor.interruptible():
        if (merge := TextMerge.of(files.a, files.b, files.base)) is None:
            return not_text
        if objection := _too_much_to_show(merge):
            return objection
        merge.prepare_for_editing()
    return merge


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


def _resumed(result: MergeResult, draft: dict[str, Any] | None) -> Versions:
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
    return Versions(text=result, note=note)

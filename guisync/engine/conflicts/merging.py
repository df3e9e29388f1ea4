"""Merging the two versions of a conflict: without asking, or a document as the user has chosen."""

import logging
from collections.abc import Iterable

from guisync.content.formats.findings import Choices, Files
from guisync.content.formats.pictures import extension_of
from guisync.content.formats.registry import Format, format_of
from guisync.content.text.file import LARGEST_TEXT
from guisync.content.text.merge import TextMerge
from guisync.engine.conflicts import decoding
from guisync.engine.conflicts.bases import Bases
from guisync.engine.conflicts.document_words import why_not_merged
from guisync.engine.conflicts.reading import name_of, read_all, read_sides, size_of
from guisync.engine.conflicts.viewable import LARGEST_FILE
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.changes import Conflict, ConflictKind
from guisync.model.files import Nodes
from guisync.planning.comparison.items import Comparison
from guisync.words.errors import GuisyncError
from guisync.words.language import tr

_log = logging.getLogger(__name__)


def automatic_merges(
    connection: Connection,
    comparison: Comparison,
    conflicts: Iterable[Conflict],
    monitor: Monitor,
    *,
    text: bool,
    documents: bool,
) -> dict[Nodes, bytes]:
    """For those of them that leave nothing to decide, the merged content."""
    edited = [c for c in conflicts if c.kind is ConflictKind.BOTH_EDITED and not c.unit]
    monitor.begin(tr("Merging"), len(edited))
    bases, merges = Bases(connection, comparison), {}
    for conflict in edited:
        monitor.tick(1)
        name, size = name_of(conflict), size_of(conflict)
        form = format_of(name)
        as_document = form if documents and form.merges and size <= LARGEST_FILE else None
        as_text = text and size <= LARGEST_TEXT
        if not (as_document or as_text) or (base := bases.of(conflict)) is None:
            continue
        try:
            files = Files(*read_sides(connection, conflict), base, extension_of(name))
        except GuisyncError:
            continue  # it stays a conflict
        outcome = _merged(files, as_document, as_text, connection.pair.labels, monitor)
        if isinstance(outcome, bytes):
            merges[conflict.nodes] = outcome
        else:
            _log.info("%s is not merged: %s", name, outcome)
    return merges


def _merged(
    files: Files, form: Format | None, as_text: bool, labels: tuple[str, str], monitor: Monitor
) -> bytes | str:
    """A string says why not."""
    if form:
        outcome = decoding.merged_unasked(form, files, monitor)
        if outcome is None:
            return "there is something to decide"
        if isinstance(outcome, list):
            return why_not_merged(outcome, labels)
        # Only what is no sound table or JSON is left to the merge by lines, which sees less.
        if isinstance(outcome, bytes) or not (as_text and form.is_text):
            return outcome
    with monitor.interruptible():
        if (merge := TextMerge.of(files.a, files.b, files.base)) is None:
            return "it is not text"
        content = merge.automatic()
        return merge.obstacle() if content is None else content


def merged_document(
    connection: Connection,
    comparison: Comparison,
    conflict: Conflict,
    choices: Choices,
    monitor: Monitor,
) -> bytes:
    name = name_of(conflict)
    files = Files(*read_all(connection, comparison, conflict), extension_of(name))
    outcome = decoding.merged(format_of(name), files, choices, monitor)
    if isinstance(outcome, bytes):
        return outcome
    raise GuisyncError(
        outcome if isinstance(outcome, str) else why_not_merged(outcome, connection.pair.labels),
        tr("Choose a side, or keep both."),
    )

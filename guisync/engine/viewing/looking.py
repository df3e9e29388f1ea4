"""What there is to show of one file, or of two versions of it, where nothing is to be merged."""

from typing import NamedTuple

from guisync.content.formats.findings import Files, Findings
from guisync.content.formats.pictures import extension_of, is_picture
from guisync.content.formats.registry import ANY_BYTES, format_of
from guisync.content.text.merge import TextMerge
from guisync.engine.conflicts import decoding, showing
from guisync.engine.conflicts.document_words import note_on
from guisync.engine.conflicts.viewable import Versions
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import Connection
from guisync.model.files import Kind, Nodes, OldVersion, Side
from guisync.replicas.protocol import Original, read_one, whole
from guisync.words.language import tr
from guisync.words.problems import problem_of
from guisync.words.wording import quoted, sentences

_CONTENTS = (Kind.FILE, Kind.LINK)


class _Source(NamedTuple):
    side: Side
    file: Original


def look_at_row(connection: Connection, nodes: Nodes, before: Side, monitor: Monitor) -> Versions:
    """What differs is shown as a change to the side `before`."""
    a, b = (
        _Source(side, Original(node.path, node.kind, node.stat))
        if node and node.kind in _CONTENTS
        else None
        for side, node in zip(Side, nodes, strict=True)
    )
    return _look(connection, (a, b), before, connection.pair.labels, monitor)


def look_at_old_version(
    connection: Connection, side: Side, version: OldVersion, monitor: Monitor
) -> tuple[Versions, bool]:
    """The old one first. Also returns whether there is a file at its path today."""
    (found,) = connection.replicas[side].look([version.path])
    old, today = _Source(side, Original(version.kept_at, version.kind, version.stat)), None
    if found and found.kind in _CONTENTS:
        today = _Source(side, Original(version.path, found.kind, found.stat))
    labels = tr("The old version"), tr("Today's file")
    return _look(connection, (old, today), Side.A, labels, monitor), today is not None


def _look(
    connection: Connection,
    sources: tuple[_Source | None, _Source | None],
    before: Side,
    labels: tuple[str, str],
    monitor: Monitor,
) -> Versions:
    files = [source.file for source in sources if source]
    if not files:
        return Versions()
    if note := showing.objection_to_size(max(file.stat.size for file in files)):
        return Versions(note=note)
    try:
        contents = [s and whole(read_one(connection.replicas[s.side], s.file)) for s in sources]
    except OSError as error:
        return Versions(note=sentences(tr("It cannot be read."), str(problem_of(error))))
    present = [content for content in contents if content is not None]
    if any(file.kind is Kind.LINK for file in files):
        targets = (
            tr("A link to {target}.", target=quoted(content.decode(errors="surrogateescape")))
            if file.kind is Kind.LINK
            else tr("A file.")
            for file, content in zip(files, present, strict=True)
        )
        return Versions(note=sentences(*targets))
    is_same = len(present) == 2 and present[0] == present[1]
    same = tr("The content is exactly the same.") if is_same else ""
    found = _decoded(files, present, before, monitor)
    if isinstance(found, Findings):
        return Versions(findings=found, note=same or note_on(found, labels))
    both = Files(contents[0] or b"", contents[1] or b"", None, "")
    texts = showing.texts_of(both, monitor) if format_of(files[0].path).is_text else found
    if isinstance(texts, TextMerge):
        return Versions(diff=texts, note=same)
    if len(present) == 2 and not is_same:
        return showing.by_bytes(both, found, monitor)
    return Versions(note=sentences(same, found or tr("guisync cannot show this kind of file.")))


def _decoded(
    files: list[Original], contents: list[bytes], before: Side, monitor: Monitor
) -> Findings | str:
    """A string says why not, and is empty if their format has nothing to show of them."""
    extensions = [extension_of(file.path) for file in files]
    is_alone, form = len(set(contents)) == 1, format_of(files[0].path)
    if all(is_picture(file.path) for file in files) and (is_alone or len(set(extensions)) > 1):
        pictures = decoding.pictures_of(list(zip(contents, extensions, strict=True)), monitor)
        return pictures if isinstance(pictures, str) else Findings(pictures={0: pictures})
    if form is ANY_BYTES:
        return ""
    versions = Files(
        contents[0], contents[-1], contents[0 if before is Side.A else -1], extensions[0]
    )
    found = decoding.compared(form, versions, monitor)
    if isinstance(found, Findings) and is_alone:
        pages = {n: pictures[:1] for n, pictures in found.pictures.items()}
        found = Findings(grids=found.grids, passages=found.passages, pictures=pages)
    return (
        ""
        if (form.is_text or is_alone) and isinstance(found, Findings) and found.is_blank
        else found
    )

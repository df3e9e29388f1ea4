"""What there is to show of one file, or of two versions of it, where nothing is to be merged."""

from typing import NamedTuple

from guisync.content.formats.documents import TEXT_PARTS
from guisync.content.formats.pictures import extension_of, is_picture
from guisync.content.text.merge import TextMerge
from guisync.engine.conflicts import decoding, reading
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


def look_at_row(connection: Connection, nodes: Nodes, monitor: Monitor) -> Versions:
    a, b = (
        _Source(side, Original(node.path, node.kind, node.stat))
        if node and node.kind in _CONTENTS
        else None
        for side, node in zip(Side, nodes, strict=True)
    )
    return _look(connection, (a, b), monitor)


def look_at_old_version(
    connection: Connection, side: Side, version: OldVersion, monitor: Monitor
) -> tuple[Versions, bool]:
    """The old one first. Also returns whether there is a file at its path today."""
    (found,) = connection.replicas[side].look([version.path])
    old, today = _Source(side, Original(version.kept_at, version.kind, version.stat)), None
    if found and found.kind in _CONTENTS:
        today = _Source(side, Original(version.path, found.kind, found.stat))
    return _look(connection, (old, today), monitor), today is not None


def _look(
    connection: Connection, sources: tuple[_Source | None, _Source | None], monitor: Monitor
) -> Versions:
    files = [source.file for source in sources if source]
    if not files:
        return Versions()
    if note := reading.objection_to_size(files[0].path, max(file.stat.size for file in files)):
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
    if all(is_picture(file.path) for file in files):
        named = [(data, extension_of(f.path)) for data, f in zip(present, files, strict=True)]
        pictures = decoding.pictures_of(named, monitor)
        if isinstance(pictures, str):
            return Versions(note=sentences(same, pictures))
        return Versions(pictures=pictures, note=same)
    a, b = contents
    if (extension := extension_of(files[0].path)) in TEXT_PARTS:
        shown = reading.compared_documents(a, b, extension, monitor)
        return Versions(document=shown.document, note=same or shown.note)
    with monitor.interruptible():
        texts = TextMerge.of(a or b"", b or b"", None)
    if texts is None:
        return Versions(note=sentences(same, tr("guisync cannot show this kind of file.")))
    return reading.compared_texts(texts, same, monitor)

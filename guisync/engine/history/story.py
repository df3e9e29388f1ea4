"""One file's past: where it has been, and what is kept of it."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from guisync.engine.history.old_versions import list_old_versions
from guisync.engine.pairs.connection import Connection
from guisync.model.files import Aspect, OldVersion, Record, Side
from guisync.replicas.protocol import Move, Replica
from guisync.words.language import tr
from guisync.words.wording import quoted


class Story(NamedTuple):
    sentences: list[str]
    # The latest first, also those that were kept under an earlier path.
    versions: list[tuple[Side, OldVersion]]


def story_of(
    connection: Connection, paths: Sequence[str], date_text: Callable[[float], str]
) -> Story:
    """`paths` are those that it has now, which differ while a rename is not synced."""
    sentences = [tr("Neither folder has synced anything at {path}.", path=quoted(paths[0]))]
    moves: list[Move] = []
    for path, replica in product(paths, connection.replicas):
        if found := replica.trail(path):
            record, moves = found
            sentences = [*(_moved(move, date_text) for move in moves), *_places(replica, record)]
            break
    # A path that it has left may since have been another file's.
    left_at = {old: when for _, old, _, when in moves} | dict.fromkeys(paths, float("inf"))
    # Each is to be restored to where the file is now.
    now = [
        next(
            (path for path, found in zip(paths, replica.look(list(paths)), strict=True) if found),
            "",
        )
        for replica in connection.replicas
    ]
    versions = [
        (side, version._replace(path=now[side] or version.path))
        for side, version in list_old_versions(connection)
        if version.replaced <= left_at.get(version.path, -1)
    ]
    return Story(sentences, sorted(versions, key=lambda v: (-v[1].replaced, -v[1].stat.mtime)))


def _moved(move: Move, date_text: Callable[[float], str]) -> str:
    _, old, new, when = move
    return tr(
        "{when}: moved from {old} to {new}.", when=date_text(when), old=quoted(old), new=quoted(new)
    )


def _places(replica: Replica, record: Record) -> list[str]:
    names, lines = replica.notes("names"), []
    for aspect, sentence in (
        (Aspect.CONTENT, tr("Made or edited in: {folders}.")),
        (Aspect.PLACE, tr("Named or moved in: {folders}.")),
    ):
        where = {str(names.get(uuid, tr("another folder"))) for uuid, _ in record.vectors[aspect]}
        lines.append(sentence.format(folders=", ".join(sorted(where))))
    return lines

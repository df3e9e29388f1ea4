"""Reading the two versions of a conflict."""

from guisync.engine.conflicts.bases import Bases
from guisync.engine.conflicts.viewable import LARGEST_FILE
from guisync.engine.pairs.connection import Connection
from guisync.model.changes import Conflict
from guisync.model.files import Kind
from guisync.planning.comparison.items import Comparison
from guisync.replicas.protocol import Original, read_one, whole
from guisync.words.errors import ChangedMeanwhileError, GuisyncError
from guisync.words.language import tr
from guisync.words.problems import ProblemError, problem_of
from guisync.words.wording import quoted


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
    if size_of(conflict) > LARGEST_FILE:
        raise GuisyncError(
            tr("It is larger than {largest_file} MiB.", largest_file=LARGEST_FILE >> 20),
            tr("Choose a side, or keep both."),
        )
    return *read_sides(connection, conflict), Bases(connection, comparison).of(conflict)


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


def size_of(conflict: Conflict) -> int:
    return max(node.stat.size for node in conflict.nodes if node)


def name_of(conflict: Conflict) -> str:
    return next(node.path for node in conflict.nodes if node)

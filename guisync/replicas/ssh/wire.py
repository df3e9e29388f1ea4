"""Values as they cross the wire. Whatever is read is checked: the other end is not trusted.

Readers raise one of MALFORMED.
"""

import base64
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from guisync.model.capabilities import Capabilities
from guisync.model.files import NO_STAT, Kind, Node, Record, Stat, join_path
from guisync.model.listing import DirEntry
from guisync.model.names import is_state_folder, objection_to_form
from guisync.model.steps import record_from, stat_from
from guisync.replicas.indexed.versions import VERSIONS
from guisync.replicas.protocol import Found

MALFORMED = (TypeError, ValueError, LookupError, AttributeError, OverflowError)


def path_from(plain: Any, *, root_too: bool = False) -> str:
    """Of one of the user's files, or of an old version."""
    path = plain.removeprefix(f"{VERSIONS}/")
    if (path or not root_too) and objection_to_form(path):
        raise ValueError("a path leads out of the folder")
    return str(plain)


def name_from(plain: Any, *, ignored: bool = False) -> str:
    if "/" in plain or (objection_to_form(plain) and not (ignored and is_state_folder(plain))):
        raise ValueError("a name is not a plain name")
    return str(plain)


def entry_from(plain: Any) -> DirEntry:
    name, mode, *stat = plain
    return name_from(name), int(mode), *stat_from(stat)


def plain_bytes(data: bytes | None) -> str | None:
    return None if data is None else base64.b85encode(data).decode()


def bytes_from(plain: Any) -> bytes | None:
    return None if plain is None else base64.b85decode(plain)


def mode_from(plain: Any) -> int | None:
    return None if plain is None else int(plain) & 0o777


def found_from(plain: Any) -> Found | None:
    return (
        None if plain is None else Found(Kind(plain[0]), stat_from(plain[1]), mode_from(plain[2]))
    )


def records_from(plain: Any) -> dict[int, Record]:
    return {record.id: record for record in map(record_from, plain) if record}


def capabilities_from(plain: Any) -> Capabilities:
    values = {
        name: type(default)(plain[name])
        for name, default in asdict(Capabilities()).items()
        if default is not None
    }
    return Capabilities(**values, largest_file=plain["largest_file"] and int(plain["largest_file"]))


def plain_tree(top: Node, is_new: set[Node]) -> list[Any]:
    """The children of a folder that was listed, and of new folders below it, parents first."""
    plain, pending = [], [top]
    while pending:
        folder = pending.pop()
        children = list((folder.children or {}).values())
        described = [
            (
                n.name,
                n.kind,
                n.stat,
                n.mode,
                plain_bytes(n.digest),
                n.fresh,
                n.problem,
                n not in is_new,
            )
            for n in children
        ]
        plain.append((folder.kind, folder.problem, described))
        pending += (child for child in children if child in is_new and child.kind is Kind.FOLDER)
    return plain


def fill_tree(top: Node, plain: Any) -> None:
    listed, pending = 0, [top]
    while pending:
        folder = pending.pop()
        kind, problem, described = plain[listed]
        listed += 1
        surveyed, children = folder.children or {}, {}
        for name, child_kind, stat, mode, digest, fresh, child_problem, is_surveyed in described:
            name = name_from(name, ignored=child_kind == Kind.IGNORED)
            node = (
                surveyed[name]
                if is_surveyed
                else Node(join_path(folder.path, name), name, folder, Kind(child_kind), NO_STAT)
            )
            node.stat, node.mode, node.digest = stat_from(stat), mode_from(mode), bytes_from(digest)
            node.fresh, node.problem = bool(fresh), str(child_problem)
            children[name] = node
            if not is_surveyed and node.kind is Kind.FOLDER:
                pending.append(node)
        folder.kind, folder.problem, folder.summary = (
            Kind(kind) if folder.parent else Kind.FOLDER,
            str(problem),
            None,
        )
        folder.children = None if folder.kind.opaque else children


def plain_files(nodes: Iterable[Node]) -> list[tuple[str, Kind, Stat]]:
    return [(node.path, node.kind, node.stat) for node in nodes]


def files_from(plain: Any) -> list[tuple[str, Kind, Stat]]:
    return [(path_from(path), Kind(kind), stat_from(stat)) for path, kind, stat in plain]

"""The user's edits of a plan, as values that outlive a new Compare.

An edit names its files by path and stat. It lapses for those that have since changed.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from guisync.model.changes import Choice
from guisync.model.files import Aspect, Kind, Node, Nodes, Op, Side
from guisync.model.plain import json_text, reader_of
from guisync.planning.comparison.view import Views


class Anchor(NamedTuple):
    path: str
    kind: Kind
    # Size, mtime and ctime. Empty for a folder, which changes with everything done inside it.
    state: tuple[int, ...]


Subject = tuple[Anchor | None, Anchor | None]


def subject_of(nodes: Nodes) -> Subject:
    a, b = nodes
    return _anchor_of(a) if a else None, _anchor_of(b) if b else None


def _anchor_of(node: Node) -> Anchor:
    size, mtime, ctime, _ = node.stat
    return Anchor(node.path, node.kind, () if node.kind is Kind.FOLDER else (size, mtime, ctime))


def locate(subject: Subject, views: Views) -> Nodes | None:
    """The subject's nodes in these scans, if they are still as they were."""
    a, b = subject
    nodes = views[0].root.find(a.path) if a else None, views[1].root.find(b.path) if b else None
    return nodes if subject_of(nodes) == subject else None


@dataclass(frozen=True)
class Skip:
    subjects: tuple[Subject, ...]
    skipped: bool = True


@dataclass(frozen=True)
class Drop:
    """Leave out single operations of an item, as when they are taken out of a plan file."""

    subject: Subject
    ops: tuple[tuple[Op, Side], ...]


@dataclass(frozen=True)
class Reverse:
    # For each subject, the side that is to prevail in an aspect or (None) in existing at all.
    rulings: tuple[tuple[Subject, Aspect | None, Side], ...]


@dataclass(frozen=True)
class Unmatch:
    """For each subject, the side whose file is to count as new."""

    subjects: tuple[tuple[Subject, Side], ...]


@dataclass(frozen=True)
class Match:
    """The subject's two files are one. The one on side `new` has the name that both are to have."""

    subject: Subject
    new: Side


@dataclass(frozen=True)
class Redirect:
    """The subject is to end up at this path, as it reads on `side` after the sync."""

    subject: Subject
    side: Side
    path: str


@dataclass(frozen=True)
class Choose:
    """A choice for each of these conflicts; None opens them again."""

    subjects: tuple[Subject, ...]
    choice: Choice | None
    merged: bytes = b""  # for MERGE
    # For THIRD_NAME: whose file or folder takes it, and the path.
    side: Side = Side.A
    path: str = ""


Edit = Skip | Drop | Reverse | Unmatch | Match | Redirect | Choose


def subjects_of(edit: Edit) -> Sequence[Subject]:
    if isinstance(edit, Skip | Choose):
        return edit.subjects
    if isinstance(edit, Reverse):
        return [subject for subject, _, _ in edit.rulings]
    if isinstance(edit, Unmatch):
        return [subject for subject, _ in edit.subjects]
    return [edit.subject]


def destination_of(edit: Edit) -> str:
    """The path that it names, if any."""
    return edit.path if isinstance(edit, Redirect | Choose) else ""


def skips_as_text(edits: Sequence[Edit]) -> str:
    """The subjects that these edits leave skipped, in a form that can be stored."""
    skipped: dict[Subject, bool] = {}
    for edit in edits:
        if isinstance(edit, Skip):
            skipped.update(dict.fromkeys(edit.subjects, edit.skipped))
    return json_text([subject for subject, is_skipped in skipped.items() if is_skipped])


def skips_from(text: str) -> list[Edit]:
    subjects = reader_of(tuple[Subject, ...])(json.loads(text or "[]"))
    return [Skip(subjects)] if subjects else []

"""The user's edits of a plan, as values that outlive a new Compare.

An edit names its files by path and stat. It lapses for those that have since changed.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from guisync.model.files import Aspect, Kind, Node, Op, Side
from guisync.model.yielding import json_text
from guisync.planning.comparison.view import Views
from guisync.planning.plan.decision import Choice

Nodes = tuple[Node | None, Node | None]


class Anchor(NamedTuple):
    path: str
    kind: Kind
    # Size, mtime and ctime. Empty for a folder, which changes with everything done inside it.
    state: tuple[int, ...]


# These two are quicker than the usual spelling, and one edit may name every file.
_as_anchor, _FOLDER = partial(tuple.__new__, Anchor), Kind.FOLDER

# What each side has of an item.
Subject = tuple[Anchor | None, Anchor | None]


def subject_of(nodes: Nodes) -> Subject:
    a, b = nodes
    return _anchor_of(a) if a else None, _anchor_of(b) if b else None


def _anchor_of(node: Node) -> Anchor:
    return _as_anchor((node.path, node.kind, () if node.kind is _FOLDER else node.stat[:3]))


def locate(subject: Subject, views: Views) -> Nodes | None:
    """The subject's nodes in these scans, if they are still as they were."""
    a, b = subject
    nodes = views[0].root.find(a.path) if a else None, views[1].root.find(b.path) if b else None
    return nodes if subject_of(nodes) == subject else None


@dataclass(frozen=True)
class Skip:
    subjects: tuple[Subject, ...]
    skipped: bool = True

    @cached_property
    def as_text(self) -> str:
        """Kept, since all skips are stored again after each."""
        return json_text(self.subjects)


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
    included: set[Subject] = set()
    pieces = []
    for edit in reversed([edit for edit in edits if isinstance(edit, Skip)]):
        if not edit.skipped:
            included.update(edit.subjects)
        elif not included or included.isdisjoint(edit.subjects):
            pieces.append(edit.as_text)
        else:
            pieces.append(json_text([s for s in edit.subjects if s not in included]))
    return f"[{','.join(piece[1:-1] for piece in reversed(pieces) if piece != '[]')}]"


def skips_from(text: str) -> list[Edit]:
    subjects = tuple(
        (a and Anchor(a[0], Kind(a[1]), tuple(a[2])), b and Anchor(b[0], Kind(b[1]), tuple(b[2])))
        for a, b in json.loads(text or "[]")
    )
    return [Skip(subjects)] if subjects else []

"""What a row is called on one side, and which part of that the other side does not share."""

import re
from collections.abc import Callable
from typing import NamedTuple

from guisync.facade.plans import Change, Group, Plan, Row
from guisync.model.files import Node, Op, Side
from guisync.words.language import counted, tr
from guisync.words.wording import printable

_WORDS = re.compile(r"\d+|[^\W\d_]+|.", re.DOTALL)
_BREAKS = re.compile(r"[ _-](?=.)")


class Marked(NamedTuple):
    """A text, cut around the words that the other side does not have."""

    before: str
    marked: str = ""
    after: str = ""

    def wrapped(self, fits: Callable[[str], bool]) -> list["Marked"]:
        """On two lines, if it is too long for one and can be broken after a word."""
        text = "".join(self)
        if fits(text):
            return [self]
        breaks = [found.end() for found in _BREAKS.finditer(text)]
        at = next((at for at in reversed(breaks) if fits(text[:at])), None)
        return [self] if at is None else [self._part(0, at), self._part(at, len(text))]

    def _part(self, start: int, end: int) -> "Marked":
        text, mark_start = "".join(self), len(self.before)
        first, last = (
            min(max(at, start), end) for at in (mark_start, mark_start + len(self.marked))
        )
        return Marked(text[start:first], text[first:last], text[last:end])


class Name(NamedTuple):
    """Paths start from the row that they are shown in. That of a group ends in a slash."""

    path: str = ""
    theirs: str = ""
    contents: str = ""

    @property
    def text(self) -> str:
        return self.path + self._ending

    @property
    def _ending(self) -> str:
        return f"  ({self.contents})" if self.contents else ""

    def on_one_line(self) -> list[Marked]:
        return [_marked(self.path, self.theirs, self._ending)]

    def on_two_lines(self, fits: Callable[[str], bool]) -> list[Marked]:
        """A file's folder stands below its name. With nothing to stand there, the name may."""
        folder, _, name = self.path.rpartition("/")
        their_folder, _, their_name = self.theirs.rpartition("/")
        if folder and name:
            return [_marked(name, their_name), _marked(folder, their_folder, self._ending)]
        line = _marked(self.path, their_name if name else self.theirs)
        return [line, Marked(self.contents)] if self.contents else line.wrapped(fits)


def name_of(plan: Plan, row: Row, side: Side, parent: Row | None) -> Name:
    """`parent` is the row that it is shown in."""
    if isinstance(row, Group):
        return _name_of_group(row, side)
    node, other = row.nodes[side], row.nodes[side.other]
    if node is None:
        return Name() if other else Name(printable(row.path), printable(row.path))
    path = theirs = _path_in(parent, side, node)
    if other and (row.move or row.conflict):
        theirs = _path_in(parent, side.other, other)
    return Name(printable(path), printable(theirs), _contents(plan, row, node))


def _path_in(parent: Row | None, side: Side, node: Node) -> str:
    if isinstance(parent, Group):
        return node.path.removeprefix(f"{parent.folders[side]}/")
    return node.name if parent and parent.nodes[side] is node.parent else node.path


def _contents(plan: Plan, change: Change, node: Node) -> str:
    if not (node.children or node.folded.files):
        return ""
    files = node.extent().files
    if change.actions and change.actions[0].op in (Op.MKDIR, Op.RMDIR) and not change.conflict:
        own = plan.files_below[change]
        if not own:
            return ""
        # The others are only moving in or out, and have rows elsewhere.
        if own < files and change.makes_folder:
            return counted(own, "{n} new file", "{n} new files")
        if own < files:
            return counted(own, "{n} file to delete", "{n} files to delete")
    return counted(files, "{n} file", "{n} files")


def _name_of_group(group: Group, side: Side) -> Name:
    if files := group.count(side, folders=False):
        contents = counted(files, "{n} file", "{n} files")
    elif folders := group.count(side, folders=True):
        contents = counted(folders, "{n} folder", "{n} folders")
    else:
        return Name()
    path = _folder_text(group, side)
    has_moved = group.folders[Side.A] != group.folders[Side.B]
    return Name(path, _folder_text(group, side.other) if has_moved else path, contents)


def _folder_text(group: Group, side: Side) -> str:
    folder = group.folders[side].removeprefix(f"{group.above[-1][side]}/")
    return f"{printable(folder)}/" if folder else tr("the top folder")


def _marked(text: str, other: str, ending: str = "") -> Marked:
    own, theirs = _WORDS.findall(text), _WORDS.findall(other)
    start = _shared_start(own, theirs)
    end = len(own) - _shared_start(own[start:][::-1], theirs[start:][::-1])
    if start == end:
        return Marked(text + ending)
    return Marked("".join(own[:start]), "".join(own[start:end]), "".join(own[end:]) + ending)


def _shared_start(one: list[str], other: list[str]) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((number for number, (x, y) in pairs if x != y), min(len(one), len(other)))

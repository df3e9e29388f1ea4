"""A letter as paragraphs and tables, and the merge of one paragraph."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from guisync.content.formats.common.lines import BASE, changed_by
from guisync.content.formats.common.package import Element
from guisync.content.formats.findings import How
from guisync.content.text.chunks import ChunkKind, three_way_chunks
from guisync.content.text.diff import diff
from guisync.model.files import Side

# Stands for a picture, a footnote or a field.
OBJECT = "\ufffc"
_WORDS = re.compile(r"[\u2e80-\u9fff]|[^\W\u2e80-\u9fff]+|.", re.DOTALL)


class Atom(NamedTuple):
    """One character, an OBJECT, or with "" a marker, whose look says whether it matters."""

    text: str
    look: Hashable
    # The elements that it is in, such as a link and a run.
    wrappers: tuple[Element, ...] = ()
    # Unless it is written as plain text.
    element: Element | None = None


@dataclass(eq=False)
class Paragraph:
    element: Element
    atoms: list[Atom]
    look: Hashable
    is_tracked: bool = False

    @cached_property
    def visible(self) -> list[Atom]:
        return [atom for atom in self.atoms if atom.text]

    @cached_property
    def text(self) -> str:
        return "".join([atom.text for atom in self.visible])

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.visible)

    @cached_property
    def said(self) -> Hashable:
        return self.text, self.look, tuple(atom.look for atom in self.visible), self.is_tracked


class TableCell(NamedTuple):
    look: Hashable
    blocks: list["Block"]


class TableRow(NamedTuple):
    element: Element
    look: Hashable
    cells: list[TableCell]


@dataclass(eq=False)
class TextTable:
    element: Element
    look: Hashable
    rows: list[TableRow]
    has_spans: bool  # cells that reach over several rows

    @cached_property
    def text(self) -> str:
        return "\n".join(map(row_text, self.rows))

    @cached_property
    def said(self) -> Hashable:
        return self.look, tuple(map(row_said, self.rows))


class Opaque(NamedTuple):
    """Something that is not looked into, such as a table of contents."""

    element: Element
    text: str
    said: Hashable


Block = Paragraph | TextTable | Opaque


def cell_text(cell: TableCell) -> str:
    return " ".join(block.text for block in cell.blocks)


def row_text(row: TableRow) -> str:
    return " · ".join(map(cell_text, row.cells))


def row_said(row: TableRow) -> Hashable:
    return row.look, tuple((cell.look, *(b.said for b in cell.blocks)) for cell in row.cells)


def leaves(blocks: Sequence[Block]) -> Iterator[Paragraph | Opaque]:
    for block in blocks:
        if isinstance(block, TextTable):
            yield from leaves([b for row in block.rows for cell in row.cells for b in cell.blocks])
        else:
            yield block


def words_of(atoms: Sequence[Atom]) -> list[str]:
    """An object's word says which one it is, and so is longer than the one atom that it is."""
    objects = (atom for atom in atoms if atom.text == OBJECT)
    words = _WORDS.findall("".join([atom.text for atom in atoms]))
    return [f"{OBJECT}{hash(next(objects).look)}" if word == OBJECT else word for word in words]


def starts_of(words: Sequence[str]) -> list[int]:
    """The number of each word's first atom, and then of the end."""
    return [0, *accumulate(1 if word.startswith(OBJECT) else len(word) for word in words)]


def marked_words(before: str, after: str) -> list[tuple[str, How | None]]:
    old, new = _WORDS.findall(before), _WORDS.findall(after)
    parts: list[tuple[list[str], How | None]] = []
    at = 0
    for old_start, old_stop, new_start, new_stop in diff(old, new):
        parts += [(new[at:new_start], None), (old[old_start:old_stop], How.REMOVED)]
        parts.append((new[new_start:new_stop], How.ADDED))
        at = new_stop
    return [("".join(words), how) for words, how in (*parts, (new[at:], None)) if words]


class Piece(NamedTuple):
    """A character of the result. It looks like `model`, which is an atom of `side`."""

    atom: Atom
    model: Atom
    side: Side


def pieces_of(paragraph: Paragraph, side: Side) -> list[Piece]:
    return [Piece(atom, atom, side) for atom in paragraph.visible]


def combined(versions: Sequence[Paragraph]) -> list[Piece] | None:
    """With both sides' words and looks. None if they changed the same ones."""
    starts = [starts_of(version.words) for version in versions]
    a, b, base = (version.visible for version in versions)
    pieces: list[Piece] = []
    for kind, *spans in three_way_chunks(
        versions[0].words, versions[1].words, versions[BASE].words
    ):
        own_a, own_b, before = (
            range(at[span.start], at[span.stop]) for at, span in zip(starts, spans, strict=True)
        )
        if kind is ChunkKind.CONFLICT:
            return None
        if kind in (ChunkKind.SAME, ChunkKind.BOTH):
            for n, both in enumerate(zip(own_a, own_b, strict=True)):
                atoms = a[both[0]], b[both[1]]
                old = base[before[n]].look if kind is ChunkKind.SAME else atoms[Side.B].look
                if (side := changed_by(atoms[0].look, atoms[1].look, old)) is None:
                    return None
                pieces.append(Piece(atoms[side], atoms[side], side))
            continue
        side = Side.A if kind is ChunkKind.A else Side.B
        typed, theirs = (own_a, own_b) if side is Side.A else (own_b, own_a)
        looks = [versions[side.other].visible[n].look for n in theirs]
        if looks != [base[n].look for n in before] and (not typed or len(set(looks)) > 1):
            return None  # the words may live on in another paragraph, without that formatting
        # New words take on what the other side has made of the look that they were typed in.
        near = (before.start, theirs.start) if before else (before.start - 1, theirs.start - 1)
        was, now = (
            versions[v].visible[n] if n >= 0 else None
            for v, n in zip((BASE, side.other), near, strict=True)
        )
        for atom in versions[side].visible[typed.start : typed.stop]:
            follows = was and now and was.look == atom.look and OBJECT not in (atom.text, now.text)
            pieces.append(
                Piece(atom, now, side.other) if follows and now else Piece(atom, atom, side)
            )
    return pieces

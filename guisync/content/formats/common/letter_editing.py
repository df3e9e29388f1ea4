"""Changing the host's letter: what each format must be able to do, and how that is used."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NoReturn, Self

from lxml import etree

from guisync.content.formats.common.features import (
    Features,
)
from guisync.content.formats.common.package import Element, remove, text_of
from guisync.content.formats.common.paragraphs import (
    OBJECT,
    Atom,
    Block,
    Opaque,
    Paragraph,
    Piece,
    leaves,
    starts_of,
    words_of,
)
from guisync.content.formats.findings import (
    Obstacle,
    ObstacleError,
    What,
)
from guisync.content.formats.unreadable import MOST_CHARACTERS, TooMuchTextError
from guisync.content.text.diff import diff
from guisync.model.files import Side

_LONGEST_WHERE = 30


class Letter(ABC):
    """Its methods raise ObstacleError for what they cannot do safely."""

    blocks: list[Block]
    features: Features

    @staticmethod
    def check_length(body: Element) -> None:
        if len(text_of(body)) > MOST_CHARACTERS:
            raise TooMuchTextError

    @abstractmethod
    def wrappers_for(
        self, donor: Self, atom: Atom, neighbours: Sequence[Atom]
    ) -> tuple[Element, ...]:
        """To look like the donor's atom, among these of ours."""

    @abstractmethod
    def rewrite(self, paragraph: Paragraph, atoms: Sequence[Atom]) -> None: ...

    @abstractmethod
    def take_look(self, paragraph: Paragraph, donor: Self, given: Paragraph) -> None: ...

    @abstractmethod
    def taken(self, donor: Self, element: Element) -> Element:
        """A copy of a paragraph, a table or a row that can stand in this document."""

    def insert(
        self, copy: Element, given: Element, before: Element | None, after: Element | None
    ) -> None:
        """Between these two blocks. `given` is the donor's own."""
        if before is not None:
            before.addnext(copy)
        elif after is not None:
            after.addprevious(copy)
        else:
            raise ObstacleError(Obstacle(What.OTHER))

    def delete(self, element: Element) -> None:
        remove(element)

    @abstractmethod
    def saved(self) -> bytes: ...


def refuse(what: What, text: str) -> NoReturn:
    shown = text.replace(OBJECT, "").strip()
    raise ObstacleError(
        Obstacle(what, None, shown[:_LONGEST_WHERE] + "…" * (len(shown) > _LONGEST_WHERE))
    )


def write_atoms(
    holder: Element,
    atoms: Sequence[Atom],
    emptied: Callable[[Element], Element],
    append: Callable[[Element, Atom], None],
    depth: int = 0,
) -> None:
    """Each inside copies of its wrappers. Neighbours whose wrappers look alike share them."""

    def wrapper_of(atom: Atom) -> bytes | None:
        return etree.tostring(emptied(atom.wrappers[depth])) if depth < len(atom.wrappers) else None

    for wrapped, group in groupby(atoms, wrapper_of):
        inside = list(group)
        if wrapped:
            holder.append(wrapper := emptied(inside[0].wrappers[depth]))
            write_atoms(wrapper, inside, emptied, append, depth + 1)
        else:
            for atom in inside:
                append(holder, atom)


def patched(
    letters: Sequence[Letter], ours: Paragraph, pieces: list[Piece], host: Side
) -> list[Atom]:
    """The host's atoms stay wherever they can, and so do its bookmarks and pictures."""
    words = words_of([piece.atom for piece in pieces])
    old_starts, new_starts = starts_of(ours.words), starts_of(words)
    markers: dict[int, list[Atom]] = {}
    seen = 0
    for atom in ours.atoms:
        if atom.text:
            seen += 1
        else:
            markers.setdefault(seen, []).append(atom)
    atoms: list[Atom] = []
    old = new = 0
    end = (len(ours.words), len(ours.words), len(words), len(words))
    for old_start, old_stop, _, new_stop in (*diff(ours.words, words), end):
        for own in ours.visible[old : old_starts[old_start]]:
            atoms += markers.pop(old, [])
            atoms.append(
                own
                if own.look == pieces[new].model.look
                else _made(letters, pieces[new], [own], host)
            )
            old, new = old + 1, new + 1
        gone = ours.visible[old : old_starts[old_stop]]
        if any(atom.text == OBJECT for atom in gone):
            refuse(What.FIELDS, ours.text)
        near = [*gone, *ours.visible[max(0, old - 1) : old_starts[old_stop] + 1]]
        atoms += markers.pop(old, []) if gone else []
        atoms += [_made(letters, piece, near, host) for piece in pieces[new : new_starts[new_stop]]]
        atoms += [atom for n in range(old, old_starts[old_stop]) for atom in markers.pop(n, [])]
        old, new = old_starts[old_stop], new_starts[new_stop]
    return atoms + markers.pop(old, [])


def _made(letters: Sequence[Letter], piece: Piece, neighbours: Sequence[Atom], host: Side) -> Atom:
    text, look = piece.atom.text, piece.model.look
    if text == OBJECT:
        refuse(What.FIELDS, "")
    alike = next((atom for atom in neighbours if atom.look == look and atom.text != OBJECT), None)
    if alike or piece.side is host:
        return Atom(text, look, (alike or piece.model).wrappers)
    return Atom(
        text,
        look,
        letters[host].wrappers_for(letters[host.other], piece.model, neighbours),
    )


class Edits:
    """Adds and removes the host's blocks or rows, given in the order of the result."""

    def __init__(self, letters: list[Letter], host: Side | None) -> None:
        self._letters, self._host = letters, host
        self._last: Element | None = None
        self._waiting: list[Element] = []
        self._doomed: list[Element] = []

    def keep(self, *elements: Element) -> None:
        """By side."""
        if self._host is not None:
            self._flush(elements[self._host])

    def insert(self, element: Element, blocks: list[Block]) -> None:
        self._check(blocks)
        self._waiting.append(element)

    def delete(self, element: Element, blocks: list[Block]) -> None:
        self._check(blocks)
        self._flush(element)
        self._doomed.append(element)

    def finish(self) -> None:
        if self._host is not None:
            self._flush(None)
            for element in self._doomed:
                self._letters[self._host].delete(element)

    def _flush(self, after: Element | None) -> None:
        assert self._host is not None
        letter, donor = self._letters[self._host], self._letters[self._host.other]
        for given in self._waiting:
            copy = letter.taken(donor, given)
            letter.insert(copy, given, self._last, after)
            self._last = copy
        self._waiting, self._last = [], after

    def _check(self, blocks: list[Block]) -> None:
        """Something elsewhere may refer to a bookmark, a footnote or a picture."""
        for leaf in leaves(blocks):
            if isinstance(leaf, Opaque) or leaf.is_tracked:
                refuse(What.FIELDS if isinstance(leaf, Opaque) else What.TRACKED, leaf.text)
            if any(atom.text == OBJECT or (not atom.text and atom.look) for atom in leaf.atoms):
                refuse(What.FIELDS, leaf.text)

"""Changes that do not overlap, and yet may not belong together. Only a person may merge those.

A diff lines up equal lines. In a list most lines are equal, such as `done: false`, so it may line
up those of two different records; and it takes a move for a deletion and an unrelated addition. So
the merged text is held against what each side says, in ways that do not depend on any diff.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Generic, NamedTuple, TypeVar

from guisync.content.text.chunks import Chunk, ChunkKind, part
from guisync.content.text.record_lines import (
    Line,
    Owner,
    Records,
    parsed,
    with_their_headings,
    with_their_names,
    words_of,
)
from guisync.content.text.soundness import breaks

Thing = TypeVar("Thing")

_CHANGES = (ChunkKind.A, ChunkKind.B, ChunkKind.BOTH)
# A line that shares this much of another's words, by their rarity, may be that line, edited.
_ALIKE = 0.4
# A word that more lines than this have says nothing.
_COMMON_WORD = 50
# More pairs of lines than this are not compared, and so stay in doubt.
_MOST_PAIRS = 5_000_000
# Of a long stretch that nobody changed, this many lines at each end are enough to go by.
_CONTEXT = 40


class Guess(Enum):
    NEIGHBOURS = auto()  # the two sides changed adjoining lines
    OTHER_RECORD = auto()  # a line ends up in another record than either side has it in
    REMOVED = auto()  # one side removed what the other has put elsewhere
    DOUBLED = auto()  # both put the same line or key in different places
    ORDER = auto()  # lines come out in an order that neither side has
    INVALID = auto()  # both sides are sound JSON, TOML, XML or YAML, and the result is not


class _Four(NamedTuple, Generic[Thing]):
    base: Thing
    a: Thing
    b: Thing
    merged: Thing


def find_guesses(
    chunks: list[Chunk], a: Sequence[str], b: Sequence[str], base: Sequence[str]
) -> dict[int, Guess]:
    """By the number of the chunk."""
    changes = [number for number, chunk in enumerate(chunks) if chunk.kind in _CHANGES]
    if not (_has_own(chunks, ChunkKind.A) and _has_own(chunks, ChunkKind.B)):
        return {}
    guesses = dict.fromkeys(_neighbours(chunks), Guess.NEIGHBOURS)
    check = _Check(chunks, a, b, base)
    for guess, suspects in (
        (Guess.OTHER_RECORD, check.in_other_records()),
        (Guess.OTHER_RECORD, check.under_moved_lines()),
        (Guess.ORDER, check.out_of_order()),
        (Guess.REMOVED, check.edited_and_removed()),
        (Guess.REMOVED, check.miscounted(removed=True)),
        (Guess.DOUBLED, check.miscounted(removed=False)),
        (Guess.DOUBLED, check.doubled()),
    ):
        if gists := set(suspects):
            concerned = [number for number in changes if check.touches(number, gists)]
            guesses |= dict.fromkeys(concerned or changes, guess)
    return guesses or dict.fromkeys(
        changes if _is_broken(chunks, a, b, base) else (), Guess.INVALID
    )


def _has_own(chunks: list[Chunk], kind: ChunkKind) -> bool:
    """With only one side's changes, the result is simply that side."""
    return any(chunk.kind in (kind, ChunkKind.BOTH) for chunk in chunks)


def _neighbours(chunks: list[Chunk]) -> Iterator[int]:
    for number, (one, other) in enumerate(pairwise(chunks)):
        if {one.kind, other.kind} == {ChunkKind.A, ChunkKind.B}:
            yield from (number, number + 1)


class _Check:
    """Each check yields the gists of the lines that fail it."""

    def __init__(
        self, chunks: list[Chunk], a: Sequence[str], b: Sequence[str], base: Sequence[str]
    ) -> None:
        self._chunks = chunks
        texts: _Four[list[str]] = _Four([], [], [], [])
        # By chunk: where its lines are in each of the four.
        self._spans: list[list[range]] = []
        for chunk in chunks:
            versions = _versions_of(chunk, a, b, base)
            if chunk.kind is ChunkKind.SAME and len(chunk.base) > 2 * _CONTEXT:
                context = versions.base[:_CONTEXT] + versions.base[-_CONTEXT:]
                versions = _Four(context, context, context, context)
            self._spans.append([])
            for text, lines in zip(texts, versions, strict=True):
                self._spans[-1].append(range(len(text), len(text) + len(lines)))
                text.extend(lines)
        self._texts = _Four(*parsed(*texts))
        self._records = Records(self._texts.base)
        self._counts = _Four(*(Counter(line.gist for line in text) for text in self._texts))
        changed = {line for n in range(len(chunks)) for line in self._lines_of(n)}
        # The changed lines that stand for something by themselves.
        self._telling = {line.gist for line in changed if not self._is_common(line)}

    def _is_common(self, line: Line) -> bool:
        in_many_records = line.kind in self._owners and self._counts.base[line.gist] > 1
        return in_many_records or self._records.is_common(line)

    def _places_of(self, number: int) -> Iterator[tuple[list[Line], int]]:
        if self._chunks[number].kind in _CHANGES:
            for text, span in zip(self._texts, self._spans[number], strict=True):
                yield from ((text, at) for at in span)

    def _lines_of(self, number: int) -> Iterator[Line]:
        return (text[at] for text, at in self._places_of(number))

    def touches(self, number: int, gists: set[str]) -> bool:
        return any(line.gist in gists for line in self._lines_of(number))

    @cached_property
    def _owners(self) -> dict[str, Owner]:
        """For the kinds of the changed lines."""
        found: dict[str, Owner | None] = {}
        for number in range(len(self._chunks)):
            for text, at in self._places_of(number):
                if text[at].kind not in found:
                    found[text[at].kind] = self._records.owner_of(text, at)
        return {kind: owner for kind, owner in found.items() if owner}

    def in_other_records(self) -> Iterator[str]:
        """Each record must have the lines that the two sides gave it."""
        facts = [Counter(with_their_names(text, self._owners)) for text in self._texts]
        for fact in set[tuple[str, str]]().union(*facts):
            if not _adds_up(_Four(*(counts[fact] for counts in facts))):
                yield from fact

    def under_moved_lines(self) -> Iterator[str]:
        """Outside records, a change among repeated lines must stay below the same unique line."""
        in_records = {*self._owners, *(owner.kind for owner in self._owners.values())}
        for number, (chunk, (old, *spans)) in enumerate(
            zip(self._chunks, self._spans, strict=True)
        ):
            if any(line.kind in in_records for line in self._lines_of(number)):
                continue
            if chunk.kind in (ChunkKind.A, ChunkKind.B) and self._is_among_repeats(old):
                side = 1 if chunk.kind is ChunkKind.A else 2
                wanted = self._unique_above(self._texts[side], spans[side - 1].start)
                if wanted != (found := self._unique_above(self._texts.merged, spans[-1].start)):
                    yield from (wanted, found)
                    yield from (self._texts[side][at].gist for at in spans[side - 1])

    def _is_among_repeats(self, old: range) -> bool:
        at = old.start if old else old.start - 1
        line = self._texts.base[at] if at >= 0 else None
        return bool(line and line.kind and self._counts.base[line.gist] > 1)

    def _unique_above(self, text: list[Line], start: int) -> str:
        above = (line.gist for line in reversed(text[max(0, start - _CONTEXT) : start]))
        return next(filter(self._is_unique, above), "")

    def _is_unique(self, gist: str) -> bool:
        return all(counts[gist] == 1 for counts in self._counts)

    def miscounted(self, *, removed: bool) -> Iterator[str]:
        """Of the lines that the base has."""
        for gist in self._telling:
            counts = _Four(*(text[gist] for text in self._counts))
            if counts.base and not _adds_up(counts):
                if removed == (min(counts.a, counts.b) < counts.base):
                    yield gist

    def edited_and_removed(self) -> Iterator[str]:
        """Both took a line from its place, but one has put something much like it elsewhere."""
        base, a, b, _ = self._counts
        shrinking = (n for n, c in enumerate(self._chunks) if min(len(c.a), len(c.b)) < len(c.base))
        lines = (line for n in shrinking for line in self._lines_of(n))
        taken_out = {line.gist for line in lines if line.kind not in self._owners} & self._telling
        gone = [gist for gist in taken_out if base[gist] and not (a[gist] or b[gist])]
        if not gone:
            return
        new = [gist for gist in self._telling if not base[gist] and not (a[gist] and b[gist])]
        lines_with = Counter(word for gist in base for word in words_of(gist))
        shares: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for gist in gone:
            weights = {word: 1 / lines_with[word] for word in words_of(gist)}
            whole = sum(weights.values())
            for word, weight in weights.items():
                if lines_with[word] <= _COMMON_WORD:
                    shares[word].append((gist, weight / whole))
        for gist in new:
            likeness: dict[str, float] = defaultdict(float)
            for word in words_of(gist):
                for old, share in shares.get(word, ()):
                    likeness[old] += share
            if max(likeness.values(), default=0) >= _ALIKE:
                yield gist

    def out_of_order(self) -> Iterator[str]:
        """Two lines that both sides have in one order must not come out in the other."""
        single = set(filter(self._is_unique, self._counts.merged))
        _, a, b, merged = (
            [
                line.gist
                for line in text
                if line.gist in single and not self._records.is_common(line)
            ]
            for text in self._texts
        )
        if merged in (a, b):
            return
        moved = self._telling.intersection(merged)
        if len(moved) * len(merged) > _MOST_PAIRS:
            yield from moved
            return
        orders = [{gist: at for at, gist in enumerate(order)} for order in (a, b, merged)]
        in_a, in_b, in_merged = orders
        for gist in moved:
            for other in merged:
                before = in_merged[gist] < in_merged[other]
                if (in_a[gist] < in_a[other]) == (in_b[gist] < in_b[other]) != before:
                    yield gist

    def doubled(self) -> Iterator[str]:
        """New lines and keys that each side has once under some heading, and the result twice."""
        a, b, merged = (list(with_their_headings(text)) for text in self._texts[1:])
        for part_of in (attrgetter("gist"), attrgetter("field")):
            in_a, in_b, in_merged = (
                Counter((headings, part_of(line)) for headings, line in text)
                for text in (a, b, merged)
            )
            for headings, line in merged:
                key = headings, part_of(line)
                if key[1] and in_merged[key] > 1 and in_a[key] == in_b[key] == 1:
                    if key[1] == line.field or line.gist in self._telling:
                        yield line.gist


def _versions_of(
    chunk: Chunk, a: Sequence[str], b: Sequence[str], base: Sequence[str]
) -> _Four[list[str]]:
    old = part(base, chunk.base)
    if chunk.kind is ChunkKind.CONFLICT:
        return _Four(old, old, old, old)  # a person decides it, so it is not what is checked
    ours, theirs = part(a, chunk.a), part(b, chunk.b)
    return _Four(old, ours, theirs, theirs if chunk.kind is ChunkKind.B else ours)


def _is_broken(
    chunks: list[Chunk], a: Sequence[str], b: Sequence[str], base: Sequence[str]
) -> bool:
    if any(chunk.kind is ChunkKind.CONFLICT for chunk in chunks):
        return False
    merged = (line for chunk in chunks for line in _versions_of(chunk, a, b, base).merged)
    return breaks(*map("\n".join, (merged, a, b)))


def _adds_up(counts: _Four[int]) -> bool:
    """How often a thing is there. What both sides did alike to a repeated one may be two edits."""
    base, a, b, merged = counts
    both_edits = a + b - base
    return merged in ((a, both_edits) if base else (a,)) if a == b else merged == both_edits

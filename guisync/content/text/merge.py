"""The three-way merge of a text file: what each chunk holds under each pick."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from guisync.content.text.chunks import (
    Chunk,
    ChunkKind,
    changed_words,
    combined_words,
    part,
    three_way_chunks,
    two_way_chunks,
)
from guisync.content.text.diff import diff, patience_diff, upward_diff
from guisync.content.text.file import UTF8, Encoding, TextFile, merged_encoding, read_versions
from guisync.content.text.guesses import Guess, find_guesses

# Words are compared in chunks up to this many characters, and in so many characters in all.
_LARGEST_WORD_DIFF = 40_000
_WORD_DIFF_BUDGET = 400_000
# So many conflicts do not all come of how the texts were lined up.
_HOPELESS = 10

Spans = dict[int, list[tuple[int, int]]]


class Pick(StrEnum):
    OPEN = "open"  # a conflict that is still to be decided; it shows the base
    A = "a"
    B = "b"
    A_THEN_B = "a then b"
    B_THEN_A = "b then a"
    WORDS = "words"
    TYPED = "typed"


_AT_FIRST = {ChunkKind.B: Pick.B, ChunkKind.CONFLICT: Pick.OPEN}


class TextMerge:
    """Lines are compared without their ends, and handed out with them."""

    def __init__(
        self, a: TextFile, b: TextFile, base: TextFile | None, guessed: bool = False
    ) -> None:
        self.sides, self.base = (a, b), base
        self.code_page_guessed = guessed
        self._alignment = (
            _surest_alignment(a.lines, b.lines, base.lines)
            if base
            else _Alignment(two_way_chunks(a.lines, b.lines), a.lines, b.lines, [])
        )
        self.chunks = self._alignment.chunks
        self.encoding = merged_encoding(a.encoding, b.encoding, base.encoding if base else None)
        # A side that changed the kind of line end changes it for the other side's lines too.
        self.line_end = b.usual_end if base and a.usual_end == base.usual_end else a.usual_end
        # Filled by `prepare_for_editing`. By side, the changed spans of each line; by chunk, the
        # lines that hold both sides' edits, and why its merge may be wrong.
        self.marks: tuple[Spans, Spans] = ({}, {})
        self.combinations: dict[int, list[str]] = {}
        self.guesses: dict[int, Guess] = {}

    @classmethod
    def of(cls, a: bytes, b: bytes, base: bytes | None) -> TextMerge | None:
        """None if they are not text."""
        decoded = read_versions((a, b) if base is None else (a, b, base))
        if decoded is None:
            return None
        (file_a, file_b, *rest), guessed = decoded
        return cls(file_a, file_b, rest[0] if rest else None, guessed)

    def texts_of(self, chunk: Chunk) -> tuple[list[str], list[str], list[str]]:
        a, b = self.sides
        base = part(self.base.lines, chunk.base) if self.base else []
        return part(a.lines, chunk.a), part(b.lines, chunk.b), base

    def prepare_for_editing(self) -> None:
        """Work out what only a person needs to be shown."""
        self.guesses = self._alignment.guesses
        self._compare_words()

    def _compare_words(self) -> None:
        budget = _WORD_DIFF_BUDGET
        numbered = [(n, c) for n, c in enumerate(self.chunks) if c.kind is not ChunkKind.SAME]
        for number, chunk in sorted(
            numbered, key=lambda both: both[1].kind is not ChunkKind.CONFLICT
        ):
            a, b, base = self.texts_of(chunk)
            size = sum(len(line) + 1 for lines in (a, b, base) for line in lines)
            if size > min(_LARGEST_WORD_DIFF, budget):
                continue
            budget -= size
            for marks, lines, other, start in zip(
                self.marks, (a, b), (b, a), (chunk.a.start, chunk.b.start), strict=True
            ):
                if (before := base or other) and before != lines:
                    marks.update(
                        (start + n, spans) for n, spans in changed_words(before, lines).items()
                    )
            if chunk.kind is ChunkKind.CONFLICT and (combined := combined_words(a, b, base)):
                self.combinations[number] = combined

    def offer(self, number: int) -> Pick | None:
        """How a conflict can keep both sides' edits: in different words, or both only adding."""
        chunk = self.chunks[number]
        if number in self.combinations:
            return Pick.WORDS
        both_add = self.base and chunk.kind is ChunkKind.CONFLICT and not chunk.base
        return Pick.A_THEN_B if both_add else None

    def first_pick(self, number: int) -> Pick:
        return _AT_FIRST.get(self.chunks[number].kind, Pick.A)

    def lines_for(self, number: int, pick: Pick) -> list[str]:
        chunk = self.chunks[number]
        if chunk.kind is ChunkKind.SAME:
            return self._unchanged_lines(chunk)
        if pick is Pick.WORDS:
            return [line + self.line_end for line in self.combinations[number]]
        if pick is Pick.OPEN:
            return self._lines(self.base, chunk.base) if self.base else []
        a, b = self._lines(self.sides[0], chunk.a), self._lines(self.sides[1], chunk.b)
        return {Pick.A: a, Pick.B: b, Pick.A_THEN_B: a + b, Pick.B_THEN_A: b + a}[pick]

    def _lines(self, file: TextFile, span: range) -> list[str]:
        return [
            line + (self.line_end if end == file.usual_end else end)
            for line, end in zip(part(file.lines, span), part(file.ends, span), strict=True)
        ]

    def _unchanged_lines(self, chunk: Chunk) -> list[str]:
        a, b = self.sides
        ends = part(a.ends, chunk.a)
        if self.base and ends != (ends_b := part(b.ends, chunk.b)):
            triples = zip(ends, ends_b, part(self.base.ends, chunk.base), strict=True)
            ends = [theirs if ours == before else ours for ours, theirs, before in triples]
        return list(map(str.__add__, part(a.lines, chunk.a), ends))

    def obstacle(self) -> str:
        """For the log: why there is no automatic merge."""
        if self._alignment.conflicts:
            return "the edits overlap"
        guesses = sorted({guess.name for guess in self._alignment.guesses.values()})
        return f"it would be a guess ({', '.join(guesses) or 'ENCODING'})"

    def automatic(self) -> bytes | None:
        """The merged file, if it takes no decision and no guess."""
        if self.code_page_guessed or not self._alignment.is_sure:
            return None
        lines = [
            line for n in range(len(self.chunks)) for line in self.lines_for(n, self.first_pick(n))
        ]
        # If one side changed to a code page that cannot hold what the other wrote, that gives way.
        for encoding in (self.encoding, *(side.encoding for side in self.sides), UTF8):
            try:
                return joined(lines, encoding)
            except UnicodeEncodeError:
                continue
        return None


@dataclass
class _Alignment:
    chunks: list[Chunk]
    a: list[str]
    b: list[str]
    base: list[str]

    @cached_property
    def conflicts(self) -> int:
        return sum(chunk.kind is ChunkKind.CONFLICT for chunk in self.chunks)

    @cached_property
    def guesses(self) -> dict[int, Guess]:
        return find_guesses(self.chunks, self.a, self.b, self.base)

    @property
    def is_sure(self) -> bool:
        return not (self.conflicts or self.guesses)


def _surest_alignment(a: list[str], b: list[str], base: list[str]) -> _Alignment:
    """Texts can be lined up in several ways. The first that leaves nothing open is taken."""
    tried: list[_Alignment] = []
    for differ in (diff, patience_diff, upward_diff):
        tried.append(_Alignment(three_way_chunks(a, b, base, differ), a, b, base))
        if tried[-1].is_sure or tried[0].conflicts > _HOPELESS:
            return tried[-1]
    return min(tried, key=lambda alignment: alignment.conflicts)


def without_end(line: str) -> str:
    return line.rstrip("\r\n")


def joined(lines: list[str], encoding: Encoding) -> bytes:
    return encoding.encode("".join([*lines[:-1], *map(without_end, lines[-1:])]))

"""The result of a merge while someone works on it: picks, typing, undo, and picking up again."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from guisync.content.hashing import digest_of
from guisync.content.text.chunks import ChunkKind, part, three_way_chunks
from guisync.content.text.diff import diff
from guisync.content.text.file import Encoding, merged_encoding, read_versions
from guisync.content.text.merge import Pick, TextMerge, joined, without_end

# For some chunks, by number: how many lines each has, and its pick.
States = dict[int, tuple[int, Pick]]


class Splice(NamedTuple):
    """At line `first`, the lines `old` became `new`. Lines have their ends."""

    first: int
    old: list[str]
    new: list[str]
    states_before: States
    states_after: States

    def reversed(self) -> "Splice":
        return Splice(self.first, self.new, self.old, self.states_after, self.states_before)


class MergeResult:
    """Every line belongs to one chunk of the merge, however it has been edited."""

    def __init__(self, merge: TextMerge) -> None:
        self.merge, self.encoding = merge, merge.encoding
        self.picks = [merge.first_pick(number) for number in range(len(merge.chunks))]
        parts = [merge.lines_for(number, pick) for number, pick in enumerate(self.picks)]
        if not any(parts):
            parts[-1] = [merge.line_end]  # even an empty text has one line
        self.lines = [line for lines in parts for line in lines]
        self._lengths = [len(lines) for lines in parts]
        self._at_first = self.lines.copy()
        self.undoable: list[Splice] = []
        self.redoable: list[Splice] = []
        self._typing = False
        self._measure()

    def _measure(self) -> None:
        self.starts = [0, *accumulate(self._lengths)]

    def span(self, number: int) -> range:
        return range(self.starts[number], self.starts[number + 1])

    def chunk_at(self, line: int) -> int:
        return min(bisect_right(self.starts, line), len(self.picks)) - 1

    @property
    def open_count(self) -> int:
        return self.picks.count(Pick.OPEN)

    def content(self) -> bytes:
        """Raises UnicodeEncodeError if the encoding cannot hold it."""
        return joined(self.lines, self.encoding)

    def pick(self, number: int, pick: Pick) -> Splice:
        span, lines = self.span(number), self.merge.lines_for(number, pick)
        if not lines and len(span) == len(self.lines):
            lines = [self.merge.line_end]
        self._typing = False
        return self._do(span.start, len(span), lines, {number: (len(lines), pick)})

    @property
    def offers(self) -> dict[int, Pick]:
        still_open = (number for number, pick in enumerate(self.picks) if pick is Pick.OPEN)
        return {number: offer for number in still_open if (offer := self.merge.offer(number))}

    def take_offers(self) -> Splice:
        """All of them, as one step of undo."""
        offers, lines, states = self.offers, [], {}
        for number in range(min(offers), max(offers) + 1):
            if number in offers:
                lines += (own := self.merge.lines_for(number, offers[number]))
                states[number] = len(own), offers[number]
            else:
                lines += part(self.lines, self.span(number))
        first, self._typing = self.starts[min(offers)], False
        return self._do(first, self.starts[max(offers) + 1] - first, lines, states)

    def type(self, first: int, count: int, texts: list[str]) -> None:
        """`count` lines from `first` now read `texts`. Unchanged ones keep their ends."""
        old = self.lines[first : first + count]
        shorter, typed_in = min(count, len(texts)), self.chunk_at(first)
        head = next((n for n in range(shorter) if without_end(old[n]) != texts[n]), shorter)
        tail = next(
            (n for n in range(shorter - head) if without_end(old[~n]) != texts[~n]), shorter - head
        )
        ends = [line[len(without_end(line)) :] for line in old[head : count - tail]]
        new = [
            text + (ends[n] if n < len(ends) else self.merge.line_end)
            for n, text in enumerate(texts[head : len(texts) - tail])
        ]
        if not (new or ends):
            return
        previous = self.undoable[-1] if self._typing else None
        splice = self._replace(first + head, len(ends), new, typed_in)
        # Typing on in one line is one step of undo.
        self._typing = len(new) == len(ends) == 1
        if previous and self._typing and previous.first == splice.first:
            self.undoable[-2:] = [
                splice._replace(old=previous.old, states_before=previous.states_before)
            ]

    def adopt(self, content: bytes) -> bool:
        """Become this finished text. Returns False, and stays as it is, if it is not text."""
        decoded = read_versions([content])
        if decoded is None:
            return False
        (file,), _ = decoded
        lines = list(map(str.__add__, file.lines, file.ends))
        for first, stop, new_start, new_stop in reversed(diff(self.lines, lines)):
            self._replace(first, stop - first, lines[new_start:new_stop], self.chunk_at(first))
        still_open = {
            n: (self._lengths[n], Pick.TYPED) for n, p in enumerate(self.picks) if p is Pick.OPEN
        }
        self._do(0, 0, [], still_open)
        self.encoding, self._typing = (
            merged_encoding(file.encoding, file.encoding, self.encoding),
            False,
        )
        return True

    def _replace(self, first: int, count: int, new: list[str], owner: int) -> Splice:
        if count:
            owner = self.chunk_at(first)
        else:
            # A conflict with no lines of its own can only be typed into at its seam.
            at_seam = range(bisect_left(self.starts, first), self.chunk_at(first) + 1)
            owner = next(
                (n for n in at_seam if self.picks[n] is Pick.OPEN and not self._lengths[n]), owner
            )
        states: States = {}
        for number in {
            owner,
            *range(self.chunk_at(first), self.chunk_at(first + count - 1) + 1 if count else 0),
        }:
            span = self.span(number)
            lost = max(0, min(span.stop, first + count) - max(span.start, first))
            if lost or number == owner:
                states[number] = (len(span) - lost + len(new) * (number == owner), Pick.TYPED)
        return self._do(first, count, new, states)

    def _do(self, first: int, count: int, new: list[str], states: States) -> Splice:
        before = {number: (self._lengths[number], self.picks[number]) for number in states}
        splice = Splice(first, self.lines[first : first + count], new, before, states)
        self.undoable.append(splice)
        self.redoable.clear()
        return self._apply(splice)

    def _apply(self, splice: Splice) -> Splice:
        self.lines[splice.first : splice.first + len(splice.old)] = splice.new
        for number, (length, pick) in splice.states_after.items():
            self._lengths[number], self.picks[number] = length, pick
        self._measure()
        return splice

    def undo(self) -> Splice:
        self._typing = False
        self.redoable.append(self.undoable.pop())
        return self._apply(self.redoable[-1].reversed())

    def redo(self) -> Splice:
        self._typing = False
        self.undoable.append(self.redoable.pop())
        return self._apply(self.undoable[-1])

    # Keeping the work, and picking it up again

    @cached_property
    def _signatures(self) -> list[str]:
        """What each chunk is about, whatever its number."""
        return [
            ""
            if chunk.kind is ChunkKind.SAME
            else digest_of([ascii(self.merge.texts_of(chunk)).encode()]).hex()
            for chunk in self.merge.chunks
        ]

    def snapshot(self) -> dict[str, Any]:
        """JSON-ready, and safe to hand to another thread."""
        return {
            "at_first": self._at_first,
            "lines": self.lines.copy(),
            "chunks": list(zip(self._signatures, self._lengths, self.picks, strict=True)),
            "encoding": self.encoding if self.encoding != self.merge.encoding else None,
        }

    def resume(self, snapshot: dict[str, Any]) -> bool:
        """Take over earlier work. Returns whether the files have changed since it was done."""
        earlier, lengths, picks = zip(*snapshot["chunks"], strict=True)
        changed = list(earlier) != self._signatures or snapshot["at_first"] != self._at_first
        if snapshot["encoding"]:
            self.encoding = Encoding(*snapshot["encoding"])
        if changed:
            self._carry_over(
                snapshot["at_first"], snapshot["lines"], zip(earlier, picks, strict=True)
            )
        else:
            self.lines, self._lengths, self.picks = (
                list(snapshot["lines"]),
                list(lengths),
                list(map(Pick, picks)),
            )
            self._measure()
        self.undoable.clear()
        return changed

    def _carry_over(
        self, began: list[str], worked: list[str], picks: Iterable[tuple[str, str]]
    ) -> None:
        """All the work is kept. Where it meets a change it has not seen, that is open again."""
        ours, now, base = (list(map(without_end, lines)) for lines in (worked, self.lines, began))
        for chunk in reversed(three_way_chunks(ours, now, base)):
            if chunk.kind in (ChunkKind.A, ChunkKind.CONFLICT):
                lines = part(worked, chunk.a)
                self._replace(
                    chunk.b.start, len(chunk.b), lines, self.chunk_at(max(0, chunk.b.start - 1))
                )
        earlier = defaultdict(list)
        for signature, pick in picks:
            earlier[signature].append(Pick(pick))
        for number, signature in enumerate(self._signatures):
            if signature and earlier[signature]:
                self.picks[number] = earlier[signature].pop(0)
            elif signature and self.picks[number] is Pick.TYPED:
                self.picks[number] = Pick.OPEN

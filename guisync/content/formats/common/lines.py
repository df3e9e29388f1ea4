"""Putting the rows, columns or paragraphs of two sides into one order."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from guisync.content.formats.findings import (
    Choices,
    Clash,
    Dispute,
    How,
    Mark,
    Obstacle,
    ObstacleError,
    What,
)
from guisync.model.changes import Choice
from guisync.model.files import SIDES, Side

Value = TypeVar("Value")
# For each line of a side: which line of the base it is, or None if it is new.
Origins = Sequence[int | None]
# Of the lines that the two sides added in one place: their order, and which are one line.
Unite = Callable[[list[int], list[int]], list[tuple[int | None, int | None]]]
BASE = 2
_START, _END = -1, -2


class Line(NamedTuple):
    """Its number in each version, which can be looked up by a side or by BASE."""

    a: int | None
    b: int | None
    base: int | None


def changed_by(a: Value, b: Value, base: Value) -> Side | None:
    """The side whose value both are to have. None if each has changed it in its own way."""
    return Side.A if b in (a, base) else Side.B if a == base else None


class Decider:
    """Notes the clashes, and answers them as was chosen. With no choices, for the first side."""

    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        self.clashes: list[Clash] = []

    def choice(self, clash: Clash) -> Choice:
        self.clashes.append(clash)
        if self._choices and clash.key not in self._choices:
            # Another order can bring things together that nobody has been asked about.
            raise ObstacleError(Obstacle(What.ORDER))
        return self._choices.get(clash.key, Choice.A)

    def side(self, clash: Clash) -> Side:
        return Side.B if self.choice(clash) is Choice.B else Side.A

    def leader(self, origins: Sequence[Origins], key: Hashable, where: str) -> Side:
        """The side whose order is kept."""
        a, b = ([n for n in own if n is not None] for own in origins)
        moved_a, moved_b = (any(x > y for x, y in pairwise(own)) for own in (a, b))
        both = set(a).intersection(b)
        if moved_a and moved_b and [n for n in a if n in both] != [n for n in b if n in both]:
            return self.side(Clash(key, Dispute.ORDER, where, ("", "")))
        return Side.B if moved_b and not moved_a else Side.A


def in_one_order(count: int, origins: Sequence[Origins], leader: Side, unite: Unite) -> list[Line]:
    """`count` is that of the base. Deleted lines are among them, where they stood."""
    places = [{origin: n for n, origin in enumerate(own) if origin is not None} for own in origins]
    added = [_added_after(own) for own in origins]
    deleted_after: dict[int, list[int]] = {}
    last = _START
    for number in range(count):
        if number in places[leader]:
            last = number
        else:
            deleted_after.setdefault(last, []).append(number)
    lines: list[Line] = []

    def add_new(anchor: int) -> None:
        a, b = (added[side].get(anchor, []) for side in SIDES)
        pairs = unite(a, b) if a and b else stacked(a, b)
        lines.extend(Line(*pair, None) for pair in pairs)

    for kept in (_START, *places[leader]):
        for number in (kept, *deleted_after.get(kept, ())):
            if number != _START:
                lines.append(Line(places[Side.A].get(number), places[Side.B].get(number), number))
            add_new(number)
    add_new(_END)
    return lines


def stacked(a: Sequence[int], b: Sequence[int]) -> list[tuple[int | None, int | None]]:
    return [*((n, None) for n in a), *((None, n) for n in b)]


def _added_after(origins: Origins) -> dict[int, list[int]]:
    """What was appended stays at the end, however the other side has sorted."""
    added = _unmatched_after(origins)
    if origins and origins[-1] is None:
        added[_END] = added.pop(next(reversed(added)))
    return added


def _unmatched_after(origins: Origins) -> dict[int, list[int]]:
    """By the line of the base that they follow."""
    runs: dict[int, list[int]] = {}
    anchor = _START
    for number, origin in enumerate(origins):
        if origin is None:
            runs.setdefault(anchor, []).append(number)
        else:
            anchor = origin
    return runs


def gaps(origins: Origins, count: int) -> list[tuple[list[int], list[int]]]:
    """The lines of the base and of a side that are unmatched, and follow the same matched line."""
    taken, found = set(origins), []
    for anchor, new in _unmatched_after(origins).items():
        stop = next((n for n in range(anchor + 1, count) if n in taken), count)
        if old := list(range(anchor + 1, stop)):
            found.append((old, new))
    return found


def may_be_mistaken(versions: Sequence[Sequence[Hashable]], origins: Sequence[Origins]) -> bool:
    """Whether a side has changed or added to a line that the other may have moved with its equals.

    When one month's rows are moved above another's, nothing says which "Rent 900" is which.
    """
    base = versions[BASE]
    counts = Counter(base)
    repeated = {n for n, line in enumerate(base) if counts[line] > 1}
    for mover in SIDES if repeated else ():
        kept = [n for n in origins[mover] if n is not None]
        now, before = (_between(order, repeated) for order in (kept, sorted(kept)))
        theirs = origins[mover.other]
        same = {
            n
            for n, line in zip(theirs, versions[mover.other], strict=True)
            if n is not None and line == base[n]
        }
        same -= _added_after(theirs).keys()
        if any(now[n] != before[n] and n not in same for n in now):
            return True
    return False


def _between(order: Sequence[int], repeated: set[int]) -> dict[int, list[int]]:
    """For each repeated line: the nearest ones above and below it that are not."""
    found: dict[int, list[int]] = {}
    for direction in (order, order[::-1]):
        last = _START
        for number in direction:
            if number in repeated:
                found.setdefault(number, []).append(last)
            else:
                last = number
    return found


def mark_of(line: Line, clash: Clash | None) -> Mark:
    key = clash and clash.key
    if line.base is None:
        sides = [side for side in SIDES if line[side] is not None]
    else:
        sides = [side for side in SIDES if line[side] is None]
    how = How.ADDED if line.base is None else How.REMOVED if sides else How.CHANGED
    return Mark(how, sides[0] if len(sides) == 1 else None, clash=key)


def united_by_key(
    a: list[int], b: list[int], keys: Sequence[Sequence[Hashable]]
) -> list[tuple[int | None, int | None]]:
    theirs: dict[Hashable, list[int]] = {}
    for key, number in zip(keys[Side.B], b, strict=True):
        theirs.setdefault(key, []).append(number)
    united = [
        (n, theirs[key].pop(0) if theirs.get(key) else None)
        for key, n in zip(keys[Side.A], a, strict=True)
    ]
    return [*united, *stacked([], sorted(n for left in theirs.values() for n in left))]

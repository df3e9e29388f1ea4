"""A text seen as a list of records, whatever its syntax: which line says whose a line is."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from statistics import median_low
from typing import NamedTuple

_FIELD = re.compile(r"""[\s{<"'-]{0,80}([^\W\d][\w .-]{0,40}?)["']?\s{0,20}[:=>](?!=)(.{0,200})""")
_PLAIN_VALUE = re.compile(r"(?i)[\s\"']*([\d.,-]*|true|false|yes|no|null)[\s\"',;]*(</.*)?")
_SECTION = re.compile(r"\[.*\]\s*|#{1,6} .*")
_WORD = re.compile(r"\w+")
# A record is looked for so many lines up and down.
_REACH = 30
# Of the lines of one kind, at least this share must differ for them to be names.
_DISTINCT = 0.6
_ALL_BUT_FEW, _HANDFUL = 0.9, 5
# By so many lines, records may differ in length.
_LEEWAY = 2


class Line(NamedTuple):
    gist: str  # the same wherever in a list it stands
    field: str  # the name in `name: value`, `name = value` or `<name>value`, if any
    # Lines of one kind play the same part in each record. One without words has none.
    kind: str
    depth: int  # a blank line, a [section] and a # heading stand above all indentation
    is_plain: bool  # its value is a number, or yes or no, which records share by chance


class Owner(NamedTuple):
    """Where the lines of some kind have the name of their record."""

    kind: str
    is_above: bool


def words_of(gist: str) -> set[str]:
    """Without the name of its field, which all its like have."""
    found = _FIELD.match(gist)
    return set(_WORD.findall(gist)) - {found[1] if found else ""}


def parsed(*texts: Sequence[str]) -> list[list[Line]]:
    known = {text: _parsed(text) for text in set().union(*texts)}
    return [list(_with_titles(map(known.__getitem__, lines))) for lines in texts]


def _parsed(text: str) -> Line:
    gist = text.strip().rstrip(",")
    is_section = bool(_SECTION.fullmatch(text))
    depth = -1 if is_section or not gist else len(text) - len(text.lstrip())
    found = _FIELD.match(text)
    if _WORD.search(gist) and gist.endswith((":", "{")):
        return Line(gist, found[1] if found else "", f"{depth} opens", depth, False)
    if found:
        return Line(gist, found[1], found[1], depth, bool(_PLAIN_VALUE.fullmatch(found[2])))
    kind = f"{depth} {'' if gist[0].isalnum() else gist[0]}" if _WORD.search(gist) else ""
    return Line(gist, "", kind, depth, not any(map(str.isalpha, gist)))


def _with_titles(lines: Iterable[Line]) -> Iterator[Line]:
    """The first line of a paragraph is a kind of its own."""
    after_gap = True
    for line in lines:
        yield line._replace(kind="title") if after_gap and line.kind == "0 " else line
        after_gap = not line.gist


class Records:
    """What one text shows of the records in it, and in its other versions."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines = lines
        self._places: dict[str, list[int]] = defaultdict(list)
        for at, line in enumerate(lines):
            self._places[line.kind].append(at)
        self._counts = Counter({kind: len(places) for kind, places in self._places.items()})
        self._is_regular = cache(self._find_regular)

    @cached_property
    def _distinct(self) -> Counter[str]:
        return Counter(kind for kind, _ in {(line.kind, line.gist) for line in self._lines})

    def _are_distinct(self, kind: str) -> bool:
        return self._distinct[kind] >= _DISTINCT * self._counts[kind]

    def _hardly_repeat(self, kind: str) -> bool:
        """A handful of lines can all differ by chance."""
        return self._distinct[kind] >= max(_HANDFUL, _ALL_BUT_FEW * self._counts[kind])

    def is_common(self, line: Line) -> bool:
        """Whether any record might have this very line."""
        if not line.kind or self._counts[line.kind] < 2:
            return not line.kind
        if not line.field:
            return (
                self._distinct[line.kind] == 1
                and line.gist == self._lines[self._places[line.kind][0]].gist
            )
        return line.is_plain or not self._are_distinct(line.kind)

    def owner_of(self, version: list[Line], at: int) -> Owner | None:
        """None for a line that is a name itself, or that is in no list of records."""
        own, block = version[at], _block(version, at)
        candidates = self._names_in(version, block)
        while not candidates and version[block.start].depth > 0 and block.start < at:
            block = _block(version, at := block.start)  # as from `hosts:` up to `prod:`
            candidates = self._names_in(version, block)
        speaks_for_itself = not (own.field or own.is_plain) and self._hardly_repeat(own.kind)
        if not (own.kind and candidates) or speaks_for_itself:
            return None
        name = max(candidates, key=self._fitness_as_name).kind
        if name == own.kind:
            return None
        places = [n for n in block if version[n].kind == name]
        is_above = places[0] < at
        if is_above and at < places[-1]:
            # Nothing parts the records, so it goes by what the first of them begins with.
            is_above = next(ln.kind for ln in version if ln.kind in (name, own.kind)) == name
        # A field that few records have goes by the others beside it.
        rare = own.field and self._counts[own.kind] * 2 <= self._counts[name]
        kinds = (
            {version[n].kind for n in block if version[n].field} - {name} if rare else {own.kind}
        )
        owner = Owner(name, is_above)
        return owner if any(self._is_regular(kind, owner) for kind in kinds) else None

    def _names_in(self, version: list[Line], block: range) -> list[Line]:
        """A bare number is no name, but one in a field, such as `id`, may be."""
        lines = (version[n] for n in block if version[n].field or not version[n].is_plain)
        return [line for line in lines if self._may_name(line.kind)]

    def _may_name(self, kind: str) -> bool:
        return bool(kind) and self._counts[kind] > 1 and self._are_distinct(kind)

    def _find_regular(self, kind: str, owner: Owner) -> bool:
        """Whether most names have such a line, and about equally far away. Lines of code do not."""
        names, distances = self._places[owner.kind], []
        for at in self._places[kind]:
            nearest = bisect_left(names, at) - owner.is_above
            if 0 <= nearest < len(names):
                distances.append((nearest, abs(at - names[nearest])))
        usual = median_low([distance for _, distance in distances] or [0])
        alike = {name for name, distance in distances if abs(distance - usual) <= _LEEWAY}
        # Lines that repeat may be several to a record, as sub-items are.
        wanted = max(len(names), self._counts[kind] if self._hardly_repeat(kind) else 0)
        return len(alike) > 1 and len(alike) >= _DISTINCT * wanted

    def _fitness_as_name(self, line: Line) -> tuple[bool, float]:
        return not line.is_plain, self._distinct[line.kind] / self._counts[line.kind]


def _block(lines: list[Line], at: int) -> range:
    """As far as the indentation holds, with the line that opens it."""
    depth, start, stop = max(0, lines[at].depth), at, at + 1
    while start > max(0, at - _REACH) and lines[start].depth >= depth:
        start -= 1
    if start and not lines[start].gist and lines[start - 1].depth < 0:
        start -= 1  # a heading with a blank line below it
    while stop < min(len(lines), at + _REACH) and lines[stop].depth >= depth:
        stop += 1
    return range(start, stop)


def with_their_names(lines: list[Line], owners: dict[str, Owner]) -> Iterator[tuple[str, str]]:
    """For each line of these kinds: the name of its record, and itself."""
    if owners:
        for is_above, ordered in ((True, lines), (False, lines[::-1])):
            latest: dict[str, str] = {}
            for line in ordered:
                if (owner := owners.get(line.kind)) and owner.is_above is is_above:
                    yield latest.get(owner.kind, ""), line.gist
                latest[line.kind] = line.gist


def with_their_headings(lines: list[Line]) -> Iterator[tuple[tuple[str, ...], Line]]:
    """Each line that is not blank, after the lines that it is indented under."""
    headings: list[Line] = []
    for line in lines:
        if line.gist:
            while headings and headings[-1].depth >= line.depth:
                headings.pop()
            yield tuple(heading.gist for heading in headings[-_REACH:]), line
            headings.append(line)

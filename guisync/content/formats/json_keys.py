"""JSON, merged by key. What is not changed keeps its text."""

import json
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import pairwise

from guisync.content.formats.common.lines import BASE, Decider, changed_by, in_one_order, stacked
from guisync.content.formats.findings import (
    Choices,
    Clash,
    Dispute,
    Fact,
    Files,
    Findings,
    How,
    Mark,
    Obstacle,
    ObstacleError,
    What,
)
from guisync.content.formats.unreadable import MOST_CELLS, TooManyCellsError, UnreadableError
from guisync.content.text.chunks import ChunkKind, three_way_chunks
from guisync.content.text.diff import diff
from guisync.content.text.file import UTF8, merged_encoding, read_versions
from guisync.model.files import SIDES, Side

_SPACE = re.compile(r"[ \t\n]*")
_SCALAR = re.compile(r'"(?:[^"\\]|\\.)*+"|[^\s,\]}]+')
_INDENT = re.compile(r"[ \t]*")
# The keys that may say which record of a list an object is.
_IDS = ("id", "uuid", "key", "name")
_LONGEST_SHOWN = 300


@dataclass
class _Value:
    source: str
    start: int
    stop: int = 0
    # Where its key begins, in an object.
    key_start: int = 0
    inside: dict[Hashable, "_Value"] = field(default_factory=dict)

    @property
    def text(self) -> str:
        return self.source[self.start : self.stop]

    @property
    def kind(self) -> str:
        return self.source[self.start] if self.source[self.start] in "{[" else ""

    @cached_property
    def said(self) -> Hashable:
        if self.kind == "{":
            return frozenset((key, value.said) for key, value in self.inside.items())
        if self.kind:
            return tuple(value.said for value in self.inside.values())
        scalar = json.loads(self.text, parse_float=Decimal)
        return f"{isinstance(scalar, str)} {scalar}"

    @property
    def indent(self) -> str:
        found = _INDENT.match(self.source, self.source.rfind("\n", 0, self.key_start) + 1)
        return found[0] if found else ""


def _after_space(text: str, at: int) -> int:
    return found.end() if (found := _SPACE.match(text, at)) else at


def _value_at(text: str, at: int) -> _Value:
    """The text is known to be sound."""
    value = _Value(text, at, key_start=at)
    if not value.kind:
        value.stop = found.end() if (found := _SCALAR.match(text, at)) else at
        return value
    at = _after_space(text, at + 1)
    while text[at] not in "]}":
        member = _value_at(text, at)
        key: Hashable = len(value.inside)
        if value.kind == "{":
            key, member = (
                json.loads(member.text),
                _value_at(text, _after_space(text, _after_space(text, member.stop) + 1)),
            )
            member.key_start = at
        if key in value.inside:
            raise UnreadableError("a key is there twice")
        value.inside[key] = member
        at = _after_space(text, member.stop)
        at = _after_space(text, at + (text[at] == ","))
    value.stop = at + 1
    return value


@lru_cache(maxsize=5)  # for a comparison and its trial merges
def _parsed(text: str) -> _Value:
    if text.count(",") > MOST_CELLS:
        raise TooManyCellsError
    json.loads(text)
    return _value_at(text, _after_space(text, 0))


def _shown(value: _Value | None) -> str | None:
    return " ".join(value.text[:_LONGEST_SHOWN].split()) if value else None


class _Merge:
    def __init__(self, files: Files, choices: Choices) -> None:
        if (decoded := read_versions(files.all)) is None:
            raise UnreadableError("it is not text")
        self.files, self.is_guesswork = decoded
        self.decider, self.facts = Decider(choices), list[Fact]()
        a, b, base = (_parsed("\n".join(file.lines)) for file in self.files)
        # The layout is the first side's, unless only the second has changed it.
        self._host = Side.B if _step(a) == _step(base) != _step(b) else Side.A
        self._steps = _step(a), _step(b)
        host = (a, b)[self._host]
        merged, self.said = self._merged(a, b, base, (), "") or ("", None)
        self.text = host.source[: host.start] + merged + host.source[host.stop :]

    def _merged(
        self,
        a: _Value | None,
        b: _Value | None,
        base: _Value | None,
        path: tuple[Hashable, ...],
        indent: str,
    ) -> tuple[str, Hashable] | None:
        """Its text, and what that says. None if it is deleted."""
        said = [value and (value.kind, value.said) for value in (a, b, base)]
        if a and b and said[0] == said[1]:
            return self._whole((a, b)[self._host], self._host, indent)
        # Two new members of a list may have been given one id by chance.
        is_one = base.kind == a.kind if a and base else not isinstance(path[-1], tuple)
        if a and b and a.kind == b.kind != "" and is_one:
            if merged := self._container(a, b, base or _Value(a.kind, 0), path):
                return merged
        where, texts, side = _path_text(path), (_shown(a), _shown(b)), changed_by(*said)
        if side is None:
            self.facts.append(Fact(where, texts, Mark(How.CHANGED, None, clash=path)))
            side = self.decider.side(Clash(path, Dispute.VALUE, where, texts))
        elif a or b:
            how = How.ADDED if base is None else How.CHANGED if a and b else How.REMOVED
            self.facts.append(Fact(where, texts, Mark(how, side)))
        return self._whole((a, b)[side], side, indent)

    def _whole(self, value: _Value | None, side: Side, indent: str) -> tuple[str, Hashable] | None:
        if value is None:
            return None
        if side is self._host:
            return value.text, value.said
        theirs, ours = self._steps[side], self._steps[self._host]

        def indented(found: re.Match[str]) -> str:
            depth = (len(found[1]) - len(value.indent)) // len(theirs) if theirs else 0
            return f"\n{indent}{ours * depth}" if ours else ""

        return re.sub(r"\n([ \t]*)", indented, value.text), value.said

    def _container(
        self, a: _Value, b: _Value, base: _Value, path: tuple[Hashable, ...]
    ) -> tuple[str, Hashable] | None:
        """None if its members cannot be told apart."""
        versions = (a, b, base)
        members = [own.inside for own in versions] if a.kind == "{" else _by_identity(versions)
        if members is None:
            return None
        keys = [list(own) for own in members]
        numbers = {key: n for n, key in enumerate(keys[BASE])}
        origins = [[numbers.get(key) for key in keys[side]] for side in SIDES]
        leader = (
            self._host
            if a.kind == "{"
            else self.decider.leader(origins, (*path, None), _path_text(path))
        )
        lines = in_one_order(len(numbers), origins, leader, stacked)
        order = dict.fromkeys(
            next(own[n] for own, n in zip(keys, line, strict=True) if n is not None)
            for line in lines
        )
        model = next((own for own in (versions[self._host], a, b) if own.inside), a)
        first = next(iter(model.inside.values()), model)
        texts, said = [], {}
        for key in order:
            own = [each.get(key) for each in members]
            if merged := self._merged(own[0], own[1], own[BASE], (*path, key), first.indent):
                holder = own[self._host] or own[self._host.other]
                assert holder
                texts.append(
                    (own[self._host], holder.source[holder.key_start : holder.start] + merged[0])
                )
                said[key] = merged[1]
        return _joined(model, texts), frozenset(said.items()) if a.kind == "{" else tuple(
            said.values()
        )


def _joined(model: _Value, members: Sequence[tuple[_Value | None, str]]) -> str:
    """With the commas and spaces of the model. Each member comes with the host's own, if any."""
    source, own = model.source, list(model.inside.values())
    if not (members and own):
        return source[model.start] + ", ".join(text for _, text in members) + source[model.stop - 1]
    head, tail = source[model.start : own[0].key_start], source[own[-1].stop : model.stop]
    gaps = {later.start: source[earlier.stop : later.key_start] for earlier, later in pairwise(own)}
    usual = min(gaps.values(), key=len, default=f",{head[1:]}" if "\n" in head else ", ")
    rest = (
        gaps.get(value.start if value and value.source is source else -1, usual) + text
        for value, text in members[1:]
    )
    return head + members[0][1] + "".join(rest) + tail


def _step(root: _Value) -> str:
    return next((value.indent for value in root.inside.values()), "")


def _path_text(path: Sequence[Hashable]) -> str:
    return " › ".join(str(key[-1] if isinstance(key, tuple) else key) for key in path)


def _by_identity(versions: Sequence[_Value]) -> list[dict[Hashable, _Value]] | None:
    """The members of three lists, under keys that say which is which."""
    lists = [list(own.inside.values()) for own in versions]
    for name in _IDS:
        named: list[dict[Hashable, _Value]] = [
            {
                (name, _shown(value.inside[name])): value
                for value in own
                if value.kind == "{" and name in value.inside
            }
            for own in lists
        ]
        if list(map(len, named)) == list(map(len, lists)):
            return named
    numbers: dict[Hashable, str] = {}
    a, b, base = (
        [numbers.setdefault(value.said, str(len(numbers))) for value in own] for own in lists
    )
    keyed: list[dict[Hashable, _Value]] = [{}, {}, {}]
    for number, (kind, *spans) in enumerate(three_way_chunks(a, b, base)):
        if kind is ChunkKind.CONFLICT:
            return None
        for own, values, span in zip(keyed, lists, spans, strict=True):
            own.update(
                ((number, n, f"#{spans[BASE].start + n + 1}"), values[at])
                for n, at in enumerate(span)
            )
    # A move shows as a deletion and an addition, so it could double a member or bring one back.
    (gone_a, new_a), (gone_b, new_b) = _gone_and_new(base, a), _gone_and_new(base, b)
    is_tangled = gone_a & new_a & gone_b or gone_b & new_b & gone_a or new_a & new_b
    return None if is_tangled else keyed


def _gone_and_new(base: list[str], own: list[str]) -> tuple[set[str], set[str]]:
    hunks = diff(base, own)
    gone = {key for hunk in hunks for key in base[hunk.old_start : hunk.old_stop]}
    return gone, {key for hunk in hunks for key in own[hunk.new_start : hunk.new_stop]}


def compare(files: Files) -> Findings:
    merged = _Merge(files, {})
    return Findings(facts=merged.facts, clashes=merged.decider.clashes)


def merge(files: Files, choices: Choices) -> bytes:
    merged = _Merge(files, choices)
    if merged.is_guesswork:
        raise ObstacleError(Obstacle(What.ENCODING))
    if _parsed(merged.text).said != merged.said:
        raise ObstacleError(Obstacle(What.READ_BACK))
    a, b, base = merged.files
    text = merged.text.replace(
        "\n", (a, b)[changed_by(a.usual_end, b.usual_end, base.usual_end) or Side.A].usual_end
    )
    try:
        return merged_encoding(a.encoding, b.encoding, base.encoding).encode(text)
    except UnicodeEncodeError:
        return UTF8.encode(text)

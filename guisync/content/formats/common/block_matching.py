"""Which paragraphs and tables of a letter are which of its base."""

from collections.abc import Sequence

from rapidfuzz.fuzz import ratio

from guisync.content.formats.common.paragraphs import (
    Block,
)
from guisync.content.text.diff import diff

_ALIKE = 55  # percent
_MOST_PAIRS = 40_000


def match_blocks(base: Sequence[Block], side: Sequence[Block]) -> list[int | None]:
    olds, news = ([f"{type(block).__name__} {block.text}" for block in own] for own in (base, side))
    origins: list[int | None] = [None] * len(side)
    hunks = diff(olds, news)
    old_at = new_at = 0
    for old_start, old_stop, new_start, new_stop in (*hunks, (len(olds), 0, len(news), 0)):
        origins[new_at:new_start] = range(old_at, old_start)
        old_at, new_at = old_stop, new_stop
    left = {
        olds[n]: n for hunk in hunks for n in range(hunk.old_start, hunk.old_stop) if base[n].text
    }
    for new, origin in enumerate(origins):  # what has only been moved
        if origin is None:
            origins[new] = left.pop(news[new], None)
    taken = set(origins)
    for old_start, old_stop, new_start, new_stop in hunks:
        old_ones = [n for n in range(old_start, old_stop) if n not in taken]
        new_ones = [n for n in range(new_start, new_stop) if origins[n] is None]
        for old, new in _paired(base, side, old_ones, new_ones):
            origins[new] = old
    return origins


def _paired(
    base: Sequence[Block], side: Sequence[Block], olds: list[int], news: list[int]
) -> list[tuple[int, int]]:
    """The most alike, and so on around them. What is left was rewritten, and pairs in its order."""
    pairs = (
        [(o, n) for o in olds for n in news if type(base[o]) is type(side[n])]
        if len(olds) * len(news) <= _MOST_PAIRS
        else []
    )
    score, old, new = max(
        ((ratio(base[o].text, side[n].text), o, n) for o, n in pairs), default=(0, 0, 0)
    )
    if score < _ALIKE:
        return [(o, n) for o, n in zip(olds, news, strict=False) if type(base[o]) is type(side[n])]
    at, to = olds.index(old), news.index(new)
    return [
        *_paired(base, side, olds[:at], news[:to]),
        (old, new),
        *_paired(base, side, olds[at + 1 :], news[to + 1 :]),
    ]

"""Pairs that between them would copy a folder into itself, deeper with every round."""

import heapq
import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

from guisync.model.location import Location
from guisync.model.options import Mode
from guisync.model.pair import Pair

Names = tuple[str, ...]
# Whether a pair ignores the folder at this path.
Ignores = Callable[[Pair, str], bool]


class _Flow(NamedTuple):
    source: Names
    target: Names
    pair: Pair


def nests_for_ever(pairs: Sequence[Pair], ignores: Ignores) -> bool:
    """Follow each folder to wherever the pairs take it, and see whether that has an end."""
    flows = [flow for pair in pairs if not pair.options.renames_only for flow in _flows(pair)]
    seen = {flow.source for flow in flows}
    # A way that is deeper than this has been through some pair twice, and has gained by it.
    deepest = sum(len(flow.target) for flow in flows) + max(map(len, seen), default=0)
    pending = sorted((-len(folder), folder) for folder in seen)
    while pending:
        _, folder = heapq.heappop(pending)
        if len(folder) > deepest:
            return True
        for source, target, pair in flows:
            inside = folder[len(source) :]
            if folder[: len(source)] != source or target + inside in seen:
                continue
            if not (inside and ignores(pair, "/".join(inside))):
                seen.add(target + inside)
                heapq.heappush(pending, (-len(target + inside), target + inside))
    return False


def _flows(pair: Pair) -> list[_Flow]:
    a, b = map(_names, pair.locations)
    back = [_Flow(b, a, pair)] if pair.options.mode is Mode.TWO_WAY else []
    return [_Flow(a, b, pair), *back]


def _names(location: Location) -> Names:
    if location.is_remote:
        return tuple(filter(None, location.replace(":", ":/").split("/")))
    return ("", *filter(None, os.path.realpath(location).split(os.sep)))

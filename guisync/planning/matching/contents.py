"""Finding equal files on the two sides while reading as little as possible."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

from guisync.model.files import SIDES, Node
from guisync.planning.matching.reader import Reader, ensure_digests

# Files of side A and files of side B that nothing has told apart so far.
Group = tuple[list[Node], list[Node]]
_PREFIX_LENGTHS = (4 << 10, 256 << 10, 16 << 20)


def equal_groups(files: Group, reader: Reader) -> list[Group]:
    """Groups of one content that have files on both sides, confirmed by their full hashes."""
    groups = _split([files], lambda node: (node.kind, node.stat.size))
    for length in _PREFIX_LENGTHS:
        worthwhile = [_worth_a_prefix(group, length) for group in groups]
        long = [group for group, worth in zip(groups, worthwhile, strict=True) if worth]
        groups = [group for group, worth in zip(groups, worthwhile, strict=True) if not worth]
        prefixes: dict[Node, bytes] = {}
        if long:
            for side in SIDES:
                prefixes |= reader.hash_prefixes(side, [n for g in long for n in g[side]], length)
        groups += _split(long, prefixes.get)
    for side in SIDES:
        ensure_digests(reader, side, (node for group in groups for node in group[side]))
    return _split(groups, lambda node: node.digest)


def _worth_a_prefix(group: Group, length: int) -> bool:
    unread = any(node.digest is None for nodes in group for node in nodes)
    return unread and group[0][0].stat.size > 2 * length


def _split(groups: Iterable[Group], key: Callable[[Node], Hashable]) -> list[Group]:
    survivors: list[Group] = []
    for group in groups:
        parts: dict[Hashable, Group] = defaultdict(lambda: ([], []))
        for side in SIDES:
            for node in group[side]:
                parts[key(node)][side].append(node)
        parts.pop(None, None)
        survivors += (part for part in parts.values() if all(part))
    return survivors

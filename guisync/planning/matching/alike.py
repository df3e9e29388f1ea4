"""Matching files that were renamed and edited, in bounded work."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from posixpath import splitext

from guisync.content.similarity import WINDOW, Fingerprint, likeness, shared_blocks
from guisync.model.files import Kind, Node, Side
from guisync.planning.matching.databases import may_be_sidecar
from guisync.planning.matching.reader import Reader

_ALIKE = 0.6
# The same inode is a strong hint, so less likeness confirms it.
_ALIKE_WITH_HINT = 0.4
_FEWEST_SHARED_BLOCKS = 3
_SIZE_RATIO = 4
# A block in more files than this is boilerplate, and following it would compare all pairs.
_COMMON_BLOCK = 16
_BEST_RIVALS = 3
_READ_BUDGET = 512 << 20  # bytes per side


def match_alike(
    side: Side,
    news: list[Node],
    olds: list[Node],
    hints: dict[Node, Node],
    reader: Reader,
    fingerprints: dict[Node, Fingerprint],
) -> Iterator[tuple[Node, Node, float]]:
    """Yield (new, old, score). `news` are on `side` and `olds` on the other.

    `hints` gives for a new file the old one whose inode it has.
    `fingerprints` gains all that is read.
    """
    news, olds = _comparable(news), _comparable(olds)
    hinted = {*hints, *hints.values()}
    for at, nodes, rivals in ((side, news, olds), (side.other, olds, news)):
        wanted = [n for n in _worth_reading(nodes, rivals, hinted) if n not in fingerprints]
        if wanted:
            fingerprints.update(reader.fingerprint_files(at, wanted))

    scored = list(_by_shared_blocks(news, olds, fingerprints))
    for new, old in hints.items():
        if new in fingerprints and old in fingerprints:
            score = likeness(fingerprints[new], fingerprints[old])
            if score >= _ALIKE_WITH_HINT:
                scored.append((new, old, score))

    def rank(match: tuple[Node, Node, float]) -> tuple[bool, float, str, str]:
        new, old, score = match
        return hints.get(new) is not old, -score, new.path, old.path

    scored.sort(key=rank)
    taken: set[Node] = set()
    for new, old, score in scored:
        if new not in taken and old not in taken:
            taken.update((new, old))
            yield new, old, score


def _comparable(nodes: list[Node]) -> list[Node]:
    """A database's log is made of its pages, and so would be taken for it."""
    return [n for n in nodes if n.kind is Kind.FILE and n.stat.size and not may_be_sidecar(n)]


def _worth_reading(nodes: list[Node], rivals: list[Node], hinted: set[Node]) -> Iterator[Node]:
    sizes = sorted(rival.stat.size for rival in rivals)
    names = {rival.name for rival in rivals}
    extensions = {splitext(name)[1] for name in names}

    def has_rival_of_its_size(node: Node) -> bool:
        at = bisect_left(sizes, node.stat.size / _SIZE_RATIO)
        return at < len(sizes) and sizes[at] <= node.stat.size * _SIZE_RATIO

    def promise(node: Node) -> tuple[bool, ...]:
        return node in hinted, node.name in names, splitext(node.name)[1] in extensions

    budget = _READ_BUDGET
    for node in sorted(nodes, key=promise, reverse=True):
        if node in hinted or has_rival_of_its_size(node):
            # Opening even a small file costs about as much as reading this much.
            budget -= max(16 << 10, min(node.stat.size, 2 * WINDOW))
            if budget < 0:
                return
            yield node


def _by_shared_blocks(
    news: list[Node], olds: list[Node], fingerprints: dict[Node, Fingerprint]
) -> Iterator[tuple[Node, Node, float]]:
    holders = defaultdict(list)
    for old in filter(fingerprints.__contains__, olds):
        for block in fingerprints[old].blocks:
            holders[block].append(old)
    for new in filter(fingerprints.__contains__, news):
        shared: Counter[Node] = Counter()
        for block in fingerprints[new].blocks:
            if 0 < len(rivals := holders.get(block, ())) <= _COMMON_BLOCK:
                shared.update(rivals)
        for old, blocks in shared.most_common(_BEST_RIVALS):
            score = shared_blocks(fingerprints[new], fingerprints[old])
            if blocks >= _FEWEST_SHARED_BLOCKS and score >= _ALIKE:
                yield new, old, score

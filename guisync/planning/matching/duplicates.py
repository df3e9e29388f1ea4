"""Pairing files of one content, when there are several of them, by their paths."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar

from guisync.model.paths import parent_path

Old = TypeVar("Old")
New = TypeVar("New")

# From the strongest resemblance to the weakest. Each is one linear pass.
_BY_NAME: tuple[Callable[[str], Hashable], ...] = (
    lambda path: path,
    lambda path: path.partition("/")[2] or None,
    lambda path: tuple(path.rsplit("/", 3)[-3:]),
    lambda path: tuple(path.rsplit("/", 2)[-2:]),
    lambda path: path.rpartition("/")[2],
)
_BY_ANYTHING = (*_BY_NAME, parent_path, lambda path: "")


def pair_by_paths(
    olds: dict[Old, str], news: dict[New, str], *, same_name_only: bool = False
) -> Iterator[tuple[Old, New]]:
    """Pair as many as possible, those with the most alike paths first."""
    if len(olds) == len(news) == 1 and not same_name_only:
        yield next(iter(olds)), next(iter(news))
        return
    olds, news = dict(olds), dict(news)
    for key in _BY_NAME if same_name_only else _BY_ANYTHING:
        waiting = defaultdict(list)
        for old in sorted(olds, key=olds.__getitem__, reverse=True):
            waiting[key(olds[old])].append(old)
        waiting.pop(None, None)
        for new in sorted(news, key=news.__getitem__):
            if rivals := waiting.get(key(news[new])):
                old = rivals.pop()
                del olds[old], news[new]
                yield old, new

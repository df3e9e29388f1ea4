"""FreeFileSync's exclusions as ignore rules.

An item is a path from the top, in either case, in which * also matches slashes. A colon at its
end means files only.
"""

import re
from collections.abc import Iterable
from itertools import islice, product

_MOST_SPELLINGS = 16  # of one item, which each * in the middle of a name doubles


def rules_for_exclusions(items: Iterable[str]) -> tuple[str, ...]:
    rules: list[str] = []
    # Those for files first, since they take back folders that another item may exclude.
    for item in sorted(dict.fromkeys(items), key=lambda item: not item.endswith(":")):
        for rule in islice(_spellings(item), _MOST_SPELLINGS):
            rules += [rule, f"!{rule}/"] if item.endswith(":") else [rule]
    return tuple(rules)


def has_too_many_spellings(item: str) -> bool:
    return any(islice(_spellings(item), _MOST_SPELLINGS, None))


def _spellings(item: str) -> Iterable[str]:
    path = item.replace("\\", "/").removesuffix(":").lstrip("/")
    choices = [
        _stars(path[: piece.start()], path[piece.end() :])
        if piece[0].startswith("*")
        else ["".join(map(in_either_case, piece[0]))]
        for piece in re.finditer(r"\*+|[^*]+", path)
    ]
    return map("".join, product(["/"], *choices))


def _stars(before: str, after: str) -> list[str]:
    if after in ("", "/"):
        return ["*"]
    if after.startswith("/"):
        return ["*/**" if before else "**"]
    return ["**/*"] if before[-1:] in ("", "/") else ["*", "*/**/*"]


def in_either_case(letter: str) -> str:
    other = letter.swapcase()
    if other != letter and len(other) == 1:
        return f"[{letter}{other}]"
    return "\\[" if letter == "[" else letter

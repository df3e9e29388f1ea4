"""Characters that Qt's text widgets would alter, swapped for visible ones that they keep."""

import re
from collections.abc import Iterable
from itertools import chain

_FRAGILE = re.compile("[\0\u2028\u2029\ud800-\udfff\ufdd0\ufdd1\ufeff\ufffc\ufffe\uffff]")
# Control pictures, shapes, then private use. Each is one UTF-16 unit, so columns stay in step.
_SYMBOLS = (range(0x2424, 0x23FF, -1), range(0x25A0, 0x2600), range(0xE000, 0xF900))


class StandIns:
    def __init__(self, texts: Iterable[list[str]]) -> None:
        whole = "".join(chain.from_iterable(texts))
        fragile = (
            sorted(set(_FRAGILE.findall(whole))) if not whole.isascii() or "\0" in whole else []
        )
        used = set(whole) if fragile else set()
        free = (symbol for symbol in chain(*_SYMBOLS) if chr(symbol) not in used)
        self._to_shown = dict(zip(map(ord, fragile), free, strict=False))
        self._to_real = {shown: real for real, shown in self._to_shown.items()}

    def shown(self, text: str) -> str:
        return text.translate(self._to_shown) if self._to_shown else text

    def real(self, text: str) -> str:
        return text.translate(self._to_real) if self._to_real else text


def utf16_column(text: str, column: int) -> int:
    """Qt counts in UTF-16 units, in which an emoji takes two."""
    return (
        column if text.isascii() else len(text[:column].encode("utf-16-le", "surrogatepass")) // 2
    )

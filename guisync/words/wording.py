"""Numbers and file names as people read them, shared by the window and the command line."""

import unicodedata
from collections.abc import Iterable

from guisync.words.language import counted, number_text, tr

_ESCAPES = {"\n": "\\n", "\r": "\\r", "\t": "\\t"}
# These reorder the text around them, so a name could pose as another.
_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """Spell out control characters and undecodable bytes, so that a name stays one inert line."""
    return text if text.isprintable() else "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    code = ord(character)
    if 0xDC80 <= code <= 0xDCFF:
        return f"\\x{code - 0xDC00:02x}"
    if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in _DIRECTION_MARKS:
        return _ESCAPES.get(character) or (f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}")
    return character


def quoted(text: str) -> str:
    return f"“{printable(text)}”"


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def listed(things: Iterable[str]) -> str:
    """As in "one, two and three"."""
    *others, last = list(things) or [""]
    return tr("{others} and {last}", others=", ".join(others), last=last) if others else last


def size_text(size: float) -> str:
    if size < 1000:
        return counted(int(size), "{n} byte", "{n} bytes")
    for unit in (tr("{n} kB"), tr("{n} MB"), tr("{n} GB"), tr("{n} TB")):  # noqa: B007 - kept
        size /= 1000
        if size < 999.5:
            break
    return unit.format(n=number_text(size, decimals=int(size < 9.95)))


def duration_text(seconds: float) -> str:
    if seconds < 59.5:
        return tr("{seconds} s", seconds=max(1, round(seconds)))
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours:
        return tr("{hours} h {minutes} min", hours=hours, minutes=minutes)
    return tr("{minutes} min", minutes=minutes)

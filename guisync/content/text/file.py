"""Text files taken apart into lines, so that putting them together gives the very same bytes."""

import codecs
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from guisync.content.text.encodings import marked_encoding
from guisync.words.language import tr

LARGEST_TEXT = 16 << 20
_LINE_ENDS = re.compile(r"(\r\n|\n|\r)")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WORD = re.compile(r"[\w\x80-\U0010ffff]+")
_FOREIGN = re.compile(r"[^\x00-\x7f]")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_SAMPLE = 64 << 10
# The likeliest first.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258"),
    *("cp932", "gbk", "big5", "cp949", "euc_jp", "cp874", "koi8_r"),
    *("iso8859_15", "iso8859_2", "mac_roman", "cp850", "cp437", "cp866"),
)
_ASCII, _LEGACY = "ascii", "legacy"


class Encoding(NamedTuple):
    codec: str
    marked: bool = False  # starts with a byte-order mark

    @property
    def unicode(self) -> bool:
        return self.codec.startswith("utf")

    @property
    def name(self) -> str:
        name = self.codec.upper().replace("CP125", "Windows-125").replace("_", "-")
        return tr("{name} with BOM", name=name) if self.marked else name

    @property
    def _errors(self) -> str:
        # Either way, what cannot be decoded comes back out as the bytes that it was.
        return "surrogatepass" if self.codec.startswith(("utf-16", "utf-32")) else "surrogateescape"

    def decode(self, data: bytes) -> str:
        return data.decode(self.codec, self._errors)[self.marked :]

    def encode(self, text: str) -> bytes:
        """Raises UnicodeEncodeError for a character that it cannot hold."""
        return ("\ufeff" * self.marked + text).encode(self.codec, self._errors)


UTF8 = Encoding("utf-8")


@dataclass(frozen=True)
class TextFile:
    """A final line end makes a last line that is empty. The last line's end is never written."""

    encoding: Encoding
    lines: list[str]
    ends: list[str]
    usual_end: str


def looks_like_text(head: bytes) -> bool:
    """Judged by the start of a file."""
    encoding = marked_encoding(head)
    sample = head[:4096].decode(encoding[0] if encoding else "latin-1", "replace")
    return (
        "\0" not in sample
        and len(_CONTROLS.findall(sample)) * 50 <= len(sample)
        and not sample.startswith("%PDF")
    )


def read_versions(versions: Sequence[bytes]) -> tuple[list[TextFile], bool] | None:
    """Decode versions of one file in step, so that equal text comes out equal. None if not text.

    The flag says that the versions are in different encodings, and that some of their letters are
    a guess: text that crosses from one to the other may come out wrong.
    """
    if not all(map(looks_like_text, versions)):
        return None
    encodings = [_evident_encoding(data) for data in versions]
    legacy = [data for data, e in zip(versions, encodings, strict=True) if e.codec == _LEGACY]
    try:
        known = [e.decode(data) for data, e in zip(versions, encodings, strict=True) if e.unicode]
    except UnicodeDecodeError:
        return None
    code_page = _code_page(legacy, known) if legacy else UTF8
    encodings = [code_page if encoding.codec == _LEGACY else encoding for encoding in encodings]
    pieces = [_LINE_ENDS.split(e.decode(data)) for data, e in zip(versions, encodings, strict=True)]
    usual = [
        max(ends, key=ends.__getitem__, default="") for ends in (Counter(p[1::2]) for p in pieces)
    ]
    fallback = next(filter(None, reversed(usual)), "\n")
    files = [
        TextFile(encoding, parts[::2], [*parts[1::2], end or fallback], end or fallback)
        for encoding, parts, end in zip(encodings, pieces, usual, strict=True)
    ]
    return files, _is_guesswork(files)


def _evident_encoding(data: bytes) -> Encoding:
    if found := marked_encoding(data):
        return Encoding(*found)
    if data.isascii():
        return Encoding(_ASCII)
    text = data.decode("utf-8", "replace")
    # A few stray bytes do not make it something else.
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return UTF8 if 4 * broken <= foreign else Encoding(_LEGACY)


def _code_page(legacy: list[bytes], known: list[str]) -> Encoding:
    """One for all the legacy versions: if it can be, one that the Unicode ones bear out."""
    words = {word for text in known for word in _foreign_words(text)}
    lines = b"\n".join(line for data in legacy for line in data.splitlines() if not line.isascii())
    sample = lines[:_SAMPLE]

    def agreement(codec: str) -> int:
        return len(words.intersection(_foreign_words(sample.decode(codec, "replace"))))

    best = max(_CODE_PAGES, key=agreement) if words else _CODE_PAGES[0]
    checked = bool(words) and agreement(best) > 0
    encoding = Encoding(best if checked else _guess(sample))
    try:
        lossless = all(encoding.encode(encoding.decode(data)) == data for data in legacy)
    except UnicodeError:
        lossless = False
    return encoding if lossless else Encoding(_CODE_PAGES[0])


def _foreign_words(text: str) -> list[str]:
    return [word for word in _WORD.findall(text) if not word.isascii()]


def _is_guesswork(files: list[TextFile]) -> bool:
    """Many code pages share some letters. So one that is right for "ó" may be wrong for "ż"."""
    if len({file.encoding.codec for file in files} - {_ASCII}) < 2:
        return _is_recoded(files)
    legacy, unicode = (
        {word for f in files if f.encoding.unicode is wanted for word in _words_in(f)}
        for wanted in (False, True)
    )
    # Only a word that is there in both encodings shows what its bytes stand for.
    shown = set("".join(legacy & unicode))
    a, b, *base = (file.encoding for file in files)
    crossing = "".join(legacy if merged_encoding(a, b, next(iter(base), None)).unicode else unicode)
    has_strays = any(_STRAY_BYTE.search(word) for word in unicode)
    return has_strays or any(not (sign.isascii() or sign in shown) for sign in set(crossing))


def _words_in(file: TextFile) -> list[str]:
    return _foreign_words("\n".join(line for line in file.lines if not line.isascii()))


def _is_recoded(files: list[TextFile]) -> bool:
    """Whether a side went from one code page to another, while the other wrote in the first."""
    if len(files) < 3 or any(file.encoding.unicode for file in files):
        return False
    a, b, base = (set(_words_in(file)) for file in files)

    def outlines(words: set[str]) -> set[str]:
        return {_FOREIGN.sub("?", word) for word in words}

    return any(
        base.isdisjoint(one) and outlines(base) & outlines(one) and other - base
        for one, other in ((a, b), (b, a))
        if a != b
    )


def _guess(sample: bytes) -> str:
    # Western text has an accent here and there, and guessing tends to go wrong on it.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) < 2 * len(runs):
        return _CODE_PAGES[0]
    from charset_normalizer import from_bytes

    found = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return codecs.lookup(found.encoding).name if found else _CODE_PAGES[0]


def merged_encoding(a: Encoding, b: Encoding, base: Encoding | None) -> Encoding:
    """The one that a side has changed to, if any. Plain ASCII fits any eight-bit encoding."""
    eight_bit = base and not base.codec.startswith(("utf-16", "utf-32"))
    sides = [
        Encoding(base.codec) if base and eight_bit and e.codec == _ASCII else e for e in (a, b)
    ]
    changed = [encoding for encoding in sides if encoding != base] or sides
    best = max(changed, key=lambda encoding: (encoding.unicode, encoding.codec != _ASCII, encoding))
    return UTF8 if best.codec == _ASCII else best

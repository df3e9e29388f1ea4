"""Decoding of the text files that people hand us, however their editor saved them."""

import codecs

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def decode_text(data: bytes) -> str:
    """Return the text with LF line ends. Raises UnicodeDecodeError if it is cut short."""
    if found := marked_encoding(data):
        text = data.decode(found[0])
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", "surrogateescape")
    # DOS tools end a file with Ctrl+Z, and some editors add a second mark to a first.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")


def marked_encoding(data: bytes) -> tuple[str, bool] | None:
    """The codec that the first bytes give away, and whether they do so by a byte-order mark."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec, True
    # UTF-16 without a mark: spaces, digits and line ends leave zeros in every other place.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > 8 * min(even, odd) and max(even, odd) * 16 >= len(data[:4096]):
        return "utf-16-le" if odd > even else "utf-16-be", False
    return None

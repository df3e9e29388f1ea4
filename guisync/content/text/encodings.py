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


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "surrogateescape"), error.end


codecs.register_error("guisync-cp1252", _as_windows_1252)


def decode_text(data: bytes) -> str:
    """The text with LF line ends. No stray byte changes how the rest is read.

    What is not UTF-8 is read as Windows-1252. Raises UnicodeDecodeError for broken UTF-16 or -32.
    """
    codec, _ = marked_encoding(data) or ("utf-8", False)
    text = data.decode(codec, "guisync-cp1252" if codec == "utf-8" else "strict")
    # DOS tools end a file with Ctrl+Z, and some editors add a second mark to a first.
    text = text.replace("\r\n", "\n").lstrip("\ufeff").rstrip("\x1a\0")
    # Among other line ends a lone CR is a character, as in the Mac's file "Icon\r".
    return text.replace("\r", "\n") if text.count("\r") > text.count("\n") else text


def marked_encoding(data: bytes) -> tuple[str, bool] | None:
    """The codec that the first bytes give away, and whether they do so by a byte-order mark."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec, True
    # UTF-16 without a mark: spaces, digits and line ends leave zeros in every other place.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    # One zero alone is a stray byte.
    if max(even, odd) > max(1, 8 * min(even, odd)) and max(even, odd) * 16 >= len(data[:4096]):
        return "utf-16-le" if odd > even else "utf-16-be", False
    return None

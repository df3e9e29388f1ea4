"""The text of Word and OpenDocument files, for showing how two of them differ.

It is run in a worker process.
"""

import io
import lzma
import zipfile
import zlib
from collections.abc import Sequence
from xml.parsers import expat

from guisync.content.formats.unreadable import TooLargeError, UnreadableError

LARGEST_UNPACKED = 64 << 20
# For each kind of file, the part that holds its text.
TEXT_PARTS = {".docx": "word/document.xml", ".odt": "content.xml"}
_PARAGRAPHS = ("w:p", "text:p", "text:h")
_BREAKS = {"w:tab": "\t", "w:br": " ", "text:tab": "\t", "text:s": " ", "text:line-break": " "}
# Text that is in the file but not in the document.
_UNSEEN = ("text:tracked-changes", "office:annotation", "mc:Fallback", "w:pPr")


def paragraphs_of_each(versions: Sequence[bytes], extension: str, limit: int) -> list[list[str]]:
    """Raises UnreadableError. `limit` is in bytes, unpacked."""
    return [_paragraphs(data, extension, limit) for data in versions]


def _paragraphs(data: bytes, extension: str, limit: int) -> list[str]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entry = archive.getinfo(TEXT_PARTS[extension])
            if entry.file_size > limit:
                raise TooLargeError
            with archive.open(entry) as part:
                return _Reader(word=extension == ".docx").read(part.read(limit))
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        LookupError,
        RuntimeError,
        EOFError,
        OSError,
        ValueError,
        OverflowError,
        lzma.LZMAError,
    ) as error:
        raise UnreadableError(str(error)) from None


class _Reader:
    def __init__(self, word: bool) -> None:
        self._word = word
        self._paragraphs: list[list[str]] = []
        self._open: list[list[str]] = []
        self._unseen = 0
        self._in_run = False

    def read(self, xml: bytes) -> list[str]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._refuse
        parser.Parse(xml, True)
        return [
            "".join(parts).replace("\n", " ").replace("\r", " ") for parts in self._paragraphs
        ] or [""]

    def _refuse(self, *_: object) -> None:
        raise ValueError  # neither format has one, and its entities could expand without end

    def _start(self, name: str, _: object) -> None:
        self._unseen += name in _UNSEEN
        self._in_run = name == "w:t"
        if self._unseen:
            return
        if name in _PARAGRAPHS:
            self._open.append([])
            self._paragraphs.append(self._open[-1])
        elif name in _BREAKS and self._open:
            self._open[-1].append(_BREAKS[name])

    def _end(self, name: str) -> None:
        if name in _PARAGRAPHS and not self._unseen:
            self._open.pop()
        self._unseen -= name in _UNSEEN
        self._in_run = False

    def _text(self, text: str) -> None:
        if self._open and not self._unseen and (self._in_run or not self._word):
            self._open[-1].append(text)

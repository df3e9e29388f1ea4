"""What a drive can hold, and so what a plan may ask of it."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from guisync.model.files import Kind
from guisync.model.paths import byte_length
from guisync.words.language import tr
from guisync.words.wording import quoted

WINDOWS_FORBIDDEN = '"*:<>?\\|' + "".join(map(chr, range(1, 32)))
_DEVICE_NAMES = frozenset(
    ["con", "prn", "aux", "nul", *(f"{port}{n}" for port in ("com", "lpt") for n in range(1, 10))]
)


@dataclass(frozen=True)
class Capabilities:
    writable: bool = True
    case_blind: bool = False
    # Takes a composed and a decomposed "é" for the same name.
    form_blind: bool = False
    # The step in which it stores modification times, in nanoseconds.
    tick: int = 1
    modes: bool = True
    links: bool = True
    inodes: bool = True
    # Whether it keeps a change time, which no program can set back.
    ctimes: bool = True
    # Whether we may set modification times.
    times: bool = True
    # Whether the holes in a sparse file take no room.
    holes: bool = True
    # Its stats hold part of the remote's own hash in place of a ctime.
    hash_in_stat: bool = False
    # It dates each write itself, so that no edit from outside keeps a file's time.
    dates_writes: bool = False
    # Reading any of a file means fetching all of it.
    slow_reads: bool = False
    # Whether it can copy a file of its own without that.
    copies: bool = True
    forbidden: str = ""
    # No trailing dot or space, and no device names.
    windows_names: bool = False
    unicode_only: bool = False
    # In UTF-16 units where `unicode_only`, otherwise in bytes.
    longest_name: int = 255
    largest_file: int | None = None

    @property
    def may_hide_edits(self) -> bool:
        return not (self.ctimes or self.hash_in_stat or self.dates_writes)

    @property
    def confuses_names(self) -> bool:
        return self.case_blind or self.form_blind

    def key(self, name: str) -> str:
        """Names with the same key cannot stand side by side on this drive."""
        if self.form_blind:
            name = composed(name)
        return name.lower() if self.case_blind else name

    def objection_to_name(self, name: str) -> str:
        """What the drive cannot hold about this name, or "" if it can."""
        for character in self.forbidden:
            if character in name:
                return tr("{character} in a name", character=quoted(character))
        if self.windows_names and name.endswith((".", " ")):
            return tr("a name that ends in a dot or a space")
        if self.windows_names and name.partition(".")[0].lower() in _DEVICE_NAMES:
            return tr("this name, which Windows reserves")
        try:
            length = len(name.encode("utf-16-le")) // 2 if self.unicode_only else byte_length(name)
        except UnicodeEncodeError:
            return tr("a name that is not valid Unicode")
        return tr("a name this long") if length > self.longest_name else ""

    def holds_names(self, names: Collection[str]) -> bool:
        """Side by side, and with no objection to any. Most folders can be told at a glance."""
        if self.confuses_names and len(set(map(self.key, names))) < len(names):
            return False
        joined = "/".join(names)
        if joined.isascii() and not self.windows_names:
            longest = max(map(len, names), default=0)
            return longest <= self.longest_name and not any(c in joined for c in self.forbidden)
        return not any(map(self.objection_to_name, names))

    def objection_to_content(self, kind: Kind, size: int) -> str:
        if kind is Kind.LINK and not self.links:
            return tr("symbolic links")
        if self.largest_file is not None and size > self.largest_file:
            return tr("a file this large")
        return ""


def composed(name: str) -> str:
    return name if name.isascii() else unicodedata.normalize("NFC", name)

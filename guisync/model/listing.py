"""A folder's listing, and its digest. The scan and the index must work that out alike."""

import marshal
import stat
import sys
from typing import Any

import xxhash

from guisync.model.files import Kind, Record
from guisync.model.paths import Name

# Name, st_mode, size, mtime, ctime, inode; with 0 for what does not count. It is a plain tuple
# because `marshal` takes no other.
DirEntry = tuple[Name, int, int, int, int, int]
# Digests made under another flavour are worked out again.
FLAVOUR = f"2 {sys.version_info[:2]}"
TYPE_BITS = 0o170000
# Of a file whose content is only in the cloud. No file that is listed has this type.
PLACEHOLDER_TYPE = 0o160000
# In place of a mode. Nothing on disk has it, so the folder is looked at.
WAS_IGNORED = -1
_TYPES = {Kind.FILE: stat.S_IFREG, Kind.FOLDER: stat.S_IFDIR, Kind.LINK: stat.S_IFLNK}


class Listing:
    """Packed, at about 70 bytes an entry."""

    def __init__(self, entries: list[DirEntry]) -> None:
        self._packed = marshal.dumps(entries, 2)

    def entries(self) -> list[DirEntry]:
        entries: list[DirEntry] = marshal.loads(self._packed)
        return entries


def listing_digest(entries: list[Any]) -> bytes:
    # Version 2 of marshal writes equal values alike, whichever objects hold them.
    return xxhash.xxh3_128_digest(marshal.dumps(entries, 2))


def entry_of(record: Record, modes: bool) -> DirEntry:
    """What a scan would list, had nothing changed. `modes` is whether the drive has permissions."""
    mode = _TYPES[record.kind]
    if record.ignored:
        mode = WAS_IGNORED
    elif modes and record.mode and mode != stat.S_IFLNK:
        mode |= record.mode
    size, mtime, ctime, inode = record.stat
    return record.name, mode, size, mtime, ctime, inode

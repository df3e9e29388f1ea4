"""The digest of a folder's listing. The scan and the index must work it out alike."""

import marshal
import sys
from typing import Any

import xxhash

# Name, st_mode, size, mtime, ctime, inode; with 0 for what does not count.
DirEntry = tuple[str, int, int, int, int, int]
# Digests made under another flavour are worked out again.
FLAVOUR = f"2 {sys.version_info[:2]}"


def listing_digest(entries: list[Any]) -> bytes:
    # Version 2 of marshal writes equal values alike, whichever objects hold them.
    return xxhash.xxh3_128_digest(marshal.dumps(entries, 2))

"""The files of an SQLite database. What is in a sidecar makes sense only beside its own one."""

from collections.abc import Iterable

HEADER = b"SQLite format 3\0"
WAL, JOURNAL, SHARED_MEMORY = "-wal", "-journal", "-shm"
SIDECARS = (WAL, JOURNAL)

_SMALLEST_PAGE = 512
_SHARED_MEMORY_PAGE = 32 << 10
_NEW_SHARED_MEMORY = 3  # bytes


def has_whole_pages(size: int) -> bool:
    return size % _SMALLEST_PAGE == 0


def has_sidecars(names: Iterable[str]) -> bool:
    """By their names alone, and quickly."""
    joined = "/".join(names) + "/"
    return f"{WAL}/" in joined or f"{JOURNAL}/" in joined


def is_shared_memory(name: str, size: int) -> bool:
    """It is only for the programs that have the database open, and is made anew by the first."""
    fits = size % _SHARED_MEMORY_PAGE == 0 or size == _NEW_SHARED_MEMORY
    return fits and name.endswith(SHARED_MEMORY)

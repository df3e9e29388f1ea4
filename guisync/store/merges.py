"""What merging needs to remember: the last synced content of text files, and unfinished merges."""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any

from guisync.store.database import Database, pack, unpack

_BASES = (
    """
    CREATE TABLE bases (digest BLOB NOT NULL UNIQUE, worth INTEGER NOT NULL, packed BLOB NOT NULL);
    CREATE INDEX bases_by_worth ON bases (worth)
    """,
)
_DRAFTS = ("CREATE TABLE drafts (name TEXT NOT NULL UNIQUE, packed BLOB NOT NULL)",)
BASE_BUDGET = 256 << 20  # bytes, compressed, for all pairs together
_DRAFTS_KEPT = 200


class BaseStore:
    """Contents by digest. Over the budget, the superseded go first, then the oldest files."""

    def __init__(self, path: str) -> None:
        self._database = Database(path, _BASES)

    def close(self) -> None:
        self._database.close()

    def content(self, digest: bytes) -> bytes | None:
        with self._database.reading() as db:
            found = db.execute("SELECT packed FROM bases WHERE digest = ?", (digest,)).fetchone()
        try:
            return zlib.decompress(found[0]) if found else None
        except (zlib.error, TypeError):
            return None

    def add(
        self, contents: Iterable[tuple[bytes, int, bytes]], superseded: Sequence[bytes]
    ) -> None:
        """Each content comes as (digest, the file's mtime, data)."""
        with self._database.writing() as db:
            db.executemany(
                "UPDATE bases SET worth = 0 WHERE digest = ?", ((d,) for d in superseded)
            )
            db.executemany(
                "INSERT INTO bases VALUES (?, ?, ?) ON CONFLICT (digest) "
                "DO UPDATE SET worth = max(worth, excluded.worth)",
                ((digest, mtime, zlib.compress(data, 1)) for digest, mtime, data in contents),
            )
            pages, free, size = (
                db.execute(f"PRAGMA {p}").fetchone()[0]
                for p in ("page_count", "freelist_count", "page_size")
            )
            excess, doomed = (pages - free) * size - BASE_BUDGET, []
            for row, length in db.execute("SELECT rowid, length(packed) FROM bases ORDER BY worth"):
                if excess <= 0:
                    break
                doomed.append((row,))
                excess -= length
            db.executemany("DELETE FROM bases WHERE rowid = ?", doomed)


class DraftStore:
    def __init__(self, path: str) -> None:
        self._database = Database(path, _DRAFTS)
        self.notice = self._database.notice

    def close(self) -> None:
        self._database.close()

    def draft(self, name: str) -> dict[str, Any] | None:
        with self._database.reading() as db:
            found = db.execute("SELECT packed FROM drafts WHERE name = ?", (name,)).fetchone()
            return dict(unpack(found[0])) if found else None

    def save(self, name: str, draft: dict[str, Any]) -> None:
        with self._database.writing() as db:
            db.execute("INSERT OR REPLACE INTO drafts VALUES (?, ?)", (name, pack(draft)))
            oldest = "SELECT rowid FROM drafts ORDER BY rowid DESC LIMIT -1 OFFSET ?"
            db.execute(f"DELETE FROM drafts WHERE rowid IN ({oldest})", (_DRAFTS_KEPT,))

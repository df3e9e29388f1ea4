"""For each folder of an index, digests of its records. They are only a cache."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import attrgetter

from guisync.model.files import Kind, Record
from guisync.model.grouping import grouped
from guisync.model.listing import entry_of, listing_digest
from guisync.model.vectors import VersionVector

_FOLDERS_AT_ONCE = 1000


def outdate(db: sqlite3.Connection, item_ids: list[int], parents: set[int]) -> None:
    """For the folders that these items are in now, and for those they are about to be in."""
    query = "SELECT DISTINCT parent FROM items WHERE id IN (SELECT value FROM json_each(?))"
    parents = parents.union(parent for (parent,) in db.execute(query, (json.dumps(item_ids),)))
    db.executemany("INSERT OR REPLACE INTO summaries (id) VALUES (?)", ((p,) for p in parents))


def outdate_all(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM summaries")
    db.execute("INSERT INTO summaries (id) SELECT DISTINCT parent FROM items")


def empty_among(db: sqlite3.Connection, folder_ids: Iterable[int]) -> set[int]:
    query = (
        "SELECT value FROM json_each(?) "
        "WHERE NOT EXISTS (SELECT 1 FROM items WHERE items.parent = value)"
    )
    return {folder for (folder,) in db.execute(query, (json.dumps(list(folder_ids)),))}


def by_folder(records: Iterable[Record]) -> dict[int, list[Record]]:
    return grouped(records, attrgetter("parent"))


def store(db: sqlite3.Connection, folders: dict[int, list[Record]], modes: bool) -> None:
    """Each folder must come with all that it holds."""
    db.executemany(
        "INSERT OR REPLACE INTO summaries VALUES (?, ?, ?, ?, ?)",
        [
            (folder, *_summary(present, modes))
            for folder, records in folders.items()
            if (present := [record for record in records if not record.gone])
        ],
    )


def take_outdated(db: sqlite3.Connection) -> list[list[int]]:
    """The folders to `store` again, some at a time. One with nothing in it gets no summary."""
    ids = [folder for (folder,) in db.execute("SELECT id FROM summaries WHERE listing IS NULL")]
    db.execute("DELETE FROM summaries WHERE listing IS NULL")
    return [ids[i : i + _FOLDERS_AT_ONCE] for i in range(0, len(ids), _FOLDERS_AT_ONCE)]


@lru_cache(maxsize=256)
def _digest_of(vectors: tuple[VersionVector, ...]) -> bytes:
    return listing_digest([vectors])


def _summary(records: Sequence[Record], modes: bool) -> tuple[bytes, int, int, bytes]:
    listing = sorted([entry_of(record, modes) for record in records])
    agreement = sorted([(r.id, _digest_of(r.vectors), r.stat.size, r.mode) for r in records])
    kinds = [record.kind for record in records]
    file = Kind.FILE
    size = sum([record.stat.size for record in records if record.kind is file])
    files = len(kinds) - kinds.count(Kind.FOLDER)
    return listing_digest(listing), files, size, listing_digest(agreement)

"""For each folder of an index, digests of its rows. They are a cache: the rows are the truth."""

import json
import sqlite3
import stat
from itertools import groupby
from typing import Any

from guisync.content.listing import listing_digest
from guisync.planning.model import Kind
from guisync.store.database import name_from_blob

_TYPES = (stat.S_IFREG, stat.S_IFDIR, stat.S_IFLNK)
_FILE, _LINK = int(Kind.FILE), int(Kind.LINK)


def outdate(db: sqlite3.Connection, item_ids: list[int], parents: set[int]) -> None:
    """For the folders that these items are in now, and for those they are about to be in."""
    query = "SELECT DISTINCT parent FROM items WHERE id IN (SELECT value FROM json_each(?))"
    parents = parents.union(parent for (parent,) in db.execute(query, (json.dumps(item_ids),)))
    db.executemany("INSERT OR REPLACE INTO summaries (id) VALUES (?)", ((p,) for p in parents))


def outdate_all(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM summaries")
    db.execute("INSERT INTO summaries (id) SELECT DISTINCT parent FROM items")


def refresh(db: sqlite3.Connection, modes: bool) -> None:
    """A folder with nothing in it has no summary."""
    stamps = {
        number: listing_digest([(text,)]) for number, text in db.execute("SELECT * FROM histories")
    }
    found = db.execute(
        "SELECT parent, name, kind, mode, size, mtime, ctime, inode, ignored, id, histories "
        "FROM items "
        "WHERE parent IN (SELECT id FROM summaries WHERE listing IS NULL) AND NOT gone ORDER "
        "BY parent"
    )
    summaries = [
        _summary(folder, list(rows), stamps, 0o777 if modes else 0)
        for folder, rows in groupby(found, lambda row: row[0])
    ]
    db.execute("DELETE FROM summaries WHERE listing IS NULL")
    db.executemany("INSERT INTO summaries VALUES (?, ?, ?, ?, ?)", summaries)


def _summary(
    folder: int, rows: list[Any], stamps: dict[int, bytes], mask: int
) -> tuple[int, bytes, int, int, bytes]:
    # A row that was ignored gets a mode that nothing on disk has, so that it is looked at.
    listing = [
        (
            name_from_blob(r[1]),
            -1 if r[8] else _TYPES[r[2]] | (0 if r[2] == _LINK else (r[3] or 0) & mask),
            *r[4:8],
        )
        for r in rows
    ]
    listing.sort()
    agreement = sorted((r[9], stamps[r[10]], r[4], r[3]) for r in rows)
    files, size = (
        sum(r[2] in (_FILE, _LINK) for r in rows),
        sum(r[4] for r in rows if r[2] == _FILE),
    )
    return folder, listing_digest(listing), files, size, listing_digest(agreement)

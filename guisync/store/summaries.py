"""For each folder of an index, digests of its records. They are only a cache."""

import json
import sqlite3
import stat

from guisync.model.files import Kind
from guisync.model.listing import WAS_IGNORED, listing_digest
from guisync.model.vectors import Vectors
from guisync.store.database import name_from_blob

_FILE, _FOLDER = int(Kind.FILE), int(Kind.FOLDER)
# The fourth column is the mode as `entry_of` has it.
_CHILDREN = f"""
    SELECT id, kind, name,
        CASE WHEN ignored THEN {WAS_IGNORED} WHEN kind = {Kind.LINK} THEN {stat.S_IFLNK}
        ELSE iif(kind, {stat.S_IFDIR}, {stat.S_IFREG}) | (ifnull(mode, 0) & ?) END,
        size, mtime, ctime, inode, mode & 511, histories
    FROM items WHERE parent = ? AND NOT gone
"""


def outdate(db: sqlite3.Connection, item_ids: list[int], parents: set[int]) -> None:
    """For the folders that these items are in now, and for those they are about to be in."""
    query = "SELECT DISTINCT parent FROM items WHERE id IN (SELECT value FROM json_each(?))"
    parents = parents.union(parent for (parent,) in db.execute(query, (json.dumps(item_ids),)))
    db.executemany("INSERT OR REPLACE INTO summaries (id) VALUES (?)", ((p,) for p in parents))


def outdate_all(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM summaries")
    db.execute("INSERT INTO summaries (id) SELECT DISTINCT parent FROM items")


def refresh(db: sqlite3.Connection, vectors: dict[int, Vectors], modes: bool) -> None:
    """Work out those that are outdated. A folder with nothing in it gets none."""
    folders = [folder for (folder,) in db.execute("SELECT id FROM summaries WHERE listing IS NULL")]
    db.execute("DELETE FROM summaries WHERE listing IS NULL")
    stamps = {number: listing_digest([triple]) for number, triple in vectors.items()}
    for folder in folders:
        if rows := db.execute(_CHILDREN, (0o777 if modes else 0, folder)).fetchall():
            listing, agreement, files, total = [], [], 0, 0
            for item_id, kind, name, listed_mode, size, mtime, ctime, inode, mode, vector in rows:
                listing.append((name_from_blob(name), listed_mode, size, mtime, ctime, inode))
                agreement.append((item_id, stamps[vector], size, mode))
                files += kind != _FOLDER
                total += size if kind == _FILE else 0
            digests = listing_digest(sorted(listing)), listing_digest(sorted(agreement))
            db.execute(
                "INSERT INTO summaries VALUES (?, ?, ?, ?, ?)",
                (folder, digests[0], files, total, digests[1]),
            )

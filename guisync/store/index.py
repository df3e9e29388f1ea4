"""A replica's index: its records, its counter, its hash cache and a running batch's journal."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from functools import cache, partial
from itertools import chain
from typing import Any

from guisync.model.files import ROOT_ID, Kind, Record, Stat
from guisync.model.listing import FLAVOUR
from guisync.model.paths import DEEPEST_PATH, parent_path
from guisync.model.plain import json_text, reader_of
from guisync.model.steps import Unit
from guisync.model.survey import Indexed, Summary
from guisync.model.vectors import Vectors, VersionVector
from guisync.store import summaries
from guisync.store.database import Database, name_from_blob, name_to_blob

_MIGRATIONS = (
    """
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE histories (id INTEGER PRIMARY KEY, stamps TEXT NOT NULL UNIQUE);
    CREATE TABLE items (
        id INTEGER PRIMARY KEY, kind INTEGER NOT NULL, parent INTEGER NOT NULL, name BLOB NOT NULL,
        size INTEGER NOT NULL, mtime INTEGER NOT NULL, ctime INTEGER NOT NULL,
        inode INTEGER NOT NULL, digest BLOB, mode INTEGER, histories INTEGER NOT NULL,
        gone INTEGER NOT NULL, ignored INTEGER NOT NULL, run INTEGER NOT NULL
    );
    CREATE INDEX items_by_parent ON items (parent);
    CREATE INDEX folders ON items (id) WHERE kind = 1;
    CREATE TABLE summaries (
        id INTEGER PRIMARY KEY, listing BLOB, files INTEGER, size INTEGER, agreement BLOB
    );
    CREATE INDEX deletions ON items (run) WHERE gone;
    CREATE TABLE moves (
        id INTEGER NOT NULL, old BLOB NOT NULL, new BLOB NOT NULL, at REAL NOT NULL
    );
    CREATE TABLE aliases (id INTEGER PRIMARY KEY, replaced_by INTEGER NOT NULL);
    CREATE TABLE digests (
        path BLOB PRIMARY KEY, size INTEGER NOT NULL, mtime INTEGER NOT NULL,
        ctime INTEGER NOT NULL, inode INTEGER NOT NULL, digest BLOB NOT NULL
    )
    """,
)
_NONSENSE = (
    "SELECT 1 FROM items WHERE kind NOT IN (0, 1, 2)",
    "SELECT 1 FROM items WHERE histories NOT IN (SELECT id FROM histories)",
    "SELECT 1 FROM summaries WHERE listing IS NOT NULL AND (files IS NULL OR size IS NULL)",
    "SELECT 1 FROM facts WHERE NOT json_valid(value)",
    "SELECT 1 FROM histories WHERE NOT json_valid(stamps) OR json_array_length(stamps) != 3",
)
_SOUND_ITEM = """
    typeof(parent) = 'integer' AND typeof(size) = 'integer' AND typeof(mtime) = 'integer'
    AND typeof(ctime) = 'integer' AND typeof(inode) = 'integer'
    AND typeof(digest) IN ('blob', 'null') AND typeof(mode) IN ('integer', 'null')
"""
_SOUND_SUMMARY = "listing IS NULL OR typeof(listing) || typeof(files + size) = 'blobinteger'"
_MOVES_KEPT = 100_000
_RECORDS_A_STATEMENT = 64
_KINDS = (Kind.FILE, Kind.FOLDER, Kind.LINK)


class Index:
    def __init__(self, path: str) -> None:
        self._database = Database(path, _MIGRATIONS, _NONSENSE)
        self.notice = self._database.notice

    def close(self) -> None:
        self._database.close()

    def fact(self, name: str, default: Any) -> Any:
        """A stored value, of the same type as the default."""
        with self._database.reading() as db:
            found = db.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
            return type(default)(json.loads(found[0])) if found else default

    def set_facts(self, **facts: object) -> None:
        with self._database.writing() as db:
            _set_facts(db, facts)

    def forget_all(self, **facts: object) -> None:
        """Every record. These facts are set in the same stroke."""
        with self._database.writing() as db:
            db.execute("DELETE FROM items")
            summaries.outdate_all(db)
            _set_facts(db, facts)

    def folders(self) -> Indexed:
        query = f"SELECT id, listing, files, size, agreement, {_SOUND_SUMMARY} FROM summaries"
        listings: dict[int, Summary | None] = {}
        agreements = {}
        with self._database.reading() as db:
            for folder, listing, files, size, agreement, sound in db.execute(query):
                _check(sound)
                listings[folder] = Summary(listing, files, size) if listing else None
                agreements[folder] = agreement
        hashes = self.cached_digests()
        # A cached hash is of a file that the index does not describe, whatever its stat says.
        unsettled = frozenset(map(parent_path, hashes))
        return Indexed(self._records("kind = 1"), listings, agreements, hashes, unsettled)

    def records(self, ids: list[int], parents: list[int]) -> list[Record]:
        """Those with these ids, and those in these folders."""
        among = "IN (SELECT value FROM json_each(?))"
        return self._records(f"id {among} OR parent {among}", json.dumps(ids), json.dumps(parents))

    def records_of_size(self, sizes: list[int]) -> list[Record]:
        condition = (
            "size IN (SELECT value FROM json_each(?)) AND kind = 0 AND NOT (gone OR ignored)"
        )
        return self._records(condition, json.dumps(sizes))

    def some_files(self, count: int) -> dict[str, Stat]:
        """By path, from all over the tree."""
        query = """
            WITH RECURSIVE climbing (above, path, size, mtime, depth) AS (
                SELECT * FROM (
                    SELECT parent, name, size, mtime, 0 FROM items
                    WHERE kind = 0 AND NOT gone ORDER BY id % 1009 LIMIT ?
                )
                UNION ALL
                SELECT parent, name || '/' || path, climbing.size, climbing.mtime, depth + 1
                FROM climbing JOIN items ON items.id = above WHERE depth < ?
            )
            SELECT CAST(path AS BLOB), size, mtime FROM climbing WHERE above = 0
        """
        with self._database.reading() as db:
            return {
                name_from_blob(path): Stat(int(size), int(mtime), 0, 0)
                for path, size, mtime in db.execute(query, (count, DEEPEST_PATH))
            }

    def _records(self, condition: str, *values: object) -> list[Record]:
        query = f"""
            SELECT id, kind, parent, name, size, mtime, ctime, inode, digest, mode & 511,
                histories, gone, ignored, {_SOUND_ITEM}
            FROM items WHERE {condition}
        """
        records = []
        with self._database.reading() as db:
            known = _vectors(db)
            for row in db.execute(query, values):
                item_id, kind, parent, name, *stat, digest, mode, vectors, gone, ignored, sound = (
                    row
                )
                _check(sound)
                records.append(
                    Record(
                        item_id,
                        _KINDS[kind],
                        parent,
                        name_from_blob(name),
                        Stat(*stat),
                        digest,
                        mode,
                        known[vectors],
                        bool(gone),
                        bool(ignored),
                    )
                )
        return records

    def counters_seen(self) -> dict[str, int]:
        """For each replica, its highest counter in any stamp here."""
        with self._database.reading() as db:
            stamps = {s for triple in _vectors(db).values() for vector in triple for s in vector}
            return dict(sorted(stamps))

    def save_records(
        self, records: Sequence[Record], forget: Sequence[int] = (), *, end_batch: bool = False
    ) -> None:
        run = self.fact("counter", 0)
        with self._database.writing() as db:
            ids = [*forget, *[record.id for record in records]]
            summaries.outdate(db, ids, {record.parent for record in records})
            _insert(db, records, run)
            db.executemany("DELETE FROM items WHERE id = ?", ((i,) for i in forget))
            if end_batch:
                db.execute("DELETE FROM facts WHERE name = 'journal'")

    def begin_batch(self, units: list[Unit]) -> None:
        self.set_facts(journal=units)

    def unfinished_batch(self) -> list[Unit]:
        journal = self.fact("journal", [])
        with self._database.reading():
            units: list[Unit] = reader_of(list[Unit])(journal) if journal else []
            for step in chain.from_iterable(units):
                step.files_inside()  # here, where a failure counts as damage
        return units

    def forget_deletions(self, up_to_run: int) -> None:
        with self._database.writing() as db:
            db.execute("DELETE FROM items WHERE gone AND run <= ?", (up_to_run,))

    def note_moves(self, moves: Sequence[tuple[int, str, str, float]]) -> None:
        with self._database.writing() as db:
            plain = ((i, name_to_blob(old), name_to_blob(new), at) for i, old, new, at in moves)
            db.executemany("INSERT INTO moves VALUES (?, ?, ?, ?)", plain)
            db.execute(
                "DELETE FROM moves WHERE rowid <= (SELECT max(rowid) FROM moves) - ?",
                (_MOVES_KEPT,),
            )

    def moves(self, item: int | None = None) -> list[tuple[int, str, str, float]]:
        """Of one item, or of all."""
        query = "SELECT id, old, new, at FROM moves WHERE id = coalesce(?, id) ORDER BY rowid"
        with self._database.reading() as db:
            return [
                (int(item), name_from_blob(old), name_from_blob(new), float(at))
                for item, old, new, at in db.execute(query, (item,))
            ]

    def record_at(self, path: str) -> Record | None:
        found, folder = [], ROOT_ID
        for name in map(name_to_blob, path.split("/")):
            if not (found := self._records("parent = ? AND name = ? AND NOT gone", folder, name)):
                return None
            folder = found[0].id
        return found[0]

    def distrust_inodes(self) -> None:
        with self._database.writing() as db:
            db.execute("UPDATE items SET inode = 0, ctime = min(ctime, 0)")
            db.execute("DELETE FROM digests")
            summaries.outdate_all(db)

    def aliases(self) -> dict[int, int]:
        with self._database.reading() as db:
            return {int(old): int(new) for old, new in db.execute("SELECT * FROM aliases")}

    def unify(self, aliases: dict[int, int]) -> None:
        """Store the aliases, and give records the id that replaces theirs unless it is taken."""
        with self._database.writing() as db:
            db.executemany("INSERT OR REPLACE INTO aliases VALUES (?, ?)", aliases.items())
            for old, new in aliases.items():
                if db.execute(
                    "UPDATE OR IGNORE items SET id = ? WHERE id = ?", (new, old)
                ).rowcount:
                    db.execute("UPDATE items SET parent = ? WHERE parent = ?", (new, old))
            summaries.outdate_all(db)

    def cached_digests(self) -> dict[str, tuple[Stat, bytes]]:
        """Hashes of files that the records do not describe (yet), by path."""
        with self._database.reading() as db:
            found = db.execute("SELECT * FROM digests")
            return {name_from_blob(path): (Stat(*s), bytes(digest)) for path, *s, digest in found}

    def replace_cached_digests(self, digests: dict[str, tuple[Stat, bytes]]) -> None:
        with self._database.writing() as db:
            db.execute("DELETE FROM digests")
            db.executemany(
                "INSERT INTO digests VALUES (?,?,?,?,?,?)",
                ((name_to_blob(path), *stat, digest) for path, (stat, digest) in digests.items()),
            )

    def forget_cached_digests(self, paths: Iterable[str]) -> None:
        """Those at these paths, and inside them."""
        # "0" is the character after "/".
        bounds = ((top, top + b"/", top + b"0") for top in map(name_to_blob, paths))
        with self._database.writing() as db:
            db.executemany("DELETE FROM digests WHERE path = ? OR (path > ? AND path < ?)", bounds)

    def refresh_summaries(self, modes: bool) -> None:
        flavour = f"{FLAVOUR} {modes}"
        foreign = self.fact("flavour", "") != flavour
        with self._database.reading() as db:
            outdated = db.execute("SELECT 1 FROM summaries WHERE listing IS NULL").fetchone()
        if foreign or outdated:
            with self._database.reading(), self._database.writing() as db:
                if foreign:
                    summaries.outdate_all(db)
                    _set_facts(db, {"flavour": flavour})
                summaries.refresh(db, _vectors(db), modes)

    def drop_unused_vectors(self) -> None:
        with self._database.writing() as db:
            db.execute("DELETE FROM histories WHERE id NOT IN (SELECT histories FROM items)")


def _check(sound: bool) -> None:
    if not sound:
        raise TypeError("a stored value has the wrong type")


def _set_facts(db: sqlite3.Connection, facts: dict[str, object]) -> None:
    values = [(name, json_text(value)) for name, value in facts.items()]
    db.executemany("INSERT OR REPLACE INTO facts VALUES (?, ?)", values)


def _insert(db: sqlite3.Connection, records: Sequence[Record], run: int) -> None:
    vector_id, latest, latest_id = cache(partial(_vector_id, db)), None, 0
    # Only int and bytearray are bound without a detour, and a statement costs more than a record.
    one = "(?,?,?,?,?,?,?,?,nullif(?,0),nullif(?,-1),?,?,?,?)"
    for start in range(0, len(records), _RECORDS_A_STATEMENT):
        values: list[int | bytearray] = []
        part = records[start : start + _RECORDS_A_STATEMENT]
        for item_id, kind, parent, name, stat, digest, mode, vectors, gone, ignored in part:
            if vectors is not latest:
                latest, latest_id = vectors, vector_id(vectors)
            values += (item_id, int(kind), parent, bytearray(name, "utf-8", "surrogateescape"))
            values += stat
            values += (bytearray(digest) if digest else 0, -1 if mode is None else mode)
            values += (latest_id, int(gone), int(ignored), run)
        db.execute(f"INSERT OR REPLACE INTO items VALUES {','.join([one] * len(part))}", values)


def _vectors(db: sqlite3.Connection) -> dict[int, Vectors]:
    read = reader_of(Vectors)
    return {i: read(json.loads(text)) for i, text in db.execute("SELECT * FROM histories")}


def _vector_id(db: sqlite3.Connection, vectors: tuple[VersionVector, ...]) -> int:
    text = json.dumps(vectors)
    db.execute("INSERT OR IGNORE INTO histories (stamps) VALUES (?)", (text,))
    return int(db.execute("SELECT id FROM histories WHERE stamps = ?", (text,)).fetchone()[0])

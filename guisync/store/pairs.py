"""The pairs that this computer knows, and its own settings."""

import json
from dataclasses import asdict, replace
from typing import Any

from guisync.model.location import locations_of
from guisync.model.options import Options
from guisync.model.pair import Pair, PairState
from guisync.store.database import Database, name_from_blob, name_to_blob

_MIGRATIONS = (
    """
    CREATE TABLE pairs (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name BLOB NOT NULL, a BLOB NOT NULL, b BLOB NOT NULL,
        options TEXT NOT NULL, state TEXT NOT NULL
    );
    CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)
    """,
    # Pairs from before there was thinning keep their old versions as they always have.
    """
    UPDATE pairs SET options = json_set(options, '$.thin_versions', json('false'))
    WHERE json_valid(options)
    """,
)
_NONSENSE = (
    "SELECT 1 FROM pairs WHERE NOT (json_valid(options) AND json_valid(state))",
    "SELECT 1 FROM pairs WHERE json_type(options) != 'object'",
    "SELECT 1 FROM pairs WHERE json_type(state, '$.uuids') IS NOT 'array'",
    "SELECT 1 FROM settings WHERE NOT json_valid(value)",
)


class PairStore:
    def __init__(self, path: str) -> None:
        self._database = Database(path, _MIGRATIONS, _NONSENSE)
        self.notice, self.is_new = self._database.notice, self._database.is_new

    def close(self) -> None:
        self._database.close()

    def all(self) -> list[Pair]:
        with self._database.reading() as db:
            return [_pair(*row) for row in db.execute("SELECT * FROM pairs ORDER BY id")]

    def save(self, pair: Pair) -> Pair:
        names = map(name_to_blob, (pair.name, *pair.locations))
        values = (pair.id, *names, json.dumps(pair.options.plain()), json.dumps(asdict(pair.state)))
        with self._database.writing() as db:
            stored = db.execute("INSERT OR REPLACE INTO pairs VALUES (?,?,?,?,?,?)", values)
            return replace(pair, id=stored.lastrowid)

    def save_state(self, pair_id: int, state: PairState) -> None:
        with self._database.writing() as db:
            db.execute(
                "UPDATE pairs SET state = ? WHERE id = ?", (json.dumps(asdict(state)), pair_id)
            )

    def setting(self, name: str) -> str:
        with self._database.reading() as db:
            found = db.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
            return str(json.loads(found[0])) if found else ""

    def save_setting(self, name: str, value: str) -> None:
        with self._database.writing() as db:
            db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))

    def remove(self, pair_id: int) -> None:
        with self._database.writing() as db:
            db.execute("DELETE FROM pairs WHERE id = ?", (pair_id,))


def _pair(pair_id: int, name: bytes, a: bytes, b: bytes, options: str, state: str) -> Pair:
    plain: dict[str, Any] = dict(json.loads(state))
    plain.update({name: tuple(plain.get(name, ())) for name in ("cards", "first_left_out")})
    return Pair(
        name_from_blob(name),
        locations_of(name_from_blob(a), name_from_blob(b)),
        Options.from_plain(dict(json.loads(options))),
        PairState(tuple(plain.pop("uuids")), **plain),
        pair_id,
    )

"""Telling whether a database is really damaged, without the code that has just failed on it."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing

_VERDICTS = ("SQLITE_CORRUPT", "SQLITE_NOTADB")
_SCHEMA = "SELECT type, name, sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%' ORDER BY name"


class DamagedValueError(ValueError):
    """A stored value has failed its own checksum."""


def proves_damage(error: Exception) -> bool:
    name = getattr(error, "sqlite_errorname", "")
    return isinstance(error, DamagedValueError) or name.startswith(_VERDICTS)


def migrate(db: sqlite3.Connection, scripts: Sequence[str]) -> None:
    for script in scripts:
        for statement in script.split(";"):
            db.execute(statement)


def is_damaged(db: sqlite3.Connection, migrations: Sequence[str], nonsense: Sequence[str]) -> bool:
    """By its pages, its tables, the types of its values, and the queries that find `nonsense`."""
    try:
        if db.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
            return True
        (version,) = db.execute("PRAGMA user_version").fetchone()
        with closing(sqlite3.connect(":memory:")) as model:
            migrate(model, migrations[: max(0, version)])
            if db.execute(_SCHEMA).fetchall() != model.execute(_SCHEMA).fetchall():
                return True
            queries = [*_wrong_types(model), *(nonsense if version == len(migrations) else ())]
        return any(db.execute(query).fetchone() for query in queries)
    except sqlite3.Error as error:
        return proves_damage(error)


def _wrong_types(model: sqlite3.Connection) -> list[str]:
    columns = model.execute(
        "SELECT t.name, c.name, lower(c.type) FROM sqlite_master t, pragma_table_info(t.name) c "
        "WHERE t.type = 'table' AND c.type != ''"
    )
    return [
        f"SELECT 1 FROM {table} WHERE typeof({column}) NOT IN ('{kind}', 'null')"
        for table, column, kind in columns
    ]

"""A versioned SQLite file whose failures come out as errors for people."""

import json
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from guisync.errors import DamagedStateError, NewerFormatError, StoppedError
from guisync.language import tr
from guisync.turns import json_text
from guisync.wording import quoted

_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR", "SQLITE_MISMATCH")


class Database:
    """`migrations[n]` is the script that takes the file from format n to n + 1."""

    def __init__(self, path: str, migrations: Sequence[str]) -> None:
        self.path = path
        # What to tell the user, if a damaged file had to be set aside on opening.
        self.notice = ""
        try:
            self._open(migrations)
        except DamagedStateError as damage:
            self.notice = damage.title
            self._open(migrations)

    def _open(self, migrations: Sequence[str]) -> None:
        with self._explained():
            self._connection = sqlite3.connect(self.path, timeout=20, isolation_level=None)
            # A database on a drive may have been made by anybody.
            self._connection.execute("PRAGMA trusted_schema = OFF")
            version = self._connection.execute("PRAGMA user_version").fetchone()[0]
        if version > len(migrations):
            self.close()
            raise NewerFormatError(self.path)
        if version < len(migrations):
            with self.writing() as connection:
                # Asked again under the lock: another process may have been here first.
                version = connection.execute("PRAGMA user_version").fetchone()[0]
                for script in migrations[version:]:
                    for statement in script.split(";"):
                        connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {len(migrations)}")

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Values that the block cannot make sense of count as damage too."""
        with self._explained(TypeError, ValueError, LookupError):
            yield self._connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        with self._explained():
            self._connection.execute("BEGIN IMMEDIATE")
            try:
                yield self._connection
                self._commit()
            except BaseException:
                with suppress(sqlite3.Error):
                    self._connection.execute("ROLLBACK")
                raise

    def _commit(self) -> None:
        self._connection.execute("COMMIT")

    @contextmanager
    def _explained(self, *also_damage: type[Exception]) -> Iterator[None]:
        try:
            yield
        except also_damage as error:
            raise self._set_aside() from error
        except sqlite3.Error as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith(_DAMAGE):
                raise self._set_aside() from error
            advice = (
                tr("The disk is full. Free some space and try again.")
                if name == "SQLITE_FULL"
                else tr("Check that its drive is connected, writable and not full.")
            )
            title = tr(
                "guisync cannot use its records in {path} ({error}).",
                path=quoted(self.path),
                error=error,
            )
            raise StoppedError(title, advice) from error

    def _set_aside(self) -> StoppedError:
        self.close()
        aside = f"{self.path}.damaged-{time.strftime('%Y%m%d-%H%M%S')}"
        try:
            os.replace(self.path, aside)
        except OSError:
            return StoppedError(
                tr("guisync's records in {path} are damaged.", path=quoted(self.path)),
                tr("Move that file away and try again."),
            )
        return DamagedStateError(
            tr(
                "guisync's records were damaged, and have been set aside as {aside}.",
                aside=quoted(aside),
            ),
            tr("Try again: it starts afresh, and a first two-way sync deletes nothing."),
        )


def name_to_blob(name: str) -> bytes:
    """Names are stored as bytes, so that those that are not valid UTF-8 survive."""
    return name.encode("utf-8", "surrogateescape")


def name_from_blob(blob: bytes) -> str:
    return str(blob, "utf-8", "surrogateescape")


def pack(plain: object) -> bytes:
    return zlib.compress(json_text(plain).encode(), 1)


def unpack(packed: bytes) -> Any:
    try:
        return json.loads(zlib.decompress(packed))
    except zlib.error as error:
        raise ValueError(error) from error

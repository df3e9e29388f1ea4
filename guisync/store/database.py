"""A versioned SQLite file whose failures come out as errors for people."""

import json
import logging
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakSet

from guisync.model.plain import json_text
from guisync.store.damage import DamagedValueError, is_damaged, migrate, proves_damage
from guisync.words.errors import DamagedStateError, NewerFormatError, StoppedError
from guisync.words.language import tr
from guisync.words.wording import quoted

_log = logging.getLogger(__name__)
# These come of what a file holds, or of a mistake in our code. Only a look at the file can tell.
_DOUBTFUL = ("SQLITE_ERROR", "SQLITE_MISMATCH", "SQLITE_CONSTRAINT", "SQLITE_RANGE")


class _Connection(sqlite3.Connection):
    """A query that an error has left half read would keep the file locked, even after closing."""

    def __init__(self, path: str) -> None:
        super().__init__(path, timeout=20, isolation_level=None)
        self._cursors: WeakSet[sqlite3.Cursor] = WeakSet()

    def execute(self, statement: str, values: Any = (), /) -> sqlite3.Cursor:
        self._cursors.add(cursor := super().execute(statement, values))
        return cursor

    def close(self) -> None:
        while self._cursors:
            self._cursors.pop().close()
        super().close()


class Database:
    """`migrations[n]` is the script that takes the file from format n to n + 1.

    Each query of `nonsense` finds values that guisync never writes, and so proves damage.
    """

    def __init__(self, path: str, migrations: Sequence[str], nonsense: Sequence[str] = ()) -> None:
        self.path, self._migrations, self._nonsense = path, migrations, nonsense
        # What to tell the user, if a damaged file had to be set aside on opening.
        self.notice = ""
        self.is_new = False
        try:
            self._open()
        except DamagedStateError as damage:
            self.notice = damage.title
            self._open()

    def _open(self) -> None:
        latest = len(self._migrations)
        with self._explained():
            self._connection = _Connection(self.path)
            # A database on a drive may have been made by anybody.
            self._connection.execute("PRAGMA trusted_schema = OFF")
            # A commit is the removal of the rollback journal. Unless that is flushed too, a power
            # cut takes back a record on which the other side has built.
            self._connection.execute("PRAGMA synchronous = EXTRA")
            # On macOS a plain flush stops at the drive's own cache.
            self._connection.execute("PRAGMA fullfsync = ON")
            version = self._connection.execute("PRAGMA user_version").fetchone()[0]
        if version > latest:
            self.close()
            raise NewerFormatError(self.path)
        if version < latest:
            with self.writing() as connection:
                # Asked again under the lock: another process may have been here first.
                version = connection.execute("PRAGMA user_version").fetchone()[0]
                migrate(connection, self._migrations[version:])
                connection.execute(f"PRAGMA user_version = {latest}")
            self.is_new = version == 0
            if 0 < version < latest:
                _log.info("%s was migrated from format %d to %d", self.path, version, latest)

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """If the block cannot make sense of a value, the file is examined for damage."""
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
    def _explained(self, *doubtful: type[Exception]) -> Iterator[None]:
        caught: tuple[type[Exception], ...] = (*doubtful, sqlite3.Error)
        try:
            yield
        except caught as error:
            name = getattr(error, "sqlite_errorname", None) or ""
            if not name or name.startswith(_DOUBTFUL) or proves_damage(error):
                raise self._examined(error) from error
            advice = (
                tr("The disk is full. Free some space and try again.")
                if name == "SQLITE_FULL"
                else tr("Check that its drive is connected, writable and not full.")
            )
            raise StoppedError(self._unusable(error), advice) from error

    def _unusable(self, error: Exception) -> str:
        title = tr("guisync cannot use its records in {path} ({error}).")
        return title.format(path=quoted(self.path), error=error)

    def _examined(self, error: Exception) -> StoppedError:
        with suppress(sqlite3.Error):
            self._connection.rollback()
        if proves_damage(error) or is_damaged(self._connection, self._migrations, self._nonsense):
            _log.error("%s is damaged: %r", self.path, error)
            return self._set_aside()
        _log.error("%s looks sound, but could not be used", self.path, exc_info=error)
        advice = tr(
            "The file looks sound and is left as it is, so this may be a fault in guisync; the "
            "log has a report. To start afresh instead, move the file away."
        )
        return StoppedError(self._unusable(error), advice)

    def _set_aside(self) -> StoppedError:
        self.close()
        try:
            aside = set_aside(self.path)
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


def set_aside(path: str) -> str:
    """Returns its new path. Raises OSError."""
    aside = f"{path}.damaged-{time.strftime('%Y%m%d-%H%M%S')}"
    os.replace(path, aside)
    return aside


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
        raise DamagedValueError(error) from error

"""The history of runs: what each did, in enough detail to take it back."""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from guisync.model.files import Op, Permissions, Record, Stat
from guisync.model.pair import Run
from guisync.model.paths import join_path, run_folder_of
from guisync.model.plain import reader_of
from guisync.model.steps import Step
from guisync.store.database import Database, name_from_blob, name_to_blob, pack, unpack

_MIGRATIONS = (
    """
    CREATE TABLE runs (
        id INTEGER PRIMARY KEY AUTOINCREMENT, pair INTEGER NOT NULL, started REAL NOT NULL,
        counts TEXT, undone REAL
    );
    CREATE TABLE batches (
        id INTEGER PRIMARY KEY, run INTEGER NOT NULL, replica TEXT NOT NULL,
        location BLOB NOT NULL, units BLOB NOT NULL, results BLOB
    );
    CREATE INDEX batches_by_run ON batches (run)
    """,
    """
    CREATE TABLE undone_units (run INTEGER NOT NULL, numbers BLOB NOT NULL);
    CREATE INDEX undone_units_by_run ON undone_units (run)
    """,
    # Where each run kept its old versions. A folder of NULL is still to be looked up.
    """
    CREATE TABLE kept (
        run INTEGER NOT NULL, replica TEXT NOT NULL, folder TEXT, lost INTEGER NOT NULL,
        UNIQUE (run, replica)
    );
    INSERT INTO kept SELECT DISTINCT run, replica, NULL, 0 FROM batches
    """,
)
_NONSENSE = ("SELECT 1 FROM runs WHERE counts IS NOT NULL AND NOT json_valid(counts)",)
_RUNS_KEPT_PER_PAIR = 1000
_AMONG = "IN (SELECT value FROM json_each(?))"


class LoggedStep(NamedTuple):
    step: Step
    record_before: Record | None
    mode_before: Permissions | None
    # What the step left. Until its batch has ended this is what it was meant to leave.
    stat_after: Stat
    # The other side's record before and after, if the step changed that too.
    partner_before: Record | None = None
    partner_after: Record | None = None


class LoggedUnit(NamedTuple):
    replica: str  # the UUID of the side that changed
    location: str  # where that side was
    steps: list[LoggedStep]
    certain: bool  # False if the run ended before it could note whether this was done
    number: int  # within its run
    undone: bool


class RunStore:
    def __init__(self, path: str) -> None:
        self._database = Database(path, _MIGRATIONS, _NONSENSE)
        self.notice = self._database.notice

    def close(self) -> None:
        self._database.close()

    def of_pair(self, pair_id: int) -> list[Run]:
        """Newest first."""
        query = """
            SELECT id, started, counts, undone,
                undone IS NULL AND id IN (SELECT run FROM undone_units),
                undone IS NULL AND id IN (SELECT run FROM kept WHERE lost)
            FROM runs WHERE pair = ? ORDER BY id DESC
        """
        with self._database.reading() as db:
            return [
                Run(
                    run_id,
                    float(started),
                    counts and dict(json.loads(counts)),
                    undone,
                    bool(partly),
                    bool(lost),
                )
                for run_id, started, counts, undone, partly, lost in db.execute(query, (pair_id,))
            ]

    def begin(self, pair_id: int, now: float) -> int:
        self.forget(pair_id, keep=_RUNS_KEPT_PER_PAIR - 1)
        with self._database.writing() as db:
            added = db.execute("INSERT INTO runs (pair, started) VALUES (?, ?)", (pair_id, now))
            return added.lastrowid or 0

    def end(self, run_id: int, counts: dict[str, int]) -> None:
        with self._database.writing() as db:
            db.execute("UPDATE runs SET counts = ? WHERE id = ?", (json.dumps(counts), run_id))
            if not counts:
                db.execute("DELETE FROM batches WHERE run = ?", (run_id,))
                db.execute("DELETE FROM kept WHERE run = ?", (run_id,))
                db.execute("DELETE FROM runs WHERE id = ?", (run_id,))

    def note_undone(self, run_id: int, units: Sequence[LoggedUnit]) -> None:
        if units:
            numbers = pack([unit.number for unit in units])
            with self._database.writing() as db:
                db.execute("INSERT INTO undone_units VALUES (?, ?)", (run_id, numbers))

    def mark_undone(self, run_id: int, now: float) -> None:
        with self._database.writing() as db:
            db.execute("UPDATE runs SET undone = ? WHERE id = ?", (now, run_id))

    def forget(self, pair_id: int, keep: int = 0) -> None:
        old = "SELECT id FROM runs WHERE pair = ? ORDER BY id DESC LIMIT -1 OFFSET ?"
        with self._database.writing() as db:
            for table in ("batches", "undone_units", "kept"):
                db.execute(f"DELETE FROM {table} WHERE run IN ({old})", (pair_id, keep))
            db.execute(f"DELETE FROM runs WHERE id IN ({old})", (pair_id, keep))

    def begin_batch(
        self, run_id: int, replica: str, location: str, units: Sequence[Sequence[LoggedStep]]
    ) -> int:
        """Written before the steps are done, so that a run that is killed can be undone too."""
        with self._database.writing() as db:
            if folder := _version_folder(units):
                db.execute("INSERT OR IGNORE INTO kept VALUES (?,?,?,0)", (run_id, replica, folder))
            query = "INSERT INTO batches (run, replica, location, units) VALUES (?, ?, ?, ?)"
            return (
                db.execute(query, (run_id, replica, name_to_blob(location), pack(units))).lastrowid
                or 0
            )

    def end_batch(self, batch_id: int, results: Sequence[Sequence[Stat | None] | None]) -> None:
        """For each unit that was tried: None if it failed, else what each of its steps left."""
        with self._database.writing() as db:
            db.execute("UPDATE batches SET results = ? WHERE id = ?", (pack(results), batch_id))

    def note_whole(self, lineage: Sequence[str], folders: Sequence[str]) -> None:
        """Of this replica's folders of old versions, only these still have all that they had."""
        ours, whole = json.dumps(lineage), json.dumps(folders)
        self._look_up_folders(lineage)
        with self._database.writing() as db:
            db.execute(
                f"UPDATE kept SET lost = 1 WHERE NOT lost AND folder != '' AND replica {_AMONG} "
                f"AND folder NOT {_AMONG}",
                (ours, whole),
            )

    def runs_by_folder(self, pair_id: int, lineage: Sequence[str]) -> dict[str, int]:
        """By the name of a folder of old versions in this replica: the pair's run that made it."""
        self._look_up_folders(lineage)
        query = f"""
            SELECT folder, run FROM kept JOIN runs ON run = id WHERE pair = ? AND replica {_AMONG}
        """
        with self._database.reading() as db:
            return dict(db.execute(query, (pair_id, json.dumps(lineage))))

    def _look_up_folders(self, lineage: Sequence[str]) -> None:
        with self._database.reading() as db:
            query = f"SELECT run, replica FROM kept WHERE folder IS NULL AND replica {_AMONG}"
            unknown = db.execute(query, (json.dumps(lineage),)).fetchall()
        found = [
            (_version_folder([u.steps for u in self.units(run) if u.replica == uuid]), run, uuid)
            for run, uuid in unknown
        ]
        if found:
            with self._database.writing() as db:
                db.executemany("UPDATE kept SET folder = ? WHERE run = ? AND replica = ?", found)

    def units(self, run_id: int) -> list[LoggedUnit]:
        """What the run did, in order."""
        query = "SELECT replica, location, units, results FROM batches WHERE run = ? ORDER BY id"
        with self._database.reading() as db:
            notes = db.execute("SELECT numbers FROM undone_units WHERE run = ?", (run_id,))
            undone = {number for (numbers,) in notes for number in unpack(numbers)}
            units: list[LoggedUnit] = []
            for replica, location, packed, results in db.execute(query, (run_id,)):
                where, certain = name_from_blob(location), results is not None
                for number, steps in enumerate(_steps_by_unit(packed, results), len(units)):
                    units.append(
                        LoggedUnit(replica, where, steps, certain, number, number in undone)
                    )
            return units


def _version_folder(units: Sequence[Sequence[LoggedStep]]) -> str:
    kept_at = next((s.step.keep_at for unit in units for s in unit if s.step.keep_at), "")
    return run_folder_of(kept_at)


def _steps_by_unit(packed: bytes, results: bytes | None) -> Iterator[list[LoggedStep]]:
    units: list[list[LoggedStep]] = reader_of(list[list[LoggedStep]])(unpack(packed))
    left = unpack(results) if results else [[None] * len(unit) for unit in units]
    for unit, stats in zip(units, reader_of(list[list[Stat | None] | None])(left), strict=False):
        if stats is not None:
            yield [
                logged._replace(stat_after=stat) if stat else logged
                for logged, stat in zip(unit, stats, strict=True)
            ]
            yield from ([inner] for logged in unit for inner in _files_inside(logged))


def _files_inside(logged: LoggedStep) -> Iterator[LoggedStep]:
    """Those that came in a new folder of the first release, as if each was copied by itself."""
    for file in logged.step.files_inside():
        path, staged = (
            join_path(at, file.name) for at in (logged.step.path, logged.step.staged_at)
        )
        step = Step(
            Op.COPY, file.id, file.kind, path, mode=file.mode, staged_at=staged, record=file
        )
        # The other side had indexed them already if it had indexed the folder, and keeps those.
        yield LoggedStep(step, None, None, file.stat, None, None if logged.partner_before else file)

"""Real repositories and databases."""

import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

from tests.support.systems import needs

_SETTINGS = ("user.name=t", "user.email=t@example.invalid", "init.defaultBranch=main")
_ROWS = """
    WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ?)
    INSERT INTO rows (text) SELECT ? || hex(randomblob(30)) FROM numbers
"""
_WRITER = f"""
import os, sqlite3, sys, threading
ended = threading.Event()
threading.Thread(target=lambda: (os.read(0, 1), ended.set()), daemon=True).start()
db = sqlite3.connect(sys.argv[1], isolation_level=None, timeout=60)
db.executescript(sys.argv[2])
before = db.total_changes
while True:
    db.execute({_ROWS!r}, (5, "live"))
    print(flush=True) if db.total_changes == before + 5 else None
    if ended.wait(None if sys.argv[3] == "once" else 0.002):
        os._exit(0)
"""


def git(folder, *arguments):
    needs("git")
    settings = [word for setting in _SETTINGS for word in ("-c", setting)]
    command = ["git", "-C", str(folder), *settings, *map(str, arguments)]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def commit(folder, name):
    if not (folder / ".git").exists():
        folder.mkdir(parents=True, exist_ok=True)
        git(folder, "init", "-q")
    (folder / name).write_text(f"{folder.name} {name}\n")
    git(folder, "add", name)
    git(folder, "commit", "-qm", name)


def commits(git_folder):
    """Oldest first, once git has found it sound."""
    git(git_folder.parent, "--git-dir", git_folder, "fsck", "--strict")
    return git(git_folder.parent, "--git-dir", git_folder, "log", "--format=%s").split()[::-1]


def add_rows(path, count, mark="row", journal="wal"):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute(f"PRAGMA journal_mode = {journal}")
        db.execute("CREATE TABLE IF NOT EXISTS rows (id INTEGER PRIMARY KEY, text)")
        db.execute("CREATE INDEX IF NOT EXISTS by_text ON rows (text)")
        db.execute(_ROWS, (count, mark))


@contextmanager
def writer(path, *, busy=False, pragmas=""):
    """A program that has added five rows, and goes on if `busy`. It ends without closing."""
    pragmas = f"PRAGMA synchronous = OFF; {pragmas}"
    command = [sys.executable, "-c", _WRITER, path, pragmas, "on" if busy else "once"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as program:
        assert program.stdout.readline()
        yield
    assert program.returncode == 0


def crash_after_adding_rows(path):
    with writer(path):
        pass


def rows_in(path):
    """How many, once SQLite has found it sound. It looks at a copy, since looking changes it."""
    with tempfile.TemporaryDirectory() as scratch:
        for suffix in ("", "-wal", "-journal"):
            if Path(f"{path}{suffix}").exists():
                shutil.copy(f"{path}{suffix}", f"{scratch}/db{suffix}")
        with closing(sqlite3.connect(f"{scratch}/db")) as db:
            assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            return db.execute("SELECT count(*) FROM rows NOT INDEXED").fetchone()[0]

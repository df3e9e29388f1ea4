import sqlite3
from contextlib import closing

import pytest

from guisync.model.files import Kind, Op
from guisync.model.plain import json_text
from guisync.model.steps import Step
from guisync.store import index, pairs, runs
from guisync.words.errors import (
    DamagedStateError,
    DifferentFolderError,
    NewerFormatError,
    StoppedError,
)

DAMAGE = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 - 7]),
    "garbage": lambda path: path.write_bytes(b"not what it should be" * 500),
}


def diverged(pair):
    pair.start({"deleted in a": "1", "deleted in b": "22", "same": "333"})
    pair.a.delete("deleted in a")
    pair.b.delete("deleted in b")


def execute(database, statement, *values):
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute(statement, values)


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("file", ["USB/.guisync/index.db", "home/pairs.db"])
def test_damaged_state_means_a_first_sync(pair, tmp_path, damage, file):
    diverged(pair)
    DAMAGE[damage](tmp_path / file)
    preview = pair.preview()
    if "index" in file or damage in ("truncated", "garbage"):
        assert "guisync's records" in " ".join(preview.notices)
    assert pair.synced_steps(preview) == ["a: copy deleted in a", "b: copy deleted in b"]
    pair.a.delete("same")
    assert pair.synced_steps() == ["b: delete same"]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_folder_whose_identity_is_damaged_must_be_paired_afresh(pair, damage):
    diverged(pair)
    DAMAGE[damage](pair.b / ".guisync/replica.json")
    with pytest.raises(DifferentFolderError):
        pair.sync()
    assert pair.synced_steps(pair.preview(afresh=True)) == [
        "a: copy deleted in a",
        "b: copy deleted in b",
    ]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_history_does_not_stop_syncing(pair, tmp_path, damage):
    diverged(pair)
    DAMAGE[damage](tmp_path / "home/history.db")
    assert pair.synced_steps() == ["a: delete deleted in b", "b: delete deleted in a"]


@pytest.mark.parametrize(
    "change",
    ["kind = 9", "name = 5", "histories = 999", "size = 'x'", "digest = 3"],
)
def test_nonsense_in_an_index_is_set_aside(pair, change):
    diverged(pair)
    execute(pair.b / ".guisync/index.db", f"UPDATE items SET {change}")
    with pytest.raises(DamagedStateError, match="Try again"):
        pair.sync()
    assert pair.steps() == ["a: copy deleted in a", "b: copy deleted in b"]


@pytest.mark.parametrize(
    "file",
    ["USB/.guisync/index.db", "USB/.guisync/replica.json", "home/pairs.db", "home/history.db"],
)
def test_a_newer_format_is_refused_and_left_as_it_is(pair, tmp_path, file):
    diverged(pair)
    if file.endswith(".db"):
        execute(tmp_path / file, "PRAGMA user_version = 99")
    else:
        (tmp_path / file).write_text('{"format": 99}')
    before = (tmp_path / file).read_bytes(), pair.a.tree(), pair.b.tree()
    with pytest.raises(NewerFormatError, match="Update guisync"):
        pair.sync()
    assert ((tmp_path / file).read_bytes(), pair.a.tree(), pair.b.tree()) == before


@pytest.mark.parametrize("name", ["", "/versions", "/staging", "/index.db"])
def test_a_link_among_the_state_is_not_followed(pair, tmp_path, name):
    (tmp_path / "outside").mkdir()
    pair.b.link(f".guisync{name}", tmp_path / "outside")
    with pytest.raises(StoppedError, match="was not made by guisync"):
        pair.sync()
    assert list((tmp_path / "outside").iterdir()) == []


def test_a_journal_on_a_drive_cannot_reach_outside_it(pair, tmp_path):
    pair.start({"f": "one"})
    pair.b.fill({".guisync/staging/1": "x", ".guisync/versions/v": "planted"})
    step = Step(
        Op.UPDATE,
        1,
        Kind.FILE,
        "../outside",
        staged_at=".guisync/staging/1",
        keep_at=".guisync/versions/v",
    )
    execute(
        pair.b / ".guisync/index.db",
        "INSERT INTO facts VALUES ('journal', ?)",
        json_text([[step]]),
    )
    pair.sync()
    assert not (tmp_path / "outside").exists()


def test_something_parked_with_no_journal_is_brought_back(pair):
    pair.start({"f": "one"})
    pair.b.write(".guisync/parked/17", "precious")
    assert "Recovered by guisync 1" in pair.preview().notices[0]
    assert pair.b.tree()["Recovered by guisync 1"] == "precious"


@pytest.mark.parametrize(
    ("module", "name", "mistake"),
    [
        (index, "Record", lambda *values: None + 1),
        (index, "_vectors", lambda db: db.execute("SELECT no_such_column FROM items")),
        (index, "_set_facts", lambda db, facts: db.execute("UPDATE facts SET no_such_column = 1")),
        (index, "_MIGRATIONS", (*index._MIGRATIONS, "ALTER TABLE no_such_table ADD x")),
        (pairs, "_pair", lambda *row: {}["key"]),
        (runs, "Run", lambda: None),
    ],
)
def test_a_mistake_of_ours_sets_nothing_aside(pair, tmp_path, monkeypatch, module, name, mistake):
    diverged(pair)
    with monkeypatch.context() as mistaken, pytest.raises(StoppedError, match="looks sound"):
        mistaken.setattr(module, name, mistake)
        pair.home.runs(pair.stored())
        pair.sync()
    assert list(tmp_path.rglob("*.damaged-*")) == []
    assert pair.synced_steps() == ["a: delete deleted in b", "b: delete deleted in a"]


@pytest.mark.parametrize(
    "change", ["UPDATE pairs SET state = '{'", "UPDATE pairs SET a = 5", "DROP TABLE pairs"]
)
def test_new_pairs_do_not_inherit_the_runs_of_damaged_ones(pair, home, change):
    diverged(pair)
    execute(home.folder / "pairs.db", change)
    with pytest.raises(DamagedStateError):
        home.pairs()
    assert home.runs(home.save(pair.stored())) == []

"""What guisync keeps of a file is no more readable than the file was where it lay."""

import pytest

from guisync.engine.history.old_versions import list_old_versions, restore
from guisync.engine.monitor import Monitor
from guisync.replicas.indexed.batches import Batches
from tests.support.pairs import on_disks
from tests.support.systems import posix_only

pytestmark = posix_only


def open_to_others(top, secret):
    """The files with this content that a user who owns nothing here could reach and read."""
    return [
        path
        for path in top.rglob("*")
        if path.is_file() and secret.encode() in path.read_bytes() and path.stat().st_mode & 0o044
        if all(above.stat().st_mode & 0o011 for above in path.parents if top in above.parents)
    ]


def with_a_diary(pair):
    pair.a.fill({"home/private/diary": "secret one", "home/private/note": "secret", "other": "x"})
    (pair.a / "home/private").chmod(0o700)
    pair.sync()


@on_disks
def test_old_versions_and_what_is_restored_from_them(any_pair):
    pair = any_pair
    with_a_diary(pair)
    pair.a.write("home/private/diary", "secret two")
    pair.sync()
    pair.a.delete("home")
    pair.sync()
    assert len(pair.b.old_versions()) == 3
    assert open_to_others(pair.b.root, "secret") == []

    with pair.connected() as connection:
        assert restore(connection, list_old_versions(connection), Monitor()).complete
    assert (pair.b.mode("home"), pair.b.mode("home/private")) == (0o755, 0o700)
    assert open_to_others(pair.b.root, "secret") == []


def test_a_file_on_its_way(pair, monkeypatch):
    with_a_diary(pair)
    pair.a.write("home/private/diary", "secret two")
    monkeypatch.setattr(Batches, "apply", lambda *_: pytest.fail("stopped once it is staged"))
    with pytest.raises(pytest.fail.Exception):
        pair.sync()
    assert [path.read_text() for path in (pair.b / ".guisync/staging").glob("*/*")] == [
        "secret two"
    ]
    assert open_to_others(pair.b.root, "secret") == []


def test_the_texts_kept_for_merging_in_a_folder_that_is_open_to_all(pair, home):
    home.folder.mkdir(mode=0o755)
    with_a_diary(pair)
    assert {file.name: file.stat().st_mode & 0o777 for file in home.folder.iterdir()} == {
        "pairs.db": 0o600,
        "history.db": 0o600,
        "bases.db": 0o600,
    }

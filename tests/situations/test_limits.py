"""Leaving files out by their size or age."""

import time

import pytest

from guisync.model.changes import Status
from tests.support.folders import prose

LARGE = prose("large")
SMALL_ONLY = {"max_bytes": 100}


@pytest.mark.parametrize("mode", ["two-way", "mirror", "update"])
def test_a_large_file_is_left_alone_on_either_side(pair, mode):
    pair.a.fill({"new/small": "one", "new/large": LARGE})
    pair.b.write("theirs", prose("theirs"))
    assert pair.synced_steps(mode=mode, **SMALL_ONLY) == ["b: copy new/small", "b: mkdir new"]
    left_out = pair.held(status=Status.LEFT_OUT, mode=mode, **SMALL_ONLY)
    assert left_out["new/large"] == "This pair leaves out files larger than 100 bytes."
    assert set(pair.b.tree()) == {"new/small", "theirs"}
    assert pair.synced_steps(mode="update") == ["b: copy new/large"]


def test_an_old_file_is_left_out(pair):
    pair.a.fill({"old": "one", "recent": "two"})
    pair.a.touch("old", time.time() - 31 * 86400)
    pair.a.touch("recent", time.time() - 29 * 86400)
    assert pair.synced_steps(max_age_days=30) == ["b: copy recent"]
    assert "over 30 days ago" in pair.held(status=Status.LEFT_OUT, max_age_days=30)["old"]


def test_what_was_synced_stays_in_sync(pair):
    pair.start({"grows": "one", "moves": LARGE, "dir/goes": prose("goes")})
    pair.a.write("grows", prose("grown"))
    pair.a.rename("moves", "moved")
    pair.a.delete("dir")
    pair.synced_steps(**SMALL_ONLY)
    assert pair.agreed_tree() == {"grows": prose("grown"), "moved": LARGE}


def test_it_stays_in_a_folder_that_is_deleted(pair):
    pair.start({"dir/small": "one", "other": "two"})
    pair.b.write("dir/large", LARGE)
    pair.a.delete("dir")
    assert pair.synced_steps(**SMALL_ONLY) == ["b: delete dir/small"]
    assert pair.b.tree() == {"dir/large": LARGE, "other": "two"}


def test_a_unit_goes_whole(pair):
    pair.a.fill({"Notes.app/small": "one", "Notes.app/large": LARGE})
    pair.synced_steps(**SMALL_ONLY)
    assert len(pair.agreed_tree()) == 2

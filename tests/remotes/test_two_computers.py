"""Two computers share a cloud folder, and one runs while the other is in the middle of a run."""

import shutil
import time
from contextlib import suppress

import pytest

from guisync.facade.engine import Engine
from guisync.replicas.cloud import neighbours
from guisync.words.errors import BusyError
from guisync.words.problems import Cause, ProblemError
from tests.support.folders import Folder
from tests.support.pairs import TestPair
from tests.support.tampering import before_a_move

TREE = {"x": "1", "y": "22", "edit": "old", "stays": "here"}


@pytest.fixture(params=["webdav", "s3"])
def computers(request, pair, clouds, tmp_path):
    pair.b = clouds.folder(request.param)
    pair.start(TREE)
    second = TestPair(Engine(tmp_path / "second home"), Folder(tmp_path / "Desktop"), pair.b)
    second.sync()
    return pair, second


@pytest.mark.parametrize("move", range(1, 6))
def test_the_second_takes_nothing_from_the_first(computers, monkeypatch, move):
    first, second = computers
    first.a.rotate("x", "y")
    first.a.write("edit", "edited")
    wanted = first.a.tree()

    def the_second_runs():
        with suppress(BusyError):
            second.sync()
        assert len(second.a.tree()) == len(TREE)

    moves = before_a_move(monkeypatch, move, the_second_runs)
    first.synced_steps()
    assert len(moves) >= move
    second.synced_steps()
    assert first.agreed_tree() == second.a.tree() == wanted


@pytest.mark.parametrize("cut_off", [False, True])
@pytest.mark.parametrize("removed", [".guisync/staging", ".guisync/staging/*/*"])
def test_an_update_whose_upload_is_gone_leaves_the_old_file(
    computers, monkeypatch, removed, cut_off
):
    """As the first release did to other computers' uploads."""
    first, _ = computers
    first.a.fill({"edit": "edited", "new": "file"})

    def remove_uploads():
        for path in first.b.root.glob(removed):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        first.b.settle()
        if cut_off:
            raise ProblemError(Cause.RCLONE, said="dial tcp: connection refused")

    before_a_move(monkeypatch, 2, remove_uploads)
    assert not first.sync().complete
    first.preview()
    assert first.b.tree()["edit"] == "old"
    assert first.sync().complete
    assert first.agreed_tree() == TREE | {"edit": "edited", "new": "file"}


def test_what_another_computer_has_abandoned_is_cleared_away_in_the_end(computers, monkeypatch):
    first, _ = computers
    first.b.fill({".guisync/staging/other-1-0/a": "upload", ".guisync/parked/b": "precious"})
    first.b.delete("edit")
    with pytest.raises(BusyError, match="another computer"):
        first.sync()
    assert first.b.debris() == {"staging", "parked"}
    later = time.time() + 8 * 86400
    monkeypatch.setattr(neighbours, "time", type("Clock", (), {"time": lambda: later}))
    assert first.synced_steps() == ["a: copy Recovered by guisync 1", "a: delete edit"]

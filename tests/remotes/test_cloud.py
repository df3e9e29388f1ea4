import shutil
from collections import Counter
from contextlib import suppress

import pytest

from guisync.model.changes import Status
from guisync.model.location import Location
from guisync.replicas.cloud.complaints import error_from
from guisync.replicas.cloud.rclone import Rclone, take_rclone
from guisync.words.errors import BadInputError, StoppedError, UnreachableError
from guisync.words.problems import Cause, ProblemError
from tests.support.pairs import OnTick
from tests.support.tampering import tamper_with_listing


@pytest.fixture(params=["webdav", "s3"])
def pair(request, pair, clouds):
    pair.kind, pair.b = request.param, clouds.folder(request.param)
    return pair


@pytest.mark.parametrize(("refusals", "failed"), [(5, []), (6, ["down", "up"])])
def test_a_transfer_into_a_locked_folder_is_tried_again(pair, monkeypatch, refusals, failed):
    pair.start({"stays": "here"})
    pair.a.write("up", "to the cloud")
    pair.b.write("down", "from it")
    preview, tries, call = pair.preview(), Counter(), Rclone.call

    def refusing(self, method, *tick, **parameters):
        if method == "operations/copyfile":
            tries[target := (parameters["dstFs"], parameters["dstRemote"])] += 1
            if tries[target] <= refusals and {"up", "down"} & {*map(str, parameters.values())}:
                raise error_from("423 Locked")
        return call(self, method, *tick, **parameters)

    monkeypatch.setattr(Rclone, "call", refusing)
    assert sorted(action.path for action, _ in pair.sync(preview).failed) == failed
    monkeypatch.setattr(Rclone, "call", call)
    assert len(pair.synced_steps()) == len(failed)
    assert pair.agreed_tree() == {"stays": "here", "up": "to the cloud", "down": "from it"}


@pytest.mark.parametrize("pair", ["webdav"], indirect=True)  # S3 tries again for half a minute
def test_a_server_that_goes_away_in_a_run_loses_nothing(pair, clouds):
    pair.start({"edited": "old", "stays": "here"})
    pair.a.fill({"edited": "new content", "new": "file"})
    try:
        result = pair.sync(
            monitor=OnTick(f"Updating {pair.kind}", 0, lambda: clouds.stop(pair.kind))
        )
        assert not result.complete
        with pytest.raises(UnreachableError):
            pair.preview()
    finally:
        clouds.start(pair.kind)
    pair.synced_steps()
    assert pair.agreed_tree() == {"edited": "new content", "new": "file", "stays": "here"}


@pytest.mark.parametrize("changes", range(1, 13))
def test_a_cut_after_any_change_is_mended_by_the_next_run(pair, monkeypatch, changes):
    pair.start({"trip/1": "one", "trip/2": "second", "x": "1", "y": "22", "edit": "old"})
    pair.a.rename("trip", "Iceland")
    pair.a.rotate("x", "y")
    pair.a.write("edit", "edited")
    wanted, preview, made, call = pair.a.tree(), pair.preview(), [], Rclone.call

    def cutting(self, method, *tick, **parameters):
        if len(made) >= changes:
            raise ProblemError(Cause.RCLONE, said="dial tcp: connection refused")
        if "move" in method or method.endswith(("mkdir", "copyfile")):
            made.append(method)
        return call(self, method, *tick, **parameters)

    monkeypatch.setattr(Rclone, "call", cutting)
    with suppress(UnreachableError):
        pair.sync(preview)
    monkeypatch.setattr(Rclone, "call", call)
    assert len(made) >= changes
    pair.synced_steps()
    assert (pair.conflicts(), pair.agreed_tree()) == ([], wanted)


def test_a_listing_that_is_cut_short_is_not_taken_for_deletions(pair, monkeypatch):
    pair.start({"one": "1", "two": "2"})
    tamper_with_listing(monkeypatch, lambda items: [i for i in items if i["Path"] == "one"])
    with pytest.raises(StoppedError, match="only in part"):
        pair.preview()


def test_a_file_missing_from_a_listing_is_not_deleted(pair, monkeypatch):
    pair.start(tree := {"one": "1", "two": "2", "three": "3"})
    tamper_with_listing(monkeypatch, lambda items: [i for i in items if i["Path"] != "one"])
    with pytest.raises(StoppedError, match="only in part"):
        pair.sync()
    assert pair.agreed_tree() == tree


def test_duplicate_names_are_reported_and_left_alone(pair, monkeypatch):
    pair.start({"twice": "1"})
    pair.a.write("twice", "edited")
    tamper_with_listing(
        monkeypatch, lambda items: items + [i for i in items if i["Path"] == "twice"]
    )
    preview = pair.preview()
    assert pair.steps(preview) == []
    assert "Several things have this name" in pair.held(preview, Status.UNTOUCHED)["twice"]


def test_a_cloud_put_back_from_a_backup_undoes_nothing(pair, tmp_path):
    pair.b.write("made there", "old")
    pair.sync()
    pair.start({"edited": "old", "same": "always"})
    shutil.copytree(pair.b.root, tmp_path / "backup")
    pair.a.fill({"edited": "newer", "new": "file"})
    pair.b.write("made there", "newer too")
    pair.sync()
    newer = pair.agreed_tree()
    shutil.rmtree(pair.b.root)
    shutil.copytree(tmp_path / "backup", pair.b.root)
    assert "put back to an earlier state" in pair.preview().notices[0]
    assert pair.synced_steps() == ["b: copy new"]
    assert pair.a.tree() == newer
    assert pair.conflicts() == ["both-created"] * 2


def test_a_request_may_take_longer_than_rclone_would_allow(pair, monkeypatch):
    for direction in ("READ", "WRITE"):
        monkeypatch.setenv(f"RCLONE_RC_SERVER_{direction}_TIMEOUT", "1ms")
    pair.a.write("file", "x")
    assert pair.synced_steps() == ["b: copy file"]


def test_a_folder_move_that_is_taken_up_again_overwrites_nothing(pair, home):
    pair.start({"old/taken": "from the old folder", "old/free": "2", "new/taken": "was here"})
    with pair.connected() as connection:
        connection.replicas[1]._take_turn()
        connection.replicas[1]._turn.note_folder_move("old", "new")
    pair.preview()
    assert pair.b.tree() == {
        "old/taken": "from the old folder",
        "new/free": "2",
        "new/taken": "was here",
    }


def test_only_we_can_give_orders_to_rclone(clouds, monkeypatch):
    running = take_rclone()
    monkeypatch.setattr(running, "_authorization", "")
    with pytest.raises(OSError, match="rclone"):
        running.call("config/dump")
    running.end()


@pytest.mark.parametrize(
    "location", ["rclone::sftp,ssh='id':a", "rclone:x,ssh=id:a", "rclone:x:../a"]
)
def test_only_remotes_from_the_config_are_taken(location):
    with pytest.raises(BadInputError):
        Location.of(location).normalised()


def test_two_forms_of_one_name_are_held_back(pair):
    pair.a.fill({"\u00e9": "composed", "e\u0301": "decomposed"})
    assert len(pair.synced_steps()) == 1
    assert "cannot tell" in next(iter(pair.held().values()))

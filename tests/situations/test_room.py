"""Old versions on a drive that fills, and their thinning out."""

import os
import time

import pytest

from guisync.replicas.indexed import old_versions
from tests.support.drives import Drive
from tests.support.pairs import here_and_over_ssh

MB = 1 << 20
HOUR, DAY = 3600, 86400


def film(mark, megabytes):
    return mark * (megabytes * MB)


def kept(folder):
    return [path for path, _ in folder.old_versions()]


@pytest.fixture
def small(any_pair):
    with Drive.tmpfs(any_pair.b.root, "40m"):
        yield any_pair


def delete_in_a_run_each(pair, names, **options):
    for name in names:
        pair.a.delete(name)
        pair.synced_steps(**options)


@here_and_over_ssh
def test_the_oldest_give_way_and_the_latest_runs_only_when_the_user_agrees(small):
    small.a.fill({"1": film("1", 2), "2": film("2", 2), "3": film("3", 3), "x": "x"})
    small.synced_steps()
    delete_in_a_run_each(small, "123")
    small.a.write("large", film("l", 33))
    assert small.synced_steps() == ["b: copy large"]
    assert kept(small.b) == ["2", "3"]
    small.a.write("more", film("m", 5))
    assert small.synced_steps() == []
    assert "Old versions take 3.1 MB more" in small.held()["more"]
    assert kept(small.b) == ["2", "3"]  # they would have gone for nothing
    assert small.synced_steps(make_room=True) == ["b: copy more"]
    assert kept(small.b) == []
    lacking = [run.lacks_versions for run in small.home.runs(small.home.pairs()[0])]
    assert lacking == [False, False, True, True, True, False]


@pytest.mark.parametrize("any_pair", ["plain"], indirect=True)
def test_one_command_makes_room_of_what_it_deletes(small, guisync):
    small.a.fill({"old": film("o", 25), "x": "x"})
    small.synced_steps()
    small.a.delete("old")
    small.a.write("new", film("n", 26))
    ran = guisync("sync", small.a, small.b, "--make-room")
    assert (ran.status, ran.out) == (0, "delete   USB: old\ncopy     USB: new\n")
    assert "can no longer be undone in full" in guisync("history", small.a, small.b).out


@pytest.mark.parametrize("any_pair", ["plain"], indirect=True)
@pytest.mark.parametrize(("thin", "left"), [(True, ["3"]), (False, ["1", "2", "3"])])
def test_they_keep_to_a_share_of_the_drive_unless_the_pair_keeps_all(small, thin, left):
    small.a.fill({name: film(name, 5) for name in "123"} | {"x": "x"})
    small.synced_steps()
    delete_in_a_run_each(small, "123", thin_versions=thin)
    assert kept(small.b) == left
    small.a.write("large", film("l", 27))
    assert bool(small.synced_steps(thin_versions=thin)) is thin
    assert kept(small.b) == left


@pytest.mark.parametrize("any_pair", ["plain"], indirect=True)
def test_a_drive_that_is_full_to_the_last_block_still_takes_a_rename(small):
    small.a.fill({"1": film("1", 2), "2": "2", "x": "x"})
    small.synced_steps()
    delete_in_a_run_each(small, "12")
    with pytest.raises(OSError, match="No space"), open(small.b / "Thumbs.db", "wb", 0) as file:
        list(map(file.write, iter(lambda: bytes(4096), None)))
    small.a.rename("x", "y")
    assert small.synced_steps() == ["b: move x -> y"]
    assert kept(small.b) == ["2"]


@pytest.fixture
def save_at(pair, monkeypatch):
    """Syncs, as a run did at that time."""
    dated = old_versions.folder_for_run

    def save(when, tree, **options):
        stamp = time.strftime("%Y-%m-%d %H.%M.%S", time.localtime(when))
        with monkeypatch.context() as then:
            then.setattr(
                old_versions,
                "folder_for_run",
                lambda n: f"{os.path.dirname(dated(n))}/{stamp} run {n}",
            )
            pair.a.fill(tree)
            pair.synced_steps(**options)

    return save


@pytest.mark.parametrize("thin", [True, False])
def test_a_file_that_is_saved_all_day_keeps_an_hours_all_then_hourly_then_daily(
    pair, save_at, thin
):
    pair.start({"doc": "original", "other": "other"})
    now = time.time()
    noon = time.mktime((*time.localtime(now - 3 * DAY)[:3], 12, 0, 0, 0, 0, -1))
    hour = time.mktime((*time.localtime(now - 4 * HOUR)[:4], 0, 0, 0, 0, -1))
    times = [noon + n * HOUR for n in range(3)] + [hour + n * 1500 for n in range(5)]
    times += [now - 600 + n for n in range(4)]
    for number, when in enumerate(times):
        others = {"other": "edited once"} if number == 1 else {}
        save_at(when, {"doc": f"{number:02}"} | others, thin_versions=thin)
    left = [text for _, text in pair.b.old_versions()]
    every = [*(f"{n:02}" for n in range(11)), "original", "other"]
    assert left == (["02", "05", "07", "08", "09", "10", "original", "other"] if thin else every)
    lacking = [run.lacks_versions for run in pair.home.runs(pair.home.pairs()[0])][::-1]
    assert [n for n, lacks in enumerate(lacking[1:]) if lacks] == ([1, 2, 4, 5, 7] if thin else [])


def test_the_last_state_of_a_deleted_file_is_never_thinned_out(pair, save_at):
    pair.start({"doc": "first", "x": "x"})
    noon = time.mktime((*time.localtime(time.time() - 3 * DAY)[:3], 12, 0, 0, 0, 0, -1))
    for number, text in enumerate(("second", "last")):
        save_at(noon + number, {"doc": text})
    pair.a.delete("doc")
    save_at(noon + 2, {})
    for number in range(3):
        save_at(time.time(), {"x": str(number)})
    assert [text for path, text in pair.b.old_versions() if path == "doc"] == ["first", "last"]

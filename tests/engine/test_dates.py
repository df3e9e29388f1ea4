"""With `times`, a corrected date travels too."""

import pytest

from guisync.planning.editing import requests
from tests.support.pairs import Ring, on_disks, row
from tests.support.systems import posix_only

THEN = 1_262_304_000


def date(path):
    return path.stat().st_mtime


@on_disks
@pytest.mark.parametrize("mode", ["two-way", "mirror", "update"])
def test_it_travels_without_a_copy_and_can_be_undone(any_pair, mode):
    any_pair.swapped = False
    any_pair.start({"photo": "pixels"})
    before = date(any_pair.b / "photo")
    any_pair.a.touch("photo", THEN + 1)
    assert any_pair.steps(mode=mode) == []
    assert any_pair.synced_steps(mode=mode, times=True) == ["b: touch photo"]
    assert date(any_pair.b / "photo") == THEN + 1
    assert any_pair.undo().complete
    assert date(any_pair.b / "photo") == before
    assert any_pair.synced_steps(mode=mode, times=True) == ["b: touch photo"]


@posix_only
def test_it_combines_with_a_rename_and_permissions_and_gives_way_to_an_edit(pair):
    pair.start({"photo": "pixels", "note": "one"})
    for name in ("photo", "note"):
        pair.a.touch(name, THEN)
    pair.b.rename("photo", "moved")
    (pair.b / "moved").chmod(0o600)
    pair.b.write("note", "edited")
    steps = ["a: chmod moved", "a: move photo -> moved", "a: update note", "b: touch moved"]
    assert pair.synced_steps(times=True) == steps
    for side in (pair.a, pair.b):
        assert (date(side / "moved"), side.mode("moved")) == (THEN, 0o600)


def test_it_stays_pending_while_it_is_skipped_and_can_be_reversed(pair):
    pair.start({"photo": "pixels"})
    before = date(pair.a / "photo")
    pair.a.touch("photo", THEN)
    preview = pair.preview(times=True)
    pair.sync(preview.edited(requests.skip(preview.plan, [row(preview, "photo")])))
    preview = pair.preview(times=True)
    pair.synced_steps(
        preview.edited(requests.reverse(preview.plan, [row(preview, "photo")])), times=True
    )
    assert date(pair.a / "photo") == date(pair.b / "photo") == before


def test_it_is_passed_on_to_a_third_folder(home, tmp_path):
    ring = Ring(home, tmp_path)
    ring.a.write("photo", "pixels")
    ring.sync()
    ring.a.touch("photo", THEN)
    steps = [pair.synced_steps(times=True) for pair in ring.pairs]
    assert steps == [["b: touch photo"], ["b: touch photo"], []]
    assert date(ring.c / "photo") == THEN


@pytest.mark.parametrize(("mode", "steps"), [("two-way", []), ("mirror", ["b: touch f"])])
def test_dates_that_differ_from_the_start(pair, mode, steps):
    for side in (pair.a, pair.b):
        side.write("f", "one")
    assert pair.synced_steps(mode=mode, times=True) == steps


def test_a_change_of_time_zone_under_a_fat_drive_is_no_correction(exfat_pair):
    exfat_pair.start({"photo": "pixels"})
    exfat_pair.b.touch("photo", date(exfat_pair.b / "photo") + 3600)
    assert exfat_pair.synced_steps(times=True) == []


def test_json_has_them_under_a_key_of_their_own(pair, guisync, tmp_path):
    pair.start({"photo": "pixels"})
    pair.a.touch("photo", THEN)
    planned = guisync("plan", pair.a, pair.b, "--times", "--json")
    (tmp_path / "plan").write_text(planned.out)
    applied = guisync("apply", tmp_path / "plan", "--json")
    listed = guisync("history", pair.a, pair.b, "--run", applied.json["run"], "--json")
    for ran in (planned, applied, listed):
        assert (ran.json["actions"], [step["op"] for step in ran.json["dates"]]) == ([], ["touch"])
    assert date(pair.b / "photo") == THEN

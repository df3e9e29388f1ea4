"""Silent corruption, made by changing a byte in the image under a real drive."""

import subprocess

import pytest

from tests.support.drives import Drive
from tests.support.folders import Folder
from tests.support.pairs import TestPair

PHOTO = "a photo that is sound " * 50


@pytest.fixture
def rotten(exfat_pair, exfat, tmp_path):
    exfat_pair.start({"photo": PHOTO, "note": "one"})
    exfat.unplug()
    exfat.overwrite(b"that is sound", b"that is XXXXX")
    exfat.plug_in()
    assert exfat_pair.b.tree()["photo"] != PHOTO
    return exfat_pair


def test_damage_is_told_from_an_edit_and_repaired(guisync, pair, tmp_path):
    with Drive.loop(tmp_path / "disk", "ext4") as disk:
        pair.b = Folder(disk.mount_point / "USB")
        pair.start({"photo": PHOTO, "note": "one"})
        subprocess.run(["umount", disk.mount_point], check=True)
        disk.overwrite(b"that is sound", b"that is XXXXX")
        disk.plug_in()
        pair.b.write("note", "an edit")
        ran = guisync("verify", "Laptop", "--json")
        assert (ran.status, [found["path"] for found in ran.json["damaged"]]) == (1, ["photo"])
        assert guisync("verify", "Laptop", "--repair")[:2] == (0, "update   USB: photo\n")
        assert pair.b.tree()["photo"] == PHOTO
        assert guisync("verify", "Laptop").status == 0
        assert pair.steps() == ["a: update note"]


def test_without_a_change_time_it_may_be_an_edit_and_is_left_to_the_user(guisync, rotten):
    before, ran = rotten.b.tree(), guisync("verify", "Laptop", "--repair")
    assert (ran.status, rotten.b.tree()) == (1, before)
    assert "cannot tell damage from such an edit" in ran.out + ran.err
    assert guisync("sync", "Laptop", "--on-conflict", "a").status == 0
    assert rotten.b.tree()["photo"] == PHOTO


@pytest.mark.parametrize("options", [[], ["--mode", "mirror"], ["--on-conflict", "a"]])
def test_damage_never_replaces_the_sound_copy(guisync, rotten, options):
    assert guisync("sync", rotten.b, rotten.a, "--compare", "content", *options).status == 1
    assert rotten.a.tree()["photo"] == PHOTO


def test_damage_is_not_copied_to_a_new_partner(rotten, tmp_path):
    third = TestPair(rotten.home, rotten.b, Folder(tmp_path / "third"))
    assert ["damaged" in str(why) for _, why in third.sync().failed] == [True]
    assert "may be damaged" in third.held(compare="content")["photo"]
    assert third.b.tree() == {"note": "one"}

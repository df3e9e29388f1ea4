"""Silent corruption, made by changing a byte in the image under a real drive."""

import pytest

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


def test_damage_is_told_from_an_edit_and_repaired(guisync, rotten):
    rotten.b.write("note", "an edit")
    ran = guisync("verify", "Laptop", "--json")
    assert (ran.status, [found["path"] for found in ran.json["damaged"]]) == (1, ["photo"])
    assert guisync("verify", "Laptop", "--repair")[:2] == (0, "update   USB: photo\n")
    assert rotten.b.tree()["photo"] == PHOTO
    assert guisync("verify", "Laptop").status == 0
    assert rotten.steps() == ["a: update note"]


@pytest.mark.parametrize("options", [[], ["--mode", "mirror"], ["--on-conflict", "a"]])
def test_damage_never_replaces_the_sound_copy(guisync, rotten, options):
    assert guisync("sync", rotten.b, rotten.a, "--compare", "content", *options).status == 1
    assert rotten.a.tree()["photo"] == PHOTO


def test_damage_is_not_copied_to_a_new_partner(rotten, tmp_path):
    third = TestPair(rotten.home, rotten.b, Folder(tmp_path / "third"))
    assert ["damaged" in str(why) for _, why in third.sync().failed] == [True]
    assert "may be damaged" in third.held(compare="content")["photo"]
    assert third.b.tree() == {"note": "one"}

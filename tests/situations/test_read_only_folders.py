"""A read-only folder has no UUID of ours in it, and another may come to stand at its path."""

import shutil
from contextlib import contextmanager

import pytest

from guisync.replicas.indexed import read_only
from guisync.system.volumes import Volume
from guisync.words.errors import DifferentFolderError
from tests.support.drives import Drive
from tests.support.folders import Folder


def photos(card):
    return {f"DCIM/IMG_{n}.JPG": f"photo {n} of card {card}" * 50 for n in range(3)}


@pytest.fixture(params=["ext4", "xfs", "exfat", "one serial number"])
def cards(request, pair, tmp_path, monkeypatch):
    """Two cards with the same names and the same stock files, and a slot that takes either."""
    if request.param == "one serial number":
        monkeypatch.setattr(read_only, "volume_at", lambda root: Volume({"serial": "0"}, False))
    kind = "exfat" if request.param == "one serial number" else request.param
    with Drive.loop(tmp_path / "1", kind) as one, Drive.loop(tmp_path / "2", kind) as two:
        for number, card in enumerate((one, two), 1):
            folder = Folder(card.mount_point)
            folder.fill(photos(number))
            for stock in range(5):
                folder.write(f"MISC/{stock}", "from the factory", mtime=1_600_000_000)
            card.unplug()

        @contextmanager
        def inserted(number, read_only=True):
            card = (one, two)[number - 1]
            card.plug_in(pair.a.root, read_only=read_only)
            yield
            card.unplug()

        yield inserted


def pictures_in(folder):
    return {path: text for path, text in folder.tree().items() if path.startswith("DCIM")}


def test_another_card_is_another_folder(pair, cards):
    with cards(1):
        assert pair.sync(mode="update").complete
    with cards(2), pytest.raises(DifferentFolderError):
        pair.sync(mode="update")
    with cards(1, read_only=False):
        pair.a.write("DCIM/IMG_3.JPG", "taken since")
        pair.a.delete("DCIM/IMG_0.JPG")
    with cards(1):
        assert pair.describe(pair.sync(mode="update").done) == ["b: copy DCIM/IMG_3.JPG"]
    with cards(2):
        pair.sync(pair.preview(afresh=True, mode="update"))
        assert pair.conflicts(mode="update") == ["both-created"] * 3
    assert pictures_in(pair.b) == photos(1) | {"DCIM/IMG_3.JPG": "taken since"}


def test_an_empty_mount_point_that_cannot_be_written_is_not_the_card(pair, unprivileged, tmp_path):
    with Drive.tmpfs(tmp_path / "card", "1m") as card:
        pair.a = Folder(card.mount_point)
        pair.a.fill(photos(1))
        card.make_read_only()
        pair.sync(mode="mirror")
    pair.a.root.chmod(0o555)
    with pytest.raises(DifferentFolderError):
        pair.sync(mode="mirror")


def test_a_read_only_folder_may_change_wholly_and_stay_the_same(pair, unprivileged):
    pair.a.write("only", "first")
    pair.a.root.chmod(0o555)
    pair.sync()
    pair.a.write("only", "second")
    assert pair.describe(pair.sync().done) == ["b: update only"]


def test_a_read_only_folder_that_is_replaced_is_another(pair, unprivileged, tmp_path):
    pair.a.write("only", "first")
    pair.a.root.chmod(0o555)
    pair.sync()
    pair.a.root.rename(tmp_path / "before")
    shutil.copytree(tmp_path / "before", pair.a.root)
    with pytest.raises(DifferentFolderError):
        pair.sync()

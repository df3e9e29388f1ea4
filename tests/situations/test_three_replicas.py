import pytest

from guisync.words.errors import MassDeleteError
from tests.support.folders import Folder
from tests.support.pairs import Ring, TestPair


@pytest.fixture
def ring(home, tmp_path):
    ring = Ring(home, tmp_path)
    ring.a.fill({"f": "first", "other": "x"})
    ring.sync()
    return ring


def test_changes_made_one_after_another(ring):
    ring.a.rename("f", "g")
    ring.a.write("other", "second")
    ring.sync(ring.ab)
    ring.b.rename("g", "h")
    ring.b.write("other", "third")
    ring.sync(ring.bc, ring.ca)
    assert ring.agreed_tree() == {"h": "first", "other": "third"}


def test_a_deletion_travels(ring):
    ring.a.write("new", "short-lived")
    ring.sync(ring.ab, ring.bc)
    ring.b.delete("new")
    ring.sync(ring.ab, ring.ca)
    assert "new" not in ring.agreed_tree()


def test_the_deletion_of_everything_travels(ring):
    for name in ring.a.tree():
        ring.a.delete(name)
    ring.sync(ring.ab)
    with pytest.raises(MassDeleteError):
        ring.bc.sync(allow_mass_delete=False)
    ring.sync(ring.bc, ring.ca)
    assert ring.agreed_tree() == {}


def test_a_deletion_travels_after_a_move(ring):
    ring.c.rename("f", "dir/f")
    ring.sync(ring.bc)
    ring.b.delete("dir/f")
    ring.sync(ring.ab, ring.bc)
    assert ring.agreed_tree() == {"dir/": "", "other": "x"}


def test_ids_minted_apart_are_unified(home, tmp_path):
    ring = Ring(home, tmp_path)
    far = TestPair(home, ring.c, Folder(tmp_path / "D"))
    for pair in (ring.ab, far):
        pair.start({"dir/f": "one"})
    ring.sync(ring.bc)
    far.b.rename("dir/f", "dir/g")
    ring.a.rename("dir", "moved")
    ring.sync(far, ring.ab, ring.bc, far, ring.ab)
    assert ring.agreed_tree() == far.b.tree() == {"moved/g": "one"}

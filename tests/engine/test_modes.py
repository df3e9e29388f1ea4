import pytest


def diverge(pair):
    pair.start(
        {
            "edit": "1",
            "move": "22",
            "drop": "333",
            "b edit": "4444",
            "b move": "55555",
            "b drop": "666666",
        }
    )
    for side, prefix in ((pair.a, ""), (pair.b, "b ")):
        side.write(f"{prefix}edit", f"{prefix}edited")
        side.rename(f"{prefix}move", f"{prefix}dir/moved")
        side.delete(f"{prefix}drop")
        side.write(f"{prefix}new", f"{prefix}is new")


def test_two_way(pair):
    diverge(pair)
    pair.synced_steps()
    assert set(pair.agreed_tree()) == {"edit", "dir/moved", "new", "b edit", "b dir/moved", "b new"}


def test_mirror_makes_b_like_a_and_keeps_what_it_replaces(pair):
    diverge(pair)
    before = pair.a.tree()
    assert "b: move b dir/moved -> b move" in pair.synced_steps(mode="mirror")
    assert pair.agreed_tree() == before
    assert pair.b.old_versions() == [
        ("b edit", "b edited"),
        ("b new", "b is new"),
        ("drop", "333"),
        ("edit", "1"),
    ]
    assert pair.steps() == []


def test_update_deletes_nothing_and_leaves_a_alone(pair):
    diverge(pair)
    assert pair.synced_steps(mode="update") == [
        "b: copy b drop",
        "b: copy new",
        "b: mkdir dir",
        "b: move move -> dir/moved",
        "b: update edit",
    ]
    assert pair.steps() == [
        "a: copy b new",
        "a: mkdir b dir",
        "a: move b move -> b dir/moved",
        "a: update b edit",
        "b: delete drop",
    ]


@pytest.mark.parametrize(
    ("options", "in_b"),
    [
        ({"on_conflict": "a"}, ["left"]),
        ({"on_conflict": "b"}, ["right"]),
        ({"on_conflict": "keep-both"}, ["left", "right"]),
        ({"on_conflict": "b", "keep_loser": True}, ["right"]),
    ],
)
def test_update_settles_conflicts_for_good_without_touching_a(pair, options, in_b):
    pair.start({"f": "base"})
    pair.a.write("f", "left")
    pair.b.write("f", "right")
    assert pair.conflicts(mode="update") == ["both-edited"]
    pair.synced_steps(mode="update", **options)
    assert pair.a.tree() == {"f": "left"}
    assert sorted(pair.b.tree().values()) == in_b
    assert pair.steps(mode="update") == pair.conflicts(mode="update") == []


@pytest.mark.parametrize(
    ("mode", "more"),
    [
        ("two-way", ["a: mkdir b dir", "a: move b move -> b dir/moved"]),
        ("mirror", ["b: move b dir/moved -> b move"]),
        ("update", []),
    ],
)
def test_renames_only(pair, mode, more):
    diverge(pair)
    steps = pair.synced_steps(mode=mode, renames_only=True)
    assert steps == sorted(["b: mkdir dir", "b: move move -> dir/moved", *more])
    assert {"b: update edit", "b: copy new", "b: delete drop"} <= set(pair.steps())


@pytest.mark.parametrize("mode", ["mirror", "update"])
def test_renames_only_needs_no_history(pair, mode):
    pair.a.fill({"sorted/x.jpg": "photo", "new": "other"})
    pair.b.fill({"x.jpg": "photo"})
    assert pair.synced_steps(mode=mode, renames_only=True) == [
        "b: mkdir sorted",
        "b: move x.jpg -> sorted/x.jpg",
    ]


def test_renames_only_does_not_overwrite(pair):
    pair.start({"1": "one", "2": "two"})
    pair.a.rename("1", "2")
    assert pair.synced_steps(renames_only=True) == []
    assert pair.b.tree() == {"1": "one", "2": "two"}


def test_a_first_sync_is_a_union(pair):
    pair.a.fill({"a": "1", "dir/x": "22", "empty/": ""})
    pair.b.fill({"b": "333", "dir/y": "4444"})
    pair.synced_steps()
    assert set(pair.agreed_tree()) == {"a", "b", "dir/x", "dir/y", "empty/"}

import pytest

from guisync.model.changes import Choice, Status
from guisync.planning.editing import requests
from guisync.planning.editing.candidates import rank_candidates
from guisync.words.errors import EditRefusedError
from tests.support.folders import prose
from tests.support.pairs import reason, row
from tests.support.systems import with_inodes


def edited(preview, make, *paths):
    plan = [preview.plan] * (make in (requests.skip, requests.include, requests.reverse))
    return preview.edited(make(*plan, [row(preview, path) for path in paths]))


def matched(preview, one, other):
    return preview.edited(requests.match(row(preview, one), row(preview, other)))


def redirected(preview, path, destination):
    return preview.edited(requests.redirect(row(preview, path), destination))


def test_a_skipped_step_is_offered_again(any_pair):
    any_pair.start({"moved": "1", "edited": "22", "deleted": "333"})
    any_pair.a.rename("moved", "elsewhere")
    any_pair.a.fill({"edited": "changed", "new/f": "4444", "wanted": "55555"})
    any_pair.a.delete("deleted")
    before = any_pair.steps()
    preview = edited(any_pair.preview(), requests.skip, "moved", "edited", "deleted", "new")
    assert any_pair.describe(any_pair.sync(preview).done) == ["b: copy wanted"]
    assert any_pair.steps() == [step for step in before if step != "b: copy wanted"]


def test_including_a_file_includes_its_folder(pair):
    pair.a.fill({"dir/1": "one", "dir/2": "two"})
    preview = edited(edited(pair.preview(), requests.skip, "dir"), requests.include, "dir/1")
    assert pair.steps(preview) == ["b: copy dir/1", "b: mkdir dir"]


def test_the_stored_skips_are_those_that_were_not_included_again(pair):
    pair.a.fill({f"dir/{number}": "x" for number in range(250)} | {"one": "1", "two": "22"})
    preview = pair.preview()
    for make, path in [
        (requests.skip, "one"),
        (requests.skip, "dir"),
        (requests.include, "one"),
        (requests.include, "dir/7"),
        (requests.include, "dir/8"),
        (requests.skip, "dir/8"),
        (requests.skip, "two"),
    ]:
        preview = edited(preview, make, path)
    stored = pair.home.save(preview.pair)
    pair.home.save_skips(stored, preview.edits)
    again = pair.preview().with_edits(pair.home.skips(stored))
    assert pair.steps(again) == ["b: copy dir/7", "b: copy one", "b: mkdir dir"]


def test_skipping_the_end_of_a_chain_holds_the_rest(pair):
    pair.start({"1": "one", "2": "two"})
    pair.a.rename("2", "3")
    pair.a.rename("1", "2")
    preview = edited(pair.preview(), requests.skip, "3")
    assert pair.steps(preview) == []
    assert reason(preview, "1").full == "It has to wait for “3”."


def test_reversing_everything_takes_the_changes_back(any_pair):
    tree = {"dir/moved": "1", "edited": "22", "gone/deleted": "333"}
    any_pair.start(tree)
    any_pair.a.rename("dir/moved", "elsewhere")
    any_pair.a.delete("dir")
    any_pair.a.fill({"edited": "changed", "new/f": "4444"})
    any_pair.a.delete("gone")
    preview = any_pair.preview()
    any_pair.synced_steps(
        preview.edited(requests.reverse(preview.plan, list(preview.plan.changes.values())))
    )
    assert any_pair.agreed_tree() == tree
    assert any_pair.a.old_versions() == [("edited", "changed"), ("new/f", "4444")]


def test_reversing_twice_changes_nothing(pair):
    pair.start({"f": "one"})
    pair.a.rename("f", "g")
    pair.b.write("f", "two")
    once = edited(pair.preview(), requests.reverse, "g")
    assert pair.steps(once) == ["a: move g -> f", "b: update f"]
    assert pair.steps(edited(once, requests.reverse, "g")) == pair.steps()


def test_a_broken_match_is_a_copy_and_a_delete(any_pair):
    any_pair.start({"old/f": "one", "g": "two"})
    any_pair.a.rename("old", "new")
    any_pair.a.rename("g", "h")
    preview = edited(any_pair.preview(), requests.unmatch, "new", "h")
    assert any_pair.synced_steps(preview) == [
        "b: copy h",
        "b: copy new/f",
        "b: delete g",
        "b: delete old/f",
        "b: mkdir new",
        "b: rmdir old",
    ]


def test_breaking_a_match_keeps_the_other_sides_edit(pair):
    pair.start({"f": "one"})
    pair.a.rename("f", "g")
    pair.b.write("f", "edited")
    pair.synced_steps(edited(pair.preview(), requests.unmatch, "g"))
    assert pair.agreed_tree() == {"f": "edited", "g": "one"}


@with_inodes
@pytest.mark.parametrize("mode", ["two-way", "mirror"])
def test_a_match_between_different_contents_is_a_rename_and_an_update(pair, mode):
    pair.start({"scan": "abc", "keep": "k"})
    mtime = (pair.a / "scan").stat().st_mtime
    pair.a.write("contract", "xyz", mtime=mtime)
    pair.a.delete("scan")
    preview = matched(pair.preview(mode=mode), "scan", "contract")
    assert pair.synced_steps(preview, mode=mode) == [
        "b: move scan -> contract",
        "b: update contract",
    ]
    assert pair.agreed_tree() == {"contract": "xyz", "keep": "k"}


def test_matching_two_folders_matches_their_namesakes(pair):
    pair.start({"old/f": "abc", "old/g": "def"})
    pair.a.fill({"new/f": "uvw!", "new/h": "xyz!"})
    pair.a.delete("old")
    assert pair.synced_steps(matched(pair.preview(), "new", "old")) == [
        "b: copy new/h",
        "b: delete old/g",
        "b: move old -> new",
        "b: update new/f",
    ]


def test_a_match_is_pointed_at_another_candidate(pair):
    pair.start({"one.txt": prose("x"), "twin.txt": prose("x"), "photo.jpg": "unrelated"})
    pair.a.rename("one.txt", "final.txt")
    pair.a.delete("twin.txt")
    pair.a.delete("photo.jpg")
    preview = pair.preview()
    candidates = rank_candidates(preview.plan, row(preview, "final.txt"))
    assert [(c.node.path, c.reason) for c in candidates] == [
        ("twin.txt", "same content, similar name"),
        ("photo.jpg", "little in common"),
    ]
    assert pair.synced_steps(preview.edited(candidates[0].edit)) == [
        "b: delete one.txt",
        "b: delete photo.jpg",
        "b: move twin.txt -> final.txt",
    ]


def test_a_new_destination_holds_on_both_sides(any_pair):
    any_pair.start({"f": "one", "old/g": "two"})
    any_pair.a.rename("f", "typo")
    any_pair.a.rename("old", "new")
    any_pair.synced_steps(redirected(any_pair.preview(), "typo", "new/made/up/right"))
    assert any_pair.agreed_tree() == {"new/made/up/right": "one", "new/g": "two"}


@pytest.mark.parametrize(
    ("destination", "why"),
    [
        ("taken", "has something else named “taken”"),
        ("taken/below", "has something else named “taken”"),
        ("new/sub/inside", "It would end up inside itself."),
        ("../out", "leads out of the folder"),
        ("/etc", "is absolute"),
        (".guisync/x", "where guisync keeps its own records"),
        ("x" * 256, "cannot hold a name this long"),
        (".DS_Store", "is ignored"),
    ],
)
def test_an_impossible_destination_is_refused(pair, destination, why):
    pair.start({"old/sub/f": "one", "taken": "two"})
    pair.a.rename("old", "new")
    with pytest.raises(EditRefusedError, match=why):
        redirected(pair.preview(), "new", destination)


@pytest.mark.parametrize(
    ("one", "other", "why"),
    [
        ("new", "new dir", "needs one new file and one that vanished"),
        ("new dir", "gone", "A folder cannot be matched with a file"),
        ("new", "b gone", "made in different folders"),
    ],
)
def test_an_impossible_match_is_refused(pair, one, other, why):
    pair.start({"gone": "1", "b gone": "22"})
    pair.a.fill({"new": "abc", "new dir/": ""})
    pair.a.delete("gone")
    pair.b.delete("b gone")
    with pytest.raises(EditRefusedError, match=why):
        matched(pair.preview(), one, other)


def test_reversing_half_of_a_swap_is_refused(pair):
    pair.start({"1": "one", "2": "two", "3": "six"})
    pair.a.rename("2", "4")
    pair.a.rename("1", "2")
    with pytest.raises(EditRefusedError, match="That cannot be done"):
        edited(pair.preview(), requests.reverse, "4")


def test_edits_survive_a_new_comparison_while_their_files_are_unchanged(pair):
    pair.start({"f": "one", "scan": "abc", "both": "base"})
    pair.a.fill({"contract": "xyz!", "skipped": "1", "changes": "22", "both": "left"})
    pair.b.write("both", "right")
    pair.a.delete("scan")
    preview = matched(
        edited(pair.preview(), requests.skip, "skipped", "changes"), "contract", "scan"
    )
    edits = preview.edited(requests.choose([row(preview, "both")], Choice.B)).edits
    kept = ["b: move scan -> contract", "b: update contract"]
    assert pair.steps(pair.preview(edits)) == ["a: update both", *kept]

    pair.a.fill({"changes": "again", "both": "left again"})
    preview = pair.preview(edits)
    assert pair.steps(preview) == ["b: copy changes", *kept]
    assert row(preview, "both").status is Status.CONFLICT


@with_inodes
def test_a_choice_for_a_rename_covers_the_content_too(pair):
    pair.start({"f": prose("x")})
    for side, name in ((pair.a, "left"), (pair.b, "right")):
        side.rename("f", name)
        side.write(name, prose("x") + name)
    preview = pair.preview()
    pair.synced_steps(preview.edited(requests.choose([row(preview, "left")], Choice.B)))
    assert pair.agreed_tree() == {"right": prose("x") + "right"}


def test_totals(pair):
    pair.start({"dir/1": "x" * 100, "dir/2": "y" * 20, "gone": "z"})
    pair.a.rename("dir", "moved")
    pair.a.write("moved/2", "y" * 25)
    pair.b.delete("gone")
    a, b = pair.preview().plan.totals
    assert (a.deletes, a.renames, a.bytes_to_copy) == (1, 0, 0)
    assert (b.renames, b.updates, b.bytes_to_copy, b.bytes_spared) == (1, 1, 25, 100)


def test_a_skip_outlasts_the_match_that_it_was_made_on(pair):
    pair.start({"large": "one", "same": "two", "other": "six"})
    pair.a.delete("large")
    pair.a.write("small", "1")
    pair.a.rename("same", "renamed")
    preview = pair.preview()
    preview = preview.edited(requests.match(row(preview, "small"), row(preview, "large")))
    preview = preview.edited(requests.unmatch([row(preview, "renamed")]))
    skip = requests.skip(preview.plan, list(preview.plan.changes.values()))
    assert pair.steps(pair.preview([skip])) == []

import json

import pytest

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.fixture
def save(tmp_path):
    def save(content, encoding="utf-8"):
        text = json.dumps(content, indent=1, ensure_ascii=False).replace("\n", "\r\n")
        (tmp_path / "file.json").write_bytes(text.encode(encoding))
        return tmp_path / "file.json"

    return save


@pytest.fixture
def plan(guisync, pair):
    pair.start({"dir/café": "one", "edit": "two", "gone": "three", "keep": "four"})
    pair.a.rename("dir", "moved")
    pair.a.fill({"edit": "edited", "moved/new": "12345678"})
    pair.a.delete("gone")
    return guisync("plan", pair.a, pair.b, "--json").json


def action(plan, op):
    (found,) = (action for action in plan["actions"] if action["op"] == op)
    return found


def test_the_format(plan):
    assert (plan["format"], plan["conflicts"]) == (1, [])
    assert [(a["op"], a["side"], a["path"], a.get("from")) for a in plan["actions"]] == [
        ("update", "b", "edit", None),
        ("delete", "b", "gone", None),
        ("move", "b", "moved", "dir"),
        ("copy", "b", "moved/new", None),
    ]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_plan_applies_however_it_was_saved(guisync, pair, plan, save, encoding):
    pair.a.write("naïve", "x")
    plan = guisync("plan", pair.a, pair.b, "--json").json
    assert guisync("apply", save(plan, encoding)).status == 0
    assert pair.a.tree() == pair.b.tree()
    assert pair.steps() == []


def test_removing_an_action_skips_it(guisync, pair, plan, save):
    plan["actions"] = [action(plan, "copy"), action(plan, "update")]
    assert guisync("apply", save(plan)).status == 0
    assert set(pair.b.tree()) == {"dir/café", "dir/new", "edit", "gone", "keep"}
    assert pair.steps() == ["b: delete gone", "b: move dir -> moved"]


def test_what_needs_a_removed_action_is_listed_once(guisync, pair, save):
    pair.a.fill({"album/photo": "pixels", "note": "text"})
    plan = guisync("plan", pair.a, pair.b, "--json").json
    plan["actions"].remove(action(plan, "mkdir"))
    ran = guisync("apply", save(plan), "--json")
    assert (ran.status, ran.json["failed"], pair.b.tree()) == (1, [], {"note": "text"})
    assert [waiting["path"] for waiting in ran.json["waiting"]] == ["album/photo"]


def test_stale_steps_are_reported_and_later_changes_are_left(guisync, pair, plan, save):
    pair.b.write("gone", "edited since")
    pair.a.fill({"edit": "edited again", "later": "x"})
    ran = guisync("apply", save(plan), "--json")
    assert ran.status == 1
    assert [(f["path"], f["reason"]) for f in ran.json["failed"]] == [
        (path, "It has changed since the plan was made.") for path in ("edit", "gone")
    ]
    assert pair.b.tree() == {
        "moved/café": "one",
        "moved/new": "12345678",
        "edit": "two",
        "gone": "edited since",
        "keep": "four",
    }


def test_applying_twice_does_nothing_more(guisync, plan, save):
    guisync("apply", save(plan))
    ran = guisync("apply", save(plan), "--json")
    assert (ran.status, ran.json["actions"], len(ran.json["failed"])) == (1, [], 4)


def test_a_changed_destination(guisync, pair, plan, save):
    action(plan, "move")["path"] = "better/name"
    assert guisync("apply", save(plan)).status == 0
    assert set(pair.agreed_tree()) == {"better/name/café", "better/name/new", "edit", "keep"}


def test_a_match_written_by_hand(guisync, pair, plan, save):
    plan["actions"] = [
        {"op": "move", "side": "b", "from": "gone", "path": "moved/new"},
        {"op": "update", "side": "b", "path": "moved/new"},
    ]
    assert guisync("apply", save(plan)).status == 0
    assert pair.b.tree()["dir/new"] == "12345678"
    assert "gone" not in pair.b.tree()


def test_a_match_broken_by_hand(guisync, pair, save):
    pair.start({"old": "one"})
    pair.a.rename("old", "new")
    plan = guisync("plan", pair.a, pair.b, "--json").json
    plan["actions"] = [
        {"op": "copy", "side": "b", "path": "new"},
        {"op": "delete", "side": "b", "path": "old"},
    ]
    assert guisync("apply", save(plan))[:2] == (0, "copy     USB: new\ndelete   USB: old\n")


def test_an_update_turned_around(guisync, pair, plan, save):
    action(plan, "update")["side"] = "a"
    assert guisync("apply", save(plan)).status == 0
    assert pair.agreed_tree()["edit"] == "two"


@pytest.mark.parametrize(
    "written",
    [
        {"op": "move", "side": "b", "from": "dir", "path": "keep"},
        {"op": "delete", "side": "b", "path": "keep"},
        {"op": "copy", "side": "a", "path": "edit"},
    ],
)
def test_no_action_can_overwrite_or_delete_what_the_folders_do_not_call_for(
    guisync, pair, plan, save, written
):
    before = pair.a.tree(), pair.b.tree()
    assert guisync("apply", save(plan | {"actions": [written]})).status == 1
    assert (pair.a.tree(), pair.b.tree()) == before


@pytest.mark.parametrize(
    "path", ["../outside", "/etc/passwd", "a/../../b", ".GuiSync/index.db", "", "a\0b"]
)
@pytest.mark.parametrize("field", ["path", "from"])
def test_a_path_out_of_the_root_refuses_the_whole_plan(guisync, pair, plan, save, path, field):
    before = pair.b.tree()
    action(plan, "move")[field] = path
    ran = guisync("apply", save(plan))
    assert (ran.status, "in action 3, the path" in ran.err) == (2, True)
    assert pair.b.tree() == before


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "newer version of guisync"),
        ({"format": None}, "--renames"),
        ({"actions": {}}, '"actions" is missing or is not a list'),
        ({"actions": [7]}, "in action 1"),
        ({"actions": [{"op": "explode", "side": "a", "path": "x"}]}, "“explode” is no operation"),
        ({"actions": [{"op": "copy", "side": "a", "path": "x", "expect": 5}]}, '"expect"'),
        ({"options": {"mode": ["x"]}}, "mode cannot be"),
        ({"a": 5}, '"a" is missing'),
    ],
)
def test_a_malformed_plan_is_explained(guisync, plan, save, change, words):
    ran = guisync("apply", save(plan | change))
    assert (ran.status, words in ran.err) == (2, True), ran.err


@pytest.mark.parametrize(
    "data",
    [b"", b'{"format": 1,', b"[]", b"[" * 100_000, b"\xff\xfe{", bytes(range(256))],
    ids=range(6),
)
def test_a_file_that_is_no_json_object_is_explained(guisync, tmp_path, data):
    (tmp_path / "bad").write_bytes(data)
    ran = guisync("apply", tmp_path / "bad")
    assert (ran.status, "cannot be used as a plan file" in ran.err) == (2, True)


class TestRenameMaps:
    @pytest.mark.parametrize("encoding", ENCODINGS)
    def test_a_printed_map_applies_however_it_was_saved(self, guisync, pair, save, encoding):
        pair.a.fill({"1": "one", "2": "two", "new/é": "three", "x/x": "four"})
        pair.b.fill({"2": "one", "1": "two", "old/é": "three", "x": "four"})
        renames = guisync("plan", pair.a, pair.b, "--mode", "mirror", "--rename-map").json
        assert renames == {"1": "2", "2": "1", "old/é": "new/é", "x": "x/x"}
        assert guisync("apply", "--renames", save(renames, encoding), pair.b).status == 0
        assert pair.b.tree() == pair.a.tree()

    def test_folders_can_be_renamed_and_nothing_is_left_behind(self, guisync, pair, save):
        pair.b.fill({"dir/f": "one", "dir/g": "two", "x/x": "six"})
        assert (
            guisync(
                "apply", "--renames", save({"dir": "a/b", "./dir/g": "a/b/h", "x/x": "x"}), pair.b
            ).status
            == 0
        )
        assert pair.b.tree() == {"a/b/f": "one", "a/b/h": "two", "x": "six"}
        assert not (pair.b / ".guisync").exists()

    def test_a_map_is_undone(self, guisync, pair, save):
        pair.b.fill(before := {"one": "1", "two": "22", "dir/only": "333"})
        (pair.b / "dir").chmod(0o700)
        renames = save({"one": "two", "two": "one", "dir/only": "new/place"})
        done = guisync("apply", "--renames", renames, pair.b, "--json").json["actions"]
        assert guisync("pairs").status == 0
        (run,) = guisync("history", "--renames", pair.b, "--json").json["runs"]
        listed = guisync("history", "--renames", pair.b, "--run", run["run"], "--json")
        assert [action for action in listed.json["actions"] if action["op"] == "move"] == done
        assert guisync("undo", "--renames", pair.b).status == 0
        assert (pair.b.tree(), pair.b.mode("dir")) == (before, 0o700)
        assert not (pair.b / ".guisync").exists()
        again = guisync("undo", "--renames", pair.b)
        assert (again.status, "no such rename map" in again.err) == (2, True)

    def test_a_map_needs_no_folder_for_settings(self, guisync, pair, save, monkeypatch):
        pair.b.fill({"one": "1"})
        monkeypatch.setenv("GUISYNC_HOME", "/dev/null/home")
        ran = guisync("apply", "--renames", save({"one": "uno"}), pair.b)
        assert (ran.status, pair.b.tree(), "cannot be undone" in ran.err) == (0, {"uno": "1"}, True)

    def test_undoing_a_map_leaves_what_has_changed_since(self, guisync, pair, save):
        pair.start({"one": "1", "two": "22"})
        guisync("apply", "--renames", save({"one": "uno", "two": "due"}), pair.b)
        pair.b.write("due", "edited")
        assert guisync("undo", "--renames", pair.b).status == 1
        pair.synced_steps()
        assert pair.agreed_tree() == {"one": "1", "due": "edited"}

    def test_a_missing_file_is_reported_and_the_rest_done(self, guisync, pair, save):
        pair.b.write("f", "one")
        ran = guisync("apply", "--renames", save({"f": "g", "missing": "h"}), pair.b)
        assert (ran.status, "There is no such file." in ran.err) == (1, True)
        assert pair.b.tree() == {"g": "one"}

    @pytest.mark.parametrize(
        ("renames", "words"),
        [
            ({"f": "g"}, "would overwrite “g”"),
            ({"f": "x", "g": "x"}, "lists “x” twice"),
            ({"f": "../x"}, "leads out of the folder"),
            ({"/etc/hostname": "x"}, "is absolute"),
            ({"f": "link/x"}, "which is no folder"),
            ({"f": 1}, "is not text"),
        ],
    )
    def test_a_bad_map_renames_nothing(self, guisync, pair, save, renames, words):
        tree = {"f": "one", "g": "two", "fine": "six", "link": f"-> {pair.a}"}
        pair.b.fill(tree)
        ran = guisync("apply", "--renames", save({"fine": "renamed"} | renames), pair.b)
        assert (ran.status, words in ran.err) == (2, True), ran.err
        assert (pair.a.tree(), pair.b.tree()) == ({}, tree)

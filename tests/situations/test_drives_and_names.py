import os
import socket
import unicodedata

import pytest

from guisync.model.changes import Status
from guisync.model.paths import DEEPEST_PATH
from tests.support.drives import Drive
from tests.support.pairs import on_disks
from tests.support.systems import posix_only

COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "café") for form in ("NFC", "NFD"))


class TestOnExfat:
    def test_it_settles_after_one_run(self, exfat_pair, exfat, reads):
        pair = exfat_pair
        pair.a.fill({"dir/run.sh": "echo", "link": "-> dir"})
        pair.a.touch("dir/run.sh", 1_700_000_001.987654)
        (pair.a / "dir/run.sh").chmod(0o750)
        assert pair.synced_steps() == ["b: copy dir/run.sh", "b: mkdir dir"]
        assert pair.held() == {"link": "USB cannot hold symbolic links."}
        exfat.unplug()
        exfat.plug_in()
        reads.clear()
        assert pair.steps() == reads == []
        pair.b.write("dir/run.sh", "echo again")
        assert pair.synced_steps() == ["a: update dir/run.sh"]
        assert pair.a.mode("dir/run.sh") == 0o750

    def test_renames_are_found_without_inodes(self, exfat_pair, exfat):
        pair = exfat_pair
        pair.start({"dir/1": "one", "dir/2": "two", "x": "six", "y": "ten", "edit": "old"})
        pair.b.rename("dir", "moved")
        pair.b.rotate("x", "y")
        pair.a.write("edit", "new!")
        exfat.unplug()
        exfat.plug_in()
        assert pair.synced_steps() == [
            "a: move dir -> moved",
            "a: move x -> y",
            "a: move y -> x",
            "b: update edit",
        ]
        assert pair.b.old_versions() == [("edit", "old")]

    @pytest.mark.parametrize(("old", "new"), [("photo.JPG", "photo.jpg"), ("Dir", "DIR")])
    def test_a_change_of_case_is_one_rename(self, exfat_pair, old, new):
        exfat_pair.start({"photo.JPG": "one", "Dir/f": "two"})
        exfat_pair.a.rename(old, new)
        assert exfat_pair.synced_steps() == [f"b: move {old} -> {new}"]
        assert exfat_pair.a.tree() == exfat_pair.b.tree()

    def test_names_that_differ_in_case_are_one_file(self, exfat_pair):
        exfat_pair.a.write("Dir/Read", "one")
        exfat_pair.b.write("DIR/read", "one")
        assert exfat_pair.synced_steps() == exfat_pair.conflicts() == []
        exfat_pair.b.write("DIR/read", "edited")
        assert exfat_pair.synced_steps() == ["a: update Dir/Read"]

    def test_names_that_it_cannot_hold_are_held_back(self, exfat_pair):
        exfat_pair.a.fill(
            {"Read": "1", "read": "22", "a:b/f": "333", "byte\udcff": "4444", "fine": "55555"}
        )
        assert exfat_pair.synced_steps() == ["b: copy Read", "b: copy fine"]
        assert exfat_pair.held() == {
            "read": "USB cannot tell “read” from “Read”. Rename one of them.",
            "a:b": "USB cannot hold “:” in a name. Rename it to sync it.",
            "byte\udcff": "USB cannot hold a name that is not valid Unicode. Rename it to sync it.",
        }

    def test_a_rename_to_such_a_name_deletes_nothing(self, exfat_pair):
        exfat_pair.start({"f": "one"})
        exfat_pair.a.rename("f", "what?")
        assert exfat_pair.synced_steps() == []
        assert exfat_pair.b.tree() == {"f": "one"}


@pytest.mark.parametrize("mode", ["two-way", "mirror"])
def test_a_composed_and_a_decomposed_name_are_one_file(pair, mode):
    pair.a.write(f"{COMPOSED}/{COMPOSED}", "one")
    pair.b.write(f"{DECOMPOSED}/{DECOMPOSED}", "one")
    assert pair.synced_steps(mode=mode) == []
    pair.a.write(f"{COMPOSED}/{COMPOSED}", "edited")
    pair.synced_steps(mode=mode)
    assert pair.b.tree() == {f"{DECOMPOSED}/{DECOMPOSED}": "edited"}


def test_both_forms_side_by_side_are_two_files(pair):
    pair.start({COMPOSED: "one", DECOMPOSED: "two"})
    assert pair.steps() == []


@pytest.mark.parametrize(
    "name",
    [
        "n" * 255,
        "-rf",
        "'; DROP TABLE items",
        *(
            pytest.param(name, marks=posix_only)
            for name in ("\udcff\udcfe", "line\nbreak", " edges ", "<b>", "a\\b")
        ),
    ],
)
def test_odd_names(pair, name):
    pair.start({f"{name}/{name}": "one"})
    pair.b.write(f"{name}/{name}", "edited")
    pair.a.rename(name, "plain")
    pair.synced_steps()
    assert pair.agreed_tree() == {f"plain/{name}": "edited"}
    assert pair.undo().complete


def test_a_folder_that_becomes_a_link_is_not_followed(pair, tmp_path):
    pair.start({"dir/f": "one", "other": "two"})
    (pair.a / "dir").rename(tmp_path / "outside")
    pair.a.link("dir", tmp_path / "outside")
    assert pair.synced_steps(go_ahead=["dir"]) == ["b: copy dir", "b: delete dir/f", "b: rmdir dir"]
    assert (tmp_path / "outside/f").read_text() == "one"


def test_read_only_files_and_folders(pair, unprivileged):
    pair.a.fill({"ro/edit": "1", "ro/gone": "22", "ro/sub/f": "333", "to/": ""})

    def protect(*paths):
        for path in paths:
            (pair.a / path).chmod(0o555 if (pair.a / path).is_dir() else 0o444)

    protect("ro/edit", "ro/gone", "ro/sub", "ro")
    pair.synced_steps()
    for path in ("ro", "ro/sub"):
        (pair.a / path).chmod(0o755)
    pair.a.save_by_replacing("ro/edit", "edited")
    pair.a.delete("ro/gone")
    pair.a.rename("ro/sub", "to/sub")
    protect("ro/edit", "ro", "to/sub")
    assert pair.synced_steps() == [
        "b: delete ro/gone",
        "b: move ro/sub -> to/sub",
        "b: update ro/edit",
    ]
    assert [pair.b.mode(path) for path in ("ro", "to/sub", "ro/edit")] == [0o555, 0o555, 0o444]


@posix_only
def test_pipes_and_sockets_are_listed_and_skipped(pair, monkeypatch):
    pair.a.write("f", "one")
    os.mkfifo(pair.a / "pipe")
    monkeypatch.chdir(pair.a.root)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind("socket")
    assert pair.synced_steps() == ["b: copy f"]
    assert set(pair.held(status=Status.UNTOUCHED)) == {"pipe", "socket"}


def test_a_read_only_source_keeps_its_state_on_the_computer(pair):
    with Drive.tmpfs(pair.a.root, "1m") as disc:
        pair.a.write("f", "one")
        disc.make_read_only()
        assert pair.describe(pair.sync().done) == ["b: copy f"]
        pair.b.rename("f", "g")
        assert pair.held() == {"g": "Laptop is read-only."}
        assert pair.describe(pair.sync(mode="mirror").done) == ["b: move g -> f"]
        assert os.listdir(pair.a.root) == ["f"]


@on_disks
def test_a_drive_that_turns_read_only_keeps_its_history(any_pair):
    pair = any_pair
    with Drive.tmpfs(pair.b.root, "1m") as drive:
        pair.start({"edited in a": "1", "edited in b": "22", "moved": "333"})
        pair.a.write("edited in a", "newer")
        pair.b.write("edited in b", "newer too")
        pair.b.rename("moved", "elsewhere")
        drive.make_read_only()
        assert pair.describe(pair.sync(on_conflict="keep-both").done) == [
            "a: move moved -> elsewhere",
            "a: update edited in b",
        ]
        assert (pair.steps(), pair.held()) == (
            [],
            {"edited in a": f"{any_pair.label_of_b} is read-only."},
        )
        drive.make_read_only(False)
        assert pair.synced_steps() == ["b: update edited in a"]
        assert pair.conflicts() == []


@posix_only
def test_the_deepest_path_works_and_a_deeper_one_is_reported(pair):
    deepest = "d"
    for _ in range(DEEPEST_PATH - 1):
        os.mkdir(pair.a / deepest)
        deepest += "/d"
    os.mkdir(pair.a / deepest)
    (pair.a / f"{deepest}/too deep").write_text("one")
    (pair.a / f"{deepest[:-1]}f").write_text("two")
    try:
        assert len(pair.synced_steps()) == DEEPEST_PATH + 1
        assert "more than 1,000 folders deep" in pair.held()[f"{deepest}/too deep"]
        (pair.a / f"{deepest[:-1]}f").write_text("edited")
        pair.a.rename("d", "e")
        assert len(pair.synced_steps()) == 2
    finally:
        os.spawnlp(os.P_WAIT, "rm", "rm", "-rf", pair.a.root, pair.b.root)  # too deep for pytest


def test_a_path_that_is_too_long_is_reported(pair):
    folder = "/".join(["n" * 200] * 17)
    pair.a.fill({f"{folder}/short": "one", f"{folder}/{'n' * 200}": "two"})
    pair.synced_steps()
    assert pair.b.tree() == {f"{folder}/short": "one"}
    assert ["longer than 3,500 bytes" in why for why in pair.held().values()] == [True]


@on_disks
def test_a_rename_to_another_unicode_form_is_passed_on(any_pair):
    any_pair.start({"cafe\u0301/cafe\u0301": "one"})
    any_pair.a.rename("cafe\u0301/cafe\u0301", "cafe\u0301/caf\u00e9")
    any_pair.b.rename("cafe\u0301", "caf\u00e9")
    assert len(any_pair.synced_steps()) == 2
    assert any_pair.agreed_tree() == {"caf\u00e9/caf\u00e9": "one"}

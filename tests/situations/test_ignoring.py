import subprocess

import pytest

from guisync.content.ignore import IgnoreRules, literal_pattern
from guisync.words.errors import StoppedError
from tests.support.pairs import with_empty_folders
from tests.support.systems import posix_only


@pytest.mark.parametrize("meanwhile", ["nothing", "edit", "delete"])
def test_a_rule_is_added_and_later_lifted(any_pair, meanwhile):
    pair = any_pair
    pair.start({"build/f": "one", "build/g": "two", "other": "six"})
    assert pair.synced_steps(ignore=["build/"]) == []
    if meanwhile == "edit":
        pair.a.write("build/f", "edited")
    elif meanwhile == "delete":
        pair.a.delete("build")
    assert pair.synced_steps(ignore=["build/"]) == []
    pair.synced_steps()
    assert pair.agreed_tree() == {
        "build/f": "edited" if meanwhile == "edit" else "one",
        "build/g": "two",
        "other": "six",
    }
    pair.a.delete("build/g")
    assert pair.synced_steps() == ["b: delete build/g"]


def test_ignored_files_go_with_a_renamed_folder(any_pair):
    any_pair.start({"old/f": "one"})
    any_pair.b.write("old/.DS_Store", "litter")
    any_pair.a.rename("old", "new")
    assert any_pair.synced_steps() == ["b: move old -> new"]
    assert set(any_pair.b.tree()) == {"new/f", "new/.DS_Store"}


@with_empty_folders
def test_ignored_files_stay_in_a_deleted_folder(any_pair):
    any_pair.start({"dir/sub/f": "one", "other": "two"})
    any_pair.b.write("dir/sub/x.o", "object")
    any_pair.a.delete("dir")
    assert any_pair.synced_steps(ignore=["*.o"]) == ["b: delete dir/sub/f"]
    assert any_pair.preview(ignore=["*.o"]).plan.changes == {}
    assert any_pair.b.tree() == {"dir/sub/x.o": "object", "other": "two"}
    any_pair.b.delete("dir/sub/x.o")
    assert any_pair.synced_steps() == ["b: rmdir dir", "b: rmdir dir/sub"]


def test_a_mirror_leaves_ignored_files(pair):
    pair.a.write("f", "one")
    pair.b.write("notes.bak", "two")
    assert pair.synced_steps(mode="mirror", ignore=["*.bak"]) == ["b: copy f"]


def test_litter_is_ignored_unless_asked_for(pair):
    pair.a.fill(
        dict.fromkeys(["Thumbs.db", "~$report.docx", ".notes.txt.swp", ".Trash-1000/f"], "x")
    )
    assert pair.steps() == []
    assert pair.steps(ignore=["!Thumbs.db"]) == ["b: copy Thumbs.db"]
    assert len(pair.steps(ignore_litter=False)) == 5


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_ignore_file_of_either_side_counts_however_it_was_saved(pair, encoding):
    pair.a.fill({"café/f": "1", "x.tmp": "22", "kept": "333"})
    pair.b.write(".guisyncignore", "café/\r\n# a comment\r\n*.tmp\r\n".encode(encoding))
    assert pair.synced_steps() == ["a: copy .guisyncignore", "b: copy kept"]


def test_an_unusable_ignore_file_stops_the_run(pair):
    pair.a.write(".guisyncignore", "*.tmp".encode("utf-16")[:-1])
    with pytest.raises(StoppedError, match="cannot be used: its text is cut short"):
        pair.sync()


def test_gitignore_files_count_on_request(pair):
    pair.a.fill(
        {
            "p/.gitignore": "/out\n*.o\n",
            "p/out": "1",
            "p/src/out": "2",
            "p/src/x.o": "3",
            "x.o": "4",
        }
    )
    pair.synced_steps(use_gitignore=True)
    assert set(pair.b.tree()) == {"p/.gitignore", "p/src/out", "x.o"}


def test_our_own_data_folder_is_never_synced(pair):
    pair.home.folder = pair.a / "data"
    pair.a.write("f", "one")
    assert pair.synced_steps() == ["b: copy f"]


@pytest.mark.parametrize(
    "name",
    ["plain", "a*b?", "[x]", "#hash", "!bang", "back\\slash", "end ", "line\nbreak", "\udcff"],
)
def test_a_literal_pattern_matches_its_path_only(name):
    rules = IgnoreRules([literal_pattern(f"dir/{name}", folder=False)])
    assert rules.ignores_path(f"dir/{name}", False)
    assert not any(
        rules.ignores_path(path, False) for path in (name, "dir/aXbY", "dir/x", "dir/end")
    )


@pytest.mark.parametrize(
    "patterns",
    [
        ["*.o", "!keep.o"],
        ["/a"],
        ["a/"],
        ["a/b"],
        ["a/  "],
        ["**/b/*.o"],
        ["a/**"],
        ["a/**/"],
        ["a/**/x.o"],
        ["*", "!*/", "!*.o"],
        ["[a-b]", "![!a]"],
        ["[^a].o", "x.o  "],
        ["a/*", "!a/b"],
        ["a", "!a/x.o"],
        ["[", "\\", "/", "!"],
    ],
    ids=" ".join,
)
def test_patterns_mean_what_they_mean_to_git(pair, patterns):
    paths = ["x.o", "keep.o", "b", "a/x.o", "a/c", "a/b/x.o", "a/b/a", "c/a/keep.o", "c/b/x.o"]
    pair.a.fill({path: path for path in paths})
    pair.sync(ignore=patterns)
    git = ["git", "-C", pair.a.root, "-c", "core.excludesFile="]
    try:
        subprocess.run([*git, "init", "-q"], check=True)
    except FileNotFoundError:
        pytest.skip("git is not installed")
    pair.a.write(".git/info/exclude", "\n".join([*patterns, ".guisync"]))
    listed = subprocess.check_output(
        [*git, "ls-files", "--others", "--exclude-standard"], text=True
    )
    assert {path for path in pair.b.tree() if not path.endswith("/")} == set(listed.split())


@pytest.mark.parametrize("stray", [b"\x92", b"\x81", b"\xff", b"\xc3", b"\0", b"\r", b"\x1a"])
@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_stray_byte_changes_no_other_rule(pair, mark, stray):
    pair.a.fill({"Privé/diary": "secret", "f": "one"})
    pair.a.write(".guisyncignore", mark + "Privé\n#".encode() + stray + b"f\n")
    assert pair.steps() == ["b: copy .guisyncignore", "b: copy f"]


@posix_only
@pytest.mark.parametrize("rule", [b"Icon\r\r\n", b"Icon[\r]\n"])
def test_the_macs_icon_file_is_ignored_as_in_git(pair, rule):
    pair.a.fill({"Icon\r": "", "Icon": "one", ".guisyncignore": b"/.guisyncignore\n" + rule})
    assert pair.steps() == ["b: copy Icon"]


def test_links_that_come_to_be_ignored_are_left_alone(any_pair):
    pair = any_pair
    pair.start({"dir/f": "one"})
    pair.a.link("dir/link", "f")
    pair.sync()
    before = pair.b.tree()
    pair.a.delete("dir/link")
    pair.a.link("new", "dir")
    pair.sync(ignore_links=True)
    assert pair.b.tree() == before


def test_the_working_files_of_other_synchronizers_are_litter(pair):
    names = """
        .stfolder/x .stversions/f .syncthing.f.tmp ~syncthing~f.tmp .dropbox .dropbox.cache/c
        .sync_0123456789ab.db .sync_0123456789ab.db-wal sync.ffs_db .sync.ffs_db f.ffs_tmp
        .unison.f.0a1b.unison.tmp .sync/ID .sync/Archive/f .tmp.driveupload/1 #snapshot/f
    """
    pair.a.fill(dict.fromkeys(names.split(), "x") | {".sync/mine": "mine"})
    pair.synced_steps()
    assert pair.b.tree() == {".sync/mine": "mine"}

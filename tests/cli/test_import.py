import os
import shutil
import subprocess

import pytest

from guisync.model.options import Policy
from tests.support.folders import Folder
from tests.support.systems import posix_only

TREE = {
    "keep.txt": "1",
    "a.tmp": "2",
    "deep/b.tmp": "3",
    "deep/cache/c": "4",
    "cache/d": "5",
    "top only/e": "6",
    "deep/top only/f": "7",
    "dear.tmp": "8",
}


def job(pair, directions="<Variant>Mirror</Variant>", more=""):
    return f"""<?xml version="1.0" encoding="utf-8"?>
<FreeFileSync XmlType="GUI"><Synchronize>{directions}</Synchronize>
<Filter><Include><Item>*</Item></Include><Exclude><Item>*.tmp</Item>
<Item>*\\cache\\ | \\top only\\</Item></Exclude><SizeMin Unit="None">0</SizeMin></Filter>
<FolderPairs><Pair><Left>{pair.a}</Left><Right>{pair.b}</Right></Pair>{more}</FolderPairs>
<PostSyncCommand>shutdown</PostSyncCommand></FreeFileSync>"""


def files(folder):
    return sorted(path for path in folder.tree() if not path.endswith("/"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_job_syncs_what_it_did_before(guisync, pair, tmp_path, encoding):
    pair.a.fill(TREE)
    elsewhere = "<Pair><Left>%UserProfile%</Left><Right>sftp://host/x</Right></Pair>"
    (file := tmp_path / "job.ffs_gui").write_text(
        job(pair, more=elsewhere), encoding, newline="\r\n"
    )
    ran = guisync("import", file, "--json")
    assert [p["mode"] for p in ran.json["pairs"]] == ["mirror"]
    assert (ran.status, pair.b.tree()) == (1, {})
    assert "The command “shutdown” is not run." in ran.json["left_out"]
    assert "“%UserProfile%” is not a full path" in ran.err
    guisync("sync", "Laptop")
    assert files(pair.b) == ["deep/top only/f", "keep.txt"]


@pytest.mark.parametrize(
    ("phrase", "location", "said"),
    [
        ("sftp://me@nas:2222/a b|chan=4|pass64=c2VjcmV0", "sftp://me@nas:2222/a b", "No password"),
        (r"SFTP://me%40x.org:c2VjcmV0@nas\a\b", "sftp://me@x.org@nas/a/b", "No password"),
        ("sftp://me@nas|keyfile=/k|pass64=c2VjcmV0", "sftp://me@nas/", "the key “/k”"),
        ("ftp://me@nas/a|pass64=c2VjcmV0", None, "“ftp://me@nas/a” is not"),
    ],
)
def test_a_job_on_a_server_never_shows_its_password(
    guisync, pair, tmp_path, phrase, location, said
):
    pair.b = phrase
    (file := tmp_path / "job.ffs_gui").write_text(job(pair))
    ran = guisync("import", file, "--json")
    assert [p["b"] for p in ran.json["pairs"]] == ([location] if location else [])
    assert said in ran.err
    assert "c2VjcmV0" not in ran.out + ran.err


@pytest.mark.parametrize(
    ("directions", "mode"),
    [
        (
            '<Differences LeftOnly="right" LeftNewer="right" RightNewer="right" '
            'RightOnly="right"/>',
            "mirror",
        ),
        (
            '<Changes><Left Create="right" Update="right" Delete="right"/>'
            '<Right Create="left" Update="left" Delete="left"/></Changes>',
            "two-way",
        ),
        ("<Variant>Custom</Variant>", "update"),
    ],
)
def test_directions_become_a_mode(guisync, pair, tmp_path, directions, mode):
    (file := tmp_path / "job.ffs_batch").write_text(job(pair, directions))
    assert guisync("import", file, "--json").json["pairs"][0]["mode"] == mode


def test_a_profile_with_an_include(guisync, pair, tmp_path, home):
    pair.a.fill(TREE)
    (tmp_path / "common.prf").write_text("ignore = Name {*.tmp,cache}\ninclude common\n")
    (file := tmp_path / "mine.prf").write_text(
        f"# mine\nroot = {pair.b}\nroot = {pair.a}\nforce = {pair.a}\ninclude common\n"
        "batch = true\nignore = Path top only\nignorenot = Name dear.tmp\nprefer = "
        "newer\nperms = 0\n"
    )
    said = guisync("import", file, "--json").json
    assert (said["pairs"][0]["mode"], said["left_out"]) == ("mirror", ["“perms = 0” is left out."])
    assert home.pairs()[0].options.on_conflict is Policy.NEWER
    guisync("sync", "Laptop")
    assert files(pair.b) == ["dear.tmp", "deep/top only/f", "keep.txt"]


@pytest.mark.parametrize(("root", "location"), [("h//srv", "h/srv"), ("me@h/docs", "me@h/~/docs")])
def test_roots_on_other_machines(guisync, pair, tmp_path, root, location):
    (file := tmp_path / "mine.prf").write_text(f"root = {pair.a}\nroot = ssh://{root}\n")
    assert guisync("import", file, "--json").json["pairs"][0]["b"] == f"ssh://{location}"


@pytest.mark.parametrize(
    "text", ["", "<Free", "<a/>", "<!DOCTYPE a><a/>", "root = /a", "#" * 2**21], ids=range(6)
)
def test_what_is_no_job_is_refused(guisync, tmp_path, home, text):
    (file := tmp_path / "job").write_text(text)
    ran = guisync("import", file)
    assert (ran.status, home.pairs()) == (2, [])
    assert "cannot be imported" in ran.err


@pytest.mark.parametrize(
    "limit", ["nodeletion = {b}", "path = Documents", "ignore = Regex .*[.]raw", "include absent"]
)
def test_a_mirror_does_not_come_to_delete_more(guisync, pair, tmp_path, limit):
    lines = ["root = {a}", "root = {b}", "force = {a}", limit]
    (file := tmp_path / "careful.prf").write_text("\n".join(lines).format(a=pair.a, b=pair.b))
    assert [p["mode"] for p in guisync("import", file, "--json").json["pairs"]] == ["update"]


@pytest.mark.parametrize(
    ("limit", "mode"),
    [
        ("<Include><Item>*.jpg</Item></Include>", "update"),
        ('<TimeSpan Type="Today">0</TimeSpan>', "update"),
        ('<SizeMax Unit="MB">5</SizeMax>', "update"),
        ('<SizeMax Unit="None">5</SizeMax>', "mirror"),
    ],
)
def test_a_filter_that_is_lost_stops_its_pair_from_deleting(guisync, pair, tmp_path, limit, mode):
    photos, copy = Folder(tmp_path / "Photos"), Folder(tmp_path / "Copy")
    photos.write("new.jpg", "pixels")
    copy.fill({"new.jpg": "pixels", "film.mov": "only here"})
    more = f"<Pair><Left>{photos}</Left><Right>{copy}</Right><Filter>{limit}</Filter></Pair>"
    (file := tmp_path / "job.ffs_gui").write_text(job(pair, more=more))
    said = guisync("import", file, "--json").json
    assert [p["mode"] for p in said["pairs"]] == ["mirror", mode]
    weakened = "“Photos”: A mirror would delete more than before, so it became Update."
    guisync("sync", "Photos")
    assert (weakened in said["left_out"]) == ("film.mov" in copy.tree()) == (mode == "update")


@pytest.mark.parametrize(
    ("items", "excluded", "synced"),
    [
        ("*/thumbs.db", ["Thumbs.db", "d/THUMBS.DB"], ["my thumbs.db"]),
        ("/a*z", ["abz", "ab/c/dz"], ["ab/other", "baz"]),
        ("/a/*/z", ["a/b/z", "a/b/c/z"], ["a/z"]),
        ("/docs/*.bak", ["docs/1.bak", "docs/deep/2.BAK"], ["3.bak"]),
        ("/[Été]/", ["[été]/1"], ["t/2"]),
        ("/log/ | */log:", ["log/1", "d/log"], ["logs"]),
    ],
)
def test_exclusions_keep_their_meaning(guisync, pair, tmp_path, items, excluded, synced):
    pair.a.fill(dict.fromkeys(excluded + synced, "x"))
    (file := tmp_path / "job.ffs_gui").write_text(job(pair).replace("*.tmp", items), "utf-8")
    guisync("import", file)
    guisync("sync", "Laptop")
    assert files(pair.b) == sorted(synced)


@pytest.mark.parametrize(
    ("links", "mode", "left"),
    [
        ("", "mirror", {"there": "-> f"}),
        ("<Symlinks>Exclude</Symlinks>", "mirror", {"there": "-> f"}),
        ("<Symlinks>Follow</Symlinks>", "update", {"there": "-> f"}),
        ("<Symlinks>Direct</Symlinks>", "mirror", {"new/here": "-> ../f"}),
    ],
)
def test_links_are_spared_as_the_job_spared_them(guisync, pair, tmp_path, links, mode, left):
    pair.a.fill({"f": "one", "new/g": "two", "new/here": "-> ../f"})
    pair.b.link("there", "f")
    text = job(pair).replace("<Synchronize>", f"<Compare>{links}</Compare><Synchronize>")
    (file := tmp_path / "job.ffs_gui").write_text(text)
    assert guisync("import", file, "--json").json["pairs"][0]["mode"] == mode
    for _ in range(2):
        assert guisync("sync", "Laptop").status == 0
        assert pair.b.tree() == {"f": "one", "new/g": "two"} | left


def test_an_exclusion_that_is_kept_only_in_part_says_so(guisync, pair, tmp_path):
    (file := tmp_path / "job.ffs_gui").write_text(job(pair).replace("*.tmp", "a*b*c*d*e*f"))
    said = guisync("import", file, "--json").json
    assert "The exclusion “a*b*c*d*e*f” is kept only in part." in said["left_out"]
    assert said["pairs"][0]["mode"] == "update"


@pytest.mark.parametrize(
    "rules",
    [
        "ignore = Name *.log\nignorenot = BelowPath keep",
        "ignore = BelowPath keep\nignorenot = Path keep\nignorenot = BelowPath keep/deep",
        "ignore = Name *g\nignorenot = Name {keep,*a.log}",
        "ignore = Name ?b.log\nignore = Path keep/*\nignore = Name [.a].log",
        "ignore = Name {Icon\r,trailing }\nignore = Path **.log",
        "ignorecase = true\nignore = Name *.LOG\nignorenot = Path KEEP/A.log",
        "links = false",
    ],
)
def test_a_profile_syncs_just_what_unison_does(guisync, pair, tmp_path, rules):
    if not shutil.which("unison"):
        pytest.skip("Unison is not installed")
    names = ["a.log", ".log", ".b.log", "ab.log", "other", "Icon\r", "Icons", "trailing "]
    pair.a.fill({folder + n: n for folder in ("", "keep/", "keep/deep/") for n in names})
    pair.a.link("link", "other")
    for name, target in (("theirs", theirs := Folder(tmp_path / "copy")), ("ours", pair.b)):
        (tmp_path / f"{name}.prf").write_text(f"root = {pair.a}\nroot = {target}\n{rules}\n")
    command = ["unison", "theirs", "-batch", "-silent"]
    subprocess.run(command, env=os.environ | {"UNISON": str(tmp_path)}, check=False)
    assert guisync("import", tmp_path / "ours.prf").status == 0
    guisync("sync", "Laptop")
    assert pair.a.tree() != pair.b.tree() == theirs.tree() != {}


@posix_only
def test_a_profiles_dates_and_atomic_folders_carry_over(guisync, pair, tmp_path, home):
    text = f"root = {pair.a}\nroot = {pair.b}\ntimes = true\natomic = Name vault\n"
    (file := tmp_path / "mine.prf").write_text(text)
    assert guisync("import", file).status == 0
    options = home.pairs()[0].options
    assert (options.times, options.units) == (True, ("**/vault",))


@posix_only
@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_stray_byte_changes_nothing_else_in_a_job(guisync, pair, tmp_path, home, mark):
    text = f"root = {pair.a}\nroot = {pair.b}\nignore = Path Privé\n".encode()
    (file := tmp_path / "mine.prf").write_bytes(mark + b"# don\x92t\rtouch\n" + text)
    assert guisync("import", file).status == 0
    assert home.pairs()[0].options.ignore == ("/Privé",)

"""What a release has stored opens whole: the release writes it here, and today's code goes on."""

import json
import shutil
import subprocess

import pytest

from guisync.content.text.merge import Pick
from guisync.engine.conflicts.showing import load_versions
from guisync.engine.history.old_versions import list_old_versions, restore
from guisync.engine.monitor import Monitor
from guisync.engine.pairs import portable_settings
from guisync.facade.engine import Engine
from guisync.model.options import Mode, Policy, Trigger
from tests.random_trees.checks import contents, everything_kept
from tests.support.drives import Drive
from tests.support.folders import Folder, prose
from tests.support.pairs import row
from tests.support.units import add_rows, commit, commits, crash_after_adding_rows, rows_in

# The start of a script for the release, which is given the two folders.
WITH_PAIR = """
    import sys
    from dataclasses import replace
    from guisync.engine.home import Home
    from guisync.engine.monitor import Monitor
    from guisync.planning.options import Options
    from tests.support.folders import Folder
    from tests.support.pairs import TestPair, row
    pair = TestPair(home := Home(), Folder(sys.argv[1]), Folder(sys.argv[2]))
"""


def synced_by(release, pair, tree=None):
    pair.a.fill(tree or {})
    pair.b.settle()
    assert release("sync", pair.a.location, pair.b.location).status == 0


def test_pairs_settings_and_skips(release, pair, home):
    synced_by(release, pair, {"f": "one"})
    pair.a.fill({"skipped": "two", "wanted": "three", "x.tmp": "ignored"})
    script = """
    from guisync.planning import editing
    options = dict(mode="mirror", on_conflict="newer", ignore=["*.tmp"], trigger="on-a-timer")
    stored = home.save(replace(pair.stored(keep_days=7, **options), name="Fotos \\u00e9"))
    preview = pair.preview()
    home.save_skips(stored, [editing.skip(preview.plan, [row(preview, "skipped")])])
    home.save_setting("appearance", "dark")
    """
    release.script(WITH_PAIR + script, pair.a, pair.b)

    (stored,) = home.pairs()
    assert (stored.name, stored.locations) == ("Fotos é", (str(pair.a), str(pair.b)))
    options = stored.options
    assert (options.mode, options.on_conflict) == (Mode.MIRROR, Policy.NEWER)
    assert (options.trigger, options.ignore, options.keep_days) == (Trigger.TIMER, ("*.tmp",), 7)
    assert stored.state.synced_at
    assert not (options.thin_versions or options.times)
    assert home.setting("appearance") == "dark"
    assert pair.steps(pair.preview(home.skips(stored), **options.plain())) == ["b: copy wanted"]


def test_indexes_go_on_without_reading_or_a_first_sync(release, pair, reads):
    synced_by(release, pair, {"dir/f": "one", "gone": "two", "link": "-> dir", "edit": "3"})
    identity = (pair.b / ".guisync/replica.json").read_text()
    preview = pair.preview()
    assert (pair.steps(preview), preview.notices, reads) == ([], (), [])

    pair.a.rename("dir", "moved")
    pair.b.delete("gone")
    pair.b.write("edit", "edited")
    assert pair.synced_steps() == ["a: delete gone", "a: update edit", "b: move dir -> moved"]
    assert (pair.b / ".guisync/replica.json").read_text() == identity


def test_history_with_an_undo(release, guisync, pair):
    synced_by(release, pair, {"dir/f": "one", "g": "two"})
    pair.a.rename("dir", "moved")
    synced_by(release, pair, {"g": "edited"})
    synced_by(release, pair, {"late": "three"})
    assert release("undo", pair.a, pair.b).status == 0

    runs = guisync("history", pair.a, pair.b, "--json").json["runs"]
    assert [(run["run"], run["steps"], bool(run["undone"])) for run in runs] == [
        (3, {"copy": 1}, True),
        (2, {"move": 1, "update": 1}, False),
        (1, {"copy": 2, "mkdir": 1}, False),
    ]
    for tree in ({"dir/f": "one", "g": "two"}, {}):
        assert pair.undo().complete
        assert pair.b.tree() == tree


def test_old_versions(release, pair):
    synced_by(release, pair, {"dir/gone": "precious", "f": "first", "other": "x"})
    pair.a.delete("dir")
    synced_by(release, pair, {"f": "second"})
    with pair.connected() as connection:
        assert restore(connection, list_old_versions(connection), Monitor()).complete
    assert pair.b.tree() == {"dir/gone": "precious", "f": "first", "other": "x"}
    assert {run.stat().st_mode & 0o777 for run in (pair.b / ".guisync/versions").iterdir()} == {
        0o700
    }


def test_the_history_tells_which_of_its_runs_have_lost_their_old_versions(release, pair, home):
    for text in ("first", "second", "third"):
        synced_by(release, pair, {"f": text})
    shutil.rmtree(min((pair.b / ".guisync/versions").iterdir()))
    pair.a.write("f", "fourth")
    pair.synced_steps()
    assert [run.lacks_versions for run in home.runs(home.pairs()[0])] == [False, False, True, False]


def test_a_repository_and_a_database_go_on_as_wholes(release, pair):
    commit(pair.a / "repo", "first")
    add_rows(pair.a / "db", 10)
    crash_after_adding_rows(pair.a / "db")
    synced_by(release, pair)
    assert (pair.b / "db-shm").exists()
    assert pair.synced_steps() == pair.conflicts() == []
    commit(pair.b / "repo", "second")
    add_rows(pair.b / "db", 10)
    pair.synced_steps()
    assert (commits(pair.a / "repo/.git"), rows_in(pair.a / "db")) == (["first", "second"], 25)


def test_a_pair_is_asked_before_it_takes_in_a_subvolume(release, guisync, pair):
    with Drive.loop(pair.a.root, "btrfs"):
        subprocess.run(["btrfs", "-q", "subvolume", "create", pair.a / "work"], check=True)
        synced_by(release, pair, {"work/f": "one", "g": "two"})
        ran = guisync("sync", pair.a, pair.b, "--json")
        assert (ran.status, ran.json["actions"]) == (0, [])
        assert "--go-ahead" in ran.json["skipped"][0]["reason"]
        assert guisync("sync", pair.a, pair.b, "--go-ahead", "work/").status == 0
        pair.a.rename("work", "renamed")
        assert pair.synced_steps() == ["b: move work -> renamed"]


def test_a_pair_on_ntfs_goes_on_with_change_times(release, pair):
    with Drive.loop(pair.b.root, "ntfs"):
        synced_by(release, pair, {"vault": "sealed", "dir/f": "one", "10:30": "there already"})
        pair.b.write_keeping_mtime("vault", "edited")
        assert pair.synced_steps() == ["a: update vault"]
        assert (pair.conflicts(), pair.held()) == ([], {})


def test_merge_bases(release, pair):
    synced_by(release, pair, {"notes": prose("x")})
    pair.a.write("notes", "top\n" + prose("x"))
    pair.b.write("notes", prose("x") + "end\n")
    pair.synced_steps(merge_text=True)
    assert pair.agreed_tree() == {"notes": "top\n" + prose("x") + "end\n"}


def test_a_draft(release, pair):
    synced_by(release, pair, {"notes": "one\ntwo\nthree\nfour\nfive\n"})
    pair.a.write("notes", "ONE\ntwo\nleft\nfour\nfive\n")
    pair.b.write("notes", "one\nTWO\nright\nfour\nFIVE\n")
    script = """
    from guisync.content.text_merge import Pick
    from guisync.engine.resolving import load_versions, save_draft
    preview = pair.preview()
    with pair.connected() as connection:
        loaded = load_versions(connection, preview.comparison, row(preview, "notes").conflict)
    loaded.text.pick(loaded.text.picks.index(Pick.OPEN), Pick.B_THEN_A)
    loaded.text.type(0, 1, ["typed"])
    save_draft(home, loaded.draft_name, loaded.text.snapshot())
    print(loaded.text.content().decode(), end="")
    """
    worked = release.script(WITH_PAIR + script, pair.a, pair.b)
    assert worked.startswith("typed\n")

    preview = pair.preview()
    with pair.connected() as connection:
        conflict = row(preview, "notes").conflict
        loaded = load_versions(connection, preview.comparison, conflict, Monitor())
    assert (loaded.text.content().decode(), loaded.note) == (worked, "")
    assert Pick.OPEN not in loaded.text.picks


def test_a_plan_file(release, guisync, pair, tmp_path):
    synced_by(release, pair, {"old": "one", "edit": "two", "gone": "three", "stays": "four"})
    pair.a.rename("old", "new")
    pair.a.fill({"edit": "edited", "dir/f": "five"})
    pair.b.delete("gone")
    (tmp_path / "plan.json").write_text(release("plan", pair.a, pair.b, "--json").out)
    assert guisync("apply", tmp_path / "plan.json").status == 0
    assert pair.agreed_tree() == {"new": "one", "edit": "edited", "stays": "four", "dir/f": "five"}


def test_the_settings_on_a_drive(release, exfat_pair, exfat, tmp_path):
    script = """
    home.save(replace(pair.stored(mode="update", ignore=["*.tmp"]), name="Holidays"))
    pair.start({"f": "one"})
    """
    release.script(WITH_PAIR + script, exfat_pair.a, exfat_pair.b)
    (offer,) = portable_settings.offers_on(
        Engine(tmp_path / "another computer"), str(exfat.mount_point)
    )
    assert (offer.name, offer.options.mode, offer.options.ignore) == (
        "Holidays",
        Mode.UPDATE,
        ("*.tmp",),
    )


def test_the_records_of_a_read_only_folder(release, pair, tmp_path):
    with Drive.tmpfs(tmp_path / "card", "4m") as card:
        pair.a = Folder(card.mount_point)
        pair.a.fill({"photo": "pixels", "gone": "x", "other": "y"})
        card.make_read_only()
        synced_by(release, pair)
        card.make_read_only(False)
        pair.a.delete("gone")
        card.make_read_only()
        assert pair.describe(pair.sync().done) == ["b: delete gone"]


@pytest.mark.parametrize("kind", ["webdav", "s3"])
def test_a_cloud_marker_and_its_index(release, pair, clouds, kind):
    pair.b = clouds.folder(kind)
    # rclone's S3 server now and then lists this name as another, and the release's own run fails.
    symbol = {} if kind == "s3" else {"a␊b": "4"}
    synced_by(release, pair, {"dir/f": "one", "gone": "two", "Ré：su／mé?": "three", **symbol})
    marker = json.loads((pair.b / ".guisync/cloud.json").read_text())
    pair.a.rename("dir", "moved")
    pair.b.delete("gone")
    assert pair.synced_steps() == ["a: delete gone", "b: move dir -> moved"]
    assert json.loads((pair.b / ".guisync/cloud.json").read_text()) == marker | {
        "runs": 2,
        "changed": 2,
    }


@pytest.mark.parametrize("renames", [1, 2, 4, 5, 6])
def test_the_journal_of_a_run_that_was_killed(release, pair, renames):
    synced_by(release, pair, {"1": "one", "2": "two", "dir/f": "f", "edit": "e", "gone": "g"})
    pair.a.rotate("1", "2")
    pair.a.rename("dir", "moved")
    pair.a.fill({"edit": "edited", "new/file": "new"})
    pair.a.delete("gone")
    wanted, before = pair.a.tree(), contents(pair.b.tree())
    script = """
    import os
    from guisync.system import files
    rename, done = files.rename_without_replacing, []
    def dying(*paths):
        done.append(rename(*paths))
        if len(done) == int(sys.argv[3]):
            os.write(1, b"killed")
            os._exit(0)
    files.rename_without_replacing = dying
    pair.sync()
    """
    assert release.script(WITH_PAIR + script, pair.a, pair.b, renames) == "killed"
    assert pair.conflicts() == []
    pair.synced_steps()
    assert pair.agreed_tree() == wanted
    assert before <= everything_kept(pair)

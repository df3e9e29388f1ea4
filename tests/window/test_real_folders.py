"""Units, mounts and full drives, with real clicks."""

import os

from PySide6.QtCore import Qt

from tests.support.drives import Drive
from tests.support.systems import posix_only
from tests.support.units import commit, commits

MB = 1 << 20


def test_a_repository_changed_on_both_sides_is_one_row_and_both_can_be_kept(user, pair):
    commit(pair.a / "repo", "first")
    pair.synced_steps()
    for side, name in ((pair.a, "ours"), (pair.b, "theirs")):
        commit(side / "repo", name)
    pair.synced_steps()
    user.start(pair)
    assert [action for _, action, _ in user.rows()] == ["conflict"]
    user.click("Settle 1 conflict")
    assert user.page.resolver.stories[0].text() == "In Laptop this git repository was changed."
    user.click("Keep both")
    user.click("Sync")
    kept = sorted(map(commits, (pair.b / "repo").glob(".git*")))
    assert kept == [["first", "ours"], ["first", "theirs"]]


def test_folders_whose_names_clash_are_merged_by_a_click(user, pair):
    pair.start({"z/same": "ours", "z/1": "one"})
    pair.a.rename("z", "y")
    pair.b.write("y/same", "theirs")
    user.start(pair)
    user.click("Settle 1 conflict")
    user.click("Merge the folders")
    user.click("Keep both")
    user.click("Sync")
    assert sorted(pair.agreed_tree().values()) == ["one", "ours", "theirs"]
    assert all(path.startswith("y/") for path in pair.a.tree())


def test_a_folder_that_turned_into_a_link_asks(user, pair):
    pair.start({"Videos/film": "film", "other": "x"})
    pair.a.delete("Videos")
    pair.a.link("Videos", "/elsewhere")
    user.start(pair)
    user.select("Videos")
    user.click("Sync the link instead")
    user.click("Sync 3")
    assert pair.agreed_tree()["Videos"] == "-> /elsewhere"


def test_a_full_drive_offers_to_make_room_and_the_newer_retention(user, pair):
    with Drive.tmpfs(pair.b.root, "12m"):
        pair.a.fill({"1": "1" * 4 * MB, "2": "2" * 4 * MB, "x": "x"})
        for name in ("", "1", "2"):
            if name:
                pair.a.delete(name)
            pair.synced_steps(thin_versions=False)
        pair.a.write("new", "n" * 6 * MB)
        user.start(pair, thin_versions=False)
        user.click("Always let older ones go")
        user.click("Sync 1")
        assert [path for path, _ in pair.b.old_versions()] == ["2"]

        pair.a.write("more", "m" * 3 * MB)
        user.click("Compare")
        user.click("Make room")
        user.click("Sync 1")
        assert pair.agreed_tree()
        user.click("History")
        runs = [what for _, what in user.table(user.page.history.runs_tab.runs)]
        assert runs[2:4] == ["1 deletion (can no longer be undone in full)"] * 2


@posix_only
def test_what_is_left_out_is_named_wherever_a_pair_looks_done(user, pair):
    pair.a.write("f", "one")
    os.mkfifo(pair.a / "pipe")
    user.start(pair)
    user.click("Sync 1")
    assert user.page.report_view.title.text() == "Sync finished"
    user.start()
    assert user.statuses == ["Laptop, Synced, except “pipe”"]
    user.window.tray.menu.aboutToShow.emit()
    assert user.window.tray.menu.actions()[0].text() == "Laptop: Synced, except “pipe”"
    assert "In sync" not in user.window.tray.toolTip()


def test_the_settings_have_dates_units_and_thinning(user, pair, home):
    pair.start({"f": "one"})
    user.start(pair)
    user.click("Settings")
    user.open_tab("More options")
    user.click("Pass on a corrected date")
    user.click("Thin them out")
    user.type(user.page.settings.advanced.units, "*.lrdata")
    user.bot.keyClick(user.page.settings.advanced.units, Qt.Key.Key_Return)
    user.click("Save")
    options = home.pairs()[0].options
    assert (options.times, options.thin_versions, options.units) == (True, False, ("*.lrdata",))

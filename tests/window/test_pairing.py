from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from guisync.engine.demo import make_demo
from guisync.model.changes import ConflictKind
from guisync.model.options import Mode, Policy
from guisync.ui import theme
from tests.support.demo import diverge_in_every_way
from tests.support.systems import WINDOWS, needs


def choose(user, picker, folder):
    user.click("This computer", within=picker)
    user.name_in_file_dialog(folder)
    user.click("Choose", within=user.dialog)
    user.focus_window()


def drop(target, *folders):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(folder)) for folder in folders])
    how = (
        Qt.DropAction.MoveAction | Qt.DropAction.CopyAction,
        data,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.ShiftModifier,
    )
    point = QPoint if WINDOWS else QPointF  # Wine needs an older Qt
    QApplication.sendEvent(target, QDragEnterEvent(point(5, 5), *how))
    QApplication.sendEvent(target, event := QDropEvent(QPointF(5, 5), *how))
    assert event.dropAction() is Qt.DropAction.CopyAction


def test_from_an_empty_window_to_folders_that_agree(user, pair):
    pair.a.fill({"Photos/1.jpg": "one", "Photos/2.jpg": "two", "scan.pdf": "the first scan"})
    user.start()
    assert "Pair and compare" not in user.buttons()
    first, second = user.window.new_pair.basics.pickers
    choose(user, first, pair.a)
    drop(second, pair.b)
    user.click("Pair and compare")
    assert user.rows() == [("Photos  (2 files)", "copy →", ""), ("scan.pdf", "copy →", "")]
    user.click("Sync 4")
    assert user.page.report_view.title.text() == "In sync"
    assert user.statuses == ["Laptop, Synced just now"]

    pair.a.rename("Photos", "Summer")
    pair.a.write("contract.pdf", "1234567")
    pair.a.delete("scan.pdf")
    user.click("Compare")
    user.drag("contract.pdf", onto="scan.pdf")
    assert user.rows() == [
        ("contract.pdf", "rename + update →", "scan.pdf"),
        ("Summer  (2 files)", "rename →", "Photos  (2 files)"),
    ]
    user.click("Sync 2")
    assert pair.agreed_tree() == {
        "Summer/1.jpg": "one",
        "Summer/2.jpg": "two",
        "contract.pdf": "1234567",
    }
    user.click("Compare")
    assert user.page.placeholder.title.text() == "In sync"


def test_two_folders_dropped_at_once_and_a_mode(user, pair):
    pair.b.write("extra", "x")
    user.start()
    drop(user.window.new_pair.basics.pickers[0], pair.a, pair.b)
    user.click("Mirror")
    user.type(user.window.new_pair.basics.name, "Backup <b>")
    user.click("Pair and compare")
    assert user.rows() == [("", "delete →", "extra")]
    assert [(p.name, p.options.mode) for p in user.home.pairs()] == [("Backup <b>", Mode.MIRROR)]
    assert user.home.pairs()[0].options.times


def test_folders_that_cannot_be_paired_are_refused_with_the_reason(user, pair):
    pair.a.mkdir("inner")
    user.start()
    page = user.window.new_pair
    for other, why in ((pair.a / "inner", "is inside"), (pair.a / "../typo", "There is no folder")):
        for picker, folder in zip(page.basics.pickers, (pair.a, other), strict=True):
            user.type(picker.field, str(folder))
        user.click("Pair and compare")
        assert page.notice.isVisible()
        assert why in page.notice.label.text()
    assert user.home.pairs() == []


def test_a_pair_is_remembered_changed_and_removed(user, pair):
    pair.start({"f": "one"})
    user.start()
    assert user.page.placeholder.title.text() == "Ready to compare"
    user.click("Settings")
    user.type(user.page.settings.basics.name, "Work")
    user.open_tab("More options")
    user.bot.keyClicks(user.page.settings.advanced.policy, "Keep")
    user.click("Save")
    assert user.statuses == ["Work, Synced just now"]
    assert user.home.pairs()[0].options.on_conflict is Policy.KEEP_BOTH

    user.click("Settings")
    user.click("Remove pair")
    user.click("Remove", within=user.page.notice)
    assert user.window.new_pair.isVisible()
    assert (user.home.pairs(), pair.agreed_tree()) == ([], {"f": "one"})


def test_changing_the_mode_in_the_header_compares_again(user, pair):
    needs("a Qt later than 6.8, where the click returns while the menu is open")
    pair.b.write("f", "one")
    user.start(pair)
    assert user.rows() == [("", "← copy", "f")]
    user.click("Two-way")
    user.pick("Mirror")
    assert user.rows() == [("", "delete →", "f")]


def test_unticking_a_folder_ignores_it(user, pair):
    pair.a.fill({"Docs/f": "one", "Videos [raw]/g": "two"})
    user.start(pair)
    user.click("Settings")
    user.open_tab("What to ignore")
    folders = user.page.settings.ignore.folders
    user.select_in(folders, 1)
    user.press(Qt.Key.Key_Space)
    assert user.page.settings.ignore.patterns.toPlainText() == "/Videos \\[raw\\]/"
    user.click("Save")
    assert user.rows() == [("Docs  (1 file)", "copy →", "")]


def test_the_demo_opens_on_pictures_and_three_conflicts(user):
    user.start()
    user.window.open_pair(make_demo(user.home))
    user.wait()
    assert {"Conflicts 3", "3 will be deleted"} <= set(user.buttons())
    assert ("Albums/Norway/Arrival.jpg", "rename →", "Camera/IMG_0001.jpg") in user.rows()[:3]


def test_each_kind_of_conflict_is_shown(user, monkeypatch):
    monkeypatch.setattr("guisync.engine.demo._diverge", diverge_in_every_way)
    user.start()
    user.window.open_pair(make_demo(user.home))
    user.wait()
    changes = user.page.controller.preview.plan.changes.values()
    assert {c.conflict.kind for c in changes if c.conflict} == set(ConflictKind) - {
        ConflictKind.DAMAGED
    }


def test_the_appearance_is_remembered(user):
    user.start()
    user.pick_from_menu_bar("View", "Dark")
    theme.apply("light")
    user.start()
    assert theme.is_dark()


def test_damaged_settings_are_explained(user, pair):
    pair.start({"f": "one"})
    (user.home.folder / "pairs.db").write_bytes(b"rubbish" * 1000)
    user.start()
    assert "Add your pairs again" in user.window.notice.label.text()
    assert user.window.new_pair.isVisible()

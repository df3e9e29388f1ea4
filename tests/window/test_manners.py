import sys
import threading

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from guisync.system.log import logging_to
from guisync.ui.desktop.crash_dialog import CrashDialog
from guisync.ui.main_window import MainWindow


def test_the_size_of_the_window_is_remembered(user):
    user.start()
    user.window.resize(790, 700)
    user.quit()
    user.window = MainWindow(user.home)
    assert user.window.size().toTuple() == (790, 700)


def test_about_lists_the_licences(user):
    user.start()
    user.pick_from_menu_bar("Help", "About")
    assert "Qt and PySide6: LGPL" in user.dialog.text.toPlainText()


def test_an_unexpected_error_gives_a_report_to_copy(user, pair, monkeypatch):
    for module in (sys, threading):
        monkeypatch.setattr(module, "excepthook", module.excepthook)
    user.start(pair)
    CrashDialog(user.window, user.home.folder)
    with logging_to(user.home.folder):
        user.page.controller.worker.submit(lambda _: 1 / 0, print)
        user.wait()
    user.click("Copy", within=user.dialog)
    report = QApplication.clipboard().text()
    assert "ZeroDivisionError" in report
    assert "lambda _: 1 / 0" in (user.home.folder / "guisync.log").read_text()


def test_the_log_is_shown_from_the_help_menu(user, pair):
    pair.a.write("f", "one")
    with logging_to(user.home.folder):
        user.start(pair)
        user.click("Sync")
    user.pick_from_menu_bar("Help", "Show log")
    assert "The run ended: 1 done, 0 failed" in user.dialog.text.toPlainText()


def test_a_profile_is_imported(user, pair, tmp_path):
    (file := tmp_path / "mine.prf").write_text(f"root = {pair.a}\nroot = {pair.b}\nowner = true")
    user.start()
    user.click("Import")
    user.name_in_file_dialog(file)
    user.click("Open", within=user.dialog)
    assert "“owner = true” is left out." in user.dialog.text.toPlainText()
    assert user.page.controller.pair.locations == (str(pair.a), str(pair.b))


def test_the_shortcuts_are_listed(user, pair):
    user.start(pair)
    user.press(Qt.Key.Key_F1)
    lines = [line.strip() for line in user.dialog.text.toPlainText().splitlines()]
    for line in ("F5\tCompare", "Return\tLook closer", "N\tNo"):
        assert lines.count(line) == 1


def test_escape_goes_back(user, pair):
    user.start(pair)
    user.click("History")
    user.press(Qt.Key.Key_Escape)
    assert user.page.placeholder.isVisible()

import os

import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QLineEdit, QMenu, QTabBar

from guisync.system.mounts import mounts
from guisync.ui.app import prepare
from guisync.ui.desktop import drive_offers
from guisync.ui.main_window import MainWindow
from guisync.ui.pair_setup import places
from guisync.ui.plan.cells import PlanColumn
from guisync.ui.worker import Worker

LEFT = Qt.MouseButton.LeftButton


class User:
    """Does to the window what a person can do, and reads what a person can see."""

    def __init__(self, qtbot, home):
        self.bot, self.home, self.window = qtbot, home, None

    def quit(self):
        if self.window:
            with self.bot.waitSignal(self.window.ended, timeout=30_000):
                self.window.quit(warn=False)
            # As when the program ends, which here it does not.
            for timer in self.window.findChildren(QTimer):
                timer.stop()
            for worker in self.window.findChildren(Worker):
                worker.cancel()
                worker.wait()
            self.window.deleteLater()
            self.window = None

    def start(self, pair=None, **options):
        self.quit()
        self.window = MainWindow(self.home)
        self.window.resize(1024, 640)
        self.window.show()
        self.focus_window()
        if pair:
            self.window.open_pair(self.home.save(pair.stored(**options)))
        self.wait()

    def focus_window(self):
        self.window.activateWindow()
        self.bot.waitUntil(self.window.isActiveWindow)

    def wait(self):
        workers = self.window.findChildren(Worker)
        self.bot.waitUntil(lambda: not any(worker.busy for worker in workers), timeout=60_000)
        QApplication.processEvents()
        if any(worker.busy for worker in self.window.findChildren(Worker)):
            self.wait()

    @property
    def page(self):
        return self.window.page

    @property
    def tree(self):
        return self.page.plan_view.tree

    @property
    def dialog(self):
        (shown,) = (d for d in self.window.findChildren(QDialog) if d.isVisible())
        return shown

    @property
    def notice(self):
        return self.page.notice.label.text() if self.page.notice.isVisible() else ""

    @property
    def statuses(self):
        pairs = self.window.sidebar.list
        return [pairs.item(number).text() for number in range(pairs.count())]

    def buttons(self, within=None):
        found = (within or self.window).findChildren(QAbstractButton)
        return {b.text().replace("&", ""): b for b in found if b.isVisible() and b.isEnabled()}

    def click(self, text, within=None, wait=True):
        """A button, by the start of its text."""
        buttons = self.buttons(within)
        names = [text] if text in buttons else [name for name in buttons if name.startswith(text)]
        assert len(names) == 1, (text, list(buttons), self.page and self.notice)
        button = buttons[names[0]]
        self.bot.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2))
        if wait:
            self.wait()

    def open_tab(self, text):
        (bar,) = (bar for bar in self.window.findChildren(QTabBar) if bar.isVisible())
        (number,) = (n for n in range(bar.count()) if bar.tabText(n) == text)
        self.bot.mouseClick(bar, LEFT, pos=bar.tabRect(number).center())
        self.wait()

    def press(self, key, modifiers=Qt.KeyboardModifier.NoModifier):
        self.bot.keyClick(QApplication.focusWidget() or self.window, key, modifiers)
        self.wait()

    def type(self, field, text):
        field.selectAll()
        self.bot.keyClicks(field, text)

    def name_in_file_dialog(self, path):
        """As if pasted. Typing opens Qt's list of completions whenever a folder has been read."""
        self.dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))

    def pick(self, text, focus=True):
        """An entry of the menu that is open."""
        menu = QApplication.activePopupWidget()
        assert isinstance(menu, QMenu)
        (action,) = (a for a in menu.actions() if a.text().replace("&", "").startswith(text))
        self.bot.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        if focus:
            self.focus_window()
        self.wait()

    def pick_from_menu_bar(self, menu, text):
        bar = self.window.menuBar()
        (action,) = (a for a in bar.actions() if a.text().replace("&", "") == menu)
        self.bot.mouseClick(bar, LEFT, pos=bar.actionGeometry(action).center())
        self.pick(text)

    def _indexes(self):
        index = self.tree.model().index(0, 0)
        while index.isValid():
            yield index
            index = self.tree.indexBelow(index)

    def rows(self):
        """The plan's rows as (first folder, action, second folder)."""
        return [
            tuple(index.siblingAtColumn(n).data() for n in range(3)) for index in self._indexes()
        ]

    def point_of(self, name):
        (index,) = (
            i for i in self._indexes() if name in (i.data(), i.siblingAtColumn(PlanColumn.B).data())
        )
        self.tree.scrollTo(index)
        return self.tree.visualRect(index.siblingAtColumn(PlanColumn.ACTION)).center()

    def select(self, *names):
        for number, name in enumerate(names):
            held = Qt.KeyboardModifier.ControlModifier if number else Qt.KeyboardModifier.NoModifier
            self.bot.mouseClick(self.tree.viewport(), LEFT, held, self.point_of(name))

    def right_click(self, name):
        self.select(name)
        self.tree.customContextMenuRequested.emit(self.point_of(name))

    def drag(self, name, onto):
        start, end, viewport = self.point_of(name), self.point_of(onto), self.tree.viewport()
        self.bot.mousePress(viewport, LEFT, pos=start)
        self.bot.mouseMove(viewport, end)
        self.bot.mouseRelease(viewport, LEFT, pos=end)
        self.wait()

    def table(self, view):
        model = view.model()
        columns = range(model.columnCount())
        return [tuple(model.index(r, c).data() for c in columns) for r in range(model.rowCount())]

    def select_in(self, view, row):
        self.bot.mouseClick(
            view.viewport(), LEFT, pos=view.visualRect(view.model().index(row, 0)).center()
        )
        self.wait()


@pytest.fixture(scope="session")
def prepared(qapp):
    prepare(qapp)


@pytest.fixture
def opened(monkeypatch):
    """The paths that the desktop is asked to open."""
    paths = []
    monkeypatch.setattr(
        QDesktopServices, "openUrl", lambda url: paths.append(os.path.normpath(url.toLocalFile()))
    )
    return paths


@pytest.fixture
def only_own_drives(tmp_path, monkeypatch):
    """Or the window would offer those of other tests, and of whoever runs them."""
    for module in (drive_offers, places):
        monkeypatch.setattr(
            module, "mounts", lambda: [m for m in mounts() if m.point.startswith(f"{tmp_path}/")]
        )


@pytest.fixture
def user(qtbot, prepared, home, only_own_drives):
    user = User(qtbot, home)
    yield user
    user.quit()

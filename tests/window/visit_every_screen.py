"""Starts `guisync demo`, goes over its screens, and prints all their words as JSON."""

import json
import sys

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractItemView, QApplication, QComboBox, QTabBar, QWidget

from guisync.cli.main import main
from guisync.ui.locale import adopt_system_locale

words = set()


def wait():
    """Not by QTest.qWait, which in PySide 6.8 keeps the other threads from running."""
    QTimer.singleShot(20, (loop := QEventLoop()).quit)
    loop.exec()


def read(window):
    from guisync.ui.worker import Worker  # not before the language is set

    wait()
    while any(worker.busy for worker in window.findChildren(Worker)):
        wait()
    for thing in (*window.findChildren(QWidget), *window.findChildren(QAction)):
        if not thing.objectName().startswith(("qt_", "Scroll")):
            words.update(map(thing.property, ("text", "placeholderText", "accessibleName")))
    for bar in window.findChildren(QTabBar):
        words.update(map(bar.tabText, range(bar.count())))
    for box in window.findChildren(QComboBox):
        words.update(map(box.itemText, range(box.count())))
    for model in filter(None, map(QAbstractItemView.model, window.findChildren(QAbstractItemView))):
        if type(model).__module__.startswith("guisync") and not model.inherits(
            "QAbstractListModel"
        ):
            for column in range(model.columnCount()):
                words.add(model.headerData(column, Qt.Orientation.Horizontal, 0))
                words.update(model.index(row, column).data() for row in range(model.rowCount()))


def visit():
    (window,) = (w for w in QApplication.topLevelWidgets() if w.inherits("QMainWindow"))
    try:
        read(window)
        page = window.page
        (_, resolve, sync, _), (history, settings, _) = page.menu_actions
        for row in range(page.plan_view.tree.model().rowCount()):
            page.plan_view.tree.setCurrentIndex(page.plan_view.tree.model().index(row, 0))
            read(window)
        page.plan_view.edit_actions.look.trigger()
        read(window)
        page.row_page.closed.emit()
        resolve.trigger()
        for number in range(page.resolver.queue.list.count()):
            page.resolver.queue.list.activated.emit(number)
            read(window)
        page.resolver.closed.emit()
        for action in (sync, settings, history):
            action.trigger()
            read(window)
        for number in range(page.history.tabs.count()):
            page.history.tabs.setCurrentIndex(number)
            read(window)
        print(json.dumps(sorted(filter(None, words))))
    finally:
        window.quit(warn=False)


if __name__ == "__main__":
    adopt_system_locale()  # before the demo's words are made
    from guisync.engine import demo
    from guisync.ui.desktop import drive_offers
    from guisync.ui.pair_setup import places
    from tests.support.demo import diverge_in_every_way

    places.drives = places.usual_folders = dict  # their names are not our words
    drive_offers.mounts = list  # the drives of whoever runs this are not searched

    demo._diverge, run = diverge_in_every_way, QApplication.exec
    QApplication.exec = lambda _: (QTimer.singleShot(0, visit), run())[1]
    sys.exit(main(["demo"]))

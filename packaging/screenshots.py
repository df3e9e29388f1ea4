"""Takes the manual's screenshots from the real window, on the demo pair.

xvfb-run .venv/bin/python packaging/screenshots.py
"""

import shutil
import tempfile
from pathlib import Path
from unittest import mock

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from guisync.engine.demo import make_demo
from guisync.facade.engine import Engine
from guisync.ui.app import prepare
from guisync.ui.desktop.drive_offers import DriveOffers
from guisync.ui.main_window import MainWindow
from guisync.ui.worker import Worker

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"


def settle(window: MainWindow) -> None:
    QTest.qWait(200)
    while any(worker.busy for worker in window.findChildren(Worker)):
        QTest.qWait(200)


def select(window: MainWindow, path: str) -> None:
    assert window.page
    tree = window.page.plan_view.tree
    change = next(change for change in tree.plan_model.shown if change.path == path)
    tree.setCurrentIndex(tree.plan_model.index_of(change))


def save(window: MainWindow, name: str) -> None:
    settle(window)
    window.grab().save(str(IMAGES / f"{name}.png"))


def main() -> None:
    # A fixed name, since the path shows in the pictures.
    folder = Path(tempfile.gettempdir(), "guisync")
    folder.mkdir()
    try:
        mock.patch.object(DriveOffers, "look").start()  # this computer's drives stay out of it
        app = QApplication([])
        prepare(app)
        home = Engine(folder)
        pair = make_demo(home)
        window = MainWindow(home)
        window.resize(1120, 780)
        window.show()
        window.open_pair(pair)
        settle(window)
        select(window, "Albums/Norway/Blue hour.jpg")
        save(window, "plan")
        assert window.page
        select(window, "notes.md")
        window.page.plan_view.edit_actions.resolve.trigger()
        save(window, "merge")
    finally:
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()

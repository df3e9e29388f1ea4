"""Takes the manual's screenshots from the real window, on the demo pair.

xvfb-run .venv/bin/python packaging/screenshots.py
"""

import shutil
import tempfile
from pathlib import Path
from unittest import mock

import openpyxl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from guisync.engine.demo import make_demo
from guisync.facade.engine import Engine, Monitor
from guisync.model.pair import Pair
from guisync.ui.app import prepare
from guisync.ui.desktop.drive_offers import DriveOffers
from guisync.ui.main_window import MainWindow
from guisync.ui.pair_setup.folder_picker import FolderPicker
from guisync.ui.worker import Worker

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
EXAMPLE_PATHS = ("/home/you/Photos", "/media/you/USB/Photos")
BUDGET = (
    ("Item", "March", "April", "May", "June", "Note"),
    ("Rent", 900, 900, 900, 900),
    ("Food", 350, 380, 365, 340),
    ("Power", 62, 58, 51, 47, "read the meter"),
    ("Gas", 45, 38, 22, 15),
    ("Bus", 60, 60, 60, 60),
    ("Phone", 20, 20, 20, 20),
    ("Gym", 30, 30, 30, 30),
    ("Books", 18, 0, 42, 12),
)


def settle(window: MainWindow) -> None:
    QTest.qWait(200)
    while any(worker.busy for worker in window.findChildren(Worker)):
        QTest.qWait(200)
    QTest.qWait(500)  # for what has just come to be laid out


def select(window: MainWindow, path: str) -> None:
    assert window.page
    tree = window.page.plan_view.tree
    change = next(change for change in tree.plan_model.shown if change.path == path)
    tree.setCurrentIndex(tree.plan_model.index_of(change))


def save(window: MainWindow, name: str) -> None:
    settle(window)
    window.grab().save(str(IMAGES / f"{name}.png"))


def write_budget(folder: Path, changes: dict[str, object], *, with_gas: bool = False) -> None:
    book = openpyxl.Workbook()
    book.active.title = "Spring"
    for row in BUDGET:
        if with_gas or row[0] != "Gas":
            book.active.append(row)
    for address, value in changes.items():
        book.active[address] = value
    book.save(folder / "Household budget.xlsx")


def pair_with_a_disputed_workbook(home: Engine, folder: Path) -> Pair:
    laptop, usb = folder / "Laptop", folder / "USB drive"
    for side in (laptop, usb):
        side.mkdir()
    write_budget(laptop, {})
    with home.open(home.pair_for(str(laptop), str(usb))) as opened:
        opened.sync(opened.compare(Monitor()), Monitor())
    write_budget(laptop, {"D2": 950, "B3": 342, "F7": "cancelled in May"})
    write_budget(usb, {"D2": 990, "E6": 75}, with_gas=True)
    return opened.pair


def main() -> None:
    # A fixed name, since the path shows in the pictures.
    folder = Path(tempfile.gettempdir(), "guisync")
    folder.mkdir()
    try:
        # This computer's drives stay out of it.
        mock.patch.object(DriveOffers, "look").start()
        mock.patch("guisync.ui.pair_setup.places.mounts", list).start()
        app = QApplication([])
        prepare(app)
        home = Engine(folder)
        window = MainWindow(home)
        window.resize(1120, 620)
        window.show()
        for picker, path in zip(window.findChildren(FolderPicker), EXAMPLE_PATHS, strict=False):
            QTest.keyClicks(picker.field, path)
        save(window, "pairing")
        pair = make_demo(home)
        window.resize(1120, 780)
        window.open_pair(pair)
        settle(window)
        select(window, "Albums/Norway/Blue hour.jpg")
        save(window, "plan")
        assert window.page
        select(window, "notes.md")
        window.page.plan_view.edit_actions.resolve.trigger()
        save(window, "merge")
        window.open_pair(pair_with_a_disputed_workbook(home, folder))
        window.resize(1120, 560)
        settle(window)
        select(window, "Household budget.xlsx")
        window.page.plan_view.edit_actions.resolve.trigger()
        save(window, "workbook")
    finally:
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()

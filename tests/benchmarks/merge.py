"""How fast the merge editor opens and types.

xvfb-run .venv/bin/python -m tests.benchmarks.merge
"""

import random
import statistics
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from guisync.facade.engine import Engine
from guisync.ui.app import prepare
from guisync.ui.main_window import MainWindow
from guisync.ui.resolver.text.merge_editor import MergeEditor
from tests.support.edited_text import real_texts
from tests.support.folders import Folder
from tests.support.pairs import TestPair

LINES, EDITS = 50_000, 200


def wait_for(condition):
    while not condition():
        QApplication.processEvents()
        time.sleep(0.001)


def time_the_editor(top):
    chance = random.Random(1)
    lines = b"".join(real_texts(chance, 1000)).splitlines(keepends=True)[:LINES]
    pair = TestPair(Engine(top / "home"), Folder(top / "A"), Folder(top / "B"))
    pair.start({"big.py": b"".join(lines)})
    clashes = chance.sample(range(LINES), EDITS // 10)
    for side in (pair.a, pair.b):
        edited = lines.copy()
        for at in clashes + chance.sample(range(LINES), EDITS // 2 - len(clashes)):
            edited[at] = edited[at].rstrip() + f"  # {side.root.name}\n".encode()
        side.write("big.py", b"".join(edited))
    window = MainWindow(pair.home)
    window.show()
    window.open_pair(pair.stored())
    wait_for(lambda: window.page.controller.preview and not window.page.controller.worker.busy)
    window.activateWindow()
    assert QTest.qWaitForWindowActive(window)

    start = time.perf_counter()
    QTest.keyClick(window, Qt.Key.Key_K, Qt.KeyboardModifier.ControlModifier)
    wait_for(
        lambda: isinstance(body := window.page.resolver.body, MergeEditor) and body.current >= 0
    )
    window.repaint()
    print(f"{LINES:,} lines with {EDITS} edits open in {time.perf_counter() - start:.2f} s")

    pane, delays = window.page.resolver.body.result_pane, []
    for key in "the quick brown fox\r" * 10:
        start = time.perf_counter()
        QTest.keyClick(pane, Qt.Key.Key_Return if key == "\r" else key)
        QApplication.processEvents()
        delays.append(1000 * (time.perf_counter() - start))
        QTest.qWait(20)
    print(
        f"a key is on screen in {statistics.median(delays):.0f} ms (median), "
        f"{max(delays):.0f} ms at worst"
    )
    window.quit()


if __name__ == "__main__":
    prepare(app := QApplication([]))
    with tempfile.TemporaryDirectory() as folder:
        time_the_editor(Path(folder))

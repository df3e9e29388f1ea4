"""Whether the window stays responsive with 100,000 files.

xvfb-run .venv/bin/python -m tests.benchmarks.window [FILES]
"""

import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from unittest import mock

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from guisync.facade.engine import Engine
from guisync.model.changes import Status
from guisync.model.options import Policy
from guisync.planning.editing.requests import can_reverse, can_skip
from guisync.replicas.local.replica import LocalReplica
from guisync.ui.app import prepare
from guisync.ui.collector import Collector
from guisync.ui.main_window import MainWindow
from guisync.ui.plan.tree import PlanTree

FILES = int(sys.argv[1]) if sys.argv[1:] else 100_000
# Which plan was painted, by its id, and when that was done.
PAINTS = []


def note_paints():
    paint = PlanTree.paintEvent

    def noting(tree, event):
        paint(tree, event)
        PAINTS.append((id(tree.plan_model.plan), time.perf_counter()))

    PlanTree.paintEvent = noting


def timed(title, window, act):
    """Until the window is at rest again; for an edit, until its plan has been painted."""
    QTest.qWait(100)  # what came before is on screen, as it is when a user goes on
    beats, loop, timer = [time.perf_counter()], QEventLoop(), QTimer(interval=5)
    before, PAINTS[:] = window.page and window.page.controller.preview, []

    def beat():
        beats.append(time.perf_counter())
        if len(beats) > 2 and not (window.page and window.page.controller.worker.busy):
            loop.quit()

    timer.timeout.connect(beat)
    timer.start()
    act()
    loop.exec()
    timer.stop()
    shown_at = [at for plan, at in PAINTS if before and plan not in (id(before.plan), id(None))]
    stall = max(later - earlier for earlier, later in pairwise(beats))
    print(
        f"  {title}: {min(shown_at, default=beats[-1]) - beats[0]:.2f} s, longest stall "
        f"{stall * 1000:.0f} ms",
        flush=True,
    )


def go_through_a_plan(window, pair, then_sync=True):
    timed("compare", window, lambda: window.open_pair(pair))
    view, controller = window.page.plan_view, window.page.controller
    assert controller.preview.plan.counts.total() >= FILES

    def press(key):
        return lambda: QTest.keyClick(view.tree, key)

    def go_down_to(suitable):
        for _ in range(100):
            if any(map(suitable, view.tree.chosen())):
                return
            press(Qt.Key.Key_Down)()

    def timed_edit(title, act):
        before = controller.edits
        timed(title, window, act)
        assert controller.edits != before

    timed("filter", window, lambda: view.filters.search.setText("file1"))
    timed("scroll a page", window, press(Qt.Key.Key_PageDown))
    go_down_to(can_skip)
    timed_edit("skip a row", press(Qt.Key.Key_Space))
    timed("clear the filter", window, view.filters.search.clear)
    view.filters.search.setText("file2")
    press(Qt.Key.Key_PageDown)()
    go_down_to(can_reverse)
    timed_edit("reverse a row", press(Qt.Key.Key_R))
    view.filters.search.clear()
    timed_edit("undo an edit", controller.undo_edit)
    press(Qt.Key.Key_End)()
    inside = controller.preview.plan.with_contents(view.tree.chosen())
    rows = sum(1 + change.folded.files for change in inside)
    timed_edit(f"skip {rows:,} at once", press(Qt.Key.Key_Space))
    timed("search in a folder", window, lambda: view.filters.search.setText("group0/folder0/"))
    press(Qt.Key.Key_Home)()
    go_down_to(can_skip)
    timed_edit("skip a row after that", press(Qt.Key.Key_Space))
    view.filters.search.clear()
    timed_edit("undo that", controller.undo_edit)
    timed_edit("undo the one before", controller.undo_edit)
    if then_sync:
        timed("sync", window, lambda: controller.sync(allow_mass_delete=True))
        assert controller.report.result.complete


def plans_that_are_harder_to_edit(window, home, top):
    print("Short of space")
    make_tree_elsewhere(f"{top}/c")
    Path(top, "small").mkdir()
    with mock.patch.object(LocalReplica, "free_space", return_value=FILES * 5000):
        go_through_a_plan(window, home.save(home.pair_for(f"{top}/c", f"{top}/small")), False)
    assert window.page.controller.preview.plan.with_status(Status.HELD)
    print("100 conflicts, all kept both")
    for path in sorted(Path(top, "c").glob("part1/*/*/*"))[:100]:
        rival = Path(top, "rival", path.relative_to(f"{top}/c"))
        rival.parent.mkdir(parents=True, exist_ok=True)
        rival.write_text(f"another {path.name}")
    pair = home.pair_for(f"{top}/c", f"{top}/rival")
    pair = replace(pair, options=replace(pair.options, on_conflict=Policy("keep-both")))
    go_through_a_plan(window, home.save(pair), False)
    assert window.page.controller.preview.plan.conflicts


def make_tree_elsewhere(root):
    """In another process, which keeps this one's memory as a window's would be."""
    script = f"from tests.benchmarks.trees import make_tree; make_tree('{root}', {FILES}, 0)"
    subprocess.run([sys.executable, "-c", script], check=True)


def main():
    with tempfile.TemporaryDirectory() as top:
        make_tree_elsewhere(f"{top}/a")
        Path(top, "b").mkdir()
        note_paints()
        prepare(app := QApplication([]))
        window = MainWindow(home := Engine(Path(top, "home")))
        Collector(window)
        window.show()
        window.activateWindow()  # with no window manager, nothing else would give it the keys
        assert QTest.qWaitForWindowActive(window)
        pair = home.save(home.pair_for(f"{top}/a", f"{top}/b"))
        print("A first sync")
        go_through_a_plan(window, pair)
        for path in Path(top, "a").glob("part*/*/*/*"):
            path.rename(path.with_suffix(".renamed"))
        print("Every file renamed")
        go_through_a_plan(window, pair)
        for path in Path(top, "a").glob("part*"):
            shutil.rmtree(path)
        print("Everything deleted")
        go_through_a_plan(window, pair)
        plans_that_are_harder_to_edit(window, home, top)
        app.quit()


if __name__ == "__main__":
    main()

"""Collecting garbage between jobs only, and if possible while the user is elsewhere.

A large plan is millions of objects, and Python's collector stops every thread while it goes over
them. This way it also runs on the window's thread alone, where Qt objects may be destroyed.
"""

import gc
import threading
import time
import weakref

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from guisync.facade.plans import Plan
from guisync.model.files import Node
from guisync.ui.worker import Worker

_CALM_SECONDS = 5
# In objects made since the last time.
_WORTH_IT, _PRESSING = 20_000, 1_000_000
_OBJECTS_A_PIECE = 8
_QUICKLY_GONE_OVER = 100_000
# By comparison: about how many of those objects are no garbage.
_in_use: "weakref.WeakKeyDictionary[object, int]" = weakref.WeakKeyDictionary()


def free_gently_when_unused(plan: Plan) -> None:
    """Piece by piece on a thread, once no plan of its comparison is left.

    Its last user would otherwise free the rows in one stroke, and leave the nodes to the collector.
    """
    shared, pieces, roots = plan.pieces()
    _in_use[shared] = len(pieces) * _OBJECTS_A_PIECE
    freeing = threading.Thread(target=_free, args=(pieces, roots), daemon=True)
    weakref.finalize(shared, freeing.start).atexit = False


def _free(pieces: list[object], nodes: list[Node]) -> None:
    time.sleep(0.2)  # until the plan itself has gone, which has them all too
    while pieces:
        pieces.pop()
    while nodes:
        node = nodes.pop()
        nodes += (node.children or {}).values()
        node.children = None


class Collector(QTimer):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window, interval=1000)
        self._window, self._calm_for = window, 0
        self.timeout.connect(self._consider)
        gc.freeze()
        gc.disable()
        self.start()

    def _consider(self) -> None:
        busy = any(worker.busy for worker in self._window.findChildren(Worker))
        self._calm_for = 0 if busy or self._window.isActiveWindow() else self._calm_for + 1
        in_use = sum(_in_use.values())
        unnoticed = self._calm_for >= _CALM_SECONDS or in_use < _QUICKLY_GONE_OVER
        if not busy and gc.get_count()[0] - in_use > (_WORTH_IT if unnoticed else _PRESSING):
            gc.collect()

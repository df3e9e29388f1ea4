"""Collecting garbage between jobs only, and if possible while the user is elsewhere.

A large plan is millions of objects, and Python's collector stops every thread while it goes over
them. This way it also runs on the window's thread alone, where Qt objects may be destroyed.
"""

import gc

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from guisync.ui.worker import Worker

_CALM_SECONDS = 5
# In objects made since the last time.
_WORTH_IT, _PRESSING = 20_000, 3_000_000


def leave_to_collector(large: object) -> None:
    """Freeing it on the spot, when its last user lets go, would hold up the window."""
    cycle: list[object] = [large]
    cycle.append(cycle)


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
        enough = _WORTH_IT if self._calm_for >= _CALM_SECONDS else _PRESSING
        if not busy and gc.get_count()[0] > enough:
            gc.collect()

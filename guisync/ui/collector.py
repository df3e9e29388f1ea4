"""Collecting garbage between jobs only.

A large plan is millions of objects, and Python's collector stops every thread while it goes over
them. This way it also runs on the window's thread alone, where Qt objects may be destroyed.
"""

import gc

from PySide6.QtCore import QObject, QTimer

from guisync.ui.worker import Worker

_CALM_SECONDS = 5
# In objects made since the last time.
_WORTH_IT, _PRESSING = 20_000, 5_000_000


class Collector(QTimer):
    def __init__(self, window: QObject) -> None:
        super().__init__(window, interval=1000)
        self._window, self._calm_for = window, 0
        self.timeout.connect(self._consider)
        gc.freeze()
        gc.disable()
        self.start()

    def _consider(self) -> None:
        busy = any(worker.busy for worker in self._window.findChildren(Worker))
        self._calm_for = 0 if busy else self._calm_for + 1
        enough = _WORTH_IT if self._calm_for >= _CALM_SECONDS else _PRESSING
        if not busy and gc.get_count()[0] > enough:
            gc.collect()

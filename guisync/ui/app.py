"""Starting the window."""

import gc
import os
import signal
import sys

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from guisync.engine.home import Home
from guisync.errors import StoppedError
from guisync.store.pairs import Pair
from guisync.ui import theme
from guisync.ui.main_window import MainWindow
from guisync.ui.worker import Worker


def prepare(app: QApplication) -> None:
    app.setApplicationName("guisync")
    app.setWindowIcon(QIcon(theme.resource("guisync.svg")))
    # The palette changes just after the scheme does.
    app.styleHints().colorSchemeChanged.connect(lambda: QTimer.singleShot(0, theme.follow_palette))
    # Every call from Qt into Python waits for the worker to hand over the interpreter.
    sys.setswitchinterval(0.0002)


def run_window(home: Home, pair: Pair | None) -> int:
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, displays)):
        raise StoppedError(
            "There is no display to open the window on.",
            "Run it on a desktop, or use `guisync sync`, which needs none.",
        )
    app = QApplication(sys.argv[:1])
    prepare(app)
    window = MainWindow(home)
    if pair:
        window.open_pair(pair)
    window.show()
    gc.freeze()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: window.close())
    # Python sees a signal only when it runs, so it is woken now and then.
    heartbeat = QTimer(app, interval=500)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    status = app.exec()
    for worker in window.findChildren(Worker):
        worker.cancel()
        worker.wait()
    return status

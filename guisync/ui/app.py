"""Starting the window."""

import os
import signal
import sys
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from guisync.facade.engine import Engine
from guisync.model.location import locations_of
from guisync.model.options import Options
from guisync.model.pair import Pair
from guisync.system.folders import resource
from guisync.ui import theme
from guisync.ui.collector import Collector
from guisync.ui.desktop.crash_dialog import CrashDialog
from guisync.ui.desktop.instance import Instance
from guisync.ui.desktop.tray import Tray
from guisync.ui.locale import translate_qt
from guisync.ui.main_window import MainWindow
from guisync.ui.worker import Worker
from guisync.words.errors import QT_ADVICE, StoppedError
from guisync.words.language import tr

_TRAY_WAIT = 3000  # ms


def prepare(app: QApplication) -> None:
    app.setApplicationName("guisync")
    app.setDesktopFileName("guisync")
    translate_qt(app)
    app.setWindowIcon(QIcon(resource("guisync.svg")))
    # The palette changes just after the scheme does.
    app.styleHints().colorSchemeChanged.connect(lambda: QTimer.singleShot(0, theme.follow_palette))
    # Every call from Qt into Python waits for the worker to hand over the interpreter.
    sys.setswitchinterval(0.0002)


def run_window(home: Engine, pair: Pair | None, *, hidden: bool = False) -> int:
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, displays)):
        raise StoppedError(
            tr("There is no display to open the window on."),
            tr("Run it on a desktop, or use `guisync sync`, which needs none."),
        )
    app = _started_application()
    home.prepare_folder()
    instance = Instance(home.folder, app)
    if not instance.is_first:
        wish = pair and {
            "id": pair.id,
            "locations": pair.locations,
            "options": pair.options.plain(),
        }
        if not hidden:
            instance.hand_over(wish or {})
        return 0
    prepare(app)
    app.setQuitOnLastWindowClosed(False)
    window = MainWindow(home)
    CrashDialog(window, home.folder)
    window.ended.connect(app.quit)
    instance.asked.connect(partial(_grant, window, home))
    # When the desktop logs out, the window must not hold that up by hiding.
    app.commitDataRequest.connect(lambda _: window.quit(warn=False))
    if pair:
        window.open_pair(pair)
    if hidden:
        QTimer.singleShot(_TRAY_WAIT, window, partial(_show_unless_in_tray, window))
    else:
        window.show()
    Collector(window)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: window.quit(warn=False))
    # Python sees a signal only when it runs, so it is woken now and then.
    heartbeat = QTimer(app, interval=500)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    status = app.exec()
    for worker in window.findChildren(Worker):
        worker.cancel()
        worker.wait()
    instance.close()
    return status


def _started_application() -> QApplication:
    """Qt aborts if it cannot reach a display, so its last words are the only chance to explain."""

    def hear(kind: QtMsgType, context: object, message: str) -> None:
        if kind is QtMsgType.QtFatalMsg:
            advice = f"Check that DISPLAY names a running desktop. {QT_ADVICE}"
            print(f"guisync: The window cannot be opened. {advice}", file=sys.stderr, flush=True)
            os._exit(3)

    qInstallMessageHandler(hear)
    app = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    return app


def _show_unless_in_tray(window: MainWindow) -> None:
    """At login the tray may come a moment after us. Without one, the window is the only way in."""
    if not Tray.isSystemTrayAvailable():
        window.show()


def _grant(window: MainWindow, home: Engine, wish: dict[str, Any]) -> None:
    window.raise_at()
    for pair in home.pairs():
        if pair.id == wish.get("id"):
            a, b = wish["locations"]
            window.open_pair(
                replace(
                    pair, locations=locations_of(a, b), options=Options.from_plain(wish["options"])
                )
            )

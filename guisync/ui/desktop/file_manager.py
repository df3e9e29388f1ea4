"""“Show in file manager”."""

import os
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QProcess, QUrl
from PySide6.QtGui import QDesktopServices

from guisync.system.file_manager import command_to_reveal

_SERVICE = "org.freedesktop.FileManager1"


def reveal(root: str, path: str) -> None:
    """The file is shown and never opened, which might be to run it."""
    full = f"{root}/{path}"
    if command := command_to_reveal(full):
        QProcess.startDetached(command[0], command[1:])
    else:
        _select_or_open_folder(full)


def _select_or_open_folder(path: str) -> None:
    # Imported here, since Qt need not come with it on other systems.
    from PySide6.QtDBus import QDBusConnection, QDBusMessage, QDBusPendingCallWatcher

    def answered() -> None:
        if watcher.isError():
            QDesktopServices.openUrl(QUrl.fromLocalFile(os.path.dirname(path)))
        watcher.deleteLater()

    request = QDBusMessage.createMethodCall(
        _SERVICE, "/" + _SERVICE.replace(".", "/"), _SERVICE, "ShowItems"
    )
    request.setArguments([[Path(path).as_uri()], ""])
    bus = QDBusConnection.sessionBus()
    watcher = QDBusPendingCallWatcher(bus.asyncCall(request), QCoreApplication.instance())
    if bus.isConnected():
        watcher.finished.connect(answered)
    else:
        answered()

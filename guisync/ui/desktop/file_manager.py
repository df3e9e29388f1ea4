"""“Show in file manager”."""

import os

from PySide6.QtCore import QProcess, QUrl
from PySide6.QtGui import QDesktopServices

from guisync.system.file_manager import command_to_reveal


def reveal(root: str, path: str) -> None:
    """The file is shown and never opened, which might be to run it."""
    full = f"{root}/{path}"
    if command := command_to_reveal(full):
        QProcess.startDetached(command[0], command[1:])
    else:
        QDesktopServices.openUrl(QUrl.fromLocalFile(os.path.dirname(full)))

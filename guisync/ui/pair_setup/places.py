"""The folders that people pair most, and the drives that are plugged in, one click away."""

import os
from collections.abc import Callable

from PySide6.QtCore import QStandardPaths, Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from guisync.system.mounts import mounts
from guisync.ui import theme
from guisync.ui.focus import Chip
from guisync.ui.theme import Tone
from guisync.ui.widgets import STRETCH, caption, clear_layout, row, tooltip
from guisync.words.wording import printable

_Standard = QStandardPaths.StandardLocation
_USUAL = {
    _Standard.PicturesLocation: "image-outline",
    _Standard.DocumentsLocation: "file-document-outline",
    _Standard.MusicLocation: "music-note-outline",
}
_MOST_DRIVES, _LONGEST_NAME = 3, 14


def usual_folders() -> dict[str, str]:
    """With the icon of each."""
    found = {QStandardPaths.writableLocation(kind): icon for kind, icon in _USUAL.items()}
    home = os.path.expanduser("~")
    return {path: icon for path, icon in found.items() if path != home and os.path.isdir(path)}


def drives() -> dict[str, str]:
    points = [mount.point for mount in mounts() if mount.is_drive and not mount.is_bound]
    points = [point for point in points if os.access(point, os.W_OK)]
    return dict.fromkeys(points[-_MOST_DRIVES:], "usb-flash-drive-outline")


class Places(QWidget):
    chosen = Signal(object)  # a path, which Qt's own strings cannot always hold

    def __init__(self, find: Callable[[], dict[str, str]]) -> None:
        super().__init__()
        self._find, self._row = find, row(spacing=2)
        self._shown: dict[str, str] = {}
        self.setLayout(row(self._row, STRETCH))
        self.setMinimumWidth(1)
        timer = QTimer(self, interval=2000)  # a drive may be plugged in just for this
        timer.timeout.connect(self._refresh)
        timer.start()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible() or (places := self._find()) == self._shown:
            return
        self._shown = places
        clear_layout(self._row)
        for path, icon in places.items():
            name, width = os.path.basename(path) or path, self.fontMetrics().averageCharWidth()
            shortened = self.fontMetrics().elidedText(
                printable(name), Qt.TextElideMode.ElideRight, _LONGEST_NAME * width
            )
            place = Chip(caption(shortened), checkable=False)
            place.setIcon(theme.icon(icon, Tone.RENAME))
            place.setToolTip(tooltip(printable(path)))
            place.clicked.connect(lambda _=False, path=path: self.chosen.emit(path))
            self._row.addWidget(place)

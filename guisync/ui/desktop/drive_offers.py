"""Noticing a drive that carries a pair which this computer does not have."""

from PySide6.QtCore import QObject, QTimer, Signal

from guisync.facade.engine import Engine
from guisync.model.pair import Pair
from guisync.system.mounts import mounts
from guisync.ui.worker import Worker


class DriveOffers(QObject):
    found = Signal(Pair)

    def __init__(self, home: Engine, parent: QObject) -> None:
        super().__init__(parent)
        self._home, self._worker = home, Worker(self)
        self._mounted: set[str] = set()
        timer = QTimer(self, interval=3000)
        timer.timeout.connect(self.look)
        timer.start()

    def look(self) -> None:
        before, self._mounted = self._mounted, {mount.point for mount in mounts() if mount.is_drive}
        if new := sorted(self._mounted - before):
            self._worker.submit(
                lambda _: [offer for point in new for offer in self._home.offers_on(point)],
                self._announce,
            )

    def _announce(self, offers: list[Pair]) -> None:
        if offers:
            self.found.emit(offers[0])

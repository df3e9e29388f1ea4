"""The thumbnails of one pair: made when they are first painted, and kept for a while."""

from collections import OrderedDict
from typing import NamedTuple

from PySide6.QtCore import QObject, QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from guisync.content.formats.pictures import Pixels
from guisync.facade.engine import Monitor
from guisync.facade.pictures import Thumbnailer, has_thumbnail
from guisync.model.files import Node, Side, Stat
from guisync.model.location import Location
from guisync.ui.pair_page.controller import PairController
from guisync.ui.worker import Worker

# In pixels. The largest that is shown is half of this, so it is sharp at 2x.
_LONGEST_SIDE = 256
# That is 80 MB at most, and several screens' worth.
_MOST_KEPT = 300
# What has scrolled away before its turn is dropped.
_MOST_WANTED, _AT_A_TIME = 80, 4
_IDLE_FOR = 10_000  # ms, after which the decoding process ends


class _Key(NamedTuple):
    root: str
    path: str
    stat: Stat


def image_of(pixels: Pixels) -> QImage:
    """It only refers to their bytes."""
    width, height, data, has_alpha = pixels
    form = QImage.Format.Format_RGBA8888_Premultiplied if has_alpha else QImage.Format.Format_RGB888
    return QImage(data, width, height, len(data) // height, form)


class Thumbnails(QObject):
    arrived = Signal()

    def __init__(self, controller: PairController, parent: QObject) -> None:
        super().__init__(parent)
        self._controller = controller
        self._maker, self._worker = Thumbnailer(), Worker(self)
        # None is for a file that cannot be read as a picture.
        self._kept: OrderedDict[_Key, QPixmap | None] = OrderedDict()
        self._wanted: OrderedDict[_Key, None] = OrderedDict()
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._make_some)
        self._idle = QTimer(self, singleShot=True, interval=_IDLE_FOR)
        self._idle.timeout.connect(self._maker.close)
        self.destroyed.connect(self._maker.close)

    def location(self, side: Side) -> Location:
        return self._controller.pair.locations[side]

    def can_have(self, side: Side, node: Node | None) -> bool:
        return has_thumbnail(self.location(side), node)

    def of(self, side: Side, node: Node | None) -> QPixmap | None:
        """If it is not at hand, it is made, and `arrived` tells of that."""
        if not (node and self.can_have(side, node)):
            return None
        key = _Key(self.location(side), node.path, node.stat)
        if key in self._kept:
            self._kept.move_to_end(key)
            return self._kept[key]
        self._wanted[key] = None
        self._wanted.move_to_end(key)
        if len(self._wanted) > _MOST_WANTED:
            self._wanted.popitem(last=False)
        self._soon.start()
        return None

    def _make_some(self) -> None:
        keys = list(self._wanted)[:_AT_A_TIME]
        if self._worker.busy or not keys:
            return

        def make(monitor: Monitor) -> list[Pixels | None]:
            return [
                self._maker.thumbnail(k.root, k.path, _LONGEST_SIDE, monitor.tick) for k in keys
            ]

        def keep(made: list[Pixels | None]) -> None:
            for key, pixels in zip(keys, made, strict=True):
                self._wanted.pop(key, None)
                self._kept[key] = pixels and QPixmap.fromImage(image_of(pixels).copy())
            while len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
            self._idle.start()
            self._soon.start()
            self.arrived.emit()

        self._idle.stop()
        self._worker.submit(make, keep)


def paint_fitted(painter: QPainter, area: QRect, picture: QPixmap) -> None:
    """Scaled beforehand, since painting alone would make a much smaller one grainy."""
    ratio = painter.device().devicePixelRatioF()
    keep, smooth = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    scaled = picture.scaled(area.size() * ratio, keep, smooth)
    scaled.setDevicePixelRatio(ratio)
    target = QRect(area.topLeft(), scaled.deviceIndependentSize().toSize())
    target.moveCenter(area.center())
    painter.drawPixmap(target.topLeft(), scaled)


class ThumbnailView(QWidget):
    """It takes up room only while its file can have a picture."""

    def __init__(self, thumbnails: Thumbnails, size: QSize) -> None:
        super().__init__()
        self.setFixedSize(size)
        self._thumbnails = thumbnails
        thumbnails.arrived.connect(self.update)
        self.show_file(Side.A, None)

    def show_file(self, side: Side, node: Node | None) -> None:
        self._side, self._node = side, node
        self.setHidden(not self._thumbnails.can_have(side, node))
        self.update()

    @property
    def picture(self) -> QPixmap | None:
        return self._thumbnails.of(self._side, self._node)

    def paintEvent(self, event: QPaintEvent) -> None:
        if picture := self.picture:
            with QPainter(self) as painter:
                paint_fitted(painter, self.rect(), picture)

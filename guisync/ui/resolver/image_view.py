"""One image, or two with one zoom and pan: side by side, under a swipe, or as their difference."""

from collections.abc import Sequence
from enum import Enum

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QWheelEvent,
)
from PySide6.QtWidgets import QButtonGroup, QSlider, QWidget

from guisync.content.formats.pictures import Picture
from guisync.ui import theme
from guisync.ui.focus import Chip, Panel
from guisync.ui.looking.thumbnails import image_of
from guisync.ui.theme import Tone
from guisync.ui.widgets import STRETCH, Label, button, column, row
from guisync.words.language import number_text, tr

_GAP = 8


class Show(Enum):
    SIDE_BY_SIDE = tr("Side by side")
    SWIPE = tr("Swipe")
    DIFFERENCE = tr("Difference")


class Images:
    """The first side, the second and their difference: whole, and small for quick painting."""

    def __init__(self, pictures: list[Picture]) -> None:
        self._pictures = pictures  # the images only refer to their bytes
        self.whole = [image_of(picture.whole) for picture in pictures]
        self.small = [image_of(picture.small) for picture in pictures]


class Canvas(QWidget):
    def __init__(self, images: Images, read_from: float | None) -> None:
        """A page is first shown at its full width, around the share `read_from` of its height."""
        super().__init__()
        self._images, self._read_from = images, read_from
        self.showing, self.swipe = Show.SIDE_BY_SIDE, 0.5
        self._grabbed = QPointF()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName(tr("The two images. Plus and minus zoom, and the arrow keys move."))
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.fit()

    def fit(self) -> None:
        # 1 fills the frame. The centre is a share of the image, so two sizes stay in step.
        self.zoom, self.centre = 1.0, QPointF(0.5, 0.5)
        self.update()

    def _place_page(self) -> None:
        """Only at the first painting is the size settled."""
        if self._read_from is not None:
            frame = self.frames()[0]
            self.zoom = frame.width() / self.placed(0, frame).width()
            half = frame.height() / self.placed(0, frame).height() / 2
            self.centre.setY(max(min(self._read_from, 1 - half), min(half, 0.5)))
            self._read_from = None

    def zoom_by(self, factor: float, about: QPointF | None = None) -> None:
        frame = next((f for f in self.frames() if about and f.contains(about)), self.frames()[0])
        offset = (about or frame.center()) - frame.center()
        self._pan(-offset)
        self.zoom = min(256.0, max(0.5, self.zoom * factor))
        self._pan(offset)

    def _pan(self, pixels: QPointF) -> None:
        size = self.placed(0, self.frames()[0]).size()
        x, y = (
            self.centre.x() - pixels.x() / size.width(),
            self.centre.y() - pixels.y() / size.height(),
        )
        self.centre = QPointF(min(1.0, max(0.0, x)), min(1.0, max(0.0, y)))
        self.update()

    def frames(self) -> list[QRectF]:
        if self.showing is not Show.SIDE_BY_SIDE or len(self._images.whole) == 1:
            return [QRectF(self.rect())]
        width = (self.width() - _GAP) / 2
        return [QRectF(x, 0, width, self.height()) for x in (0, width + _GAP)]

    def placed(self, which: int, frame: QRectF) -> QRectF:
        size = (
            QSizeF(self._images.whole[which].size()).scaled(
                frame.size(), Qt.AspectRatioMode.KeepAspectRatio
            )
            * self.zoom
        )
        return QRectF(
            frame.center()
            - QPointF(self.centre.x() * size.width(), self.centre.y() * size.height()),
            size,
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        self._place_page()
        frames = self.frames()
        with QPainter(self) as painter:
            if self.showing is Show.SIDE_BY_SIDE:
                for which, frame in enumerate(frames):
                    self._paint(painter, which, frame, frame)
            elif self.showing is Show.DIFFERENCE:
                self._paint(painter, 2, frames[0], frames[0])
            else:
                x = self.swipe * self.width()
                self._paint(painter, 0, frames[0], QRectF(0, 0, x, self.height()))
                self._paint(painter, 1, frames[0], QRectF(x, 0, self.width() - x, self.height()))
                painter.setClipping(False)
                painter.setPen(QPen(theme.colour(Tone.RENAME), 2))
                painter.drawLine(QPointF(x, 0), QPointF(x, self.height()))

    def _paint(self, painter: QPainter, which: int, frame: QRectF, visible: QRectF) -> None:
        target, small = self.placed(which, frame), self._images.small[which]
        image = (
            small
            if target.width() * self.devicePixelRatioF() <= small.width()
            else self._images.whole[which]
        )
        painter.setClipRect(visible)
        painter.fillRect(visible, self.palette().base())
        painter.setRenderHint(
            QPainter.RenderHint.SmoothPixmapTransform, target.width() < 3 * image.width()
        )
        painter.drawImage(target, image)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom_by(1.0015 ** event.angleDelta().y(), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grabbed = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pan(event.position() - self._grabbed)
        self._grabbed = event.position()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        moves = {
            Qt.Key.Key_Left: (40, 0),
            Qt.Key.Key_Right: (-40, 0),
            Qt.Key.Key_Up: (0, 40),
            Qt.Key.Key_Down: (0, -40),
        }
        if move := moves.get(Qt.Key(event.key())):
            self._pan(QPointF(*move))
        elif event.text() in ("+", "=", "-"):
            self.zoom_by(1 / 1.5 if event.text() == "-" else 1.5)
        else:
            super().keyPressEvent(event)


def _first_difference(pictures: list[Picture]) -> float:
    """As a share of the height."""
    difference = pictures[-1].small.data if len(pictures) > 1 else b""
    rest = difference.lstrip(b"\0")
    return 1 - len(rest) / len(difference) if rest else 0


class ImageView(Panel):
    def __init__(self, pictures: list[Picture], labels: Sequence[str], *, is_page: bool) -> None:
        super().__init__()
        images = Images(pictures)
        self.canvas = Canvas(images, _first_difference(pictures) if is_page else None)
        group, chips = QButtonGroup(self), []
        for show in Show if len(pictures) > 1 else ():
            chip = Chip(show.value)
            chip.setChecked(show is Show.SIDE_BY_SIDE)
            chip.clicked.connect(lambda _=False, show=show: self._show(show))
            group.addButton(chip)
            chips.append(chip)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName(tr("Where the swipe divides the two"))
        self.slider.setRange(0, 200)
        self.slider.setValue(100)
        self.slider.valueChanged.connect(self._swipe)
        self.captions = [
            Label(
                label
                if is_page
                else tr(
                    "{label}: {width} × {height} pixels",
                    label=label,
                    width=number_text(image.width()),
                    height=number_text(image.height()),
                ),
                "strong",
            )
            for label, image in zip(labels, images.whole, strict=False)
        ]
        self._legend = Label(tr("Black is unchanged."), "quiet")
        zooms = (
            button(tr("Zoom out"), lambda: self.canvas.zoom_by(1 / 1.5)),
            button(tr("Zoom in"), lambda: self.canvas.zoom_by(1.5)),
            button(tr("Fit"), self.canvas.fit),
        )
        tools = row(*chips, self._legend, STRETCH, *zooms, spacing=4)
        self.setLayout(
            column(
                tools, row(*self.captions), self.canvas, self.slider, spacing=4, grow=self.canvas
            )
        )
        self.main_part = self.canvas
        self._show(Show.SIDE_BY_SIDE)

    def _show(self, show: Show) -> None:
        self.canvas.showing = show
        self.slider.setVisible(show is Show.SWIPE)
        self._legend.setVisible(show is Show.DIFFERENCE)
        self.canvas.update()

    def _swipe(self, value: int) -> None:
        self.canvas.swipe = value / self.slider.maximum()
        self.canvas.update()

"""The narrow parts beside the panes: bands that join the chunks, and the overview."""

from collections.abc import Callable, Iterator

from PySide6.QtCore import QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from guisync.ui import theme
from guisync.ui.resolver.text.pane import Pane
from guisync.ui.theme import Tone
from guisync.words.language import tr

_ARROW = 18


class Bands(QWidget):
    """Joins `source`'s chunks to the next pane's. Those that `can_take` get an arrow."""

    taken = Signal(int)

    def __init__(
        self,
        left: Pane,
        right: Pane,
        source: Pane,
        can_take: Callable[[int], bool] = lambda number: False,
    ) -> None:
        super().__init__()
        self._left, self._right, self._source = left, right, source
        self._can_take = can_take
        self.setFixedWidth(36)
        self.setMouseTracking(True)
        for pane in (left, right):
            pane.updateRequest.connect(lambda: self.update())

    def _edges(self) -> Iterator[tuple[int, Tone, list[float], list[float]]]:
        """For each chunk in view: its number, its tone, and its top and bottom on each side."""
        panes = (self._left, self._right)
        blocks = [pane.blocks_in_view() for pane in panes]
        numbers = {
            n for pane, shown in zip(panes, blocks, strict=True) for n in pane.chunks_in_view(shown)
        }
        for number in sorted(numbers):
            if tone := self._source.track.tone(number):
                left, right = (
                    [
                        pane.y_of(pane.track.starts()[edge], shown) + pane.frameWidth()
                        for edge in (number, number + 1)
                    ]
                    for pane, shown in zip(panes, blocks, strict=True)
                )
                yield number, tone, left, right

    def arrows(self) -> dict[int, QRect]:
        from_left = self._source is self._left
        x = 0 if from_left else self.width() - _ARROW
        return {
            number: QRect(x, round(top if bottom > top else top - _ARROW / 2), _ARROW, _ARROW)
            for number, _, left, right in self._edges()
            if self._can_take(number)
            for top, bottom in [left if from_left else right]
        }

    def paintEvent(self, event: QPaintEvent) -> None:
        width = self.width()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(0, 0, width, self._left.viewport().height() + 2)
            for number, tone, left, right in self._edges():
                band = QPainterPath(QPointF(-2, left[0]))
                band.cubicTo(width / 2, left[0], width / 2, right[0], width + 2, right[0])
                band.lineTo(width + 2, right[1])
                band.cubicTo(width / 2, right[1], width / 2, left[1], -2, left[1])
                strong = number == self._source.current
                painter.setPen(QPen(theme.colour(tone, 255 if strong else 110), 1 + strong))
                painter.setBrush(theme.colour(tone, 38))
                painter.drawPath(band)
            arrow = theme.icon(
                "arrow-right-bold" if self._source is self._left else "arrow-left-bold"
            )
            for box in self.arrows().values():
                arrow.paint(painter, box)

    def _arrow_under(self, event: QMouseEvent) -> int | None:
        point = event.position().toPoint()
        return next((n for n, box in reversed(self.arrows().items()) if box.contains(point)), None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        over = self._arrow_under(event) is not None
        self.setCursor(Qt.CursorShape.PointingHandCursor if over else Qt.CursorShape.ArrowCursor)
        self.setToolTip(tr("Use this side here") if over else "")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (number := self._arrow_under(event)) is not None:
            self.taken.emit(number)

    def wheelEvent(self, event: QWheelEvent) -> None:
        QApplication.sendEvent(self._source.viewport(), event)


class Overview(QWidget):
    """The whole text in one strip, which also serves as the scroll bar of all the panes."""

    def __init__(self, pane: Pane) -> None:
        super().__init__()
        self._pane = pane
        self._boxes: dict[tuple[int, int], Tone] | None = None
        self.setFixedWidth(16)
        self.setAccessibleName(tr("Overview of the changes"))
        pane.verticalScrollBar().valueChanged.connect(lambda: self.update())

    def refresh(self) -> None:
        self._boxes = None
        self.update()

    def resizeEvent(self, event: object) -> None:
        self.refresh()

    def paintEvent(self, event: QPaintEvent) -> None:
        track = self._pane.track
        starts = track.starts()
        scale = self.height() / max(1, starts[-1])
        if self._boxes is None:
            toned = [(n, tone) for n in range(len(starts) - 1) if (tone := track.tone(n))]
            # Conflicts last, so that no other change hides one.
            toned.sort(key=lambda both: both[1] is Tone.DANGER)
            self._boxes = {
                (int(starts[n] * scale), max(3, int((starts[n + 1] - starts[n]) * scale))): tone
                for n, tone in toned
            }
        blocks = self._pane.blocks_in_view()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            for (top, height), tone in self._boxes.items():
                inset = 1 if tone is Tone.DANGER else 4
                painter.fillRect(
                    inset, top, self.width() - 2 * inset, height, theme.colour(tone, 200)
                )
            painter.setPen(theme.colour(Tone.QUIET))
            painter.setBrush(theme.colour(Tone.QUIET, 45))
            shown = min(self.height() - 1.0, max(8.0, len(blocks) * scale))
            painter.drawRect(QRectF(0, blocks[0][0].blockNumber() * scale, self.width() - 1, shown))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        share = min(1.0, max(0.0, event.position().y() / self.height()))
        self._pane.bring(share * self._pane.blockCount(), self._pane.viewport().height() / 2)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

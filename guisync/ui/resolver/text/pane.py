"""One pane of text, with line numbers, tinted chunks and marked words."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pygments.lexer import Lexer
from PySide6.QtCore import QMimeData, QRectF, Qt, QTimer
from PySide6.QtGui import (
    QFontDatabase,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextBlock,
    QTextCursor,
)
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from guisync.ui import theme
from guisync.ui.resolver.text.placeholders import StandIns, utf16_column
from guisync.ui.resolver.text.syntax import colour_blocks
from guisync.ui.theme import Tone

# So that a chunk's state does not rest on its colour alone.
_SIGNS = {Tone.DANGER: "!", Tone.WARNING: "?", Tone.GOOD: "✓"}


class Track(NamedTuple):
    """How the chunks lie in one pane."""

    # The first line of each chunk, and last the number of lines.
    starts: Callable[[], Sequence[int]]
    tone: Callable[[int], Tone | None]
    marks: Callable[[int], Sequence[tuple[int, int]]] = lambda line: ()


class _Gutter(QWidget):
    def __init__(self, pane: "Pane") -> None:
        super().__init__(pane)
        self._pane = pane

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._pane.paint_gutter(painter, self.width())


class Pane(QPlainTextEdit):
    def __init__(
        self,
        name: str,
        lines: list[str],
        track: Track,
        stand_ins: StandIns,
        lexer: Lexer | None = None,
    ) -> None:
        super().__init__(readOnly=True, undoRedoEnabled=False, tabChangesFocus=True)
        self.track, self.stand_ins, self._lexer = track, stand_ins, lexer
        self.current = -1  # the chunk that is outlined
        self.setAccessibleName(name)
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextSelectableByMouse
            | Qt.TextInteractionFlag.TextSelectableByKeyboard
        )
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setTabStopDistance(4 * self.fontMetrics().horizontalAdvance(" "))
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setPlainText(stand_ins.shown("\n".join(lines)))
        self._gutter = _Gutter(self)
        self._gutter_width = (
            len(str(len(lines) + 100)) + 2
        ) * self.fontMetrics().horizontalAdvance("0")
        self.setViewportMargins(self._gutter_width, 0, 0, 0)
        self.updateRequest.connect(lambda: self._gutter.update())
        self._recolour = QTimer(self, singleShot=True, interval=60)
        self._recolour.timeout.connect(self._colour)
        self.verticalScrollBar().valueChanged.connect(lambda: self._recolour.start())
        self.textChanged.connect(self._recolour.start)

    def set_wrapping(self, wrap: bool) -> None:
        modes = QPlainTextEdit.LineWrapMode
        self.setLineWrapMode(modes.WidgetWidth if wrap else modes.NoWrap)

    def chunk_at(self, line: int) -> int:
        starts = self.track.starts()
        return min(bisect_right(starts, line), len(starts) - 1) - 1

    def chunks_in_view(self, blocks: list[tuple[QTextBlock, QRectF]]) -> range:
        # From one line above, for a chunk that has no lines here and sits at the very top.
        first = (
            self.chunk_at(max(0, blocks[0][0].blockNumber() - 1))
            if blocks[0][0].blockNumber()
            else 0
        )
        return range(first, self.chunk_at(blocks[-1][0].blockNumber() + 1) + 1)

    def blocks_in_view(self) -> list[tuple[QTextBlock, QRectF]]:
        block = self.firstVisibleBlock()
        area = self.blockBoundingGeometry(block).translated(self.contentOffset())
        found = [(block, area)]
        while (block := block.next()).isValid() and area.bottom() < self.viewport().height():
            area = QRectF(
                area.left(), area.bottom(), area.width(), self.blockBoundingRect(block).height()
            )
            found.append((block, area))
        return found

    def y_of(self, line: int, blocks: list[tuple[QTextBlock, QRectF]]) -> float:
        """Of a line's top, in the viewport. Lines out of view are put just beyond its edges."""
        at = line - blocks[0][0].blockNumber()
        step = self.fontMetrics().lineSpacing()
        if at < 0:
            return blocks[0][1].top() + max(at, -20) * step
        if at < len(blocks):
            return blocks[at][1].top()
        return blocks[-1][1].bottom() + min(at - len(blocks), 20) * step

    def line_at(self, y: float) -> float:
        """With the fraction of the line that lies above."""
        blocks = self.blocks_in_view()
        block, area = next(((b, a) for b, a in blocks if a.bottom() > y), blocks[-1])
        return block.blockNumber() + min(1.0, max(0.0, (y - area.top()) / max(1.0, area.height())))

    def bring(self, line: float, y: float) -> None:
        """Scroll so that this point of the text is at that height."""
        number = min(int(line), self.blockCount() - 1)
        block = above = self.document().findBlockByNumber(number)
        # How often a line wraps is known only once it has been laid out.
        room = y + self.blockBoundingRect(block).height()
        while room > 0 and above.isValid():
            room -= self.blockBoundingRect(above).height()
            above = above.previous()
        row = block.firstLineNumber() + (line - number) * block.lineCount()
        self.verticalScrollBar().setValue(round(row - y / self.fontMetrics().lineSpacing()))

    def go_to_line(self, line: int) -> None:
        self.setTextCursor(
            QTextCursor(self.document().findBlockByNumber(min(line, self.blockCount() - 1)))
        )
        self.bring(line, self.viewport().height() / 2.5)

    def _colour(self) -> None:
        if self._lexer:
            colour_blocks(self._lexer, [block for block, _ in self.blocks_in_view()])
            self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        area = self.contentsRect()
        self._gutter.setGeometry(
            area.left(), area.top(), self._gutter_width, self.viewport().height()
        )
        self._recolour.start()

    def createMimeDataFromSelection(self) -> QMimeData:
        # Qt's own would turn no-break spaces into spaces.
        data = QMimeData()
        data.setText(self.textCursor().selectedText().replace("\u2029", "\n"))
        return data

    def paintEvent(self, event: QPaintEvent) -> None:
        blocks = self.blocks_in_view()
        with QPainter(self.viewport()) as painter:
            self._paint_chunks(painter, blocks, self.viewport().width())
            for block, area in blocks:
                spans = self.track.marks(block.blockNumber())
                if spans and (tone := self.track.tone(self.chunk_at(block.blockNumber()))):
                    for box in _boxes(block, spans):
                        painter.fillRect(box.translated(area.topLeft()), theme.colour(tone, 85))
        super().paintEvent(event)

    def _paint_chunks(
        self, painter: QPainter, blocks: list[tuple[QTextBlock, QRectF]], width: int
    ) -> None:
        starts = self.track.starts()
        for number in self.chunks_in_view(blocks):
            if tone := self.track.tone(number):
                top, bottom = (self.y_of(starts[edge], blocks) for edge in (number, number + 1))
                painter.fillRect(QRectF(0, top, width, bottom - top), theme.colour(tone, 38))
                strong = number == self.current
                for y in (top, bottom):
                    painter.fillRect(
                        QRectF(0, y - strong, width, 1 + strong),
                        theme.colour(tone, 255 if strong else 110),
                    )

    def paint_gutter(self, painter: QPainter, width: int) -> None:
        blocks, starts = self.blocks_in_view(), self.track.starts()
        painter.fillRect(0, 0, width, self.height(), self.palette().alternateBase())
        self._paint_chunks(painter, blocks, width)
        for block, area in blocks:
            line = block.blockNumber()
            box = QRectF(2, area.top(), width - 6, self.fontMetrics().height())
            painter.setPen(theme.colour(Tone.QUIET))
            painter.drawText(box, Qt.AlignmentFlag.AlignRight, str(line + 1))
            number = self.chunk_at(line)
            if starts[number] == line and (tone := self.track.tone(number)) in _SIGNS:
                painter.setPen(theme.colour(tone))
                painter.drawText(box, Qt.AlignmentFlag.AlignLeft, _SIGNS[tone])


def _boxes(block: QTextBlock, spans: Sequence[tuple[int, int]]) -> Iterator[QRectF]:
    layout, text = block.layout(), block.text()
    for number in range(layout.lineCount() if layout else 0):
        assert layout
        row = layout.lineAt(number)
        for span in spans:
            start, stop = (utf16_column(text, column) for column in span)
            start, stop = max(start, row.textStart()), min(stop, row.textStart() + row.textLength())
            if start < stop:
                left, right = (row.cursorToX(column)[0] for column in (start, stop))  # type: ignore[index]
                yield QRectF(left, row.y(), right - left, row.height()).normalized()

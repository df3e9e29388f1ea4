"""The pane in which the result is edited. It follows and feeds the `MergeResult`."""

from pygments.lexer import Lexer
from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QTextCursor

from guisync.content.text.merge import without_end
from guisync.content.text.merge_result import MergeResult, Splice
from guisync.ui.resolver.text.pane import Pane, Track
from guisync.ui.resolver.text.placeholders import StandIns
from guisync.words.language import tr


class ResultPane(Pane):
    changed = Signal()
    typed = Signal(str)

    def __init__(
        self, result: MergeResult, track: Track, stand_ins: StandIns, lexer: Lexer | None
    ) -> None:
        super().__init__(
            tr("The merged result"), list(map(without_end, result.lines)), track, stand_ins, lexer
        )
        self._result, self._following = result, False
        self.setReadOnly(False)
        self.setTabChangesFocus(False)
        self.document().contentsChange.connect(self._feed)

    def _feed(self, position: int, _removed: int, added: int) -> None:
        if self._following:
            return
        document = self.document()
        block = document.findBlock(position)
        first = block.blockNumber()
        last = document.findBlock(
            min(position + added, document.characterCount() - 1)
        ).blockNumber()
        texts = []
        for _ in range(first, last + 1):
            texts.append(self.stand_ins.real(block.text()))
            block = block.next()
        grown = document.blockCount() - len(self._result.lines)
        self._result.type(first, len(texts) - grown, texts)
        self.typed.emit("".join(texts))
        self.changed.emit()

    def follow(self, splice: Splice) -> None:
        """Show a change that has been made to the result."""
        first, old, new = splice.first, len(splice.old), len(splice.new)
        if (not old or not new) and (old or new):
            # Whole lines come or go, and with them a line break: take a neighbour along.
            first, old, new = max(0, first - 1), old + 1, new + 1
        if old:
            document = self.document()
            cursor = QTextCursor(document.findBlockByNumber(first))
            last = document.findBlockByNumber(first + old - 1)
            cursor.setPosition(last.position() + last.length() - 1, QTextCursor.MoveMode.KeepAnchor)
            self._following = True
            cursor.insertText(
                self.stand_ins.shown(
                    "\n".join(map(without_end, self._result.lines[first : first + new]))
                )
            )
            self._following = False
        self.changed.emit()

    def reload(self) -> None:
        """Show the result anew, after many changes to it."""
        scrolled = self.verticalScrollBar().value()
        self._following = True
        self.setPlainText(self.stand_ins.shown("\n".join(map(without_end, self._result.lines))))
        self._following = False
        self.verticalScrollBar().setValue(scrolled)
        self.changed.emit()

    def step(self, *, back: bool) -> None:
        if self._result.undoable if back else self._result.redoable:
            splice = self._result.undo() if back else self._result.redo()
            self.follow(splice)
            line = min(splice.first + max(0, len(splice.new) - 1), self.blockCount() - 1)
            cursor = QTextCursor(self.document().findBlockByNumber(line))
            cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock)
            self.setTextCursor(cursor)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = QKeySequence.StandardKey
        if event.matches(keys.Undo) or event.matches(keys.Redo):
            self.step(back=event.matches(keys.Undo))
        elif event.matches(keys.InsertLineSeparator):
            self.insertPlainText("\n")  # Qt would put in a U+2028
        elif event.key() == Qt.Key.Key_Escape:
            # Tab is typed here, so there has to be another way out by keyboard.
            self.setTabChangesFocus(True)
            self.focusNextChild()
            self.setTabChangesFocus(False)
        else:
            super().keyPressEvent(event)

    def insertFromMimeData(self, source: QMimeData) -> None:
        self.insertPlainText(self.stand_ins.shown(source.text()))

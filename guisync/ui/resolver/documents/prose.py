"""A letter as prose: added words underlined, deleted ones struck out, in their side's colour."""

from collections.abc import Hashable
from itertools import groupby

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFont, QTextBlockFormat, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QTextEdit

from guisync.content.formats.findings import How, Mark, Passage
from guisync.ui import theme
from guisync.ui.resolver.documents.marks import SIDE_TONES, Marks
from guisync.ui.theme import Tone
from guisync.words.language import counted, tr
from guisync.words.wording import printable

# In a longer text, only this many unchanged paragraphs stand around each change.
_SHOWN_WHOLE, _CONTEXT = 300, 3
# Qt would begin a new paragraph at some of these.
_SIGNS = str.maketrans({"\ufffc": "▣", "\n": " ↵ ", "\u2029": " ↵ ", "\t": "    ", "\xad": ""})


def _shortened(passages: list[Passage]) -> list[Passage]:
    changed = [n for n, passage in enumerate(passages) if passage.mark]
    if len(passages) <= _SHOWN_WHOLE:
        return passages
    near = {n for at in changed for n in range(at - _CONTEXT, at + _CONTEXT + 1)}
    near = near or set(range(_SHOWN_WHOLE))
    shown: list[Passage] = []
    for is_near, run in groupby(enumerate(passages), lambda both: both[0] in near):
        own = [passage for _, passage in run]
        gap = counted(len(own), "{n} unchanged paragraph", "{n} unchanged paragraphs")
        shown += own if is_near else [Passage([], None, f"⋯ {gap} ⋯")]
    return shown


class ProseView(QTextEdit):
    # The mark that the user has gone to, or None; and its story.
    visited = Signal(object, str)

    def __init__(self, passages: list[Passage], marks: Marks) -> None:
        super().__init__(readOnly=True, tabChangesFocus=True, undoRedoEnabled=False)
        self.setAccessibleName(tr("The text, with its changes"))
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextSelectableByMouse
            | Qt.TextInteractionFlag.TextSelectableByKeyboard
        )
        self.document().setDocumentMargin(16)
        self._passages, self._marks = _shortened(passages), marks
        self._changes = [n for n, passage in enumerate(self._passages) if passage.mark]
        self._write_all()
        self.cursorPositionChanged.connect(self._visit)

    @property
    def change_count(self) -> int:
        return len(self._changes)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() is QEvent.Type.PaletteChange and self.isVisible():
            self.follow_choices()

    def follow_choices(self) -> None:
        scrolled, number = self.verticalScrollBar().value(), self.textCursor().blockNumber()
        with QSignalBlocker(self):
            self._write_all()
            self.setTextCursor(QTextCursor(self.document().findBlockByNumber(number)))
        self.verticalScrollBar().setValue(scrolled)

    def _write_all(self) -> None:
        cursor = QTextCursor(self.document())
        cursor.beginEditBlock()
        cursor.select(QTextCursor.SelectionType.Document)
        cursor.removeSelectedText()
        for number, passage in enumerate(self._passages):
            if number:
                cursor.insertBlock()
            self._write(cursor, passage)
        cursor.endEditBlock()

    def _write(self, cursor: QTextCursor, passage: Passage) -> None:
        words, mark, where = passage
        block = QTextBlockFormat()
        block.setBottomMargin(8)
        if mark and self._marks.is_open(mark):
            block.setBackground(theme.colour(Tone.DANGER, 30))
        cursor.setBlockFormat(block)
        if where:
            cursor.insertText(f"{printable(where)}   ", _inked(Tone.QUIET))
        is_left_out = mark is not None and self._is_left_out(mark)
        if mark:
            who = tr("Both") if mark.by is None else self._marks.labels[mark.by]
            look = _inked(Tone.QUIET if is_left_out else SIDE_TONES[mark.by])
            look.setFontWeight(QFont.Weight.DemiBold)
            cursor.insertText(f"{self._sign(mark)}{who}:  ", look)
        for number, (text, how) in enumerate(words):
            if number and how and words[number - 1][1]:
                cursor.insertText(" ", QTextCharFormat())  # between the old words and the new
            look = _inked(Tone.QUIET) if is_left_out else QTextCharFormat()
            look.setFontStrikeOut(is_left_out or how is How.REMOVED)
            if mark and how and not is_left_out:
                look.setBackground(theme.colour(SIDE_TONES[mark.by], 56))
                look.setFontUnderline(how is How.ADDED)
            cursor.insertText(printable(text.translate(_SIGNS)), look)
        if mark and not any(how for _, how in words) and mark.how is How.CHANGED:
            cursor.insertText("  " + tr("(formatting)"), _inked(Tone.QUIET))

    def _is_left_out(self, mark: Mark) -> bool:
        return self._marks.chosen(mark) not in (None, mark.by)

    def _sign(self, mark: Mark) -> str:
        if mark.clash is None or self._is_left_out(mark):
            return ""
        return "! " if self._marks.is_open(mark) else "✓ "

    def _visit(self) -> None:
        number = self.textCursor().blockNumber()
        mark = self._passages[number].mark if number < len(self._passages) else None
        self.visited.emit(mark, self._marks.story(mark) if mark else "")

    def show_change(self, number: int) -> None:
        self._go(self._changes[number])

    def show_clash(self, key: Hashable) -> bool:
        for number in self._changes:
            if (mark := self._passages[number].mark) and mark.clash == key:
                self._go(number)
                return True
        return False

    def _go(self, number: int) -> None:
        block = self.document().findBlockByNumber(number)
        self.setTextCursor(QTextCursor(block))
        top = self.document().documentLayout().blockBoundingRect(block).top()
        self.verticalScrollBar().setValue(int(top) - self.viewport().height() // 3)


def _inked(tone: Tone) -> QTextCharFormat:
    look = QTextCharFormat()
    look.setForeground(theme.colour(tone))
    return look

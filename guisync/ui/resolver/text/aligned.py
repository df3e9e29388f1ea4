"""What the merge editor and the diff share: panes that scroll in step, moving about, and find."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QKeySequence, QTextCursor, QTextDocument
from PySide6.QtWidgets import QApplication, QGridLayout, QToolButton, QWidget

from guisync.content.text.merge import TextMerge
from guisync.ui import widgets
from guisync.ui.focus import Panel
from guisync.ui.resolver.text.pane import Pane
from guisync.ui.resolver.text.strips import Bands, Overview
from guisync.ui.widgets import ElidedLabel, Label, row, search_field, tooltip
from guisync.words.language import tr

_PROSE = ("", "txt", "md", "markdown", "rst", "tex", "org")


def is_prose(name: str) -> bool:
    return (name.rpartition(".")[2].lower() if "." in name else "") in _PROSE


def starts_of(merge: TextMerge, which: int) -> list[int]:
    """The chunk boundaries in the first side (0), the second (1) or the base (2)."""
    spans: list[range] = [chunk[1 + which] for chunk in merge.chunks]  # type: ignore[misc]
    return [*(span.start for span in spans), spans[-1].stop]


def tool_button(action: QAction, *, text: bool = False) -> QToolButton:
    style = (
        Qt.ToolButtonStyle.ToolButtonTextBesideIcon
        if text
        else Qt.ToolButtonStyle.ToolButtonIconOnly
    )
    made = QToolButton(toolButtonStyle=style, autoRaise=not text)
    made.setDefaultAction(action)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


class AlignedPanes(Panel):
    current_changed = Signal()

    def set_up(self, panes: list[Pane], main: Pane, wrap: bool) -> None:
        self.panes: list[Pane] = []
        self.main, self.current = main, -1
        self._aligning, self._searched = False, main
        self.overview = Overview(main)
        self.previous_change = self.action(
            tr("Previous change"), "Alt+Up", "chevron-up", lambda: self.go(-1)
        )
        self.next_change = self.action(
            tr("Next change"), "Alt+Down", "chevron-down", lambda: self.go(1)
        )
        self.wrap = self.action(tr("Wrap long lines"), "Alt+W", "wrap", self._apply_wrapping)
        self.wrap.setCheckable(True)
        self.wrap.setChecked(wrap)
        for pane in panes:
            self.add_pane(pane)
        self.find_action = self.action(tr("Find"), "Ctrl+F", "magnify", self._open_find)
        self.find_field, self._find_result = search_field(tr("Find")), Label(role="quiet")
        self._find_result.setIndent(8)
        self.find_field.returnPressed.connect(self._find)
        self.find_field.textEdited.connect(lambda: self._find(again=False))
        steps = (
            self.action(
                tr("Find previous"), "Shift+F3", "chevron-up", lambda: self._find(backwards=True)
            ),
            self.action(tr("Find next"), "F3", "chevron-down", self._find),
            self.action(tr("Close"), "", "close", self._close_find),
        )
        self.find_bar = QWidget()
        self.find_bar.setLayout(
            row(self.find_field, *map(tool_button, steps), self._find_result, spacing=2)
        )
        self.find_bar.hide()
        steps[2].setShortcut(QKeySequence("Escape"))
        self.removeAction(steps[2])
        self.find_bar.addAction(steps[2])
        self.main_part = main

    def add_pane(self, pane: Pane) -> None:
        self.panes.append(pane)
        pane.current = self.current
        pane.set_wrapping(self.wrap.isChecked())
        pane.verticalScrollBar().valueChanged.connect(partial(self._align_with, pane))
        pane.horizontalScrollBar().valueChanged.connect(self._shift_all)
        pane.cursorPositionChanged.connect(partial(self._follow_cursor, pane))

    def action(self, text: str, keys: str, icon: str, respond: Callable[[], object]) -> QAction:
        context = Qt.ShortcutContext.WidgetWithChildrenShortcut
        made = widgets.action(self, text, keys, respond, icon, context)
        made.setToolTip(tooltip(f"{text.replace('&&', '&')} ({keys})" if keys else text))
        self.addAction(made)
        return made

    def grid(self, *columns: tuple[str, Pane] | Bands) -> QGridLayout:
        grid = QGridLayout()
        grid.setHorizontalSpacing(0)
        grid.setVerticalSpacing(2)
        for number, part in enumerate(columns):
            if isinstance(part, tuple):
                grid.addWidget(ElidedLabel(part[0], "strong"), 0, number)
                grid.setColumnStretch(number, 1)
            grid.addWidget(part[1] if isinstance(part, tuple) else part, 1, number)
        grid.setColumnMinimumWidth(len(columns), 4)
        grid.addWidget(self.overview, 1, len(columns) + 1)
        return grid

    def go(self, direction: int, wanted: Callable[[int], bool] | None = None) -> None:
        """To the next or previous chunk that is a change, or is `wanted`. It goes round."""
        count, tone = len(self.main.track.starts()) - 1, self.main.track.tone
        origin = self.current if self.current >= 0 or direction > 0 else 0
        for number in ((origin + direction * step) % count for step in range(1, count + 1)):
            if wanted(number) if wanted else tone(number):
                self.main.go_to_line(self.main.track.starts()[number])
                self.set_current(number)
                return

    def set_current(self, number: int) -> None:
        self.current = number
        for pane in self.panes:
            pane.current = number
            pane.viewport().update()
            pane.updateRequest.emit(pane.viewport().rect(), 0)
        self.current_changed.emit()

    def _follow_cursor(self, pane: Pane) -> None:
        number = pane.chunk_at(pane.textCursor().blockNumber())
        if pane.hasFocus() and number != self.current:
            self.set_current(number)

    def realign(self) -> None:
        self._align_with(self.main)

    def _align_with(self, leader: Pane, *_: object) -> None:
        if self._aligning or not leader.isVisible():
            return
        # The panes agree at one height: the middle, or towards an edge near the ends of the text.
        bar = leader.verticalScrollBar()
        page = max(1, bar.pageStep())
        above, below = (min(rows, page) for rows in (bar.value(), bar.maximum() - bar.value()))
        share = above / max(1, above + below)
        line = leader.line_at(share * leader.viewport().height())
        number, starts = leader.chunk_at(int(line)), leader.track.starts()
        into = (line - starts[number]) / max(1, starts[number + 1] - starts[number])
        self._aligning = True
        for pane in self.panes:
            if pane is not leader and pane.isVisible():
                first, stop = pane.track.starts()[number : number + 2]
                pane.bring(
                    first + into * (stop - first) if bar.value() else 0,
                    share * pane.viewport().height(),
                )
        self._aligning = False

    def _shift_all(self, value: int) -> None:
        if not self._aligning:
            self._aligning = True
            for pane in self.panes:
                pane.horizontalScrollBar().setValue(value)
            self._aligning = False

    def _apply_wrapping(self) -> None:
        for pane in self.panes:
            pane.set_wrapping(self.wrap.isChecked())
        self.realign()

    def _open_find(self) -> None:
        focused = QApplication.focusWidget()
        self._searched = focused if isinstance(focused, Pane) else self._searched
        self.find_bar.show()
        self.find_field.setFocus()
        self.find_field.selectAll()

    def _close_find(self) -> None:
        self.find_bar.hide()
        self._searched.setFocus()

    def _find(self, *, backwards: bool = False, again: bool = True) -> None:
        pane, text = self._searched, self.find_field.text()
        flags = QTextDocument.FindFlag.FindBackward if backwards else QTextDocument.FindFlag(0)
        start = pane.textCursor()
        if not again:
            start.setPosition(start.selectionStart())
        found = pane.document().find(text, start, flags)
        if found.isNull():
            start.movePosition(
                QTextCursor.MoveOperation.End if backwards else QTextCursor.MoveOperation.Start
            )
            found = pane.document().find(text, start, flags)
        if not found.isNull():
            pane.setTextCursor(found)
            pane.centerCursor()
        self._find_result.setText(
            tr("Not found in {pane}", pane=pane.accessibleName()) if text and found.isNull() else ""
        )

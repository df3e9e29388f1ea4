"""The three-way merge: one side, the editable result, the other side, and the base on request."""

from collections.abc import Sequence
from functools import partial

from pygments.lexer import Lexer
from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from guisync.content.text.chunks import ChunkKind
from guisync.content.text.file import UTF8
from guisync.content.text.guesses import Guess
from guisync.content.text.merge import Pick, without_end
from guisync.content.text.merge_result import MergeResult
from guisync.ui.notice import Notice
from guisync.ui.resolver.text.aligned import AlignedPanes, is_prose, starts_of, tool_button
from guisync.ui.resolver.text.pane import Pane, Track
from guisync.ui.resolver.text.placeholders import StandIns
from guisync.ui.resolver.text.result_pane import ResultPane
from guisync.ui.resolver.text.strips import Bands
from guisync.ui.theme import Tone
from guisync.ui.widgets import STRETCH, ElidedLabel, Label, caption, column, row
from guisync.words.language import counted, tr
from guisync.words.wording import printable, quoted

_SIDE_PICKS = (Pick.A, Pick.B)
_NOT_THIS_SIDES = (ChunkKind.B, ChunkKind.A)
_GUESSES = {
    Guess.NEIGHBOURS: tr("A guess: the other side changed the line beside it."),
    Guess.OTHER_RECORD: tr("A guess: it may have landed in another entry."),
    Guess.REMOVED: tr("A guess: the other side may have deleted it."),
    Guess.DOUBLED: tr("A guess: it may be there twice."),
    Guess.ORDER: tr("A guess: the order is neither side's."),
    Guess.INVALID: tr("A guess: the result does not parse, or has a key twice."),
}


class MergeEditor(AlignedPanes):
    changed = Signal()

    def __init__(
        self, result: MergeResult, name: str, labels: tuple[str, str], lexer: Lexer | None
    ) -> None:
        super().__init__()
        self.result, self._merge, self._lexer = result, result.merge, lexer
        files = [*self._merge.sides, *filter(None, [self._merge.base])]
        self._stand_ins = StandIns([*(file.lines for file in files), result.lines])
        a, b = (self._side_pane(side, labels[side]) for side in (0, 1))
        track = Track(lambda: result.starts, self._tone, self._marks_in_result)
        self.result_pane = ResultPane(result, track, self._stand_ins, lexer)
        self.set_up([a, self.result_pane, b], self.result_pane, is_prose(name))
        self.bands = (
            Bands(a, self.result_pane, a, lambda number: result.picks[number] is not Pick.A),
            Bands(self.result_pane, b, b, lambda number: result.picks[number] is not Pick.B),
        )
        for bands, pick in zip(self.bands, _SIDE_PICKS, strict=True):
            bands.taken.connect(partial(self._pick, pick))
        self._build_actions(*map(caption, labels))
        self.count, self.combination, self.question = (
            Label(role="strong"),
            ElidedLabel(role="quiet"),
            Notice(),
        )
        self.count.setContentsMargins(4, 0, 8, 0)
        self._combine_all = tool_button(self.take_offers, text=True)
        self._base_box = QWidget()
        self._base_box.hide()
        tools = row(
            *map(tool_button, (self.previous_conflict, self.next_conflict)),
            self.count,
            self._combine_all,
            STRETCH,
            *map(
                tool_button,
                (
                    self.previous_change,
                    self.next_change,
                    self.undo,
                    self.redo,
                    self.show_base,
                    self.wrap,
                    self.find_action,
                ),
            ),
            spacing=2,
        )
        picks = QWidget(minimumWidth=1)
        picks.setLayout(
            row(
                Label(tr("This part:")),
                *(tool_button(p, text=True) for p in self.picks.values()),
                self.combination,
                spacing=4,
                grow=self.combination,
            )
        )
        differ = len({file.encoding for file in files if file.encoding.codec != "ascii"}) > 1
        titles = [
            f"{label} ({file.encoding.name})" if differ else label
            for label, file in zip(labels, files, strict=False)
        ]
        panes = self.grid(
            (titles[0], a),
            self.bands[0],
            (tr("Result (you can type here)"), self.result_pane),
            self.bands[1],
            (titles[1], b),
        )
        layout = column(
            tools, self.question, panes, self._base_box, self.find_bar, picks, spacing=4
        )
        layout.setStretch(2, 2)
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self.current_changed.connect(self._refresh)
        self.result_pane.changed.connect(self._after_change)
        self.result_pane.typed.connect(self.check_encodable)
        self._refresh()

    def _build_actions(self, a: str, b: str) -> None:
        def to_conflict(direction: int) -> None:
            self.go(direction, self._is_open if self.result.open_count else self._needs_a_look)

        self.previous_conflict = self.action(
            tr("Previous conflict"), "Shift+F8", "chevron-double-up", partial(to_conflict, -1)
        )
        self.next_conflict = self.action(
            tr("Next conflict"), "F8", "chevron-double-down", partial(to_conflict, 1)
        )
        self.undo = self.action(
            tr("Undo"), "Ctrl+Z", "undo", lambda: self.result_pane.step(back=True)
        )
        self.redo = self.action(
            tr("Redo"), "Ctrl+Shift+Z", "redo", lambda: self.result_pane.step(back=False)
        )
        self.show_base = self.action(
            tr("Show the last synced version"), "Alt+O", "history", self._toggle_base
        )
        self.show_base.setCheckable(True)
        self.show_base.setEnabled(self._merge.base is not None)
        self.take_offers = self.action(tr("Combine all"), "Alt+6", "call-merge", self._take_offers)
        offers = {
            Pick.A: (a, "arrow-right"),
            Pick.B: (b, "arrow-left"),
            Pick.A_THEN_B: (tr("Both, {a} first", a=a), "format-vertical-align-top"),
            Pick.B_THEN_A: (tr("Both, {b} first", b=b), "format-vertical-align-bottom"),
            Pick.WORDS: (tr("Combine"), "call-merge"),
        }
        self.picks = {
            pick: self.action(text, f"Alt+{key}", icon, partial(self._pick_current, pick))
            for key, (pick, (text, icon)) in enumerate(offers.items(), 1)
        }

    def _side_pane(self, side: int, label: str) -> Pane:
        merge, starts = self._merge, starts_of(self._merge, side)

        def tone(number: int) -> Tone | None:
            untouched = merge.chunks[number].kind in (ChunkKind.SAME, _NOT_THIS_SIDES[side])
            return None if untouched else self._tone(number)

        track = Track(lambda: starts, tone, lambda line: merge.marks[side].get(line, ()))
        return Pane(label, merge.sides[side].lines, track, self._stand_ins, self._lexer)

    def _is_open(self, number: int) -> bool:
        return self.result.picks[number] is Pick.OPEN

    def _needs_a_look(self, number: int) -> bool:
        return self._merge.chunks[number].kind is ChunkKind.CONFLICT or self._is_guess(number)

    def _is_guess(self, number: int) -> bool:
        """Until the user has changed it."""
        merge = self._merge
        return number in merge.guesses and self.result.picks[number] is merge.first_pick(number)

    def _tone(self, number: int) -> Tone | None:
        if self._is_open(number):
            return Tone.DANGER
        if self._is_guess(number):
            return Tone.WARNING
        kind = self._merge.chunks[number].kind
        return (
            None
            if kind is ChunkKind.SAME
            else Tone.GOOD
            if kind is ChunkKind.CONFLICT
            else Tone.RENAME
        )

    def _marks_in_result(self, line: int) -> Sequence[tuple[int, int]]:
        number = self.result.chunk_at(line)
        chunk, pick = self._merge.chunks[number], self.result.picks[number]
        if pick not in _SIDE_PICKS or chunk.kind is ChunkKind.SAME:
            return ()
        side = _SIDE_PICKS.index(pick)
        return self._merge.marks[side].get(
            (chunk.a, chunk.b)[side].start + line - self.result.starts[number], ()
        )

    def _pick_current(self, pick: Pick) -> None:
        was_open = self._is_open(self.current)
        self._pick(pick, self.current)
        if was_open and self.result.open_count:
            self.go(1, self._is_open)

    def _pick(self, pick: Pick, number: int) -> None:
        splice = self.result.pick(number, pick)
        self.result_pane.follow(splice)
        self.set_current(number)
        self.check_encodable("".join(splice.new))

    def _take_offers(self) -> None:
        first = min(self.result.offers)
        splice = self.result.take_offers()
        self.result_pane.follow(splice)
        self.set_current(first)
        self.check_encodable("".join(splice.new))

    def take_over(self, content: bytes) -> bool:
        """Make the result what another program has merged. False if that is not text."""
        adopted = self.result.adopt(content)
        self.result_pane.reload()
        return adopted

    def _after_change(self) -> None:
        self.overview.refresh()
        self._refresh()
        self.changed.emit()

    def _refresh(self) -> None:
        result, left = self.result, self.result.open_count
        parts = [
            counted(left, "{n} conflict left", "{n} conflicts left")
            if left
            else tr("No conflicts left")
        ]
        if guesses := sum(map(self._is_guess, self._merge.guesses)):
            parts.append(counted(guesses, "{n} guess to check", "{n} guesses to check"))
        self.count.setText(" · ".join(parts))
        self.take_offers.setEnabled(bool(result.offers))
        self._combine_all.setVisible(self.take_offers.isEnabled())
        self.undo.setEnabled(bool(result.undoable))
        self.redo.setEnabled(bool(result.redoable))
        kind = self._merge.chunks[self.current].kind if self.current >= 0 else ChunkKind.SAME
        combined = self._merge.combinations.get(self.current)
        for pick, action in self.picks.items():
            action.setEnabled(bool(combined) if pick is Pick.WORDS else kind is not ChunkKind.SAME)
        why = _GUESSES[self._merge.guesses[self.current]] if self._is_guess(self.current) else ""
        self.combination.setText(printable(" ".join(combined)) if combined else why)

    def check_encodable(self, text: str) -> bool:
        """Ask what to do if the file's encoding cannot hold this."""
        encoding = self.result.encoding
        try:
            encoding.encode(text)
        except UnicodeEncodeError as error:
            character = error.object[error.start]
            self.question.tell(
                Tone.WARNING,
                tr(
                    "This file is in {name}, which cannot hold {character}.",
                    name=encoding.name,
                    character=quoted(character),
                ),
                (tr("Save it as UTF-8"), self._switch_to_utf8),
                (tr("Take that back"), lambda: self._take_back(character)),
            )
            return False
        return True

    def _switch_to_utf8(self) -> None:
        self.result.encoding = UTF8
        self.changed.emit()

    def _take_back(self, character: str) -> None:
        lines = self.result.lines
        for number in [n for n, line in enumerate(lines) if character in line]:
            self.result.type(number, 1, [without_end(lines[number]).replace(character, "")])
        self.result_pane.reload()

    def _toggle_base(self) -> None:
        if self._merge.base and not self._base_box.layout():
            starts = starts_of(self._merge, 2)
            track = Track(lambda: starts, self._tone)
            self.base_pane = Pane(
                tr("The last synced version"),
                self._merge.base.lines,
                track,
                self._stand_ins,
                self._lexer,
            )
            self._base_box.setLayout(
                column(Label(tr("Last synced version"), "strong"), self.base_pane, spacing=2)
            )
            self.add_pane(self.base_pane)
        self._base_box.setVisible(self.show_base.isChecked())
        QTimer.singleShot(0, self, self.realign)

    def showEvent(self, event: QShowEvent) -> None:
        if self.current < 0:
            # Once the panes have their size.
            first = self._is_guess if self._merge.guesses else None
            wanted = self._is_open if self.result.open_count else first
            QTimer.singleShot(0, self, lambda: self.go(1, wanted))

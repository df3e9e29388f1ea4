"""All that a comparison of two documents has found, and the deciding of their clashes."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from guisync.content.formats.findings import Findings, Mark
from guisync.model.changes import Choice
from guisync.model.files import SIDES
from guisync.ui.focus import Panel
from guisync.ui.resolver.documents.clash_bar import ClashBar
from guisync.ui.resolver.documents.facts import FactsView
from guisync.ui.resolver.documents.grid import GridView
from guisync.ui.resolver.documents.marks import SIDE_TONES, Marks
from guisync.ui.resolver.documents.prose import ProseView
from guisync.ui.resolver.image_view import ImageView
from guisync.ui.resolver.text.aligned import tool_button
from guisync.ui.theme import Tone
from guisync.ui.widgets import ElidedLabel, Label, Picture, action, caption, column, row, tooltip
from guisync.words.language import counted, tr

Part = GridView | ProseView | FactsView
_TAG_ROWS = 4


class DocumentView(Panel):
    changed = Signal()

    def __init__(
        self, findings: Findings, labels: Sequence[str], choices: dict[Hashable, Choice]
    ) -> None:
        """`choices` is kept up to date."""
        super().__init__()
        self.can_merge, self._marks = findings.can_merge, Marks(findings, labels, choices)
        self._current: Hashable = None
        self.tabs = QTabWidget(documentMode=True, tabBarAutoHide=True)
        self.parts: list[Part] = []
        self._add_tabs(findings, labels)
        if self.tabs.count() == 1:  # or Tab would stop dead at the hidden bar
            self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._changes = [(part, n) for part in self.parts for n in range(part.change_count)]
        self._at = -1
        self.count, self.story = Label(role="strong"), ElidedLabel(role="quiet")
        self.count.setIndent(4)
        self.story.setIndent(8)
        self.bar = ClashBar(self._marks, self._choose, self)
        self.bar.hide()
        tools = self._tools(findings)
        self.setLayout(column(tools, self.tabs, self.bar, spacing=4, grow=self.tabs))
        tools.setVisible(
            bool(self._changes) and bool(findings.grids or findings.passages or self.can_merge)
        )
        self.main_part = self.tabs.currentWidget()
        self._refresh()
        # Once the parts have their size.
        QTimer.singleShot(0, self, self._begin)

    def _add_tabs(self, findings: Findings, labels: Sequence[str]) -> None:
        marks = self._marks
        for number, pictures in findings.pictures.items():
            self.tabs.addTab(
                ImageView(pictures, labels, is_page=number > 0), tr("Page {number}", number=number)
            )
        for grid in findings.grids:
            view = GridView(grid, marks)
            count = f" ({view.change_count})" if view.change_count else ""
            self._add(view, grid.name + count)
        if findings.passages:
            self._add(ProseView(findings.passages, marks), tr("Text"))
        if findings.facts and 0 in findings.pictures:  # a photo's tags stand below it
            tags = FactsView(findings.facts, marks)
            rows = min(len(findings.facts), _TAG_ROWS) + 1
            tags.setFixedHeight(rows * tags.verticalHeader().defaultSectionSize() + 4)
            self.parts.append(tags)
            if (photo := self.tabs.widget(0)) and (layout := photo.layout()):
                layout.addWidget(tags)
        elif findings.facts or not self.tabs.count():
            self._add(FactsView(findings.facts, marks), tr("Details"))

    def _add(self, part: Part, title: str) -> None:
        self.parts.append(part)
        self.tabs.addTab(part, caption(title))
        part.visited.connect(self._visit)

    def _tools(self, findings: Findings) -> QWidget:
        moves: list[tuple[str, str, str, Callable[[], None]]] = [
            (tr("Previous change"), "Alt+Up", "chevron-up", partial(self._to_change, -1)),
            (tr("Next change"), "Alt+Down", "chevron-down", partial(self._to_change, 1)),
        ]
        if findings.clashes:
            moves.append((tr("Next clash"), "F8", "chevron-double-down", self._to_next_clash))
        buttons = []
        for text, keys, icon, respond in moves:
            context = Qt.ShortcutContext.WidgetWithChildrenShortcut
            self.addAction(move := action(self, text, keys, respond, icon, context))
            move.setToolTip(tooltip(f"{text} ({keys})"))
            buttons.append(tool_button(move))
        tools = QWidget(minimumWidth=1)
        parts = (*buttons, self.count, self.story, *self._legend(findings))
        tools.setLayout(row(*parts, spacing=4, grow=self.story))
        return tools

    def _legend(self, findings: Findings) -> list[QWidget]:
        labels = self._marks.labels
        if not self._changes:
            return []
        if not findings.is_three_way:
            text = tr(
                "Marked is how {second} differs from {first}.", first=labels[0], second=labels[1]
            )
            return [Label(text, "quiet")]
        keys = [(SIDE_TONES[side], labels[side]) for side in SIDES]
        keys += [(Tone.DANGER, tr("clash"))] * bool(findings.clashes)
        return [
            widget
            for tone, text in keys
            for widget in (Picture(14, "square-rounded", tone), Label(f"{text}  ", "quiet"))
        ]

    @property
    def choices(self) -> dict[Hashable, Choice]:
        return self._marks.choices

    @property
    def open_count(self) -> int:
        return len(self._marks.clashes.keys() - self.choices.keys())

    def _begin(self) -> None:
        if self.open_count:
            self._to_next_clash()
        elif self._changes and not isinstance(self.tabs.widget(0), ImageView):
            self._to_change(1)

    def _to_change(self, step: int) -> None:
        if self._changes:
            self._at = (max(self._at, 0) + step if step < 0 else self._at + step) % len(
                self._changes
            )
            part, number = self._changes[self._at]
            self._bring_up(part)
            part.show_change(number)

    def _to_next_clash(self) -> None:
        """The next that is open, while any is."""
        keys = list(self._marks.clashes)
        start = keys.index(self._current) + 1 if self._current in keys else 0
        keys = keys[start:] + keys[:start]
        key = next((key for key in keys if key not in self.choices), keys[0])
        for part in self.parts:
            if part.show_clash(key):
                self._bring_up(part)
        self._current = key
        self._refresh()

    def _bring_up(self, part: Part) -> None:
        if self.tabs.indexOf(part) >= 0:
            self.tabs.setCurrentWidget(part)

    def _visit(self, mark: Mark | None, story: str) -> None:
        self.story.setText(story)
        if mark and mark.clash is not None:
            self._current = mark.clash
            self._refresh()

    def _choose(self, choice: Choice) -> None:
        if not self.bar.isVisible():
            return
        self.choices[self._current] = choice
        self.story.setText("")
        for part in self.parts:
            part.follow_choices()
        if self.open_count:
            self._to_next_clash()
        self._refresh()
        self.changed.emit()

    def _refresh(self) -> None:
        parts = [counted(len(self._changes), "{n} change", "{n} changes")]
        if self.can_merge:
            left = counted(self.open_count, "{n} clash left", "{n} clashes left")
            parts.append(left if self.open_count else tr("Nothing left to decide"))
        self.count.setText(" · ".join(parts))
        if self.can_merge and (clash := self._marks.clashes.get(self._current)):
            self.bar.show_clash(clash)
            self.bar.show()

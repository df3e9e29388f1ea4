"""A pair's conflicts in order, and which one is being looked at."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QToolButton, QWidget

from guisync.facade.plans import Change, Plan, advice, explain
from guisync.model.changes import Conflict
from guisync.ui import theme
from guisync.ui.theme import Tone
from guisync.ui.widgets import Label, row
from guisync.words.language import number_text, tr
from guisync.words.wording import printable


def _paths(conflict: Conflict) -> tuple[str, ...]:
    return tuple(node.path if node else "" for node in conflict.nodes)


class Queue(QWidget):
    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self._rows: list[Change] = []
        self.list = QComboBox(
            sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon,
            maxVisibleItems=20,
        )
        self.list.setAccessibleName(tr("Conflicts"))
        self.list.activated.connect(self._go_to)
        self.position = Label(role="quiet")
        self._previous = self._stepper(tr("Previous"), "Ctrl+PgUp", "chevron-left", -1)
        self._next = self._stepper(tr("Next"), "Ctrl+PgDown", "chevron-right", 1)
        self.setLayout(
            row(self.list, self.position, self._previous, self._next, spacing=6, grow=self.list)
        )

    def _stepper(self, text: str, keys: str, icon: str, step: int) -> QToolButton:
        made = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        made.setText(text)
        made.setIcon(theme.icon(icon))
        QShortcut(QKeySequence(keys), self, made.click)
        made.setToolTip(f"{text} ({keys})")
        made.clicked.connect(lambda: self._go_to(self.list.currentIndex() + step))
        return made

    @property
    def conflict(self) -> Conflict | None:
        return self._rows[self.list.currentIndex()].conflict if self._rows else None

    def show_plan(self, plan: Plan | None, at: Conflict | None = None) -> None:
        """It stays at the same conflict, or else goes to the first that is open."""
        if plan is self._plan and at is None:
            return
        at = at or self.conflict
        self._plan = plan
        self._rows = (
            sorted(
                (c for c in plan.changes.values() if c.leads_conflict),
                key=lambda c: c.path.casefold(),
            )
            if plan
            else []
        )
        self.list.clear()
        for change in self._rows:
            assert plan and change.conflict
            look = (
                ("check", Tone.GOOD) if change.conflict.choice else ("alert-outline", Tone.WARNING)
            )
            self.list.addItem(
                theme.icon(*look), f"{printable(change.path)}  —  {explain(plan, change).brief}"
            )
        same = (
            n
            for n, c in enumerate(self._rows)
            if at and c.conflict and _paths(c.conflict) == _paths(at)
        )
        self._show_at(next(same, self._next_open(-1) or 0))

    def _next_open(self, after: int) -> int | None:
        order = (*range(after + 1, len(self._rows)), *range(after + 1))
        return next((n for n in order if (c := self._rows[n].conflict) and c.choice is None), None)

    def advance(self) -> bool:
        """To the next conflict that is open, if there is one."""
        number = self._next_open(self.list.currentIndex())
        if number is not None:
            self._go_to(number)
        return number is not None

    def others_like_this(self) -> list[Conflict]:
        plan, current = self._plan, self.conflict
        conflicts = (change.conflict for change in self._rows)
        return [
            c
            for c in conflicts
            if plan
            and current
            and c
            and c is not current
            and not c.choice
            and advice.are_alike(plan, current, c)
        ]

    def _go_to(self, number: int) -> None:
        self._show_at(number)
        self.moved.emit()

    def _show_at(self, number: int) -> None:
        self.list.setCurrentIndex(number)
        left = sum(1 for change in self._rows if change.conflict and not change.conflict.choice)
        self.position.setText(
            tr(
                "{number} of {count} · {left} open",
                number=number_text(number + 1),
                count=number_text(len(self._rows)),
                left=number_text(left),
            )
        )
        self._previous.setEnabled(number > 0)
        self._next.setEnabled(number < len(self._rows) - 1)

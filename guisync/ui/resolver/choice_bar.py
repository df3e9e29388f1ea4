"""The foot of the resolver: the suggestion, and the choices for the whole file."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QMenu, QPushButton, QWidget

from guisync.facade.plans import Plan, advice, choice_text
from guisync.model.changes import OF_CONTENT, Choice, Conflict
from guisync.ui.widgets import STRETCH, ElidedLabel, action, button, caption, column, restyle, row
from guisync.words.language import counted, number_text, tr


class ChoiceBar(QWidget):
    def __init__(self, choose: Callable[[Choice], object]) -> None:
        super().__init__()
        self.setMinimumWidth(1)
        self.advice, self.for_all = ElidedLabel(), QCheckBox()
        self.buttons = {
            c: button("", partial(choose, c))
            for c in (Choice.A, Choice.B, Choice.BOTH, Choice.MERGE)
        }
        self.more = QPushButton(tr("Other choices"))
        self.more.setMenu(QMenu(self))
        self._suggested = Choice.BOTH
        take = action(
            self,
            tr("Take the suggested choice"),
            "Ctrl+Return",
            lambda: self.buttons[self._suggested].click(),
        )
        take.setAutoRepeat(False)
        self.addAction(take)
        texts = row(self.advice, self.for_all, grow=self.advice)
        self.setLayout(column(texts, row(self.more, STRETCH, *self.buttons.values()), spacing=6))

    def show_conflict(
        self,
        plan: Plan,
        conflict: Conflict,
        suggestion: advice.Suggestion,
        open_parts: int | None,
        alike: int,
    ) -> None:
        """`open_parts` is None if there is no merge."""
        for choice, control in self.buttons.items():
            merges = choice is Choice.MERGE
            control.setText(
                tr("Use this merge") if merges else caption(choice_text(plan, conflict, choice))
            )
            control.setVisible(open_parts is not None if merges else conflict.kind in OF_CONTENT)
            emphasise(control, choice is suggestion.choice)
        self.buttons[Choice.MERGE].setEnabled(open_parts == 0)
        self._suggested = suggestion.choice
        if conflict.choice:
            self.advice.setText(
                tr(
                    "Chosen: {choice}. Sync will carry it out.",
                    choice=choice_text(plan, conflict, conflict.choice),
                )
            )
        else:
            first = (
                tr("Decide {parts} first.", parts=counted(open_parts, "{n} part", "{n} parts"))
                if open_parts
                else ""
            )
            self.advice.setText(
                tr(
                    "Suggested: {choice} ({reason}). {first}",
                    choice=choice_text(plan, conflict, suggestion.choice),
                    reason=suggestion.reason,
                    first=first,
                ).rstrip()
            )
        self.for_all.setText(
            tr("Do the same for all like this ({alike} more)", alike=number_text(alike))
        )
        self.for_all.setVisible(alike > 0)


def emphasise(control: QPushButton, suggested: bool) -> None:
    role = "primary" if suggested else ""
    if control.property("role") != role:
        restyle(control, "role", role)

"""A conflict over names or places: how the two folders are now, and how each choice leaves them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from guisync.facade.plans import advice
from guisync.model.changes import Choice
from guisync.ui.plan.cells import KIND_ICONS
from guisync.ui.theme import Tone
from guisync.ui.widgets import (
    STRETCH,
    ElidedLabel,
    Label,
    Part,
    Picture,
    button,
    caption,
    column,
    even_row,
    frame,
    row,
)
from guisync.words.language import number_text, tr
from guisync.words.wording import printable

_MOST_LINES = 4


class Offer(NamedTuple):
    choice: Choice
    title: str
    outcome: list[advice.Placed]


class PlacesView(QWidget):
    def __init__(
        self,
        labels: tuple[str, str],
        now: list[list[advice.Placed]],
        offers: list[Offer],
        choose: Callable[[Choice], object],
    ) -> None:
        super().__init__()
        self.buttons: dict[Choice, QPushButton] = {
            o.choice: button(caption(o.title), partial(choose, o.choice)) for o in offers
        }
        self.outcomes = {
            offer.choice: _card(offer.outcome, below=self.buttons[offer.choice]) for offer in offers
        }
        sides = (
            _card(placed, above=Label(label, "strong"))
            for label, placed in zip(labels, now, strict=True)
        )
        parts: list[Part] = [
            Label(tr("Now"), "quiet"),
            even_row(*sides),
            Label(tr("Afterwards, in both folders"), "quiet"),
            even_row(*self.outcomes.values()),
        ]
        self.setLayout(column(*parts, STRETCH))


class UnitView(QWidget):
    """What each side has changed in something that cannot be mixed."""

    def __init__(self, labels: tuple[str, str], changed: list[list[advice.Placed]]) -> None:
        super().__init__()
        sides = (
            _card(
                placed, above=Label(label, "strong"), empty=tr("Changed by an earlier sync"), most=7
            )
            for label, placed in zip(labels, changed, strict=True)
        )
        note = tr(
            "Its files only work together, so they are not mixed. Keep one as a whole, and the "
            "other's changes go to the old versions; or keep both, each as a whole."
        )
        self.setLayout(column(Label(note, "quiet", wrap=True), even_row(*sides), STRETCH))


def _card(
    placed: list[advice.Placed],
    above: Part = None,
    below: Part = None,
    empty: str = "",
    most: int = _MOST_LINES,
) -> QFrame:
    lines: list[Part] = [above] if above else []
    for path, kind, remark, gone in placed[:most]:
        picture = Picture(
            18,
            "trash-can-outline" if gone else KIND_ICONS[kind],
            Tone.DANGER if gone else Tone.QUIET,
        )
        texts = column(ElidedLabel(printable(path)), spacing=0)
        if remark:
            texts.addWidget(ElidedLabel(printable(remark), "quiet"))
        lines.append(row(picture, texts, spacing=6, grow=texts))
    if len(placed) > most or not placed:
        lines.append(
            Label(
                tr("and {count} more", count=number_text(len(placed) - most))
                if placed
                else empty or tr("Not there"),
                "quiet",
            )
        )
    return frame("card", column(*lines, STRETCH, *([below] if below else []), margin=12))

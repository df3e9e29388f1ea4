"""How a document's changes are coloured and described, and what has been chosen for its clashes."""

from collections.abc import Hashable, Sequence

from PySide6.QtGui import QColor

from guisync.content.formats.findings import Clash, Dispute, Findings, How, Mark
from guisync.model.changes import Choice
from guisync.model.files import Side
from guisync.ui import theme
from guisync.ui.theme import Tone
from guisync.words.language import tr

SIDE_TONES = {Side.A: Tone.RENAME, Side.B: Tone.GOOD, None: Tone.QUIET}
_CHOSEN = {Choice.A: Side.A, Choice.B: Side.B, Choice.BOTH: None}
_TINT = 56


class Marks:
    def __init__(
        self, findings: Findings, labels: Sequence[str], choices: dict[Hashable, Choice]
    ) -> None:
        self.labels, self.choices = labels, choices
        self.clashes = {clash.key: clash for clash in findings.clashes}
        self._is_three_way = findings.is_three_way

    def is_open(self, mark: Mark) -> bool:
        return mark.clash is not None and mark.clash not in self.choices

    def chosen(self, mark: Mark) -> Side | None:
        """None if that is both, or nothing yet."""
        return _CHOSEN[self.choices.get(mark.clash, Choice.BOTH)]

    def tone(self, mark: Mark) -> Tone:
        if self.is_open(mark):
            return Tone.DANGER
        return SIDE_TONES[mark.by if mark.clash is None else self.chosen(mark)]

    def tint(self, mark: Mark) -> QColor:
        return theme.colour(self.tone(mark), _TINT)

    def is_gone(self, mark: Mark) -> bool:
        """Whether the result will be without it."""
        if mark.clash is None:
            return mark.how is How.REMOVED
        side = self.chosen(mark)
        return side is not None and self.clashes[mark.clash].texts[side] is None

    def story(self, mark: Mark) -> str:
        if self.is_open(mark):
            return tr("Still to decide")
        side = mark.by if mark.clash is None else self.chosen(mark)
        who = tr("both") if side is None else self.labels[side]
        if mark.clash is not None:
            return tr("Taken from {who}", who=who)
        if not self._is_three_way:
            first, second = self.labels
            if mark.how is How.CHANGED:
                return tr("Different in {who}", who=second)
            return tr("Only in {who}", who=second if mark.how is How.ADDED else first)
        return {
            How.ADDED: tr("Added in {who}", who=who),
            How.REMOVED: tr("Deleted in {who}", who=who),
            How.CHANGED: tr("Changed in {who}", who=who),
        }[mark.how]


def question(clash: Clash) -> str:
    if None in clash.texts:
        return tr("One side deleted this, and the other changed it.")
    return {
        Dispute.ORDER: tr("Each side put these in another order."),
        Dispute.ROW: tr("One side may have put another row here, so the two are not mixed."),
        Dispute.FORMATTING: tr("Both sides changed how this looks."),
    }.get(clash.about) or tr("Both sides changed this.")


def offer(clash: Clash, side: Side) -> str:
    """What choosing that side gives."""
    if clash.about is Dispute.ORDER:
        return tr("its order")
    text = clash.texts[side]
    return tr("(deleted)") if text is None else text or tr("(empty)")

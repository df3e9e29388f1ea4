"""The counted filters and the search above the plan."""

from collections import Counter
from collections.abc import Collection
from operator import attrgetter

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QSizePolicy, QToolButton, QWidget

from guisync.facade.plans import Change, Plan
from guisync.model.changes import Category, Status
from guisync.ui.widgets import STRETCH, row, search_field
from guisync.words.language import number_text, tr

_TITLES: dict[Category | None, str] = {
    None: tr("All"),
    Category.RENAME: tr("Renames"),
    Category.COPY: tr("Copies"),
    Category.DELETE: tr("Deletes"),
    Category.CONFLICT: tr("Conflicts"),
    Category.PROBLEM: tr("Problems"),
    Category.SKIPPED: tr("Skipped"),
    Category.LEFT_OUT: tr("Left out"),
}
# A search unfolds this many files, which takes about a second. Past that it shows their folders.
_MOST_UNFOLDED = 20_000
_ONLY_WHEN_FILLED = (Category.PROBLEM, Category.SKIPPED, Category.LEFT_OUT)


class Filters(QWidget):
    changed = Signal()
    unfolding_wanted = Signal(list)

    def __init__(self) -> None:
        super().__init__()
        self.chips: dict[Category | None, QToolButton] = {}
        group = QButtonGroup(self)
        for category in _TITLES:
            chip = self.chips[category] = QToolButton()
            chip.setCheckable(True)
            chip.setChecked(category is None)
            chip.setProperty("role", "chip")
            chip.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            group.addButton(chip)
        group.buttonClicked.connect(self.changed)
        self.search = search_field(tr("Search"))
        self.search.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.search.textChanged.connect(self.changed)
        self.setLayout(row(*self.chips.values(), STRETCH, self.search, spacing=2))

    def reset(self) -> None:
        self.chips[None].setChecked(True)
        self.search.clear()

    def rows_of(self, plan: Plan) -> Collection[Change]:
        """Count the plan's rows, and return those to show."""
        found: Collection[Change] = plan.changes.values()
        counts: Counter[Category | None] = Counter()
        hits = {}
        if text := self.search.text().casefold():
            found = [change for change in found if text in change.names]
            counts.update(map(attrgetter("category"), found))
            hits = {change: n for change in plan.folded if (n := change.folded_with(text))}
            for change, number in hits.items():
                counts[change.category] += number
            # Until it is unfolded, a folder is shown for the files in it that were found.
            found += [change for change in hits if text not in change.names]
        else:
            counts.update(plan.counts)
        if 0 < sum(change.folded.files for change in hits) <= _MOST_UNFOLDED:
            self.unfolding_wanted.emit(list(hits))
        # A row that only waits for another is shown with that one, and not counted.
        counts.subtract(c.category for c in plan.with_status(Status.WAITING) if text in c.names)
        counts[None] = counts.total() - counts[Category.LEFT_OUT]
        for category, chip in self.chips.items():
            chip.setText(f"{_TITLES[category]} {number_text(counts[category])}")
            chip.setVisible(
                bool(counts[category]) or chip.isChecked() or category not in _ONLY_WHEN_FILLED
            )
        wanted = next(category for category, chip in self.chips.items() if chip.isChecked())
        if wanted is None:
            left_out = Category.LEFT_OUT
            return [c for c in found if c.category is not left_out] if counts[left_out] else found
        problem = Category.PROBLEM  # which those that wait are too
        return [
            c for c in found if (_filed_under(c) if c.category is problem else c.category) is wanted
        ]


def _filed_under(change: Change) -> Category:
    while change.status is Status.WAITING and change.parent:
        change = change.parent
    return change.category

"""Above the plan: what it does in a sentence, and the counted filters and the search."""

from collections import Counter
from collections.abc import Collection, Mapping
from operator import attrgetter

from PySide6.QtCore import Qt, Signal, SignalInstance
from PySide6.QtWidgets import QButtonGroup, QWidget

from guisync.facade.plans import ROWS_WORTH_GROUPS, Change, Plan, overview, suggestions
from guisync.model.changes import Category, Risk, Status
from guisync.ui import theme
from guisync.ui.flow import Flow
from guisync.ui.focus import Chip
from guisync.ui.plan.folder_menu import FolderMenu
from guisync.ui.theme import Tone
from guisync.ui.widgets import Label, caption, column, row, search_field
from guisync.words.language import number_text, tr
from guisync.words.wording import sentences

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
# A shorter plan can be taken in without being narrowed to a folder.
_ROWS_WORTH_FOLDERS = 20


class Filters(QWidget):
    changed = Signal()
    unfolding_wanted = Signal(list)

    def __init__(self) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self._folder = ""
        self._group = QButtonGroup(self)
        self.chips = {category: self._chip() for category in _TITLES}
        self.risks = {risk: self._chip() for risk in Risk}
        self.chips[None].setChecked(True)
        self._group.buttonClicked.connect(self.changed)
        for chip in self.risks.values():
            chip.setIcon(theme.icon("alert-outline", Tone.WARNING))
            chip.setProperty("warns", True)
        self.sentence = Label(role="strong", wrap=True)
        self._folders = Chip(checkable=False)
        self._folders.setIcon(theme.icon("file-tree-outline"))
        self._folders.clicked.connect(self._offer_folders)
        self._by_folder = _toggle("format-list-group", tr("Group the rows by folder"), self.changed)
        self._by_folder.setChecked(True)
        self.pictures = _toggle("view-grid-outline", tr("Show before and after"), self.changed)
        self.pictures.setText(tr("Pictures"))
        self._by_folder.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        self._suggested: Mapping[Change, suggestions.Suggestion] = {}
        self.search = search_field(tr("Search"))
        self.search.textChanged.connect(self.changed)
        self.search.setFixedWidth(20 * self.fontMetrics().averageCharWidth())
        views = row(self.pictures, self._by_folder, self._folders, self.search, spacing=2)
        views.setAlignment(Qt.AlignmentFlag.AlignTop)
        counts = Flow(*self.chips.values(), spacing=2)
        self.setLayout(
            column(
                self.sentence,
                Flow(*self.risks.values(), spacing=6),
                row(counts, views, spacing=2, grow=counts),
                spacing=4,
            )
        )

    def _chip(self) -> Chip:
        chip = Chip()
        self._group.addButton(chip)
        return chip

    def reset(self) -> None:
        self._plan, self._folder = None, ""
        self.chips[None].setChecked(True)
        self.search.clear()

    def _offer_folders(self) -> None:
        if self._plan:
            menu = FolderMenu(self._folders, self._plan)
            menu.chosen.connect(self._narrow_to)
            menu.show()

    def _narrow_to(self, folder: str) -> None:
        self._folder = folder
        self.changed.emit()

    @property
    def by_folder(self) -> bool:
        """What is searched for, or is to be checked one by one, is not tucked away."""
        singly = bool(self.search.text()) or self.risks[Risk.DOUBTFUL].isChecked()
        return self._by_folder.isChecked() and not singly

    def offer_pictures(self, offered: bool) -> None:
        self.pictures.setVisible(offered)
        self.pictures.setChecked(offered and self.pictures.isChecked())
        is_long = self._plan is not None and len(self._plan.changes) > ROWS_WORTH_GROUPS
        self._by_folder.setVisible(is_long and not self.pictures.isChecked())
        folded = self._plan.folded if self._plan and self.pictures.isChecked() else []
        if 0 < sum(change.folded.files for change in folded) <= _MOST_UNFOLDED:
            self.unfolding_wanted.emit(list(folded))

    def _risky(self, plan: Plan, risk: Risk) -> list[Change]:
        return [*plan.risks[risk], *(self._suggested if risk is Risk.DOUBTFUL else ())]

    def rows_of(
        self, plan: Plan, suggested: Mapping[Change, suggestions.Suggestion]
    ) -> Collection[Change]:
        """Count the plan's rows, and return those to show."""
        self._plan, self._suggested = plan, suggested
        self._describe(plan)
        found, counts = self._found_in(plan)
        counts[None] = counts.total() - counts[Category.LEFT_OUT]
        for category, chip in self.chips.items():
            chip.setText(f"{_TITLES[category]} {number_text(counts[category])}")
            chip.setVisible(bool(counts[category]) or chip.isChecked() or category is None)
        if risk := next((risk for risk, chip in self.risks.items() if chip.isChecked()), None):
            risky = set(self._risky(plan, risk))
            return [change for change in found if change in risky]
        wanted = next(category for category, chip in self.chips.items() if chip.isChecked())
        if wanted is None:
            left_out = Category.LEFT_OUT
            return [c for c in found if c.category is not left_out] if counts[left_out] else found
        problem = Category.PROBLEM  # which those that wait are too
        return [
            c for c in found if (_filed_under(c) if c.category is problem else c.category) is wanted
        ]

    def _describe(self, plan: Plan) -> None:
        """All of it, whatever the filters show."""
        lookalikes = suggestions.in_a_sentence(self._suggested.values())
        self.sentence.setText(sentences(overview.in_a_sentence(plan), lookalikes))
        for risk in Risk:
            number = sum([1 + change.folded.files for change in self._risky(plan, risk)])
            self.risks[risk].setText(overview.risk_text(risk, number))
            self.risks[risk].setVisible(number > 0)
            if self.risks[risk].isChecked() and not number:
                self.chips[None].setChecked(True)
        name = self._folder.rpartition("/")[2] or tr("All folders")
        width = 20 * self.fontMetrics().averageCharWidth()
        self._folders.setText(
            self.fontMetrics().elidedText(caption(name), Qt.TextElideMode.ElideMiddle, width)
        )
        self._folders.setVisible(bool(self._folder) or plan.counts.total() > _ROWS_WORTH_FOLDERS)

    def _found_in(self, plan: Plan) -> tuple[Collection[Change], Counter[Category | None]]:
        """The rows in the chosen folder that the search finds, and how many of each kind."""
        text, top = self.search.text().casefold(), f"{self._folder}/"

        def in_folder(rows: Collection[Change]) -> Collection[Change]:
            if not self._folder:
                return rows
            return [row for row in rows if f"{overview.folder_of(row)}/".startswith(top)]

        found, counts = in_folder(plan.changes.values()), Counter[Category | None]()
        if text or self._folder:
            found = [change for change in found if text in change.names]
            counts.update(map(attrgetter("category"), found))
            hits = {
                change: number
                for change in in_folder(plan.folded)
                if (number := change.folded_with(text) if text else change.folded.files)
            }
            for change, number in hits.items():
                counts[change.category] += number
            # Until it is unfolded, a folder is shown for the files in it that were found.
            found += [change for change in hits if text not in change.names]
            if text and 0 < sum(change.folded.files for change in hits) <= _MOST_UNFOLDED:
                self.unfolding_wanted.emit(list(hits))
        else:
            counts.update(plan.counts)
        # A row that only waits for another is shown with it, and counts only if that is skipped.
        waiting = in_folder(plan.with_status(Status.WAITING))
        counts.subtract(change.category for change in waiting if text in change.names)
        counts[Category.SKIPPED] += sum(
            _filed_under(c) is Category.SKIPPED for c in waiting if text in c.names
        )
        return found, counts


def _toggle(icon: str, purpose: str, changed: SignalInstance) -> Chip:
    made = Chip()
    made.setIcon(theme.icon(icon))
    made.setToolTip(purpose)
    made.setAccessibleName(purpose)
    made.clicked.connect(changed)
    return made


def _filed_under(change: Change) -> Category:
    while change.status is Status.WAITING and change.parent:
        change = change.parent
    return change.category

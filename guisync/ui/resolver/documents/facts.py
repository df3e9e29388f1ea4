"""The tags, keys or members that differ, with what each side has."""

from collections.abc import Hashable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractItemView

from guisync.content.formats.findings import Fact, Tag
from guisync.model.files import SIDES
from guisync.ui import theme
from guisync.ui.resolver.documents.marks import Marks
from guisync.ui.table import Column, Index, Table
from guisync.words.language import tr

_TAGS = {
    Tag.RATING: tr("Rating"),
    Tag.KEYWORDS: tr("Keywords"),
    Tag.TAKEN: tr("Date taken"),
    Tag.PLACE: tr("Place"),
    Tag.TITLE: tr("Title"),
    Tag.CAPTION: tr("Caption"),
    Tag.PAGES: tr("Pages"),
    Tag.SIZE: tr("Size in bytes"),
}


def _name(fact: Fact) -> str:
    return _TAGS[fact.name] if isinstance(fact.name, Tag) else fact.name


class FactsView(Table[Fact]):
    # The mark that the user has gone to, or None; and its story.
    visited = Signal(object, str)

    def __init__(self, facts: list[Fact], marks: Marks) -> None:
        sides = (
            Column(marks.labels[side], lambda fact, side=side: fact.texts[side] or "—")  # type: ignore[misc]
            for side in SIDES
        )
        columns = [Column(tr("What differs"), _name), *sides]
        if any(fact.mark for fact in facts):
            columns.append(
                Column(
                    tr("Result"),
                    lambda fact: marks.story(fact.mark),
                    icon=lambda fact: theme.icon(
                        "alert-circle" if marks.is_open(fact.mark) else "circle-medium",
                        marks.tone(fact.mark),
                    ),
                )
            )
        super().__init__(tr("What differs"), *columns)
        self._facts = facts
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.show_entries(facts)

    @property
    def change_count(self) -> int:
        return len(self._facts)

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if current.isValid():
            self.visited.emit(self._facts[current.row()].mark, "")

    def show_change(self, number: int) -> None:
        self.setCurrentIndex(self.model().index(number, 0))

    def show_clash(self, key: Hashable) -> bool:
        for number, fact in enumerate(self._facts):
            if fact.mark and fact.mark.clash == key:
                self.show_change(number)
                return True
        return False

    def follow_choices(self) -> None:
        self.viewport().update()

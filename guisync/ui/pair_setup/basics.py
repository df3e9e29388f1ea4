"""What every pair needs: two folders, a mode and a name."""

import os
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QRadioButton, QToolButton, QWidget

from guisync.facade.engine import Engine
from guisync.model.location import Location, labels_for, locations_of, suggested_name
from guisync.model.options import Mode
from guisync.model.pair import Pair
from guisync.ui import theme
from guisync.ui.pair_setup.folder_picker import FolderPicker
from guisync.ui.pair_setup.places import Places, drives, usual_folders
from guisync.ui.vocabulary import MODES
from guisync.ui.widgets import Label, column, row
from guisync.words.language import tr
from guisync.words.wording import quoted


class Basics(QWidget):
    changed = Signal()

    def __init__(self, home: Engine) -> None:
        super().__init__()
        usual, plugged_in = Places(usual_folders), Places(drives)
        first, second = self.pickers = (
            FolderPicker(home, tr("First folder"), usual),
            FolderPicker(home, tr("Second folder"), plugged_in),
        )
        usual.chosen.connect(first.set_path)
        plugged_in.chosen.connect(self._put_on)
        swap = QToolButton(autoRaise=True)
        swap.setToolTip(tr("Swap the two folders"))
        swap.setAccessibleName(swap.toolTip())
        swap.setIcon(theme.icon("swap-horizontal"))
        swap.clicked.connect(self._swap)
        self.modes = {mode: QRadioButton(words.title) for mode, words in MODES.items()}
        self._sentences = {mode: Label(role="quiet", wrap=True) for mode in MODES}
        self.renames_only = QCheckBox(tr("Renames only"))
        self.name = QLineEdit(maxLength=100)
        self.name.setAccessibleName(tr("Name of the pair"))

        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        grid.setHorizontalSpacing(16)
        grid.setVerticalSpacing(10)
        lines: list[tuple[QWidget, QWidget]] = [(self.modes[m], self._sentences[m]) for m in MODES]
        lines.append(
            (
                self.renames_only,
                Label(
                    tr("Only moves and renames files. Copies and deletes nothing."),
                    "quiet",
                    wrap=True,
                ),
            )
        )
        lines.append((Label(tr("Name")), self.name))
        for number, (left, right) in enumerate(lines):
            grid.addWidget(left, number, 0)
            grid.addWidget(right, number, 1)
        pickers = row(first, swap, second)
        pickers.setStretch(0, 1)
        pickers.setStretch(2, 1)
        self.setLayout(column(pickers, grid, spacing=18))
        for picker, other in ((first, second), (second, first)):
            picker.changed.connect(self._refresh)
            picker.more_dropped.connect(other.set_path)

    @property
    def complete(self) -> bool:
        return all(picker.path.strip() for picker in self.pickers)

    def load(self, pair: Pair) -> None:
        for picker, location in zip(self.pickers, pair.locations, strict=True):
            picker.set_path(location)
        self.modes[pair.options.mode].setChecked(True)
        self.renames_only.setChecked(pair.options.renames_only)
        self.name.setText(pair.name)

    def wish(self, pair: Pair) -> Pair:
        """The pair as it has been filled in, not yet checked."""
        a, b = (Location.of(picker.path) for picker in self.pickers)
        mode: Mode = next(mode for mode, choice in self.modes.items() if choice.isChecked())
        options = replace(pair.options, mode=mode, renames_only=self.renames_only.isChecked())
        return replace(pair, name=self.name.text().strip(), locations=(a, b), options=options)

    def _put_on(self, drive: str) -> None:
        """In a folder named as the first, since a whole drive is seldom meant."""
        first, second = self.pickers
        name = suggested_name(locations_of(first.path, "")) if first.path else ""
        second.set_path(os.path.join(drive, name))

    def _swap(self) -> None:
        first, second = self.pickers
        paths = first.path, second.path
        first.set_path(paths[1])
        second.set_path(paths[0])

    def _refresh(self) -> None:
        paths = locations_of(self.pickers[0].path, self.pickers[1].path)
        labels = labels_for(paths)
        # Two folders of one name go by those above them, which here would sound like all of those.
        are_own = all(at.known_as().name == label for at, label in zip(paths, labels, strict=True))
        a, b = (
            map(quoted, labels)
            if self.complete and are_own
            else (tr("the first folder"), tr("the second folder"))
        )
        for mode, label in self._sentences.items():
            label.setText(MODES[mode].sentence.format(a=a, b=b))
        self.name.setPlaceholderText(
            suggested_name(paths) if any(paths) else tr("Photos, for instance")
        )
        self.changed.emit()

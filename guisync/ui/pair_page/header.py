"""The two folders, and the mode between them."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from guisync.ui import theme
from guisync.ui.pair_page.controller import PairController
from guisync.ui.theme import Tone
from guisync.ui.vocabulary import MODES, place_icon
from guisync.ui.widgets import ElidedLabel, Picture, caption, column, frame, row, tooltip
from guisync.words.language import tr
from guisync.words.wording import printable, quoted


class Header(QWidget):
    def __init__(self, controller: PairController, tools: list[QAction]) -> None:
        super().__init__()
        self._controller = controller
        self._names = [ElidedLabel(role="strong") for _ in range(2)]
        self._paths = [ElidedLabel(role="quiet") for _ in range(2)]
        self._pictures = [Picture(24) for _ in range(2)]
        a, b = (
            frame("card", row(picture, column(name, path, spacing=0), margin=6))
            for picture, name, path in zip(self._pictures, self._names, self._paths, strict=True)
        )
        self.mode_button = _tool_button()
        self.mode_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.mode_button.setMenu(QMenu(self))
        self.mode_button.menu().aboutToShow.connect(self._fill_mode_menu)
        layout = row(a, self.mode_button, b, spacing=6)
        layout.setStretch(0, 1)
        layout.setStretch(2, 1)
        for action in tools:
            layout.addWidget(tool := _tool_button())
            tool.setDefaultAction(action)
        self.setLayout(layout)

    def refresh(self) -> None:
        pair = self._controller.pair
        for side, label in enumerate(self._controller.labels):
            self._pictures[side].show_icon(place_icon(pair.locations[side]), Tone.RENAME)
            self._names[side].setText(printable(label))
            self._paths[side].setText(printable(pair.locations[side]))
        words = MODES[pair.options.mode]
        self.mode_button.setIcon(theme.icon(words.icon))
        self.mode_button.setText(
            tr("{title}, renames only", title=words.title)
            if pair.options.renames_only
            else words.title
        )
        self.mode_button.setToolTip(tooltip(self._sentence(words.sentence)))
        self.mode_button.setEnabled(not self._controller.worker.title)

    def _sentence(self, template: str) -> str:
        a, b = map(quoted, self._controller.labels)
        return template.format(a=a, b=b)

    def _fill_mode_menu(self) -> None:
        menu, options = self.mode_button.menu(), self._controller.pair.options
        menu.clear()
        entries = [
            (
                f"{words.title}: {self._sentence(words.sentence)}",
                mode is options.mode,
                replace(options, mode=mode),
            )
            for mode, words in MODES.items()
        ]
        entries.append(
            (
                tr("Renames only"),
                options.renames_only,
                replace(options, renames_only=not options.renames_only),
            )
        )
        for text, checked, wanted in entries:
            action = menu.addAction(caption(text))
            action.setCheckable(True)
            action.setChecked(checked)
            wish = replace(self._controller.pair, options=wanted)
            action.triggered.connect(lambda _=False, wish=wish: self._controller.save(wish))
        menu.insertSeparator(menu.actions()[-1])


def _tool_button() -> QToolButton:
    return QToolButton(autoRaise=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextUnderIcon)

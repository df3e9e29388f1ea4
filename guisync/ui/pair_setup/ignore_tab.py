"""A pair's ignore rules: by ticking folders, as patterns, and the built-in ones."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QPlainTextEdit,
    QSpinBox,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from guisync.content.ignore import IGNORE_FILE, LITTER, IgnoreRules, literal_pattern
from guisync.facade.engine import Engine
from guisync.model.location import locations_of
from guisync.model.options import Options
from guisync.model.pair import Pair
from guisync.model.paths import join_path, parent_path
from guisync.system.log import tolerated
from guisync.ui import theme
from guisync.ui.widgets import STRETCH, Label, column, row, tooltip
from guisync.ui.worker import Worker
from guisync.words.errors import StoppedError
from guisync.words.language import tr
from guisync.words.wording import printable

_MB = 10**6


class _Limit(QWidget):
    """A number that counts only while it is ticked."""

    def __init__(self, text: str, suffix: str, usual: int) -> None:
        super().__init__()
        self.tick = QCheckBox(text)
        self.number = QSpinBox(minimum=1, maximum=999_999, suffix=suffix, value=usual)
        self.number.setAccessibleName(text)
        self.number.setEnabled(False)
        self.tick.toggled.connect(self.number.setEnabled)
        self.setLayout(row(self.tick, self.number))

    def value(self) -> int:
        return self.number.value() if self.tick.isChecked() else 0

    def set_value(self, value: int) -> None:
        self.tick.setChecked(value > 0)
        if value:
            self.number.setValue(min(value, self.number.maximum()))


class _FolderItem(QTreeWidgetItem):
    def __init__(self, path: str) -> None:
        super().__init__([printable(path.rpartition("/")[2])])
        self.path, self.listed = path, False
        self.setIcon(0, theme.icon("folder-outline"))
        self.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)


class IgnoreTab(QWidget):
    """The patterns are the truth. The ticks show them, and ticking rewrites them."""

    def __init__(self, home: Engine) -> None:
        super().__init__()
        self._home, self._locations = home, locations_of("", "")
        self._worker = Worker(self)
        self._items: list[_FolderItem] = []
        self._generation = 0  # tells a listing that arrives after the next `load`
        self.folders = QTreeWidget()
        self.folders.setHeaderHidden(True)
        self.folders.setAccessibleName(tr("Folders to sync"))
        self.patterns = QPlainTextEdit(
            tabChangesFocus=True,
            placeholderText=tr("For instance:\n*.tmp\n/Downloads/\nnode_modules/"),
        )
        self.patterns.setAccessibleName(tr("Patterns to ignore"))
        self.gitignore = QCheckBox(tr("Obey .gitignore files too"))
        self.links = QCheckBox(tr("Ignore symbolic links"))
        self.litter = QCheckBox(tr("Ignore system and editor litter"))
        self.max_size = _Limit(tr("Leave out new files over"), tr(" MB"), 1000)
        self.max_age = _Limit(tr("Leave out new files older than"), tr(" days"), 365)
        left = column(Label(tr("Folders to sync"), "strong"), self.folders)
        right = column(
            Label(tr("Patterns to ignore, one to a line, as in .gitignore"), "strong"),
            self.patterns,
        )
        about = Label(
            tr(
                "Ignored files are left alone on both sides. A {ignore_file} file at the top "
                "of either folder counts too.",
                ignore_file=IGNORE_FILE,
            ),
            "quiet",
            wrap=True,
        )
        self.litter.setToolTip(
            tooltip(
                tr(
                    "{litter}\nTo sync one of these, add it as a pattern with ! in front.",
                    litter="   ".join(LITTER),
                )
            )
        )
        both = row(left, right, spacing=14)
        limits = row(self.max_size, self.max_age, STRETCH, spacing=24)
        self.setLayout(
            column(
                about, both, limits, self.gitignore, self.links, self.litter, margin=12, grow=both
            )
        )
        self.folders.itemExpanded.connect(self._list)
        self.folders.itemChanged.connect(self._ticked)
        self.patterns.textChanged.connect(self._show_ticks)

    def load(self, pair: Pair) -> None:
        self._worker.cancel()
        self._locations = pair.locations
        self._generation += 1
        self._items = []
        self.folders.clear()
        self._set_lines(list(pair.options.ignore))
        self.gitignore.setChecked(pair.options.use_gitignore)
        self.links.setChecked(pair.options.ignore_links)
        self.litter.setChecked(pair.options.ignore_litter)
        self.max_size.set_value(pair.options.max_bytes // _MB)
        self.max_age.set_value(pair.options.max_age_days)
        self._list(None)

    def applied_to(self, options: Options) -> Options:
        return replace(
            options,
            ignore=tuple(self._lines()),
            use_gitignore=self.gitignore.isChecked(),
            ignore_links=self.links.isChecked(),
            ignore_litter=self.litter.isChecked(),
            max_bytes=self.max_size.value() * _MB,
            max_age_days=self.max_age.value(),
        )

    def _lines(self) -> list[str]:
        # The raw text, because the plain text turns no-break spaces in names into spaces.
        return [
            line for line in self.patterns.document().toRawText().split("\u2029") if line.strip()
        ]

    def _set_lines(self, lines: list[str]) -> None:
        self.patterns.setPlainText("\n".join(lines))

    def _list(self, folder: _FolderItem | None) -> None:
        if folder and folder.listed:
            return
        path, generation = folder.path if folder else "", self._generation
        if folder:
            folder.listed = True

        def show(names: list[str]) -> None:
            if generation != self._generation:
                return
            parent = folder or self.folders.invisibleRootItem()
            items = [_FolderItem(join_path(path, name)) for name in names]
            parent.addChildren(items)
            self._items += items
            parent.setChildIndicatorPolicy(
                QTreeWidgetItem.ChildIndicatorPolicy.DontShowIndicatorWhenChildless
            )
            self._show_ticks()

        def on_either_side(_: object) -> list[str]:
            names: set[str] = set()
            for location in self._locations:
                with tolerated("The folders of one side are not offered", StoppedError):
                    names.update(self._home.folders_in(location, path))
            return sorted(names, key=str.casefold)

        self._worker.submit(on_either_side, show)

    def _show_ticks(self) -> None:
        rules = IgnoreRules(self._lines())
        self.folders.blockSignals(True)
        for item in self._items:
            ignored = rules.ignores_path(item.path, True)
            item.setCheckState(0, Qt.CheckState.Unchecked if ignored else Qt.CheckState.Checked)
            item.setDisabled("/" in item.path and rules.ignores_path(parent_path(item.path), True))
        self.folders.blockSignals(False)

    def _ticked(self, item: _FolderItem) -> None:
        pattern = literal_pattern(item.path, folder=True)
        lines = [line for line in self._lines() if line not in (pattern, f"!{pattern}")]
        wanted = item.checkState(0) is Qt.CheckState.Checked
        if IgnoreRules(lines).ignores_path(item.path, True) == wanted:
            lines.append(f"!{pattern}" if wanted else pattern)
        self._set_lines(lines)

"""Browsing and restoring the files that runs have replaced or deleted."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from guisync.facade.engine import Monitor, OpenPair
from guisync.model.files import SIDES
from guisync.ui.history.version_table import Version, VersionTable
from guisync.ui.notice import Answer
from guisync.ui.pair_page.controller import PairController
from guisync.ui.widgets import STRETCH, Label, button, column, row, search_field
from guisync.words.language import counted, tr
from guisync.words.wording import listed, printable, size_text


def _names(version: Version) -> str:
    return f"{version[1].path}\n{version[1].former_path}"


class VersionsTab(QWidget):
    def __init__(self, controller: PairController, ask: Callable[[str, Answer], object]) -> None:
        super().__init__()
        self._controller, self._ask = controller, ask
        self._versions: list[Version] = []
        self.search = search_field(tr("Search old versions"))
        self.table = VersionTable(controller)
        self.usage = Label(role="quiet", wrap=True)
        self._clear = button(tr("Clear all…"), self._confirm_clearing, "trash-can-outline")
        buttons = row(self._clear, STRETCH, *self.table.buttons)
        self.setLayout(
            column(self.search, self.table, self.usage, buttons, margin=10, grow=self.table)
        )
        self.search.textChanged.connect(self._filter)

    def load(self) -> None:
        self._controller.connected(lambda connection, _: connection.old_versions(), self._show, "")

    def _show(self, versions: list[Version]) -> None:
        self._versions, options = versions, self._controller.pair.options
        used = (
            tr(
                "{size} in {label}",
                size=size_text(sum((v.stat.size for at, v in versions if at is side))),
                label=printable(label),
            )
            for side, label in zip(SIDES, self._controller.labels, strict=True)
        )
        self.usage.setText(
            tr(
                "Old versions take up {used}. They are kept for {days}, up to {size} in each.",
                used=listed(used),
                days=counted(options.keep_days, "{n} day", "{n} days"),
                size=size_text(options.keep_bytes),
            )
        )
        self._filter()

    def _filter(self) -> None:
        wanted = self.search.text().casefold()
        self.table.show_entries([v for v in self._versions if wanted in _names(v).casefold()])
        self._clear.setEnabled(bool(self._versions))

    def _confirm_clearing(self) -> None:
        def clear(connection: OpenPair, _: Monitor) -> list[Version]:
            connection.clear_old_versions()
            return connection.old_versions()

        text = tr(
            "Delete {old_versions} for good? Runs that need them can then not be undone.",
            old_versions=counted(len(self._versions), "{n} old version", "{n} old versions"),
        )
        self._ask(
            text,
            (
                tr("Delete for good"),
                lambda: self._controller.connected(clear, self._show, tr("Clearing")),
            ),
        )

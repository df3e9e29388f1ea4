"""Browsing and restoring the files that runs have replaced or deleted."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from guisync.facade.engine import Monitor, OpenPair
from guisync.model.files import SIDES, OldVersion, Side
from guisync.ui.desktop.file_manager import reveal
from guisync.ui.locale import date_text
from guisync.ui.notice import Answer
from guisync.ui.pair_page.controller import PairController
from guisync.ui.table import Column, Table
from guisync.ui.widgets import STRETCH, Label, button, column, row, search_field
from guisync.words.language import counted, tr
from guisync.words.wording import listed, printable, size_text

Version = tuple[Side, OldVersion]


class VersionsTab(QWidget):
    def __init__(self, controller: PairController, ask: Callable[[str, Answer], object]) -> None:
        super().__init__()
        self._controller, self._ask = controller, ask
        self._versions: list[Version] = []
        self.search = search_field(tr("Search old versions"))
        self.table: Table[Version] = Table(
            tr("Old versions"),
            Column(tr("File"), lambda v: v[1].path),
            Column(tr("From"), lambda v: controller.labels[v[0]], 14),
            Column(tr("Last edited"), lambda v: date_text(v[1].stat.mtime / 1e9), 23),
            Column(tr("Replaced or deleted"), lambda v: date_text(v[1].replaced), 23),
            Column(tr("Size"), lambda v: size_text(v[1].stat.size), 11),
        )
        self.usage = Label(role="quiet", wrap=True)
        self._clear = button(tr("Clear all…"), self._confirm_clearing, "trash-can-outline")
        self._reveal = button(
            tr("Show in file manager"), self._show_in_folder, "folder-open-outline"
        )
        self._restore = button(tr("&Restore"), self._restore_chosen, "restore")
        self._look = button(tr("Look closer…"), self._look_at_chosen, "magnify")
        buttons = row(self._clear, STRETCH, self._reveal, self._look, self._restore)
        self.table.activated.connect(self._look.click)
        self.setLayout(
            column(self.search, self.table, self.usage, buttons, margin=10, grow=self.table)
        )
        self.search.textChanged.connect(self._filter)
        self.table.selectionModel().selectionChanged.connect(self._refresh)
        self._refresh()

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
        self.table.show_entries([v for v in self._versions if wanted in v[1].path.casefold()])
        self._refresh()

    def _refresh(self) -> None:
        roots = [self._controller.pair.locations[side] for side, _ in self.table.chosen()]
        self._restore.setEnabled(bool(roots))
        self._look.setEnabled(len(roots) == 1)
        self._reveal.setEnabled(len(roots) == 1 and not roots[0].is_remote)
        self._clear.setEnabled(bool(self._versions))

    def _show_in_folder(self) -> None:
        side, version = self.table.chosen()[0]
        reveal(self._controller.pair.locations[side], version.kept_at)

    def _look_at_chosen(self) -> None:
        from guisync.ui.looking.old_version import OldVersionDialog  # slow to import

        ((side, version),) = self.table.chosen()
        self._controller.connected(
            lambda connection, monitor: connection.look_at_old_version(side, version, monitor),
            lambda found: OldVersionDialog(self, version, found, self._restore_chosen).open(),
            tr("Reading"),
        )

    def _restore_chosen(self) -> None:
        chosen = self.table.chosen()
        self._controller.run(
            lambda connection, monitor: connection.restore(chosen, monitor),
            tr("Restore"),
            tr("Restoring"),
        )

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

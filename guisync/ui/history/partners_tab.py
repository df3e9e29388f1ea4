"""The other folders that these two are synced with."""

from collections.abc import Callable

from PySide6.QtWidgets import QAbstractItemView, QWidget

from guisync.facade.engine import Monitor, OpenPair, Partner
from guisync.model.files import Side
from guisync.ui.locale import date_text
from guisync.ui.notice import Answer
from guisync.ui.pair_page.controller import PairController
from guisync.ui.table import Column, Table
from guisync.ui.widgets import Label, button, column, row
from guisync.words.language import tr
from guisync.words.wording import quoted


class PartnersTab(QWidget):
    def __init__(self, controller: PairController, ask: Callable[[str, Answer], object]) -> None:
        super().__init__()
        self._controller, self._ask = controller, ask
        self.partners: Table[tuple[Side, Partner]] = Table(
            tr("Other partners"),
            Column(tr("Also synced with"), lambda found: found[1].name),
            Column(tr("Partner of"), lambda found: controller.labels[found[0]], 20),
            Column(tr("Last seen"), lambda found: date_text(found[1].met), 26),
        )
        self.partners.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        hint = Label(
            tr("Deletions are remembered until every partner has them. Forget one that is lost."),
            "quiet",
            wrap=True,
        )
        self._forget = button(tr("Forget…"), self._confirm_forgetting)
        self.setLayout(
            column(
                self.partners,
                row(hint, self._forget, grow=hint),
                margin=10,
            )
        )
        self.partners.selectionModel().selectionChanged.connect(
            lambda: self._forget.setEnabled(bool(self.partners.chosen()))
        )

    def load(self) -> None:
        def show(partners: list[tuple[Side, Partner]]) -> None:
            self.partners.show_entries(partners)
            self._forget.setEnabled(False)

        self._controller.connected(lambda connection, _: connection.other_partners(), show, "")

    def _confirm_forgetting(self) -> None:
        side, partner = self.partners.chosen()[0]

        def forget(connection: OpenPair, _: Monitor) -> None:
            connection.forget_partner(side, partner.uuid)

        text = tr(
            "Forget {name}? Should it turn up again, files that were deleted meanwhile come "
            "back from it.",
            name=quoted(partner.name),
        )
        self._ask(
            text,
            (tr("Forget"), lambda: self._controller.connected(forget, lambda _: self.load(), "")),
        )

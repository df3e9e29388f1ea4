"""All pairs at a glance: how each stands, the room on its drives, and Sync all."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QProgressBar, QScrollArea, QWidget

from guisync.facade.engine import Engine
from guisync.model.files import SIDES
from guisync.model.location import Location
from guisync.ui.focus import Panel
from guisync.ui.pair_page.controller import PairController
from guisync.ui.pair_page.status import status_of
from guisync.ui.theme import Tone
from guisync.ui.vocabulary import MODES, place_icon
from guisync.ui.widgets import (
    STRETCH,
    ElidedLabel,
    Label,
    Picture,
    ago_text,
    button,
    column,
    restyle,
    row,
    tooltip,
)
from guisync.ui.worker import Worker
from guisync.words.language import counted, tr
from guisync.words.wording import printable, size_text

Spaces = dict[Location, tuple[int, int] | None]


class _Place(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._picture, self._name, self.space = Picture(20), ElidedLabel(), Label(role="quiet")
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedHeight(5)
        self._bar.setAccessibleName(tr("Space used"))
        line = row(self._picture, self._name, self.space, grow=self._name)
        self.setLayout(column(line, self._bar, STRETCH, spacing=3))

    def show_place(self, location: Location, label: str, space: tuple[int, int] | None) -> None:
        self._picture.show_icon(place_icon(location), Tone.QUIET)
        self._name.setText(printable(label))
        self._name.setToolTip(tooltip(printable(location)))
        self._bar.setVisible(space is not None)
        self.space.setText(tr("{size} free", size=size_text(space[0])) if space else "")
        if space:
            free, total = space
            self._bar.setValue(round(100 * (1 - free / total)))


class PairCard(QFrame):
    def __init__(self, controller: PairController, open_it: Callable[[], object]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._controller = controller
        self._sign, self._name, self.state = Picture(28), ElidedLabel(role="strong"), ElidedLabel()
        self.need, self._mode = Label(wrap=True), Picture(20)
        self.places = (_Place(), _Place())
        self._open = button(tr("Open"), open_it)
        titles = column(self._name, self.state, spacing=0)
        places = row(self.places[0], self._mode, self.places[1], spacing=16)
        places.setStretch(0, 1)
        places.setStretch(2, 1)
        places.setAlignment(self._mode, Qt.AlignmentFlag.AlignTop)
        heading = row(self._sign, titles, self._open, grow=titles)
        self.setLayout(column(heading, self.need, places, margin=12))

    def refresh(self, spaces: Spaces) -> None:
        controller = self._controller
        pair, status, need = controller.pair, status_of(controller), need_of(controller)
        self._sign.show_icon(status.icon, status.tone)
        self._name.setText(printable(pair.name))
        state = status.word
        if pair.state.synced_at and status.tone is not Tone.GOOD:
            when = ago_text(pair.state.synced_at)
            state = tr("{state} · last synced {when}", state=state, when=when)
        self.state.setText(state)
        self.need.setText(need)
        self.need.setVisible(bool(need))
        self._open.setAccessibleName(tr("Open {name}", name=printable(pair.name)))
        self._mode.show_icon(MODES[pair.options.mode].icon, Tone.QUIET)
        for side in SIDES:
            location = pair.locations[side]
            self.places[side].show_place(location, pair.labels[side], spaces.get(location))


def need_of(controller: PairController) -> str:
    """What the user has to do for it, if anything."""
    state = controller.pair.state
    if trouble := controller.auto.standing.trouble or controller.error:
        return str(trouble)
    if state.conflicts:
        return tr("Open it to choose between the versions.")
    if state.problems:
        return tr("Open it to see what could not be synced, and why.")
    if state.synced_at is None:
        return tr("Open it to look at the plan for its first sync.")
    return tr("A run was undone. Open it to look at what is pending.") if state.undone else ""


class AllPairsPage(Panel):
    opened = Signal(PairController)

    def __init__(self, home: Engine) -> None:
        super().__init__()
        self._home, self._worker = home, Worker(self)
        self.cards: dict[PairController, PairCard] = {}
        self._spaces: Spaces = {}
        # One after another, since two pairs may share a folder.
        self._syncing: PairController | None = None
        self._waiting: list[PairController] = []
        self.summary = Label(role="quiet")
        self._sync = button(tr("Sync all"), self._sync_all, role="primary")
        self._list = column(spacing=10)
        inside = QWidget()
        inside.setLayout(column(self._list, STRETCH))
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setWidget(inside)
        titles = column(Label(tr("All pairs"), "title"), self.summary, spacing=2)
        self.setLayout(column(row(titles, STRETCH, self._sync), area, margin=8, spacing=14))
        self.main_part = self._sync
        clock = QTimer(self, interval=30_000)
        clock.timeout.connect(self._measure)
        clock.start()

    def add(self, controller: PairController) -> None:
        self.cards[controller] = PairCard(controller, partial(self.opened.emit, controller))
        self._list.addWidget(self.cards[controller])
        controller.changed.connect(self._go_on, Qt.ConnectionType.QueuedConnection)
        controller.changed.connect(self._refresh)
        self._measure()

    def remove(self, controller: PairController) -> None:
        self.cards.pop(controller).deleteLater()
        self._waiting = [other for other in self._waiting if other is not controller]

    def showEvent(self, event: QShowEvent) -> None:
        self._measure()

    def _measure(self) -> None:
        """On the worker, since a sleeping drive takes its time."""

        def show(spaces: Spaces) -> None:
            self._spaces = spaces
            self._refresh()

        self._refresh()
        locations = {at for controller in self.cards for at in controller.pair.locations}
        if self.isVisible() and not self._worker.busy:
            self._worker.submit(lambda _: {at: self._home.space_at(at) for at in locations}, show)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        for card in self.cards.values():
            card.refresh(self._spaces)
        needy = sum(bool(need_of(controller)) for controller in self.cards)
        text = counted(needy, "{n} pair needs you.", "{n} pairs need you.")
        self.summary.setText(text if needy else tr("Nothing needs you."))
        self._sync.setText(tr("Stop") if self._syncing else tr("Sync all"))
        restyle(self._sync, "role", "" if self._syncing else "primary")

    def stop(self) -> None:
        self._waiting = []
        if self._syncing:
            self._syncing.worker.cancel()

    def _sync_all(self) -> None:
        if self._syncing:
            self.stop()
        else:
            self._waiting = list(self.cards)
            self._go_on()

    def _go_on(self) -> None:
        if self._syncing and self._syncing.worker.busy:
            return
        had_one, self._syncing = self._syncing, self._waiting.pop(0) if self._waiting else None
        if self._syncing:
            self._syncing.sync_unseen()
        elif had_one:
            self._measure()

"""The tray icon: how all pairs stand at a glance, their menu, and the few notifications."""

import html
import math
import sys
from enum import Enum
from functools import cache, partial

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QMenu, QSystemTrayIcon, QWidget

from guisync.auto.schedule import Reason
from guisync.system.folders import resource
from guisync.ui import theme
from guisync.ui.glyphs import paint_glyph
from guisync.ui.pair_page.controller import PairController
from guisync.ui.pair_page.status import status_of
from guisync.ui.vocabulary import OPS, paths_of
from guisync.ui.widgets import ago_text, caption
from guisync.words.language import counted, tr
from guisync.words.wording import printable

_RECENT = 12


class TrayState(Enum):
    """The most pressing first. Each has a sign of its own, not just a colour."""

    NEEDS_YOU = (tr("Needs you"), "exclamation-thick", "#d4380d")
    WORKING = (tr("Working"), "sync", "#0b4aa8")
    PAUSED = (tr("Paused"), "pause", "#555b63")
    AWAY = (tr("Folder away"), "eject", "#b26a00")
    IN_SYNC = (tr("In sync"), "check-bold", "#17853f")


def state_of(controller: PairController) -> TrayState:
    standing, state = controller.auto.standing, controller.pair.state
    if controller.worker.title or standing.working:
        return TrayState.WORKING
    if standing.reason is Reason.AWAY:
        return TrayState.AWAY
    if standing.trouble or state.conflicts or state.problems:
        return TrayState.NEEDS_YOU
    return TrayState.PAUSED if standing.reason else TrayState.IN_SYNC


@cache
def _icon(state: TrayState) -> QIcon:
    _, sign, colour = state.value
    picture = QPixmap(64, 64)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        QIcon(resource("guisync.svg")).paint(painter, QRect(0, -4, 58, 58))
        painter.setPen(QColor("white"))
        painter.setBrush(QColor(colour))
        painter.drawEllipse(QRect(24, 24, 39, 39))
        paint_glyph(painter, QRect(27, 27, 33, 33), sign, QColor("white"))
    return QIcon(picture)


class Tray(QSystemTrayIcon):
    # With the pair to show, or None.
    open_wanted = Signal(object)
    quit_wanted = Signal()

    def __init__(self, controllers: list[PairController], window: QWidget) -> None:
        super().__init__(window)
        self._controllers = controllers
        self._notified_about: PairController | None = None
        self.state = TrayState.IN_SYNC
        self.menu = QMenu(window)
        self.menu.aboutToShow.connect(self._fill_menu)
        self._fill_menu()
        self.setContextMenu(self.menu)
        self.activated.connect(self._clicked)
        self.messageClicked.connect(lambda: self.open_wanted.emit(self._notified_about))
        self.refresh()

    def _clicked(self, reason: QSystemTrayIcon.ActivationReason) -> None:
        if reason is QSystemTrayIcon.ActivationReason.Trigger:
            self.open_wanted.emit(None)

    def refresh(self) -> None:
        states = {state_of(controller) for controller in self._controllers}
        state = next((state for state in TrayState if state in states), TrayState.IN_SYNC)
        if state is not self.state or self.icon().isNull():
            self.state = state
            self.setIcon(_icon(state))
        # No names here: desktops differ in whether they read a tooltip as markup.
        left_out = sum(controller.pair.state.left_out for controller in self._controllers)
        word = state.value[0]
        if state is TrayState.IN_SYNC and left_out:
            word = counted(
                left_out,
                "Synced, but for {n} thing that the menu names",
                "Synced, but for {n} things that the menu names",
            )
        self.setToolTip(tr("guisync: {state}", state=word))

    def notify(self, controller: PairController, text: str) -> None:
        self._notified_about = controller
        # Linux's notification services read the body as markup.
        body = html.escape(text, quote=False) if sys.platform == "linux" and "<" in text else text
        self.showMessage(printable(controller.pair.name), body, QSystemTrayIcon.MessageIcon.Warning)

    def _fill_menu(self) -> None:
        menu, controllers = self.menu, self._controllers
        menu.clear()
        for controller in controllers:
            status = status_of(controller)
            text = caption(f"{controller.pair.name}: {status.word}")
            menu.addAction(
                theme.icon(status.icon, status.tone),
                text,
                partial(self.open_wanted.emit, controller),
            )
            for remark in controller.auto.remarks():
                menu.addAction(caption(f"    {remark}")).setEnabled(False)
        menu.addSeparator()
        menu.addAction(tr("Sync now"), self._sync_all).setEnabled(bool(controllers))
        if any(c.auto.standing.reason is Reason.PAUSED for c in controllers):
            menu.addAction(tr("Resume"), partial(self._pause, 0))
        elif controllers:
            menu.addAction(tr("Pause for an hour"), partial(self._pause, 3600))
            menu.addAction(tr("Pause until resumed"), partial(self._pause, math.inf))
        recent = menu.addMenu(tr("Recent changes"))
        changes = sorted(
            ((when, n, c, a) for c in controllers for n, (when, a) in enumerate(c.auto.recent)),
            key=lambda e: e[:2],
        )
        for when, _, controller, action in reversed(changes[-_RECENT:]):
            path = recent.fontMetrics().elidedText(
                printable(paths_of(action)), Qt.TextElideMode.ElideMiddle, 360
            )
            text = tr(
                "{path} ({word} in {label}, {when})",
                path=path,
                word=OPS[action.op].word,
                label=controller.labels[action.side],
                when=ago_text(when),
            )
            recent.addAction(caption(text), partial(self.open_wanted.emit, controller))
        recent.setEnabled(bool(changes))
        menu.addSeparator()
        menu.addAction(tr("Open guisync"), partial(self.open_wanted.emit, None))
        menu.addAction(tr("Quit"), self.quit_wanted.emit)

    def _sync_all(self) -> None:
        for controller in self._controllers:
            controller.auto.sync_now()

    def _pause(self, seconds: float) -> None:
        for controller in self._controllers:
            controller.auto.pause(seconds)

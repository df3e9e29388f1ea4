"""The window: the sidebar, one page for each pair, and the menus."""

from contextlib import suppress
from functools import partial

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QHideEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QStackedWidget, QWidget

from guisync.facade.engine import Engine
from guisync.model.options import Trigger
from guisync.model.pair import Pair
from guisync.system import login
from guisync.ui import theme
from guisync.ui.all_pairs import AllPairsPage
from guisync.ui.desktop.about import show_about
from guisync.ui.desktop.drive_offers import DriveOffers
from guisync.ui.desktop.log_dialog import show_log
from guisync.ui.desktop.shortcuts import show_shortcuts
from guisync.ui.desktop.tray import Tray, TrayState, state_of
from guisync.ui.notice import Notice
from guisync.ui.pair_page.controller import PairController
from guisync.ui.pair_page.page import PairPage
from guisync.ui.pair_setup.importing import Importing
from guisync.ui.pair_setup.new_pair import NewPairPage
from guisync.ui.sidebar import Sidebar
from guisync.ui.theme import Tone
from guisync.ui.widgets import action, column, row
from guisync.ui.worker import Worker
from guisync.words.errors import GuisyncError
from guisync.words.language import tr
from guisync.words.problems import problem_of
from guisync.words.wording import listed, quoted

_APPEARANCES = {"": tr("As the &system"), "light": tr("&Light"), "dark": tr("&Dark")}


class MainWindow(QMainWindow):
    ended = Signal()

    def __init__(self, home: Engine) -> None:
        super().__init__()
        self._home = home
        self._controllers: list[PairController] = []
        self._pages: dict[PairController, PairPage] = {}
        self._appearances: dict[str, QAction] = {}
        self._quitting = False
        self.setWindowTitle("guisync")
        self.resize(1180, 740)
        self.sidebar, self.notice, self._stack = Sidebar(), Notice(), QStackedWidget()
        self.new_pair = NewPairPage(home)
        self.all_pairs = AllPairsPage(home)
        self._stack.addWidget(self.new_pair)
        self._stack.addWidget(self.all_pairs)
        self.all_pairs.opened.connect(self._open_from_overview)
        self.sidebar.all_wanted.connect(self._show_any)
        content = column(self.notice, self._stack, margin=10, grow=self._stack)
        self.setCentralWidget(central := QWidget())
        central.setLayout(row(self.sidebar, content, spacing=0, grow=content))
        self.sidebar.chosen.connect(self._show_pair)
        self.sidebar.add_wanted.connect(self._ask_for_pair)
        self.new_pair.created.connect(self.open_pair)
        self.new_pair.cancelled.connect(self._show_any)
        self._importing = Importing(home, self)
        self._importing.added.connect(lambda pair: self.sidebar.select(self._add(pair)))
        self._importing.failed.connect(self.notice.complain)
        self.new_pair.import_wanted.connect(self._importing.start)
        self.tray = Tray(self._controllers, self)
        self.tray.open_wanted.connect(self.raise_at)
        self.tray.quit_wanted.connect(self.quit)
        self.tray.show()
        if isinstance(app := QApplication.instance(), QApplication):
            app.applicationStateChanged.connect(self._follow)
        self._build_menus()
        self._load()
        self.drive_offers = DriveOffers(home, self)
        self.drive_offers.found.connect(self._offer)
        self.drive_offers.look()

    @property
    def page(self) -> PairPage | None:
        shown = self._stack.currentWidget()
        return shown if isinstance(shown, PairPage) else None

    def open_pair(self, pair: Pair) -> None:
        """Show a stored pair and compare it."""
        controller = self._add(pair)
        controller.pair = pair
        self.sidebar.select(controller)
        controller.compare()

    def _load(self) -> None:
        appearance = ""
        try:
            appearance = self._home.setting("appearance")
            self.restoreGeometry(QByteArray.fromHex(self._home.setting("geometry").encode()))
            for pair in self._home.pairs():
                self._add(pair)
        except GuisyncError as error:
            self.notice.complain(error)
        theme.apply(appearance)
        self._appearances.get(appearance, self._appearances[""]).setChecked(True)
        if notices := self._home.take_notices():
            self.notice.tell(Tone.WARNING, " ".join(notices))
        self._show_any()

    def _add_new_pairs(self) -> None:
        """Those that the command line has made meanwhile."""
        with suppress(GuisyncError):
            for pair in self._home.pairs():
                self._add(pair)
        if self.new_pair.isVisible():
            self.sidebar.setVisible(bool(self._controllers))

    def _add(self, pair: Pair) -> PairController:
        """Unless it is there already."""
        for controller in self._controllers:
            if controller.pair.id == pair.id:
                return controller
        controller = PairController(self._home, pair, self)
        controller.removed.connect(lambda: self._remove(controller))
        controller.changed.connect(self._follow)
        controller.auto.needs_person.connect(partial(self._notify, controller))
        self._controllers.append(controller)
        self.sidebar.add(controller)
        self.all_pairs.add(controller)
        self.tray.refresh()
        return controller

    def _remove(self, controller: PairController) -> None:
        self._controllers.remove(controller)
        self.sidebar.remove(controller)
        self.all_pairs.remove(controller)
        self._stack.removeWidget(self._pages.pop(controller))
        self.tray.refresh()
        self._show_any()

    def _show_any(self) -> None:
        if len(self._controllers) > 1:
            self.sidebar.select(None)
            self.sidebar.show()
            self._stack.setCurrentWidget(self.all_pairs)
            self.all_pairs.setFocus()
            self._fill_menus()
        elif self._controllers:
            self.sidebar.select(self._controllers[0])
        else:
            self._ask_for_pair()

    def _open_from_overview(self, controller: PairController) -> None:
        self.sidebar.select(controller)
        if not (controller.preview or controller.worker.busy):
            controller.compare()

    def _ask_for_pair(self, offer: Pair | None = None) -> None:
        self.sidebar.select(None)
        self.sidebar.setVisible(bool(self._controllers))
        self.new_pair.start(first=not self._controllers, offer=offer)
        self._stack.setCurrentWidget(self.new_pair)
        self._fill_menus()

    def _show_pair(self, controller: PairController) -> None:
        if controller not in self._pages:
            self._pages[controller] = PairPage(controller)
            self._pages[controller].widened.connect(partial(self._make_room, controller))
            self._stack.addWidget(self._pages[controller])
        self.sidebar.show()
        self._stack.setCurrentWidget(self._pages[controller])
        self._fill_menus()

    def _make_room(self, controller: PairController, wide: bool) -> None:
        if self.page and self.page.controller is controller:
            self.sidebar.setVisible(not wide)
            self._follow()

    def _build_menus(self) -> None:
        self._add_action = action(self, tr("&Add pair…"), "Ctrl+N", self._ask_for_pair)
        self._all_action = action(self, tr("A&ll pairs"), "Ctrl+0", self._show_any)
        self._import_action = action(self, tr("&Import pairs…"), "", self._importing.start)
        self._quit_action = action(self, tr("&Quit"), "Ctrl+Q", self.quit)
        self._quit_action.setMenuRole(QAction.MenuRole.QuitRole)
        self._close_action = action(self, tr("Close &window"), "Ctrl+W", self.close)
        self._login_action = action(self, tr("Start at &login"), "", self._set_start_at_login)
        self._login_action.setCheckable(True)
        self._login_action.setChecked(login.starts_at_login())
        self._pair_menu = self.menuBar().addMenu(tr("&Pair"))
        self._edit_menu = self.menuBar().addMenu(tr("&Edit"))
        view, group = self.menuBar().addMenu(tr("&View")), QActionGroup(self)
        for appearance, text in _APPEARANCES.items():
            choice = self._appearances[appearance] = action(
                self, text, "", partial(self._choose_appearance, appearance)
            )
            choice.setCheckable(True)
            view.addAction(group.addAction(choice))
        about = action(self, tr("&About guisync"), "", partial(show_about, self))
        about.setMenuRole(QAction.MenuRole.AboutRole)
        shortcuts = action(self, tr("&Keyboard shortcuts"), "F1", partial(show_shortcuts, self))
        log = action(self, tr("Show &log"), "", partial(show_log, self, self._home.folder))
        self.menuBar().addMenu(tr("&Help")).addActions([shortcuts, log, about])

    def _choose_appearance(self, appearance: str) -> None:
        theme.apply(appearance)
        try:
            self._home.save_setting("appearance", appearance)
        except GuisyncError as error:
            self.notice.complain(error)

    def _fill_menus(self) -> None:
        """Each page has actions of its own, and only those of the one in view are offered."""
        page = self.page
        own = page.menu_actions if page else []
        _fill(
            self._pair_menu,
            [
                [self._all_action, self._add_action, self._import_action],
                *own,
                [self._login_action, self._close_action, self._quit_action],
            ],
        )
        _fill(self._edit_menu, page.plan_view.edit_actions.groups if page else [])
        self._edit_menu.menuAction().setEnabled(page is not None)
        for old in self.sidebar.list.actions():
            self.sidebar.list.removeAction(old)
        self.sidebar.list.addActions([entry for group in own for entry in group])

    def raise_at(self, controller: PairController | None = None) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()
        if controller in self._controllers and controller:
            self.sidebar.select(controller)
            if state_of(controller) is TrayState.NEEDS_YOU and not controller.worker.busy:
                controller.compare()

    def _notify(self, controller: PairController, text: str) -> None:
        if not self.isActiveWindow():
            self.tray.notify(controller, text)

    def _follow(self) -> None:
        self.tray.refresh()
        in_front = (
            self.isVisible()
            and QApplication.applicationState() is Qt.ApplicationState.ApplicationActive
        )
        for controller in self._controllers:
            page = self.page
            controller.auto.hold(
                bool(in_front and page and page.controller is controller and page.under_review)
            )

    def _offer(self, offer: Pair) -> None:
        if not self.notice.isHidden():  # what it says may matter more
            QTimer.singleShot(1000, self, partial(self._offer, offer))
            return
        text = tr(
            "A drive that was just found carries the pair {name} from another computer.",
            name=quoted(offer.name),
        )
        self.notice.tell(
            Tone.RENAME, text, (tr("Pair with it"), partial(self._ask_for_pair, offer))
        )

    def _set_start_at_login(self) -> None:
        try:
            login.start_at_login(self._login_action.isChecked())
        except OSError as error:
            self.notice.tell(
                Tone.DANGER, tr("That could not be set. {reason}", reason=str(problem_of(error)))
            )
        self._login_action.setChecked(login.starts_at_login())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() is QEvent.Type.ActivationChange and self.isActiveWindow():
            self._add_new_pairs()

    def hideEvent(self, event: QHideEvent) -> None:
        with suppress(GuisyncError):
            self._home.save_setting("geometry", self.saveGeometry().data().hex())
        self._follow()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._quitting:
            event.ignore()
            if Tray.isSystemTrayAvailable():
                self.hide()
            else:
                self.quit()

    def quit(self, *, warn: bool = True) -> None:
        standings = [
            (c, c.auto.standing)
            for c in self._controllers
            if c.pair.options.trigger is not Trigger.HAND
        ]
        behind = [
            quoted(c.pair.name)
            for c, standing in standings
            if standing.unsynced or standing.working
        ]
        if behind and warn:
            self.raise_at()
            text = tr(
                "There are changes in {behind} that have not been synced yet.",
                behind=listed(behind),
            )
            self.notice.tell(Tone.WARNING, text, (tr("Quit anyway"), lambda: self.quit(warn=False)))
            return
        # A run stops at its next step, with its books in order. The window follows it.
        self.all_pairs.stop()
        workers = self.findChildren(Worker)
        for worker in workers:
            worker.cancel()
        for controller in self._controllers:
            controller.auto.stop(wait=False)
        if any(w.busy for w in workers) or any(
            c.auto.runner and c.auto.runner.running for c in self._controllers
        ):
            self.notice.tell(Tone.QUIET, tr("Stopping safely. The window will close in a moment."))
            QTimer.singleShot(20, self, lambda: self.quit(warn=False))
            return
        self._quitting = True
        self.tray.hide()
        self.close()
        self.ended.emit()


def _fill(menu: QMenu, groups: list[list[QAction]]) -> None:
    menu.clear()
    for group in groups:
        menu.addActions(group)
        menu.addSeparator()

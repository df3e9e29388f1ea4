"""The window: the sidebar, one page for each pair, and the menus."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QStackedWidget, QWidget

from guisync.engine.home import Home
from guisync.errors import GuisyncError
from guisync.store.pairs import Pair
from guisync.ui import theme
from guisync.ui.notice import Notice
from guisync.ui.pair.controller import PairController
from guisync.ui.pair.page import PairPage
from guisync.ui.pairing.new_pair import NewPairPage
from guisync.ui.sidebar import Sidebar
from guisync.ui.theme import Tone
from guisync.ui.widgets import column, row
from guisync.ui.worker import Worker

_APPEARANCES = {"": "As the &system", "light": "&Light", "dark": "&Dark"}


class MainWindow(QMainWindow):
    def __init__(self, home: Home) -> None:
        super().__init__()
        self._home = home
        self._controllers: list[PairController] = []
        self._pages: dict[PairController, PairPage] = {}
        self._appearances: dict[str, QAction] = {}
        self._closing = False
        self.setWindowTitle("guisync")
        self.resize(1180, 740)
        self.sidebar, self.notice, self._stack = Sidebar(), Notice(), QStackedWidget()
        self.new_pair = NewPairPage(home)
        self._stack.addWidget(self.new_pair)
        content = column(self.notice, self._stack, margin=10, grow=self._stack)
        self.setCentralWidget(central := QWidget())
        central.setLayout(row(self.sidebar, content, spacing=0, grow=content))
        self.sidebar.chosen.connect(self._show_pair)
        self.sidebar.add_wanted.connect(self._ask_for_pair)
        self.new_pair.created.connect(self.open_pair)
        self.new_pair.cancelled.connect(self._show_any)
        self._build_menus()
        self._load()

    @property
    def page(self) -> PairPage | None:
        shown = self._stack.currentWidget()
        return shown if isinstance(shown, PairPage) else None

    def open_pair(self, pair: Pair) -> None:
        """Show a stored pair and compare it."""
        controller = next(
            (c for c in self._controllers if c.pair.id == pair.id), None
        ) or self._add(pair)
        controller.pair = pair
        self.sidebar.select(controller)
        controller.compare()

    def _load(self) -> None:
        appearance = ""
        try:
            appearance = self._home.setting("appearance")
            for pair in self._home.pairs():
                self._add(pair)
        except GuisyncError as error:
            self.notice.complain(error)
        theme.apply(appearance)
        self._appearances.get(appearance, self._appearances[""]).setChecked(True)
        if notices := self._home.take_notices():
            self.notice.tell(Tone.WARNING, " ".join(notices))
        self._show_any()

    def _add(self, pair: Pair) -> PairController:
        controller = PairController(self._home, pair, self)
        controller.removed.connect(lambda: self._remove(controller))
        self._controllers.append(controller)
        self.sidebar.add(controller)
        return controller

    def _remove(self, controller: PairController) -> None:
        self._controllers.remove(controller)
        self.sidebar.remove(controller)
        self._stack.removeWidget(self._pages.pop(controller))
        self._show_any()

    def _show_any(self) -> None:
        if self._controllers:
            self.sidebar.select(self._controllers[0])
        else:
            self._ask_for_pair()

    def _ask_for_pair(self) -> None:
        self.sidebar.select(None)
        self.sidebar.setVisible(bool(self._controllers))
        self.new_pair.start(first=not self._controllers)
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

    def _build_menus(self) -> None:
        def action(text: str, keys: str, respond: Callable[[], object]) -> QAction:
            made = QAction(text, self)
            made.setShortcut(QKeySequence(keys))
            made.triggered.connect(lambda: respond())
            return made

        self._add_action = action("&Add pair…", "Ctrl+N", self._ask_for_pair)
        self._quit_action = action("&Quit", "Ctrl+Q", self.close)
        self._pair_menu = self.menuBar().addMenu("&Pair")
        self._edit_menu = self.menuBar().addMenu("&Edit")
        view, group = self.menuBar().addMenu("&View"), QActionGroup(self)
        for appearance, text in _APPEARANCES.items():
            choice = self._appearances[appearance] = action(
                text, "", partial(self._choose_appearance, appearance)
            )
            choice.setCheckable(True)
            view.addAction(group.addAction(choice))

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
        _fill(self._pair_menu, [[self._add_action], *own, [self._quit_action]])
        _fill(self._edit_menu, page.plan_view.edit_actions.groups if page else [])
        self._edit_menu.menuAction().setEnabled(page is not None)
        for old in self.sidebar.list.actions():
            self.sidebar.list.removeAction(old)
        self.sidebar.list.addActions([action for group in own for action in group])

    def closeEvent(self, event: QCloseEvent) -> None:
        running = [worker for worker in self.findChildren(Worker) if worker.busy]
        if not running:
            event.accept()
            return
        # A run stops at its next step, with its books in order. The window follows it.
        event.ignore()
        self.notice.tell(Tone.QUIET, "Stopping safely. The window will close in a moment.")
        for worker in running:
            worker.cancel()
            if not self._closing:
                worker.changed.connect(self.close)
        self._closing = True


def _fill(menu: QMenu, groups: list[list[QAction]]) -> None:
    menu.clear()
    for group in groups:
        menu.addActions(group)
        menu.addSeparator()

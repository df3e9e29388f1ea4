"""The plan on screen: filters, rows and details."""

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QWidget

from guisync.facade.plans import Plan, repair_choices
from guisync.ui.looking.thumbnails import Thumbnails
from guisync.ui.pair_page.controller import PairController
from guisync.ui.plan.details import Details
from guisync.ui.plan.edit_actions import EditActions
from guisync.ui.plan.filters import Filters
from guisync.ui.plan.tree import PlanTree
from guisync.ui.widgets import column


class PlanView(QWidget):
    def __init__(self, controller: PairController) -> None:
        super().__init__()
        self._controller = controller
        self._plan: Plan | None = None
        thumbnails = Thumbnails(controller, self)
        self.filters, self.tree = Filters(), PlanTree(thumbnails)
        actions = self.edit_actions = EditActions(controller, self.tree)
        self.details = Details(actions.on_rows, [actions.undo, actions.redo], thumbnails)
        self.setLayout(column(self.filters, self.tree, self.details, spacing=6, grow=self.tree))
        self.setFocusProxy(self.tree)
        self.filters.changed.connect(self._filter)
        for asker in (self.filters, self.tree):
            asker.unfolding_wanted.connect(controller.unfold, Qt.ConnectionType.QueuedConnection)
        self.filters.search.returnPressed.connect(self.tree.setFocus)
        self.tree.chosen_changed.connect(self._describe)
        self.tree.customContextMenuRequested.connect(self._show_menu)
        QShortcut(QKeySequence.StandardKey.Find, self, self.filters.search.setFocus)
        # An edit of very many rows takes a while, and has no progress to show.
        self._slow_edit = QTimer(self, singleShot=True, interval=200)
        self._slow_edit.timeout.connect(lambda: self.setCursor(Qt.CursorShape.BusyCursor))
        controller.worker.changed.connect(self._follow_worker)
        self._describe()

    def _follow_worker(self) -> None:
        worker = self._controller.worker
        if worker.busy and not worker.title:
            self._slow_edit.start()
        else:
            self._slow_edit.stop()
            self.unsetCursor()

    def show_plan(self, plan: Plan | None) -> None:
        if plan is not self._plan:
            self._plan = plan
            if plan is None:
                self.filters.reset()
            self._filter()

    def choose_repairs(self) -> None:
        if self._plan:
            for edit in repair_choices(self._plan):
                self._controller.edit(edit)

    def _filter(self) -> None:
        self.tree.show_rows(self._plan, self.filters.rows_of(self._plan) if self._plan else [])

    def _describe(self) -> None:
        chosen = self.tree.chosen()
        self.edit_actions.refresh(chosen)
        self.details.show_rows(self._plan, chosen)

    def _show_menu(self, point: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        history, *on_rows = self.edit_actions.groups
        for group in (*on_rows, history):
            menu.addActions([action for action in group if action.property("offered")])
            menu.addSeparator()
        menu.popup(self.tree.viewport().mapToGlobal(point))

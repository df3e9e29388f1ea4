"""The plan on screen: filters, rows and details."""

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QStackedWidget

from guisync.facade.plans import Plan, repair_choices
from guisync.model.changes import Risk
from guisync.ui.focus import Panel
from guisync.ui.looking.lookalikes import Lookalikes
from guisync.ui.looking.thumbnails import Thumbnails
from guisync.ui.pair_page.controller import PairController
from guisync.ui.plan.details import Details
from guisync.ui.plan.edit_actions import EditActions
from guisync.ui.plan.filters import Filters
from guisync.ui.plan.grid import PictureGrid
from guisync.ui.plan.tree import PlanTree
from guisync.ui.widgets import column


class PlanView(Panel):
    def __init__(self, controller: PairController) -> None:
        super().__init__()
        self._controller = controller
        self._plan: Plan | None = None
        thumbnails = Thumbnails(controller, self)
        self.filters, self.tree = Filters(), PlanTree(thumbnails)
        self.grid, self._lookalikes = PictureGrid(thumbnails), Lookalikes(controller, self)
        actions = self.edit_actions = EditActions(controller, self.tree, self._lookalikes)
        self.details = Details(actions.on_rows, [actions.undo, actions.redo], thumbnails)
        self._rows = QStackedWidget()
        for view in (self.tree, self.grid):
            self._rows.addWidget(view)
            view.customContextMenuRequested.connect(self._show_menu)
        self.setLayout(column(self.filters, self._rows, self.details, spacing=6, grow=self._rows))
        # The tree holds the selection, whichever of the two is in view.
        self.grid.addActions(self.tree.actions())
        self.grid.picked.connect(self.tree.choose)
        self.grid.doubleClicked.connect(actions.open_row)
        self._lookalikes.changed.connect(self._filter)
        self.filters.risks[Risk.DOUBTFUL].clicked.connect(self._begin_checking)
        self.filters.pictures.clicked.connect(lambda: self.setFocus())
        self.filters.changed.connect(self._filter)
        for asker in (self.filters, self.tree):
            asker.unfolding_wanted.connect(controller.unfold, Qt.ConnectionType.QueuedConnection)
        self.filters.search.returnPressed.connect(self.setFocus)
        self.tree.chosen_changed.connect(self._describe)
        QShortcut(QKeySequence.StandardKey.Find, self, self.filters.search.setFocus)
        # An edit of very many rows takes a while, and has no progress to show.
        self._slow_edit = QTimer(self, singleShot=True, interval=200)
        self._slow_edit.timeout.connect(lambda: self.setCursor(Qt.CursorShape.BusyCursor))
        controller.worker.changed.connect(self._follow_worker)
        self._filter()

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
        plan, filters = self._plan, self.filters
        suggested = self._lookalikes.in_plan(plan) if plan else {}
        shown = filters.rows_of(plan, suggested) if plan else []
        self.grid.show_rows(plan, shown if filters.pictures.isChecked() else [], suggested)
        self.tree.show_rows(
            plan, shown, by_folder=filters.by_folder and not filters.pictures.isChecked()
        )
        filters.offer_pictures(self.tree.has_pictures)
        view = self.grid if filters.pictures.isChecked() else self.tree
        self._rows.setCurrentWidget(view)
        self.main_part = view

    def _begin_checking(self) -> None:
        self.tree.choose(self.tree.plan_model.children_of(None)[:1])
        self.setFocus()

    def _describe(self) -> None:
        chosen = self.tree.chosen()
        self.grid.follow(chosen)
        self.edit_actions.refresh(chosen)
        self.details.show_rows(self._plan, chosen, self.edit_actions.suggestion)

    def _show_menu(self, point: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        history, *on_rows = self.edit_actions.groups
        for group in (*on_rows, history):
            menu.addActions([action for action in group if action.property("offered")])
            menu.addSeparator()
        menu.popup(
            (self.grid if self.grid.isVisible() else self.tree).viewport().mapToGlobal(point)
        )

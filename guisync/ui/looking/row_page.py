"""One row of the plan from close up. It follows the plan's selection, and moves it."""

from functools import partial

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QToolButton, QWidget

from guisync.facade.engine import Versions
from guisync.facade.plans import Change, Group, explain
from guisync.model.files import SIDES, Kind, Nodes, Side
from guisync.ui.looking.viewer import Viewer
from guisync.ui.pair_page.controller import PairController
from guisync.ui.plan import cells
from guisync.ui.plan.details import SideFacts
from guisync.ui.plan.view import PlanView
from guisync.ui.widgets import STRETCH, Label, Picture, button, column, even_row, row
from guisync.words.language import tr
from guisync.words.wording import printable


class RowPage(QWidget):
    closed = Signal()

    def __init__(self, controller: PairController, plan_view: PlanView) -> None:
        super().__init__()
        self._controller, self._tree = controller, plan_view.tree
        self._shown: Nodes | None = None  # whose files are in the viewer, or on their way
        self._sign, self.action, self.reason = Picture(20), Label(role="strong"), Label(wrap=True)
        self.sides, self.viewer = (SideFacts(), SideFacts()), Viewer()
        self._previous = button(tr("Previous"), partial(self._move, -1), "chevron-left")
        self._next = button(tr("Next"), partial(self._move, 1), "chevron-right")
        actions, self._tools = plan_view.edit_actions, []
        edits = (actions.skip, actions.reverse, actions.unmatch, actions.resolve)
        self._actions = actions
        for action in (actions.yes, actions.no, *edits):
            tool = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            tool.setDefaultAction(action)
            self._tools.append(tool)
            QShortcut(action.shortcut(), self, action.trigger)
        for keys, step in (("Left", -1), ("Up", -1), ("Right", 1), ("Down", 1)):
            QShortcut(QKeySequence(keys), self, partial(self._move, step))
        back = button(tr("Plan"), self.closed.emit, "arrow-left")
        self.setLayout(
            column(
                row(back, self._sign, self.action, self.reason, grow=self.reason),
                even_row(*self.sides, spacing=24),
                self.viewer,
                row(*self._tools, STRETCH, self._previous, self._next, spacing=4),
                grow=self.viewer,
            )
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._tree.chosen_changed.connect(self._refresh)
        controller.worker.changed.connect(self._load)

    def showEvent(self, event: QShowEvent) -> None:
        self._shown = None
        if self._is_group(self._tree.currentIndex()):
            self._move(1)
        elif self._change:
            self._tree.choose([self._change])
        self._refresh()

    def _is_group(self, index: QModelIndex) -> bool:
        return isinstance(self._tree.plan_model.row_at(index), Group)

    @property
    def _change(self) -> Change | None:
        return self._tree.plan_model.change_at(self._tree.currentIndex())

    def _nodes_of(self, change: Change) -> Nodes:
        """With a suggested match, the picture that it looks like stands beside it."""
        return (self._actions.suggestion or change).nodes

    def _neighbour(self, step: int) -> QModelIndex:
        here = self._tree.currentIndex().siblingAtColumn(0)
        return self._tree.indexBelow(here) if step > 0 else self._tree.indexAbove(here)

    def _move(self, step: int) -> None:
        """On into a folder's row, so that every file comes by."""
        here, model = self._tree.currentIndex().siblingAtColumn(0), self._tree.plan_model
        if step > 0:
            self._tree.expand(here)
            if model.canFetchMore(here.parent()) and here.row() + 1 == model.rowCount(
                here.parent()
            ):
                model.fetchMore(here.parent())
        has_rows_to_come = step > 0 and self._change and self._change.folded.files
        there = self._neighbour(step)
        while self._is_group(there):  # which has nothing of its own to show
            self._tree.expand(there)
            if step > 0:
                there = self._tree.indexBelow(there)
            else:
                here = there if there == here.parent() else here
                there = self._tree.indexAbove(here)
        if there.isValid() and not has_rows_to_come:
            self._tree.setCurrentIndex(there)

    def _refresh(self) -> None:
        plan, change = self._tree.plan_model.plan, self._change
        if not (self.isVisible() and plan and change):
            return
        look = cells.action_look(plan, change)
        self._sign.show_icon(look.icon, look.tone)
        self.action.setText(look.word)
        suggestion = self._actions.suggestion
        self.reason.setText(suggestion.question() if suggestion else explain(plan, change).full)
        for side, node in zip(SIDES, self._nodes_of(change), strict=True):
            own = plan.row_of(side, node) if suggestion and node else change
            self.sides[side].show_side(plan, own, side)
        for tool in self._tools:
            tool.setVisible(bool(tool.defaultAction().property("offered")))
        opens = self._tree.plan_model.hasChildren(self._tree.currentIndex().siblingAtColumn(0))
        self._previous.setEnabled(self._neighbour(-1).isValid())
        self._next.setEnabled(opens or self._neighbour(1).isValid())
        if self._nodes_of(change) != self._shown:
            self.viewer.show_message("timer-sand", tr("Reading…"))
            self._shown = None
            self._load()

    def _load(self) -> None:
        """One at a time, so that rows which are only passed are not read."""
        change = self._change
        if self._shown or not (change and self.isVisible()) or self._controller.worker.busy:
            return
        self._shown = nodes = self._nodes_of(change)
        before = change.actions[0].side if change.actions else Side.A
        if any(node and node.kind in (Kind.FILE, Kind.LINK) for node in nodes):
            self._controller.connected(
                lambda connection, monitor: connection.look_at_row(nodes, before, monitor),
                partial(self._show, nodes),
                "",
            )
        elif change.kind is Kind.FOLDER:
            self.viewer.show_message("folder-outline", tr("This is a folder."))
        else:
            self.viewer.show_message("file-question-outline", tr("There is nothing to show."))

    def _show(self, nodes: Nodes, versions: Versions) -> None:
        if nodes == self._shown:
            a, b = map(printable, self._controller.labels)
            has_a, has_b = (node is not None and node.kind is Kind.FILE for node in nodes)
            name = next(node.name for node in nodes if node)
            self.viewer.show_versions(versions, name, (a, b), (has_a, has_b))

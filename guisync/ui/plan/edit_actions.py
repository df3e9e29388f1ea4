"""The edits on offer. Buttons, menus and keys all go through these same actions."""

from collections.abc import Callable
from functools import partial
from posixpath import splitext

from PySide6.QtCore import QModelIndex, QObject, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence

from guisync.content.ignore import escaped, literal_pattern
from guisync.facade.plans import Change, Edit, Plan, choice_text, requests
from guisync.model.changes import Choice, Conflict, Status
from guisync.model.files import SIDES, Kind, Side
from guisync.ui import widgets
from guisync.ui.desktop.file_manager import reveal
from guisync.ui.pair_page.controller import PairController
from guisync.ui.plan.dialogs import CandidatesDialog, path_dialog
from guisync.ui.plan.tree import PlanTree
from guisync.ui.widgets import caption, tooltip
from guisync.words.errors import EditRefusedError
from guisync.words.language import tr
from guisync.words.wording import quoted

_CHOICES = {
    Choice.A: ("1", "arrow-right"),
    Choice.B: ("2", "arrow-left"),
    Choice.BOTH: ("3", "content-duplicate"),
}


class EditActions(QObject):
    # A path, and whether its travels are wanted rather than its old versions.
    history_wanted = Signal(str, bool)
    resolver_wanted = Signal(Conflict)
    look_wanted = Signal()

    def __init__(self, controller: PairController, tree: PlanTree) -> None:
        super().__init__(tree)
        self._controller, self._tree = controller, tree
        self._available = False
        add, edit = self._add, self._editing
        self.undo = add(tr("Undo edit"), "Ctrl+Z", "undo", controller.undo_edit)
        self.redo = add(tr("Redo edit"), "Ctrl+Shift+Z", "redo", controller.redo_edit)
        self.redo.setShortcuts([self.redo.shortcut(), QKeySequence("Ctrl+Y")])
        for action in (self.undo, self.redo):
            action.setShortcutContext(Qt.ShortcutContext.WindowShortcut)
        self.choices = {
            choice: add("", key, icon, edit(partial(_choose, choice)))
            for choice, (key, icon) in _CHOICES.items()
        }
        self.resolve = add(tr("Look closer…"), "Return", "compare-horizontal", self._resolve)
        self.look = add(tr("Look closer…"), "Return", "magnify", self.look_wanted.emit)
        self.reopen = add(tr("Decide later"), "0", "restore", edit(partial(_choose, None)))
        self.go_ahead = add("", "G", "check", lambda: controller.go_ahead(self._tree.chosen()))
        self.skip = add(tr("Skip"), "Space", "debug-step-over", edit(_toggle_skip))
        self.reverse = add(tr("Reverse"), "R", "swap-horizontal", edit(requests.reverse))
        self.unmatch = add(
            tr("Break match"), "B", "link-variant-off", edit(lambda _, rows: requests.unmatch(rows))
        )
        self.match = add(tr("Find match…"), "M", "link-variant", self._match)
        self.redirect = add(tr("Destination…"), "F2", "rename-box", self._redirect)
        self.ignore = add(tr("Always ignore"), "I", "eye-off-outline", self._ignore_rows)
        self.ignore_type = add("", "", "", self._ignore_type)
        self.versions = add(
            tr("Earlier versions"), "", "history", partial(self._show_history, False)
        )
        self.travels = add(
            tr("Where it has been"), "", "map-marker-path", partial(self._show_history, True)
        )
        self.reveal = [
            add("", keys, "folder-open-outline", partial(self._reveal, side))
            for side, keys in zip(SIDES, ("Ctrl+1", "Ctrl+2"), strict=True)
        ]
        self.on_rows = [
            self.look,
            self.resolve,
            *self.choices.values(),
            self.reopen,
            self.go_ahead,
            self.skip,
            self.reverse,
            self.unmatch,
            self.match,
            self.redirect,
        ]
        self.groups = [
            [self.undo, self.redo],
            self.on_rows[:6],
            self.on_rows[6:],
            [self.ignore, self.ignore_type],
            [*self.reveal, self.versions, self.travels],
        ]
        tree.doubleClicked.connect(self._open_row)
        tree.dropped.connect(lambda *rows: self._submit(lambda: requests.match(*rows)))

    def _add(self, text: str, keys: str, icon: str, respond: Callable[[], object]) -> QAction:
        made = widgets.action(self, text, keys, respond, icon, Qt.ShortcutContext.WidgetShortcut)
        self._tree.addAction(made)
        return made

    def _editing(self, make: Callable[[Plan, list[Change]], Edit]) -> Callable[[], None]:
        def respond() -> None:
            if plan := self._tree.plan_model.plan:
                self._submit(partial(make, plan, self._tree.chosen()))

        return respond

    def _submit(self, make: Callable[[], Edit]) -> None:
        try:
            self._controller.edit(make())
        except EditRefusedError as refusal:
            self._controller.failed.emit(refusal)

    def set_available(self, available: bool) -> None:
        if available != self._available:
            self._available = available
            self._tree.chosen_changed.emit()

    def refresh(self, rows: list[Change]) -> None:
        """An "offered" action gets a button. Some others stay enabled, to say why they refuse."""
        controller, plan = self._controller, self._tree.plan_model.plan
        single = rows[0] if len(rows) == 1 else None
        conflicts = [row.conflict for row in rows if row.conflict]
        skipped = bool(rows) and all(row.status is Status.SKIPPED for row in rows)
        for choice, action in self.choices.items():
            if plan and len(set(conflicts)) == 1:
                action.setText(caption(choice_text(plan, conflicts[0], choice)))
            elif choice.side is None:
                action.setText(tr("Keep both"))
            else:
                action.setText(caption(tr("As in {label}", label=controller.labels[choice.side])))
        answers = {row.answer for row in rows}
        self.go_ahead.setText(max(answers, default="") or tr("Go ahead"))
        self.skip.setText(tr("Include") if skipped else tr("Skip"))
        self.match.setText(
            tr("Match these two")
            if len(rows) == 2
            else tr("Other match…")
            if single and requests.is_match(single)
            else tr("Find match…")
        )
        extension = _extension(single)
        self.ignore_type.setText(
            caption(
                tr("Always ignore {extension} files", extension=extension)
                if extension
                else tr("Always ignore this type")
            )
        )
        ends = [bool(requests.new_end(row) or requests.old_end(row)) for row in rows[:3]]
        offered = {
            **dict.fromkeys(self.choices.values(), bool(conflicts)),
            self.resolve: bool(conflicts),
            self.look: single is not None and not conflicts,
            self.go_ahead: len(answers) == 1 and all(answers),
            self.reopen: any(conflict.choice for conflict in conflicts),
            self.skip: skipped or any(requests.can_skip(row) and not row.conflict for row in rows),
            self.reverse: any(map(requests.can_reverse, rows)),
            self.unmatch: any(map(requests.is_match, rows)),
            self.match: ends in ([True], [True, True]),
            self.redirect: bool(single and requests.can_redirect(single)),
            self.ignore: bool(rows),
            self.ignore_type: bool(extension),
            self.travels: single is not None,
            self.versions: single is not None,
            self.undo: bool(controller.edits),
            self.redo: bool(controller.undone_edits),
        }
        for side, action in zip(SIDES, self.reveal, strict=True):
            action.setText(
                caption(tr("Show in file manager: {label}", label=controller.labels[side]))
            )
            is_here = not controller.pair.locations[side].is_remote
            offered[action] = bool(single and single.nodes[side] and is_here)
        # With only one version there is no "both" to keep.
        offered[self.choices[Choice.BOTH]] = any(all(conflict.nodes) for conflict in conflicts)
        for action, is_offered in offered.items():
            explains_itself = bool(rows) and action in (self.skip, self.reverse, self.unmatch)
            action.setProperty("offered", is_offered)
            action.setEnabled(self._available and (is_offered or explains_itself))
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(tooltip(f"{action.text().replace('&&', '&')} ({keys})"))

    def _open_row(self, index: QModelIndex) -> None:
        """A double click on a folder only opens or closes its row."""
        if self.resolve.isEnabled():
            self.resolve.trigger()
        elif not self._tree.plan_model.hasChildren(index.siblingAtColumn(0)):
            self.look.trigger()

    def _resolve(self) -> None:
        self.resolver_wanted.emit(next(row.conflict for row in self._tree.chosen() if row.conflict))

    def _match(self) -> None:
        rows, plan = self._tree.chosen(), self._tree.plan_model.plan
        if len(rows) == 2:
            self._submit(lambda: requests.match(*rows))
        elif plan:
            thumbnails, submit = self._tree.thumbnails, self._controller.edit
            CandidatesDialog(self._tree, plan, rows[0], thumbnails, submit).open()

    def _redirect(self) -> None:
        row = self._tree.chosen()[0]

        def submit(path: str) -> None:
            self._controller.edit(requests.redirect(row, path))

        question = tr(
            "Where should {origin} go?", origin=quoted(row.move.origin or "" if row.move else "")
        )
        path_dialog(self._tree, question, row.path, submit).open()

    def _ignore_rows(self) -> None:
        nodes = [node for row in self._tree.chosen() for node in row.nodes if node]
        self._controller.ignore(
            [literal_pattern(n.path, folder=n.kind is Kind.FOLDER) for n in nodes]
        )

    def _ignore_type(self) -> None:
        self._controller.ignore([f"*{escaped(_extension(self._tree.chosen()[0]))}"])

    def _reveal(self, side: Side) -> None:
        if node := self._tree.chosen()[0].nodes[side]:
            reveal(self._controller.pair.locations[side], node.path)

    def _show_history(self, travels: bool) -> None:
        row = self._tree.chosen()[0]
        # A renamed file is on record under the name that it had.
        self.history_wanted.emit(row.move.origin if row.move else row.path, travels)


def _choose(choice: Choice | None, _: Plan, rows: list[Change]) -> Edit:
    return requests.choose(rows, choice)


def _toggle_skip(plan: Plan, rows: list[Change]) -> Edit:
    skipped = all(row.status is Status.SKIPPED for row in rows)
    return requests.include(plan, rows) if skipped else requests.skip(plan, rows)


def _extension(change: Change | None) -> str:
    return splitext(change.path)[1] if change and change.kind is Kind.FILE else ""

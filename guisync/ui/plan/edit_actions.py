"""The edits on offer. Buttons, menus and keys all go through these same actions."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from posixpath import splitext

from PySide6.QtCore import QModelIndex, QObject, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence

from guisync.content.ignore import escaped, literal_pattern
from guisync.facade.plans import Change, Edit, Plan, choice_text, requests
from guisync.model.changes import Choice, Conflict, Status
from guisync.model.files import SIDES, Kind, Side
from guisync.ui import widgets
from guisync.ui.desktop.file_manager import reveal
from guisync.ui.history.story import StoryDialog
from guisync.ui.looking.lookalikes import Lookalikes, Suggestion
from guisync.ui.pair_page.controller import PairController
from guisync.ui.plan.candidates import CandidatesDialog
from guisync.ui.plan.dialogs import path_dialog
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
    resolver_wanted = Signal(Conflict)
    look_wanted = Signal()

    def __init__(self, controller: PairController, tree: PlanTree, lookalikes: Lookalikes) -> None:
        super().__init__(tree)
        self._controller, self._tree = controller, tree
        self._lookalikes, self._available = lookalikes, False
        self.suggestion: Suggestion | None = None  # for the selected row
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
        self.yes = add(tr("Yes, the same (Y)"), "Y", "check", self._confirm)
        self.no = add(tr("No (N)"), "N", "close", self._decline)
        self.skip = add(tr("Skip"), "Space", "debug-step-over", edit(_toggle_skip))
        self.reverse = add(tr("Reverse"), "R", "swap-horizontal", edit(requests.reverse))
        self.unmatch = add(
            tr("Break match"), "B", "link-variant-off", edit(lambda _, rows: requests.unmatch(rows))
        )
        self.match = add(tr("Find match…"), "M", "link-variant", self._match)
        self.redirect = add(tr("Destination…"), "F2", "rename-box", self._redirect)
        self.ignore = add(tr("Always ignore"), "I", "eye-off-outline", self._ignore_rows)
        self.ignore_type = add("", "", "", self._ignore_type)
        self.story = add(tr("Story…"), "H", "history", self._tell_story)
        self.reveal = [
            add("", keys, "folder-open-outline", partial(self._reveal, side))
            for side, keys in zip(SIDES, ("Ctrl+1", "Ctrl+2"), strict=True)
        ]
        self._purposes = {
            self.yes: tr("It becomes one file that is renamed, and keeps its story."),
            self.no: tr("They stay two files: one is new, and one is deleted."),
            self.skip: tr("What is skipped stays as it is in both folders."),
            self.reverse: tr("The other folder wins: a deleted file comes back, a new one goes."),
            self.unmatch: tr("The rename becomes a new file and a deletion."),
        }
        answers = [self.yes, self.no, self.look, self.resolve, *self.choices.values(), self.reopen]
        edits = [self.go_ahead, self.skip, self.reverse, self.unmatch, self.match]
        self.on_rows = [*answers, *edits, self.story]
        self.groups = [
            [self.undo, self.redo],
            answers,
            [*edits, self.redirect],
            [self.ignore, self.ignore_type],
            [*self.reveal, self.story],
        ]
        tree.doubleClicked.connect(self._double_clicked)
        tree.dropped.connect(lambda *rows: self._submit(lambda: requests.match(*rows)))

    def _add(self, text: str, keys: str, icon: str, respond: Callable[[], object]) -> QAction:
        made = widgets.action(self, text, keys, respond, icon, Qt.ShortcutContext.WidgetShortcut)
        self._tree.addAction(made)
        return made

    def _editing(self, make: Callable[[Plan, list[Change]], Edit]) -> Callable[[], None]:
        def respond() -> None:
            if plan := self._tree.plan_model.plan:
                self._submit(partial(make, plan, self._with_lookalikes(plan)))

        return respond

    def _with_lookalikes(self, plan: Plan) -> list[Change]:
        """A suggestion is shown as one row, so its deletion goes the way of its copy."""
        rows, suggested = self._tree.chosen(), self._lookalikes.in_plan(plan)
        others = (suggested[row].rows_in(plan) or () for row in rows if row in suggested)
        return list(dict.fromkeys(chain(rows, *others)))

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
        suggested = self._lookalikes.in_plan(plan) if plan else {}
        self.suggestion = suggested.get(single) if single else None
        is_asked = bool(rows) and all(row in suggested or _is_doubtful(row) for row in rows)
        ends = [bool(requests.new_end(row) or requests.old_end(row)) for row in rows[:3]]
        offered = {
            **dict.fromkeys(self.choices.values(), bool(conflicts)),
            self.resolve: bool(conflicts),
            self.yes: is_asked,
            self.no: is_asked,
            self.look: bool(rows) and not conflicts,
            self.go_ahead: len(answers) == 1 and all(answers),
            self.reopen: any(conflict.choice for conflict in conflicts),
            self.skip: skipped or any(requests.can_skip(row) and not row.conflict for row in rows),
            self.reverse: any(map(requests.can_reverse, rows)),
            self.unmatch: any(map(requests.is_match, rows)) and not is_asked,
            self.match: ends in ([True], [True, True]),
            self.redirect: bool(single and requests.can_redirect(single)),
            self.ignore: bool(rows),
            self.ignore_type: bool(extension),
            self.story: single is not None and any(single.nodes),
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
        self.resolve.setVisible(bool(conflicts))  # the two have one name and one key
        self.look.setVisible(not conflicts)
        for action, is_offered in offered.items():
            explains_itself = bool(rows) and action in (self.skip, self.reverse, self.unmatch)
            action.setProperty("offered", is_offered)
            action.setEnabled(self._available and (is_offered or explains_itself))
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            name = action.text().replace("&&", "&").removesuffix(f" ({keys})")
            lines = filter(None, [f"{name} ({keys})", self._purposes.get(action)])
            action.setToolTip(tooltip("\n".join(lines)))

    def _double_clicked(self, index: QModelIndex) -> None:
        """On a folder, that only opens or closes its row."""
        if self.resolve.isEnabled() or not self._tree.plan_model.hasChildren(
            index.siblingAtColumn(0)
        ):
            self.open_row()

    def open_row(self) -> None:
        (self.resolve if self.resolve.isEnabled() else self.look).trigger()

    def _confirm(self) -> None:
        if plan := self._tree.plan_model.plan:
            suggested, matches = self._lookalikes.in_plan(plan), []
            for row in self._tree.chosen():
                both = suggested[row].rows_in(plan) if row in suggested else None
                matches.append(requests.match(*both) if both else requests.confirm(row))
            self._controller.edit(*matches)

    def _decline(self) -> None:
        if plan := self._tree.plan_model.plan:
            suggested, rows = self._lookalikes.in_plan(plan), self._tree.chosen()
            if matched := [row for row in rows if row not in suggested]:
                self._submit(lambda: requests.unmatch(matched))
            self._lookalikes.decline([suggested[row] for row in rows if row in suggested])

    def _resolve(self) -> None:
        self.resolver_wanted.emit(next(row.conflict for row in self._tree.chosen() if row.conflict))

    def _match(self) -> None:
        rows, plan = self._tree.chosen(), self._tree.plan_model.plan
        if len(rows) == 2:
            self._submit(lambda: requests.match(*rows))
        elif plan:
            thumbnails, submit = self._tree.thumbnails, self._controller.edit
            alike = self._lookalikes.of(rows[0])
            CandidatesDialog(self._tree, plan, rows[0], alike, thumbnails, submit).open()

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

    def _tell_story(self) -> None:
        paths = [node.path for node in self._tree.chosen()[0].nodes if node]
        StoryDialog(self._tree, self._controller, paths).open()


def _is_doubtful(row: Change) -> bool:
    return (
        row.status is Status.READY
        and row.is_doubtful
        and bool(requests.is_match(row) and requests.new_end(row))
    )


def _choose(choice: Choice | None, _: Plan, rows: list[Change]) -> Edit:
    return requests.choose(rows, choice)


def _toggle_skip(plan: Plan, rows: list[Change]) -> Edit:
    skipped = all(row.status is Status.SKIPPED for row in rows)
    return requests.include(plan, rows) if skipped else requests.skip(plan, rows)


def _extension(change: Change | None) -> str:
    return splitext(change.path)[1] if change and change.kind is Kind.FILE else ""

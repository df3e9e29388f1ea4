"""The two questions that an edit may need: which candidate, and which destination."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QAbstractItemView, QDialog, QLineEdit, QWidget

from guisync.facade.plans import Candidate, Change, Edit, Plan, rank_candidates
from guisync.model.files import SIDES, Side
from guisync.ui.looking.thumbnails import Thumbnails, ThumbnailView
from guisync.ui.notice import Notice
from guisync.ui.table import Column, Table
from guisync.ui.widgets import STRETCH, Label, button, column, row, search_field
from guisync.words.errors import GuisyncError
from guisync.words.language import tr
from guisync.words.wording import printable, quoted, size_text

_PICTURE = QSize(170, 128)


class _EditDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.confirm = button(verb, self.accept, role="primary")
        self.confirm.setDefault(True)
        self.buttons = row(STRETCH, button(tr("Cancel"), self.reject), self.confirm)


class CandidatesDialog(_EditDialog):
    def __init__(
        self,
        parent: QWidget,
        plan: Plan,
        change: Change,
        thumbnails: Thumbnails,
        submit: Callable[[Edit], None],
    ) -> None:
        super().__init__(parent, tr("Find a match"), tr("Match"))
        self._plan, self._change, self._submit = plan, change, submit
        self.search = search_field(tr("Search by name"))
        self.table: Table[Candidate] = Table(
            tr("Candidates, the likeliest first"),
            Column(tr("File"), lambda candidate: candidate.node.path),
            Column(tr("In"), lambda candidate: plan.labels[candidate.side], 13),
            Column(tr("Size"), lambda candidate: size_text(candidate.node.extent()[1]), 11),
            Column(tr("Why it might be"), lambda candidate: candidate.reason, 32),
        )
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self._outcome = Label(role="quiet", wrap=True)
        question = Label(
            tr("Which of these is the same file as {path}?", path=quoted(change.path)),
            "strong",
            wrap=True,
        )
        self.pictures = [ThumbnailView(thumbnails, _PICTURE) for _ in SIDES]
        pictures = row(STRETCH, *self.pictures, STRETCH, spacing=16)
        self.setLayout(
            column(
                question, pictures, self.search, self.table, self._outcome, self.buttons, margin=14
            )
        )
        self.resize(720, 500)
        self.search.textChanged.connect(self._rank)
        self.table.selectionModel().selectionChanged.connect(self._describe)
        self.table.doubleClicked.connect(self.accept)
        self._rank()
        self.table.setFocus()

    def _rank(self) -> None:
        self.table.show_entries(rank_candidates(self._plan, self._change, self.search.text()))
        self.table.selectRow(0)
        self._describe()

    def _describe(self) -> None:
        chosen = self.table.chosen()
        self.confirm.setEnabled(bool(chosen))
        text = tr("There is no candidate. A match needs one new file and one that vanished.")
        own = next((side, node) for side in SIDES if (node := self._change.nodes[side]))
        self.pictures[0].show_file(*own)
        self.pictures[1].show_file(
            *((chosen[0].side, chosen[0].node) if chosen else (Side.A, None))
        )
        if chosen:
            edit = chosen[0].edit
            new, old = edit.subject[edit.new], edit.subject[edit.new.other]
            assert new and old
            label = printable(self._plan.labels[edit.new.other])
            text = tr(
                "In {label}, {path} will be renamed to {new_path}, and updated if the two differ.",
                label=label,
                path=quoted(old.path),
                new_path=quoted(new.path),
            )
        self._outcome.setText(text)

    def accept(self) -> None:
        for candidate in self.table.chosen():
            self._submit(candidate.edit)
            super().accept()


class LineDialog(_EditDialog):
    """Asks for one line. It stays open, with the reason, if `submit` refuses that."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        question: str,
        hint: str,
        text: str,
        verb: str,
        submit: Callable[[str], object],
    ) -> None:
        super().__init__(parent, title, verb)
        self._submit = submit
        self.field, self.notice = QLineEdit(text), Notice()
        self.field.setAccessibleName(question)
        asked, hinted = Label(question, "strong", wrap=True), Label(hint, "quiet", wrap=True)
        self.setLayout(column(asked, self.field, hinted, self.notice, self.buttons, margin=14))
        self.setMinimumWidth(540)

    def accept(self) -> None:
        try:
            self._submit(self.field.text())
        except GuisyncError as refusal:
            self.notice.complain(refusal)
        else:
            super().accept()


def path_dialog(
    parent: QWidget, question: str, path: str, submit: Callable[[str], object]
) -> LineDialog:
    hint = tr("It gets this path in both folders. Folders that are missing are made.")
    dialog = LineDialog(
        parent, tr("Choose a path"), question, hint, printable(path), tr("Change"), submit
    )
    folder, _, name = printable(path).rpartition("/")
    dialog.field.setSelection(len(folder) + bool(folder), len(name.rpartition(".")[0] or name))
    return dialog

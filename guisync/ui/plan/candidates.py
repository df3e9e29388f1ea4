"""Choosing by eye which other file a row's file is."""

from collections.abc import Callable, Collection

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QAbstractItemView, QWidget

from guisync.facade.pictures import first_lines
from guisync.facade.plans import Candidate, Change, Edit, Plan, rank_candidates
from guisync.model.files import SIDES, Node, Side
from guisync.ui import theme
from guisync.ui.looking.thumbnails import Thumbnails, ThumbnailView
from guisync.ui.plan.cells import kind_icon
from guisync.ui.plan.details import facts_about
from guisync.ui.plan.dialogs import EditDialog
from guisync.ui.table import Column, Table
from guisync.ui.theme import Tone
from guisync.ui.widgets import STRETCH, ElidedLabel, Label, column, even_row, row, search_field
from guisync.ui.worker import Worker
from guisync.words.language import tr
from guisync.words.wording import printable, quoted, size_text

_PICTURE, _SMALL_PICTURE = QSize(170, 128), QSize(40, 30)
_LINES, _LONGEST_LINE = 7, 120


class Glimpse(QWidget):
    """A file's name, and its picture or its first lines."""

    def __init__(self, thumbnails: Thumbnails, worker: Worker) -> None:
        super().__init__()
        self._thumbnails, self._worker = thumbnails, worker
        self._node: Node | None = None
        self.name, self._facts = ElidedLabel(role="strong"), ElidedLabel(role="quiet")
        self.picture, self.lines = ThumbnailView(thumbnails, _PICTURE), Label(role="card")
        self.lines.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.lines.setMinimumWidth(1)
        self.lines.setFixedHeight(_PICTURE.height())
        content = row(self.picture, self.lines, STRETCH, grow=self.lines)
        content.setStretch(2, 0)
        self.setLayout(column(self.name, self._facts, content, STRETCH, spacing=2))

    def show_file(self, label: str, side: Side, node: Node | None) -> None:
        def show_lines(text: str) -> None:
            if node is self._node:
                lines = [line for line in text.expandtabs(4).split("\n") if line.strip()][:_LINES]
                self.lines.setText("\n".join(printable(line[:_LONGEST_LINE]) for line in lines))
                self.lines.setVisible(bool(lines))

        self._node = node
        self.name.setText(printable(f"{label}: {node.path}") if node else "")
        self._facts.setText(facts_about(node) if node else "")
        self.picture.show_file(side, node)
        if node:
            location = self._thumbnails.location(side)
            self._worker.submit(lambda _: first_lines(location, node), show_lines)
        else:
            show_lines("")


class CandidatesDialog(EditDialog):
    def __init__(
        self,
        parent: QWidget,
        plan: Plan,
        change: Change,
        lookalikes: Collection[Node],
        thumbnails: Thumbnails,
        submit: Callable[[Edit], None],
    ) -> None:
        super().__init__(parent, tr("Find a match"), tr("Match"))
        self._plan, self._change, self._submit = plan, change, submit
        self._lookalikes, self._thumbnails = lookalikes, thumbnails
        self._reader = Worker(self)
        self.search = search_field(tr("Search by name"))
        self.table: Table[Candidate] = Table(
            tr("Candidates, the likeliest first"),
            Column(tr("File"), lambda candidate: candidate.node.path, None, self._icon_of),
            Column(tr("In"), lambda candidate: plan.labels[candidate.side], 13),
            Column(tr("Size"), lambda candidate: size_text(candidate.node.extent()[1]), 11),
            Column(tr("Why it might be"), lambda candidate: candidate.reason, 32),
        )
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        if any(map(thumbnails.can_have, SIDES, change.nodes)):
            self.table.setIconSize(_SMALL_PICTURE)
            self.table.verticalHeader().setDefaultSectionSize(_SMALL_PICTURE.height() + 4)
            thumbnails.arrived.connect(self.table.viewport().update)
        self._outcome = Label(role="quiet", wrap=True)
        question = tr("Which of these is the same file as {path}?", path=quoted(change.path))
        self.glimpses = [Glimpse(thumbnails, self._reader) for _ in SIDES]
        parts = (Label(question, "strong", wrap=True), even_row(*self.glimpses, spacing=16))
        self.setLayout(
            column(
                *parts,
                self.search,
                self.table,
                self._outcome,
                self.buttons,
                margin=14,
                grow=self.table,
            )
        )
        self.resize(760, 580)
        self.search.textChanged.connect(self._rank)
        self.table.selectionModel().selectionChanged.connect(self._describe)
        self.table.doubleClicked.connect(self.accept)
        self._rank()
        self.table.setFocus()

    def _icon_of(self, candidate: Candidate) -> QIcon:
        picture = self._thumbnails.of(candidate.side, candidate.node)
        return QIcon(picture) if picture else theme.icon(kind_icon(candidate.node), Tone.QUIET)

    def _rank(self) -> None:
        ranked = rank_candidates(self._plan, self._change, self.search.text(), self._lookalikes)
        self.table.show_entries(ranked)
        self.table.selectRow(0)
        self._describe()

    def _describe(self) -> None:
        chosen, labels = self.table.chosen(), self._plan.labels
        self.confirm.setEnabled(bool(chosen))
        text = tr("There is no candidate. A match needs one new file and one that vanished.")
        side = Side.A if self._change.nodes[Side.A] else Side.B
        own, other = self._change.nodes[side], None
        if chosen:
            side, own, other, edit = (
                chosen[0].side.other,
                chosen[0].own,
                chosen[0].node,
                chosen[0].edit,
            )
            new, old = edit.subject[edit.new], edit.subject[edit.new.other]
            assert new and old
            text = tr(
                "In {label}, {path} will be renamed to {new_path}, and updated if the two differ.",
                label=printable(labels[edit.new.other]),
                path=quoted(old.path),
                new_path=quoted(new.path),
            )
        self.glimpses[0].show_file(labels[side], side, own)
        self.glimpses[1].show_file(labels[side.other], side.other, other)
        self._outcome.setText(text)

    def accept(self) -> None:
        for candidate in self.table.chosen():
            self._submit(candidate.edit)
            super().accept()

    def done(self, result: int) -> None:
        self._reader.cancel()
        self._reader.wait()  # its thread must not outlive it
        super().done(result)

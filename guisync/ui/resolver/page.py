"""The resolver: one conflict at a time, and what choosing does."""

from collections.abc import Hashable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QWidget

from guisync.content.formats.findings import Choices
from guisync.facade.engine import Monitor, OpenPair
from guisync.facade.plans import Edit, advice, requests
from guisync.model.changes import OF_CONTENT, OF_NAME, Choice, Conflict
from guisync.model.files import SIDES, Kind, Nodes, Side
from guisync.ui.pair_page.controller import PairController
from guisync.ui.plan.details import facts_about
from guisync.ui.plan.dialogs import path_dialog
from guisync.ui.resolver import outside
from guisync.ui.resolver.choice_bar import ChoiceBar, emphasise
from guisync.ui.resolver.documents.view import DocumentView
from guisync.ui.resolver.drafts import DraftSaver
from guisync.ui.resolver.loading import Loaded, load
from guisync.ui.resolver.places_view import PlacesView, UnitView
from guisync.ui.resolver.queue import Queue
from guisync.ui.resolver.text.diff_view import DiffView
from guisync.ui.resolver.text.merge_editor import MergeEditor
from guisync.ui.theme import Tone
from guisync.ui.widgets import (
    ElidedLabel,
    Label,
    Placeholder,
    button,
    caption,
    clear_layout,
    column,
    even_row,
    row,
)
from guisync.words.language import tr
from guisync.words.wording import printable, quoted


class ResolverPage(QWidget):
    closed = Signal()
    finished = Signal()

    def __init__(self, controller: PairController) -> None:
        super().__init__()
        self._controller = controller
        self._shown: Nodes | None = None  # whose versions are in the body, or on their way
        self.body: QWidget | None = None
        self._is_also_text = False
        # What has been chosen for the clashes of documents, by their files as they were then.
        self._chosen: dict[Hashable, dict[Hashable, Choice]] = {}
        self.queue, self.bar, self.note = (
            Queue(),
            ChoiceBar(self._choose),
            Label(role="quiet", wrap=True),
        )
        self._drafts, self._tool = (
            DraftSaver(controller.home, self),
            outside.MergeTool(controller, self),
        )
        self.stories, self._facts = (
            [ElidedLabel() for _ in SIDES],
            [ElidedLabel(role="quiet") for _ in SIDES],
        )
        self._openers = [
            button(tr("Open"), partial(self._open, side), "open-in-new") for side in SIDES
        ]
        texts = [
            column(story, facts, spacing=0)
            for story, facts in zip(self.stories, self._facts, strict=True)
        ]
        sides = even_row(
            *(
                row(text, opener, grow=text)
                for text, opener in zip(texts, self._openers, strict=True)
            ),
            spacing=24,
        )
        self._body = column()
        top = row(button(tr("Plan"), self.closed.emit, "arrow-left"), self.queue, grow=self.queue)
        self.setLayout(column(top, sides, self.note, self._body, self.bar, grow=self._body))
        self.queue.moved.connect(self._move)
        self.bar.more.menu().aboutToShow.connect(self._fill_menu)
        self._drafts.failed.connect(controller.failed)
        self._tool.waiting.connect(
            lambda: controller.announced.emit(
                tr("Waiting for your merge tool. Save there, and close it."),
                (tr("Stop waiting"), self._tool.worker.cancel),
            )
        )

    def start(self, at: Conflict | None) -> None:
        self._shown = None
        self.queue.show_plan(None)
        self.queue.show_plan(
            self._controller.preview.plan if self._controller.preview else None, at
        )
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._drafts.save_now()

    def _move(self) -> None:
        self.bar.for_all.setChecked(False)
        self.refresh()

    def refresh(self) -> None:
        preview = self._controller.preview
        self.queue.show_plan(preview.plan if preview else None)
        conflict = self.queue.conflict
        if not (preview and conflict):
            return
        for side, node in zip(SIDES, conflict.nodes, strict=True):
            self.stories[side].setText(advice.story(preview.plan, conflict, side))
            self._facts[side].setText(facts_about(node) if node else "")
            self._openers[side].setVisible(
                not conflict.unit and outside.can_open(self._controller.pair.locations[side], node)
            )
            self._openers[side].setAccessibleName(
                tr("Open the one in {label} in its own program", label=self._labels[side])
            )
        if conflict.nodes != self._shown:
            self._load(conflict)
        self._refresh_choices()

    def _load(self, conflict: Conflict, *, as_text: bool = False) -> None:
        preview = self._controller.preview
        assert preview
        self._drafts.save_now()
        self._shown, self._is_also_text = conflict.nodes, False
        self._set_body(_message("timer-sand", "", tr("Reading…")), "")
        self._controller.connected(
            lambda connection, monitor: load(
                connection, preview, conflict, monitor, as_text=as_text
            ),
            partial(self._show, conflict.nodes),
            "",
        )

    @property
    def _labels(self) -> tuple[str, str]:
        a, b = map(printable, self._controller.labels)
        return a, b

    def _refresh_choices(self) -> None:
        preview, conflict, body = self._controller.preview, self.queue.conflict, self.body
        if not (preview and conflict):
            return
        open_parts = body.result.open_count if isinstance(body, MergeEditor) else None
        if isinstance(body, DocumentView) and body.can_merge:
            open_parts = body.open_count
        suggestion = advice.suggest(preview.plan, conflict, can_merge=open_parts is not None)
        self.bar.show_conflict(
            preview.plan, conflict, suggestion, open_parts, len(self.queue.others_like_this())
        )
        if isinstance(body, PlacesView):
            for choice, control in body.buttons.items():
                emphasise(control, choice is (conflict.choice or suggestion.choice))

    def _set_body(self, body: QWidget, note: str) -> None:
        clear_layout(self._body)
        self._body.addWidget(body)
        self.body = body
        self.note.setText(note)
        self.note.setVisible(bool(note))

    def _show(self, nodes: Nodes, loaded: Loaded) -> None:
        if nodes != self._shown:
            return
        versions, name = loaded.versions, next(node.name for node in nodes if node)
        body: QWidget
        if versions.text:
            body = MergeEditor(versions.text, name, self._labels, loaded.lexer)
            body.changed.connect(partial(self._merge_changed, versions.draft_name, body))
        elif versions.diff:
            body = DiffView(versions.diff, name, self._labels)
        elif versions.findings:
            files = tuple(node and (node.path, node.stat) for node in nodes)
            body = DocumentView(versions.findings, self._labels, self._chosen.setdefault(files, {}))
            body.changed.connect(self._result_changed)
        elif loaded.changed:
            body = UnitView(self._labels, loaded.changed)
        elif loaded.offers:
            body = PlacesView(self._labels, loaded.now, loaded.offers, self._choose)
        else:
            body = _message("file-question-outline", tr("Choose one, or keep both"), versions.note)
        self._is_also_text = versions.is_also_text
        self._set_body(body, "" if isinstance(body, Placeholder) else versions.note)
        body.setFocus()
        self._refresh_choices()

    def _merge_changed(self, draft_name: str, editor: MergeEditor) -> None:
        self._drafts.note_change(draft_name, editor.result)
        self._result_changed()

    def _result_changed(self) -> None:
        conflict = self.queue.conflict
        if conflict and conflict.choice is Choice.MERGE and not self._controller.worker.busy:
            self._reopen()  # the plan holds the merge as it was
        self._refresh_choices()

    def _reopen(self) -> None:
        if conflict := self.queue.conflict:
            self._controller.edit(requests.settle([conflict], None))

    def _choose(self, choice: Choice) -> None:
        conflict, body = self.queue.conflict, self.body
        if conflict is None:
            return
        others = self.queue.others_like_this() if self.bar.for_all.isChecked() else []
        if choice is not Choice.MERGE or conflict.kind in OF_NAME:
            self._controller.edit(requests.settle([conflict, *others], choice), then=self._go_on)
        elif isinstance(body, MergeEditor) and body.check_encodable("".join(body.result.lines)):
            self._drafts.save_now()
            self._use_merge(conflict, body.result.content(), others)
        elif isinstance(body, DocumentView):
            self._use_merge(conflict, dict(body.choices), others)

    def _use_merge(
        self, conflict: Conflict, result: bytes | Choices, others: list[Conflict]
    ) -> None:
        controller, preview = self._controller, self._controller.preview
        assert preview

        def work(connection: OpenPair, monitor: Monitor) -> list[Edit]:
            merges = connection.merges_after(preview, conflict, others, monitor)
            merges[conflict.nodes] = (
                result
                if isinstance(result, bytes)
                else connection.merged_document(preview, conflict, result, monitor)
            )
            return [
                requests.merge(c, merges[c.nodes]) for c in (conflict, *others) if c.nodes in merges
            ]

        def done(edits: list[Edit]) -> None:
            controller.edit(*edits, then=self._go_on)

        is_quick = isinstance(result, bytes) and not others
        controller.connected(work, done, "" if is_quick else tr("Merging"))

    def _go_on(self) -> None:
        self.refresh()
        if not self.queue.advance():
            self.finished.emit()

    def _open(self, side: Side) -> None:
        if (conflict := self.queue.conflict) and (node := conflict.nodes[side]):
            outside.open_in_own_program(self._controller.pair.locations[side], node)

    def _fill_menu(self) -> None:
        menu, conflict = self.bar.more.menu(), self.queue.conflict
        menu.clear()
        if conflict is None:
            return
        if conflict.choice:
            menu.addAction(tr("Decide later"), self._reopen)
        sides = [side for side in SIDES if conflict.nodes[side]]
        if conflict.kind in OF_CONTENT | OF_NAME:
            for side in sides:
                menu.addAction(
                    caption(
                        tr("Keep both, and rename the one in {label}…", label=self._labels[side])
                    ),
                    partial(self._ask_for_name, conflict, side),
                )
        else:
            menu.addAction(
                tr("Give it another name…"), partial(self._ask_for_name, conflict, sides[0])
            )
        if (
            conflict.kind in OF_CONTENT
            and not conflict.unit
            and all(node and node.kind is Kind.FILE for node in conflict.nodes)
        ):
            menu.addSeparator()
            if self._is_also_text:
                menu.addAction(tr("Merge as text"), partial(self._load, conflict, as_text=True))
            menu.addAction(
                tr("Merge in another program"),
                lambda: self._tool.run(conflict, partial(self._take_from_tool, conflict)),
            )
            menu.addAction(tr("Set that program…"), self._tool.ask_for_command)

    def _ask_for_name(self, conflict: Conflict, side: Side) -> None:
        node = conflict.nodes[side]
        assert node

        def submit(path: str) -> None:
            self._controller.edit(requests.give_third_name(conflict, side, path), then=self._go_on)

        path_dialog(
            self, tr("What should {path} be called?", path=quoted(node.path)), node.path, submit
        ).open()

    def _take_from_tool(self, conflict: Conflict, content: bytes) -> None:
        body = self.body
        if (
            conflict.nodes == self._shown
            and isinstance(body, MergeEditor)
            and body.take_over(content)
        ):
            self._drafts.save_now()
        if self._controller.preview:
            self._use_merge(conflict, content, [])


def _message(icon: str, title: str, text: str) -> Placeholder:
    message = Placeholder()
    message.show_message(icon, Tone.QUIET, title, text)
    return message

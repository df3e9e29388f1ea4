"""A pair's page: which of its views is shown, and what it tells the user along the way."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from guisync.auto.schedule import Reason
from guisync.facade.engine import Proposal
from guisync.facade.plans import Plan, check_deletions, damaged
from guisync.model.changes import Conflict
from guisync.model.options import Trigger
from guisync.ui.history.page import HistoryPage
from guisync.ui.notice import Answer, Notice
from guisync.ui.pair_page.controller import PairController
from guisync.ui.pair_page.footer import Footer
from guisync.ui.pair_page.header import Header
from guisync.ui.pair_page.report_view import ReportView
from guisync.ui.pair_page.status import status_of, unplugging
from guisync.ui.pair_setup.settings import SettingsPage
from guisync.ui.plan.view import PlanView
from guisync.ui.theme import Tone
from guisync.ui.widgets import Placeholder, action, ago_text, column
from guisync.words.errors import (
    ChangedMeanwhileError,
    DifferentFolderError,
    EditRefusedError,
    GuisyncError,
    MassDeleteError,
    StoppedError,
)
from guisync.words.language import counted, tr
from guisync.words.problems import Cause
from guisync.words.wording import listed, quoted, sentences

if TYPE_CHECKING:
    from guisync.ui.looking.row_page import RowPage
    from guisync.ui.resolver.page import ResolverPage


class PairPage(QWidget):
    # Whether the page would like the sidebar's room too.
    widened = Signal(bool)

    def __init__(self, controller: PairController) -> None:
        super().__init__()
        self.controller = controller
        self._aside: QWidget | None = None  # settings or history, while one of them is open
        self._wants_focus = False
        self._compare = self._action(tr("&Compare"), "F5", controller.compare)
        self._sync = self._action(tr("&Sync"), "Ctrl+Return", controller.sync)
        self._resolve = self._action(tr("Settle con&flicts"), "Ctrl+K", self._open_resolver)
        self._resolver: ResolverPage | None = None
        self._row_page: RowPage | None = None
        verify = self._action(tr("&Verify all content"), "Ctrl+F5", self._verify)
        history = self._action(tr("&History"), "Ctrl+H", self._open_history, "history")
        settings = self._action(tr("Se&ttings"), "Ctrl+,", self._open_settings, "cog-outline")
        remove = self._action(tr("&Remove pair…"), "", self._confirm_removal)
        self.menu_actions = [
            [self._compare, self._resolve, self._sync, verify],
            [history, settings, remove],
        ]

        self.header, self.notice = Header(controller, [history, settings]), Notice()
        self.placeholder, self.plan_view = Placeholder(), PlanView(controller)
        self.report_view = ReportView(controller)
        self.footer = Footer(controller, self._compare, self._resolve, self._sync)
        self._views = QStackedWidget()
        for view in (
            self.placeholder,
            self.plan_view,
            self.report_view,
        ):
            self._views.addWidget(view)
        self.setLayout(column(self.header, self.notice, self._views, self.footer, grow=self._views))

        controller.changed.connect(self._refresh)
        controller.compared.connect(self._after_compare)
        controller.reported.connect(self._after_run)
        controller.failed.connect(self._complain)
        controller.proposed.connect(self._ask_about)
        controller.announced.connect(
            lambda text, answer: self.notice.tell(Tone.QUIET, text, answer)
        )
        self.plan_view.edit_actions.resolver_wanted.connect(self._open_resolver)
        self.plan_view.edit_actions.look_wanted.connect(self._open_row)
        self._edits_seen = controller.edits
        self._refresh()
        # Sync all may have been here before.
        if controller.preview:
            self._after_compare()
        if controller.error:
            self._complain(controller.error)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.notice.isVisible():
            self.notice.hide()
        elif event.key() == Qt.Key.Key_Escape and self._aside:
            self._close_aside()
        else:
            super().keyPressEvent(event)

    def _action(
        self, text: str, keys: str, respond: Callable[[], object], icon: str = ""
    ) -> QAction:
        def triggered() -> None:
            self.notice.hide()
            respond()

        made = action(self, text, keys, triggered, icon)
        made.setAutoRepeat(False)
        return made

    def _refresh(self) -> None:
        controller = self.controller
        preview, running = controller.preview, bool(controller.worker.title)
        for group in self.menu_actions:
            for entry in group:
                entry.setEnabled(not running)
        self._sync.setEnabled(
            not running and not self._aside and preview is not None and preview.plan.step_count > 0
        )
        has_conflicts = preview is not None and bool(preview.plan.conflicts)
        self._resolve.setEnabled(not running and has_conflicts)
        if self._resolver and self._aside is self._resolver:
            if has_conflicts:
                self._resolver.refresh()
            else:
                self._aside = None
        if self._aside is self._row_page and not (preview and preview.plan.changes):
            self._aside = None
        wide = self._aside is not None and self._aside in (self._resolver, self._row_page)
        self.header.setVisible(not wide)
        self.widened.emit(wide)
        if controller.edits != self._edits_seen and preview:
            self.notice.hide()  # it spoke of the plan as it was
        self._edits_seen = controller.edits
        self.plan_view.show_plan(preview.plan if preview else None)
        if controller.report:
            self.report_view.show_report(controller.report)
        if preview and preview.plan.changes:
            view: QWidget = self.plan_view
        else:
            view = self.report_view if controller.report else self.placeholder
            self._fill_placeholder()
        self._views.setCurrentWidget(self._aside or view)
        self._views.setEnabled(not running)
        self.plan_view.edit_actions.set_available(
            not running and self._views.currentWidget() in (self.plan_view, self._row_page)
        )
        self.header.refresh()
        self.footer.refresh()
        self.footer.setVisible(running or not self._aside)
        if self._wants_focus and not running:
            self._wants_focus = False
            (self._aside or view).setFocus()

    def _fill_placeholder(self) -> None:
        controller, show = self.controller, self.placeholder.show_message
        synced_at = controller.pair.state.synced_at
        if controller.worker.title:
            show("magnify", Tone.QUIET, f"{controller.worker.title}…")
        elif controller.preview:
            show(
                "check-circle-outline",
                Tone.GOOD,
                tr("In sync"),
                sentences(tr("There is nothing to do."), unplugging(controller)),
            )
        elif controller.pair.options.trigger is not Trigger.HAND:
            status = status_of(controller)
            away = controller.auto.standing.reason is Reason.AWAY
            remarks = [
                tr("It goes on as soon as the drive or the server is back.") if away else "",
                controller.auto.standing.trouble,
                *controller.auto.remarks(),
                unplugging(controller),
            ]
            show(
                status.icon,
                status.tone,
                status.word,
                sentences(tr("This pair syncs by itself."), *remarks),
            )
        else:
            last = tr("Last synced {when}.", when=ago_text(synced_at)) if synced_at else ""
            show(
                "folder-sync-outline",
                Tone.QUIET,
                tr("Ready to compare"),
                sentences(last, tr("Compare shows what a sync would do, and changes nothing.")),
            )

    def _after_compare(self) -> None:
        preview = self.controller.preview
        assert preview
        if self._aside is not self._resolver:
            self._aside = None
        self._wants_focus = True
        self.notice.hide()
        warnings = list(preview.notices)
        try:
            check_deletions(preview.plan)
        except MassDeleteError as alarm:
            warnings.append(str(alarm))
        question, answers = self._question_about(preview.plan)
        if warnings or question:
            self.notice.tell(Tone.WARNING, sentences(*warnings, question), *answers)

    def _question_about(self, plan: Plan) -> tuple[str, list[Answer]]:
        controller = self.controller
        if rows := plan.held_by(Cause.OLD_VERSIONS_IN_THE_WAY):
            text = tr(
                "The drive is full, and {files} would fit if old versions gave way. Those would "
                "be gone for good, the oldest first.",
                files=counted(len(rows), "{n} file", "{n} files"),
            )
            answers: list[Answer] = [(tr("Make room"), controller.make_room)]
            if not plan.options.thin_versions:
                pair = controller.pair
                wish = replace(pair, options=replace(pair.options, thin_versions=True))
                answers.append((tr("Always let older ones go"), lambda: controller.save(wish)))
            return text, answers
        if rows := plan.held_by(Cause.NOT_TAKEN_IN):
            text = tr(
                "Subvolumes and bind mounts can now be synced. So far, {names} stayed out.",
                names=listed(quoted(row.path) for row in rows[:3]) + ("…" if rows[3:] else ""),
            )
            return text, [(tr("Sync them from now on"), lambda: controller.go_ahead(rows))]
        return "", []

    def _verify(self) -> None:
        def conclude() -> None:
            preview = self.controller.preview
            if preview and (found := damaged(preview.plan)):
                text = tr(
                    "{files} may be damaged. Nothing is repaired until you sync.",
                    files=counted(len(found), "{n} file", "{n} files"),
                )
                self.notice.tell(
                    Tone.DANGER,
                    text,
                    (tr("Repair from the sound side"), self.plan_view.choose_repairs),
                )
            else:
                self.notice.tell(
                    Tone.GOOD, tr("Every file that could be read was checked. No damage was found.")
                )

        self.controller.compare(verify=True, then=conclude)

    def _after_run(self) -> None:
        report = self.controller.report
        assert report
        self._aside, self._wants_focus = None, True
        self.notice.hide()
        if report.result.stopped:
            self.notice.complain(report.result.stopped)
        elif report.result.notices:
            self.notice.tell(Tone.WARNING, " ".join(report.result.notices))

    def _complain(self, error: GuisyncError) -> None:
        controller = self.controller
        answers: list[Answer] = []
        if isinstance(error, MassDeleteError):
            answers = [
                (tr("Delete them and sync"), lambda: controller.sync(allow_mass_delete=True))
            ]
        elif isinstance(error, ChangedMeanwhileError) or (
            isinstance(error, StoppedError) and not self._aside
        ):
            answers = [(tr("Compare again"), controller.compare)]
        if isinstance(error, DifferentFolderError):
            answers.append((tr("Pair afresh"), lambda: controller.compare(afresh=True)))
        self.notice.tell(
            Tone.WARNING if isinstance(error, EditRefusedError) else Tone.DANGER,
            str(error),
            *answers,
        )

    def _open_aside(self, view: QWidget) -> None:
        self._aside = view
        self._refresh()

    def _close_aside(self) -> None:
        self._aside, self._wants_focus = None, True
        self.notice.hide()
        self._refresh()

    @cached_property
    def settings(self) -> SettingsPage:
        self._views.addWidget(page := SettingsPage(self.controller))
        page.closed.connect(self._close_aside)
        page.removal_wanted.connect(self._confirm_removal)
        return page

    @cached_property
    def history(self) -> HistoryPage:
        self._views.addWidget(page := HistoryPage(self.controller))
        page.closed.connect(self._close_aside)
        page.question.connect(lambda text, answer: self.notice.tell(Tone.WARNING, text, answer))
        return page

    @property
    def resolver(self) -> ResolverPage:
        if self._resolver is None:
            from guisync.ui.resolver.page import ResolverPage  # slow to import

            self._resolver = ResolverPage(self.controller)
            self._resolver.closed.connect(self._close_aside)
            self._resolver.finished.connect(self._after_resolving)
            self._views.addWidget(self._resolver)
        return self._resolver

    @property
    def row_page(self) -> RowPage:
        if self._row_page is None:
            from guisync.ui.looking.row_page import RowPage  # slow to import

            self._row_page = RowPage(self.controller, self.plan_view)
            self._row_page.closed.connect(self._close_aside)
            self._views.addWidget(self._row_page)
        return self._row_page

    def _open_row(self) -> None:
        self._wants_focus = True
        self._open_aside(self.row_page)

    def _open_resolver(self, at: Conflict | None = None) -> None:
        self.resolver.start(at)
        self._open_aside(self.resolver)

    def _after_resolving(self) -> None:
        self._close_aside()
        self.notice.tell(Tone.GOOD, tr("Every conflict has a choice. Sync carries them out."))

    def _open_settings(self) -> None:
        self._open_aside(self.settings)
        self.settings.load()

    def _open_history(self) -> None:
        self._open_aside(self.history)
        self.history.load()

    @property
    def under_review(self) -> bool:
        """Whether the user has a plan before them that an automatic run would upset."""
        preview = self.controller.preview
        return self._aside is not None or (preview is not None and preview.plan.step_count > 0)

    def _ask_about(self, proposal: Proposal) -> None:
        answers = ((tr("Accept"), proposal.accepted), (tr("Keep my settings"), proposal.declined))
        self.notice.tell(
            Tone.WARNING,
            proposal.text,
            *((text, partial(self.controller.adopt, pair)) for text, pair in answers),
        )

    def _confirm_removal(self) -> None:
        text = tr(
            "Remove {name} from the list? The files in both folders stay as they are.",
            name=quoted(self.controller.pair.name),
        )
        self.notice.tell(
            Tone.WARNING, text, (tr("Remove"), self.controller.remove), (tr("Keep"), lambda: None)
        )

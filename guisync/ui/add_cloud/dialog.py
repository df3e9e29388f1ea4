"""From the choice of a provider to a remote that has been seen to work."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QDialog, QListWidget, QListWidgetItem, QWidget

from guisync.facade import clouds
from guisync.model.providers import Provider, Question
from guisync.ui import theme
from guisync.ui.add_cloud.editors import Editor, editor_for, set_value, value_of
from guisync.ui.add_cloud.first_pages import FIRST_PAGES, FirstPage, label_of, page_of
from guisync.ui.add_cloud.form import ProviderForm
from guisync.ui.notice import Notice
from guisync.ui.theme import Tone
from guisync.ui.widgets import STRETCH, Label, button, clear_layout, column, row, search_field
from guisync.ui.worker import Worker
from guisync.words.errors import CancelledError, GuisyncError, UnreachableError
from guisync.words.language import tr


class AddCloudDialog(QDialog):
    added = Signal(str)
    _sign_in_wanted = Signal(str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Add a cloud"))
        self.resize(580, 500)
        self._worker, self.notice = Worker(self), Notice()
        self._title, self._sentence = Label(role="title", wrap=True), Label(role="quiet", wrap=True)
        self.search, self.list = search_field(tr("Search all providers")), QListWidget()
        self.list.setAccessibleName(tr("Providers"))
        self.list.setIconSize(QSize(24, 28))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._choice, self._asking = QWidget(), QWidget()
        self._choice.setLayout(column(self.search, self.list))
        self._question_area = column()
        self._asking.setLayout(column(self._question_area, STRETCH))
        self._pages = column(self._choice, self._asking)
        self._back, self._next = (
            button(tr("Back"), self._go_back),
            button("", self._go_on, role="primary"),
        )
        self._next.setDefault(True)
        self._status = Label(role="quiet")
        self.setLayout(
            column(
                column(self._title, self._sentence, spacing=4),
                self._pages,
                self.notice,
                row(
                    self._back, self._status, STRETCH, button(tr("Cancel"), self.reject), self._next
                ),
                margin=16,
                spacing=12,
                grow=self._pages,
            )
        )
        self._offers: list[tuple[FirstPage, Provider]] = []
        self._taken: list[str] = []
        self.form: ProviderForm | None = None
        self.answer: Editor | None = None
        # While it is in rclone's config, and not yet known to work.
        self._remote: clouds.NewRemote | None = None
        self._given_up: list[clouds.NewRemote] = []
        self._is_closing = False
        self.search.textChanged.connect(self._filter)
        self.list.itemDoubleClicked.connect(self._go_on)
        self.list.currentRowChanged.connect(self._refresh)
        self._sign_in_wanted.connect(self._sign_in)
        self._worker.changed.connect(self._refresh)
        self._worker.failed.connect(self._fail)
        self._show(self._choice)
        self._worker.submit(lambda _: (clouds.providers(), clouds.remote_names()), self._offer)

    def _offer(self, found: tuple[list[Provider], list[str]]) -> None:
        providers, self._taken = {provider.name: provider for provider in found[0]}, found[1]
        plain = [page for page in FIRST_PAGES if page.provider in providers]
        covered = {page.provider for page in plain}
        others = [page_of(provider) for name, provider in providers.items() if name not in covered]
        others.sort(key=lambda page: page.title.casefold())
        self._offers = [(page, providers[page.provider]) for page in (*plain, *others)]
        for page, _ in self._offers:
            tone = Tone.RENAME if page in plain else Tone.QUIET
            QListWidgetItem(theme.icon(page.icon, tone), page.title, self.list)
        self._filter()

    def _filter(self) -> None:
        """S3's description names all the services that work like it."""
        wish = self.search.text().strip().casefold()
        starts = [page.title.casefold().startswith(wish) for page, _ in self._offers]
        fits = [
            wish in f"{page.title} {provider.name} {provider.description}".casefold()
            for page, provider in self._offers
        ]
        for number, it_fits in enumerate(fits):
            self.list.setRowHidden(number, not it_fits)
        best = starts if any(starts) else fits
        self.list.setCurrentRow(best.index(True) if any(best) else -1)

    def _show(self, page: QWidget) -> None:
        for each in (self._choice, self._asking, self.form):
            if each:
                each.setVisible(each is page)
        self._page, form = page, None if page is self._choice else self.form
        self._title.setText(form.page.title if form else tr("Where are your files?"))
        sentence = (
            form.page.sentence
            if form
            else tr("Passwords and keys are kept by rclone, on this computer.")
        )
        self._sentence.setText(sentence)
        self._sentence.setVisible(bool(sentence) and page is not self._asking)
        signs_in = form and form.provider.signs_in
        self._next.setText(
            tr("Next") if page is not form else tr("Sign in…") if signs_in else tr("Connect")
        )
        self._back.setVisible(form is not None)
        self._refresh()
        if page is self._choice:
            self.search.setFocus()
        elif form and page is form:
            form.focus_first_field()

    def _refresh(self) -> None:
        if self._given_up and not self._worker.busy:  # a cancelled job would take this one along
            remote = self._given_up.pop()
            self._worker.submit(lambda _: remote.discard(), lambda _: None)
        busy = self._worker.busy
        self._status.setText(tr("Connecting…") if busy and self._remote else "")
        self._next.setEnabled(not busy and self.list.currentRow() >= 0)
        if self._is_closing and not busy:
            super().reject()

    def _go_on(self) -> None:
        self.notice.hide()
        if self._page is self._choice:
            self._open_form(*self._offers[self.list.currentRow()])
        elif self._page is self.form and self.form:
            self._begin(self.form)
        elif (remote := self._remote) and self.answer:
            text = value_of(self.answer)
            self._step(remote, lambda: remote.answer(text))

    def _go_back(self) -> None:
        was_at_work = self._page is self._asking or (self._worker.busy and self._remote)
        self.notice.hide()
        self._discard()
        self._show(self.form if self.form and was_at_work else self._choice)

    def _open_form(self, page: FirstPage, provider: Provider) -> None:
        if self.form:
            self.form.deleteLater()
        self.form = ProviderForm(page, provider, self._taken)
        self._pages.addWidget(self.form)
        self._show(self.form)

    def _begin(self, form: ProviderForm) -> None:
        try:
            values = form.values()
        except GuisyncError as error:
            self.notice.complain(error)
            return
        self._discard()
        name, sign_in = form.name.text().strip(), self._sign_in_wanted.emit
        self._remote = remote = clouds.NewRemote(name, form.provider.name, values, sign_in)
        self._step(remote, remote.begin)

    def _step(self, remote: clouds.NewRemote, step: Callable[[], Question | None]) -> None:
        def work(_: object) -> Question | None:
            question = step()
            if question is None:
                remote.try_it()
            if remote is not self._remote:
                raise CancelledError
            return question

        self._worker.submit(
            work, lambda question: self._ask(question) if question else self._keep()
        )

    def _ask(self, question: Question) -> None:
        setting = question.setting
        self.notice.hide()
        clear_layout(self._question_area)
        label = tr("Yes") if setting.is_switch else label_of(setting.name)
        self.answer = editor_for(setting, label)
        set_value(self.answer, setting.default)
        self._question_area.addWidget(Label(setting.help.strip(), wrap=True))
        self._question_area.addWidget(self.answer)
        self._show(self._asking)
        self.answer.setFocus()
        if question.complaint:
            self.notice.tell(Tone.WARNING, question.complaint)

    def _sign_in(self, address: str) -> None:
        def copy() -> None:
            QApplication.clipboard().setText(address)
            self.notice.show()

        QDesktopServices.openUrl(QUrl(address))
        text = tr(
            "Sign in with your browser, and come back. If none opens, paste the link into one."
        )
        self.notice.tell(Tone.RENAME, text, (tr("Copy the link"), copy))

    def _fail(self, error: GuisyncError) -> None:
        if self.form:
            self._show(self.form)
        # Its top may be closed to this user, while a folder in it is open.
        answers = (
            [(tr("Keep it anyway"), self._keep)] if isinstance(error, UnreachableError) else []
        )
        self.notice.complain(error, *answers)

    def _keep(self) -> None:
        if remote := self._remote:
            self._remote = None
            self.accept()
            self.added.emit(remote.name)

    def _discard(self) -> None:
        remote, self._remote = self._remote, None
        self._worker.cancel()
        if remote:
            self._given_up.append(remote)
        self._refresh()

    def reject(self) -> None:
        """It closes once what it has begun is out of rclone's config again."""
        self._discard()
        self._is_closing = True
        self._refresh()

"""The page that invites two folders."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from guisync.facade.engine import Engine, Monitor
from guisync.model.files import Side
from guisync.model.location import Location, locations_of
from guisync.model.pair import Pair
from guisync.ui.notice import Notice
from guisync.ui.pair_setup.basics import Basics
from guisync.ui.pair_setup.remote_dialog import offer_sftp
from guisync.ui.theme import Tone
from guisync.ui.widgets import STRETCH, Label, button, column, row
from guisync.ui.worker import Worker
from guisync.words.errors import FolderAwayError, GuisyncError, NoGuisyncThereError
from guisync.words.language import tr
from guisync.words.wording import quoted

_BLANK = Pair("", locations_of("", ""))


class NewPairPage(QWidget):
    created = Signal(Pair)
    cancelled = Signal()
    import_wanted = Signal()

    def __init__(self, home: Engine) -> None:
        super().__init__()
        self._home, self._pair = home, _BLANK
        self._worker = Worker(self)
        self._title, self.basics, self.notice = Label(role="title"), Basics(home), Notice()
        invitation = Label(
            tr(
                "Choose two folders to keep in step. You will see what is going to happen "
                "before anything is changed."
            ),
            "quiet",
            wrap=True,
        )
        self._cancel = button(tr("Cancel"), self.cancelled.emit)
        self._create = button(tr("Pair and compare"), self._submit, role="primary")
        form = QWidget(maximumWidth=110 * self.fontMetrics().horizontalAdvance("x"))
        heading = column(self._title, invitation, spacing=4)
        buttons = row(
            button(tr("Import from FreeFileSync or Unison…"), self.import_wanted.emit),
            STRETCH,
            self._cancel,
            self._create,
        )
        form.setLayout(
            column(STRETCH, heading, self.basics, self.notice, buttons, STRETCH, spacing=20)
        )
        self.setLayout(row(form, margin=16))
        self.basics.changed.connect(self._refresh)
        self.basics.changed.connect(self.notice.hide)  # it spoke of other folders
        for field in (self.basics.name, *(picker.field for picker in self.basics.pickers)):
            field.returnPressed.connect(self._create.click)
        self._worker.changed.connect(self._refresh)
        self._worker.failed.connect(self._fail)

    def start(self, *, first: bool, offer: Pair | None = None) -> None:
        """An `offer` from a drive lacks only the folder on this computer."""
        pair = offer or _BLANK
        self._pair = replace(pair, options=replace(pair.options, times=True))
        title = (
            tr("Pair with {name}", name=quoted(offer.name))
            if offer
            else tr("Welcome to guisync")
            if first
            else tr("Add a pair")
        )
        self._title.setText(title)
        self._cancel.setVisible(not first)
        self.notice.hide()
        self.basics.load(self._pair)
        next(p for p in self.basics.pickers if not p.path).choose_button.setFocus()

    def _refresh(self) -> None:
        self._create.setEnabled(self.basics.complete and not self._worker.busy)

    def _fail(self, error: GuisyncError) -> None:
        if isinstance(error, NoGuisyncThereError):
            offer_sftp(self.notice, error, lambda: self._use_sftp(error.instead))
        else:
            self.notice.complain(error)

    def _use_sftp(self, location: str) -> None:
        for picker in self.basics.pickers:
            there = Location.of(picker.path)
            if there.is_remote and there.normalised() == f"ssh{location.removeprefix('sftp')}":
                picker.set_path(location)
        self._submit()

    def _submit(self, *, create: bool = False) -> None:
        wish, home = self.basics.wish(self._pair), self._home

        def save(_: Monitor) -> Pair | Location:
            pair = home.completed(wish)
            home.check_pairable(pair)
            if create:
                home.create(pair.locations[Side.B])
            try:
                home.check_present(pair)
            except FolderAwayError:
                first, second = pair.locations
                if not home.can_create(second):
                    raise
                home.check_present(replace(pair, locations=(first, first)))
                return second
            return home.save(pair)

        self._worker.submit(save, self._go_on)

    def _go_on(self, outcome: Pair | Location) -> None:
        if isinstance(outcome, Pair):
            self.created.emit(outcome)
        else:
            text = tr("There is no folder {path} yet.", path=quoted(outcome))
            answer = (tr("Make it and compare"), lambda: self._submit(create=True))
            self.notice.tell(Tone.RENAME, text, answer)
            self.notice.focus_first_answer()

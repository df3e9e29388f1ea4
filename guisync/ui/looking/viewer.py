"""The resolver's viewers, for reading only."""

from PySide6.QtWidgets import QWidget

from guisync.facade.engine import Versions
from guisync.ui.resolver.documents.view import DocumentView
from guisync.ui.resolver.text.diff_view import DiffView
from guisync.ui.theme import Tone
from guisync.ui.widgets import Label, Placeholder, clear_layout, column


class Viewer(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.note, self._area = Label(role="quiet", wrap=True), column()
        self.body: QWidget | None = None
        self.setLayout(column(self.note, self._area, grow=self._area))

    def show_message(self, icon: str, text: str) -> None:
        message = Placeholder()
        message.show_message(icon, Tone.QUIET, "", text)
        self._set_body(message, "")

    def show_versions(
        self, versions: Versions, name: str, labels: tuple[str, str], present: tuple[bool, bool]
    ) -> None:
        if versions.diff:
            self._set_body(DiffView(versions.diff, name, labels), versions.note)
        elif versions.findings:
            own = [label for label, is_there in zip(labels, present, strict=True) if is_there]
            self._set_body(DocumentView(versions.findings, own, {}), versions.note)
        else:
            self.show_message("file-question-outline", versions.note)

    def _set_body(self, body: QWidget, note: str) -> None:
        clear_layout(self._area)
        self._area.addWidget(body)
        self.body = body
        self.note.setText(note)
        self.note.setVisible(bool(note))

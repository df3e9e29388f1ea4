"""An old version beside today's file."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from guisync.facade.engine import Versions
from guisync.model.files import OldVersion
from guisync.ui.locale import date_text
from guisync.ui.looking.viewer import Viewer
from guisync.ui.widgets import STRETCH, ElidedLabel, button, column, row
from guisync.words.language import tr
from guisync.words.wording import printable


class OldVersionDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        version: OldVersion,
        found: tuple[Versions, bool],
        restore: Callable[[], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("An old version"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(parent.window().size() * 0.9)
        versions, is_there_today = found
        then = tr("Until {when}", when=date_text(version.replaced))
        today = tr("Today") if is_there_today else tr("Today there is no such file")
        self.viewer = Viewer()
        self.viewer.show_versions(versions, version.path, (then, today), (True, is_there_today))
        close = button(tr("Close"), self.reject)
        close.setDefault(True)
        buttons = row(STRETCH, button(tr("Restore the old one"), self.accept, "restore"), close)
        path, former = printable(version.path), printable(version.former_path)
        title = ElidedLabel(
            path if path == former else tr("{path} (formerly {former})", path=path, former=former),
            "strong",
        )
        self.setLayout(column(title, self.viewer, buttons, margin=14, grow=self.viewer))
        self.accepted.connect(restore)

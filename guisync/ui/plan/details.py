"""The selected row: why, both sides, and what can be done with it."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from guisync.facade.plans import Change, Plan, explain, overview, suggestions
from guisync.model.files import SIDES, Kind, Node, Side
from guisync.model.paths import common_folder
from guisync.ui.locale import date_text
from guisync.ui.looking.thumbnails import Thumbnails, ThumbnailView
from guisync.ui.plan import cells
from guisync.ui.widgets import STRETCH, ElidedLabel, Label, column, even_row, row
from guisync.words.language import counted, tr
from guisync.words.wording import printable, quoted, size_text

_HINT = tr(
    "Select a row to see both sides, or double-click it to look inside. To make a match, drag a "
    "new file onto one that vanished. What Sync deletes or replaces is kept under History."
)


class SideFacts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.name, self.facts, self.fate = (
            ElidedLabel(role="strong"),
            ElidedLabel(role="quiet"),
            ElidedLabel(),
        )
        self.setLayout(column(self.name, self.facts, self.fate, spacing=1))

    def show_side(self, plan: Plan | None, change: Change | None, side: Side) -> None:
        texts = ("", "", "")
        if plan and change:
            node, label = change.nodes[side], printable(plan.labels[side])
            name = f"{label}: {printable(node.path)}" if node else label
            # What cannot be looked into is matched with nothing, whatever the other side has.
            unknown = any(other and other.kind.opaque for other in change.nodes)
            texts = (
                name,
                facts_about(node) if node else "" if unknown else tr("Not here"),
                cells.fate(plan, change, side),
            )
        for line, text in zip((self.name, self.facts, self.fate), texts, strict=True):
            line.setText(text)


def facts_about(node: Node) -> str:
    if node.kind.opaque:
        return tr("Cannot be synced")
    if node.kind is Kind.FOLDER:
        files, size = node.extent()
        return tr(
            "Folder · {files} · {size}",
            files=counted(files, "{n} file", "{n} files"),
            size=size_text(size),
        )
    what = tr("Link") if node.kind is Kind.LINK else size_text(node.stat.size)
    return tr("{what} · edited {when}", what=what, when=date_text(node.stat.mtime / 1000000000.0))


class Details(QFrame):
    def __init__(
        self, actions: list[QAction], history: list[QAction], thumbnails: Thumbnails
    ) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.reason = Label(wrap=True)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignTop)
        # A fixed height, so that the rows above do not jump as the selection moves.
        self.reason.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.sides = (SideFacts(), SideFacts())
        self._buttons = [_button(a, Qt.ToolButtonStyle.ToolButtonTextBesideIcon) for a in actions]
        always = [_button(action, Qt.ToolButtonStyle.ToolButtonIconOnly) for action in history]
        tools = QWidget(minimumWidth=1)
        tools.setLayout(row(*self._buttons, STRETCH, *always, spacing=4))
        # As high as the lines beside them, so that the card keeps its height.
        height = 5 * self.fontMetrics().lineSpacing() + 10
        self.pictures = [ThumbnailView(thumbnails, QSize(height * 4 // 3, height)) for _ in SIDES]
        texts = column(self.reason, even_row(*self.sides, spacing=16), spacing=6)
        top = row(self.pictures[Side.A], texts, self.pictures[Side.B], spacing=12, grow=texts)
        self.setLayout(column(top, tools, margin=10, spacing=6))

    def show_rows(
        self, plan: Plan | None, chosen: list[Change], suggestion: suggestions.Suggestion | None
    ) -> None:
        single = chosen[0] if len(chosen) == 1 else None
        by_side = [single, single]
        if plan and suggestion:
            self.reason.setText(suggestion.question())
            by_side[suggestion.side.other] = plan.row_of(suggestion.side.other, suggestion.old)
        elif plan and single:
            self.reason.setText(explain(plan, single).full)
        elif plan and chosen:
            self.reason.setText(_about_several(plan, chosen))
        else:
            self.reason.setText(_HINT)
        for side, shown in zip(SIDES, by_side, strict=True):
            self.sides[side].show_side(plan, shown, side)
            self.pictures[side].show_file(side, shown.nodes[side] if shown else None)
        for tool in self._buttons:
            tool.setVisible(bool(tool.defaultAction().property("offered")))


def _about_several(plan: Plan, chosen: list[Change]) -> str:
    what = overview.effects_text(plan.effects_of(plan.outermost(chosen)))
    if not what:
        return ""
    if folder := common_folder(list({row.folders[Side.A] for row in chosen})):
        return tr("Selected in {folder}: {what}.", folder=quoted(folder), what=what)
    return tr("Selected: {what}.", what=what)


def _button(action: QAction, style: Qt.ToolButtonStyle) -> QToolButton:
    made = QToolButton(toolButtonStyle=style)
    made.setDefaultAction(action)
    return made

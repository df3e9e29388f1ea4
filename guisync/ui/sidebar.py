"""The list of pairs, each with its status."""

from PySide6.QtCore import QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QFont, QPainter, QPalette
from PySide6.QtWidgets import (
    QFrame,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from guisync.ui import theme
from guisync.ui.pair_page.controller import PairController
from guisync.ui.pair_page.status import status_of
from guisync.ui.table import Index
from guisync.ui.theme import Tone
from guisync.ui.widgets import Label, button, column, tooltip
from guisync.words.language import tr
from guisync.words.wording import printable

_CONTROLLER = Qt.ItemDataRole.UserRole


class _Delegate(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(100, 2 * option.fontMetrics.height() + 18)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        controller: PairController = index.data(_CONTROLLER)
        status, area = status_of(controller), option.rect.adjusted(0, 2, 0, -2)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if option.state & QStyle.StateFlag.State_Selected:
            focused = option.state & QStyle.StateFlag.State_HasFocus
            painter.setPen(theme.colour(Tone.RENAME, 200 if focused else 0))
            painter.setBrush(theme.colour(Tone.RENAME, 45))
            painter.drawRoundedRect(area.adjusted(1, 0, -1, 0), 6, 6)
        theme.icon(status.icon, status.tone).paint(
            painter, QRect(area.x() + 8, area.center().y() - 10, 20, 20)
        )
        line = QRect(area.x() + 36, area.y() + 7, area.width() - 40, option.fontMetrics.height())
        bold = QFont(option.font)
        bold.setWeight(QFont.Weight.DemiBold)
        for text, font, pen in (
            (printable(controller.pair.name), bold, option.palette.color(QPalette.ColorRole.Text)),
            (status.word, option.font, theme.colour(Tone.QUIET)),
        ):
            painter.setFont(font)
            painter.setPen(pen)
            shown = painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, line.width()
            )
            painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, shown)
            line.translate(0, line.height())
        painter.restore()


class Sidebar(QFrame):
    chosen = Signal(PairController)
    add_wanted = Signal()
    all_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "sidebar")
        self.setFixedWidth(29 * self.fontMetrics().horizontalAdvance("x"))
        self.list = QListWidget()
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setAccessibleName(tr("Pairs"))
        self.list.setItemDelegate(_Delegate(self))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.itemSelectionChanged.connect(self._announce)
        self._heading = Label(tr("Pairs"), "quiet")
        self._heading.setIndent(8)
        self._all = button(tr("All pairs"), self.all_wanted.emit, "view-dashboard-outline")
        add = button(tr("&Add pair"), self.add_wanted.emit, "plus")
        self.setLayout(column(self._heading, self._all, self.list, add, margin=8))
        clock = QTimer(self, interval=30_000)  # for "2 min ago"
        clock.timeout.connect(self.refresh)
        clock.start()

    def _items(self) -> list[QListWidgetItem]:
        return [self.list.item(number) for number in range(self.list.count())]

    def _announce(self) -> None:
        for item in self.list.selectedItems():
            self.chosen.emit(item.data(_CONTROLLER))

    def add(self, controller: PairController) -> None:
        item = QListWidgetItem()
        item.setData(_CONTROLLER, controller)
        self.list.addItem(item)
        controller.changed.connect(self.refresh)
        self.refresh()

    def remove(self, controller: PairController) -> None:
        for item in self._items():
            if item.data(_CONTROLLER) is controller:
                self.list.takeItem(self.list.row(item))
        self.refresh()

    def select(self, controller: PairController | None) -> None:
        self.list.clearSelection()
        for item in self._items():
            if item.data(_CONTROLLER) is controller:
                self.list.setCurrentItem(item)

    def refresh(self) -> None:
        self._heading.setVisible(self.list.count() < 2)
        self._all.setVisible(self.list.count() >= 2)
        for item in self._items():
            controller: PairController = item.data(_CONTROLLER)
            # Not painted as it stands, but read out by screen readers.
            item.setText(f"{printable(controller.pair.name)}, {status_of(controller).word}")
            item.setToolTip(tooltip("\n".join(map(printable, controller.pair.locations))))
        self.list.viewport().update()

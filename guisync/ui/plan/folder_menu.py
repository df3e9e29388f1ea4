"""The folders in which a plan does something, with counts and bars, to narrow the rows to one."""

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QFrame,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from guisync.facade.plans import Plan, overview
from guisync.model.paths import in_natural_order
from guisync.ui import theme
from guisync.ui.table import Index
from guisync.ui.theme import Tone
from guisync.ui.widgets import column
from guisync.words.language import number_text, tr
from guisync.words.wording import printable, size_text

_SHARE = Qt.ItemDataRole.UserRole
_NAME, _ROWS, _SIZE = range(3)


class _Bars(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        bar = option.rect.adjusted(2, 3, -2, -3)
        bar.setWidth(round(bar.width() * index.data(_SHARE)))
        painter.fillRect(bar, theme.colour(Tone.RENAME, 70))


class _Item(QTreeWidgetItem):
    def __init__(self, total: overview.FolderTotal, top: overview.FolderTotal) -> None:
        name = printable(total.path.rpartition("/")[2]) or tr("All folders")
        size = size_text(total.bytes_to_copy) if total.bytes_to_copy else ""
        super().__init__([name, number_text(total.rows), size])
        self.total = total
        self.setIcon(_NAME, theme.icon("folder-outline", Tone.QUIET))
        self.setData(_ROWS, _SHARE, total.rows / max(1, top.rows))
        self.setData(_SIZE, _SHARE, total.bytes_to_copy / max(1, top.bytes_to_copy))
        for number in (_ROWS, _SIZE):
            self.setTextAlignment(
                number, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            )
        if total.inside:
            self.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)


class FolderMenu(QFrame):
    chosen = Signal(object)  # a path, which Qt's own strings cannot always hold

    def __init__(self, under: QWidget, plan: Plan) -> None:
        super().__init__(under, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._top, self.tree = overview.folder_totals(plan), QTreeWidget()
        self.tree.setAccessibleName(tr("Folders with changes"))
        self.tree.setHeaderLabels([tr("Folder"), tr("Changes"), tr("To copy")])
        self.tree.setUniformRowHeights(True)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        for number in (_ROWS, _SIZE):
            self.tree.setItemDelegateForColumn(number, _Bars(self))
        self.tree.itemExpanded.connect(self._fill)
        self.tree.itemClicked.connect(self._choose)
        self.tree.itemActivated.connect(self._choose)
        self.tree.addTopLevelItem(item := _Item(self._top, self._top))
        self.tree.setCurrentItem(item)
        item.setExpanded(True)
        self.setLayout(column(self.tree))
        unit = self.fontMetrics().height()
        self.resize(30 * unit, 22 * unit)
        self.move(under.mapToGlobal(QPoint(under.width() - self.width(), under.height())))
        self.tree.setFocus()

    def _fill(self, item: _Item) -> None:
        if not item.childCount():
            inside = sorted(item.total.inside, key=lambda t: in_natural_order(t.path.casefold()))
            item.addChildren([_Item(total, self._top) for total in inside])
            if len(inside) == 1 and (only := item.child(0)):
                only.setExpanded(True)

    def _choose(self, item: _Item) -> None:
        self.chosen.emit(item.total.path)
        self.close()

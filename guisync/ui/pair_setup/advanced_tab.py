"""A pair's settings for conflicts, comparing, units and old versions."""

from dataclasses import replace

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QPlainTextEdit,
    QSizePolicy,
    QSpinBox,
    QWidget,
)

from guisync.model.options import CompareBy, Options, Policy
from guisync.model.pair import Pair
from guisync.ui.widgets import STRETCH, Label, row
from guisync.words.language import tr
from guisync.words.wording import printable

_GB = 10**9
_POLICIES = {
    Policy.ASK: tr("Ask me, and touch neither side"),
    Policy.A: tr("{a} wins"),
    Policy.B: tr("{b} wins"),
    Policy.NEWER: tr("The newer file wins"),
    Policy.OLDER: tr("The older file wins"),
    Policy.LARGER: tr("The larger file wins"),
    Policy.SMALLER: tr("The smaller file wins"),
    Policy.KEEP_BOTH: tr("Keep both"),
}
_COMPARISONS = {
    CompareBy.QUICK: tr("Size and date, and content where in doubt"),
    CompareBy.SIZE: tr("Size alone (misses edits that keep the size)"),
    CompareBy.CONTENT: tr("Content (reads every file, every time)"),
}


class AdvancedTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.policy, self.comparison = QComboBox(), QComboBox()
        self.keep_loser = QCheckBox(
            tr("Keep the version that loses beside the winner, under a tagged name")
        )
        self.merge_text = QCheckBox(
            tr("First merge text files whose edits do not overlap, without asking")
        )
        self.merge_documents = QCheckBox(
            tr("First merge workbooks, tables, letters and JSON, if nothing is left to decide")
        )
        self.times = QCheckBox(tr("Pass on a corrected date, though the content is the same"))
        self.thin = QCheckBox(tr("Thin them out, and let the oldest give way when the drive fills"))
        self.units = QPlainTextEdit(
            tabChangesFocus=True, placeholderText=tr("One pattern to a line, for instance *.lrdata")
        )
        self.units.setFixedHeight(4 * self.fontMetrics().lineSpacing())
        self.units.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.days = QSpinBox(minimum=1, maximum=36500, suffix=tr(" days"))
        self.size_limit = QSpinBox(minimum=1, maximum=1_000_000, suffix=tr(" GB"))
        self.days.setAccessibleName(tr("Days to keep old versions"))
        self.size_limit.setAccessibleName(tr("Space for old versions"))
        self.comparison.addItems(list(_COMPARISONS.values()))
        form = QFormLayout(self)
        form.setContentsMargins(12, 16, 12, 12)
        form.setVerticalSpacing(12)
        form.addRow(tr("In a conflict"), self.policy)
        form.addRow("", self.keep_loser)
        form.addRow("", self.merge_text)
        form.addRow("", self.merge_documents)
        form.addRow(tr("Compare by"), self.comparison)
        form.addRow("", self.times)
        form.addRow(tr("Folders to sync whole"), self.units)
        known = tr("Repositories, databases, packages and photo libraries are synced whole anyway.")
        form.addRow("", Label(known, "quiet"))
        form.addRow(
            tr("Keep old versions for"),
            row(
                self.days,
                Label(tr("and up to")),
                self.size_limit,
                Label(tr("in each folder")),
                STRETCH,
            ),
        )
        form.addRow("", self.thin)
        spared = tr("Those of the latest run go only if you agree.")
        form.addRow("", Label(spared, "quiet"))

    def load(self, pair: Pair) -> None:
        options, (a, b) = pair.options, map(printable, pair.labels)
        self.policy.clear()
        self.policy.addItems([text.format(a=a, b=b) for text in _POLICIES.values()])
        self.policy.setCurrentIndex(list(_POLICIES).index(options.on_conflict))
        self.comparison.setCurrentIndex(list(_COMPARISONS).index(options.compare))
        self.keep_loser.setChecked(options.keep_loser)
        self.merge_text.setChecked(options.merge_text)
        self.merge_documents.setChecked(options.merge_documents)
        self.times.setChecked(options.times)
        self.thin.setChecked(options.thin_versions)
        self.units.setPlainText("\n".join(options.units))
        self.days.setValue(options.keep_days)
        self.size_limit.setValue(options.keep_bytes // _GB)

    def applied_to(self, options: Options) -> Options:
        return replace(
            options,
            on_conflict=list(_POLICIES)[self.policy.currentIndex()],
            compare=list(_COMPARISONS)[self.comparison.currentIndex()],
            keep_loser=self.keep_loser.isChecked(),
            merge_text=self.merge_text.isChecked(),
            merge_documents=self.merge_documents.isChecked(),
            times=self.times.isChecked(),
            thin_versions=self.thin.isChecked(),
            units=tuple(filter(str.strip, self.units.document().toRawText().split("\u2029"))),
            keep_days=self.days.value(),
            keep_bytes=self.size_limit.value() * _GB,
        )

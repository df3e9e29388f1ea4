"""A provider's form: the few fields that matter, and on request all that rclone has."""

import re

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from guisync.model.providers import VENDOR, Provider, Setting, applies_to
from guisync.ui.add_cloud.editors import Editor, editor_for, set_value, value_of
from guisync.ui.add_cloud.first_pages import FIRST_PAGES, Field, FirstPage, Values, label_of
from guisync.ui.widgets import STRETCH, Label, column
from guisync.words.errors import BadInputError
from guisync.words.language import tr
from guisync.words.wording import quoted


class ProviderForm(QWidget):
    def __init__(self, page: FirstPage, provider: Provider, taken: list[str]) -> None:
        """`taken` are the names that other remotes have."""
        super().__init__()
        self.page, self.provider = page, provider
        self.name = QLineEdit(_free_name(page, taken), maxLength=60)
        self.name.setAccessibleName(tr("Name"))
        self._more = QCheckBox(tr("Show all settings"))
        self._more.toggled.connect(self._lay_out)
        self._area = QScrollArea(widgetResizable=True)
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self.editors: dict[str, Editor] = {}
        self._shown: dict[str, Setting] = {}
        # Also of the fields that are not shown at the moment.
        self._values: Values = {}
        self.setLayout(column(self._area, self._more, grow=self._area))
        self._lay_out()

    def _lay_out(self) -> None:
        self._values |= {name: value_of(editor) for name, editor in self.editors.items()}
        vendors = (
            s.examples[0].value for s in self.provider.settings if s.name == VENDOR and s.examples
        )
        vendor = self._values.get(VENDOR) or next(vendors, "")
        self._shown = {s.name: s for s in self.provider.settings if applies_to(s.vendors, vendor)}
        fields = {field.setting: field for field in self.page.fields}
        plain = set(fields) if self.page in FIRST_PAGES else set()
        if self._more.isChecked():
            fields |= {n: Field(n, label_of(n)) for n in self._shown if n not in fields}
        rows, self.editors = QFormLayout(verticalSpacing=10), {}
        rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, label, hint, _ in fields.values():
            if setting := self._shown.get(name):
                self.editors[name] = editor = editor_for(setting, label, vendor, hint)
                if name in self._values:
                    set_value(editor, self._values[name])
                help_text = "" if name in plain else setting.help.partition("\n")[0]
                cell = column(editor, spacing=2)
                if help_text:
                    cell.addWidget(Label(help_text, "quiet", wrap=True))
                rows.addRow(Label("" if setting.is_switch else label), cell)
        rows.insertRow(len(self.page.fields), Label(tr("Call it")), self.name)
        if isinstance(choice := self.editors.get(VENDOR), QComboBox):
            choice.activated.connect(self._change_vendor)
        if former := self._area.takeWidget():
            former.deleteLater()
        content = QWidget()
        content.setLayout(column(rows, STRETCH, margin=2))
        self._area.setWidget(content)
        order = [*self.editors.values()]
        order.insert(len(self.page.fields), self.name)
        for before, after in zip(order, [*order[1:], self._more], strict=True):
            self.setTabOrder(before, after)

    def _change_vendor(self) -> None:
        self._lay_out()
        self.editors[VENDOR].setFocus()

    def focus_first_field(self) -> None:
        next(iter(self.editors.values()), self.name).setFocus()

    def values(self) -> Values:
        """Those that differ from rclone's defaults. Raises BadInputError if one is lacking."""
        values = self._values | {name: value_of(editor) for name, editor in self.editors.items()}
        ours = {field.setting for field in self.page.fields if field.required}
        for name, editor in self.editors.items():
            setting = self._shown[name]
            if (setting.required or name in ours) and not (values[name] or setting.default):
                editor.setFocus()
                raise BadInputError(tr("Fill in {field}.", field=quoted(editor.accessibleName())))
        given = {
            name: value
            for name, value in values.items()
            if name in self._shown and value not in ("", self._shown[name].default)
        }
        return self.page.complete(given)


def _free_name(page: FirstPage, taken: list[str]) -> str:
    name = page.title if re.fullmatch(r"[\w ]{2,20}", page.title) else page.provider
    names = (name, *(f"{name} {number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)

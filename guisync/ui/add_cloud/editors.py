"""The control for one of rclone's settings."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from guisync.model.providers import VENDOR, Setting, applies_to
from guisync.ui.widgets import tooltip

Editor = QCheckBox | QComboBox | QLineEdit


def editor_for(setting: Setting, label: str, vendor: str = "", hint: str = "") -> Editor:
    editor: Editor
    examples = [example for example in setting.examples if applies_to(example.vendors, vendor)]
    if setting.is_switch:
        editor = QCheckBox(label)
    elif examples and not setting.secret:
        editor = QComboBox(editable=not (setting.only_examples or setting.name == VENDOR))
        editor.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for value, text, _ in examples:
            words = text.partition("\n")[0] or value
            is_named = value and value != words and editor.isEditable()
            editor.addItem(f"{value} – {words}" if is_named else words, value)
        if line := editor.lineEdit():
            line.setPlaceholderText(hint)
    else:
        editor = QLineEdit(placeholderText=hint or setting.default)
        if setting.secret:
            editor.setEchoMode(QLineEdit.EchoMode.Password)
    editor.setAccessibleName(label)
    editor.setToolTip(tooltip(setting.help))
    set_value(editor, "" if isinstance(editor, QLineEdit) else setting.default)
    return editor


def set_value(editor: Editor, value: str) -> None:
    if isinstance(editor, QCheckBox):
        editor.setChecked(value == "true")
    elif isinstance(editor, QLineEdit):
        editor.setText(value)
    elif not editor.isEditable():
        editor.setCurrentIndex(max(0, editor.findData(value)))
    elif value and editor.findData(value) >= 0:
        editor.setCurrentIndex(editor.findData(value))
    else:
        editor.setEditText(value)


def value_of(editor: Editor) -> str:
    if isinstance(editor, QCheckBox):
        return "true" if editor.isChecked() else "false"
    if isinstance(editor, QLineEdit):
        is_secret = editor.echoMode() is QLineEdit.EchoMode.Password
        return editor.text() if is_secret else editor.text().strip()
    number = editor.findText(editor.currentText()) if editor.isEditable() else editor.currentIndex()
    return str(editor.itemData(number)) if number >= 0 else editor.currentText().strip()

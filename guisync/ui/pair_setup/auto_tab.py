"""When a pair syncs by itself, and how gently."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QRadioButton, QSpinBox, QWidget

from guisync.model.options import Options, Trigger
from guisync.model.pair import Pair
from guisync.ui.widgets import STRETCH, Label, column, row
from guisync.words.language import tr

_MB = 10**6
_TRIGGERS = {
    Trigger.HAND: tr("Only when I say so"),
    Trigger.CHANGE: tr("Whenever something changes"),
    Trigger.TIMER: tr("On a timer, every"),
    Trigger.DRIVE: tr("When the drive is plugged in"),
}


class AutoTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.triggers = {trigger: QRadioButton(text) for trigger, text in _TRIGGERS.items()}
        self.minutes = QSpinBox(minimum=1, maximum=10_080, suffix=tr(" minutes"))
        self.speed = QSpinBox(minimum=0, maximum=10_000, suffix=tr(" MB/s"))
        self.speed.setSpecialValueText(tr("no limit"))
        self.minutes.setAccessibleName(tr("Minutes between syncs"))
        self.speed.setAccessibleName(tr("Speed limit"))
        self.guard = QCheckBox(
            tr("While a file is being edited, make its copy on the other side read-only")
        )
        about = Label(
            tr(
                "Automatic runs go on while guisync is in the tray. They leave conflicts and "
                "skipped rows for you, and stop to ask before deleting most files. On "
                "battery, only small changes are synced."
            ),
            "quiet",
            wrap=True,
        )
        when = (
            row(choice, *([self.minutes] * (trigger is Trigger.TIMER)), STRETCH)
            for trigger, choice in self.triggers.items()
        )
        speed = row(Label(tr("Speed of automatic runs")), self.speed, STRETCH)
        self.setLayout(
            column(
                Label(tr("Sync this pair"), "strong"),
                *when,
                about,
                speed,
                self.guard,
                STRETCH,
                margin=12,
                spacing=12,
            )
        )
        self.triggers[Trigger.TIMER].toggled.connect(self.minutes.setEnabled)

    def load(self, pair: Pair) -> None:
        options = pair.options
        self.triggers[options.trigger].setChecked(True)
        self.minutes.setValue(options.every_minutes)
        self.minutes.setEnabled(options.trigger is Trigger.TIMER)
        self.speed.setValue(options.speed_limit // _MB)
        self.guard.setChecked(options.guard_open_files)

    def applied_to(self, options: Options) -> Options:
        return replace(
            options,
            trigger=next(
                trigger for trigger, choice in self.triggers.items() if choice.isChecked()
            ),
            every_minutes=self.minutes.value(),
            speed_limit=self.speed.value() * _MB,
            guard_open_files=self.guard.isChecked(),
        )

"""About guisync, and the licences of what it is made with."""

from PySide6.QtWidgets import QWidget

from guisync import __version__
from guisync.ui.desktop.text_dialog import TextDialog
from guisync.words.language import tr

_LICENCES = {
    "Python": "PSF License 2.0",
    "Qt and PySide6": "LGPL 3.0 (the source is at code.qt.io; you may replace the libraries)",
    "QtAwesome and QtPy": "MIT",
    "Material Design Icons": "Apache 2.0",
    "QtAwesome's other fonts": "SIL OFL 1.1, CC BY 4.0, MIT and Apache 2.0",
    "charset-normalizer": "MIT",
    "NumPy": "BSD 3-Clause",
    "pathspec": "MPL 2.0",
    "Pillow": "MIT-CMU",
    "platformdirs": "MIT",
    "psutil": "BSD 3-Clause",
    "Pygments": "BSD 2-Clause",
    "RapidFuzz": "MIT",
    "watchdog": "Apache 2.0",
    "xxhash": "BSD 2-Clause",
}


def show_about(parent: QWidget) -> None:
    sentence = tr("It keeps two folders in step, and is under the MIT licence. It is made with:")
    licences = "\n".join(f"{name}: {licence}" for name, licence in _LICENCES.items())
    TextDialog(parent, f"guisync {__version__}", sentence, licences).open()

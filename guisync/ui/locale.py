"""Taking on the desktop's language, and its way of writing numbers and dates."""

import os
import re

from PySide6.QtCore import QCoreApplication, QDateTime, QLibraryInfo, QLocale, QTranslator

from guisync.system.folders import resource
from guisync.words import language


def adopt_system_locale() -> None:
    locale = QLocale()
    folder = os.environ.get("GUISYNC_TRANSLATIONS") or resource("translations")
    language.use_language(folder, [name.replace("-", "_") for name in locale.uiLanguages()])
    language.use_number_signs(locale.groupSeparator(), locale.decimalPoint())


def translate_qt(app: QCoreApplication) -> None:
    """Its own dialogs and buttons, but only if our words are translated too."""
    folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
    translator = QTranslator(app)
    if language.is_translated() and translator.load(QLocale(), "qtbase", "_", folder):
        app.installTranslator(translator)


def date_text(seconds: float) -> str:
    """With the month's name, since its number could be taken for the day's."""
    locale, moment = QLocale(), QDateTime.fromSecsSinceEpoch(int(seconds))
    day = re.sub(r"[, ]*dddd[, ]*", "", locale.dateFormat()).replace("MMMM", "MMM")
    clock = locale.toString(moment.time(), QLocale.FormatType.ShortFormat)
    return f"{locale.toString(moment, day)}, {clock}"

"""The language of all words for people, and the way numbers are written.

It is English unless the window chooses otherwise, which it must do before the modules with words
in their constants are imported. The command line never does, so its output is the same everywhere.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gettext import NullTranslations

_catalogue: "NullTranslations | None" = None
_signs: dict[int, str] = {}


def use_language(folder: str, wishes: Sequence[str]) -> None:
    """The first of these, such as "pt_BR", that is English or has a catalogue in the folder."""
    import gettext
    import struct

    global _catalogue
    wishes = ["C" if wish.partition("_")[0] == "en" else wish for wish in wishes]
    try:
        _catalogue = gettext.translation("guisync", folder, wishes)
    except (OSError, ValueError, LookupError, struct.error):
        _catalogue = None


def is_translated() -> bool:
    return _catalogue is not None


def use_number_signs(thousands: str, decimal: str) -> None:
    _signs.update({ord(","): thousands, ord("."): decimal})


def tr(text: str, /, **values: object) -> str:
    """Translated, with the values in place of their {names}."""
    translated = _catalogue.gettext(text) if _catalogue else text
    return translated.format_map(values) if values else translated


def counted(number: int, singular: str, plural: str, /) -> str:
    """Like `tr`, in the form that suits the number, which is {n}."""
    english = singular if number == 1 else plural
    translated = _catalogue.ngettext(singular, plural, number) if _catalogue else english
    return translated.format(n=number_text(number))


def number_text(number: float, decimals: int = 0) -> str:
    return f"{number:,.{decimals}f}".translate(_signs)

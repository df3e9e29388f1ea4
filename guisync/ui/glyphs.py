"""Material Design icons, drawn from the font that QtAwesome brings along.

That package is not imported: it would load every class of Qt, which takes a third of the start.
"""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPainter

_SHARE_OF_THE_HEIGHT = 0.875


@cache
def _font() -> tuple[str, dict[str, str]]:
    """Its family, and by name the code of each icon."""
    package = find_spec("qtawesome")
    assert package and package.origin
    fonts = Path(package.origin).with_name("fonts")
    (font,) = fonts.glob("materialdesignicons6-*.ttf")
    (codes,) = fonts.glob("materialdesignicons6-*.json")
    loaded = QFontDatabase.addApplicationFontFromData(font.read_bytes())
    return QFontDatabase.applicationFontFamilies(loaded)[0], json.loads(codes.read_bytes())


def paint_glyph(painter: QPainter, area: QRect, name: str, ink: QColor) -> None:
    family, codes = _font()
    font = QFont(family)
    font.setPixelSize(max(1, round(_SHARE_OF_THE_HEIGHT * area.height())))
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    painter.save()
    painter.setFont(font)
    painter.setPen(ink)
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, chr(int(codes[name], 16)))
    painter.restore()

"""Syntax colours, worked out only for the lines in view."""

from pygments.lexer import Lexer
from pygments.token import Comment, Generic, Keyword, Literal, Name, String
from PySide6.QtGui import QTextBlock, QTextCharFormat, QTextLayout

from guisync.ui import theme
from guisync.ui.resolver.text.placeholders import utf16_column
from guisync.ui.theme import Tone

# Lexing starts this far above the view, which is enough for most comments and strings.
_RUN_UP = 60
_MOST_CHARACTERS = 12_000
_TONES = (
    (Comment, Tone.QUIET),
    (String, Tone.GOOD),
    (Literal, Tone.WARNING),
    (Keyword, Tone.RENAME),
    (Name.Tag, Tone.RENAME),
    (Name.Function, Tone.DANGER),
    (Name.Class, Tone.DANGER),
    (Name.Attribute, Tone.WARNING),
    (Generic.Heading, Tone.RENAME),
    (Generic.Subheading, Tone.RENAME),
)


def lexer_for(name: str) -> Lexer | None:
    """Slow the first time: call it off the window's thread."""
    from pygments.lexers import find_lexer_class_for_filename

    found = find_lexer_class_for_filename(name)
    return found() if found and not name.endswith(".txt") else None


def colour_blocks(lexer: Lexer, in_view: list[QTextBlock]) -> None:
    blocks = in_view.copy()
    room = _MOST_CHARACTERS - sum(block.length() for block in blocks)
    if room < 0:
        return
    for _ in range(_RUN_UP):
        above = blocks[0].previous()
        if not above.isValid() or (room := room - above.length()) < 0:
            break
        blocks.insert(0, above)
    texts = [block.text() for block in blocks]
    ranges: list[list[QTextLayout.FormatRange]] = [[] for _ in blocks]
    line, column, first_shown = 0, 0, len(blocks) - len(in_view)
    for _, token, value in lexer.get_tokens_unprocessed("\n".join(texts) + "\n"):
        tone = next((tone for kind, tone in _TONES if token[: len(kind)] == kind), None)
        for number, piece in enumerate(value.split("\n")):
            if number:
                line, column = line + 1, 0
            if tone and piece and first_shown <= line < len(texts):
                ranges[line].append(_coloured(texts[line], column, len(piece), tone))
            column += len(piece)
    for block, formats in zip(in_view, ranges[first_shown:], strict=True):
        if layout := block.layout():
            layout.setFormats(formats)


def _coloured(text: str, start: int, length: int, tone: Tone) -> QTextLayout.FormatRange:
    span, look = QTextLayout.FormatRange(), QTextCharFormat()
    look.setForeground(theme.colour(tone))
    span.start = utf16_column(text, start)
    span.length = utf16_column(text, start + length) - span.start
    span.format = look
    return span

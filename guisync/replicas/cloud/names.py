"""Names as rclone spells them.

It writes a control character as its Unicode symbol, so "Icon\\r" is listed as "Icon␍", and it puts
a ‛ before a character that is meant as it stands. It would also read "／" as a slash; but since it
gives that back as it got it, and so stores the user's own name, that one is left alone.
"""

import re

_SYMBOLS = {chr(code): chr(0x2400 + code) for code in range(1, 32)} | {"\x7f": "␡"}
_QUOTE = "‛"
_SPELLINGS = _SYMBOLS | {sign: _QUOTE + sign for sign in (*_SYMBOLS.values(), _QUOTE)}
_MEANINGS = {spelling: sign for sign, spelling in _SPELLINGS.items()}
_TO_SPELL, _SPELLED = (re.compile("|".join(table)) for table in (_SPELLINGS, _MEANINGS))


def encoded(name: str) -> str:
    return _TO_SPELL.sub(lambda sign: _SPELLINGS[sign[0]], name)


def decoded(listed: str) -> str:
    """SFTP, for one, lists names as they are. So one that rclone cannot have spelled is kept."""
    name = _SPELLED.sub(lambda spelling: _MEANINGS[spelling[0]], listed)
    return name if encoded(name) == listed else listed

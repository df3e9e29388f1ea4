"""Names as rclone spells them.

It writes a control character as its Unicode symbol, so "Icon\\r" is listed as "Icon␍", and it puts
a ‛ before a character that is meant as it stands. It would also read "／" as a slash; but since it
gives that back as it got it, and so stores the user's own name, that one is left alone.
"""

import re
from collections.abc import Callable, Iterable

from guisync.model.paths import join_path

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


class Names:
    """The spellings of one remote. `listed_in` gives the names in a folder as rclone has them."""

    def __init__(self, listed_in: Callable[[str], set[str]]) -> None:
        self._listed_in = listed_in
        self._odd: set[str] = set()
        self._as_listed: dict[str, str] = {}

    def expect(self, paths: Iterable[str]) -> None:
        """A name that we know never comes back as another, however often it has been spelled.

        The first release sent "␍" without its quote, and some servers spell a name once more.
        """
        names = {path.rpartition("/")[2] for path in paths}
        if new := {name for name in names if encoded(name) != name}:
            self._odd = odd = self._odd | new
            self._as_listed = {
                listed: name
                for name in odd
                for listed in (name, encoded(encoded(name)))
                if decoded(listed) not in odd
            }

    def spelled(self, path: str) -> str:
        if encoded(path) == path:
            return path
        spelled = ""
        for name in path.split("/"):
            listed = self._listed_in(spelled) if encoded(name) != name else ()
            is_literal = name in listed and encoded(name) not in listed
            spelled = join_path(spelled, name if is_literal else encoded(name))
        return spelled

    def meant(self, listed: str) -> str:
        if listed.isascii():
            return listed
        return "/".join(self._as_listed.get(name) or decoded(name) for name in listed.split("/"))

"""The hosts that the user's ssh config names."""

import glob
import os
import re
import shlex
from contextlib import suppress
from pathlib import Path

from guisync.system.process import split_command

_LINE = re.compile(r"^[ \t]*(host|include)[ \t=]+(.*)", re.IGNORECASE | re.MULTILINE)
_LARGEST, _MOST_FILES = 4 << 20, 200


def configured_hosts() -> list[str]:
    """In their order, and without patterns."""
    hosts: dict[str, None] = {}
    read: set[str] = set()

    def take_from(path: str) -> None:
        if path in read or len(read) == _MOST_FILES:
            return
        read.add(path)
        for keyword, rest in _LINE.findall(_text_of(path)):
            with suppress(ValueError):
                for word in shlex.split(rest, comments=True):
                    if keyword.lower() == "include":
                        pattern = os.path.join(Path.home(), ".ssh", os.path.expanduser(word))
                        for included in sorted(glob.glob(pattern)):
                            take_from(included)
                    elif set("*?!").isdisjoint(word):
                        hosts[word] = None

    take_from(_config_file())
    return list(hosts)


def _config_file() -> str:
    with suppress(ValueError, IndexError):
        words = split_command(os.environ.get("GUISYNC_SSH", ""))
        return words[words.index("-F") + 1]
    return os.path.join(Path.home(), ".ssh", "config")


def _text_of(path: str) -> str:
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(_LARGEST).decode("utf-8-sig", "replace")
    return ""

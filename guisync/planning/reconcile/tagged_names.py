"""The name under which a version steps aside."""

import re
import time
from collections.abc import Iterator
from itertools import count

from guisync.model.capabilities import WINDOWS_FORBIDDEN
from guisync.model.files import Node
from guisync.model.paths import byte_length

_EXTENSION = re.compile(r"(?<=.)(\.tar)?\.[^.\s]{1,16}\Z", re.DOTALL)
_UNSAFE_IN_TAG = str.maketrans(dict.fromkeys(WINDOWS_FORBIDDEN + "/", "-"))


def tagged_names(name: str, version: Node, label: str, *, has_type: bool) -> Iterator[str]:
    """Ever more names like "notes (USB 2026-03-01 14.05).txt" for a version that steps aside."""
    found = _EXTENSION.search(name) if has_type else None
    extension = found.group() if found else ""
    stem = name.removesuffix(extension)
    when = time.strftime("%Y-%m-%d %H.%M", time.localtime(max(0, version.stat.mtime) // 10**9))
    tag = f"{label.translate(_UNSAFE_IN_TAG)[:32]} {when}"
    for attempt in count(1):
        ending = f" ({tag}{f' {attempt}' if attempt > 1 else ''}){extension}"
        while stem and byte_length(stem + ending) > 255:
            stem = stem[:-1]
        yield stem + ending

"""Names that we make up, and paths that others hand us."""

import re
import time
from collections.abc import Iterator
from itertools import count

from guisync.model.capabilities import WINDOWS_FORBIDDEN, byte_length
from guisync.model.files import STATE_FOLDER, Kind, Node
from guisync.words.language import number_text, tr

# Leaves room below the system's 4,096 bytes for the root and the old-versions folder.
LONGEST_PATH = 3500
DEEPEST_PATH = 1000
_EXTENSION = re.compile(r"(?<=.)(\.tar)?\.[^.\s]{1,16}\Z", re.DOTALL)
_UNSAFE_IN_TAG = str.maketrans(dict.fromkeys(WINDOWS_FORBIDDEN + "/", "-"))


def tagged_names(name: str, version: Node, label: str) -> Iterator[str]:
    """Ever more names like "notes (USB 2026-03-01 14.05).txt" for a version that steps aside."""
    found = None if version.kind is Kind.FOLDER else _EXTENSION.search(name)
    extension = found.group() if found else ""
    stem = name.removesuffix(extension)
    when = time.strftime("%Y-%m-%d %H.%M", time.localtime(max(0, version.stat.mtime) // 10**9))
    tag = f"{label.translate(_UNSAFE_IN_TAG)[:32]} {when}"
    for attempt in count(1):
        ending = f" ({tag}{f' {attempt}' if attempt > 1 else ''}){extension}"
        while stem and byte_length(stem + ending) > 255:
            stem = stem[:-1]
        yield stem + ending


def is_state_folder(name: str) -> bool:
    # Windows drops trailing dots and spaces, and many drives ignore case.
    return name[:1] == "." and name.lower().rstrip(". ") == STATE_FOLDER


def objection_to_length(path: str) -> str:
    if len(path) > LONGEST_PATH // 4:
        if byte_length(path) > LONGEST_PATH:
            return tr("is longer than {longest_path} bytes", longest_path=number_text(LONGEST_PATH))
        if path.count("/") >= DEEPEST_PATH:
            return tr(
                "is more than {deepest_path} folders deep", deepest_path=number_text(DEEPEST_PATH)
            )
    return ""


def objection_to_path(path: str) -> str:
    """Why this is not a path that can be synced, or "" if it is."""
    return objection_to_form(path) or objection_to_length(path)


def objection_to_form(path: str) -> str:
    """Why this is not a plain path below a root, or "" if it is."""
    if not path:
        return tr("is empty")
    if path.startswith("/"):
        return tr("is absolute")
    try:
        byte_length(path)
    except UnicodeEncodeError:
        return tr("holds a character that no name can have")
    for name in path.split("/"):
        if name == "..":
            return tr("leads out of the folder")
        if name in ("", "."):
            return tr("has an empty part")
        if "\0" in name:
            return tr("holds a character that no name can have")
        if is_state_folder(name):
            return tr(
                "leads into {state_folder}, where guisync keeps its own records",
                state_folder=STATE_FOLDER,
            )
    return ""

"""Paths below a root, which use "/", and checking those that others hand us."""

import re
from collections.abc import Collection
from typing import Annotated

from guisync.words.language import number_text, tr

STATE_FOLDER = ".guisync"
VERSIONS = f"{STATE_FOLDER}/versions"
STAGING = f"{STATE_FOLDER}/staging"
# Where an item waits while a cycle of renames is untangled.
PARKING_PATH = f"{STATE_FOLDER}/parked"
# Large transfers that were cut off.
PARTIAL = f"{STATE_FOLDER}/partial"
# Everybody who may change the root may add to these. What they add is private.
_SHARED_FOLDERS = (STATE_FOLDER, VERSIONS, STAGING, PARTIAL)
# Each volume below the root has those folders too, here. Its state folder may be another pair's.
_IN_A_VOLUME = f"/{STATE_FOLDER}/outer"
# A file's name while it is copied to a folder that no rename can reach.
INCOMING = f"{STATE_FOLDER}.incoming"

# Leaves room below the system's 4,096 bytes for the root and the old-versions folder.
LONGEST_PATH = 3500
DEEPEST_PATH = 1000
_NUMBERS = re.compile(r"\d+")


def join_path(folder: str, name: str) -> str:
    return f"{folder}/{name}" if folder else name


def parent_path(path: str) -> str:
    return path.rpartition("/")[0]


def folders_above(path: str) -> list[str]:
    """From the top down, without the root."""
    names = path.split("/")
    return ["/".join(names[:depth]) for depth in range(1, len(names))]


def common_folder(folders: list[str]) -> str:
    """The deepest that is each of them, or above it."""
    shared = folders[0]
    for folder in folders[1:]:
        while shared and not f"{folder}/".startswith(f"{shared}/"):
            shared = parent_path(shared)
    return shared


def after_move(path: str, origin: str, target: str) -> str:
    return target + path[len(origin) :] if f"{path}/".startswith(f"{origin}/") else path


def volume_of(path: str, volumes: Collection[str]) -> str:
    """The innermost of these that it is in, or "" for the root's own."""
    above = folders_above(path) if volumes else []
    return next((folder for folder in reversed(above) if folder in volumes), "")


def in_volume(volume: str, own_path: str) -> str:
    """The counterpart there of a path in the root's state folder."""
    return f"{volume}{_IN_A_VOLUME}{own_path.removeprefix(STATE_FOLDER)}" if volume else own_path


def as_in_root(path: str) -> str:
    """The other way round. Any other path stays as it is."""
    volume, found, rest = path.partition(f"{_IN_A_VOLUME}/")
    return f"{STATE_FOLDER}/{rest}" if found and not objection_to_form(volume) else path


def is_below(path: str, own_folder: str) -> bool:
    """Whether it is a plain path inside that folder of ours, in whichever volume."""
    path = as_in_root(path)
    return path.startswith(f"{own_folder}/") and not objection_to_form(path[len(own_folder) + 1 :])


def run_folder_of(kept_at: str) -> str:
    """The name of the dated folder that an old version is in."""
    return as_in_root(kept_at).removeprefix(f"{VERSIONS}/").partition("/")[0]


def path_in_run_folder(kept_at: str) -> str:
    return as_in_root(kept_at).removeprefix(f"{VERSIONS}/").partition("/")[2]


def is_parked(path: str) -> bool:
    return parent_path(as_in_root(path)) == PARKING_PATH


def is_shared_folder(path: str) -> bool:
    return as_in_root(path) in _SHARED_FOLDERS or path.endswith((f"/{STATE_FOLDER}", _IN_A_VOLUME))


def in_natural_order(text: str) -> str:
    """A key to sort by, with which "IMG_9" comes before "IMG_10"."""
    return _NUMBERS.sub(lambda number: number[0].zfill(12), text)


def byte_length(text: str) -> int:
    return len(text.encode("utf-8", "surrogateescape"))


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
    enclosed = f"/{path}/"
    if path.isascii() and not ("/." in enclosed or "//" in enclosed or "\0" in path):
        return ""  # as for nearly all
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


def checked_name(name: str) -> str:
    if "/" in name or objection_to_form(name):
        raise ValueError("a name is not a plain name")
    return name


def _checked_path(path: str) -> str:
    if objection_to_form(path) and not (is_below(path, VERSIONS) or is_below(path, STAGING)):
        raise ValueError("a path leads out of the folder")
    return path


# Values of these types are checked when they are read from another machine.
Name = Annotated[str, checked_name]
AnyName = Annotated[str, lambda name: name if is_state_folder(name) else checked_name(name)]
# Of one of the user's files, an old version or a snapshot.
InsidePath = Annotated[str, _checked_path]
FolderPath = Annotated[str, lambda path: path and _checked_path(path)]

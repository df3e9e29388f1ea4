"""Paths below a root, which use "/", and checking those that others hand us."""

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
SHARED_FOLDERS = (STATE_FOLDER, VERSIONS, STAGING, PARTIAL)

# Leaves room below the system's 4,096 bytes for the root and the old-versions folder.
LONGEST_PATH = 3500
DEEPEST_PATH = 1000


def join_path(folder: str, name: str) -> str:
    return f"{folder}/{name}" if folder else name


def parent_path(path: str) -> str:
    return path.rpartition("/")[0]


def folders_above(path: str) -> list[str]:
    """From the top down, without the root."""
    names = path.split("/")
    return ["/".join(names[:depth]) for depth in range(1, len(names))]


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
    if objection_to_form(path.removeprefix(f"{VERSIONS}/").removeprefix(f"{STAGING}/")):
        raise ValueError("a path leads out of the folder")
    return path


# Values of these types are checked when they are read from another machine.
Name = Annotated[str, checked_name]
AnyName = Annotated[str, lambda name: name if is_state_folder(name) else checked_name(name)]
# Of one of the user's files, an old version or a snapshot.
InsidePath = Annotated[str, _checked_path]
FolderPath = Annotated[str, lambda path: path and _checked_path(path)]

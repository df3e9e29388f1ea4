"""Between guisync's paths, which are the same on all systems, and this system's own."""

import os
import re
import sys
from contextlib import suppress

_WINDOWS = sys.platform == "win32"


def native_path(root: str, path: str) -> str:
    if not _WINDOWS:
        return f"{root}/{path}" if path else root
    if not path.isascii():
        with suppress(UnicodeError):
            path = os.fsdecode(path.encode("utf-8", "surrogateescape"))
    full = os.path.join(root, path.replace("/", "\\"))
    if full.startswith("\\\\?\\"):
        return full
    # This prefix lifts the limit of 260 characters.
    return "\\\\?\\UNC" + full[1:] if full.startswith("\\\\") else "\\\\?\\" + full


def portable_name(name: str) -> str:
    """A name on Windows may hold half of a UTF-16 pair. It becomes the bytes that Linux sees."""
    if not _WINDOWS or name.isascii():
        return name
    return os.fsencode(name).decode("utf-8", "surrogateescape")


def folder_of_address(path: str) -> str:
    """What the path in an SSH address means here. "/~/x" is at home, and "/C:/x" on a drive."""
    if path.startswith("/~"):
        path = os.path.expanduser(path[1:])
    elif _WINDOWS and re.match(r"/[A-Za-z]:(/|$)", path):
        path = f"{path[1:]}/"
    return os.path.abspath(path)

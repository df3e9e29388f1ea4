"""Showing a file in the desktop's file manager."""

import os
import sys


def command_to_reveal(path: str) -> list[str] | None:
    """None where there is no such command, and the desktop is asked over D-Bus."""
    if sys.platform == "darwin":
        return ["open", "-R", path]
    if sys.platform == "win32":
        return ["explorer", "/select,", os.path.normpath(path)]
    return None

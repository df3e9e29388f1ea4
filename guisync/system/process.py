"""This process, and the programs that it starts."""

import os
import shlex
import sys


def restart_unless_names_are_utf8() -> None:
    """In a legacy locale the same file would get another name than in the index or a plan file."""
    if sys.getfilesystemencoding() != "utf-8":
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


def split_command(command: str) -> list[str]:
    """Into words, as a shell would, but on Windows with backslashes left as they are."""
    return shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)

"""This process itself."""

import os
import sys


def restart_unless_names_are_utf8() -> None:
    """In a legacy locale the same file would get another name than in the index or a plan file."""
    if sys.getfilesystemencoding() != "utf-8":
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])

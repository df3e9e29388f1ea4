"""Which tests apply on Windows, where they are run by `bootstrap.py test --windows`."""

import os
import sys

import pytest

WINDOWS = sys.platform == "win32"
IS_ROOT = not WINDOWS and os.geteuid() == 0
posix_only = pytest.mark.skipif(WINDOWS, reason="Windows does not have what it is about")
with_inodes = pytest.mark.skipif(WINDOWS, reason="guisync has no inodes or change times there")
windows_only = pytest.mark.skipif(not WINDOWS, reason="it is about Windows")


def needs(what):
    """For helpers. It ends a test that comes upon something that is not there under Wine."""
    if WINDOWS:
        pytest.skip(f"it needs {what}")

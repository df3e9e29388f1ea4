"""The log of errors that nobody expected, and the report of one."""

import logging
import platform
import traceback
from contextlib import closing, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from guisync import __version__

LOG_NAME = "guisync.log"


def log_unexpected(folder: Path, error: BaseException) -> str:
    """Returns the report."""
    system = f"guisync {__version__}, Python {platform.python_version()}, {platform.platform()}"
    report = f"{system}\n{''.join(traceback.format_exception(error))}"
    with suppress(OSError):  # it is still shown
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        log = RotatingFileHandler(
            folder / LOG_NAME,
            maxBytes=1 << 20,
            backupCount=2,
            encoding="utf-8",
            errors="backslashreplace",
        )
        with closing(log):
            log.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
            log.handle(logging.makeLogRecord({"msg": report}))
    return report

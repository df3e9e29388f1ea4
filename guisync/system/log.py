"""The log: what runs did, what they worked around, and the errors that nobody expected.

Modules write to it through the standard `logging`. Single steps are at the level DEBUG, which only
`--verbose` turns on.
"""

import logging
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import TextIOWrapper
from logging.handlers import RotatingFileHandler
from pathlib import Path

from guisync import __version__
from guisync.words.wording import printable

LOG_NAME = "guisync.log"
LARGEST_LOG, EARLIER_LOGS = 1 << 20, 2
# We log no secret of our own, but ssh and rclone may quote one in an error. The group is kept.
_SECRETS = (
    r"(://[^\s/:@]*:)[^\s/]+(?=@)",  # a password in an address
    r"(https?://[^\s?]*\?)[^\s\"”]+",  # a signed address
    r"(?i)(\b(?:bearer|basic) )[\w.~+/=-]{16,}",
    r"(?i)((?:pass(?:word|phrase)?|token|secret|_key)\\?\"?(?:=|\": ?\\?\"))[^\s,\"”]+",
)
_log = logging.getLogger("guisync")
_log.addHandler(logging.NullHandler())


class _Lines(logging.Formatter):
    """An entry is one line, whatever is in a file's name. Only a traceback follows it, indented."""

    def format(self, record: logging.LogRecord) -> str:
        when, source = self.formatTime(record), record.name.rpartition(".")[2]
        lines = [f"{when} {record.process} {record.levelname} {source}: {record.getMessage()}"]
        if record.exc_info:
            lines += (f"    {line}" for line in self.formatException(record.exc_info).split("\n"))
        return without_secrets("\n".join(map(printable, lines)))


def without_secrets(text: str) -> str:
    for secret in _SECRETS:
        text = re.sub(secret, r"\1***", text)
    return text


class _SharedFile(RotatingFileHandler):
    """The tray and any command write to it, and any of them may rotate it, so it is never held."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, maxBytes=LARGEST_LOG, backupCount=EARLIER_LOGS, delay=True)

    def _open(self) -> TextIOWrapper:
        os.makedirs(os.path.dirname(self.baseFilename), mode=0o700, exist_ok=True)
        descriptor = os.open(self.baseFilename, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
        return open(descriptor, "a", encoding="utf-8", errors="backslashreplace")

    def emit(self, record: logging.LogRecord) -> None:
        super().emit(record)
        stream, self.stream = self.stream, None
        if stream:
            with suppress(OSError):
                stream.close()

    def handleError(self, record: logging.LogRecord) -> None:
        """A full or read-only disk costs the entry, and nothing else."""


@contextmanager
def logging_to(folder: Path, *, verbose: bool = False) -> Iterator[None]:
    handlers: list[logging.Handler] = [_SharedFile(folder / LOG_NAME)]
    if verbose:
        handlers.append(logging.StreamHandler())
    with ExitStack() as installed:
        installed.callback(_log.setLevel, _log.level)
        _log.setLevel(logging.DEBUG if verbose else logging.INFO)
        for handler in handlers:
            handler.setFormatter(_Lines())
            # At the root, so that the warnings of libraries are kept too.
            logging.root.addHandler(handler)
            installed.callback(logging.root.removeHandler, handler)
        yield


@contextmanager
def tolerated(outcome: str, *kinds: type[Exception]) -> Iterator[None]:
    """Like `suppress`, but it logs the error, with what comes of it."""
    try:
        yield
    except kinds as error:
        _log.warning("%s: %s", outcome, error)


def version_line() -> str:
    return f"guisync {__version__}, Python {sys.version.split()[0]}, {sys.platform}"


def log_unexpected(error: BaseException) -> str:
    """Returns a report for the user to pass on."""
    import platform

    system = f"{version_line()} ({platform.platform()})"
    _log.error("An error that was not expected, in %s", system, exc_info=error)
    return without_secrets(f"{system}\n{''.join(traceback.format_exception(error))}")


def latest_lines(folder: Path, count: int) -> list[str]:
    lines: list[str] = []
    for name in (f"{LOG_NAME}.1", LOG_NAME):
        with suppress(OSError):
            lines += (folder / name).read_text("utf-8", "replace").splitlines()
    return lines[-count:]

"""Decoding the user's pictures and documents in a worker process, so that none can take us down."""

import logging
from collections.abc import Callable
from typing import TypeVar

from guisync.content.formats import pictures, registry, unreadable
from guisync.content.formats.findings import Choices, Files, Findings, Obstacle
from guisync.content.formats.pictures import Picture
from guisync.content.formats.registry import Format
from guisync.engine.monitor import Monitor
from guisync.system.workers import Arguments, Limits, OverLimitError, isolated
from guisync.words.errors import CancelledError
from guisync.words.language import number_text, tr

Result = TypeVar("Result")

LIMITS = Limits(seconds=180, memory=4 << 30)
_log = logging.getLogger(__name__)

# In all of these, a string says why the files could not be decoded.


def pictures_of(files: list[tuple[bytes, str]], monitor: Monitor) -> list[Picture] | str:
    return _decoded(pictures.compare_pictures, (files, pictures.MOST_PIXELS), monitor)


def compared(form: Format, files: Files, monitor: Monitor) -> Findings | str:
    return _decoded(registry.compare, (form, files), monitor)


def examined(form: Format, files: Files, monitor: Monitor) -> Findings | str:
    return _decoded(registry.examine, (form, files), monitor)


def merged(
    form: Format, files: Files, choices: Choices, monitor: Monitor
) -> bytes | list[Obstacle] | str:
    return _decoded(registry.merge, (form, files, choices), monitor)


def merged_unasked(
    form: Format, files: Files, monitor: Monitor
) -> bytes | list[Obstacle] | str | None:
    return _decoded(registry.merge_unasked, (form, files), monitor)


def _decoded(work: Callable[..., Result], job: Arguments, monitor: Monitor) -> Result | str:
    try:
        return isolated(work, job, monitor.tick, LIMITS)
    except CancelledError:
        raise
    except Exception as error:  # a damaged file can make a decoder raise anything
        _log.warning("A file could not be decoded: %r", error)
        return _reason(error)


def _reason(error: Exception) -> str:
    match error:
        case OverLimitError():
            return tr("Reading it takes too much time or memory.")
        case unreadable.EncryptedError():
            return tr("It is protected by a password, so its content cannot be read.")
        case unreadable.TooManyPixelsError():
            return tr(
                "It has more than {most} megapixels, so it is not shown.",
                most=pictures.MOST_PIXELS // 10**6,
            )
        case unreadable.TooManyCellsError():
            return tr(
                "It has more than {most} cells, so they are not compared.",
                most=number_text(unreadable.MOST_CELLS),
            )
        case unreadable.TooMuchTextError():
            return tr(
                "It has more than {most} characters, so they are not compared.",
                most=number_text(unreadable.MOST_CHARACTERS),
            )
        case unreadable.TooLargeError():
            return tr(
                "It unpacks to more than {text} MiB of text or {whole} MiB in all, so it is not "
                "opened.",
                text=unreadable.LARGEST_XML >> 20,
                whole=number_text(unreadable.LARGEST_UNPACKED >> 20),
            )
    return tr("It cannot be read as what its name says. It may be damaged or cut short.")

"""Decoding the user's pictures and documents in a worker process, so that none can take us down."""

import logging
from collections.abc import Callable
from typing import TypeVar

from guisync.content.formats import documents, pictures
from guisync.content.formats.pictures import Picture
from guisync.content.formats.unreadable import TooLargeError, UnreadableError
from guisync.engine.monitor import Monitor
from guisync.system.workers import Arguments, Limits, OverLimitError, WorkerError, isolated
from guisync.words.language import tr

Result = TypeVar("Result")

LIMITS = Limits(seconds=60, memory=4 << 30)
_log = logging.getLogger(__name__)


def pictures_of(files: list[tuple[bytes, str]], monitor: Monitor) -> list[Picture] | str:
    """As `compare_pictures` gives them. A string says why they cannot be shown."""
    return _decoded(
        pictures.compare_pictures,
        (files, pictures.MOST_PIXELS),
        monitor,
        too_large=tr(
            "It has more than {most_pixels} megapixels, so it is not shown.",
            most_pixels=pictures.MOST_PIXELS // 10**6,
        ),
        unreadable=tr("One of them cannot be read as an image. It may be damaged or cut short.")
        if len(files) > 1
        else tr("It cannot be read as an image. It may be damaged or cut short."),
    )


def paragraphs_of(files: list[bytes], extension: str, monitor: Monitor) -> list[list[str]] | str:
    """Those of each. A string says why they cannot be shown."""
    return _decoded(
        documents.paragraphs_of_each,
        (files, extension, documents.LARGEST_UNPACKED),
        monitor,
        too_large=tr(
            "The text of one of them unpacks to more than {limit} MiB, so it is not shown.",
            limit=documents.LARGEST_UNPACKED >> 20,
        ),
        unreadable=tr("One of them cannot be read. It may be damaged, or protected by a password."),
    )


def _decoded(
    work: Callable[..., Result],
    job: Arguments,
    monitor: Monitor,
    *,
    too_large: str,
    unreadable: str,
) -> Result | str:
    try:
        return isolated(work, job, monitor.tick, LIMITS)
    except (UnreadableError, WorkerError) as error:
        _log.warning("A file could not be decoded: %r", error)
        if isinstance(error, OverLimitError):
            return tr("Reading it takes too much time or memory, so it is not shown.")
        return too_large if isinstance(error, TooLargeError) else unreadable

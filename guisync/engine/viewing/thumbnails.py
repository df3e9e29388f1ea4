"""A glimpse of a file on this computer. Pictures are decoded in a process of their own."""

import logging
import os
from collections.abc import Callable
from typing import TypeVar

from guisync.content.formats.pictures import (
    Appearance,
    Pixels,
    appearance,
    extension_of,
    is_picture,
    thumbnail,
)
from guisync.content.formats.unreadable import UnreadableError
from guisync.content.text.encodings import decode_text
from guisync.engine.conflicts.viewable import LARGEST_FILE
from guisync.model.files import Kind, Node
from guisync.model.location import Location
from guisync.replicas.local.disk import Disk
from guisync.system.workers import Limits, Tick, Worker, WorkerError
from guisync.words.errors import StoppedError

Result = TypeVar("Result")

_HEAD = 2048  # bytes
_LIMITS = Limits(seconds=20, memory=2 << 30)
# A worker collects no garbage, so it is replaced after this many.
_PICTURES_A_WORKER = 300
_log = logging.getLogger(__name__)


def has_thumbnail(location: Location, node: Node | None) -> bool:
    """A remote file has none, since it would have to be fetched."""
    if node is None or location.is_remote or node.kind is not Kind.FILE:
        return False
    return is_picture(node.name) and 0 < node.stat.size <= LARGEST_FILE


def first_lines(location: Location, node: Node) -> str:
    """Nothing, unless it is a text on this computer."""
    from guisync.content.text.file import looks_like_text  # slow to import

    if location.is_remote or node.kind is not Kind.FILE:
        return ""
    try:
        with Disk(location).opened(node.path) as descriptor:
            head = os.read(descriptor, _HEAD)
        return decode_text(head) if looks_like_text(head) else ""
    except (OSError, StoppedError, UnicodeDecodeError):
        return ""


class Thumbnailer:
    """For one thread at a time. It takes no lock on a folder, and changes nothing."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._made = 0

    def thumbnail(self, root: str, path: str, longest_side: int, tick: Tick) -> Pixels | None:
        return self._decoded(tick, thumbnail, root, path, longest_side)

    def appearance(self, root: str, path: str, tick: Tick) -> Appearance | None:
        return self._decoded(tick, appearance, root, path)

    def _decoded(
        self, tick: Tick, decode: Callable[..., Result], root: str, path: str, *more: object
    ) -> Result | None:
        try:
            if self._made == _PICTURES_A_WORKER:
                self.close()
            self._worker, self._made = self._worker or Worker(), self._made + 1
            self._worker.submit(_decode_file, decode, root, path, *more)
            result: Result | None = self._worker.result(tick, _LIMITS)
        except WorkerError as error:
            _log.warning("%s cannot be decoded: %s", path, error)
            self.close()
            return None
        except BaseException:
            self.close()  # or its answer would be taken for the next file's
            raise
        return result

    def close(self) -> None:
        if self._worker:
            self._worker.close()
        self._worker, self._made = None, 0


def _decode_file(
    decode: Callable[..., Result], root: str, path: str, *more: object
) -> Result | None:
    try:
        with Disk(root).opened(path) as descriptor, open(descriptor, "rb", closefd=False) as file:
            return decode(file, extension_of(path), *more)
    except (OSError, UnreadableError, StoppedError):
        return None

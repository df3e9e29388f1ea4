"""Small pictures of the files on this computer, decoded in a process of their own."""

import logging

from guisync.content.formats.pictures import Pixels, extension_of, is_picture, thumbnail
from guisync.content.formats.unreadable import UnreadableError
from guisync.engine.conflicts.viewable import LARGEST_FILE
from guisync.model.files import Kind, Node
from guisync.model.location import Location
from guisync.replicas.local.disk import Disk
from guisync.system.workers import Limits, Tick, Worker, WorkerError
from guisync.words.errors import StoppedError

_LIMITS = Limits(seconds=20, memory=2 << 30)
# A worker collects no garbage, so it is replaced after this many.
_PICTURES_A_WORKER = 300
_log = logging.getLogger(__name__)


def has_thumbnail(location: Location, node: Node | None) -> bool:
    """A remote file has none, since it would have to be fetched."""
    if node is None or location.is_remote or node.kind is not Kind.FILE:
        return False
    return is_picture(node.name) and 0 < node.stat.size <= LARGEST_FILE


class Thumbnailer:
    """For one thread at a time. It takes no lock on a folder, and changes nothing."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._made = 0

    def thumbnail(self, root: str, path: str, longest_side: int, tick: Tick) -> Pixels | None:
        try:
            if self._made == _PICTURES_A_WORKER:
                self.close()
            self._worker, self._made = self._worker or Worker(), self._made + 1
            self._worker.submit(_thumbnail_of_file, root, path, longest_side)
            pixels: Pixels | None = self._worker.result(tick, _LIMITS)
        except WorkerError as error:
            _log.warning("%s has no thumbnail: %s", path, error)
            self.close()
            return None
        except BaseException:
            self.close()  # or its answer would be taken for the next file's
            raise
        return pixels

    def close(self) -> None:
        if self._worker:
            self._worker.close()
        self._worker, self._made = None, 0


def _thumbnail_of_file(root: str, path: str, longest_side: int) -> Pixels | None:
    try:
        with Disk(root).opened(path) as descriptor, open(descriptor, "rb", closefd=False) as file:
            return thumbnail(file, extension_of(path), longest_side)
    except (OSError, UnreadableError, StoppedError):
        return None

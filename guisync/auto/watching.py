"""Turning file-system events into hints of where to look. They are never taken for the truth."""

import logging
import os
import queue
import stat
import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from watchdog import events
from watchdog.observers.api import BaseObserver

from guisync.content.ignore import IGNORE_FILE, IgnoreRules
from guisync.model.files import Stat
from guisync.model.office_locks import is_lock
from guisync.model.paths import is_state_folder, parent_path
from guisync.replicas.protocol import Scope
from guisync.system.mounts import mount_of
from guisync.system.names import native_path, portable_name
from guisync.system.observers import observer_without
from guisync.words.language import tr

# Opening and reading are left out, or our own reads would wake us.
_EVENTS = [
    *(
        events.FileCreatedEvent,
        events.FileDeletedEvent,
        events.FileMovedEvent,
        events.FileClosedEvent,
    ),
    *(events.DirCreatedEvent, events.DirDeletedEvent, events.DirMovedEvent),
    *(
        events.FileModifiedEvent,
        events.FileAttribEvent,
        events.DirAttribEvent,
        events.EventsLostEvent,
    ),
]
_MOST_HINTS = 50_000
# watchdog says this when a folder moves just as it begins to watch it. The watch is sound.
warnings.filterwarnings("ignore", "Callback with id .* already exists", RuntimeWarning)
_AT_THE_LIMIT = tr("The system's limit on watched folders is reached")

# Whether what is at a path is a folder, and its stat; or None if nothing is.
Sighting = tuple[bool, Stat] | None


class Hints:
    """What has been heard of one root. `changed` and `lost` may be called on any thread."""

    def __init__(
        self, changed: Callable[[], None], lost: Callable[[], None], blind: str = ""
    ) -> None:
        self._changed, self._lost = changed, lost
        self.rules = IgnoreRules()
        # Why events cannot be relied on, so that the folder has to be polled.
        self.blind = blind
        self._lock = threading.Lock()
        self._hints: dict[str, bool] = {}  # by path: whether all below it is in doubt

    def stop(self) -> None:
        """Only what listens has anything to stop."""

    def sighting(self, path: str) -> Sighting:
        return None

    def _note(self, path: str, is_folder: bool, whole: bool) -> None:
        names = path.split("/")
        if (
            self.rules.may_match_any(path)
            and not is_lock(names[-1])
            and self.rules.ignores_path(path, is_folder)
        ):
            return
        with self._lock:
            overflowing = len(self._hints) >= _MOST_HINTS
            if not overflowing:
                self._hints[path] = whole or self._hints.get(path, False)
        new_rules = path == IGNORE_FILE or (names[-1] == ".gitignore" and self.rules.use_gitignore)
        (self._lost if overflowing or new_rules else self._changed)()

    def take(self) -> dict[str, bool]:
        with self._lock:
            hints, self._hints = self._hints, {}
        return hints

    def take_scope(self, left_by_us: Mapping[str, Stat | None]) -> Scope:
        """Where to look, leaving out the echoes of our own writes."""
        hints = self.take().items()
        real = {
            p: whole
            for p, whole in hints
            if p not in left_by_us or not _is(self.sighting(p), left_by_us[p])
        }
        return Scope(
            frozenset(map(parent_path, real)), frozenset(p for p, whole in real.items() if whole)
        )


def _is(sighting: Sighting, left: Stat | None) -> bool:
    if sighting is None or left is None:
        return sighting is None and left is None
    is_folder, now = sighting
    same = (now.size, now.mtime) == (left.size, left.mtime) and left.ctime in (0, now.ctime)
    return left.inode in (0, now.inode) and (same or is_folder)


class Watch(Hints, events.FileSystemEventHandler):
    """A folder on this computer."""

    def __init__(
        self, root: str, home: Path, changed: Callable[[], None], lost: Callable[[], None]
    ) -> None:
        super().__init__(
            changed, lost, tr("It is a network share") if mount_of(root).is_share else ""
        )
        self._root = os.path.realpath(root)
        self._own_folder = self._inside(os.path.realpath(home))
        self._observer: BaseObserver | None = None
        self._limit_alarm = _LimitAlarm(self._root, self._go_blind)
        logging.getLogger("watchdog").addHandler(self._limit_alarm)
        try:
            self._observer = observer_without(lambda path: self._is_ours(self._inside(path)))
            self._observer.schedule(self, self._root, recursive=True, event_filter=_EVENTS)
            self._observer.start()
        except OSError:
            self.blind = _AT_THE_LIMIT
        except queue.Empty:  # as watchdog has it on Windows when a folder does not open in time
            self.blind = tr("The system does not tell of its changes")

    def _inside(self, path: str) -> str:
        """Relative to the root, or "" if it is not below that."""
        prefix = os.path.join(self._root, "")
        return path.removeprefix(prefix).replace(os.sep, "/") if path.startswith(prefix) else ""

    def _is_ours(self, path: str) -> bool:
        """Every run writes there, and so would call for the next, and add folders to watch."""
        is_own_data = bool(self._own_folder) and f"{path}/".startswith(f"{self._own_folder}/")
        return is_own_data or any(map(is_state_folder, path.split("/")))

    def _go_blind(self) -> None:
        self.blind = _AT_THE_LIMIT
        self._lost()

    def stop(self) -> None:
        logging.getLogger("watchdog").removeHandler(self._limit_alarm)
        with suppress(OSError, RuntimeError):
            if self._observer:
                self._observer.stop()
                self._observer.join()

    def dispatch(self, event: events.FileSystemEvent) -> None:
        try:
            if isinstance(event, events.EventsLostEvent):
                self._lost()
            # A moved folder comes with a made-up event for everything in it.
            elif not (event.is_synthetic and event.dest_path):
                whole = event.is_directory and not isinstance(event, events.DirAttribEvent)
                for full in (event.src_path, event.dest_path):
                    path = portable_name(self._inside(os.fsdecode(full)))
                    if path and not self._is_ours(path):
                        self._note(path, event.is_directory, whole)
        except Exception:  # it would end the observer, and with it all watching
            sys.excepthook(*sys.exc_info())
            self._lost()

    def sighting(self, path: str) -> Sighting:
        try:
            s = os.lstat(native_path(self._root, path))
        except OSError:
            return None
        return stat.S_ISDIR(s.st_mode), Stat(s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino)


class _LimitAlarm(logging.Handler):
    """Once it is running, watchdog only logs that it cannot watch a new folder."""

    def __init__(self, root: str, alarm: Callable[[], None]) -> None:
        super().__init__(logging.WARNING)
        self._root, self._alarm = root, alarm

    def emit(self, record: logging.LogRecord) -> None:
        if (
            record.getMessage().startswith("Unable to")
            and repr(self._root)[1:-1] in record.getMessage()
        ):
            self._alarm()

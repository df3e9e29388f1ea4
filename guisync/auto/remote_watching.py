"""Watching a folder on another machine: that machine watches, and passes on its hints."""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from guisync.auto.watching import Hints, Sighting, Watch
from guisync.model.files import Stat
from guisync.model.location import Location, SshLocation
from guisync.model.paths import InsidePath
from guisync.model.plain import MALFORMED, reader_of
from guisync.replicas.ssh.channel import BrokenChannelError, Channel
from guisync.replicas.ssh.replica import SshReplica
from guisync.system.log import tolerated
from guisync.words.errors import GuisyncError
from guisync.words.language import tr

# Whether events were lost, why it is blind, and its hints.
_Report = tuple[bool, str, list[tuple[InsidePath, bool, Sighting]]]
_GATHERING = 0.05
FIRST_RECONNECT, _LAST_RECONNECT = 2.0, 120.0


def report_changes(root: str, home: Path, channel: Channel) -> None:
    """At the far end, until the link breaks."""
    news, lost, ended = threading.Event(), threading.Event(), threading.Event()

    def note_loss() -> None:
        lost.set()
        news.set()

    def listen() -> None:
        with suppress(BrokenChannelError):
            channel.receive_message()  # only signs of life come, until the link ends
        ended.set()
        news.set()

    watch = Watch(root, home, news.set, note_loss)
    threading.Thread(target=listen, daemon=True).start()
    note_loss()  # whatever happened before now was not seen
    while news.wait() and not ended.wait(_GATHERING):
        news.clear()
        was_lost = lost.is_set()
        lost.clear()
        hints = [(path, whole, watch.sighting(path)) for path, whole in watch.take().items()]
        channel.send_message([was_lost, watch.blind, hints])
    raise BrokenChannelError


class RemoteWatch(Hints):
    def __init__(
        self,
        location: SshLocation,
        home: Path,
        changed: Callable[[], None],
        lost: Callable[[], None],
    ) -> None:
        super().__init__(changed, lost)
        self._sightings: dict[str, Sighting] = {}
        self._taken: dict[str, Sighting] = {}
        self._stopped = threading.Event()
        self._replica: SshReplica | None = None
        threading.Thread(target=self._listen, args=(location, home), daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        if self._replica:
            self._replica.hang_up()

    def take(self) -> dict[str, bool]:
        hints = super().take()
        self._taken, self._sightings = self._sightings, {}
        return hints

    def sighting(self, path: str) -> Sighting:
        # One that has not been seen cannot be shown to be an echo.
        return self._taken.get(path, (False, Stat(-1, -1, -1, -1)))

    def _listen(self, location: SshLocation, home: Path) -> None:
        delay = 0.0
        while not self._stopped.wait(delay):
            delay = min(_LAST_RECONNECT, 2 * delay or FIRST_RECONNECT)
            with tolerated(f"Watching is tried again in {delay:.0f} s", GuisyncError, *MALFORMED):
                self._replica = SshReplica(location, home)
                if not self._stopped.is_set():
                    for message in self._replica.changes():
                        delay = FIRST_RECONNECT
                        self._hear(message)
            if self._replica:
                self._replica.hang_up()

    def _hear(self, message: object) -> None:
        lost, blind, hints = reader_of(_Report)(message)
        self.blind = blind and tr("It cannot be watched on its machine")
        for path, whole, sighting in hints:
            self._sightings[path] = sighting
            self._note(path, whole or bool(sighting and sighting[0]), whole)
        if lost:
            self._lost()


def watch_of(
    location: Location, home: Path, changed: Callable[[], None], lost: Callable[[], None]
) -> Hints:
    if isinstance(location, SshLocation):
        return RemoteWatch(location, home, changed, lost)
    if location.is_remote:
        return Hints(changed, lost, blind=tr("A cloud folder tells nothing of its changes"))
    return Watch(location, home, changed, lost)

"""The lease by which computers take turns at one cloud folder.

No remote can lock. So each computer puts down a file of its own and then looks for those of
others; if two do so at once, at least one sees the other and steps back. The holder rewrites its
file now and then. One that has stayed the same for a whole term has expired, which each computer
measures by its own clock, since another's may be wrong.
"""

import json
import logging
import os
import random
import threading
import time
from contextlib import suppress

from guisync.model.files import Kind, Stat
from guisync.model.paths import STATE_FOLDER
from guisync.replicas.cloud.storage import CloudStorage
from guisync.system.call_context import showing, while_waiting
from guisync.system.log import tolerated
from guisync.words.errors import BusyError, StoppedError
from guisync.words.language import tr
from guisync.words.wording import quoted

LEASE = f"{STATE_FOLDER}/lease-"
_FORMAT = 1
# In seconds. The holder renews after a quarter of the term, and stops work after three quarters.
TERM, LONGEST_WAIT = 60.0, 600.0
_log = logging.getLogger(__name__)


def new_lease_path() -> str:
    return f"{LEASE}{os.urandom(8).hex()}.json"


class Lease:
    def __init__(self, cloud: CloudStorage) -> None:
        self._cloud = cloud
        self.path = ""  # while it is held
        self._renewals, self._renewed = 0, (0.0, 0.0)
        self._renewing = threading.Lock()
        self._ended, self._lost = threading.Event(), False
        # Of the others: how each looked last, and since when.
        self._seen: dict[str, tuple[Stat, float]] = {}

    def _leases(self) -> dict[str, Stat]:
        self._cloud.check_way_to(LEASE)
        listed = self._cloud.listings.children(STATE_FOLDER).items()
        return {p: f.stat for p, f in listed if p.startswith(LEASE) and f.kind is Kind.FILE}

    def take(self, path: str, former: str = "") -> bool:
        """Returns whether a run was cut off with it. `former` is known to be such a run's."""
        deadline, pause = time.monotonic() + LONGEST_WAIT, 0.1
        while True:
            expired = self.wait_until_free(former, deadline)
            self._write(path)
            self.path = path
            others = {other: stat for other, stat in self._leases().items() if other != path}
            # One that had expired may have been renewed at the last moment.
            if all(p in expired and stat == self._seen[p][0] for p, stat in others.items()):
                break
            self.release()
            _sleep(random.uniform(0, pause := min(2 * pause, 5)))
        self._ended, self._lost = threading.Event(), False
        threading.Thread(target=self._keep, args=(self._ended,), daemon=True).start()
        self.check()
        for other in others:
            _log.warning("%s has expired", other)
            with suppress(FileNotFoundError):
                self._cloud.remote.call("operations/deletefile", other)
        return bool(expired)

    def wait_until_free(self, former: str = "", deadline: float | None = None) -> list[str]:
        """Returns the leases that have expired."""
        deadline, pause = deadline or time.monotonic() + LONGEST_WAIT, 0.05
        while True:
            now, leases = time.monotonic(), self._leases()
            for path, stat in leases.items():
                if path not in self._seen or self._seen[path][0] != stat:
                    self._seen[path] = (stat, now)
            if all(path == former or now - self._seen[path][1] > TERM for path in leases):
                return list(leases)
            if now > deadline:
                raise BusyError(
                    tr(
                        "{root} is busy: another computer is syncing it.",
                        root=quoted(self._cloud.root),
                    ),
                    tr("Try again when that has finished."),
                )
            with showing.get()(tr("Waiting for another computer that is syncing this folder")):
                _sleep(pause := min(1.5 * pause, TERM / 12))

    def _write(self, path: str) -> None:
        """Its size changes too, for the remotes that date nothing."""
        began, self._renewals = (time.monotonic(), time.time()), self._renewals + 1
        text = json.dumps({"format": _FORMAT}) + " " * (self._renewals % 100)
        self._cloud.write_own(path, text.encode())
        self._renewed = began

    @property
    def _age(self) -> float:
        """One clock stands still while the computer sleeps, and the other can be set back."""
        return max(time.monotonic() - self._renewed[0], time.time() - self._renewed[1])

    def _keep(self, ended: threading.Event) -> None:
        while not ended.wait(TERM / 30):
            with tolerated("The lease is not renewed", OSError, StoppedError):
                self._renew(after=TERM / 4)

    def _renew(self, after: float) -> None:
        with self._renewing:
            if not self.path or self._lost or self._age < after:
                return
            renewed, was_late = self._renewed, self._age > TERM / 2
            if self.path not in self._leases():
                self._lost = True
                return
            self._write(self.path)
            if was_late:  # another computer may just be taking it over
                now, self._renewed = self._renewed, renewed
                self._lost = list(self._leases()) != [self.path]
                self._renewed = now

    def check(self) -> None:
        """Before anything is changed. Raises unless it is still ours."""
        if self._age >= TERM * 3 / 4:
            self._renew(after=TERM * 3 / 4)
        if self._lost or not self.path:
            raise BusyError(
                tr(
                    "Another computer has taken over {root}, since this one was silent for long.",
                    root=quoted(self._cloud.root),
                ),
                tr("Nothing is lost. Sync again to go on."),
            )

    def let_expire(self) -> None:
        self._ended.set()
        with self._renewing:
            self.path = ""

    def release(self) -> None:
        path = self.path
        self.let_expire()
        with suppress(FileNotFoundError):
            if path:
                self._cloud.remote.call("operations/deletefile", path)


def _sleep(seconds: float) -> None:
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        while_waiting.get()(0, 0)
        time.sleep(min(left, 0.05))

"""One running `ssh` with `guisync serve` at its far end. Idle ones are kept for the next run."""

import atexit
import io
import logging
import os
import subprocess
import threading
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from guisync.model.location import Address
from guisync.replicas.ssh import channel
from guisync.replicas.ssh.channel import GREETING, VERSION, Channel
from guisync.replicas.ssh.command import ssh_command
from guisync.system.call_context import askpass, while_waiting
from guisync.system.pipes import WatchedPipe
from guisync.system.workers import Tick, no_tick
from guisync.words.errors import CancelledError, StoppedError, UnreachableError
from guisync.words.language import tr
from guisync.words.wording import quoted

_log = logging.getLogger(__name__)
_LONGEST_BANNER = 64 << 10
_ANSWERING_TIME = 300
_IDLE_FOR = 600
_idle: list["Link"] = []
_idle_lock = threading.Lock()


class Link:
    def __init__(self, address: Address) -> None:
        self._address, self._key = address, ssh_command(address, may_ask=False)
        self._complaints: deque[bytes] = deque(maxlen=20)
        self._silent, self._idle_since = False, 0.0
        _log.info("Connecting to %s", address.host)
        asking = (
            {"SSH_ASKPASS": askpass.get(), "SSH_ASKPASS_REQUIRE": "force"} if askpass.get() else {}
        )
        try:
            self._process = subprocess.Popen(
                ssh_command(address, may_ask=bool(asking)),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | asking,
                bufsize=1 << 16,
                start_new_session=True,  # Ctrl+C is for us, so that we can end the run in order
            )
        except OSError as error:
            raise StoppedError(
                tr("ssh could not be started ({strerror}).", strerror=error.strerror),
                tr("Install OpenSSH, or set GUISYNC_SSH."),
            ) from error
        assert self._process.stdout and self._process.stdin and self._process.stderr
        self._listener = threading.Thread(
            target=self._complaints.extend, args=(self._process.stderr,), daemon=True
        )
        self._listener.start()
        # Called now and then while nothing comes. It raises to give up.
        self.while_silent: Tick = no_tick
        pipe = WatchedPipe(self._process.stdout, lambda: self.while_silent(0, 0))
        self._incoming = io.BufferedReader(pipe, 1 << 16)
        self.channel = Channel(self._incoming, self._process.stdin, self._give_up)
        self.banner = self._greet(_ANSWERING_TIME if asking else channel.SILENCE)
        self.channel.keep_alive()

    @classmethod
    def to(cls, address: Address) -> "Link":
        with _idle_lock:
            for link in list(_idle):
                if time.monotonic() - link._idle_since > _IDLE_FOR or not link.alive:
                    _idle.remove(link)
                    link.end()
                elif link._key == ssh_command(address, may_ask=False):
                    _idle.remove(link)
                    return link
        return cls(address)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def put_back(self) -> None:
        with _idle_lock:
            self._idle_since = time.monotonic()
            _idle.append(self)

    def end(self) -> None:
        self.channel.close()
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()

    def say_goodbye(self) -> None:
        assert self._process.stdin
        with suppress(OSError, subprocess.TimeoutExpired):
            self._process.stdin.close()
            self._process.wait(0.5)
        self.end()

    def cut(self) -> None:
        self._process.kill()

    def _give_up(self) -> None:
        self._silent = True
        self._process.kill()

    def _greet(self, patience: float) -> bytes:
        deadline = time.monotonic() + patience
        with ThreadPoolExecutor(1) as reader:
            greeting = reader.submit(self._read_greeting)
            try:
                while wait([greeting], 0.1).not_done:
                    while_waiting.get()(0, 0)
                    if time.monotonic() > deadline:
                        self._give_up()
            except (CancelledError, KeyboardInterrupt):
                self._process.kill()
                wait([greeting])
                self.end()
                raise
        banner, version = greeting.result()
        if version is None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(2)
            raise self._why_not(banner)
        if version != b"%d" % VERSION:
            self.end()
            raise self._other_version(newer=version.isdigit() and int(version[:9]) > VERSION)
        return banner

    def _read_greeting(self) -> tuple[bytes, bytes | None]:
        """What the shell has printed first, and the version if guisync has answered."""
        banner = b""
        while len(banner) < _LONGEST_BANNER and (line := self._incoming.readline(4096)):
            before, greeted, version = line.partition(GREETING)
            banner += before
            if greeted:
                return banner, version.strip()
        return banner, None

    def _other_version(self, *, newer: bool) -> StoppedError:
        host = self._address.host
        if newer:
            return StoppedError(
                tr("guisync on {host} is too new to work with this one.", host=host),
                tr("Upgrade guisync on this computer."),
            )
        return StoppedError(
            tr("guisync on {host} is too old to work with this one.", host=host),
            tr("Upgrade guisync on {host}.", host=host),
        )

    def _said(self) -> str:
        self.end()
        self._listener.join(1)
        said = b"".join(self._complaints).decode(errors="replace").strip()
        _log.warning("ssh ended with the status %s: %s", self._process.returncode, said)
        return said

    def _why_not(self, banner: bytes) -> StoppedError:
        said, host = self._said(), self._address.host
        last = f" ({quoted(said.splitlines()[-1][:200])})" if said else ""
        if "IDENTIFICATION HAS CHANGED" in said or "has changed and you have requested" in said:
            return StoppedError(
                tr("The host key of {host} has changed, so it may be another machine.", host=host),
                tr("If you know why, remove the old key with `ssh-keygen -R`."),
            )
        if "Host key verification failed" in said:
            return StoppedError(
                tr("The host key of {host} is not known or not accepted.", host=host),
                tr("Connect once with ssh or in the window, and check it."),
            )
        if self._process.returncode == 255 and (
            "Permission denied" in said or "authentication failures" in said
        ):
            return StoppedError(
                tr("{host} refused the key or the password.", host=host),
                tr("Check that `ssh` can log in there; without the window, it must do so unasked."),
            )
        if self._process.returncode in (126, 127):
            return StoppedError(
                tr("guisync was not found on {host}.", host=host),
                tr("Install it there, or set GUISYNC_REMOTE_COMMAND to its path."),
            )
        if "invalid choice" in said:
            return self._other_version(newer=False)
        if banner:
            printed = quoted(banner.strip()[:80].decode(errors="replace"))
            return StoppedError(
                tr(
                    "The shell on {host} printed {printed}, and guisync did not answer.",
                    host=host,
                    printed=printed,
                ),
                tr("Make its start-up files silent when there is no terminal."),
            )
        if self._silent or self._process.returncode == 255:
            return UnreachableError(
                tr("{host} cannot be reached{last}.", host=host, last=last),
                tr("Check the name, the port and the network."),
            )
        return StoppedError(
            tr("guisync on {host} did not start{last}.", host=host, last=last),
            tr("Try `guisync serve` there."),
        )

    def lost(self, why: object) -> UnreachableError:
        self._said()
        what = tr("it stopped answering") if self._silent else why
        return UnreachableError(
            tr("The connection to {host} has ended: {what}.", host=self._address.host, what=what),
            tr("Nothing is lost. Sync again to go on."),
        )


@atexit.register
def end_idle_links() -> None:
    with _idle_lock:
        while _idle:
            _idle.pop().say_goodbye()

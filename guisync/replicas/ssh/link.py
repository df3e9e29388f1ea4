"""One running `ssh` with `guisync serve` at its far end. Idle ones are kept for the next run."""

import atexit
import subprocess
import threading
import time
from contextlib import suppress

from guisync.model.location import Address, SftpLocation
from guisync.replicas.ssh.channel import GREETING, VERSION, Channel
from guisync.replicas.ssh.command import serve_command
from guisync.replicas.ssh.session import Session, last_words
from guisync.system.call_context import askpass
from guisync.words.errors import NoGuisyncThereError, StoppedError, UnreachableError
from guisync.words.language import tr
from guisync.words.wording import quoted

_LONGEST_BANNER = 64 << 10
_IDLE_FOR = 600
_SIGNS_OF_NO_GUISYNC = ("sftp connections only", "request failed", "is not recognized")
_idle: list["Link"] = []
_idle_lock = threading.Lock()


class Link(Session):
    def __init__(self, address: Address) -> None:
        super().__init__(address.host, serve_command(address, may_ask=bool(askpass.get())))
        self._address, self._key = address, serve_command(address, may_ask=False)
        self._idle_since = 0.0
        self.channel = Channel(self._incoming, self._outgoing, self._give_up)
        self.banner, version = self._first_answer(self._read_greeting)
        if version is None:
            raise self._why_not(self.banner)
        if version != b"%d" % VERSION:
            self.end()
            raise self._other_version(newer=version.isdigit() and int(version[:9]) > VERSION)
        self.channel.keep_alive()

    @classmethod
    def to(cls, address: Address) -> "Link":
        with _idle_lock:
            for link in list(_idle):
                if time.monotonic() - link._idle_since > _IDLE_FOR or not link.alive:
                    _idle.remove(link)
                    link.end()
                elif link._key == serve_command(address, may_ask=False):
                    _idle.remove(link)
                    return link
        return cls(address)

    def put_back(self) -> None:
        with _idle_lock:
            self._idle_since = time.monotonic()
            _idle.append(self)

    def end(self) -> None:
        self.channel.close()
        super().end()

    def say_goodbye(self) -> None:
        with suppress(OSError, subprocess.TimeoutExpired):
            self._outgoing.close()
            self._process.wait(0.5)
        self.end()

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

    def _why_not(self, banner: bytes) -> StoppedError:
        said, host = self._said(2), self.host
        everything = said + banner.decode(errors="replace")
        if self._process.returncode in (126, 127) or any(
            sign in everything for sign in _SIGNS_OF_NO_GUISYNC
        ):
            return NoGuisyncThereError(host, SftpLocation.at(self._address))
        if "invalid choice" in said:
            return self._other_version(newer=False)
        if not banner and (error := self._why_no_login(said)):
            return error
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
        return StoppedError(
            tr("guisync on {host} did not start{last}.", host=host, last=last_words(said)),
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

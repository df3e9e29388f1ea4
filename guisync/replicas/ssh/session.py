"""One running `ssh`: starting it, waiting for its first answer, and telling why none came."""

import io
import logging
import os
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from guisync.replicas.ssh import channel
from guisync.system.call_context import askpass, while_waiting
from guisync.system.pipes import WatchedPipe
from guisync.system.process import UNSEEN
from guisync.system.workers import Tick, no_tick
from guisync.words.errors import CancelledError, StoppedError, UnreachableError
from guisync.words.language import tr
from guisync.words.wording import quoted

Answer = TypeVar("Answer")
_log = logging.getLogger(__name__)
_ANSWERING_TIME = 300
_SSH_FAILED = 255


class Session:
    def __init__(self, host: str, command: list[str]) -> None:
        self.host = host
        self._complaints: deque[bytes] = deque(maxlen=20)
        self._silent = False
        _log.info("Connecting to %s", host)
        asking = {"SSH_ASKPASS": askpass.get(), "SSH_ASKPASS_REQUIRE": "force"}
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | asking if askpass.get() else None,
                bufsize=1 << 16,
                start_new_session=True,  # Ctrl+C is for us, so that we can end the run in order
                creationflags=UNSEEN,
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
        self._incoming, self._outgoing = io.BufferedReader(pipe, 1 << 16), self._process.stdin

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()

    def cut(self) -> None:
        self._process.kill()

    def _give_up(self) -> None:
        self._silent = True
        self._process.kill()

    def _first_answer(self, read: Callable[[], Answer]) -> Answer:
        deadline = time.monotonic() + (_ANSWERING_TIME if askpass.get() else channel.SILENCE)
        with ThreadPoolExecutor(1) as reader:
            answer = reader.submit(read)
            try:
                while wait([answer], 0.1).not_done:
                    while_waiting.get()(0, 0)
                    if time.monotonic() > deadline:
                        self._give_up()
            except (CancelledError, KeyboardInterrupt):
                self._process.kill()
                wait([answer])
                self.end()
                raise
        return answer.result()

    def _said(self, patience: float = 0) -> str:
        """It ends the session."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self.end()
        self._listener.join(1)
        said = b"".join(self._complaints).decode(errors="replace").strip()
        _log.warning("ssh ended with the status %s: %s", self._process.returncode, said)
        return said

    def _why_no_login(self, said: str) -> StoppedError | None:
        host, failed = self.host, self._process.returncode == _SSH_FAILED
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
        if failed and ("Permission denied" in said or "authentication failures" in said):
            return StoppedError(
                tr("{host} refused the key or the password.", host=host),
                tr("Check that `ssh` can log in there; without the window, it must do so unasked."),
            )
        if self._silent or (failed and "request failed" not in said):
            return UnreachableError(
                tr("{host} cannot be reached{last}.", host=host, last=last_words(said)),
                tr("Check the name, the port and the network."),
            )
        return None


def last_words(said: str) -> str:
    return f" ({quoted(said.splitlines()[-1][:200])})" if said else ""

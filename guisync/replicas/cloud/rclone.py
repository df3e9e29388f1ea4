"""One long-lived rclone for the whole process, which only we can give orders to."""

import atexit
import base64
import errno
import http.client
import json
import os
import re
import secrets
import select
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from typing import Any

from guisync.errors import BadInputError, StaleError, StoppedError
from guisync.language import tr
from guisync.replicas.protocol import Tick, no_tick
from guisync.system.process import end_tied, installed_program, tied_to_us
from guisync.wording import printable, quoted

# Only a name from the user's own config. A connection string could name a command to run.
_FORM = re.compile(r"rclone:(\w[\w.+@ -]*):([^\0]*)")
_FLAGS = (
    "--ask-password=false",
    "--low-level-retries=3",
    "--contimeout=20s",
    "--timeout=90s",
    # Or it would hang up on us after an hour, in the middle of a large upload.
    "--rc-server-read-timeout=0",
    "--rc-server-write-timeout=0",
)
_STARTING_TIME = 20
_lock = threading.Lock()
_running: "Rclone | None" = None


def remote_of(location: str) -> str:
    """The location as rclone writes it."""
    parts = _FORM.fullmatch(location)
    if not parts or ".." in parts[2].split("/"):
        raise BadInputError(
            tr("{location} is not a cloud folder.", location=quoted(location)),
            tr("Write it as rclone:REMOTE:folder, with a remote from `rclone config`."),
        )
    return f"{parts[1]}:{parts[2].rstrip('/') or parts[2][:1]}"


def rclone() -> "Rclone":
    global _running
    with _lock:
        if _running is None or not _running.usable:
            _running = Rclone()
        return _running


class _Connection(http.client.HTTPConnection):
    def __init__(self, address: str | tuple[str, int]) -> None:
        super().__init__("rclone")
        self._address = address

    def connect(self) -> None:
        self.sock = socket.socket(
            socket.AF_INET if isinstance(self._address, tuple) else socket.AF_UNIX
        )
        self.sock.connect(self._address)


class Rclone:
    def __init__(self) -> None:
        program = installed_program("rclone")
        if not program:
            raise StoppedError(
                tr("rclone is not installed."),
                tr("Install it, and set up a remote with `rclone config`."),
            )
        # Private to this user: the socket is in it, and so are files on their way.
        self.folder = tempfile.mkdtemp(prefix="guisync-rclone-")
        self._address: str | tuple[str, int] = os.path.join(self.folder, "rc")
        listen = f"unix://{self._address}"
        if sys.platform == "win32":
            with socket.create_server(("127.0.0.1", 0)) as probe:
                self._address = probe.getsockname()
            listen = "{}:{}".format(*self._address)
        password = secrets.token_hex()
        self._authorization = "Basic " + base64.b64encode(f"guisync:{password}".encode()).decode()
        self._settings = _settings()
        environment = os.environ | {"RCLONE_RC_USER": "guisync", "RCLONE_RC_PASS": password}
        command = [program, "rcd", "--rc-addr", listen, *_FLAGS]
        self._process = subprocess.Popen(
            tied_to_us(command),
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        atexit.register(self.end)
        deadline = time.monotonic() + _STARTING_TIME
        while True:
            try:
                self.call("rc/noopauth")
                return
            except OSError as error:
                if self._process.poll() is not None or time.monotonic() > deadline:
                    self.end()
                    advice = tr(
                        "Check `rclone listremotes`. It must be version 1.65 or newer; an "
                        "encrypted config needs RCLONE_CONFIG_PASS."
                    )
                    raise StoppedError(tr("rclone could not be started."), advice) from error
                time.sleep(0.01)

    @property
    def usable(self) -> bool:
        return self._process.poll() is None and self._settings == _settings()

    def end(self) -> None:
        end_tied(self._process)
        shutil.rmtree(self.folder, ignore_errors=True)

    def call(self, method: str, tick: Tick = no_tick, /, **parameters: object) -> dict[str, Any]:
        """Raises OSError, with rclone's own words. If `tick` raises, rclone drops the job."""
        connection = _Connection(self._address)
        try:
            connection.request(
                "POST",
                f"/{method}",
                json.dumps(parameters),
                {"Content-Type": "application/json", "Authorization": self._authorization},
            )
            while not select.select([connection.sock], [], [], 0.1)[0]:
                tick(0, 0)
            response = connection.getresponse()
            reply: dict[str, Any] = json.load(response)
        except (http.client.HTTPException, ValueError) as error:
            raise StaleError(tr("rclone has stopped answering.")) from error
        finally:
            connection.close()
        if response.status == 200:
            return reply
        said = str(reply.get("error"))
        if said.endswith(("directory not found", "object not found")):
            raise FileNotFoundError(errno.ENOENT, said)
        raise StaleError(tr("rclone says: {said}.", said=printable(said[-300:])))


def _settings() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name.startswith("RCLONE_")}


def remote_names() -> list[str]:
    return sorted(map(str, rclone().call("config/listremotes").get("remotes") or ()))

"""Long-lived rclones, one for each cloud folder in use, which only we can give orders to."""

import atexit
import base64
import errno
import http.client
import json
import logging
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

from guisync.system.process import end_tied, installed_program, tied_to_us
from guisync.system.workers import Tick, no_tick
from guisync.words.errors import StoppedError
from guisync.words.language import tr
from guisync.words.problems import Cause, ProblemError

_FLAGS = (
    "--ask-password=false",
    "--low-level-retries=3",
    "--contimeout=20s",
    "--timeout=90s",
    # Or it would hang up on us after an hour, in the middle of a large upload.
    "--rc-server-read-timeout=0",
    "--rc-server-write-timeout=0",
)
# Or links would be followed, and lead out of the root. These outrank the user's config.
_NO_LINKS = {
    "RCLONE_SFTP_SKIP_LINKS": "true",
    "RCLONE_COPY_LINKS": "false",
    "RCLONE_LOCAL_COPY_LINKS": "false",
}
# Settings meant for the user's own rclone commands. A filter would make files look deleted, and
# the others make a transfer do something else than it reports.
_NOT_FOR_US = re.compile(
    r"RCLONE_(EXCLUDE|INCLUDE|FILTER|FILES_FROM|HASH_FILTER|METADATA|(MIN|MAX)_(AGE|SIZE|DEPTH)"
    r"|DRY_RUN|INTERACTIVE|IGNORE_|UPDATE|IMMUTABLE|BACKUP_DIR|SUFFIX|(COMPARE|COPY)_DEST"
    r"|NAME_TRANSFORM|MAX_(DELETE|TRANSFER|DURATION)|LINKS|SIZE_ONLY|CHECKSUM)"
)
_STARTING_TIME = 20
_log = logging.getLogger(__name__)
_lock = threading.Lock()
_idle: list["Rclone"] = []


def take_rclone() -> "Rclone":
    """Not shared, since clearing its caches shuts down whatever else it is connected to."""
    with _lock:
        while _idle:
            if (rclone := _idle.pop()).usable:
                return rclone
            rclone.end()
    return Rclone()


def give_back(rclone: "Rclone") -> None:
    with _lock:
        _idle.append(rclone)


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
        environment = {k: v for k, v in os.environ.items() if not _NOT_FOR_US.match(k)} | _NO_LINKS
        environment |= {"RCLONE_RC_USER": "guisync", "RCLONE_RC_PASS": password}
        _log.info("Starting %s", program)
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
        atexit.unregister(self.end)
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
            raise ProblemError(Cause.RCLONE_SILENT) from error
        finally:
            connection.close()
        if response.status == 200:
            return reply
        said = str(reply.get("error"))
        _log.debug("%s failed: %s", method, said)
        if said.endswith(("directory not found", "object not found")):
            raise FileNotFoundError(errno.ENOENT, said)
        raise ProblemError(Cause.RCLONE, said=said[-300:])


def _settings() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name.startswith("RCLONE_")}


def remote_names() -> list[str]:
    rclone = take_rclone()
    try:
        return sorted(map(str, rclone.call("config/listremotes").get("remotes") or ()))
    finally:
        give_back(rclone)

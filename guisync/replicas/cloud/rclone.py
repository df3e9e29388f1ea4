"""Long-lived rclones, one for each cloud folder in use, which only we can give orders to."""

import atexit
import base64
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
from contextlib import suppress
from typing import Any

from guisync.replicas.cloud.complaints import error_from
from guisync.system.call_context import ask_user, askpass
from guisync.system.process import UNSEEN, end_tied, installed_program, tied_to_us
from guisync.system.workers import Tick, no_tick
from guisync.words.errors import LockedConfigError, StoppedError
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
    r"|NAME_TRANSFORM|MAX_(DELETE|TRANSFER|DURATION)|LINKS|SIZE_ONLY|CHECKSUM|USE_SERVER_MOD)"
)
_STARTING_TIME = 20
_TRIES_OF_A_PASSWORD = 3
_log = logging.getLogger(__name__)
_lock = threading.Lock()
_idle: list["Rclone"] = []
# Once the user has given it, it lasts until the program ends. It is written nowhere.
_config_password: dict[str, str] = {}


def take_rclone(*, with_config: bool = True) -> "Rclone":
    """Not shared, since clearing its caches shuts down whatever else it is connected to."""
    with _lock:
        for rclone in list(_idle):
            if not rclone.usable:
                _idle.remove(rclone)
                rclone.end()
            elif rclone.with_config == with_config:
                _idle.remove(rclone)
                return rclone
    question = tr("rclone's config, which holds your clouds, is encrypted. What is its password?")
    for _ in range(_TRIES_OF_A_PASSWORD if askpass.get() else 0):
        try:
            return Rclone(with_config=with_config)
        except LockedConfigError:
            _config_password["RCLONE_CONFIG_PASS"] = ask_user(question)
            question = tr("That is not the password of rclone's config. Try again.")
    return Rclone(with_config=with_config)


def give_back(rclone: "Rclone") -> None:
    with _lock:
        _idle.append(rclone)


class _Connection(http.client.HTTPConnection):
    def __init__(self, address: str | tuple[str, int]) -> None:
        super().__init__("rclone")
        self._address = address

    def connect(self) -> None:
        if sys.platform == "win32":
            self.sock = socket.socket(socket.AF_INET)
        else:
            self.sock = socket.socket(socket.AF_UNIX)
        self.sock.connect(self._address)


class Rclone:
    def __init__(self, *, with_config: bool = True) -> None:
        self.with_config = with_config
        program = installed_program("rclone")
        if not program:
            raise StoppedError(
                tr("rclone is not installed."),
                tr("It is needed for clouds and for SFTP. Install it from rclone.org."),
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
        environment |= _config_password
        _log.info("Starting %s", program)
        command = [program, "rcd", "--rc-addr", listen, *_FLAGS]
        if not with_config:
            command += ["--config", os.path.join(self.folder, "no config")]
        self._process = subprocess.Popen(
            tied_to_us(command, self.folder),
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=UNSEEN,
        )
        atexit.register(self.end)
        try:
            self._wait_until_ready()
        except OSError as error:
            self.end()
            raise _why_not_started(program, environment) from error

    def _wait_until_ready(self) -> None:
        deadline = time.monotonic() + _STARTING_TIME
        while True:
            try:
                self.call("config/listremotes")
                return
            except (ConnectionError, FileNotFoundError):
                if self._process.poll() is not None or time.monotonic() > deadline:
                    raise
                time.sleep(0.005)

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
        raise error_from(said)


def _settings() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name.startswith("RCLONE_")}


def _why_not_started(program: str, environment: dict[str, str]) -> StoppedError:
    said = ""
    with suppress(OSError, subprocess.TimeoutExpired):
        said = subprocess.run(
            [program, "listremotes", "--ask-password=false"],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            creationflags=UNSEEN,
            text=True,
            errors="replace",
            timeout=_STARTING_TIME,
        ).stderr.strip()
    if "decrypt" in said:
        return LockedConfigError(
            tr("rclone's config is encrypted, and its password has not been given."),
            tr("Give it in the window by pressing Compare, or set RCLONE_CONFIG_PASS."),
        )
    advice = tr("Check `rclone listremotes`. It must be version 1.65 or newer.")
    return StoppedError(tr("rclone could not be started."), advice)

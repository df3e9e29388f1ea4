"""Reaching a host by SFTP alone: rclone speaks it, through the user's own ssh.

rclone starts an ssh for each of its connections. They all share one login, which we make and
keep, so that a password is asked for once, and a failure can be explained.
"""

import atexit
import os
import shutil
import subprocess
import tempfile
import threading
from contextlib import suppress

from guisync.model.location import Address
from guisync.replicas.ssh.command import ssh_with_options
from guisync.replicas.ssh.session import Session, last_words
from guisync.system import files
from guisync.system.call_context import askpass
from guisync.system.process import UNSEEN
from guisync.words.errors import StoppedError
from guisync.words.language import tr
from guisync.words.wording import quoted

# SFTP's first packet, and the type of the one that answers it.
_INIT, _VERSION = b"\0\0\0\x05\x01\0\0\0\x03", b"\x02"
_LONGEST_SOCKET_PATH = 80
_KEEPING_ALIVE = ("-oServerAliveInterval=30", "-oServerAliveCountMax=3")
# No command is run there, since many such hosts allow none.
_SETTINGS = "shell_type=none,disable_hashcheck=true"
_logins: dict[tuple[str, ...], "_Login"] = {}
_lock = threading.Lock()


def sftp_remote(address: Address) -> str:
    """The folder as rclone writes it. Raises StoppedError unless the host answers."""
    key = (*ssh_with_options(address), address.host)
    with _lock:
        login = _logins.pop(key, None)
    if login and not login.alive:
        login.end()
    if not (login and login.alive):
        login = _Login(address)
    with _lock:
        _logins[key] = login
    # No host can pass for an option, and rclone adds its own after it.
    words = [*ssh_with_options(address, *login.sharing), address.host]
    command = " ".join('"{}"'.format(word.replace('"', '""')) for word in words)
    at_home = f"{address.path}/".startswith("/~/")
    path = address.path[3:] if at_home else address.path
    return ":sftp,ssh='{}',{}:{}".format(command.replace("'", "''"), _SETTINGS, path)


class _Login(Session):
    def __init__(self, address: Address) -> None:
        self._folder = tempfile.mkdtemp(prefix="guisync-ssh-")
        atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
        socket = os.path.join(self._folder, "login").replace("%", "%%")
        may_share = not files.WINDOWS and len(socket) <= _LONGEST_SOCKET_PATH
        # The options with which another ssh joins it.
        self.sharing = ["-S", socket] if may_share and not _is_logged_in(address) else []
        first = (
            [*self.sharing, "-oControlMaster=yes", "-oControlPersist=no"] if self.sharing else []
        )
        ssh = ssh_with_options(address, *first, *_KEEPING_ALIVE, may_ask=bool(askpass.get()))
        # It ends with its standard input, and so with us.
        super().__init__(address.host, [*ssh, "-s", "--", address.host, "sftp"])
        with suppress(OSError):
            self._outgoing.write(_INIT)
            self._outgoing.flush()
        answer = self._first_answer(lambda: self._incoming.read1(4096))
        if answer[4:5] != _VERSION:
            raise self._why_not(answer)

    def end(self) -> None:
        super().end()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _why_not(self, printed: bytes) -> StoppedError:
        said, host = self._said(0 if printed else 2), self.host
        if printed:
            text = quoted(printed.strip()[:80].decode(errors="replace"))
            return StoppedError(
                tr("The shell on {host} printed {text}, which spoils SFTP.", host=host, text=text),
                tr("Make its start-up files silent when there is no terminal."),
            )
        return self._why_no_login(said) or StoppedError(
            tr("{host} does not offer SFTP{last}.", host=host, last=last_words(said)),
            tr("Turn SFTP on in its settings."),
        )


def _is_logged_in(address: Address) -> bool:
    """Whether the user's config shares a login of theirs that is there already."""
    with suppress(OSError, subprocess.TimeoutExpired):
        command = [*ssh_with_options(address), "-O", "check", "--", address.host]
        ran = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=5, creationflags=UNSEEN
        )
        return ran.returncode == 0
    return False

"""A real sshd, on loopback and with throwaway keys."""

import getpass
import itertools
import os
import shlex
import shutil
import socket
import subprocess
import sys
import time
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from tests.support.systems import needs

PROGRAMS = Path(sys.executable).parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listening(command, port):
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return process
        time.sleep(0.02)
    raise RuntimeError(f"{command} did not start")


def make_key(path, passphrase=""):
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", passphrase, "-f", path], check=True)
    return Path(f"{path}.pub").read_text()


class Sshd(AbstractContextManager):
    PASSPHRASE = "open sesame"

    def __init__(self, folder, more=""):
        needs("sshd")
        self.folder, self.port, self._names = folder, free_port(), itertools.count()
        host_key = make_key(folder / "host")
        keys = make_key(folder / "key") + make_key(folder / "locked", self.PASSPHRASE)
        (folder / "authorized").write_text(keys)
        (folder / "known").write_text(f"[127.0.0.1]:{self.port} {host_key}")
        (folder / "config").write_text(
            f"ListenAddress 127.0.0.1:{self.port}\nHostKey {folder}/host\nPidFile none\n"
            f"AuthorizedKeysFile {folder}/authorized\nStrictModes no\nUsePAM no\n"
            "PasswordAuthentication no\nKbdInteractiveAuthentication no\nPermitUserRC no\n"
            f"SetEnv HOME={folder} GUISYNC_HOME={folder}/home\n"
            f"Subsystem sftp internal-sftp -d {folder}\n{more}"
        )
        if os.geteuid() == 0:
            os.makedirs("/run/sshd", exist_ok=True)
        program = shutil.which("sshd") or "/usr/sbin/sshd"
        self._process = listening([program, "-D", "-e", "-f", folder / "config"], self.port)
        self.environment = {
            "GUISYNC_SSH": self.ssh(),
            "GUISYNC_REMOTE_COMMAND": str(PROGRAMS / "guisync"),
        }

    def ssh(self, key="key", known="known", config="none"):
        """A client that uses nothing of the user's."""
        options = {
            "IdentityFile": self.folder / key,
            "IdentitiesOnly": "yes",
            "IdentityAgent": "none",
            "UserKnownHostsFile": self.folder / known,
            "GlobalKnownHostsFile": "/dev/null",
        }
        return shlex.join(["ssh", "-F", str(config), *(f"-o{k}={v}" for k, v in options.items())])

    def script(self, text):
        path = self.folder / f"script{next(self._names)}"
        path.write_text(f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)
        return str(path)

    def location(self, folder, scheme="ssh"):
        return f"{scheme}://{getpass.getuser()}@127.0.0.1:{self.port}{folder}"

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()

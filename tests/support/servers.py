"""A real sshd and real rclone servers, on loopback and with throwaway keys."""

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

from tests.support.folders import Folder

PROGRAMS = Path(sys.executable).parent
# Seconds for which rclone serves a listing from memory. With none at all it spins.
_SERVER_CACHE = 0.03


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listening(command, port):
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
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

    def __init__(self, folder):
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
        )
        if os.geteuid() == 0:
            os.makedirs("/run/sshd", exist_ok=True)
        program = shutil.which("sshd") or "/usr/sbin/sshd"
        self._process = listening([program, "-D", "-e", "-f", folder / "config"], self.port)
        self.environment = {
            "GUISYNC_SSH": self.ssh(),
            "GUISYNC_REMOTE_COMMAND": str(PROGRAMS / "guisync"),
        }

    def ssh(self, key="key", known="known"):
        """A client that uses nothing of the user's."""
        options = {
            "IdentityFile": self.folder / key,
            "IdentitiesOnly": "yes",
            "IdentityAgent": "none",
            "UserKnownHostsFile": self.folder / known,
            "GlobalKnownHostsFile": "/dev/null",
        }
        return shlex.join(["ssh", "-F", "none", *(f"-o{k}={v}" for k, v in options.items())])

    def script(self, text):
        path = self.folder / f"script{next(self._names)}"
        path.write_text(f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)
        return str(path)

    def location(self, folder):
        return f"ssh://{getpass.getuser()}@127.0.0.1:{self.port}{folder}"

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()


class ServedFolder(Folder):
    def settle(self):
        time.sleep(_SERVER_CACHE)


class Clouds(AbstractContextManager):
    """The remotes "webdav" and "s3". Tests read and change the folders behind them directly."""

    _ID, _SECRET = "throwaway-id", "throwaway-secret-for-tests"

    def __init__(self, folder):
        self._top, self.config = folder / "served", folder / "rclone.conf"
        self._top.mkdir()
        self._ports, self._names = {"webdav": free_port(), "s3": free_port()}, itertools.count()
        self.config.write_text(
            f"[webdav]\ntype = webdav\npacer_min_sleep = 0\nurl = http://127.0.0.1:{self._ports['webdav']}\n"
            f"[s3]\ntype = s3\nprovider = Rclone\nendpoint = http://127.0.0.1:{self._ports['s3']}\n"
            f"env_auth = false\naccess_key_id = {self._ID}\nsecret_access_key = {self._SECRET}\n"
        )
        self._processes = {}
        for kind in self._ports:
            self.start(kind)

    def start(self, kind):
        port = self._ports[kind]
        command = [PROGRAMS / "rclone", "serve", kind, self._top, "--config", self.config]
        command += ["--addr", f"127.0.0.1:{port}", "--dir-cache-time", f"{_SERVER_CACHE}s"]
        command += ["--auth-key", f"{self._ID},{self._SECRET}"] if kind == "s3" else []
        self._processes[kind] = listening(command, port)

    def stop(self, kind):
        self._processes[kind].kill()
        self._processes[kind].wait()

    def folder(self, kind):
        name = f"bucket{next(self._names)}"
        return ServedFolder(self._top / name, f"rclone:{kind}:{name}")

    def __exit__(self, *_):
        for kind in self._ports:
            self.stop(kind)

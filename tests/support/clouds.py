"""Real rclone servers and remotes on loopback. Tests read and change the folders behind them."""

import itertools
import os
import shutil
import signal
import subprocess
import time
from contextlib import AbstractContextManager, ExitStack, contextmanager

from guisync.replicas.cloud.rclone import Rclone
from guisync.replicas.cloud.replica import CloudReplica
from tests.support.folders import Folder
from tests.support.onedrive import OneDrive
from tests.support.relay import Relay
from tests.support.servers import PROGRAMS, free_port, listening

CLOUDS = ("webdav", "s3", "onedrive", "crypt", "sftp")
# Seconds for which rclone serves a listing from memory. With none at all it spins.
_SERVER_CACHE = 0.03


class ServedFolder(Folder):
    def settle(self):
        time.sleep(_SERVER_CACHE)


class Clouds(AbstractContextManager):
    """The remotes "webdav" and "s3", each also "-relayed"; "onedrive"; and "crypt" over S3."""

    ID, SECRET = "throwaway-id", "throwaway-secret-for-tests"

    def __init__(self, folder):
        options = subprocess.check_output([PROGRAMS / "rclone", "help", "backend", "onedrive"])
        assert b"tenant_url" in options, "this rclone would ask the real OneDrive; it is too old"
        self.top, self.config = folder / "served", folder / "rclone.conf"
        (self.top / "secret").mkdir(parents=True)
        self._resources, self._names = ExitStack(), itertools.count()
        self.ports = {"webdav": free_port(), "s3": free_port()}
        self.relays = {k: self._resources.enter_context(Relay(p)) for k, p in self.ports.items()}
        (folder / "onedrive").mkdir()
        self.onedrive = self._resources.enter_context(OneDrive(folder / "onedrive"))
        password = subprocess.check_output([PROGRAMS / "rclone", "obscure", "secret"], text=True)
        self.config.write_text(
            self._remotes("", self.ports)
            + self._remotes("-relayed", {kind: relay.port for kind, relay in self.relays.items()})
            + self.onedrive.config
            + f"[crypt]\ntype = crypt\nremote = s3-relayed:secret\npassword = {password}"
        )
        self._processes, self._own_rclone = {}, None
        for kind in self.ports:
            self.start(kind)
            self._resources.callback(self.stop, kind)

    def _remotes(self, ending, ports):
        return (
            f"[webdav{ending}]\ntype = webdav\npacer_min_sleep = 0\n"
            f"url = http://127.0.0.1:{ports['webdav']}\n"
            f"[s3{ending}]\ntype = s3\nprovider = Rclone\nenv_auth = false\n"
            f"endpoint = http://127.0.0.1:{ports['s3']}\n"
            f"access_key_id = {self.ID}\nsecret_access_key = {self.SECRET}\n"
        )

    def start(self, kind):
        port = self.ports[kind]
        command = [PROGRAMS / "rclone", "serve", kind, self.top, "--config", self.config]
        command += ["--addr", f"127.0.0.1:{port}", "--dir-cache-time", f"{_SERVER_CACHE}s"]
        command += ["--auth-key", f"{self.ID},{self.SECRET}"] if kind == "s3" else []
        self._processes[kind] = listening(command, port)

    def stop(self, kind):
        self._processes[kind].kill()
        self._processes[kind].wait()

    def folder(self, kind):
        name = f"bucket{next(self._names)}"
        if kind == "onedrive":
            return Folder(self.top.with_name(kind) / name, f"rclone:{kind}:{name}")
        return ServedFolder(self.top / name, f"rclone:{kind}:{name}")

    def encrypted_folder(self, monkeypatch):
        """The test sees a plain copy, which goes up before each run and comes down after it."""
        folder = self.folder("crypt")
        if self._own_rclone is None:
            self._own_rclone = Rclone()
            self._resources.callback(self._own_rclone.end)
        ends = str(folder), folder.location.removeprefix("rclone:")
        begin, close = CloudReplica.__init__, CloudReplica.close

        def mirror(source, target):
            settings = {"IgnoreTimes": True}
            self._own_rclone.call("sync/sync", srcFs=source, dstFs=target, _config=settings)

        def beginning(replica, *arguments):
            mirror(*ends)
            begin(replica, *arguments)

        def closing(replica):
            close(replica)
            shutil.rmtree(folder.root)
            folder.root.mkdir()
            mirror(*ends[::-1])

        monkeypatch.setattr(CloudReplica, "__init__", beginning)
        monkeypatch.setattr(CloudReplica, "close", closing)
        return folder

    def __exit__(self, *_):
        self._resources.close()


@contextmanager
def serve_samba(folder, shared, password):
    """As "share", to root. Yields its port."""
    folder.mkdir()
    port, config = free_port(), folder / "smb.conf"
    places = ("private dir", "lock directory", "state directory", "cache directory")
    places += ("pid directory", "ncalrpc dir", "binddns dir")
    config.write_text(
        f"[global]\ninterfaces = 127.0.0.1\nbind interfaces only = yes\nsmb ports = {port}\n"
        f"load printers = no\ndisable netbios = yes\nlog file = {folder}/log\n"
        + "".join(f"{place} = {folder}\n" for place in places)
        + f"[share]\npath = {shared}\nread only = no\n"
    )
    adding = ["smbpasswd", "-c", config, "-s", "-a", "root"]
    subprocess.run(adding, input=f"{password}\n" * 2, text=True, check=True, capture_output=True)
    server = listening(["setsid", "smbd", "-F", "--no-process-group", "-s", config], port)
    try:
        yield port
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()

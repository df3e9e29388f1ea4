"""A server that takes the connection and then says nothing."""

import signal
import socket
import subprocess

import pytest

from tests.support.servers import PROGRAMS


@pytest.mark.parametrize("kind", ["ssh", "cloud"])
def test_waiting_for_a_silent_server_can_be_cancelled(pair, sshd, monkeypatch, tmp_path, kind):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = "{}:{}".format(*silent.getsockname())
        (tmp_path / "rclone.conf").write_text(f"[mute]\ntype = webdav\nurl = http://{address}\n")
        monkeypatch.setenv("RCLONE_CONFIG", str(tmp_path / "rclone.conf"))
        there = f"ssh://{address}/folder" if kind == "ssh" else "rclone:mute:folder"
        command = [PROGRAMS / "guisync", "sync", pair.a.root, there]
        silent.settimeout(60)
        with (
            subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run,
            silent.accept()[0],
        ):
            run.send_signal(signal.SIGINT)
            assert (run.stderr.read(), run.wait()) == ("guisync: Cancelled.\n", 3)

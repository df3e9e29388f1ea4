"""A server that takes the connection and then says nothing."""

import signal
import socket
import subprocess

import pytest

from guisync.replicas.ssh.channel import VERSION
from tests.support.servers import PROGRAMS
from tests.support.waiting import eventually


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


def test_waiting_for_a_far_end_that_is_busy_can_be_cancelled(ssh_pair, sshd, monkeypatch, tmp_path):
    """It greets us, takes the first request, and then computes for ever."""
    asked = tmp_path / "asked"
    script = f"echo 'guisync serve, protocol {VERSION}'; head -c1 > {asked}; exec cat > /dev/null"
    monkeypatch.setenv("GUISYNC_REMOTE_COMMAND", sshd.script(f"exec 3>&1; {script}"))
    command = [PROGRAMS / "guisync", "sync", ssh_pair.a.root, ssh_pair.b.location]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        eventually(asked.read_bytes)
        run.terminate()
        assert (run.stderr.read(), run.wait()) == ("guisync: Cancelled.\n", 3)

"""guisync beside `rclone bisync` over WebDAV, and beside Unison over SSH, as whole processes.

python -m tests.benchmarks.remotes cloud|ssh [--latency MS] [--files N] [--rounds N] [--tools ...]
"""

import argparse
import os
import shlex
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from tests.benchmarks import peers
from tests.benchmarks.trees import make_tree
from tests.support.relay import Relay
from tests.support.servers import PROGRAMS, Sshd, free_port, listening


def small_files(a, ending=".dat"):
    return sorted(a.glob(f"part*/*/*/*{ending}"))


def add_as_many(a, b, state):
    for path in small_files(a):
        path.with_suffix(".new").write_bytes(os.urandom(path.stat().st_size))


def edit_those(a, b, state):
    for path in small_files(a, ".new"):
        peers.append_to(path)


def rename_those(a, b, state):
    for path in small_files(a, ".new"):
        path.rename(path.with_stem(f"{path.stem}x"))


def delete_those(a, b, state):
    for path in small_files(a, ".new"):
        path.unlink()


def leave(a, b, state):
    pass


CLOUD_JOBS = {
    "first sync": peers.first_sync,
    "nothing changed": leave,
    "added": add_as_many,
    "edited": edit_those,
    "renamed": rename_those,
    "deleted": delete_those,
}
SSH_JOBS = {
    "first sync": peers.first_sync,
    "nothing changed": leave,
    "added": peers.add_files,
    "edited": peers.edit_files,
    "renamed": peers.rename_files,
    "deleted": peers.delete_files,
}


class Cloud:
    """rclone's own WebDAV server, reached with a remote as `rclone config` leaves it."""

    JOBS, FILES, TOOLS = CLOUD_JOBS, 1000, "guisync,bisync,bisync-keeping"

    def __init__(self, top, round_trip, resources):
        self._top, port = top, free_port()
        command = [PROGRAMS / "rclone", "serve", "webdav", top, "--addr", f"127.0.0.1:{port}"]
        server = listening([*command, "--config", top / "none", "--dir-cache-time", "1s"], port)
        resources.callback(server.terminate)
        self.relay = resources.enter_context(Relay(port, round_trip))
        config = top / "rclone.conf"
        config.write_text(f"[dav]\ntype = webdav\nurl = http://127.0.0.1:{self.relay.port}\n")
        os.environ["RCLONE_CONFIG"] = str(config)

    def command(self, tool, a, b, state, first):
        time.sleep(2.1)  # for the server's cache, and for files that were dated just now
        there = f"dav:{b.relative_to(self._top)}"
        if tool == "guisync":
            return [*peers.guisync(a, f"rclone:{there}", state, first), "--allow-mass-delete"]
        keeping = ["--backup-dir2", f"{there}-old/{time.time_ns()}"] * tool.endswith("keeping")
        return [*peers.rclone(a, there, state, first), "--force", *keeping]


class Ssh:
    JOBS, FILES, TOOLS = SSH_JOBS, 50_000, "guisync,unison"

    def __init__(self, top, round_trip, resources):
        (top / "sshd").mkdir()
        self._sshd, self.relay = resources.enter_context(Sshd(top / "sshd")), None
        self._port = self._sshd.port
        if round_trip:
            self._port = resources.enter_context(Relay(self._port, round_trip)).port
        self._ssh = f"{self._sshd.ssh()} -oHostKeyAlias=[127.0.0.1]:{self._sshd.port}"
        os.environ.update(self._sshd.environment, GUISYNC_SSH=self._ssh)

    def command(self, tool, a, b, state, first):
        time.sleep(2.1)
        if tool == "guisync":
            return peers.guisync(a, f"ssh://127.0.0.1:{self._port}{b}", state, first)
        command = peers.unison(a, f"ssh://127.0.0.1:{self._port}/{b}", state, first)
        options = " ".join(shlex.split(self._ssh)[1:])
        return [*command, "-sshargs", options, *["-ignorearchives"] * first]


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("kind", choices=["cloud", "ssh"])
    parser.add_argument("--latency", type=float, default=0, help="added to a round trip, in ms")
    parser.add_argument("--files", type=int)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--tools")
    wishes, results = parser.parse_args(), defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as top, ExitStack() as resources:
        kind = Cloud if wishes.kind == "cloud" else Ssh
        place = kind(Path(top), wishes.latency / 1000, resources)
        tools = (wishes.tools or kind.TOOLS).split(",")
        for tool in tools:
            make_tree(Path(top, tool, "a"), wishes.files or kind.FILES, large_bytes=0)
        for job, prepare in [*kind.JOBS.items()] * wishes.rounds:
            for tool in tools:
                a, b, state = (Path(top, tool, name) for name in ("a", "b", "state"))
                prepare(a, b, state)
                command = place.command(tool, a, b, state, first=prepare is peers.first_sync)
                requests = place.relay.requests if place.relay else []
                requests.clear()
                seconds, _ = peers.measure(command, state)
                peers.check_equal(a, b)
                print(f"{job}: {tool} {seconds:.2f} s {len(requests)}", file=sys.stderr)
                results[job][tool].append((seconds, len(requests)))
    for job, by_tool in results.items():
        times = {tool: statistics.median(s for s, _ in runs) for tool, runs in by_tool.items()}
        print(job)
        for tool, runs in by_tool.items():
            ratio = times[tools[0]] / times[tool]
            requests = f", {runs[-1][1]} requests" if place.relay else ""
            print(
                f"  {tool} {times[tool]:.2f} s{requests}; {tools[0]} takes {ratio:.2f} times that"
            )


if __name__ == "__main__":
    main()

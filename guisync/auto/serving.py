"""`guisync serve`: the far end of an SSH pair, on standard input and output."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from guisync.replicas.ssh.channel import GREETING, VERSION, BrokenChannelError, Channel
from guisync.replicas.ssh.server import Server
from guisync.system.pipes import take_standard_input


def serve(home: Path) -> None:
    # Buffered whatever the environment says, and apart from anything that might print.
    with (
        suppress(BrokenChannelError, BrokenPipeError),
        open(take_standard_input(), "rb", 1 << 16) as incoming,
        open(os.dup(1), "wb", 1 << 16) as outgoing,
    ):
        sys.stdout = sys.stderr
        outgoing.write(b"%s%d\n" % (GREETING, VERSION))
        outgoing.flush()
        # If the other end falls silent the folder must not stay locked. Any run can be cut short.
        channel = Channel(incoming, outgoing, on_silence=lambda: os._exit(1))
        channel.keep_alive()

        def watch(root: str) -> None:
            from guisync.auto.remote_watching import report_changes

            report_changes(root, home, channel)

        server = Server(channel, home, watch)
        while True:
            server.serve_one()

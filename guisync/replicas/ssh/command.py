"""The command that reaches guisync on another machine."""

import os
import shlex

from guisync.model.location import Address
from guisync.system.process import split_command
from guisync.words.errors import BadInputError
from guisync.words.language import tr


def ssh_command(address: Address, *, may_ask: bool) -> list[str]:
    """The path is not in it: that is sent as data. Host-key checks are left as they are set."""
    try:
        ssh = split_command(os.environ.get("GUISYNC_SSH") or "ssh")
    except ValueError as error:
        raise BadInputError(tr("GUISYNC_SSH cannot be read: {error}.", error=error)) from error
    options = ["-T", "-o", "ConnectTimeout=20", *(() if may_ask else ("-o", "BatchMode=yes"))]
    options += [
        *(("-l", address.user) if address.user else ()),
        *(("-p", address.port) if address.port else ()),
    ]
    program = os.environ.get("GUISYNC_REMOTE_COMMAND") or "guisync"
    return [*ssh, *options, "--", address.host, f"{shlex.quote(program)} serve"]

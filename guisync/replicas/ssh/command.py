"""The ssh commands that reach another machine. No path is in them: that is sent as data."""

import os
import shlex

from guisync.model.location import Address
from guisync.system.process import split_command
from guisync.words.errors import BadInputError
from guisync.words.language import tr

# What a config may ask for a login at a terminal, and what scp leaves out too.
_NOT_FOR_A_TRANSFER = (
    "RemoteCommand=none",
    "RequestTTY=no",
    "ClearAllForwardings=yes",
    "ForwardAgent=no",
    "ForwardX11=no",
    "PermitLocalCommand=no",
    "ControlMaster=no",
)


def ssh_with_options(address: Address, *first: str, may_ask: bool = False) -> list[str]:
    """All but the host. Host-key checks are left as they are set, and `first` outranks ours."""
    try:
        ssh = split_command(os.environ.get("GUISYNC_SSH") or "ssh")
    except ValueError as error:
        raise BadInputError(tr("GUISYNC_SSH cannot be read: {error}.", error=error)) from error
    settings = [*_NOT_FOR_A_TRANSFER, "ConnectTimeout=20", *([] if may_ask else ["BatchMode=yes"])]
    return [
        *ssh,
        *first,
        *(f"-o{setting}" for setting in settings),
        *(("-l", address.user) if address.user else ()),
        *(("-p", address.port) if address.port else ()),
    ]


def serve_command(address: Address, *, may_ask: bool) -> list[str]:
    program = os.environ.get("GUISYNC_REMOTE_COMMAND") or "guisync"
    ssh = ssh_with_options(address, may_ask=may_ask)
    return [*ssh, "--", address.host, f"{shlex.quote(program)} serve"]

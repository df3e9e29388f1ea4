"""ssh://[user@]host[:port]/path, and the command that reaches it."""

import os
import re
import shlex
from typing import NamedTuple

from guisync.system.process import split_command
from guisync.words.errors import BadInputError
from guisync.words.language import tr
from guisync.words.wording import quoted

# Neither user nor host can start with a dash or hold what a shell or ssh's config would expand.
_FORM = re.compile(
    r"ssh://(?:(\w[\w.@+-]*)@)?(?:(\w[\w.-]*)|\[([0-9A-Fa-f:.]+)\])(?::(\d{1,5}))?(/[^\0]*)",
    re.ASCII,
)


class Address(NamedTuple):
    user: str
    host: str
    port: str
    path: str  # "/~/x" is x in the home folder

    @classmethod
    def of(cls, location: str) -> "Address":
        parts = _FORM.fullmatch(location)
        if not parts or not 0 < int(parts[4] or 22) < 65536:
            raise BadInputError(
                tr("{location} is not an SSH address.", location=quoted(location)),
                tr("Write it as ssh://user@host:22/folder; user and port may be left out."),
            )
        return cls(
            parts[1] or "", parts[2] or parts[3], parts[4] or "", parts[5].rstrip("/") or "/"
        )

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return (
            f"ssh://{self.user and self.user + '@'}{host}{self.port and ':' + self.port}{self.path}"
        )

    def command(self, *, may_ask: bool) -> list[str]:
        """The path is not in it: that is sent as data. Host-key checks are left as they are set."""
        try:
            ssh = split_command(os.environ.get("GUISYNC_SSH") or "ssh")
        except ValueError as error:
            raise BadInputError(tr("GUISYNC_SSH cannot be read: {error}.", error=error)) from error
        options = ["-T", "-o", "ConnectTimeout=20", *(() if may_ask else ("-o", "BatchMode=yes"))]
        options += [
            *(("-l", self.user) if self.user else ()),
            *(("-p", self.port) if self.port else ()),
        ]
        program = os.environ.get("GUISYNC_REMOTE_COMMAND") or "guisync"
        return [*ssh, *options, "--", self.host, f"{shlex.quote(program)} serve"]

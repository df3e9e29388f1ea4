"""Running a command of guisync, and what came of it."""

import json
from typing import NamedTuple

from guisync.cli.main import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run_here(capsys, *arguments):
    try:
        status = main([str(argument) for argument in arguments])
    except SystemExit as stop:
        status = stop.code
    return Ran(status, *capsys.readouterr())

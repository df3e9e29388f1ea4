"""Completing commands, flags, the names of pairs and folders in a shell."""

from argparse import Action, ArgumentParser, Namespace
from contextlib import suppress
from typing import Any

import argcomplete
from argcomplete.completers import BaseCompleter, FilesCompleter

from guisync.words.errors import GuisyncError

_TAKING_A_PAIR = ("a", "name", "words")


class _PairsAndFiles(BaseCompleter):
    def __call__(self, *, prefix: str, action: Action, **rest: Any) -> list[str]:
        from guisync.facade.engine import Engine

        found = [] if action.dest == "name" else list(FilesCompleter()(prefix))
        if action.dest in _TAKING_A_PAIR:
            with suppress(GuisyncError):
                found += [pair.name for pair in Engine().pairs()]
        return found


def complete(parser: ArgumentParser) -> None:
    """It answers the shell, and ends the program."""
    argcomplete.autocomplete(
        parser, always_complete_options=False, default_completer=_PairsAndFiles()
    )


def print_shell_code(arguments: Namespace) -> int:
    print(argcomplete.shellcode(["guisync"], shell=arguments.shell))
    return 0

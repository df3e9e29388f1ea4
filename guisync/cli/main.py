"""The entry point: run a command, and turn whatever stops it into a message and an exit status."""

import gc
import io
import logging
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress

from guisync.cli.arguments import WINDOW_COMMANDS, build_parser
from guisync.system.folders import home_folder
from guisync.system.log import LOG_NAME, log_unexpected, logging_to, version_line
from guisync.system.process import restart_unless_names_are_utf8
from guisync.words.errors import (
    CancelledError,
    GuisyncError,
)

_log = logging.getLogger(__name__)


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        restart_unless_names_are_utf8()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = build_parser()
    if "_ARGCOMPLETE" in os.environ:  # a shell is asking
        from guisync.cli.completion import complete

        complete(parser)
    arguments = parser.parse_args(argv)
    if argv is None:
        # A run makes many objects and frees few. By default they are gone over again and again.
        gc.set_threshold(500_000 if arguments.command in ("watch", "serve") else 0, 5, 5)
    if arguments.command in WINDOW_COMMANDS:
        with suppress(ImportError):  # the command says what is missing
            from guisync.ui.locale import adopt_system_locale

            adopt_system_locale()
    with logging_to(home_folder(), verbose=arguments.verbose):
        _log.info("%s: %s", version_line(), arguments.command or "window")
        status = _run(arguments)
        _log.info("Exit status %d", status)
    if argv is None:
        gc.freeze()  # or leaving would mean taking the whole plan apart first
    return status


def _run(arguments: Namespace) -> int:
    # Only now, since they have words in them.
    from guisync.cli.output import ExitStatus, print_json, report_error, say

    try:
        if arguments.command == "serve":  # the far end answers sooner without the engine loaded
            from guisync.auto.serving import serve

            serve(home_folder())
            return ExitStatus.DONE
        from guisync.cli.commands import COMMANDS

        status = COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
    except GuisyncError as error:
        status, plain = report_error(error, takes_flags="pair_afresh" in arguments)
        if getattr(arguments, "json", False):
            print_json(plain)
    except (CancelledError, KeyboardInterrupt):
        _log.info("Cancelled")
        say("guisync: Cancelled.")
        return ExitStatus.STOPPED
    except BrokenPipeError:
        # Whoever read our output, such as `head`, has had enough. Python would complain at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitStatus.REMAINS
    except Exception as error:
        log_unexpected(error)
        say(
            f"guisync: An error that was not expected: {error!r}. The report is in "
            f"{home_folder() / LOG_NAME}."
        )
        return ExitStatus.REMAINS
    return status

"""This process, and the programs that it starts."""

import os
import shlex
import shutil
import sys


def restart_unless_names_are_utf8() -> None:
    """In a legacy locale the same file would get another name than in the index or a plan file."""
    if sys.getfilesystemencoding() != "utf-8":
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


def split_command(command: str) -> list[str]:
    """Into words, as a shell would, but on Windows with backslashes left as they are."""
    return shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)


def installed_program(name: str) -> str | None:
    """On the PATH, or where pip put it together with us."""
    beside = os.pathsep.join(map(os.path.dirname, (sys.executable, os.path.realpath(sys.argv[0]))))
    return shutil.which(name) or shutil.which(name, path=beside)


def tied_to_us(command: list[str]) -> list[str]:
    """The command so that it ends when its standard input does, as it will if we are killed."""
    if sys.platform == "win32":
        return command
    return [
        "/bin/sh",
        "-c",
        'exec 3<&0; "$@" & job=$!; (read _ <&3; kill $job) & wait $job',
        "sh",
        *command,
    ]

"""This process, and the programs that it starts."""

import os
import shlex
import shutil
import signal
import subprocess
import sys

_TIME_TO_END = 1.0
# As `creationflags`. On Windows a program would open a console, and hear the Ctrl+C that is for us.
UNSEEN = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def restart_unless_names_are_utf8() -> None:
    """In a legacy locale the same file would get another name than in the index or a plan file."""
    if sys.getfilesystemencoding() != "utf-8":
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


def split_command(command: str) -> list[str]:
    """Into words, as a shell would, but on Windows with backslashes left as they are."""
    return shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)


def installed_program(name: str) -> str | None:
    """Where pip put it together with us, or else on the PATH, where it may be much older."""
    beside = os.pathsep.join(map(os.path.dirname, (sys.executable, os.path.realpath(sys.argv[0]))))
    return shutil.which(name, path=beside) or shutil.which(name)


def tied_to_us(command: list[str], its_folder: str) -> list[str]:
    """The command so that it ends when its standard input does, as it will if we are killed.

    Its folder is then removed.
    """
    if sys.platform == "win32":
        return command
    return [
        "/bin/sh",
        "-c",
        'exec 3<&0; "$@" & job=$!; (read _ <&3; kill $job) & wait $job; rm -rf -- "$0"',
        its_folder,
        *command,
    ]


def end_tied(process: "subprocess.Popen[bytes]") -> None:
    """End what was started through `tied_to_us` in a session of its own, by force if it dawdles."""
    if process.stdin:
        process.stdin.close()
    try:
        process.wait(_TIME_TO_END)
    except subprocess.TimeoutExpired:
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

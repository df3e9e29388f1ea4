"""Handing a conflict to a merge program of the user's choice. It works on copies."""

import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path, PurePosixPath

from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import explained_errors
from guisync.model.options import MERGE_TOOL_EXAMPLE
from guisync.system.process import split_command
from guisync.words.errors import BadInputError, GuisyncError
from guisync.words.language import tr
from guisync.words.wording import quoted

_PLACEHOLDER = re.compile(r"\{(a|b|base|result)\}")
_MARKER = re.compile(rb"^(?:<{7}|>{7})(?: |\r?$)", re.MULTILINE)


def check_command(command: str) -> list[str]:
    try:
        words = split_command(command)
    except ValueError as error:
        raise BadInputError(
            tr("The command cannot be read: {error}.", error=error),
            tr("For instance: {example}", example=MERGE_TOOL_EXAMPLE),
        ) from error
    if "{result}" not in command:
        raise BadInputError(
            tr("The command must say where to save, with {result}."),
            tr("For instance: {example}", example=MERGE_TOOL_EXAMPLE),
        )
    if not shutil.which(words[0]):
        raise BadInputError(
            tr("There is no program {name}.", name=quoted(words[0])),
            tr("Install it, or give its full path."),
        )
    return words


def merge_outside(
    command: str, name: str, a: bytes, b: bytes, base: bytes | None, monitor: Monitor
) -> bytes:
    """Wait for the program, and return what it saved."""
    words = check_command(command)
    # The name comes from a drive, and the command may be a shell's: only a plain extension is kept.
    suffix = PurePosixPath(name).suffix
    suffix = suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,16}", suffix) else ""
    with explained_errors():
        folder = Path(tempfile.mkdtemp(prefix="guisync-merge-"))
        contents = {"a": a, "b": b, "base": base or b"", "result": a if base is None else base}
        paths = {role: folder / f"{role}{suffix}" for role in contents}
        for role, data in contents.items():
            paths[role].write_bytes(data)
        untouched = paths["result"].stat().st_mtime_ns
        tool = subprocess.Popen(
            [_PLACEHOLDER.sub(lambda m: str(paths[m[1]]), word) for word in words],
            stdin=subprocess.DEVNULL,
        )
        # If we are cancelled, the program and its files are left, and with them the user's work.
        while tool.poll() is None:
            monitor.tick()
            with suppress(subprocess.TimeoutExpired):
                tool.wait(0.1)
        merged = paths["result"].read_bytes()
        saved = merged != contents["result"] or paths["result"].stat().st_mtime_ns != untouched
        markers = len(_MARKER.findall(merged)) > max(len(_MARKER.findall(data)) for data in (a, b))
        if saved and (tool.returncode or markers):
            title = (
                tr("The merge still has conflict markers, so it is not used.")
                if markers
                else tr("The merge was given up by the program, so it is not used.")
            )
            raise GuisyncError(
                title,
                tr("It is kept as {path}.", path=quoted(str(paths["result"]))),
            )
        shutil.rmtree(folder, ignore_errors=True)
    if not saved:
        raise GuisyncError(tr("The merge program ended without saving, so nothing has changed."))
    return merged

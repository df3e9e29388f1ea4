"""Gathers the licence texts of all that a bundle holds, for guisync.spec."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_TEXTS = ("LICEN", "COPYING", "NOTICE")
# Qt's wheels come without theirs, and Debian's notices refer to these.
_COMMON = Path("/usr/share/common-licenses")


def licence_files(sources: Iterable[str]) -> list[tuple[str, str, str]]:
    """For these files of the building computer, as PyInstaller's entries for data."""
    paths = {Path(source) for source in sources}
    python = (
        Path(sysconfig.get_path("stdlib"), "LICENSE.txt"),
        Path(sys.base_prefix, "LICENSE.txt"),
    )
    found = {
        "Python/LICENSE.txt": next(filter(Path.is_file, python)),
        **{f"common/{file.name}": file.resolve() for file in _COMMON.glob("*")},
        **dict(_of_python_packages(paths)),
        "rclone/LICENSE": _of_rclone(),
        **dict(_of_system_libraries(paths)),
    }
    return [(f"licences/{name}", str(file), "DATA") for name, file in found.items()]


def _of_rclone() -> Path:
    """Only the program is installed. Its licence is the same MIT licence as ours."""
    project = Path(__file__).resolve().parent.parent
    terms, notice = (project / "LICENSE").read_text(), project / "build" / "rclone-licence"
    notice.parent.mkdir(exist_ok=True)
    notice.write_text(re.sub("(?m)^Copyright.*", "Copyright (C) 2012 by Nick Craig-Wood", terms))
    return notice


def _of_python_packages(paths: set[Path]) -> Iterator[tuple[str, Path]]:
    for package in metadata.distributions():
        files = [Path(os.path.normpath(file.locate())) for file in package.files or ()]
        if not paths.isdisjoint(files):
            texts = [f for f in files if f.name.upper().startswith(_TEXTS) or "licenses" in f.parts]
            for number, file in enumerate(texts or [f for f in files if f.name == "METADATA"], 1):
                yield f"{package.name}/{number} {file.name}", file


def _of_system_libraries(paths: set[Path]) -> Iterator[tuple[str, Path]]:
    names = [
        f"*/{path.name}"
        for path in paths
        if path.is_relative_to("/usr/lib") or path.is_relative_to("/lib")
    ]
    if names and shutil.which("dpkg-query"):
        owners = subprocess.run(["dpkg-query", "-S", *names], capture_output=True, text=True).stdout
        for package in {line.partition(":")[0] for line in owners.splitlines()}:
            if (notice := Path("/usr/share/doc", package, "copyright")).is_file():
                yield f"{package}/copyright", notice

"""Runs the tests on Windows' Python, under Wine. `bootstrap.py test --windows` calls it.

Wine is not Windows: it shows that the code for Windows runs, but not how a real one answers it.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from itertools import chain
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
TOP = PROJECT / ".venv" / "windows"
WINE = Path("/usr/lib/wine/wine64")
PYTHON = TOP / "python" / "python.exe"
# Later ones call on parts of Windows that Debian's Wine does not have.
HELD_BACK = ("PySide6-Essentials==6.8.3", "numpy==1.26.4")
# pip picks dependencies for the system that it runs on, so those for Windows alone are named.
ONLY_ON_WINDOWS = ("colorama",)
TEST_TOOLS = ("Babel", "hypothesis", "openpyxl", "pytest", "python-docx")
# Wine says this whenever the drives are listed.
_NOISE = re.compile(rb"wine: Read access denied for device .*\n")
# Off the screen, Qt finds no fonts there, and without one no text has a width to click on.
_FONTS = Path("/usr/share/fonts")
_FONT = next(chain(_FONTS.rglob("DejaVuSans.ttf"), _FONTS.rglob("*.[ot]tf")), _FONTS / "none")
ENVIRONMENT = os.environ | {
    "WINEQT_QPA_FONTDIR": f"Z:{_FONT.parent}",  # Wine passes QT_ settings on only under this name
    "WINEPREFIX": str(TOP / "wine"),
    "HOME": str(TOP / "home"),  # or its Documents and Pictures would be your own
    "WINEDEBUG": "-all",
    "PYTHONUTF8": "1",
    "PYTHONPYCACHEPREFIX": f"Z:{TOP}/compiled",
}


def requirements() -> list[str]:
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    tools = [r for r in project["optional-dependencies"]["test"] if r.startswith(TEST_TOOLS)]
    return [*project["dependencies"], *tools, *HELD_BACK, *ONLY_ON_WINDOWS]


def set_up() -> None:
    stamp, wanted = TOP / "installed", "\n".join(requirements())
    if stamp.exists() and stamp.read_text() == wanted:
        return
    if not shutil.which("micromamba"):
        sys.exit("Windows' Python comes from conda-forge. Install micromamba, then run this again.")
    shutil.rmtree(TOP, ignore_errors=True)
    (TOP / "home").mkdir(parents=True)
    packages = PYTHON.parent / "Lib" / "site-packages"
    create = ["micromamba", "create", "-qy", "--platform", "win-64", "-c", "conda-forge"]
    pip = [sys.executable, "-m", "pip", "install", "-q", "--disable-pip-version-check", "--upgrade"]
    wheels = ["--platform", "win_amd64", "--python-version", "3.11", "--only-binary", ":all:"]
    for command in (
        [*create, "-p", str(PYTHON.parent), "python=3.11"],
        [*pip, *wheels, "--no-compile", "--target", str(packages), *requirements()],
        [str(WINE), "winecfg", "-v", "win10"],
    ):
        environment = ENVIRONMENT if command[0] == str(WINE) else None
        if subprocess.call(command, stdin=subprocess.DEVNULL, env=environment):
            sys.exit(f"Setting up failed at: {' '.join(command)}")
    (packages / "guisync.pth").write_text(f"Z:{PROJECT}\n")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    set_up()
    pytest = [
        str(WINE),
        str(PYTHON),
        "-m",
        "pytest",
        *(arguments or ["-q", "-n", "2", "--dist", "worksteal"]),
    ]
    # Python under Wine needs pipes for its standard streams; it cannot start on a file.
    with subprocess.Popen(
        pytest,
        cwd=PROJECT,
        env=ENVIRONMENT,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as run:
        assert run.stdout
        for line in run.stdout:
            sys.stdout.buffer.write(_NOISE.sub(b"", line))
            sys.stdout.flush()
    return run.returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

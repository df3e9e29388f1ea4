"""Starting guisync in the tray when the user logs in."""

import os
import re
import subprocess
import sys
from pathlib import Path

_RUN_KEY = r"Software\Microsoft\Windows\CurrentVersion\Run"


def _command() -> list[str]:
    if getattr(sys, "frozen", False):
        return [sys.executable, "tray"]
    python = sys.executable.replace("python.exe", "pythonw.exe")  # which has no console
    return [python, "-m", "guisync", "tray"]


def _entry() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library/LaunchAgents/guisync.plist"
    return Path(
        os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "autostart/guisync.desktop"
    )


def starts_at_login() -> bool:
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
                return bool(winreg.QueryValueEx(key, "guisync"))
        except OSError:
            return False
    return _entry().exists()


def start_at_login(wanted: bool) -> None:
    """Raises OSError."""
    if sys.platform == "win32":
        import winreg

        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
            if wanted:
                winreg.SetValueEx(
                    key, "guisync", 0, winreg.REG_SZ, subprocess.list2cmdline(_command())
                )
            elif starts_at_login():
                winreg.DeleteValue(key, "guisync")
    elif wanted:
        _entry().parent.mkdir(parents=True, exist_ok=True)
        _entry().write_bytes(_launch_agent() if sys.platform == "darwin" else _desktop_entry())
    else:
        _entry().unlink(missing_ok=True)


def _with_home(command: list[str]) -> list[str]:
    home = os.environ.get("GUISYNC_HOME")
    return ["/usr/bin/env", f"GUISYNC_HOME={os.path.abspath(home)}", *command] if home else command


def _launch_agent() -> bytes:
    import plistlib

    return plistlib.dumps(
        {"Label": "guisync", "ProgramArguments": _with_home(_command()), "RunAtLoad": True}
    )


def _desktop_entry() -> bytes:
    # An argument is escaped once as an argument, and once more as a value of the file.
    words = ('"' + re.sub(r'(["`$\\])', r"\\\1", word) + '"' for word in _with_home(_command()))
    line = " ".join(words).replace("\\", "\\\\").replace("%", "%%").replace("\n", "\\n")
    return os.fsencode(
        f"[Desktop Entry]\nType=Application\nName=guisync\nIcon=guisync\nExec={line}\n"
    )

"""What the computer can spare, and asking little of it."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import suppress

import psutil

_IDLE_LOAD = 0.3  # per core


def on_battery() -> bool:
    with suppress(AttributeError, OSError):
        battery = psutil.sensors_battery()
        return battery is not None and battery.power_plugged is False
    return False


def is_idle() -> bool:
    """Also if that cannot be told, or whatever waits for it would wait for ever."""
    with suppress(OSError, RuntimeError):  # on Windows it needs counters that may be turned off
        return bool(psutil.getloadavg()[0] < _IDLE_LOAD * (os.cpu_count() or 1))
    return True


def is_metered() -> bool:
    """Known only where NetworkManager runs."""
    if not shutil.which("nmcli"):
        return False
    with suppress(OSError, subprocess.SubprocessError):
        command = ["nmcli", "--get-values", "GENERAL.METERED", "device", "show"]
        shown = subprocess.run(
            command, capture_output=True, timeout=3, env=os.environ | {"LC_ALL": "C"}, check=False
        )
        return any(line.startswith(b"yes") for line in shown.stdout.splitlines())
    return False


def lower_priority_of_this_thread() -> None:
    """For processor and disk. It cannot be raised again, so the thread should be a new one."""
    with suppress(OSError, psutil.Error):
        if sys.platform == "linux":
            thread = threading.get_native_id()
            os.setpriority(
                os.PRIO_PROCESS, thread, max(10, os.getpriority(os.PRIO_PROCESS, thread))
            )
            # Not the idle class: a busy disk would then keep the pair locked without end.
            psutil.Process(thread).ionice(psutil.IOPRIO_CLASS_BE, 7)
        elif sys.platform == "darwin":
            os.setpriority(3, 0, 0x1000)  # PRIO_DARWIN_THREAD, PRIO_DARWIN_BG
        elif sys.platform == "win32":
            import ctypes

            ctypes.windll.kernel32.SetThreadPriority(
                ctypes.c_void_p(-2), 0x10000
            )  # background mode

"""Sets up all that guisync needs, then runs it or its checks.

python3 packaging/bootstrap.py run [ARGS]     start guisync
python3 packaging/bootstrap.py test [ARGS]    all checks and tests; with ARGS, only pytest
python3 packaging/bootstrap.py test --windows [ARGS]    the tests under Wine
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
ENVIRONMENT = PROJECT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# An older one cannot be pointed at the tests' stand-in for OneDrive.
RCLONE = "rclone>=1.75"
WINDOW_COMMANDS = ("open", "demo", "tray")

# What Qt loads from the system, with the Debian package of each.
QT_LIBRARIES = {
    "libdbus-1.so.3": "libdbus-1-3",
    "libEGL.so.1": "libegl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
TEST_PROGRAMS = {
    "ssh": "openssh-client",
    "/usr/sbin/sshd": "openssh-server",
    "git": "git",
    "unison": "unison",
    "dbus-daemon": "dbus",
    "setfacl": "acl",
    "localc": "libreoffice-calc",
    "loimpress": "libreoffice-impress",
    "lowriter": "libreoffice-writer",
}
# For the tests that mount a drive or serve a share. Only root can, so only root needs them.
MOUNT_PROGRAMS = {
    "mkfs.exfat": "exfatprogs",
    "mount.exfat-fuse": "exfat-fuse",
    "losetup": "mount",
    "mkfs.ext4": "e2fsprogs",
    "xfs_io": "xfsprogs",
    "mkfs.btrfs": "btrfs-progs",
    "mkfs.ntfs": "ntfs-3g",
    "sshfs": "sshfs",
    "mergerfs": "mergerfs",
    "smbd": "samba",
}


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages(window: bool, tests: bool) -> list[str]:
    if not sys.platform.startswith("linux"):
        return []
    missing = []
    if not PYTHON.exists() and subprocess.call(
        [sys.executable, "-c", "import ensurepip"], stderr=subprocess.DEVNULL
    ):
        missing.append("python3-venv")
    if window:
        missing += [package for library, package in QT_LIBRARIES.items() if not can_load(library)]
        if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
            missing.append("fonts-dejavu-core")
    if tests:
        programs = TEST_PROGRAMS | (MOUNT_PROGRAMS if is_root() else {})
        missing += [package for program, package in programs.items() if not shutil.which(program)]
        if not Path("/usr/lib/python3/dist-packages/uno.py").exists():
            missing.append("python3-uno")  # by which the tests work LibreOffice
    return missing


def install_system_packages(packages: list[str]) -> None:
    if not packages:
        return
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if not shutil.which("apt-get"):
        sys.exit(f"Install what Debian calls {', '.join(packages)}, then run this again.")
    if not is_root():
        sys.exit(
            "Some system packages are missing. Run this, then try again:\n\n"
            f"  sudo apt-get update && sudo {' '.join(install)}\n"
        )
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    set_up(["apt-get", "update", "-qq"])
    set_up([*install, "-qq"])


def install_environment(tests: bool) -> None:
    stamp = ENVIRONMENT / ("installed-for-tests" if tests else "installed")
    wanted = hashlib.sha256(bytes(PROJECT) + (PROJECT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. This takes a minute, once.", file=sys.stderr)
    if not PYTHON.exists() or subprocess.call(
        [PYTHON, "-c", "import pip"], stderr=subprocess.DEVNULL
    ):
        set_up([sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)])
    extras = ["test"] if tests else []
    if not install_rclone():
        extras.append("cloud")
    project = f"{PROJECT}[{','.join(extras)}]" if extras else str(PROJECT)
    set_up(
        [str(PYTHON), "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", project]
    )
    set_up([str(PYTHON), "-m", "compileall", "-q", str(PROJECT / "guisync")])
    for done in (stamp, ENVIRONMENT / "installed"):
        done.write_text(wanted)


def install_rclone() -> bool:
    """conda-forge's build, if it has one that is new enough. Debian's is far too old."""
    if not (shutil.which("micromamba") and os.name == "posix"):
        return False
    with tempfile.TemporaryDirectory() as folder:
        create = ["micromamba", "create", "-qy", "-p", f"{folder}/rclone", "-c", "conda-forge"]
        if subprocess.run(
            [*create, RCLONE], stdin=subprocess.DEVNULL, capture_output=True
        ).returncode:
            return False
        PYTHON.with_name("rclone").unlink(missing_ok=True)
        shutil.copy(f"{folder}/rclone/bin/rclone", PYTHON.parent)
    return True


def set_up(command: list[str]) -> None:
    # Standard output belongs to guisync, whose JSON a script may be reading.
    if subprocess.call(command, stdin=subprocess.DEVNULL, stdout=sys.stderr):
        sys.exit(f"Setting up failed at: {' '.join(command)}")


def run_checks(pytest_arguments: list[str]) -> int:
    def run(tool: str, *arguments: str) -> int:
        return abs(subprocess.call([PYTHON.parent / tool, *arguments], cwd=PROJECT))

    if pytest_arguments:
        return run("pytest", *pytest_arguments)
    checks = [
        ["ruff", "check"],
        ["ruff", "format", "--check"],
        *(["mypy", "--platform", system] for system in ("linux", "win32", "darwin")),
        ["lint-imports"],
        ["python", "packaging/check_install.py", "wheel"],
    ]
    # Many tests wait for a server. So there is one worker more than there are cores, and the other
    # checks run meanwhile.
    workers = str((os.cpu_count() or 1) + 1)
    with ThreadPoolExecutor() as pool:
        others = pool.submit(lambda: max(run(*check) for check in checks))
        return max(
            run("pytest", "-q", "-n", workers, "--dist", "worksteal", "-rs"), others.result()
        )


def main() -> int:
    action, *arguments = sys.argv[1:] or [""]
    if action not in ("run", "test"):
        print(__doc__, file=sys.stderr)
        return 2
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an old Python meets first
        sys.exit("guisync needs Python 3.11 or newer. Run this script with one.")
    tests = action == "test"
    window = tests or not arguments or arguments[0] in WINDOW_COMMANDS
    packages = missing_packages(window, tests)
    under_wine = tests and arguments[:1] == ["--windows"]
    if under_wine and not Path("/usr/lib/wine/wine64").exists():
        packages.append("wine64")
    # Side by side, since each mostly waits. The environment needs only what makes it.
    with ThreadPoolExecutor() as pool:
        system = pool.submit(install_system_packages, packages)
        if not is_root() or "python3-venv" in packages:
            system.result()
        install_environment(tests)
        system.result()
    if under_wine:
        return subprocess.call([PYTHON, PROJECT / "packaging/wine.py", *arguments[1:]])
    if tests:
        return run_checks(arguments)
    command = [str(PYTHON.with_name("guisync")), *arguments]
    if os.name == "posix":
        os.execv(command[0], command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())

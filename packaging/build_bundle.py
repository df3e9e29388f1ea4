"""Builds the standalone bundle in dist/guisync and, where dpkg is, a .deb of it.

python -m pip install -e '.[bundle]' && python packaging/build_bundle.py
"""

import platform
import shutil
import subprocess
import sys
from pathlib import Path

from guisync import __version__

PROJECT = Path(__file__).resolve().parent.parent
BELOW_USR = {
    "packaging/guisync.desktop": "share/applications/guisync.desktop",
    "packaging/app.guisync.guisync.metainfo.xml": "share/metainfo/app.guisync.guisync.metainfo.xml",
    "resources/guisync.svg": "share/icons/hicolor/scalable/apps/guisync.svg",
    "LICENSE": "share/doc/guisync/copyright",
    "packaging/guisync.service": "lib/systemd/user/guisync.service",
}
CONTROL = """Package: guisync
Version: {version}
Architecture: {architecture}
Maintainer: The guisync project
Section: utils
Priority: optional
Depends: libc6 (>= {libc}), libegl1, libgl1, libxcb1
Recommends: fonts-dejavu-core, openssh-client
Description: folder synchronizer that understands renames
 It shows its plan before it changes anything, and keeps what it replaces.
"""


def build_deb() -> None:
    top = PROJECT / "build/deb"
    shutil.rmtree(top, ignore_errors=True)
    shutil.copytree(PROJECT / "dist/guisync", top / "opt/guisync", symlinks=True)
    for source, target in BELOW_USR.items():
        (top / "usr" / target).parent.mkdir(parents=True)
        shutil.copyfile(PROJECT / source, top / "usr" / target)
    for folder in ("usr/bin", "DEBIAN"):
        (top / folder).mkdir()
    (top / "usr/bin/guisync").symlink_to("/opt/guisync/guisync")
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    facts = {"version": __version__, "architecture": architecture, "libc": platform.libc_ver()[1]}
    (top / "DEBIAN/control").write_text(CONTROL.format(**facts))
    subprocess.run(
        ["dpkg-deb", "--root-owner-group", "-Zzstd", "--build", top, PROJECT / "dist"], check=True
    )


if __name__ == "__main__":
    pyinstaller = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN"]
    subprocess.run([*pyinstaller, "packaging/guisync.spec"], cwd=PROJECT, check=True)
    if shutil.which("dpkg-deb"):
        build_deb()

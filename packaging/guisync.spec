# The standalone bundle, for PyInstaller. It has been built on Linux only.
import shutil
import sys
import sysconfig
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

sys.path.append(SPECPATH)
from licences import licence_files

project = Path(SPECPATH).parent
# The one that bootstrap.py installed. It goes beside our programs, where they look first.
rclone = shutil.which("rclone", path=sysconfig.get_path("scripts"))
found = Analysis(
    [str(project / "packaging/frozen_start.py")],
    pathex=[str(project)],
    datas=[(str(project / "resources"), "guisync/resources"), (str(project / "LICENSE"), ".")],
    # Formats are imported by name, and of QtAwesome only a font is read.
    hiddenimports=[*collect_submodules("guisync.content.formats"), "qtawesome"],
    # readline is under the GPL. The rest is drawn in by optional imports, and never used.
    excludes=["readline", "tkinter", "pytest", "hypothesis", "mypy", "setuptools", "rich"],
)
code = PYZ(found.pure)

# By name: whether it has a console, where the system tells the two kinds apart.
programs = {"guisync": False, "guisync-askpass": False}
if sys.platform == "win32":
    programs["guisync-cli"] = True
utf8 = [("X utf8", None, "OPTION")]
bundle = COLLECT(
    *(
        EXE(code, found.scripts, utf8, name=name, console=console, exclude_binaries=True)
        for name, console in programs.items()
    ),
    [(Path(rclone).name, rclone, "EXECUTABLE")],
    found.binaries,
    found.datas,
    licence_files([rclone, *(s for _, s, _ in (*found.pure, *found.binaries) if s)]),
    name="guisync",
)
if sys.platform == "darwin":
    BUNDLE(bundle, name="guisync.app", bundle_identifier="app.guisync.guisync")

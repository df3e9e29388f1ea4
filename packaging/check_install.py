"""Installs guisync in a clean environment outside the checkout, opens its window and runs a sync.

python packaging/check_install.py wheel|git
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
OPEN_THE_WINDOW = """
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from guisync.facade.engine import Engine
from guisync.ui import app, main_window, theme
app.prepare(application := QApplication([]))
window = main_window.MainWindow(Engine())
window.show()
assert QTest.qWaitForWindowExposed(window)
for icon in (application.windowIcon(), theme.icon("folder")):
    image = icon.pixmap(32).toImage()
    assert any(image.pixelColor(n, n).alpha() for n in range(image.width())), "a blank icon"
window.quit()
"""


def check(source: str, top: Path) -> None:
    environment = os.environ | {"GUISYNC_HOME": str(top / "home"), "QT_QPA_PLATFORM": "offscreen"}
    environment.pop("PYTHONPATH", None)

    def run(*command: str | Path) -> None:
        subprocess.run(command, cwd=top, env=environment, check=True)

    programs = top / "venv" / ("Scripts" if os.name == "nt" else "bin")
    pip = (sys.executable, "-m", "pip", "-q", "--disable-pip-version-check")
    package = f"git+{PROJECT.as_uri()}"
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", PROJECT)
        package = str(next(top.glob("*.whl")))
    venv.create(programs.parent)
    run(*pip, "--python", programs / "python", "install", "--no-compile", package)
    for folder in "ab":
        (top / folder).mkdir()
    (top / "a/file").write_text("content")
    run(programs / "guisync", "sync", "a", "b")
    assert (top / "b/file").read_text() == "content"
    run(programs / "python", "-c", OPEN_THE_WINDOW)
    print(f"Installed from the {source}, it syncs and opens its window.")


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        check(sys.argv[1], Path(folder))

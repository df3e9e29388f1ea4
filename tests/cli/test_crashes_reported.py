import os
import subprocess
import sys

from guisync.cli import commands
from tests.support.systems import posix_only


def test_an_unexpected_error_goes_to_the_log_and_not_the_screen(guisync, home, monkeypatch):
    monkeypatch.setitem(commands.COMMANDS, "pairs", lambda arguments: 1 / 0)
    ran = guisync("pairs")
    assert (ran.status, "Traceback" in ran.err, "guisync.log" in ran.err) == (1, False, True)
    assert "1 / 0" in (home.folder / "guisync.log").read_text()


def test_a_display_that_is_not_there_is_explained():
    environment = os.environ | {"QT_QPA_PLATFORM": "xcb", "DISPLAY": ""}
    command = [sys.executable, "-m", "guisync"]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (ran.returncode, "Check that DISPLAY" in ran.stderr) == (3, True)


@posix_only
def test_a_broken_system_library_of_qt_is_explained(tmp_path):
    (tmp_path / "libEGL.so.1").write_text("not a library")
    environment = os.environ | {"LD_LIBRARY_PATH": str(tmp_path)}
    command = [sys.executable, "-m", "guisync"]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert (ran.returncode, "Traceback" in ran.stderr) == (3, False)
    assert "libEGL.so.1" in ran.stderr
    assert "apt-get install libegl1" in ran.stderr

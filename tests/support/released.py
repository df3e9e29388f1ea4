"""Released versions of guisync, taken from the project's history and really run."""

import io
import os
import subprocess
import sys
import tarfile
import textwrap
from pathlib import Path

import pytest

from tests.support.running import Ran
from tests.support.systems import needs

# One commit for each release.
RELEASES = ["48dd61f"]
_PROJECT = Path(__file__).parents[2]


class Release:
    """Its source, with the test helpers of that time, is unpacked in `folder`."""

    def __init__(self, commit, folder):
        needs("git")
        command = ["git", "-C", _PROJECT, "archive", commit, "guisync", "tests/support"]
        archive = subprocess.run(command, capture_output=True, check=False)
        if archive.returncode:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up(f"the release {commit} needs a clone with the whole history")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder)
        self._python = ["env", f"PYTHONPATH={folder}", sys.executable, "-P"]
        self.command = [*self._python, "-m", "guisync"]
        assert self.script("import guisync; print(guisync.__file__)").startswith(str(folder))

    def __call__(self, *arguments):
        command = [*self.command, *map(str, arguments)]
        ran = subprocess.run(command, capture_output=True, text=True, check=False)
        return Ran(ran.returncode, ran.stdout, ran.stderr)

    def script(self, text, *arguments):
        """For what only its window could do. Returns what the script printed."""
        command = [*self._python, "-c", textwrap.dedent(text), *map(str, arguments)]
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout

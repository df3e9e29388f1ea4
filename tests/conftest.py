import gc
import os
from contextlib import closing
from functools import partial

import pytest
from hypothesis import HealthCheck, Phase, settings

from guisync.engine.conflicts import bases
from guisync.facade.engine import Engine
from guisync.replicas.local.disk import Disk
from guisync.system import files
from tests.support.clouds import CLOUDS, Clouds
from tests.support.drives import Drive, permissions_enforced
from tests.support.effort import is_thorough, with_some_variants_each
from tests.support.folders import Folder
from tests.support.office import LibreOffice
from tests.support.pairs import DISKS, TestPair
from tests.support.running import run_here
from tests.support.servers import Sshd
from tests.support.systems import WINDOWS, needs

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["DBUS_SESSION_BUS_ADDRESS"] = "disabled:"  # not the desktop of whoever runs the tests
os.umask(0o022)

# `--hypothesis-profile thorough` tries many more trees, and new ones each time; see also effort.py.
# Failures are not shrunk: with real folders that takes minutes.
_COMMON = {
    "deadline": None,
    "database": None,
    "phases": [Phase.explicit, Phase.generate],
    "report_multiple_bugs": False,
    "suppress_health_check": list(HealthCheck),
}
settings.register_profile("quick", max_examples=8 if WINDOWS else 20, derandomize=True, **_COMMON)
settings.register_profile("thorough", max_examples=1500, **_COMMON)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    if not is_thorough():
        items[:] = with_some_variants_each(items)


def pytest_collection_finish():
    gc.freeze()  # or every collection, and every fork, would go through all of Qt's objects


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("GUISYNC_HOME", str(tmp_path / "home"))
    return Engine()


@pytest.fixture
def pair(home, tmp_path):
    return TestPair(home, Folder(tmp_path / "Laptop"), Folder(tmp_path / "USB"))


@pytest.fixture
def guisync(capsys):
    return partial(run_here, capsys)


@pytest.fixture
def no_inodes(monkeypatch):
    """Treat every drive like one whose inodes and ctimes do not last."""
    monkeypatch.setattr(files, "keeps_inodes", lambda file_system: False)


@pytest.fixture(scope="session")
def running_sshd(tmp_path_factory):
    with Sshd(tmp_path_factory.mktemp("sshd")) as server:
        yield server


@pytest.fixture
def sshd(running_sshd, monkeypatch):
    for name, value in running_sshd.environment.items():
        monkeypatch.setenv(name, value)
    return running_sshd


@pytest.fixture
def ssh_pair(pair, sshd):
    pair.b.location = sshd.location(pair.b)
    return pair


@pytest.fixture(scope="session")
def running_clouds(tmp_path_factory):
    needs("rclone")
    with Clouds(tmp_path_factory.mktemp("clouds")) as servers:
        yield servers


@pytest.fixture
def clouds(running_clouds, monkeypatch):
    monkeypatch.setenv("RCLONE_CONFIG", str(running_clouds.config))
    monkeypatch.setenv("HTTPS_PROXY", running_clouds.onedrive.url)  # so that nothing gets out
    for relay in running_clouds.relays.values():
        relay.reset()
    return running_clouds


@pytest.fixture
def put_b_on(request, pair, monkeypatch):
    def put(kind):
        pair.kind = kind
        if kind in ("ssh", "sftp"):
            pair.b.location = request.getfixturevalue("sshd").location(pair.b, kind)
        elif kind == "crypt":
            pair.b = request.getfixturevalue("clouds").encrypted_folder(monkeypatch)
        elif kind.removesuffix("-relayed") in CLOUDS:
            pair.b = request.getfixturevalue("clouds").folder(kind)
        return pair

    return put


@pytest.fixture(params=[*DISKS, *CLOUDS])
def any_pair(request, put_b_on):
    """For what must hold whichever side is A, without inodes, over SSH and in the cloud."""
    pair = put_b_on(request.param)
    pair.swapped = request.param == "swapped"
    if request.param == "no inodes":
        request.getfixturevalue("no_inodes")
    return pair


@pytest.fixture
def no_bases(monkeypatch):
    """Files that are paired as equal stay unread, as those do that are not text."""
    monkeypatch.setattr(bases, "FILES_PER_RUN", 0)


@pytest.fixture
def unprivileged():
    """Permissions are enforced, even on root."""
    with permissions_enforced():
        yield


@pytest.fixture
def exfat(tmp_path):
    with Drive.exfat(tmp_path) as drive:
        yield drive


@pytest.fixture
def exfat_pair(home, tmp_path, exfat):
    return TestPair(home, Folder(tmp_path / "Laptop"), Folder(exfat.mount_point))


@pytest.fixture
def reads(monkeypatch):
    """The paths of the files that the engine opens for reading, as it goes."""
    paths, opened = [], Disk.opened

    def noting(disk, path, expect=None):
        paths.append(path)
        return opened(disk, path, expect)

    monkeypatch.setattr(Disk, "opened", noting)
    return paths


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    needs("LibreOffice")
    with closing(LibreOffice(tmp_path_factory.mktemp("office"))) as started:
        yield started

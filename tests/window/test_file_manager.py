import subprocess

import pytest
from PySide6.QtCore import ClassInfo, QObject, Slot
from PySide6.QtDBus import QDBusConnection

from tests.support.systems import needs, posix_only

SERVICE = "org.freedesktop.FileManager1"


@ClassInfo({"D-Bus Interface": SERVICE})
class FileManager(QObject):
    def __init__(self):
        super().__init__()
        self.shown = []

    @Slot("QStringList", str, name="ShowItems")
    def ShowItems(self, uris, startup_id):
        self.shown += uris


@pytest.fixture
def desktop_bus(tmp_path, monkeypatch):
    """A real bus with nothing on it, which guisync takes for the desktop's."""
    needs("D-Bus")
    (config := tmp_path / "bus.conf").write_text(
        '<busconfig><listen>unix:tmpdir=/tmp</listen><policy context="default">'
        '<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>'
        "</policy></busconfig>"
    )
    command = ["dbus-daemon", f"--config-file={config}", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        address = daemon.stdout.readline().strip()
        ours, theirs = (QDBusConnection.connectToBus(address, name) for name in ("ours", "theirs"))
        monkeypatch.setattr(QDBusConnection, "sessionBus", lambda: ours)
        yield theirs
        for name in ("ours", "theirs"):
            QDBusConnection.disconnectFromBus(name)
        daemon.terminate()


def show_a_script(user, pair):
    pair.start({"tools/old": "x"})
    pair.b.write("tools/run #1.sh", "new")
    user.start(pair)
    user.right_click("tools/run #1.sh")
    user.pick("Show in file manager")


def test_the_file_is_selected_and_not_opened(user, pair, qtbot, desktop_bus, opened):
    manager, slots = FileManager(), QDBusConnection.RegisterOption.ExportAllSlots
    assert desktop_bus.registerObject("/org/freedesktop/FileManager1", manager, slots)
    assert desktop_bus.registerService(SERVICE)
    show_a_script(user, pair)
    qtbot.waitUntil(lambda: bool(manager.shown), timeout=30_000)
    assert (manager.shown, opened) == ([f"{pair.b.root.as_uri()}/tools/run%20%231.sh"], [])


@posix_only
@pytest.mark.parametrize("with_bus", [True, False])
def test_its_folder_is_opened_if_nothing_can_select(user, pair, qtbot, opened, request, with_bus):
    if with_bus:
        request.getfixturevalue("desktop_bus")
    show_a_script(user, pair)
    qtbot.waitUntil(lambda: bool(opened), timeout=30_000)
    assert opened == [str(pair.b / "tools")]

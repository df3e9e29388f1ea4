"""Real mounts, and real denials."""

import ctypes
import os
import subprocess
import sys
import traceback
from contextlib import ExitStack, contextmanager

import pytest

from tests.support.systems import IS_ROOT, needs

_CAPABILITY_VERSION = 0x20080522
_OVERRIDE_PERMISSIONS = 0b1110  # CAP_DAC_OVERRIDE, CAP_DAC_READ_SEARCH, CAP_FOWNER


@contextmanager
def permissions_enforced():
    """Give up, in this thread, the capabilities that let root ignore permissions."""
    needs("permissions")
    if os.geteuid() != 0:
        yield
        return
    libc = ctypes.CDLL(None)
    header, sets = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION, 0), (ctypes.c_uint32 * 6)()
    assert libc.capget(header, sets) == 0
    effective = sets[0]
    sets[0] &= ~_OVERRIDE_PERMISSIONS
    assert libc.capset(header, sets) == 0
    try:
        yield
    finally:
        sets[0] = effective
        assert libc.capset(header, sets) == 0


def as_user(number, act, groups=(), umask=0o022):
    """In a process of that user's. What it asserts must hold."""
    if not IS_ROOT:
        pytest.skip("only root can act as other users")
    if (child := os.fork()) == 0:
        status = 1
        try:
            os.setgroups(groups)
            os.setgid(number)
            os.setuid(number)
            os.umask(umask)
            act()
            status = 0
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stderr.flush()
            os._exit(status)
    assert os.waitpid(child, 0)[1] == 0


def _run_or_skip(*command):
    needs("mounts")
    try:
        ran = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    except FileNotFoundError:
        pytest.skip(f"{command[0]} is not installed")
    if ran.returncode:
        pytest.skip(f"mounting is not allowed here: {ran.stderr.strip()}")
    return ran.stdout.strip()


class Drive:
    def __init__(self, mount_point, mount_command):
        self.mount_point, self._mount_command = mount_point, mount_command
        self._mounted = False

    def plug_in(self, mount_point=None, read_only=False):
        self.mount_point = mount_point or self.mount_point
        self.mount_point.mkdir(exist_ok=True)
        program, *arguments = self._mount_command
        _run_or_skip(program, *(("-o", "ro") if read_only else ()), *arguments, self.mount_point)
        self._mounted = True

    def unplug(self):
        if self._mounted:
            subprocess.run(["umount", "--lazy", self.mount_point], check=True)
        self._mounted = False

    def flush(self):
        subprocess.run(["sync", "--file-system", self.mount_point], check=True)

    def shut_down(self):
        """As in a power cut: nothing more is written, not even the file system's journal."""
        # It would stop whichever file system the folder is on.
        assert os.stat(self.mount_point).st_dev == os.stat(self._mount_command[-1]).st_rdev
        subprocess.run(["xfs_io", "-x", "-c", "shutdown", self.mount_point], check=True)

    def restart(self):
        subprocess.run(["umount", self.mount_point], check=True)
        self.plug_in()

    def overwrite(self, old, new):
        """Change bytes on the unplugged device, behind the file system's back."""
        with open(self._mount_command[-1], "r+b") as device:
            position = device.read().index(old)
            device.seek(position)
            device.write(new)

    def make_read_only(self, read_only=True):
        _run_or_skip("mount", "-o", "remount,ro" if read_only else "remount,rw", self.mount_point)

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()

    @classmethod
    def tmpfs(cls, mount_point, size):
        return cls(mount_point, ["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs"])

    @classmethod
    def bind(cls, folder, mount_point):
        return cls(mount_point, ["mount", "--bind", folder])

    @classmethod
    @contextmanager
    def loop(cls, mount_point, file_system, *options):
        image = mount_point.with_suffix(".img")
        with image.open("wb") as file:
            file.truncate({"xfs": 300, "btrfs": 120}.get(file_system, 48) << 20)
        _run_or_skip(f"mkfs.{file_system}", *(["-FQ"] if file_system == "ntfs" else []), image)
        program = {"exfat": "mount.exfat-fuse", "ntfs": "ntfs-3g"}.get(file_system, "mount")
        with ExitStack() as cleanup:
            cleanup.callback(image.unlink)
            device = _run_or_skip("losetup", "--find", "--show", image)
            cleanup.callback(subprocess.run, ["losetup", "--detach", device], check=True)
            yield cleanup.enter_context(cls(mount_point, [program, *options, device]))

    @classmethod
    def pool(cls, disks, mount_point):
        return cls(mount_point, ["mergerfs", "-o", "minfreespace=1M", ":".join(map(str, disks))])

    @classmethod
    def sshfs(cls, folder, mount_point):
        """Straight onto OpenSSH's own server, with no network."""
        ssh = mount_point.with_suffix(".ssh")
        ssh.write_text("#!/bin/sh\nexec /usr/lib/openssh/sftp-server\n")
        ssh.chmod(0o755)
        return cls(mount_point, ["sshfs", "-o", f"ssh_command={ssh}", f"localhost:{folder}"])

    @classmethod
    def exfat(cls, folder):
        return cls.loop(folder / "USB", "exfat")

"""Moving where no rename can reach, as `mv` does: between volumes, or the disks of a pool."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from guisync.model.files import Kind
from guisync.model.paths import INCOMING, is_state_folder, join_path, parent_path
from guisync.replicas.local.copier import Copier
from guisync.replicas.protocol import Found, Original, Transfer
from guisync.system import access
from guisync.system.log import tolerated
from guisync.system.workers import no_tick
from guisync.words.problems import Cause, ProblemError

if TYPE_CHECKING:
    from guisync.replicas.local.disk import Disk


def move_across(disk: "Disk", origin: str, target: str, put: Callable[[str, str], None]) -> None:
    """`put` is the rename that was refused, between the system's paths."""
    tree = list(disk.walk(origin))
    for path, found in tree:
        if found.kind.opaque or path in disk.volumes or is_state_folder(path.rpartition("/")[2]):
            raise ProblemError(Cause.OTHER_DRIVE)
    if not tree:
        raise ProblemError(Cause.GONE)
    _, top = tree[0]
    if top.kind is Kind.FOLDER:
        _move_folder(disk, tree, origin, target)
    else:
        _move_file(disk, origin, top, target, put)


def _move_file(
    disk: "Disk", origin: str, found: Found, target: str, put: Callable[[str, str], None]
) -> None:
    """A crash in the last line leaves it in both places, which recovery mends."""
    incoming = join_path(parent_path(target), INCOMING)
    file = Original(origin, found.kind, found.stat)
    transfer = Transfer(0, found.kind, found.stat.size, found.stat.mtime, found.mode, None)
    try:
        disk.remove_tree(incoming)
        Copier(no_tick, disk.capabilities).copy(disk.full(incoming), transfer, disk.pieces(file))
        disk.fit_in(incoming, origin, replacing=True)
        disk.flush([incoming])
        put(disk.full(incoming), disk.full(target))
    except OSError:
        with suppress(OSError):
            disk.remove_file(incoming)
        raise
    disk.flush([parent_path(target)])
    disk.remove_file(origin)


def _move_folder(disk: "Disk", tree: list[tuple[str, Found]], origin: str, target: str) -> None:
    """File by file. Race: after a crash the next Compare finds both halves, and joins them."""
    done: list[tuple[str, str, Kind]] = []
    try:
        for path, found in tree:
            new = target + path.removeprefix(origin)
            if found.kind is Kind.FOLDER:
                disk.make_folder(new, found.mode)
                access.take_over(disk.full(new), disk.full(path))
            else:
                disk.rename(path, new)
            done.append((path, new, found.kind))
    except OSError:
        for path, new, kind in reversed(done):
            with tolerated("A folder stays half moved", OSError):
                if kind is Kind.FOLDER:
                    disk.remove_folder(new)
                else:
                    disk.rename(new, path)
        raise
    for path, _, kind in reversed(done):
        if kind is Kind.FOLDER:
            with tolerated("A folder that was moved file by file is still there", OSError):
                disk.remove_folder(path)
    disk.forget_folders()

"""Listing a root. What cannot be listed becomes an opaque node, never an absence."""

import os
import time

from guisync.content.hashing import digest_of
from guisync.errors import explain_os_error
from guisync.planning.model import NO_STAT, Kind, Node, join_path
from guisync.planning.names import is_state_folder, objection_to_length
from guisync.replicas.ignore import LARGEST_IGNORE_FILE, IgnoreRules, patterns_in
from guisync.replicas.local.disk import Disk, kind_of
from guisync.replicas.protocol import Tick
from guisync.system import files

_SPECIAL = "Pipes, sockets, devices and junctions are not synced."
_MOUNTED = "Another drive is mounted here. Pair that folder by itself to sync it."


def scan(disk: Disk, rules: IgnoreRules, own_folder: str, tick: Tick) -> Node:
    """`own_folder` is guisync's data folder, which is left out should it lie below the root."""
    root = Node("", "", None, Kind.FOLDER, NO_STAT, children={})
    pending = [(root, rules)]
    while pending:
        folder, rules = pending.pop()
        try:
            rules = _list_folder(disk, folder, rules)
        except OSError as error:
            if folder is root:
                raise disk.away(f"cannot be read ({error.strerror or error})") from error
            _make_opaque(folder, Kind.UNREADABLE, f"It cannot be read. {explain_os_error(error)}")
            continue
        for child in (folder.children or {}).values():
            if child.kind is Kind.FOLDER:
                if files.native_path(disk.root, child.path) == own_folder:
                    _make_opaque(child, Kind.IGNORED, "")
                else:
                    pending.append((child, rules))
        tick(len(folder.children or ()), 0)
    # Had the drive gone away meanwhile, the rest of it would now look deleted.
    disk.check_root()
    return root


def _make_opaque(node: Node, kind: Kind, problem: str) -> None:
    node.kind, node.problem, node.children = kind, problem, None


def _list_folder(disk: Disk, folder: Node, rules: IgnoreRules) -> IgnoreRules:
    """Fill in the folder's children. Returns the rules that hold inside it."""
    now, settling_time = time.time_ns(), disk.settling_time
    with os.scandir(files.native_path(disk.root, folder.path)) as listing:
        entries = {entry.name: entry for entry in listing}
    if rules.use_gitignore and ".gitignore" in entries:
        rules = _with_gitignore(disk, folder, entries[".gitignore"], rules)
    children = folder.children = {}
    for name in sorted(entries):
        try:
            status = entries[name].stat(follow_symlinks=False)
        except FileNotFoundError:
            continue
        path, kind, found = join_path(folder.path, name), kind_of(status), disk.stat_of(status)
        node = children[name] = Node(path, name, folder, kind, found, disk.mode_of(status))
        if is_state_folder(name) or rules.ignores(path, name, kind is Kind.FOLDER):
            node.kind = Kind.IGNORED
        elif objection := objection_to_length(path):
            _make_opaque(node, Kind.UNREADABLE, f"Its path {objection}. Shorten it to sync it.")
        elif kind is Kind.FILE:
            node.fresh = (
                -settling_time < now - found.mtime < settling_time
                or now <= found.mtime <= time.time_ns()
            )
        elif kind is Kind.FOLDER:
            if status.st_dev not in (disk.device, 0):
                _make_opaque(node, Kind.SPECIAL, _MOUNTED)
        elif kind is Kind.LINK:
            _read_link(node, entries[name].path)
        else:
            node.problem = _SPECIAL
    return rules


def _read_link(node: Node, full_path: str) -> None:
    try:
        node.digest = digest_of([os.fsencode(os.readlink(full_path))])
    except OSError as error:
        _make_opaque(node, Kind.UNREADABLE, f"It cannot be read. {explain_os_error(error)}")


def _with_gitignore(
    disk: Disk, folder: Node, entry: os.DirEntry[str], rules: IgnoreRules
) -> IgnoreRules:
    if not entry.is_file(follow_symlinks=False):
        return rules
    data = disk.read_at(join_path(folder.path, entry.name), [(0, LARGEST_IGNORE_FILE + 1)])
    try:
        return rules.with_gitignore(folder.path, patterns_in(data))
    except ValueError as error:
        raise OSError(f"Its .gitignore cannot be used: {error}") from None

"""Keeping files read-only for a while, without that counting as a change of permissions."""

from collections.abc import Collection
from contextlib import suppress

from guisync.model.files import Kind, Node, parent_path
from guisync.model.names import objection_to_form
from guisync.replicas.indexed.storage import Storage
from guisync.store.index import Index
from guisync.system.log import tolerated

_WRITE_BITS = 0o222


class WriteProtection:
    """Each is written to the index first, so that any later run can lift it."""

    def __init__(self, storage: Storage, index: Index) -> None:
        self._storage, self._index = storage, index
        # By inode, which follows a file that is renamed meanwhile: its path and its own mode.
        self._guarded: dict[int, tuple[str, int]] = {}
        with suppress(TypeError, ValueError):
            for inode, path, mode in index.fact("guards", []):
                if not objection_to_form(str(path)):
                    self._guarded[int(inode)] = (str(path), int(mode) & 0o777)
        self._stored = dict(self._guarded)

    @property
    def folders(self) -> set[str]:
        return {parent_path(path) for path, _ in self._guarded.values()}

    def disguise(self, root: Node) -> None:
        """Show guarded files with the permissions that they will have again."""
        for node in root.walk() if self._guarded else ():
            if node.kind is Kind.FILE and (guard := self._guarded.get(node.stat.inode)):
                if node.mode == guard[1] & ~_WRITE_BITS:
                    node.mode = guard[1]
                    self._guarded[node.stat.inode] = (node.path, guard[1])

    def set_to(self, paths: Collection[str]) -> None:
        storage, wanted = self._storage, {}
        storage.forget_folders()
        for path in paths if storage.capabilities.inodes and storage.capabilities.writable else ():
            found = storage.look(path)
            if found and found.kind is Kind.FILE and found.mode is not None:
                wanted[found.stat.inode] = (
                    path,
                    self._guarded.get(found.stat.inode, ("", found.mode))[1],
                )
        self._store(self._guarded | wanted)
        for inode, (path, mode) in (self._guarded | wanted).items():
            found = storage.look(path)
            now, then = (mode, mode & ~_WRITE_BITS)[:: 1 if inode in wanted else -1]
            if found and found.stat.inode == inode and found.mode == now != then:
                with tolerated("A file's write protection is not changed", PermissionError):
                    storage.set_mode(path, then)
        self._store(wanted)
        self._guarded = wanted

    def _store(self, guards: dict[int, tuple[str, int]]) -> None:
        if guards != self._stored:
            self._index.set_facts(guards=[(inode, *guard) for inode, guard in guards.items()])
            self._stored = guards

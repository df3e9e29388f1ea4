"""Keeping files read-only for a while, without that counting as a change of permissions."""

import stat
from collections.abc import Collection
from contextlib import suppress

from guisync.model.files import Kind
from guisync.model.listing import DirEntry, Listing
from guisync.model.paths import join_path, objection_to_form, parent_path
from guisync.model.survey import Survey, with_paths
from guisync.replicas.indexed.storage import Storage
from guisync.store.index import Index
from guisync.system.log import tolerated

_WRITE_BITS = 0o222


class WriteProtection:
    """Each is written to the index first, so that any later run can lift it."""

    def __init__(self, storage: Storage, index: Index) -> None:
        self._storage, self._index = storage, index
        # By inode, which follows a file that is renamed meanwhile: its path and its own mode.
        self._protected: dict[int, tuple[str, int]] = {}
        with suppress(TypeError, ValueError):
            for inode, path, mode in index.fact("guards", []):
                if not objection_to_form(str(path)):
                    self._protected[int(inode)] = (str(path), int(mode) & 0o777)
        self._stored = dict(self._protected)

    @property
    def folders(self) -> set[str]:
        return {parent_path(path) for path, _ in self._protected.values()}

    def disguised(self, survey: Survey) -> Survey:
        """With protected files under the permissions that they will have again."""
        if not self._protected:
            return survey
        disguised = []
        for path, folder in with_paths(survey):
            if folder.listing:
                entries = [self._disguised(path, entry) for entry in folder.listing.entries()]
                folder = folder._replace(listing=Listing(entries))
            disguised.append(folder)
        return disguised

    def _disguised(self, folder: str, entry: DirEntry) -> DirEntry:
        name, mode, size, mtime, ctime, inode = entry
        _, own = self._protected.get(inode, ("", None))
        if own is None or mode != stat.S_IFREG | own & ~_WRITE_BITS:
            return entry
        self._protected[inode] = (join_path(folder, name), own)
        return name, stat.S_IFREG | own, size, mtime, ctime, inode

    def set_to(self, paths: Collection[str]) -> None:
        storage, wanted = self._storage, {}
        storage.forget_folders()
        if storage.capabilities.inodes and storage.capabilities.writable:
            for path in paths:
                found = storage.look(path)
                if found and found.kind is Kind.FILE and found.mode is not None:
                    _, own = self._protected.get(found.stat.inode, (path, found.mode))
                    wanted[found.stat.inode] = (path, own)
        self._store(self._protected | wanted)
        for inode, (path, own) in (self._protected | wanted).items():
            found, protected = storage.look(path), own & ~_WRITE_BITS
            now, then = (own, protected) if inode in wanted else (protected, own)
            if found and found.stat.inode == inode and found.mode == now != then:
                with tolerated("A file's write protection is not changed", PermissionError):
                    storage.set_mode(path, then)
        self._store(wanted)
        self._protected = wanted

    def _store(self, protected: dict[int, tuple[str, int]]) -> None:
        if protected != self._stored:
            self._index.set_facts(guards=[(inode, *guard) for inode, guard in protected.items()])
            self._stored = protected

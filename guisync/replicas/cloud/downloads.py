"""Reading cloud files, which means fetching each whole into a scratch folder."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from guisync.model.files import Stat
from guisync.replicas.cloud.remote import Remote
from guisync.replicas.cloud.requests import AT_ONCE, Counting
from guisync.replicas.indexed.storage import Storage, same_file
from guisync.replicas.protocol import Original
from guisync.system.call_context import fetched
from guisync.system.threads import side_by_side
from guisync.words.problems import Cause, ProblemError

# So many are fetched ahead, or the first that reach so many bytes.
_FILES_AHEAD, _BYTES_AHEAD = 200, 64 << 20


class Downloads:
    def __init__(self, storage: Storage, remote: Remote, check_way: Callable[[str], None]) -> None:
        self._storage, self._remote, self._check_way = storage, remote, check_way
        # By path and stat: where it lies on this computer, or why it does not.
        self._ready: dict[tuple[str, Stat | None], str | OSError] = {}

    def _scratch_folder(self) -> "tempfile.TemporaryDirectory[str]":
        return tempfile.TemporaryDirectory(dir=self._remote.requests.scratch_folder)

    def ahead(self, files: list[Original]) -> Iterator[Original]:
        """Each comes when it is ready, and stays so at least until the next is asked for."""
        for group in _groups(files):
            with self._scratch_folder() as folder:
                wanted = [(file.path, file.stat) for file in group]
                self._ready = dict(zip(wanted, self._fetch(wanted, folder), strict=True))
                try:
                    yield from group
                finally:
                    self._ready = {}

    @contextmanager
    def local_copy(self, path: str, expect: Stat | None) -> Iterator[str]:
        with ExitStack() as scratch:
            local = self._ready.get((path, expect))
            if local is None:
                folder = scratch.enter_context(self._scratch_folder())
                (local,) = self._fetch([(path, expect)], folder)
            if isinstance(local, OSError):
                raise local
            yield local

    def _fetch(self, wanted: Sequence[tuple[str, Stat | None]], folder: str) -> list[str | OSError]:
        def download(number: int) -> str | OSError:
            path, expect = wanted[number]
            counting = Counting(expect.size, fetched.get()) if expect else None
            try:
                self._check_way(path)
                origin, target = self._remote.end(path), (folder, str(number))
                self._remote.copy(origin, target, replacing=False, counting=counting)
            except OSError as error:
                return error
            return os.path.join(*target)

        def check(number: int) -> str | OSError:
            (path, expect), local = wanted[number], copies[number]
            try:
                if expect and isinstance(local, str):
                    now = self._storage.look(path)
                    if not (now and same_file(now.stat, expect)):
                        raise ProblemError(Cause.CHANGED)
                    if os.path.getsize(local) != expect.size:
                        raise ProblemError(Cause.CHANGED)
            except OSError as error:
                return error
            return local

        copies = side_by_side(download, range(len(wanted)), AT_ONCE)
        if any(expect for _, expect in wanted):
            self._storage.forget_folders()  # only a listing from after the downloads will do
        return side_by_side(check, range(len(wanted)), AT_ONCE)


def _groups(files: list[Original]) -> Iterator[list[Original]]:
    group: list[Original] = []
    size = 0
    for file in files:
        group.append(file)
        size += file.stat.size
        if len(group) == _FILES_AHEAD or size >= _BYTES_AHEAD:
            yield group
            group, size = [], 0
    if group:
        yield group

"""Which old versions go: by age and size, by thinning out, and to make room for new files."""

import time
from collections.abc import Sequence

from guisync.model.files import Kind
from guisync.model.grouping import grouped
from guisync.model.options import Retention
from guisync.replicas.indexed.old_versions import RunFolder, make_private, run_folders
from guisync.replicas.indexed.storage import Storage
from guisync.store.index import Index
from guisync.system.log import tolerated

_HOUR, _DAY = 3600, 86400
_SHARE_OF_THE_DRIVE = 0.2


class Pruner:
    def __init__(self, storage: Storage, index: Index) -> None:
        self._storage, self._index = storage, index
        self._runs = run_folders(storage)
        # By a run's folder: its size; the span within which it was thinned; whether it lost any.
        self._sizes: dict[str, int] = index.fact("version_sizes", {})
        self._spans: dict[str, str] = index.fact("versions_thinned_in", {})
        self._incomplete = set(index.fact("incomplete_versions", []))

    def sizes(self) -> list[int]:
        """Of each run's, the latest first."""
        return [sum(map(self._size_of, folders)) for folders in self._by_run()]

    def prune(self, retention: Retention, drive_size: int | None) -> None:
        """The latest runs are spared whatever their age and size, in case a clock is wrong."""
        make_private(self._storage, self._runs)  # it may have met the first release since
        runs, total = self._by_run(), 0
        if retention.thin:
            self._thin([folder for folders in runs[retention.spare_latest :] for folder in folders])
        share = drive_size * _SHARE_OF_THE_DRIVE if retention.thin and drive_size else None
        for rank, folders in enumerate(runs):
            total += sum(map(self._size_of, folders))
            expired = (
                time.time() - folders[0].time > retention.days * _DAY or total > retention.size
            )
            if (rank >= retention.spare_latest and expired) or (rank and share and total > share):
                self._remove(folders)
        self._save()

    def free(self, wanted: int, spare_latest: int) -> None:
        """The oldest go, until that many bytes have."""
        for folders in reversed(self._by_run()[spare_latest:]):
            if wanted > 0:
                wanted -= sum(map(self._size_of, folders))
                self._remove(folders)
        self._storage.flush([""])  # btrfs frees nothing before that
        self._save()

    def whole_runs(self) -> list[str]:
        """The names of those that still have all that they kept."""
        lacking = {run.name for run in self._runs if run.path in self._incomplete}
        return sorted({run.name for run in self._runs} - lacking)

    def _by_run(self) -> list[list[RunFolder]]:
        """A run has a folder in each volume."""
        return list(grouped(self._runs, lambda run: run.name).values())

    def _size_of(self, run: RunFolder) -> int:
        if not isinstance(self._sizes.get(run.path), int):
            self._sizes.pop(run.path, None)
            with tolerated("Another user's old versions are not counted", PermissionError):
                self._sizes[run.path] = self._storage.size_of_tree(run.path)
        return self._sizes.get(run.path, 0)

    def _remove(self, folders: Sequence[RunFolder]) -> None:
        for run in folders:
            self._incomplete.add(run.path)
            self._sizes.pop(run.path, None)
            with tolerated("Old versions that are locked or another's are left", PermissionError):
                self._storage.remove_tree(run.path)
                self._runs.remove(run)

    def _thin(self, runs: list[RunFolder]) -> None:
        for span, its_runs in grouped(runs, _span_of).items():
            if (
                span
                and len(its_runs) > 1
                and any(self._spans.get(r.path) != span for r in its_runs)
            ):
                self._thin_span(its_runs[::-1])
                self._spans.update((run.path, span) for run in its_runs)

    def _thin_span(self, runs: list[RunFolder]) -> None:
        """Each file keeps the state that it had when the span began, and its last if it is gone."""
        versions: dict[str, list[RunFolder]] = {}
        for run in runs:
            with tolerated("Another user's old versions are not thinned out", PermissionError):
                for path, found in self._storage.walk(run.path):
                    if found.kind is not Kind.FOLDER:
                        versions.setdefault(path[len(run.path) + 1 :], []).append(run)
        keeping = set()
        for path, (first, *later) in versions.items():
            keeping.add(first)
            if later and self._storage.look(path) is None:
                keeping.add(later.pop())
            for run in later:
                with tolerated("An old version that is locked is left", PermissionError):
                    self._storage.remove_file(f"{run.path}/{path}")
                self._incomplete.add(run.path)
                self._sizes.pop(run.path, None)
        self._remove([run for run in runs if run not in keeping and run.path in self._incomplete])

    def _save(self) -> None:
        there = {run.path for run in self._runs}
        facts = {
            "version_sizes": {path: size for path, size in self._sizes.items() if path in there},
            "versions_thinned_in": {p: span for p, span in self._spans.items() if p in there},
            "incomplete_versions": sorted(self._incomplete & there),
        }
        if any(self._index.fact(name, type(value)()) != value for name, value in facts.items()):
            self._index.set_facts(**facts)


def _span_of(run: RunFolder) -> str:
    """Nothing for the last hour, then its hour, and after a day its day."""
    age = time.time() - run.time
    pattern = "" if age < _HOUR else "%Y-%m-%d %H" if age < _DAY else "%Y-%m-%d"
    return time.strftime(pattern, time.localtime(run.time))

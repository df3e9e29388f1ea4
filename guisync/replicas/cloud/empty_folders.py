"""A bucket has no empty folders. So they are kept in a list there, which all computers read."""

from collections.abc import Callable

from guisync.model.files import Kind, Record
from guisync.model.paths import folders_above, parent_path
from guisync.replicas.cloud import own_files
from guisync.replicas.cloud.storage import CloudStorage
from guisync.store.index import Index


class EmptyFolders:
    def __init__(
        self, cloud: CloudStorage, index: Index, indexed: Callable[[], dict[str, Record]]
    ) -> None:
        self._cloud, self._index, self._indexed = cloud, index, indexed
        self._loaded_at: int | None = None

    def load(self, runs: int) -> None:
        """`runs` is the marker's count. The list changes only when that does."""
        if self._cloud.holds_empty_folders or runs == self._loaded_at:
            return
        index, records = self._index, self._indexed()
        listed = set(index.fact("empty_folders", []))
        own = _empty_among({p for p, r in records.items() if r.kind is Kind.FOLDER}, records)
        # One that was on the list and no longer is has been removed. Others are yet to get on it.
        once_listed = own.intersection(index.fact("empty_folders_once_listed", [])) | listed
        if runs != index.fact("empty_folders_at", -1):
            listed = _with_those_above(own_files.read_empty_folders(self._cloud))
            self._remember(runs, listed, once_listed)
        self._cloud.imagined, self._loaded_at = listed | (own - once_listed), runs

    def publish(self, runs: int) -> None:
        """Before the marker is given that count."""
        if self._cloud.holds_empty_folders:
            return
        empty = _empty_among(self._cloud.imagined, self._indexed())
        if empty != set(self._index.fact("empty_folders", [])):
            own_files.write_empty_folders(self._cloud, sorted(empty))
        self._remember(runs, empty, set(self._index.fact("empty_folders_once_listed", [])))
        self._loaded_at = runs

    def _remember(self, runs: int, listed: set[str], once_listed: set[str]) -> None:
        self._index.set_facts(
            empty_folders_at=runs,
            empty_folders=sorted(listed),
            empty_folders_once_listed=sorted(once_listed | listed),
        )


def _empty_among(folders: set[str], records: dict[str, Record]) -> set[str]:
    return _with_those_above(folders.difference(map(parent_path, records)))


def _with_those_above(folders: set[str]) -> set[str]:
    """Or those would vanish with their last file, and take the empty one along."""
    return {folder for path in folders for folder in (*folders_above(path), path)}

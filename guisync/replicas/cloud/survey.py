"""Listing a whole cloud folder for a scan, so that nothing is taken for deleted that is not."""

from collections import defaultdict
from collections.abc import Callable, Collection
from stat import S_IFDIR, S_IFREG

from guisync.model.files import Kind
from guisync.model.grouping import grouped
from guisync.model.listing import DirEntry
from guisync.model.paths import STATE_FOLDER, objection_to_form, parent_path
from guisync.replicas.cloud.dates import Dates
from guisync.replicas.cloud.remote import FOLDER, SPECIAL, Remote
from guisync.replicas.cloud.requests import AT_ONCE
from guisync.replicas.protocol import Found
from guisync.system.threads import side_by_side
from guisync.words.problems import ProblemError

_MODES = {Kind.FILE: S_IFREG, Kind.FOLDER: S_IFDIR}
_OUR_FOLDERS_LEFT_OUT: dict[str, object] = {"FilterRule": [f"- /{STATE_FOLDER}/*/**", "+ **"]}


class ListedInPartError(Exception):
    """Two looks at the folder disagree."""


class CloudSurvey:
    """The entries of every folder, as of one listing."""

    def __init__(self, remote: Remote, dates: Dates) -> None:
        self._remote, self._dates = remote, dates
        self._entries: dict[str, list[DirEntry]] = {}
        self._unreadable: dict[str, OSError] = {}

    def take(
        self,
        known: Collection[str],
        imagined: set[str],
        check: Callable[[Collection[str], bool], None],
    ) -> None:
        """`check` is given the listed paths, and whether any `known` one is missing."""
        self._remote.names.expect(known)
        self._unreadable = {}
        found = self._dates.list("", recurse=True, rules=_OUR_FOLDERS_LEFT_OUT)
        missing = {path for path in known if path not in found}
        check(found, bool(missing - imagined))
        self._find_true_dates(found)
        by_folder = grouped(missing - imagined, parent_path)
        suspects = [paths for folder, paths in by_folder.items() if folder not in missing]
        for links in side_by_side(self._links_among, suspects, AT_ONCE):
            found |= links
        self._entries = defaultdict(list)
        for path, (kind, about, _) in (dict.fromkeys(imagined, FOLDER) | found).items():
            folder, _, name = path.rpartition("/")
            # A key in a bucket can be anything, such as "a/../b".
            if name == STATE_FOLDER or not objection_to_form(name):
                self._entries[folder].append((name, _MODES.get(kind, 0), *about))

    def entries(self, path: str) -> list[DirEntry]:
        if path in self._unreadable:
            raise self._unreadable[path]
        return list(self._entries.get(path, ()))

    def _find_true_dates(self, found: dict[str, Found]) -> None:
        dates, unknown = self._dates, []
        dates.keep_only(found)
        for path, listed in found.items():
            if true := dates.at_hand(path, listed):
                found[path] = true
            elif not objection_to_form(path):
                unknown.append(path)
        asked = side_by_side(lambda path: dates.true(path, found[path]), unknown, AT_ONCE)
        for path, true in zip(unknown, asked, strict=True):
            # One that cannot be asked for has gone, or has a name that the server gets wrong.
            found[path] = true or found[path]

    def _links_among(self, missing: list[str]) -> dict[str, Found]:
        """Each folder that has lost something is asked again, by itself."""
        remote, folder = self._remote, parent_path(missing[0])
        try:
            again = remote.list_wholly(folder)
        except FileNotFoundError:
            return {}
        except ProblemError as error:
            if remote.requests.lost:
                raise
            self._unreadable[folder] = error
            return {}
        if not again.keys().isdisjoint(missing):
            raise ListedInPartError
        # What can be reached, and yet is not listed, has become a link.
        suspects = missing if remote.is_file_system else ()
        return {p: SPECIAL for p in suspects if remote.file_at(p) or remote.is_listable(p)}

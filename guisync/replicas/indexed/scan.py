"""Listing a root. What cannot be listed becomes an opaque node, never an absence.

It goes in two passes. The survey visits every folder but keeps only a summary of its files; then
the files are listed of those folders in which something may have to be done.
"""

import os
import stat
import time
from collections.abc import Iterable
from contextlib import suppress
from operator import itemgetter

from guisync.content.hashing import digest_of
from guisync.model.files import (
    LARGEST_NUMBER,
    NO_STAT,
    ROOT_ID,
    Kind,
    Node,
    Summary,
    as_stat,
    join_path,
    parent_path,
    storable_time,
)
from guisync.model.grouping import grouped
from guisync.model.listing import DirEntry, listing_digest
from guisync.model.names import is_state_folder, objection_to_length
from guisync.planning.comparison.folding import Indexed
from guisync.replicas.ignore import LARGEST_IGNORE_FILE, IgnoreRules, patterns_in
from guisync.replicas.indexed.storage import OtherDriveError, Storage
from guisync.replicas.protocol import Scope, Surveyed, Tick
from guisync.words.errors import FolderAwayError, explain_os_error
from guisync.words.language import tr

_MOUNTED = tr("Another drive is mounted here. Pair that folder by itself to sync it.")
_TYPE = 0o170000
_EMPTY = Summary(listing_digest([]), 0, 0)


class Scanner:
    def __init__(self, storage: Storage, rules: IgnoreRules, own_folder: str) -> None:
        """`own_folder` is guisync's data folder, which is left out should it lie below the root."""
        self._storage = storage
        self._rules = {"": rules} if not rules.use_gitignore else {}
        self._top_rules = rules
        inside = own_folder.startswith(storage.root.rstrip(os.sep) + os.sep)
        self._own_path = (
            os.path.relpath(own_folder, storage.root).replace(os.sep, "/") if inside else None
        )

    def _rules_in(self, path: str) -> IgnoreRules:
        if not self._top_rules.use_gitignore:
            return self._top_rules
        unread = []
        while path not in self._rules:
            unread.append(path)
            if not path:
                break
            path = parent_path(path)
        rules = self._rules.get(path, self._top_rules)
        for folder in reversed(unread):
            rules = self._rules[folder] = self._with_gitignore(folder, rules)
        return rules

    def _with_gitignore(self, folder: str, rules: IgnoreRules) -> IgnoreRules:
        path = join_path(folder, ".gitignore")
        found = self._storage.look(path)
        if not found or found.kind is not Kind.FILE:
            return rules
        try:
            return rules.with_gitignore(
                folder, patterns_in(self._storage.read_at(path, [(0, LARGEST_IGNORE_FILE + 1)]))
            )
        except ValueError as error:
            raise OSError(tr("Its .gitignore cannot be used: {error}", error=error)) from None

    def _entries(self, path: str) -> tuple[list[DirEntry], list[str]]:
        """A folder's entries by name, and the names of those that are ignored."""
        entries = sorted(self._storage.entries(path), key=itemgetter(0))
        rules, names = self._rules_in(path), "/".join([entry[0] for entry in entries])
        holds_own = self._own_path is not None and parent_path(self._own_path) == path
        if not (holds_own or ".guisync" in names.lower() or rules.may_match_any(names)):
            return entries, []
        ignored = {
            name: None
            for name, mode, *_ in entries
            if is_state_folder(name)
            or (inner := join_path(path, name)) == self._own_path
            or rules.ignores(inner, name, stat.S_ISDIR(mode))
        }
        return [entry for entry in entries if entry[0] not in ignored], list(ignored)

    def _unreadable_root(self, error: OSError) -> FolderAwayError:
        title = tr("The folder {folder} cannot be read ({reason}).")
        return self._storage.away(title, str(error.strerror or error))

    def finds_more_than(self, count: int) -> bool:
        pending = [""]
        while pending and count >= 0:
            with suppress(OSError):
                entries, _ = self._entries(path := pending.pop())
                pending += (join_path(path, e[0]) for e in entries if stat.S_ISDIR(e[1]))
                count -= len(entries)
        return count < 0

    def survey(
        self, scope: Scope | None, indexed: Indexed, with_files: bool, tick: Tick
    ) -> list[Surveyed]:
        """Outside a `scope`, folders are taken to be as the index has them."""
        known = (
            grouped(
                (r for r in indexed.records.values() if not r.gone), lambda record: record.parent
            )
            if scope
            else {}
        )
        surveyed: list[Surveyed] = []
        # Its parent's number, its path, its entry, and its id if it may be taken on trust.
        pending: list[tuple[int, str, DirEntry, int | None]] = [
            (-1, "", ("", 0, 0, 0, 0, 0), ROOT_ID if scope else None)
        ]
        while pending:
            parent, path, (name, mode, _, mtime, _, inode), folder_id = pending.pop()
            if scope and path in scope.trees:
                folder_id = None
            records = known.get(folder_id, []) if folder_id is not None else []
            summary = None if folder_id is None else indexed.summaries.get(folder_id, _EMPTY)
            ignored: list[str] = []
            files: list[DirEntry] = []
            if (
                scope
                and summary
                and path not in scope.folders
                and not any(record.ignored for record in records)
            ):
                subfolders = [(r.name, r.mode or 0, 0, 0, 0, r.stat.inode) for r in records]
            else:
                settled_before = time.time_ns() - self._storage.settling_time
                try:
                    entries, ignored = self._entries(path)
                except OSError as error:
                    if parent < 0:
                        raise self._unreadable_root(error) from error
                    surveyed[parent] = (*surveyed[parent][:5], b"", *surveyed[parent][6:])
                    continue
                summary, subfolders = _summarise(path, entries)
                tick(len(entries), 0)
                if with_files and summary.digest:
                    files = [
                        e
                        for e in entries
                        if e[1] & _TYPE == stat.S_IFREG and -LARGEST_NUMBER < e[3] < settled_before
                        if e[5] <= LARGEST_NUMBER
                    ]
            surveyed.append((parent, name, mtime, inode, mode & 0o777, *summary, ignored, files))
            ids = {(record.name, record.stat.inode): record.id for record in records}
            pending += [
                (len(surveyed) - 1, join_path(path, e[0]), e, ids.get((e[0], e[5])))
                for e in subfolders
            ]
        # Had the drive gone away meanwhile, the rest of it would now look deleted.
        self._storage.check_root()
        return surveyed

    def list_files(self, folders: Iterable[Node], tick: Tick) -> None:
        """Give these folders all their children. Subfolders that are new are listed too."""
        pending = list(folders)[::-1]
        while pending:
            folder = pending.pop()
            try:
                pending += self._list(folder)
            except OtherDriveError:
                self._storage.check_root()
                _make_opaque(folder, Kind.SPECIAL, _MOUNTED)
            except OSError as error:
                if folder.parent is None:
                    raise self._unreadable_root(error) from error
                _make_opaque(folder, Kind.UNREADABLE, why_unreadable(error))
            tick(len(folder.children or ()), 0)
        self._storage.check_root()

    def _list(self, folder: Node) -> list[Node]:
        began = time.time_ns()
        entries, ignored = self._entries(folder.path)
        oldest_fresh, newest_fresh = (
            began - self._storage.settling_time,
            time.time_ns() + self._storage.settling_time,
        )
        surveyed, children, unseen = folder.children or {}, {}, []
        modes, prefix = self._storage.capabilities.modes, join_path(folder.path, "")
        may_be_too_long = bool(objection_to_length(prefix + "x" * 1020))
        for name, mode, size, mtime, ctime, inode in entries:
            found = as_stat((size, storable_time(mtime), ctime, inode & LARGEST_NUMBER))
            node = Node(
                prefix + name, name, folder, Kind.FILE, found, mode & 0o777 if modes else None
            )
            if may_be_too_long and (objection := objection_to_length(node.path)):
                _make_opaque(
                    node,
                    Kind.UNREADABLE,
                    tr("Its path {objection}. Shorten it to sync it.", objection=objection),
                )
            elif mode & _TYPE == stat.S_IFREG:
                node.fresh = oldest_fresh < mtime < newest_fresh
            elif stat.S_ISDIR(mode):
                node.kind, earlier = Kind.FOLDER, surveyed.get(name)
                if (
                    earlier
                    and earlier.kind is not Kind.IGNORED
                    and earlier.stat.inode == found.inode
                ):
                    earlier.stat, earlier.mode, node = found, node.mode, earlier
                else:
                    unseen.append(node)
            elif stat.S_ISLNK(mode):
                self._read_link(node)
            else:
                _make_opaque(node, Kind.SPECIAL, self._storage.special_problem)
            children[name] = node
        for name in ignored:
            children[name] = Node(prefix + name, name, folder, Kind.IGNORED, NO_STAT)
        folder.children, folder.summary = children, None
        return unseen

    def _read_link(self, node: Node) -> None:
        node.kind, node.mode = Kind.LINK, None
        try:
            node.digest = digest_of(self._storage.read(node.path, Kind.LINK))
        except OSError as error:
            _make_opaque(node, Kind.UNREADABLE, why_unreadable(error))


def _summarise(path: str, entries: list[DirEntry]) -> tuple[Summary, list[DirEntry]]:
    """A digest that is empty marks a folder with something to report."""
    subfolders, plain, size = [], True, 0
    regular = stat.S_IFREG
    for number, entry in enumerate(entries):
        kind = entry[1] & _TYPE
        if kind == regular:
            size += entry[2]
        elif kind == stat.S_IFDIR:
            subfolders.append(entry)
            entries[number] = (entry[0], entry[1], 0, 0, 0, entry[5])
        elif kind == stat.S_IFLNK:
            entries[number] = (entry[0], kind, *entry[2:])
        else:
            plain = False
    if len(path) > 500 and any(objection_to_length(join_path(path, entry[0])) for entry in entries):
        plain, subfolders = False, []
    return Summary(
        listing_digest(entries) if plain else b"", len(entries) - len(subfolders), size
    ), subfolders


def why_unreadable(error: OSError) -> str:
    return tr("It cannot be read. {reason}", reason=explain_os_error(error))


def _make_opaque(node: Node, kind: Kind, problem: str) -> None:
    node.kind, node.problem, node.children, node.summary = kind, problem, None, None

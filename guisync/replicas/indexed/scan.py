"""Listing a root. What cannot be listed becomes an opaque node, never an absence."""

import os
import stat
import time
from contextlib import suppress
from operator import itemgetter
from typing import NamedTuple

from guisync.content.ignore import LARGEST_IGNORE_FILE, PLACEHOLDER, IgnoreRules, patterns_in
from guisync.content.units import role_of
from guisync.model.databases import SHARED_MEMORY, SIDECARS, is_shared_memory
from guisync.model.files import LARGEST_NUMBER, NO_STAT, ROOT_ID, Kind, Stat, storable_time
from guisync.model.grouping import grouped
from guisync.model.listing import (
    PLACEHOLDER_TYPE,
    TYPE_BITS,
    DirEntry,
    Listing,
    entry_of,
    listing_digest,
)
from guisync.model.paths import (
    STATE_FOLDER,
    is_state_folder,
    join_path,
    objection_to_form,
    objection_to_length,
    parent_path,
)
from guisync.model.survey import Indexed, Opaque, Summary, Survey, Surveyed, tree_digest
from guisync.replicas.indexed.storage import Storage
from guisync.replicas.protocol import Scope
from guisync.system.workers import Tick, no_tick
from guisync.words.language import tr
from guisync.words.problems import Cause, Problem, ProblemError, problem_of

_EMPTY = Summary(listing_digest([]), 0, 0)
_IGNORED = Opaque(Kind.IGNORED)
_AWAY = Opaque(Kind.SPECIAL, Cause.PLACEHOLDER.problem())
_OUR_FOLDER = {STATE_FOLDER: _IGNORED}
_LEFT_OUT = (Cause.MOUNTED, Cause.SNAPSHOT, Cause.NOT_TAKEN_IN)


class _Pending(NamedTuple):
    """A folder that is still to be surveyed."""

    parent: int  # its number in the survey
    path: str
    stat: Stat
    mode: int
    trusted_id: int | None  # if the index may be asked in place of the disk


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
            # A project's "logs" or "*.idx" is not meant for what git keeps by those names.
            if role_of(f"{folder}/").in_repository:
                rules = self._rules[folder] = self._top_rules
            else:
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
            raise ProblemError(Cause.BAD_GITIGNORE, error=str(error)) from None

    def _entries(self, path: str) -> tuple[list[DirEntry], list[str]]:
        """A folder's entries by name, and the names of those that are ignored."""
        entries = sorted(self._storage.entries(path), key=itemgetter(0))
        rules, names = self._rules_in(path), "/".join([entry[0] for entry in entries])
        holds_own = self._own_path is not None and parent_path(self._own_path) == path
        special = holds_own or ".guisync" in names.lower() or SHARED_MEMORY in names
        if not (special or rules.may_match_any(names)):
            return entries, []
        ignored = {
            name: None
            for name, mode, size, *_ in entries
            if is_state_folder(name)
            or (stat.S_ISREG(mode) and is_shared_memory(name, size))
            or (inner := join_path(path, name)) == self._own_path
            or rules.ignores(inner, name, stat.S_ISDIR(mode))
        }
        if ignored:  # beside another database, a sidecar would spoil it
            sidecars = {name + suffix for name in ignored for suffix in SIDECARS}
            ignored.update((name, None) for name, *_ in entries if name in sidecars)
        return [entry for entry in entries if entry[0] not in ignored], list(ignored)

    def finds_more_than(self, count: int) -> bool:
        pending = [""]
        while pending and count >= 0:
            with suppress(OSError):
                entries, _ = self._entries(path := pending.pop())
                pending += (
                    join_path(path, name) for name, mode, *_ in entries if stat.S_ISDIR(mode)
                )
                count -= len(entries)
        return count < 0

    def survey(self, scope: Scope | None, indexed: Indexed, tick: Tick) -> Survey:
        """Outside a `scope`, folders are taken to be as the index has them."""
        known = {summary.digest for summary in indexed.summaries.values() if summary}
        inside = grouped((r for r in indexed.records if not r.gone), lambda record: record.parent)
        survey: Survey = []
        pending = [_Pending(-1, "", NO_STAT, 0, ROOT_ID if scope else None)]
        while pending:
            parent, path, own_stat, mode, folder_id = pending.pop()
            records, summary = [], None
            if scope and folder_id is not None and path not in scope.trees:
                records = inside.get(folder_id, [])
                if path not in scope.folders and not any(record.ignored for record in records):
                    summary = indexed.summaries.get(folder_id, _EMPTY)
            name, depth = path.rpartition("/")[2], survey[parent].depth + 1 if survey else 0
            folder = Surveyed(depth, name, own_stat, mode, summary or _EMPTY, None, {}, frozenset())
            try:
                volume = self._storage.volume_at(path, own_stat.inode)
                if summary:
                    subfolders = [entry_of(record, True) for record in records]
                else:
                    folder, subfolders = self._listed(folder, path, known, tick)
            except OSError as error:
                self._note_unreadable(survey, parent, name, error)
                continue
            if volume:
                # Its old versions are to be kept in it, so it is never removed.
                folder = folder._replace(volume=volume, opaque=folder.opaque | _OUR_FOLDER)
            survey.append(folder)
            ids = {(record.name, record.stat.inode): record.id for record in records}
            for name, mode, _, mtime, ctime, inode in subfolders:
                own_stat = Stat(0, storable_time(mtime), ctime, inode & LARGEST_NUMBER)
                inner, trusted_id = join_path(path, name), ids.get((name, inode))
                pending.append(_Pending(len(survey) - 1, inner, own_stat, mode & 0o777, trusted_id))
        # Had the drive gone away meanwhile, the rest of it would now look deleted.
        self._storage.check_root()
        return survey

    def tree_digest(self, top: str, tick: Tick) -> bytes:
        found = self._storage.look(top)
        listings, pending = [], [(top, found.stat.inode if found else 0)]
        blank = Surveyed(0, "", NO_STAT, 0, _EMPTY, None, {}, frozenset())
        while pending:
            tick(0, 0)
            with suppress(OSError):  # as in a survey, it then has no listing
                path, inode = pending.pop()
                self._storage.volume_at(path, inode)
                folder, subfolders = self._listed(blank, path, set(), no_tick)
                listings.append(folder.summary.digest)
                pending += ((join_path(path, name), inode) for name, *_, inode in subfolders)
        return tree_digest(listings)

    def _listed(
        self, folder: Surveyed, path: str, known: set[bytes], tick: Tick
    ) -> tuple[Surveyed, list[DirEntry]]:
        """The folder with what is in it, and its subfolders."""
        began, settling = time.time_ns(), self._storage.settling_time
        entries, ignored = self._entries(path)
        oldest, newest = began - settling, time.time_ns() + settling
        tick(len(entries), 0)
        opaque = self._too_long(path, entries) | _placeholders(entries, ignored)
        subfolders, fresh, total = [], [], 0
        for number, (name, mode, size, mtime, ctime, inode) in enumerate(entries):
            if mode & TYPE_BITS == stat.S_IFREG:
                total += size
                if oldest < mtime < newest:
                    fresh.append(name)
            elif stat.S_ISDIR(mode):
                if name not in opaque:
                    subfolders.append(entries[number])
                entries[number] = (name, mode, 0, 0, 0, inode)
            elif stat.S_ISLNK(mode):
                entries[number] = (name, stat.S_IFLNK, size, mtime, ctime, inode)
            elif mode == PLACEHOLDER_TYPE:
                opaque.setdefault(name, _AWAY)
            else:
                opaque.setdefault(name, Opaque(Kind.SPECIAL, self._storage.special.problem()))
        digest = b"" if opaque else listing_digest(entries)
        summary = Summary(digest, len(entries) - len(subfolders), total)
        listing = None if digest in known else Listing(entries)
        opaque.update(dict.fromkeys(ignored, _IGNORED))
        found = folder._replace(summary=summary, listing=listing, opaque=opaque)
        return found._replace(fresh=frozenset(fresh)) if fresh else found, subfolders

    def _too_long(self, path: str, entries: list[DirEntry]) -> dict[str, Opaque]:
        if not objection_to_length(join_path(path, "x" * 1020)):
            return {}
        return {
            name: Opaque(Kind.UNREADABLE, Cause.PATH_TOO_LONG.problem(objection=objection))
            for name, *_ in entries
            if (objection := objection_to_length(join_path(path, name)))
        }

    def _note_unreadable(self, survey: Survey, parent: int, name: str, error: OSError) -> None:
        self._storage.check_root()
        if not survey:
            title = tr("The folder {folder} cannot be read ({reason}).")
            raise self._storage.away(title, str(error.strerror or error)) from error
        if problem_of(error).cause in _LEFT_OUT:
            survey[parent].opaque[name] = Opaque(Kind.SPECIAL, problem_of(error))
        else:
            survey[parent].opaque[name] = Opaque(Kind.UNREADABLE, why_unreadable(error))


def _placeholders(entries: list[DirEntry], ignored: list[str]) -> dict[str, Opaque]:
    """Under the names of the files that they stand for."""
    names = {stub[1] for stub in map(PLACEHOLDER.fullmatch, ignored) if stub}
    if names:
        names.difference_update(ignored, (name for name, *_ in entries))
    return {name: _AWAY for name in names if not objection_to_form(name)}


def why_unreadable(error: OSError) -> Problem:
    problem = problem_of(error)
    if problem.cause in (Cause.CHANGED, Cause.CHANGED_WHILE_READ):
        return Cause.STILL_WRITTEN.problem()
    return Cause.UNREADABLE.problem(reason=str(problem))

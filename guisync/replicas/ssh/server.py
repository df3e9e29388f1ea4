"""The far end: a local replica that answers requests. It checks every path that it is given."""

import gc
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from guisync.model.files import Kind, Node
from guisync.model.steps import plain_record, step_from
from guisync.replicas.ignore import LARGEST_IGNORE_FILE, IgnoreRules
from guisync.replicas.local.replica import LocalReplica
from guisync.replicas.protocol import Expected, Scope, Transfer, no_tick, tree_of, unsurveyed_root
from guisync.replicas.ssh import long_lists, wire
from guisync.replicas.ssh.channel import Channel, drain
from guisync.replicas.ssh.wire import path_from, plain_bytes
from guisync.words.errors import GuisyncError, StoppedError, explain_os_error

_TICK_EVERY = 0.1


class Server:
    """Each `do_` method answers the request of that name. `watch` takes a root, for good."""

    def __init__(self, channel: Channel, home: Path, watch: Callable[[str], None]) -> None:
        self._channel, self._home, self._watch = channel, home, watch
        self._attached: LocalReplica | None = None
        self._root, self._tree = "", unsurveyed_root()
        self._then: Callable[[], None] | None = None
        self._ticked_at, self._untold = 0.0, [0, 0]

    @property
    def _replica(self) -> LocalReplica:
        if self._attached is None:
            raise ValueError("no folder is attached")
        return self._attached

    def serve_one(self) -> None:
        request = self._channel.receive_message()
        reply: dict[str, Any] = {}
        try:
            verb, *arguments = request
            reply["result"] = getattr(self, f"do_{verb}")(*arguments)
        except GuisyncError as error:
            reply["error"] = (type(error).__name__, error.title, error.advice)
        except OSError as error:
            reply["error"] = ("", "guisync could not go on.", explain_os_error(error))
        except wire.MALFORMED as error:
            reply["error"] = ("", f"A request was refused: {error}.", "")
        notices = self._attached.notices if self._attached else []
        self._channel.send_message(reply | {"notices": notices})
        notices.clear()
        then, self._then = self._then, None
        if then:
            then()

    def _tick(self, items: int, size: int) -> None:
        self._untold = [self._untold[0] + items, self._untold[1] + size]
        if time.monotonic() - self._ticked_at > _TICK_EVERY:
            self._channel.send_tick(*self._untold)
            self._ticked_at, self._untold = time.monotonic(), [0, 0]

    def do_attach(self, path: str) -> object:
        self.do_close()
        self._root = (
            os.path.expanduser(path[1:]) if path.startswith("/~") else os.path.abspath(path)
        )
        self._attached, self._tree = LocalReplica(self._root, self._home), unsurveyed_root()
        return self._replica.lineage()

    def do_close(self) -> None:
        if self._attached:
            self._attached.close()
            gc.collect()  # under automatic sync, one server lasts for thousands of runs
        self._attached = None

    def do_open(self) -> object:
        self._replica.open()
        return asdict(self._replica.capabilities)

    def do_identity(self) -> object:
        identity = self._replica.identity()
        return identity.lineage, identity.counter, identity.counters_seen

    def do_renew_identity(self) -> None:
        self._replica.renew_identity()

    def do_free_space(self) -> object:
        return self._replica.free_space()

    def do_read_small_file(self, path: Any, limit: int) -> object:
        return plain_bytes(
            self._replica.read_small_file(path_from(path), min(limit, LARGEST_IGNORE_FILE + 1))
        )

    def do_subfolders(self, path: Any) -> object:
        return self._replica.subfolders(path_from(path, root_too=True))

    def do_look(self, paths: Any) -> object:
        return self._replica.look(list(map(path_from, paths)))

    def do_start_survey(self, patterns: Any, use_gitignore: bool, scope: Any) -> None:
        self._tree = unsurveyed_root()
        rules = IgnoreRules(map(str, patterns), use_gitignore=bool(use_gitignore))
        self._replica.start_survey(rules, scope and Scope(frozenset(scope[0]), frozenset(scope[1])))

    def do_folders(self, known: Any) -> object:
        return long_lists.bundled(long_lists.plain_indexed(self._replica.folders()), known)

    def do_survey(self, known: Any) -> object:
        surveyed = self._replica.survey(self._tick)
        self._tree = tree_of(surveyed, self._replica.capabilities.modes)[0]
        return long_lists.bundled(long_lists.plain_surveyed(surveyed), known)

    def do_list_files(self, paths: Any) -> object:
        surveyed = {node for node in self._tree.walk() if node.summary}
        folders = [
            folder for path in paths if (folder := self._tree.find(path)) in surveyed and folder
        ]
        self._replica.list_files(folders, self._tick)
        new = {node for folder in folders for node in folder.walk()} - surveyed
        listings = [wire.plain_tree(folder, new) for folder in folders]
        self._tree = unsurveyed_root()
        return listings

    def do_records_in(self, ids: Any) -> object:
        return list(map(plain_record, self._replica.records_in(map(int, ids)).values()))

    def do_records(self, ids: Any) -> object:
        return list(map(plain_record, self._replica.records(map(int, ids)).values()))

    def do_remember_digests(self, files: Any, digests: Any) -> None:
        nodes = _nodes(files)
        for node, digest in zip(nodes, digests, strict=True):
            node.digest = wire.bytes_from(digest)
        self._replica.remember_digests(nodes)

    def do_aliases(self) -> object:
        return list(self._replica.aliases().items())

    def do_unify(self, aliases: Any) -> None:
        self._replica.unify({int(old): int(new) for old, new in aliases})

    def do_hash_files(self, files: Any) -> object:
        self._replica.hash_files(nodes := _nodes(files), self._tick)
        return [(plain_bytes(node.digest), node.problem) for node in nodes]

    def do_hash_prefixes(self, files: Any, length: int) -> object:
        found = self._replica.hash_prefixes(
            nodes := _nodes(files), min(length, 1 << 26), self._tick
        )
        return [(plain_bytes(found.get(node)), node.problem) for node in nodes]

    def do_fingerprint_files(self, files: Any) -> object:
        found = self._replica.fingerprint_files(nodes := _nodes(files), self._tick)
        return [
            ((s := found.get(n)) and (list(s.blocks), plain_bytes(s.tiny)), n.problem)
            for n in nodes
        ]

    def do_begin_run(self) -> object:
        return self._replica.begin_run()

    def do_save_records(self, records: Any, forget: Any) -> None:
        self._replica.save_records(
            list(wire.records_from(records).values()), list(map(int, forget))
        )

    def do_signatures(self, expected: Any) -> object:
        return list(
            map(plain_bytes, self._replica.signatures([_expected(e) for e in expected], self._tick))
        )

    def do_send(self, files: Any, signatures: Any) -> None:
        contents = self._replica.send(
            wire.files_from(files), list(map(wire.bytes_from, signatures))
        )

        def stream() -> None:
            for pieces in contents:
                self._channel.send_content(pieces)
            self._channel.send_tick(0, 0)  # which flushes

        self._then = stream

    def do_stage(self) -> object:
        def transfers() -> Iterator[Transfer]:
            while header := self._channel.receive_message():
                item_id, kind, mtime, mode, digest, size, expected = header
                pieces = self._channel.receive_content()
                yield Transfer(
                    int(item_id),
                    Kind(kind),
                    pieces,
                    int(mtime),
                    wire.mode_from(mode),
                    wire.bytes_from(digest),
                    int(size),
                    expected and _expected(expected),
                )
                drain(pieces)

        incoming = transfers()
        try:
            staged = self._replica.stage(incoming, no_tick)
        except StoppedError:
            for _ in incoming:  # the other end listens only when it has sent everything
                pass
            raise
        return [
            (i, s if isinstance(s, str) else (*s[:2], plain_bytes(s.digest), s.reused))
            for i, s in staged.items()
        ]

    def do_apply(self, units: Any) -> object:
        results = self._replica.apply([list(map(step_from, unit)) for unit in units], self._tick)
        return [
            [(*outcome[:2], plain_record(outcome.record)) for outcome in unit] for unit in results
        ]

    def do_set_folder_times(self, times: Any) -> None:
        self._replica.set_folder_times([(path_from(path), int(mtime)) for path, mtime in times])

    def do_end_run(self, complete: bool) -> None:
        self._replica.end_run(complete=complete)

    def do_open_for_writing(self, paths: Any) -> object:
        return list(self._replica.open_for_writing(paths and list(map(path_from, paths))))

    def do_guard(self, paths: Any) -> None:
        self._replica.guard(list(map(path_from, paths)))

    def do_notes(self, topic: str) -> object:
        return self._replica.notes(topic)

    def do_save_notes(self, topic: str, notes: Any) -> None:
        self._replica.save_notes(topic, dict(notes))

    def do_forget_deletions(self, up_to_run: int) -> None:
        self._replica.forget_deletions(int(up_to_run))

    def do_note_moves(self, moves: Any) -> None:
        self._replica.note_moves(
            [(int(i), str(old), str(new), float(at)) for i, old, new, at in moves]
        )

    def do_trail(self, path: str) -> object:
        found = self._replica.trail(path)
        return found and (plain_record(found[0]), found[1])

    def do_old_versions(self) -> object:
        return self._replica.old_versions()

    def do_prune_old_versions(self, days: int, size: int, spared: int) -> None:
        self._replica.prune_old_versions(int(days), int(size), int(spared))

    def do_watch(self) -> None:
        self._replica.lineage()
        self._then = lambda: self._watch(self._root)


def _nodes(files: Any) -> list[Node]:
    return [Node(path, "", None, kind, stat) for path, kind, stat in wire.files_from(files)]


def _expected(plain: Any) -> Expected:
    name, replaces = plain
    return Expected(str(name), replaces and path_from(replaces))

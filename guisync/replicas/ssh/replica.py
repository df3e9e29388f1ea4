"""The `Replica` protocol, asked of `guisync serve` on another machine."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from guisync.content.hashing import digest_of
from guisync.content.pieces import Piece
from guisync.content.similarity import Fingerprint
from guisync.model.capabilities import Capabilities
from guisync.model.files import Kind, Node, Record, Stat
from guisync.model.steps import Outcome, Unit, plain_record, plain_step, record_from, stat_from
from guisync.planning.comparison.folding import Indexed
from guisync.replicas.call_context import while_waiting
from guisync.replicas.ignore import IgnoreRules
from guisync.replicas.protocol import (
    Expected,
    Found,
    Identity,
    OldVersion,
    Scope,
    Staged,
    Surveyed,
    Tick,
    Transfer,
    no_tick,
)
from guisync.replicas.ssh import long_lists, wire
from guisync.replicas.ssh.address import Address
from guisync.replicas.ssh.channel import BrokenChannelError, drain
from guisync.replicas.ssh.link import Link
from guisync.store.database import pack, unpack
from guisync.system.log import tolerated
from guisync.words import errors
from guisync.words.errors import CancelledError, GuisyncError, StoppedError
from guisync.words.language import tr
from guisync.words.wording import printable, quoted

Result = TypeVar("Result")
# Their answers are waited for even after Cancel, so that the run can tell what was done.
_CHANGING = ("apply", "save_records", "end_run", "close")
_ERRORS = (errors.FolderAwayError, errors.BusyError, errors.DamagedStateError)


class SshReplica:
    far = True

    def __init__(self, location: str, home: Path) -> None:
        self._address = Address.of(location)
        self._memo = home / "remotes" / digest_of([os.fsencode(location)]).hex()
        self.capabilities = Capabilities()
        self.notices: list[str] = []
        self._unread: Iterator[Iterator[Piece]] = iter(())
        self._link: Link | None = Link.to(self._address)
        if banner := self._link.banner.strip():
            self._link.banner = b""
            self.notices.append(
                tr(
                    "The shell on {host} prints {text} when it starts. guisync reads past "
                    "that, but scp and rsync may not.",
                    host=self._address.host,
                    text=quoted(banner[:80].decode(errors="replace")),
                )
            )
        try:
            self._lineage = self._ask(
                "attach", self._address.path, read=lambda plain: tuple(map(str, plain))
            )
        except GuisyncError:
            self.close()
            raise

    @contextmanager
    def _talking(self, tick: Tick = no_tick, *, may_give_up: bool = True) -> Iterator[Link]:
        """Whatever ends an exchange half way, the two ends are out of step and the link is done."""
        link = self._link
        if link is None:
            raise errors.UnreachableError(
                tr("The connection to {host} has ended.", host=self._address.host),
                tr("Nothing is lost. Sync again to go on."),
            )
        link.channel.on_tick = tick
        link.while_silent = while_waiting.get() if may_give_up else no_tick
        try:
            yield link
        except BaseException as error:
            self._link = None
            if isinstance(error, BrokenChannelError):
                raise link.lost(error) from error
            link.end()
            if isinstance(error, wire.MALFORMED):
                raise StoppedError(
                    tr("{host} sent something that is not allowed.", host=self._address.host),
                    tr("Nothing was done with it."),
                ) from error
            raise

    def _ask(
        self,
        verb: str,
        *arguments: object,
        read: Callable[[Any], Result],
        tick: Tick = no_tick,
        then_send: Callable[[Link], None] | None = None,
    ) -> Result:
        for _ in self._unread:
            pass
        with self._talking(tick, may_give_up=verb not in _CHANGING) as link:
            link.channel.send_message([verb, *arguments])
            if then_send:
                then_send(link)
            reply = link.channel.receive_message()
            self.notices += (printable(str(notice)) for notice in reply["notices"])
            if "error" not in reply:
                return read(reply["result"])
            name, title, advice = (printable(str(part)) for part in reply["error"])
        kind = next((kind for kind in _ERRORS if kind.__name__ == name), StoppedError)
        raise kind(tr("On {host}: {title}", host=self._address.host, title=title), advice)

    def _tell(self, verb: str, *arguments: object) -> None:
        self._ask(verb, *arguments, read=lambda plain: None)

    def lineage(self) -> tuple[str, ...]:
        return self._lineage

    def open(self) -> None:
        self.capabilities = self._ask("open", read=wire.capabilities_from)
        self._lineage = self.identity().lineage

    def close(self) -> None:
        with tolerated("The far end was not told that we are done", GuisyncError):
            self._tell("close")
        if self._link:
            self._link.put_back()
            self._link = None

    def identity(self) -> Identity:
        def read(plain: Any) -> Identity:
            (*former, uuid), counter, seen = plain
            return Identity(
                tuple(map(str, (*former, uuid))),
                int(counter),
                {str(k): int(v) for k, v in seen.items()},
            )

        return self._ask("identity", read=read)

    def renew_identity(self) -> None:
        self._tell("renew_identity")
        self._lineage = self.identity().lineage

    def free_space(self) -> int | None:
        return self._ask("free_space", read=lambda plain: None if plain is None else int(plain))

    def read_small_file(self, path: str, limit: int) -> bytes | None:
        return self._ask("read_small_file", path, limit, read=wire.bytes_from)

    def subfolders(self, path: str) -> list[str]:
        return self._ask(
            "subfolders", path, read=lambda plain: [wire.name_from(n, ignored=True) for n in plain]
        )

    def look(self, paths: Sequence[str]) -> list[Found | None]:
        return self._ask(
            "look",
            paths,
            read=lambda plain: [wire.found_from(p) for p, _ in zip(plain, paths, strict=True)],
        )

    def start_survey(self, rules: IgnoreRules, scope: Scope | None) -> None:
        self._tell(
            "start_survey",
            rules.patterns,
            rules.use_gitignore,
            scope and (list(scope.folders), list(scope.trees)),
        )

    def _ask_for_list(
        self, verb: str, read: Callable[[list[Any]], Result], tick: Tick = no_tick
    ) -> Result:
        """Only what differs from last time crosses the wire."""
        file = self._memo.with_suffix(f".{verb}.1")
        try:
            known = dict(unpack(file.read_bytes()))
        except (OSError, *wire.MALFORMED):
            known = {}

        def unbundle(plain: Any) -> Result:
            bundles = [
                (str(key), known[key] if bundle is None else bundle) for key, bundle in plain
            ]
            result = read([entry for _, bundle in bundles for entry in bundle])
            if known.keys() != dict(bundles).keys():
                with tolerated("The far end's list of folders is not cached", OSError):
                    file.parent.mkdir(parents=True, exist_ok=True)
                    file.write_bytes(pack(bundles))
            return result

        return self._ask(verb, list(known), read=unbundle, tick=tick)

    def folders(self) -> Indexed:
        return self._ask_for_list("folders", long_lists.indexed_from)

    def survey(self, tick: Tick) -> list[Surveyed]:
        return self._ask_for_list("survey", long_lists.surveyed_from, tick)

    def list_files(self, folders: Sequence[Node], tick: Tick) -> None:
        def read(plain: Any) -> None:
            for folder, listing in zip(folders, plain, strict=True):
                wire.fill_tree(folder, listing)

        if folders:
            self._ask("list_files", [folder.path for folder in folders], read=read, tick=tick)

    def records_in(self, folder_ids: Iterable[int]) -> dict[int, Record]:
        return self._ask("records_in", list(folder_ids), read=wire.records_from)

    def records(self, ids: Iterable[int]) -> dict[int, Record]:
        return self._ask("records", list(ids), read=wire.records_from)

    def remember_digests(self, nodes: Sequence[Node]) -> None:
        kept = [node for node in nodes if not node.fresh]
        if self._link:
            self._tell(
                "remember_digests",
                wire.plain_files(kept),
                [wire.plain_bytes(n.digest) for n in kept],
            )

    def aliases(self) -> dict[int, int]:
        return self._ask("aliases", read=lambda plain: {int(old): int(new) for old, new in plain})

    def unify(self, aliases: dict[int, int]) -> None:
        self._tell("unify", list(aliases.items()))

    def _read_each(
        self,
        verb: str,
        nodes: Sequence[Node],
        read: Callable[[Any], Result],
        tick: Tick,
        *more: object,
    ) -> dict[Node, Result]:
        def take(plain: Any) -> dict[Node, Result]:
            for node, (_, problem) in zip(nodes, plain, strict=True):
                node.problem = printable(str(problem))
            return {
                node: read(value)
                for node, (value, problem) in zip(nodes, plain, strict=True)
                if not problem
            }

        return self._ask(verb, wire.plain_files(nodes), *more, read=take, tick=tick)

    def hash_files(self, nodes: Sequence[Node], tick: Tick) -> None:
        for node, digest in self._read_each("hash_files", nodes, wire.bytes_from, tick).items():
            node.digest = digest

    def hash_prefixes(self, nodes: Sequence[Node], length: int, tick: Tick) -> dict[Node, bytes]:
        return self._read_each(
            "hash_prefixes", nodes, lambda plain: wire.bytes_from(plain) or b"", tick, length
        )

    def fingerprint_files(self, nodes: Sequence[Node], tick: Tick) -> dict[Node, Fingerprint]:
        def read(plain: Any) -> Fingerprint:
            tiny = wire.bytes_from(plain[1])
            return Fingerprint(frozenset(map(int, plain[0][:256])), tiny and tiny[:256])

        return self._read_each("fingerprint_files", nodes, read, tick)

    def begin_run(self) -> str:
        return self._ask("begin_run", read=wire.path_from)

    def save_records(self, records: Sequence[Record], forget: Sequence[int] = ()) -> None:
        if records or forget:
            self._tell("save_records", list(map(plain_record, records)), forget)

    def signatures(self, expected: Sequence[Expected], tick: Tick) -> list[bytes | None]:
        return self._ask(
            "signatures",
            expected,
            read=lambda plain: [wire.bytes_from(p) for p, _ in zip(plain, expected, strict=True)],
            tick=tick,
        )

    def read(self, files: Sequence[tuple[str, Kind, Stat]]) -> Iterator[Iterator[bytes]]:
        return (
            (p for p in pieces if isinstance(p, bytes))
            for pieces in self.send(files, [None] * len(files))
        )

    def send(
        self, files: Sequence[tuple[str, Kind, Stat]], signatures: Sequence[bytes | None]
    ) -> Iterator[Iterator[Piece]]:
        """One request, and then all the files in a stream."""
        self._tell("send", files, list(map(wire.plain_bytes, signatures)))

        def pieces() -> Iterator[Piece]:
            failure = None
            with self._talking() as link:
                try:
                    yield from link.channel.receive_content()
                except errors.StaleError as error:
                    failure = error  # of this file only
            if failure:
                raise failure

        def contents() -> Iterator[Iterator[Piece]]:
            for _ in files:
                if self._link:
                    yield (content := pieces())
                    drain(content)
                else:
                    yield pieces()

        self._unread = contents()
        return self._unread

    def stage(self, transfers: Iterable[Transfer], tick: Tick) -> dict[int, Staged | str]:
        def counted(pieces: Iterator[Piece]) -> Iterator[Piece]:
            for piece in pieces:
                tick(0, len(piece) if isinstance(piece, bytes) else getattr(piece, "length", 0))
                yield piece

        def send_all(link: Link) -> None:
            for transfer in transfers:
                link.channel.send_message(
                    (
                        *transfer[:2],
                        *transfer[3:5],
                        wire.plain_bytes(transfer.digest),
                        *transfer[6:],
                    ),
                    flush=False,
                )
                link.channel.send_content(counted(transfer.chunks))
                tick(1, 0)
            link.channel.send_message(None)

        def read(plain: Any) -> dict[int, Staged | str]:
            return {
                int(i): printable(s)
                if isinstance(s, str)
                else Staged(str(s[0]), stat_from(s[1]), wire.bytes_from(s[2]) or b"", int(s[3]))
                for i, s in plain
            }

        return self._ask("stage", read=read, then_send=send_all)

    def apply(self, units: Sequence[Unit], tick: Tick) -> list[list[Outcome]]:
        def undaunted(items: int, size: int) -> None:
            with suppress(CancelledError):  # the batch is under way there, and we want its result
                tick(items, size)

        def read(plain: Any) -> list[list[Outcome]]:
            return [
                [
                    Outcome(printable(str(p)), s and stat_from(s), record_from(r))
                    for (p, s, r), _ in zip(outcomes, unit, strict=True)
                ]
                for outcomes, unit in zip(plain or [[]], units, strict=False)
            ]

        return self._ask(
            "apply", [list(map(plain_step, unit)) for unit in units], read=read, tick=undaunted
        )

    def set_folder_times(self, times: Sequence[tuple[str, int]]) -> None:
        self._tell("set_folder_times", times)

    def end_run(self, *, complete: bool) -> None:
        if self._link:  # or else the next run clears up
            self._tell("end_run", complete)

    def open_for_writing(self, paths: Sequence[str] | None) -> set[str]:
        return self._ask("open_for_writing", paths, read=lambda plain: set(map(str, plain)))

    def guard(self, paths: Sequence[str]) -> None:
        self._tell("guard", paths)

    def notes(self, topic: str) -> dict[str, Any]:
        return self._ask("notes", topic, read=dict)

    def save_notes(self, topic: str, notes: dict[str, Any]) -> None:
        self._tell("save_notes", topic, notes)

    def forget_deletions(self, up_to_run: int) -> None:
        self._tell("forget_deletions", up_to_run)

    def note_moves(self, moves: Sequence[tuple[int, str, str, float]]) -> None:
        self._tell("note_moves", moves)

    def trail(self, path: str) -> tuple[Record, list[tuple[str, str, float]]] | None:
        def read(plain: Any) -> tuple[Record, list[tuple[str, str, float]]] | None:
            record = plain and record_from(plain[0])
            return (
                (record, [(str(old), str(new), float(at)) for old, new, at in plain[1]])
                if record
                else None
            )

        return self._ask("trail", path, read=read)

    def old_versions(self) -> list[OldVersion]:
        def read(plain: Any) -> list[OldVersion]:
            return [
                OldVersion(
                    wire.path_from(p),
                    wire.path_from(at),
                    float(t),
                    Kind(k),
                    stat_from(s),
                    wire.mode_from(m),
                )
                for p, at, t, k, s, m in plain
            ]

        return self._ask("old_versions", read=read)

    def prune_old_versions(self, keep_days: int, keep_bytes: int, spare_latest: int) -> None:
        if self._link:
            self._tell("prune_old_versions", keep_days, keep_bytes, spare_latest)

    def changes(self) -> Iterator[Any]:
        """From here on the far end only tells of what changes there. It ends with the link."""
        self._tell("watch")
        while True:
            with self._talking() as link:
                message = link.channel.receive_message()
            yield message

    def hang_up(self) -> None:
        """From any thread."""
        if link := self._link:
            link.cut()

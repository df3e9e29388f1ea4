"""The `Replica` protocol, asked of `guisync serve` on another machine."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from guisync.content.hashing import digest_of
from guisync.content.pieces import Reuse
from guisync.model.location import SshLocation
from guisync.model.plain import MALFORMED, Reader, reader_of
from guisync.model.steps import Outcome, Unit
from guisync.replicas.protocol import Batch, Content, Original, Staged, Staging
from guisync.replicas.ssh import calls
from guisync.replicas.ssh.channel import BrokenChannelError, drain
from guisync.replicas.ssh.link import Link
from guisync.store.database import pack, unpack
from guisync.system.call_context import while_waiting
from guisync.system.log import tolerated
from guisync.system.workers import Tick, no_tick
from guisync.words import errors
from guisync.words.errors import CancelledError, GuisyncError, StoppedError
from guisync.words.language import tr
from guisync.words.problems import Problem, ProblemError
from guisync.words.wording import printable, quoted

_ERRORS = (errors.FolderAwayError, errors.BusyError, errors.DamagedStateError)


class SshReplica:
    """A call that has no method here is relayed as `calls` says."""

    far = True

    def __init__(self, location: SshLocation, home: Path) -> None:
        self._address = location.address()
        self._memo = home / "remotes" / digest_of([os.fsencode(location)]).hex()
        self.notices: list[str] = []
        self._answers: dict[str, Any] = {}  # to steady calls, as they came
        self._unread: Iterator[Content] = iter(())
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
            self._ask("attach", [self._address.path])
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
            if isinstance(error, MALFORMED):
                raise StoppedError(
                    tr("{host} sent something that is not allowed.", host=self._address.host),
                    tr("Nothing was done with it."),
                ) from error
            raise

    def _ask(
        self,
        verb: str,
        arguments: Sequence[object] = (),
        read: Reader = bool,
        tick: Tick = no_tick,
        then_send: Iterable[Content] = (),
    ) -> Any:
        request, along = [verb, *arguments], calls.ALONG.get(verb, [])
        is_steady = calls.is_steady(verb, request[1:])
        if is_steady and repr(request) in self._answers:
            return read(self._answers[repr(request)])
        if not calls.keeps_answers(verb, request[1:]):
            self._answers.clear()
        for _ in self._unread:
            pass
        with self._talking(tick, may_give_up=verb not in calls.CHANGING) as link:
            link.channel.send_message(request)
            for content in then_send:
                link.channel.send_content(content)
            if then_send:
                link.channel.flush()
            further = [[other, *its_arguments] for other, its_arguments in along]
            for each in further:
                link.channel.send_message(each)
            result, error = self._receive(link)
            for each in further:
                answer, failure = self._receive(link)
                if not failure:
                    calls.CALLS[str(each[0])].result(answer)  # so that nonsense is found out here
                    self._answers[repr(each)] = answer
            if not error:
                value = read(result)
                if is_steady:
                    self._answers[repr(request)] = result
                return value
            name, title, advice = (printable(str(part)) for part in error)
        kind = next((kind for kind in _ERRORS if kind.__name__ == name), StoppedError)
        raise kind(tr("On {host}: {title}", host=self._address.host, title=title), advice)

    def _receive(self, link: Link) -> tuple[Any, Any]:
        result, error, notices = link.channel.receive_message()
        self.notices += (printable(str(notice)) for notice in notices)
        return result, error

    def __getattr__(self, verb: str) -> Callable[..., Any]:
        if verb not in calls.CALLS:
            raise AttributeError(verb)
        return partial(self._relay, verb)

    def _relay(self, verb: str, *given: Any) -> Any:
        call, arguments = calls.CALLS[verb], list(given)
        read, tick = call.result, arguments.pop() if call.ticks else no_tick
        if verb in calls.DISPENSABLE and not self._link:
            return None
        if verb in calls.LONG:
            return self._ask_in_bundles(verb, read, tick)
        if verb in calls.ONE_FOR_EACH:
            read = partial(_one_for_each, arguments[0], read)
        return self._ask(verb, arguments, read, tick)

    def _ask_in_bundles(self, verb: str, read: Reader, tick: Tick) -> Any:
        file, known = self._memo.with_suffix(f".{verb}.2"), {}
        with suppress(OSError, *MALFORMED):
            known = reader_of(dict[str, str])(unpack(file.read_bytes()))

        def unbundle(plain: Any) -> Any:
            bundles = [(str(key), known[key] if text is None else text) for key, text in plain]
            result = read(json.loads(calls.BUNDLE_JOINT.join(text for _, text in bundles)))
            if known != dict(bundles):
                with tolerated("The far end's list of folders is not cached", OSError):
                    file.parent.mkdir(parents=True, exist_ok=True)
                    file.write_bytes(pack(dict(bundles)))
            return result

        return self._ask(verb, [list(known)], unbundle, tick)

    def close(self) -> None:
        with tolerated("The far end was not told that we are done", GuisyncError):
            self._ask("close")
        if self._link:
            self._link.put_back()
            self._link = None

    def read(self, files: list[Original], signatures: dict[int, bytes]) -> Iterable[Content]:
        """One request, and then all the files in a stream."""
        self._ask("read", [files, signatures])

        def pieces() -> Content:
            failure = None
            with self._talking() as link:
                try:
                    yield from link.channel.receive_content()
                except ProblemError as error:
                    failure = error  # of this file only
            if failure:
                raise failure

        def contents() -> Iterator[Content]:
            for _ in files:
                yield (content := pieces())
                if self._link:
                    drain(content)

        self._unread = contents()
        return self._unread

    def stage(self, batches: Iterator[Batch], tick: Tick) -> Staging:
        def counted(content: Content) -> Content:
            tick(1, 0)
            for piece in content:
                if isinstance(piece, bytes | Reuse):
                    tick(0, piece.length if isinstance(piece, Reuse) else len(piece))
                yield piece

        for transfers, contents in batches:
            read = partial(_one_for_each, transfers, reader_of(list[Staged | Problem]))
            sent = map(counted, contents)
            yield self._ask("stage", [transfers], read, then_send=sent) if transfers else []

    def apply(self, units: list[Unit], tick: Tick) -> list[list[Outcome]]:
        def undaunted(items: int, size: int) -> None:
            with suppress(CancelledError):  # the batch is under way there, and we want its result
                tick(items, size)

        def read(plain: Any) -> list[list[Outcome]]:
            results: list[list[Outcome]] = calls.CALLS["apply"].result(plain)
            if not results or list(map(len, results)) != list(map(len, units[: len(results)])):
                raise ValueError("the outcomes are not those of the steps")
            return results

        outcomes: list[list[Outcome]] = self._ask("apply", [units], read, undaunted)
        return outcomes

    def changes(self) -> Iterator[Any]:
        """From here on the far end only tells of what changes there. It ends with the link."""
        self._ask("watch")
        while True:
            with self._talking() as link:
                message = link.channel.receive_message()
            yield message

    def hang_up(self) -> None:
        """From any thread."""
        if link := self._link:
            link.cut()


def _one_for_each(asked: list[Any], read: Reader, plain: Any) -> Any:
    if len(plain) != len(asked):
        raise ValueError("the answers are not as many as the questions")
    return read(plain)

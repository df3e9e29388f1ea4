"""The far end: a local replica that answers requests. It checks every path that it is given."""

import gc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from guisync.model.plain import MALFORMED, json_text, reader_of
from guisync.replicas.local.replica import LocalReplica
from guisync.replicas.protocol import Batch, Content, Transfer
from guisync.replicas.ssh.calls import CALLS, LONG, bundled
from guisync.replicas.ssh.channel import Channel, drain
from guisync.system.names import folder_of_address
from guisync.system.workers import Throttle, no_tick
from guisync.words.errors import GuisyncError
from guisync.words.problems import problem_of


class Server:
    """`watch` takes a root, and does not return."""

    def __init__(self, channel: Channel, home: Path, watch: Callable[[str], None]) -> None:
        self._channel, self._home, self._watch = channel, home, watch
        self._replica: LocalReplica | None = None
        self._tick = Throttle(channel.send_tick).tick

    def serve_one(self) -> None:
        request, verb, result, error = self._channel.receive_message(), "", None, None
        try:
            verb, *arguments = request
            result = self._answer(verb, arguments)
        except GuisyncError as stop:
            error = (type(stop).__name__, stop.title, stop.advice)
        except OSError as failure:
            error = ("", "guisync could not go on.", str(problem_of(failure)))
        except MALFORMED as fault:
            error = ("", f"A request was refused: {fault}.", "")
        notices = self._replica.notices if self._replica else []
        self._channel.send_message([None if verb == "read" else result, error, notices])
        notices.clear()
        if verb == "read" and not error:
            for content in result or ():
                self._channel.send_content(content)
            self._channel.flush()
        elif verb == "watch" and not error:
            self._watch(self._root)

    def _answer(self, verb: str, plain: list[Any]) -> Any:
        if verb in ("attach", "close") and self._replica:
            self._replica.close()
            self._replica = None
            gc.collect()  # under automatic sync, one server lasts for thousands of runs
        if verb == "close":
            return None
        if verb == "attach":
            (path,) = plain
            self._root = folder_of_address(path)
            self._replica = LocalReplica(self._root, self._home)
        if self._replica is None:
            raise ValueError("no folder is attached")
        if verb in ("attach", "watch"):
            return None
        if verb == "stage":
            return self._stage(self._replica, reader_of(list[Transfer])(*plain))
        call, known = CALLS[verb], plain.pop() if verb in LONG else None
        arguments = [read(value) for read, value in zip(call.arguments, plain, strict=False)]
        result = getattr(self._replica, verb)(*arguments, *([self._tick] if call.ticks else []))
        return result if known is None else bundled(json_text(result), known)

    def _stage(self, replica: LocalReplica, transfers: list[Transfer]) -> object:
        def incoming() -> Iterator[Content]:
            for _ in transfers:
                yield (pieces := self._channel.receive_content())
                drain(pieces)

        contents = incoming()
        try:
            (staged,) = replica.stage(iter([Batch(transfers, contents)]), no_tick)
        finally:
            for _ in contents:  # the other end listens only when it has sent everything
                pass
        return staged

"""Frames over a pair of pipes: plain data with a size limit, and a sign of life when idle."""

import json
import struct
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import IO, Any

from guisync.content.pieces import Piece, Reuse, Traits, Verify
from guisync.model.plain import MALFORMED, json_text, reader_of
from guisync.system.workers import Tick, no_tick
from guisync.words.language import tr
from guisync.words.problems import Problem, ProblemError, problem_of

VERSION = 4
GREETING = b"guisync serve, protocol "
LARGEST_FRAME = 2 << 20
LARGEST_MESSAGE = 512 << 20  # unpacked
PULSE, SILENCE = 10.0, 90.0  # seconds

_HEAD, _PAIR = struct.Struct("<cI"), struct.Struct("<QQ")
_PING, _TICK, _PART, _MESSAGE = b"p", b"t", b"m", b"M"
_BYTES, _REUSE, _VERIFY, _TRAITS, _END, _FAILED = b"b", b"r", b"v", b"a", b"e", b"f"


class BrokenChannelError(Exception):
    """The other end has gone, has fallen silent, or sends nonsense."""


class Channel:
    def __init__(
        self, incoming: IO[bytes], outgoing: IO[bytes], on_silence: Callable[[], None]
    ) -> None:
        self._incoming, self._outgoing, self._on_silence = incoming, outgoing, on_silence
        self._writing = threading.Lock()
        self._closed = threading.Event()
        self._blocked_since: dict[str, float] = {}
        self.on_tick: Tick = no_tick
        self.sent = self.received = 0

    def keep_alive(self) -> None:
        # Apart, because a ping can block on a full pipe just when the alarm is needed.
        for task in (self._ping, self._raise_alarm):
            threading.Thread(target=task, daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def _ping(self) -> None:
        with suppress(BrokenChannelError):
            while not self._closed.wait(PULSE):
                self.flush()

    def _raise_alarm(self) -> None:
        while not self._closed.wait(PULSE):
            if any(
                time.monotonic() - since > SILENCE for since in list(self._blocked_since.values())
            ):
                self._on_silence()

    def _send(self, kind: bytes, payload: bytes = b"", *, flush: bool = False) -> None:
        with self._writing:
            self._blocked_since["writing"] = time.monotonic()
            try:
                self._outgoing.write(_HEAD.pack(kind, len(payload)))
                self._outgoing.write(payload)
                if flush:
                    self._outgoing.flush()
            except (OSError, ValueError) as error:
                raise BrokenChannelError(tr("the connection was lost")) from error
            finally:
                del self._blocked_since["writing"]
            self.sent += _HEAD.size + len(payload)

    def _read(self, size: int) -> bytes:
        self._blocked_since["reading"] = time.monotonic()
        try:
            data = self._incoming.read(size)
        except (OSError, ValueError):
            data = b""
        finally:
            del self._blocked_since["reading"]
        if len(data) != size:
            raise BrokenChannelError(tr("the connection was lost"))
        self.received += size
        return data

    def _receive(self) -> tuple[bytes, bytes]:
        while True:
            kind, size = _HEAD.unpack(self._read(_HEAD.size))
            if size > LARGEST_FRAME:
                raise BrokenChannelError(tr("it sent more than is allowed"))
            payload = self._read(size)
            if kind == _TICK:
                self.on_tick(*_pair(payload))
            elif kind == _PING:
                self.on_tick(0, 0)
            else:
                return kind, payload

    def send_tick(self, items: int, size: int) -> None:
        self._send(_TICK, _PAIR.pack(items, size), flush=True)

    def flush(self) -> None:
        self._send(_PING, flush=True)

    def send_message(self, message: object) -> None:
        data = json_text(message).encode()
        data = zlib.compress(data, 1) if len(data) > 400 else b" " + data
        *parts, last = (data[at : at + LARGEST_FRAME] for at in range(0, len(data), LARGEST_FRAME))
        for part in parts:
            self._send(_PART, part)
        self._send(_MESSAGE, last, flush=True)

    def receive_message(self) -> Any:
        data = bytearray()
        while len(data) <= LARGEST_MESSAGE:
            kind, payload = self._receive()
            data += payload
            if kind == _MESSAGE:
                try:
                    return json.loads(
                        data
                        if data[:1] == b" "
                        else zlib.decompressobj().decompress(data, LARGEST_MESSAGE)
                    )
                except (ValueError, zlib.error, RecursionError):
                    break
            if kind != _PART:
                break
        raise BrokenChannelError(tr("it sent something that is not a message"))

    def send_content(self, pieces: Iterable[Piece]) -> None:
        """A file that cannot be read to its end is sent as far as it goes, and then the reason."""
        try:
            for piece in pieces:
                if isinstance(piece, Reuse):
                    self._send(_REUSE, _PAIR.pack(*piece), flush=True)
                elif isinstance(piece, Verify):
                    self._send(_VERIFY, piece.digest)
                elif isinstance(piece, Traits):
                    self._send(_TRAITS, json_text(piece).encode())
                else:
                    for at in range(0, len(piece), LARGEST_FRAME):
                        self._send(_BYTES, piece[at : at + LARGEST_FRAME])
        except OSError as error:
            self._send(_FAILED, json_text(problem_of(error)).encode())
        else:
            self._send(_END)

    def receive_content(self) -> Iterator[Piece]:
        while True:
            kind, payload = self._receive()
            if kind == _END:
                return
            if kind == _FAILED:
                problem = _parsed(Problem, payload)
                raise ProblemError(problem.cause, **problem.details)
            if kind == _BYTES:
                yield payload
            elif kind == _REUSE:
                yield Reuse(*_pair(payload))
            elif kind == _VERIFY:
                yield Verify(payload)
            elif kind == _TRAITS:
                yield _parsed(Traits, payload)
            else:
                raise BrokenChannelError(tr("it sent something that is not a file"))


def _parsed(kind: type, payload: bytes) -> Any:
    try:
        return reader_of(kind)(json.loads(payload))
    except (*MALFORMED, RecursionError):
        raise BrokenChannelError(tr("it sent a malformed frame")) from None


def drain(pieces: Iterable[Piece]) -> None:
    """Skip what the taker of a file has left unread, to get to what follows it."""
    with suppress(ProblemError):
        for _ in pieces:
            pass


def _pair(payload: bytes) -> tuple[int, int]:
    if len(payload) != _PAIR.size:
        raise BrokenChannelError(tr("it sent a malformed frame"))
    one, other = _PAIR.unpack(payload)
    return one, other

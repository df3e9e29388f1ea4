"""A TCP relay on loopback that delays what passes, notes HTTP requests, and can answer for them."""

import queue
import re
import socket
import threading
import time
from contextlib import AbstractContextManager, suppress
from urllib.parse import unquote

_REQUEST = re.compile(rb"([A-Z]{3,9}) (/\S*) HTTP/1\.1\r\n")


class Relay(AbstractContextManager):
    """`round_trip` is in seconds, and `rate` in bytes a second each way for each connection.

    `meet` is called with each request's method and path. It may wait, return an HTTP status to
    answer with, or raise OSError to drop the connection.
    """

    def __init__(self, port, round_trip=0.0):
        self._target, self.round_trip = port, round_trip
        self.reset()
        self._listener = socket.create_server(("127.0.0.1", 0), backlog=128)
        self.port = self._listener.getsockname()[1]
        _start(self._accept)

    def reset(self):
        self.requests, self.meet, self.rate = [], lambda method, path: None, 0

    def __exit__(self, *_):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                _start(self._connect, self._listener.accept()[0])

    def _connect(self, client):
        time.sleep(self.round_trip)  # the handshake
        with (
            suppress(OSError),
            client,
            socket.create_connection(("127.0.0.1", self._target)) as far,
        ):
            for end in (client, far):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            back = _start(self._carry, far, client, False)
            self._carry(client, far, True)
            back.join()

    def _carry(self, source, target, is_outward):
        on_the_way = queue.Queue(256)
        delivery = _start(self._deliver, on_the_way, source, target)
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if is_outward and (request := _REQUEST.match(data)):
                    self.requests.append(asked := (request[1].decode(), unquote(request[2])))
                    if status := self.meet(*asked):
                        answer = f"HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close"
                        source.sendall(f"{answer}\r\n\r\n".encode())
                        break
                on_the_way.put((time.monotonic() + self.round_trip / 2, data))
                if self.rate:
                    time.sleep(len(data) / self.rate)
        on_the_way.put((time.monotonic() + self.round_trip / 2, b""))
        delivery.join()

    def _deliver(self, on_the_way, source, target):
        while True:
            due, data = on_the_way.get()
            time.sleep(max(0, due - time.monotonic()))
            try:
                target.sendall(data) if data else target.shutdown(socket.SHUT_WR)
            except OSError:
                with suppress(OSError):
                    source.shutdown(socket.SHUT_RDWR)
            if not data:
                return


def _start(function, *arguments):
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread

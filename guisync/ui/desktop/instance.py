"""One instance for each data folder: a second start hands its wish to the first."""

import json
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtNetwork import QLocalServer, QLocalSocket

from guisync.content.hashing import digest_of
from guisync.system.files import try_lock
from guisync.words.errors import StoppedError
from guisync.words.language import tr

_ATTEMPTS = 50


class Instance(QObject):
    asked = Signal(dict)

    def __init__(self, home: Path, parent: QObject) -> None:
        super().__init__(parent)
        self._name = f"guisync-{digest_of([os.fsencode(home.resolve())]).hex()[:16]}"
        self._lock = try_lock(str(home / "window.lock"))
        self.is_first = self._lock is not None
        self._server = QLocalServer(self, socketOptions=QLocalServer.SocketOption.UserAccessOption)
        if self.is_first:
            QLocalServer.removeServer(self._name)  # left by one that crashed
            self._server.listen(self._name)
            self._server.newConnection.connect(self._listen)

    def close(self) -> None:
        self._server.close()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def hand_over(self, wish: dict[str, Any]) -> None:
        socket = QLocalSocket()
        for _ in range(_ATTEMPTS):  # the first may still be starting
            socket.connectToServer(self._name)
            if socket.waitForConnected(100):
                socket.write(json.dumps(wish).encode() + b"\n")
                socket.waitForBytesWritten(2000)
                return
            time.sleep(0.1)
        raise StoppedError(
            tr("guisync is running already, but does not answer."), tr("Quit it, and try again.")
        )

    def _listen(self) -> None:
        socket = self._server.nextPendingConnection()
        while not socket.canReadLine() and socket.waitForReadyRead(500):
            pass
        line = bytes(socket.readLine().data())
        socket.close()
        socket.deleteLater()
        with suppress(ValueError, TypeError):
            self.asked.emit(dict(json.loads(line)))

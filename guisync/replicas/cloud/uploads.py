"""Staging for the cloud: on this computer if a file can go straight to its place, else there."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from guisync.model.capabilities import Capabilities
from guisync.model.files import Stat
from guisync.replicas.cloud.requests import Counting
from guisync.replicas.cloud.storage import CloudStorage
from guisync.replicas.local.copier import Copier
from guisync.replicas.protocol import Batch, Staged, Transfer
from guisync.system.workers import Tick
from guisync.words.problems import Cause, Problem, problem_of


class _Spooled(NamedTuple):
    transfer: Transfer
    local: str
    digest: bytes


class Uploads:
    def __init__(self, cloud: CloudStorage, folder: str) -> None:
        """No other run stages in `folder`."""
        self._cloud, self._folder = cloud, folder

    def stage(self, batch: Batch, tick: Tick) -> list[Staged | Problem]:
        cloud = self._cloud
        cloud.outbox.drop_all()  # of earlier steps, which have failed
        with cloud.cancellable(tick):
            sent = cloud.each(lambda file: self._send(file, tick), self._spooled(batch, tick))
            return cloud.each(self._staged, sent)

    def _spooled(self, batch: Batch, tick: Tick) -> Iterator[_Spooled | Problem]:
        # Bytes count when they go up.
        copier = Copier(lambda items, size: tick(0, 0), Capabilities())
        for transfer, content in zip(batch.transfers, batch.contents, strict=True):
            local = self._cloud.outbox.new_file()
            try:
                if transfer.copy_of and transfer.digest:
                    digest = transfer.digest
                else:
                    digest = copier.copy(local, transfer._replace(mode=0o600), content)
            except OSError as error:
                yield problem_of(error)
            else:
                yield _Spooled(transfer, local, digest)

    def _send(self, file: _Spooled | Problem, tick: Tick) -> _Spooled | Staged | Problem:
        if isinstance(file, Problem):
            tick(1, 0)
            return file
        cloud, (transfer, local, digest) = self._cloud, file
        try:
            if transfer.copy_of:
                cloud.make_folders(self._folder)
                cloud.copy(transfer.copy_of, self._path_of(transfer))
                tick(0, transfer.size)
            elif os.path.getsize(local) != transfer.size:
                return Cause.CHANGED.problem()
            elif cloud.may_send_straight(transfer.size):
                path = cloud.outbox.stage(local)
                return Staged(path, Stat(transfer.size, transfer.mtime, 0, 0), digest)
            else:
                cloud.make_folders(self._folder)
                counting = Counting(transfer.size, lambda size: tick(0, size))
                cloud.upload(local, self._path_of(transfer), counting=counting)
                os.unlink(local)
        except OSError as error:
            return problem_of(error)
        tick(1, 0)
        return file

    def _path_of(self, transfer: Transfer) -> str:
        return f"{self._folder}/{transfer.id:x}"

    def _staged(self, file: _Spooled | Staged | Problem) -> Staged | Problem:
        if not isinstance(file, _Spooled):
            return file
        try:
            found = self._cloud.look(path := self._path_of(file.transfer))
        except OSError as error:
            return problem_of(error)
        if not found or found.stat.size != file.transfer.size:
            return Cause.UPLOADED_IN_PART.problem()
        return Staged(path, found.stat, file.digest)

"""Incoming files go up to the cloud's staging folder, a few at a time."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from queue import SimpleQueue

from guisync.model.capabilities import Capabilities
from guisync.model.paths import STAGING
from guisync.replicas.cloud.storage import CloudStorage
from guisync.replicas.local.copier import Copier
from guisync.replicas.protocol import Batch, Content, Staged, Transfer
from guisync.system.workers import Tick
from guisync.words.problems import Cause, Problem, problem_of

_AT_ONCE = 4


class Uploads:
    def __init__(self, cloud: CloudStorage, prefix: str) -> None:
        """The names of its folders start with `prefix`, which no other computer or run has."""
        self._cloud = cloud
        # Uploads that run together never share a folder. rclone makes the folder anew for each
        # file, and a WebDAV server that locks it meanwhile refuses the others.
        self._free_folders: SimpleQueue[str] = SimpleQueue()
        for number in range(_AT_ONCE):
            self._free_folders.put(f"{prefix}{number}")

    def stage(self, batch: Batch, tick: Tick) -> list[Staged | Problem]:
        uploads: list[Future[Staged | Problem] | Problem] = []
        running: set[Future[Staged | Problem]] = set()
        self._cloud.make_folders(STAGING)
        with self._cloud.cancellable(tick), ThreadPoolExecutor(_AT_ONCE) as pool:
            for transfer, content in zip(batch.transfers, batch.contents, strict=True):
                # Few at a time wait on this computer's disk.
                while len(running) > _AT_ONCE:
                    running = wait(running, 0.2, FIRST_COMPLETED).not_done
                    tick(0, 0)
                with ExitStack() as scratch:
                    local = scratch.enter_context(self._cloud.scratch_file())
                    try:
                        digest = _spooled(local, transfer, content, tick)
                    except OSError as error:
                        uploads.append(problem_of(error))
                    else:
                        upload = pool.submit(
                            self._upload, scratch.pop_all(), local, transfer, digest
                        )
                        uploads.append(upload)
                        running.add(upload)
                tick(1, 0)
        return [upload if isinstance(upload, Problem) else upload.result() for upload in uploads]

    def _upload(
        self, scratch: ExitStack, local: str, transfer: Transfer, digest: bytes
    ) -> Staged | Problem:
        folder = self._free_folders.get()
        path = f"{folder}/{transfer.id:x}"
        try:
            with scratch:
                if transfer.copy_of:
                    self._cloud.copy(transfer.copy_of, path)
                else:
                    self._cloud.upload(local, path)
            found = self._cloud.look(path)
        except OSError as error:
            return problem_of(error)
        finally:
            self._free_folders.put(folder)
        if not found or found.stat.size != transfer.size:
            return Cause.UPLOADED_IN_PART.problem()
        return Staged(path, found.stat, digest)


def _spooled(local: str, transfer: Transfer, content: Content, tick: Tick) -> bytes:
    """Returns its digest."""
    if transfer.copy_of and transfer.digest:
        tick(0, transfer.size)
        return transfer.digest
    return Copier(tick, Capabilities()).copy(local, transfer._replace(mode=0o600), content)

"""Incoming files go up to the cloud's staging folder, a few at a time."""

from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from queue import SimpleQueue

from guisync.replicas.cloud.storage import CloudStorage
from guisync.replicas.indexed.storage import STAGING, staged_path
from guisync.replicas.local.staging import write_transfer
from guisync.replicas.protocol import Staged, Tick, Transfer
from guisync.words.errors import StaleError, explain_os_error
from guisync.words.language import tr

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

    def stage(self, transfers: Iterable[Transfer], tick: Tick) -> dict[int, Staged | str]:
        uploads: dict[int, Future[Staged]] = {}
        running: set[Future[Staged]] = set()
        results: dict[int, Staged | str] = {}
        self._cloud.make_folders(STAGING)
        with self._cloud.cancellable(tick), ThreadPoolExecutor(_AT_ONCE) as pool:
            for transfer in transfers:
                # Few at a time wait on this computer's disk.
                while len(running) > _AT_ONCE:
                    running = wait(running, 0.2, FIRST_COMPLETED).not_done
                    tick(0, 0)
                with ExitStack() as scratch:
                    local = scratch.enter_context(self._cloud.scratch_file())
                    try:
                        digest, _ = write_transfer(local, transfer._replace(mode=0o600), None, tick)
                    except OSError as error:
                        results[transfer.id] = explain_os_error(error)
                    else:
                        upload = pool.submit(
                            self._upload, scratch.pop_all(), local, transfer, digest
                        )
                        uploads[transfer.id] = upload
                        running.add(upload)
                tick(1, 0)
        for item_id, upload in uploads.items():
            failure = upload.exception()
            results[item_id] = (
                explain_os_error(failure) if isinstance(failure, OSError) else upload.result()
            )
        return results

    def _upload(self, scratch: ExitStack, local: str, transfer: Transfer, digest: bytes) -> Staged:
        folder = self._free_folders.get()
        staged_at = staged_path(transfer.id, folder)
        try:
            with scratch:
                self._cloud.upload(local, staged_at)
            found = self._cloud.look(staged_at)
        finally:
            self._free_folders.put(folder)
        if not found or found.stat.size != transfer.size:
            raise StaleError(tr("The remote did not store all of it."))
        return Staged(staged_at, found.stat, digest)

"""Looking around in a cloud before a folder is paired. It reads and writes nothing of ours."""

from guisync.replicas.cloud.remote import Remote
from guisync.replicas.cloud.requests import while_asking
from guisync.system.call_context import set_to, while_waiting


class CloudBrowser:
    """It answers as a `Replica` would. Failures are OSErrors."""

    def __init__(self, fs: str) -> None:
        self._remote = Remote(fs)
        self._remote.forget_folder_ids()

    def close(self) -> None:
        self._remote.requests.close()

    def subfolders(self, path: str) -> list[str]:
        with set_to(while_asking, while_waiting.get()):
            listed = self._remote.folders_in(path)
        return [inner.rpartition("/")[2] for inner in listed]

    def make_subfolder(self, name: str) -> None:
        with set_to(while_asking, while_waiting.get()):
            self._remote.call("operations/mkdir", name)

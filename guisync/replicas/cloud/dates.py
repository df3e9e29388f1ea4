"""Listing a bucket without a request for each file.

S3 lists when each file was uploaded. Its own date takes a request, and so does the hash of one that
was uploaded in parts. So both are remembered for as long as the file is listed just as it was.
"""

from contextlib import suppress
from pathlib import Path

from guisync.model.files import Kind, Stat
from guisync.model.paths import STATE_FOLDER
from guisync.model.plain import MALFORMED, reader_of
from guisync.replicas.cloud.remote import Remote
from guisync.replicas.protocol import Found
from guisync.store.database import pack, unpack
from guisync.system.log import tolerated

# S3 takes no smaller parts.
IN_PARTS_FROM = 5 << 20
_Known = dict[str, tuple[Stat, Stat]]


class Dates:
    """On other remotes it passes all through as it is listed."""

    def __init__(self, remote: Remote, file: Path) -> None:
        self._remote, self._file = remote, file
        # By path: the stat as it was listed, and the true one.
        self._known: _Known = {}
        with suppress(OSError, *MALFORMED):
            self._known = reader_of(_Known)(unpack(file.read_bytes()))
        self._stored = dict(self._known)
        self._expected: dict[str, Stat] = {}
        self._has_large_files = not self._known or any(
            listed.size >= IN_PARTS_FROM for listed, _ in self._known.values()
        )

    def list(
        self, path: str, *, recurse: bool, rules: dict[str, object] | None = None
    ) -> dict[str, Found]:
        """Its files' stats are still to be put through `true`."""
        remote, more = self._remote, {"_filter": rules} if rules else {}
        if not (remote.lists_upload_times and remote.hash):
            return remote.list(path, recurse=recurse, hashed=True, **more)
        listed = remote.list(path, recurse=recurse, hashed=not self._has_large_files, **more)
        if self._has_large_files:
            small = {**(rules or {}), "MaxSize": f"{IN_PARTS_FROM - 1}B"}
            hashed = remote.list(path, recurse=recurse, _filter=small)
            listed = {inner: hashed.get(inner, found) for inner, found in listed.items()}
        for inner, found in listed.items():
            if found.stat.size >= IN_PARTS_FROM:
                listed[inner] = found._replace(stat=found.stat._replace(ctime=0))
                self._has_large_files = True
        return listed

    def expect(self, path: str, stat: Stat) -> None:
        """Of a file that we have just put there."""
        if self._remote.lists_upload_times:
            self._expected[path] = stat

    def forget(self, path: str) -> None:
        self._known.pop(path, None)
        self._expected.pop(path, None)

    def at_hand(self, path: str, listed: Found) -> Found | None:
        """The truth, unless it would take a request."""
        if listed.kind is not Kind.FILE or not self._remote.lists_upload_times:
            return listed
        ours = self._expected.pop(path, None)
        if ours and ours.size == listed.stat.size and listed.stat.ctime in (0, ours.ctime):
            self._known[path] = (listed.stat, ours)
        before, true = self._known.get(path, (None, listed.stat))
        return listed._replace(stat=true) if before == listed.stat else None

    def true(self, path: str, listed: Found) -> Found | None:
        """None if it has gone meanwhile."""
        found = self.at_hand(path, listed)
        if found is None and (found := self._remote.file_at(path)):
            self._known[path] = (listed.stat, found.stat)
        return found

    def keep_only(self, listed: dict[str, Found]) -> None:
        self._known = {path: stats for path, stats in self._known.items() if path in listed}

    def save(self) -> None:
        known = {p: s for p, s in self._known.items() if not p.startswith(f"{STATE_FOLDER}/")}
        if known != self._stored:
            with tolerated("The dates of the cloud's files are not cached", OSError):
                self._file.parent.mkdir(parents=True, exist_ok=True)
                self._file.write_bytes(pack(known))
                self._stored = known

"""Telling other computers which steps are under way, and finding what those left half uploaded."""

from contextlib import suppress

from guisync.model.files import Kind, Op
from guisync.model.steps import Step, Unit
from guisync.replicas.cloud.own_files import UNDER_WAY, write_under_way
from guisync.replicas.cloud.remote import SECOND
from guisync.replicas.cloud.storage import CloudStorage
from guisync.words.language import tr
from guisync.words.wording import quoted

_LONGEST_WAVE = 600 * SECOND


class UnderWay:
    def __init__(self, cloud: CloudStorage) -> None:
        self._cloud, self._is_up = cloud, False

    @property
    def _may_show_half_uploads(self) -> bool:
        """Only a plain WebDAV server may. Providers' own interfaces, which give hashes, do not."""
        remote = self._cloud.remote
        return not (remote.hash or remote.features.get("BucketBased"))

    def announce(self, units: list[Unit]) -> None:
        """Those that can be left half done. An earlier list must not outlive its steps."""
        delicate = [unit for unit in units if len(unit) > 1 or self._is_delicate(unit[0])]
        if delicate:
            self._is_up = True
            write_under_way(self._cloud, delicate)
        elif self._is_up:
            self.withdraw()

    def _is_delicate(self, step: Step) -> bool:
        is_straight = self._cloud.is_sent_straight(step.staged_at)
        return step.op is Op.UPDATE or (is_straight and self._may_show_half_uploads)

    def withdraw(self) -> None:
        with suppress(FileNotFoundError):
            if self._cloud.look(UNDER_WAY):
                self._cloud.remove_file(UNDER_WAY)
        self._is_up = False

    def set_half_uploads_aside(self, units: list[Unit], versions: str) -> list[str]:
        """A file counts as one if it is too short, and dates from then. Returns notices.

        It goes to the old versions, since it may after all be somebody else's.
        """
        cloud, notices = self._cloud, []
        began = cloud.look(UNDER_WAY) if self._may_show_half_uploads else None
        for step in (step for unit in units for step in unit):
            if not (began and step.record and cloud.is_sent_straight(step.staged_at)):
                continue
            found = cloud.look(step.path)
            if (
                found
                and found.kind is Kind.FILE
                and found.stat.size < step.record.stat.size
                and -SECOND <= found.stat.mtime - began.stat.mtime <= _LONGEST_WAVE
                and (not step.keep_at or cloud.look(step.keep_at))
            ):
                cloud.rename(step.path, f"{versions}/{step.path}.part")
                notices.append(
                    tr(
                        "{path} was uploaded only in part. That part is among the old versions.",
                        path=quoted(step.path),
                    )
                )
        return notices

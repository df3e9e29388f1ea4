"""Finding what a run that was cut off has left half uploaded."""

from guisync.model.files import Kind
from guisync.model.steps import Unit
from guisync.replicas.cloud.own_files import UNDER_WAY
from guisync.replicas.cloud.remote import SECOND
from guisync.replicas.cloud.storage import CloudStorage
from guisync.words.language import tr
from guisync.words.wording import quoted

_LONGEST_BATCH = 600 * SECOND


def set_half_uploads_aside(cloud: CloudStorage, units: list[Unit], versions: str) -> list[str]:
    """A file counts as one if it is too short, and dates from then. Returns notices.

    It goes to the old versions, since it may after all be somebody else's.
    """
    # Only a plain WebDAV server shows them. Providers' own interfaces, which give hashes, do not.
    if cloud.remote.hash or cloud.remote.features.get("BucketBased"):
        return []
    began, notices = cloud.look(UNDER_WAY), []
    for step in (step for unit in units for step in unit):
        if not (began and step.record and cloud.is_sent_straight(step.staged_at)):
            continue
        found = cloud.look(step.path)
        if (
            found
            and found.kind is Kind.FILE
            and found.stat.size < step.record.stat.size
            and -SECOND <= found.stat.mtime - began.stat.mtime <= _LONGEST_BATCH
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

"""Why one file cannot be synced, as a value. It becomes words only where it is shown."""

import errno
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum

from guisync.words.language import tr
from guisync.words.wording import printable, sentences


@dataclass(frozen=True, eq=False)
class _Words:
    title: str
    advice: str = ""
    # Only for a problem that goes away by itself: a few words for its row.
    passing: str = ""
    # A new comparison is all that it takes.
    stale: bool = False
    # Only for a problem that the user can wave through: what the button says.
    answer: str = ""
    # A few words for the row of one that does not go away by itself.
    brief: str = ""


class Cause(Enum):
    # What the system reports.
    DISK_FULL = _Words(tr("The disk is full."), tr("Free some space and try again."))
    OVER_QUOTA = _Words(tr("The disk quota is used up."), tr("Free some space and try again."))
    DENIED = _Words(tr("Permission was denied."), tr("Check who may read and write it."))
    NOT_PERMITTED = _Words(
        tr("The system does not permit it."), tr("Check its owner and the drive's settings.")
    )
    READ_ONLY_DRIVE = _Words(tr("The drive is read-only."), tr("Make it writable and try again."))
    BAD_DRIVE = _Words(
        tr("The drive reported an input/output error."), tr("Check the drive and its cable.")
    )
    GONE = _Words(tr("It is no longer there."), stale=True)
    TAKEN = _Words(tr("Something else now has that name."), stale=True)
    NOT_EMPTY = _Words(tr("The folder is no longer empty."), stale=True)
    NAME_TOO_LONG = _Words(tr("The name or path is too long for this drive."), tr("Shorten it."))
    TOO_LARGE = _Words(tr("The file is too large for this drive."))
    OTHER_DRIVE = _Words(tr("It lies on another mounted drive."), tr("Pair that folder by itself."))
    OTHER = _Words("{said}")

    # Found by a scan.
    UNREADABLE = _Words(tr("It cannot be read."), "{reason}")
    MOUNTED = _Words(
        tr("Another drive is mounted here."),
        tr("Pair that folder by itself to sync it."),
        brief=tr("another drive"),
    )
    SNAPSHOT = _Words(
        tr("It is a snapshot."),
        tr("Pair that folder by itself to sync it."),
        brief=tr("a snapshot"),
    )
    NOT_TAKEN_IN = _Words(
        tr("It is a subvolume or a bind mount, which this pair has left out so far."),
        tr("To sync it from now on, go ahead in the window, or give its path with --go-ahead."),
        answer=tr("Sync it from now on"),
        brief=tr("left out so far"),
    )
    MOUNT_AWAY = _Words(
        tr("Something was mounted here in {label}, and is away."),
        tr(
            "Mount it again. If its files are gone for good, go ahead in the window, or give its "
            "path with --go-ahead."
        ),
        answer=tr("Take its files for deleted"),
        brief=tr("not mounted"),
    )
    BECAME_A_LINK = _Words(
        tr("In {label} this folder has been replaced by a link, which is not followed."),
        tr(
            "To keep its files in sync, ignore it here and pair its new place. To sync the link "
            "instead, go ahead in the window, or give its path with --go-ahead."
        ),
        answer=tr("Sync the link instead"),
        brief=tr("became a link"),
    )
    PLACEHOLDER = _Words(
        tr("It is only in iCloud or OneDrive, and not on this drive."),
        tr("Download it to sync it."),
        brief=tr("not downloaded"),
    )
    PATH_TOO_LONG = _Words(tr("Its path {objection}."), tr("Shorten it to sync it."))
    BAD_GITIGNORE = _Words(tr("Its .gitignore cannot be used: {error}."))
    SPECIAL = _Words(tr("Pipes, sockets, devices and junctions are not synced."))
    SPECIAL_IN_CLOUD = _Words(
        tr(
            "Several things have this name in the cloud, or it is a link, or it has no content of "
            "its own, as with Google Docs. `rclone dedupe` settles duplicates."
        )
    )

    # Held back by the plan.
    CORRUPT = _Words(
        tr("Its content changed though nothing wrote to it, so it may be damaged."),
        tr("Check it, and save it again if it is sound."),
    )
    READ_ONLY_FOLDER = _Words(tr("{label} is read-only."))
    NAME_NOT_HELD = _Words(tr("{label} cannot hold {objection}."), tr("Rename it to sync it."))
    CONTENT_NOT_HELD = _Words(tr("{label} cannot hold {objection}."))
    NAME_IN_USE = _Words(tr("{label} has something else named {name}."), tr("Rename one of them."))
    NAMES_CONFUSED = _Words(
        tr("{label} cannot tell {name} from {other_name}."), tr("Rename one of them.")
    )
    INSIDE_ITSELF = _Words(tr("It would end up inside itself."))
    NO_SPACE = _Words(
        tr(
            "There is not enough free space in {label}: the sync needs {size}, and {free} are free."
        ),
        tr("Free some space."),
        brief=tr("no room"),
    )
    OLD_VERSIONS_IN_THE_WAY = _Words(
        tr(
            "There is not enough free space in {label}: the sync needs {size}, and {free} are "
            "free. Old versions take {old} more."
        ),
        tr("To let them go, make room in the window, or add --make-room."),
        brief=tr("no room"),
    )
    OPEN = _Words(
        tr("It is being edited on {label}."), tr("Close it there."), tr("being edited on {label}")
    )
    LOCKED = _Words(
        tr("It is being edited on {label}."),
        tr("Close it there; if it is not open, delete {lock}."),
        tr("being edited on {label}"),
    )
    STILL_WRITTEN = _Words(tr("It is still being written."), passing=tr("still being written"))
    UNIT_LOCKED = _Words(
        tr("A program is at work on it in {label}."),
        tr("It is synced when that has finished. If none is running, delete {lock}."),
        tr("a program is at work on it"),
    )
    PART_OF_A_UNIT = _Words(tr("It changes only as a whole, and some of its steps are left out."))
    TOO_HEAVY = _Words(
        tr("It is large, and waits until there is power and the computer is idle."),
        passing=tr("large, and waits until there is power and the computer is idle"),
    )

    # Met by a transfer or a step.
    CHANGED = _Words(tr("It has changed since the comparison."), stale=True)
    CHANGED_WHILE_READ = _Words(tr("It changed while it was being read."), stale=True)
    NO_LONGER_A_FOLDER = _Words(tr("{folder} is no longer a folder."), stale=True)
    NOT_A_FOLDER = _Words(tr("{folder} is a link or a file, and no folder."))
    BEING_EDITED = _Words(tr("It is being edited."), tr("Close it, and try again."))
    IN_USE = _Words(tr("Another program has it open."), tr("Close it, and try again."))
    NOT_AS_HASHED = _Words(
        tr("Its content is not what it was when last read, though its date is."),
        tr("Verify the pair to find out whether it is damaged."),
    )
    STORED_IN_PART = _Words(tr("The drive did not store all of it."), tr("Check the drive."))
    UPLOADED_IN_PART = _Words(tr("The remote did not store all of it."))
    STATE_IN_THE_WAY = _Words(
        tr("{path}, which guisync needs for its own use, belongs to somebody else."),
        tr("Sync this pair once as its owner or with sudo, which opens it to all who share it."),
    )
    BAD_DELTA = _Words(tr("It was not rebuilt correctly from its old version."), tr("Try again."))
    BAD_REFERENCE = _Words(tr("The other side referred to content that is not here."))
    RCLONE = _Words(tr("rclone says: {said}."))
    LOGIN_REFUSED = _Words(tr("The server refused the name or the password."))
    NO_ANSWER = _Words(tr("Nothing answers at that address."), tr("Check it, and the network."))
    NO_HTTPS = _Words(
        tr("The server at that address does not encrypt."),
        tr("If you trust the network, put http:// before the address."),
    )
    NO_SUCH_CLOUD = _Words(
        tr("No cloud has that name."),
        tr("Use the name that you gave it, or add it in the window or with `rclone config`."),
    )
    FOLDER_LOCKED = _Words(tr("The server keeps the folder locked."), tr("Try again later."))
    RCLONE_SILENT = _Words(tr("rclone has stopped answering."))
    RATE_LIMIT = _Words(tr("The server keeps asking for fewer requests."), tr("Try again later."))
    CUT_OFF = _Words(tr("It was cancelled half way."), tr("The next run clears that up."))
    DEPENDS = _Words(tr("It depends on another step, which failed."))
    EARLIER_STEP = _Words(tr("An earlier step for it failed."))
    UNIT_FAILED = _Words(tr("It belongs together with {origin}, which failed."))
    SWAP_FAILED = _Words(tr("It swaps places with {origin}, which failed."))

    # Met by an undo or a restore.
    CHANGED_SINCE = _Words(tr("It has changed since."))
    SYNCED_SINCE = _Words(tr("A later run has changed it."), tr("Undo that one first."))
    HAS_SIDECAR = _Words(
        tr("It is a database, and {name} beside it holds later changes."),
        tr("Open it in its program and close that, which takes them in."),
    )
    HELD_UP = _Words(tr("It depends on another step, which could not be taken back."))
    OTHER_KIND = _Words(tr("Something of another kind is in its place."), tr("Move that first."))

    # Met by a plan file or a rename map.
    PLAN_OUTDATED = _Words(tr("It has changed since the plan was made."))
    NOT_CALLED_FOR = _Words(tr("The folders do not call for this step, or no longer do."))
    NOT_EMPTIED = _Words(tr("It still holds something that stays."))
    NO_SUCH_FILE = _Words(tr("There is no such file."))

    def problem(self, **details: str) -> "Problem":
        return Problem(self, details)

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        """By name, since a worker process may have other words for it."""
        return getattr, (Cause, self.name)


@dataclass(frozen=True)
class Problem:
    cause: Cause
    # For the {places} in its words. They may come from another machine, and lack some.
    details: dict[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self._filled(self.cause.value.title)

    @property
    def passing(self) -> str:
        return self._filled(self.cause.value.passing)

    @property
    def brief(self) -> str:
        return self.passing or self.cause.value.brief

    def __str__(self) -> str:
        words = self.cause.value
        advice = tr("Compare again.") if words.stale else words.advice
        return sentences(self.title, self._filled(advice))

    def _filled(self, text: str) -> str:
        return printable(text.format_map(defaultdict(str, self.details)))


class ProblemError(OSError):
    """What we ourselves find wrong with a file. It is handled as the system's errors are."""

    def __init__(self, cause: Cause, /, **details: str) -> None:
        self.problem = Problem(cause, details)
        super().__init__(str(self.problem))


_OF_THE_SYSTEM = {
    errno.ENOSPC: Cause.DISK_FULL,
    errno.EDQUOT: Cause.OVER_QUOTA,
    errno.EACCES: Cause.DENIED,
    errno.EPERM: Cause.NOT_PERMITTED,
    errno.EROFS: Cause.READ_ONLY_DRIVE,
    errno.EIO: Cause.BAD_DRIVE,
    errno.ENOENT: Cause.GONE,
    errno.EEXIST: Cause.TAKEN,
    errno.ENOTEMPTY: Cause.NOT_EMPTY,
    errno.ENAMETOOLONG: Cause.NAME_TOO_LONG,
    errno.EFBIG: Cause.TOO_LARGE,
    errno.EXDEV: Cause.OTHER_DRIVE,
}
_IN_USE_ON_WINDOWS = (32, 33)  # ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION


def problem_of(error: OSError) -> Problem:
    if isinstance(error, ProblemError):
        return error.problem
    if getattr(error, "winerror", 0) in _IN_USE_ON_WINDOWS:
        return Problem(Cause.IN_USE)
    cause = _OF_THE_SYSTEM.get(error.errno or 0)
    return Problem(cause) if cause else Cause.OTHER.problem(said=f"{error.strerror or error}.")

"""Errors meant for people: each says what happened and what to do about it."""

from guisync.words.language import tr
from guisync.words.wording import quoted

QT_ADVICE = (
    "Qt needs some system libraries. On Debian or Ubuntu: sudo apt-get install libegl1 libgl1 "
    "libdbus-1-3 libfontconfig1 libglib2.0-0 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-keysyms1 libxcb-shape0"
)


class GuisyncError(Exception):
    def __init__(self, title: str, advice: str = "") -> None:
        super().__init__(f"{title} {advice}".strip())
        self.title = title
        self.advice = advice


class UnexpectedError(GuisyncError):
    def __init__(self, error: Exception) -> None:
        super().__init__(
            tr("guisync met an error that it did not expect ({error!r}).", error=error),
            tr("Whatever it replaced or deleted is among the old versions."),
        )


class BadInputError(GuisyncError):
    """The request itself is wrong: a pair of folders, a name, a plan file."""


class EditRefusedError(GuisyncError):
    """An edit of the plan cannot be carried out."""


class ChangedMeanwhileError(GuisyncError):
    """A file of a conflict is no longer what the comparison saw."""


class StoppedError(GuisyncError):
    """A run cannot safely start or go on."""


class FolderAwayError(StoppedError):
    """A root is missing, as when its drive is unplugged."""


class UnreachableError(FolderAwayError):
    """A remote cannot be reached at the moment."""


class LoginRefusedError(StoppedError):
    """A cloud would not take the name or the password."""


class NoGuisyncThereError(StoppedError):
    """`instead` is the same folder, reached by SFTP."""

    def __init__(self, host: str, instead: str) -> None:
        self.instead = instead
        self.gain = tr(
            "With guisync installed there, syncing is faster, changes are noticed at once, "
            "only the changed parts of a file are sent, and links and permissions are kept."
        )
        advice = tr(
            "Use {instead}, which needs nothing there. {gain} If it is installed, set "
            "GUISYNC_REMOTE_COMMAND to its path.",
            instead=quoted(instead),
            gain=self.gain,
        )
        super().__init__(tr("guisync was not found on {host}.", host=host), advice)


class DifferentFolderError(StoppedError):
    """A root is not the folder that was paired. Pairing afresh answers this."""


class LockedConfigError(StoppedError):
    """rclone's config needs a password."""


class MassDeleteError(StoppedError):
    """The plan deletes so much that a person must confirm it."""


class BusyError(StoppedError):
    """Another run holds a root's lock."""


class NeedsYouError(StoppedError):
    """An automatic run must not go on until a person has looked."""


class OutdatedPlanError(StoppedError):
    """Another run came between Compare and Sync."""


class OvertakenError(OutdatedPlanError):
    """That run was another computer's."""


class DamagedStateError(StoppedError):
    """A database of ours cannot be read."""


class NewerFormatError(StoppedError):
    def __init__(self, path: str) -> None:
        super().__init__(
            tr("{path} was written by a newer version of guisync.", path=quoted(path)),
            tr("It has been left as it is. Update guisync to use it."),
        )


class CancelledError(Exception):
    """The user asked the run to stop."""

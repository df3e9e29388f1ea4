"""The window's words and icons for the engine's terms."""

from typing import NamedTuple

from guisync.model.changes import Action
from guisync.model.files import Op
from guisync.model.location import HostLocation, Location
from guisync.model.options import Mode
from guisync.ui.theme import Tone
from guisync.words.language import tr


class Look(NamedTuple):
    word: str
    icon: str
    tone: Tone


OPS = {
    Op.MOVE: Look(tr("rename"), "rename-box", Tone.RENAME),
    Op.COPY: Look(tr("copy"), "plus-circle-outline", Tone.GOOD),
    Op.MKDIR: Look(tr("new folder"), "folder-plus-outline", Tone.GOOD),
    Op.UPDATE: Look(tr("update"), "pencil-outline", Tone.GOOD),
    Op.CHMOD: Look(tr("permissions"), "lock-outline", Tone.GOOD),
    Op.TOUCH: Look(tr("date"), "calendar-outline", Tone.GOOD),
    Op.DELETE: Look(tr("delete"), "trash-can-outline", Tone.DANGER),
    Op.RMDIR: Look(tr("delete"), "trash-can-outline", Tone.DANGER),
}


class ModeWords(NamedTuple):
    title: str
    icon: str
    sentence: str  # with {a} and {b} for the folders


MODES = {
    Mode.TWO_WAY: ModeWords(
        tr("Two-way"), "swap-horizontal", tr("A change in either folder is made in the other too.")
    ),
    Mode.MIRROR: ModeWords(
        tr("Mirror"),
        "arrow-right-bold",
        tr("Makes {b} an exact copy of {a}, deleting what is extra."),
    ),
    Mode.UPDATE: ModeWords(
        tr("Update"),
        "arrow-right",
        tr("Copies what is new or changed in {a} to {b}, and deletes nothing."),
    ),
}


def paths_of(action: Action) -> str:
    return action.path if action.origin is None else f"{action.origin}  →  {action.path}"


def place_icon(location: Location) -> str:
    if isinstance(location, HostLocation):
        return "server"
    return "cloud" if location.is_remote else "folder"

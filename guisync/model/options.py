"""How a pair is to be synced."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, NamedTuple

MERGE_TOOL_EXAMPLE = "meld {a} {result} {b}"


class Mode(StrEnum):
    TWO_WAY = "two-way"
    MIRROR = "mirror"
    UPDATE = "update"


class Policy(StrEnum):
    ASK = "ask"
    A = "a"
    B = "b"
    NEWER = "newer"
    OLDER = "older"
    LARGER = "larger"
    SMALLER = "smaller"
    KEEP_BOTH = "keep-both"


class CompareBy(StrEnum):
    QUICK = "quick"
    SIZE = "size"
    CONTENT = "content"


class Trigger(StrEnum):
    HAND = "by-hand"
    CHANGE = "on-change"
    TIMER = "on-a-timer"
    DRIVE = "when-the-drive-appears"


class Retention(NamedTuple):
    days: int
    size: int
    # The old versions of this many runs are kept whatever their age and size.
    spare_latest: int
    thin: bool


_RUNS_SPARED = 3


def is_among(path: str, answers: Collection[str]) -> bool:
    """An answer holds for all below its path too, and "." is the root."""
    return any(given == "." or f"{path}/".startswith(f"{given}/") for given in answers)


@dataclass(frozen=True)
class Options:
    mode: Mode = Mode.TWO_WAY
    renames_only: bool = False
    on_conflict: Policy = Policy.ASK
    keep_loser: bool = False
    merge_text: bool = False
    merge_documents: bool = False
    compare: CompareBy = CompareBy.QUICK
    ignore: tuple[str, ...] = ()
    ignore_litter: bool = True
    use_gitignore: bool = False
    ignore_links: bool = False
    # A file that was never synced stays out if it is larger or older than this. 0 is no limit.
    max_bytes: int = 0
    max_age_days: int = 0
    # Whether a file's date is passed on when nothing else has changed.
    times: bool = False
    # Whether two folders with one name become one even if some names in them clash.
    merge_folders: bool = False
    # Further folders that change as a whole, in gitignore syntax.
    units: tuple[str, ...] = ()
    # Old versions go when they are older than this, or oldest first beyond this size per side.
    keep_days: int = 90
    keep_bytes: int = 20 * 10**9
    # Whether they are also thinned out, keep to a share of the drive, and give way to new files.
    thin_versions: bool = True
    # For one run: whether any of them may give way; and the paths of questions answered with yes.
    make_room: bool = False
    go_ahead: tuple[str, ...] = ()
    # For automatic runs.
    trigger: Trigger = Trigger.HAND
    every_minutes: int = 30
    speed_limit: int = 0  # bytes a second; 0 is none
    guard_open_files: bool = False

    @property
    def a_leads(self) -> bool:
        """Whether B's files take A's names, without asking, where no index says otherwise."""
        return self.mode is Mode.MIRROR or (self.mode is Mode.UPDATE and self.renames_only)

    @property
    def retention(self) -> Retention:
        return Retention(self.keep_days, self.keep_bytes, _RUNS_SPARED, self.thin_versions)

    def goes_ahead(self, path: str) -> bool:
        return is_among(path, self.go_ahead)

    def plain(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Options":
        """Options that are not given keep their default. Raises ValueError naming a bad one."""
        values: dict[str, Any] = {}
        for name, default in cls().plain().items():
            value, kind = plain.get(name, default), type(default)
            if issubclass(kind, StrEnum):
                valid = value in list(kind)
            elif kind is tuple:
                valid = isinstance(value, list | tuple) and all(isinstance(v, str) for v in value)
            else:
                valid = type(value) is kind and value >= 0
            if not valid:
                raise ValueError(f"{name} cannot be {value!r:.40}")
            values[name] = kind(value)
        return cls(**values)

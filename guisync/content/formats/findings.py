"""What every format is given, and what it finds. All of it is plain data, without words."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from guisync.content.formats.pictures import Picture
from guisync.model.changes import Choice
from guisync.model.files import Side


class Files(NamedTuple):
    a: bytes
    b: bytes
    # As it was last synced. Without it the second is shown as if it had been made from the first.
    base: bytes | None
    extension: str

    @property
    def all(self) -> tuple[bytes, bytes, bytes]:
        return self.a, self.b, self.a if self.base is None else self.base


class What(Enum):
    """Parts of a document that are not merged, and other things that can stand in the way."""

    DRAWINGS = auto()
    COMMENTS = auto()
    MACROS = auto()
    MERGED_CELLS = auto()
    RULES = auto()
    LINKS = auto()
    NAMES = auto()
    SIZES = auto()
    PAGE = auto()
    STYLES = auto()
    FORMATTING = auto()
    HEADERS = auto()
    NOTES = auto()
    TABLES = auto()
    SHEETS = auto()
    COLUMNS = auto()
    PROPERTIES = auto()
    TRACKED = auto()
    FIELDS = auto()
    ORDER = auto()
    OTHER = auto()
    MOVED_ROWS = auto()
    MOVED_CELLS = auto()
    LOOKALIKES = auto()
    SIGNED = auto()
    NO_BASE = auto()
    ENCODING = auto()
    READ_BACK = auto()


class Obstacle(NamedTuple):
    what: What
    side: Side | None = None  # which changed it
    where: str = ""


class ObstacleError(Exception):
    def __init__(self, *obstacles: Obstacle) -> None:
        super().__init__(*obstacles)
        self.obstacles = obstacles


class Dispute(Enum):
    VALUE = auto()
    ROW = auto()
    COLUMN = auto()
    ORDER = auto()
    PARAGRAPH = auto()
    FORMATTING = auto()


class Clash(NamedTuple):
    key: Hashable
    about: Dispute
    where: str
    # What each side has. None is that it deleted it.
    texts: tuple[str | None, str | None]
    # What taking both would give, where that can be done.
    combined: str | None = None


Choices = Mapping[Hashable, Choice]


class How(Enum):
    ADDED = auto()
    REMOVED = auto()
    CHANGED = auto()


class Mark(NamedTuple):
    how: How
    by: Side | None  # None is both
    before: str = ""
    clash: Hashable = None


@dataclass
class Grid:
    name: str
    rows: list[list[str]]
    row_marks: dict[int, Mark] = field(default_factory=dict)
    column_marks: dict[int, Mark] = field(default_factory=dict)
    cell_marks: dict[tuple[int, int], Mark] = field(default_factory=dict)
    # Of a row that is to be taken whole from one side: how each side has it.
    rivals: dict[int, list[list[str]]] = field(default_factory=dict)


class Passage(NamedTuple):
    """A paragraph. Its words are unchanged (None), added or removed."""

    words: list[tuple[str, How | None]]
    mark: Mark | None = None
    where: str = ""


class Fact(NamedTuple):
    """A tag, a key or a member that differs. None is that a side has no such thing."""

    name: "str | Tag"
    texts: tuple[str | None, str | None]
    mark: Mark | None = None


class Tag(Enum):
    RATING = auto()
    KEYWORDS = auto()
    TAKEN = auto()
    PLACE = auto()
    TITLE = auto()
    CAPTION = auto()
    PAGES = auto()
    SIZE = auto()


class Remark(Enum):
    SAME_PIXELS = auto()
    SAME_PREVIEW = auto()
    SAME_PAGES = auto()
    SAME_MEMBERS = auto()
    SAME_TEXT = auto()
    SAME_TAGS = auto()
    ONLY_TEXT = auto()
    BYTES = auto()
    CUT_SHORT = auto()


@dataclass
class Findings:
    grids: list[Grid] = field(default_factory=list)
    passages: list[Passage] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    # By the number of a page, or 0 for a photo: both sides, and their difference.
    pictures: dict[int, list[Picture]] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    # What a side has changed that none of the above shows.
    unseen: list[Obstacle] = field(default_factory=list)
    clashes: list[Clash] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)
    can_merge: bool = False
    # Whether marks say who changed what. Otherwise they say how the second differs from the first.
    is_three_way: bool = False

    @property
    def is_blank(self) -> bool:
        return not (self.grids or self.passages or self.facts or self.pictures)


def differing(a: Mapping[str | Tag, str], b: Mapping[str | Tag, str]) -> list[Fact]:
    return [
        Fact(name, (a.get(name), b.get(name))) for name in {**a, **b} if a.get(name) != b.get(name)
    ]


def column_name(number: int) -> str:
    above, letter = divmod(number, 26)
    return (column_name(above - 1) if above else "") + chr(ord("A") + letter)

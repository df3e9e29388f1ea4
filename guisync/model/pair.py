"""A pair of folders, how it stands, and its past runs."""

from dataclasses import dataclass, field
from typing import Any

from guisync.model.location import Locations, labels_for
from guisync.model.options import Options
from guisync.words.errors import BadInputError
from guisync.words.language import number_text, tr
from guisync.words.wording import listed, quoted


@dataclass(frozen=True)
class PairState:
    """What runs have found out about a pair, as against what the user has set."""

    # The UUIDs that the two folders had when they were first synced.
    uuids: tuple[str, ...] = ()
    # When a sync last ran to its end. None until the first one has.
    synced_at: float | None = None
    # The mode of the last sync of the whole pair, which may have been given for that run only.
    last_mode: str = ""
    # What the latest Compare or Sync left to do.
    pending: int = 0
    skipped: int = 0  # of those
    conflicts: int = 0
    problems: int = 0
    # What cannot be synced at all, such as another drive: how many, and the first few paths.
    left_out: int = 0
    first_left_out: tuple[str, ...] = ()
    # A run was undone, and automatic sync waits until the user has synced by hand.
    undone: bool = False
    # For a pair with a drive: the key of its portable settings there, and as of the last exchange
    # those settings and our own. These names are stored.
    card_key: str = ""
    cards: tuple[dict[str, Any], ...] = ()

    def names_left_out(self) -> str:
        """As in "“one”, “two” and 5 more"; or nothing."""
        more = self.left_out - len(self.first_left_out)
        rest = [tr("{count} more", count=number_text(more))] if more > 0 else []
        return listed([*map(quoted, self.first_left_out), *rest])


@dataclass(frozen=True)
class Pair:
    name: str
    locations: Locations
    options: Options = field(default_factory=Options)
    state: PairState = field(default_factory=PairState)
    id: int | None = None  # None until it is stored

    @property
    def labels(self) -> tuple[str, str]:
        return labels_for(self.locations)


@dataclass(frozen=True)
class Run:
    id: int
    started: float
    # Steps done, by operation. None if the run never reached its end.
    counts: dict[str, int] | None
    # When the last of it was taken back.
    undone: float | None
    partly_undone: bool = False
    # Some of what it replaced or deleted is no longer kept, so it cannot be undone in full.
    lacks_versions: bool = False


def find_run(runs: list[Run], run_id: int | None) -> Run:
    """The run with this number, or else the latest that has not been undone."""
    for run in runs:
        if run.id == run_id or (run_id is None and run.undone is None):
            return run
    title = (
        tr("This pair has no run to undo.")
        if run_id is None
        else tr("This pair has no run {run_id}.", run_id=run_id)
    )
    raise BadInputError(title, tr("`guisync history` lists its runs."))

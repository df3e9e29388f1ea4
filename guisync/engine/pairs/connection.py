"""A pair's two replicas, checked to be the right ones, opened and locked."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace

from guisync.content.hashing import digest_of
from guisync.engine.pairs.home import Home
from guisync.engine.pairs.reaching import replica_at
from guisync.model.capabilities import Capabilities
from guisync.model.files import SIDES, Side
from guisync.model.location import Locations
from guisync.model.options import Options, Retention
from guisync.model.pair import Pair, PairState
from guisync.replicas.protocol import Replica
from guisync.system.log import tolerated
from guisync.words.errors import DifferentFolderError, StoppedError
from guisync.words.language import tr
from guisync.words.problems import problem_of
from guisync.words.wording import quoted

_log = logging.getLogger(__name__)


@dataclass
class Site:
    """Where a run takes place: a pair's folders, or one folder that stands for both sides."""

    home: Home
    locations: Locations
    replicas: tuple[Replica, Replica]
    capabilities: tuple[Capabilities, Capabilities]

    @property
    def sides(self) -> tuple[Side, ...]:
        return (Side.B,)

    @property
    def history_key(self) -> int:
        return folder_key(self.locations[Side.B])

    @property
    def options(self) -> Options | None:
        return None

    def prune_old_versions(self, side: Side, retention: Retention) -> None:
        """The history is told which runs have lost some."""
        replica = self.replicas[side]
        if (whole := replica.prune_old_versions(retention)) is not None:
            with tolerated("The history is not told", StoppedError), self.home.run_store() as runs:
                runs.note_whole(replica.lineage(), whole)

    def take_notices(self) -> list[str]:
        notices = self.home.take_notices()
        for replica in self.replicas:
            notices += replica.notices
            replica.notices.clear()
        for notice in notices:
            _log.warning("%s", notice)
        return notices


@dataclass
class Connection(Site):
    pair: Pair
    is_open: bool = True

    @property
    def sides(self) -> tuple[Side, ...]:
        return SIDES

    @property
    def history_key(self) -> int:
        return self.pair.id or 0

    @property
    def options(self) -> Options:
        return self.pair.options

    @property
    def labels(self) -> tuple[str, str]:
        return self.pair.labels

    def save_state(self, state: PairState) -> None:
        self.pair = self.home.save_state(self.pair, state)

    def add_pending(self, steps: int) -> None:
        self.save_state(replace(self.pair.state, pending=self.pair.state.pending + steps))


def folder_key(location: str) -> int:
    """What a single folder's runs are filed under in the history. Pairs have positive numbers."""
    return -1 - (int.from_bytes(digest_of([os.fsencode(os.path.realpath(location))])) >> 66)


def stop_for(error: OSError) -> StoppedError:
    what = quoted(str(error.filename)) if error.filename else tr("one of the folders")
    return StoppedError(
        tr("guisync could not go on with {what}.", what=what), str(problem_of(error))
    )


@contextmanager
def explained_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise stop_for(error) from error


@contextmanager
def connect(home: Home, pair: Pair, *, afresh: bool = False) -> Iterator[Connection]:
    with explained_errors(), ExitStack() as opened:
        pair = home.current(pair)
        home.check_pairable(pair)
        _log.info("Opening %s and %s (%s)", *pair.locations, pair.options.mode)
        a, b = (opened.enter_context(closing(replica_at(at, home.folder))) for at in pair.locations)
        if pair.state.uuids and not afresh:
            _check_same_folders(pair, (a, b))
        # Always in the same order, so that two runs cannot each hold one and wait for the other.
        can = {side: (a, b)[side].open() for side in sorted(SIDES, key=pair.locations.__getitem__)}
        _tell_copies_apart(a, b)
        connection = Connection(home, pair.locations, (a, b), (can[Side.A], can[Side.B]), pair)
        opened.callback(setattr, connection, "is_open", False)
        yield connection


def _check_same_folders(pair: Pair, replicas: tuple[Replica, Replica]) -> None:
    lineages = [replica.lineage() for replica in replicas]
    first, second = pair.state.uuids
    # The command line may name the two folders in either order.
    if any(x in lineages[0] and y in lineages[1] for x, y in ((first, second), (second, first))):
        return
    stranger = 1 if {first, second}.intersection(lineages[0]) else 0
    raise DifferentFolderError(
        tr(
            "{folder} is not the folder that was paired.",
            folder=quoted(pair.locations[stranger]),
        ),
        tr("If its drive is unplugged, plug it in. If you replaced the folder, pair afresh."),
    )


def _tell_copies_apart(a: Replica, b: Replica) -> None:
    """No two replicas may stamp changes under one UUID, nor one use a counter twice."""
    for replica, other in ((b, a), (a, b)):
        mine, theirs = replica.identity(), other.identity()
        restored = theirs.counters_seen.get(mine.uuid, 0) > mine.counter
        if restored or mine.uuid in theirs.lineage:
            replica.identity(True)

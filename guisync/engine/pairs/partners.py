"""What a folder knows of the others that it is synced with."""

import platform
import time
from contextlib import closing, suppress
from typing import Any, NamedTuple

from guisync.engine.pairs.connection import Connection
from guisync.engine.pairs.drives import drive_sides
from guisync.engine.pairs.home import Home
from guisync.engine.pairs.reaching import replica_at
from guisync.model.changes import Action, Status
from guisync.model.files import SIDES, Op, Side
from guisync.model.options import Mode
from guisync.model.pair import Pair
from guisync.planning.plan.change import ready_actions
from guisync.planning.plan.tree import Plan
from guisync.replicas.protocol import Move, Replica
from guisync.system.log import tolerated
from guisync.words.errors import StoppedError
from guisync.words.language import tr

# A deletion is remembered until every partner has it, and for at least this many runs, in case
# one of them is put back from a backup.
_RUNS_REMEMBERED = 100
_DAY = 86400


class Partner(NamedTuple):
    uuid: str
    name: str
    met: float
    # This folder's counter when the partner last took all of its changes.
    has_up_to: int


def partners_of(replica: Replica) -> list[Partner]:
    found = []
    for uuid, values in replica.notes("partners").items():
        with suppress(TypeError, ValueError):
            name, met, counter = values
            found.append(Partner(uuid, str(name), float(met), int(counter)))
    return found


def _save(replica: Replica, partners: list[Partner], margin: int) -> None:
    replica.save_notes("partners", {p.uuid: (p.name, p.met, p.has_up_to) for p in partners})
    counter = replica.identity().counter
    replica.forget_deletions(min([counter - margin, *(partner.has_up_to for partner in partners)]))


def note_partners(
    connection: Connection, plan: Plan, actions: list[Action], complete: bool
) -> None:
    identities = [replica.identity() for replica in connection.replicas]
    drives, now = drive_sides(connection.pair), time.time()
    names = [
        label
        if side in drives
        else tr("{label} on {computer}", label=label, computer=platform.node())
        for side, label in zip(SIDES, connection.labels, strict=True)
    ]
    options = plan.options
    whole = complete and options.mode is not Mode.UPDATE and not options.renames_only
    whole = whole and all(
        change.status in (Status.READY, Status.UNTOUCHED) for change in plan.changes.values()
    )
    known: dict[str, Any] = connection.replicas[0].notes("names") | connection.replicas[1].notes(
        "names"
    )
    known |= {identity.uuid: name for identity, name in zip(identities, names, strict=True)}
    done = {action for action in actions if action.op is Op.MOVE}
    moves = [
        Move(change.id, action.origin or "", action.path, now)
        for change, action in ready_actions(plan.changes.values())
        if action in done
    ]
    for side, replica in zip(SIDES, connection.replicas, strict=True):
        theirs, partners = identities[side.other], partners_of(replica)
        before = next((p for p in partners if p.uuid == theirs.uuid), Partner("", "", 0, 0))
        partner = Partner(
            theirs.uuid,
            names[side.other],
            now,
            identities[side].counter if whole else before.has_up_to,
        )
        # A run with nothing to do need not write to the drive just to say so.
        if partner._replace(met=before.met) != before or abs(now - before.met) > _DAY:
            _save(
                replica,
                [*(p for p in partners if p.uuid not in theirs.lineage), partner],
                _RUNS_REMEMBERED,
            )
        if replica.notes("names") != known:
            replica.save_notes("names", known)
        if moves:
            replica.note_moves(moves)


def other_partners(connection: Connection) -> list[tuple[Side, Partner]]:
    """Those of either folder, besides the other folder."""
    own = {replica.identity().uuid for replica in connection.replicas}
    return [(s, p) for s in SIDES for p in partners_of(connection.replicas[s]) if p.uuid not in own]


def forget_partner(replica: Replica, uuid: str) -> None:
    """Stop remembering deletions for it. Should it turn up again, what it still has comes back."""
    _save(replica, [partner for partner in partners_of(replica) if partner.uuid != uuid], 0)


def part_ways(home: Home, pair: Pair) -> None:
    """Remove a pair. Whichever of its folders can be reached forgets the other."""
    if pair.state.uuids:
        for location in pair.locations:
            if not set(pair.state.uuids).isdisjoint(home.lineage_at(location)):
                with (
                    tolerated("A folder still remembers its partner", StoppedError, OSError),
                    closing(replica_at(location, home.folder)) as replica,
                ):
                    replica.open()
                    other = home.lineage_at(pair.locations[location == pair.locations[0]])
                    for uuid in {*pair.state.uuids, *other}.difference(replica.lineage()):
                        forget_partner(replica, uuid)
    home.remove(pair)

"""Compare: scan both sides and match them up. It changes none of the user's files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from guisync.content.sketch import Sketch
from guisync.engine.connection import Connection
from guisync.engine.monitor import Monitor
from guisync.errors import EditRefusedError, StoppedError
from guisync.planning import editing
from guisync.planning.decision import Choice, Status
from guisync.planning.derive import derive_plan
from guisync.planning.edits import Choose, Edit, Redirect, locate
from guisync.planning.items import Comparison
from guisync.planning.matching.match import match
from guisync.planning.model import SIDES, Kind, Node, Side
from guisync.planning.options import Mode
from guisync.planning.plan import Plan
from guisync.planning.view import View
from guisync.replicas.ignore import (
    IGNORE_FILE,
    LARGEST_IGNORE_FILE,
    LITTER,
    IgnoreRules,
    patterns_in,
)
from guisync.replicas.protocol import Replica
from guisync.store.pairs import Pair, PairState
from guisync.wording import printable, quoted


@dataclass(frozen=True)
class Preview:
    """A plan, with all that is needed to edit it and to sync it."""

    pair: Pair
    afresh: bool
    comparison: Comparison
    rules: IgnoreRules
    edits: tuple[Edit, ...]
    plan: Plan
    notices: tuple[str, ...]

    def with_edits(self, edits: Sequence[Edit]) -> "Preview":
        return replace(self, edits=tuple(edits), plan=derive_plan(self.comparison, edits))

    def edited(self, edit: Edit) -> "Preview":
        """With one more edit. Raises EditRefusedError if it is impossible."""
        if isinstance(edit, Redirect | Choose) and edit.path:
            anchor = (edit.subject if isinstance(edit, Redirect) else edit.subjects[0])[edit.side]
            is_folder = anchor is not None and anchor.kind is Kind.FOLDER
            if self.rules.ignores_path(edit.path, is_folder):
                raise EditRefusedError(
                    f"{quoted(edit.path)} is ignored, so it would no longer be synced."
                )
        after = self.with_edits((*self.edits, edit))
        editing.check_outcome(edit, self.plan, after.plan)
        return after


def compare(
    connection: Connection, monitor: Monitor, edits: Sequence[Edit] = (), *, afresh: bool = False
) -> Preview:
    pair, replicas = connection.pair, connection.replicas
    rules = _ignore_rules(connection)
    _share_aliases(replicas)
    a, b = (_view(connection, side, rules, monitor) for side in SIDES)
    first_sync = afresh or pair.state.synced_at is None or not (a.rows and b.rows)
    # Ids count up from a random start: unique enough among replicas, and quick to store.
    comparison = Comparison((a, b), pair.options, first_sync, int.from_bytes(os.urandom(8)) >> 2)
    monitor.begin("Looking for changes")
    match(comparison, _Reader(replicas, monitor))
    monitor.begin("Making the plan")
    plan = derive_plan(comparison, edits)
    conflicts = {change.conflict for change in plan.changes.values() if change.conflict}
    if conflicts and pair.options.merge_text and pair.options.mode is Mode.TWO_WAY:
        from guisync.engine.resolving import automatic_merges  # slow to import

        comparison.merges = automatic_merges(connection, comparison, conflicts, monitor)
        plan = derive_plan(comparison, edits)
    monitor.tick()
    connection.save_state(state_with(pair.state, plan))
    pair = connection.pair
    return Preview(
        pair,
        afresh,
        comparison,
        rules,
        tuple(edits),
        plan,
        (*connection.take_notices(), *_lapsed_merges(plan, edits)),
    )


def _lapsed_merges(plan: Plan, edits: Sequence[Edit]) -> list[str]:
    merged = {
        anchor.path
        for edit in edits
        if isinstance(edit, Choose) and edit.choice is Choice.MERGE
        for subject in edit.subjects
        if not locate(subject, plan.comparison.views)
        for anchor in subject
        if anchor
    }
    return [
        f"{quoted(change.path)} has changed since you merged it. Open the conflict to go on "
        "from your merge."
        for change in plan.with_status(Status.CONFLICT)
        if change.path in merged
    ]


def state_with(state: PairState, plan: Plan) -> PairState:
    """The pair's state with what this plan has to do, and what it cannot."""
    conflicts, held = (len(plan.with_status(status)) for status in (Status.CONFLICT, Status.HELD))
    return replace(state, pending=plan.step_count, conflicts=conflicts, problems=held)


def _ignore_rules(connection: Connection) -> IgnoreRules:
    """Both sides' files count on both sides, so that a rule never looks like a deletion."""
    options = connection.pair.options
    files = []
    for location, replica in zip(connection.pair.locations, connection.replicas, strict=True):
        try:
            files.append(
                patterns_in(replica.read_small_file(IGNORE_FILE, LARGEST_IGNORE_FILE + 1) or b"")
            )
        except ValueError as error:
            title = f"{IGNORE_FILE} in {quoted(location)} cannot be used: {error}."
            raise StoppedError(title, "Correct it, or save it again as UTF-8.") from error
    from_files = (
        files[0] if files[0] == files[1] else [p for patterns in sorted(files) for p in patterns]
    )
    patterns = (*(LITTER if options.ignore_litter else ()), *from_files, *options.ignore)
    return IgnoreRules(patterns, use_gitignore=options.use_gitignore)


def _share_aliases(replicas: tuple[Replica, Replica]) -> None:
    known = [replica.aliases() for replica in replicas]
    if known[0] == known[1]:
        return
    merged: dict[int, int] = {}

    def survivor(item_id: int) -> int:
        while item_id in merged:
            item_id = merged[item_id]
        return item_id

    for old, new in (*known[0].items(), *known[1].items()):
        kept, replaced = sorted((survivor(old), survivor(new)))
        if kept != replaced:
            merged[replaced] = kept
    for replica in replicas:
        replica.unify({old: survivor(old) for old in merged})


def _view(connection: Connection, side: Side, rules: IgnoreRules, monitor: Monitor) -> View:
    replica, label = connection.replicas[side], connection.labels[side]
    monitor.begin(f"Scanning {printable(label)}")
    identity = replica.identity()
    root = replica.scan(rules, monitor.tick)
    stamp = (identity.uuid, identity.counter + 1)
    return View(side, label, replica.abilities, stamp, root, replica.rows(), replica.free_space())


class _Reader:
    """The matcher's `Reader`, with progress."""

    def __init__(self, replicas: tuple[Replica, Replica], monitor: Monitor) -> None:
        self._replicas, self._monitor = replicas, monitor

    def hash_files(self, side: Side, nodes: Sequence[Node]) -> None:
        self._monitor.begin("Reading files", len(nodes), sum(node.stat.size for node in nodes))
        self._replicas[side].hash_files(nodes, self._monitor.tick)

    def hash_prefixes(self, side: Side, nodes: Sequence[Node], length: int) -> dict[Node, bytes]:
        self._monitor.begin("Looking for equal files", len(nodes))
        return self._replicas[side].hash_prefixes(nodes, length, self._monitor.tick)

    def sketch_files(self, side: Side, nodes: Sequence[Node]) -> dict[Node, Sketch]:
        self._monitor.begin("Looking for similar files", len(nodes))
        return self._replicas[side].sketch_files(nodes, self._monitor.tick)

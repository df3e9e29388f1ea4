"""The three-way merge of a single item. Other items are the business of `structure`."""

from guisync.model.capabilities import composed
from guisync.model.changes import Conflict, ConflictKind, Status
from guisync.model.files import SIDES, TRANSFERS, Aspect, Kind, Node, Op, Side
from guisync.model.options import CompareBy, Mode
from guisync.model.vectors import covers
from guisync.planning.comparison.items import Comparison, Item, Suspicion, Version
from guisync.planning.plan.decision import Decision, Ruling, Why
from guisync.words.problems import Cause


def decide(comparison: Comparison, item: Item, ruling: Ruling | None) -> Decision:
    decision = Decision.unchanged(item, ruling)
    a, b = item.versions
    if cover := a.hidden_by or b.hidden_by:
        # Only the opaque node itself is reported, not each record behind it.
        reported = cover in item.nodes and cover.kind is not Kind.SPECIAL
        decision.status = Status.HELD if reported else Status.UNTOUCHED
        decision.problem = cover.problem if cover in item.nodes else None
        return decision
    if a.node and b.node:
        _merge_place(comparison, decision)
        _merge_content(comparison, decision)
        _merge_mode(comparison, decision)
        if comparison.syncs_dates and comparison.same_content(item):
            decision.date_from = _whose_date(comparison, decision, a.node, b.node)
    elif a.node or b.node:
        _copy_or_delete(comparison, decision, Side.A if a.node else Side.B)
    if ruling and ruling.destination:
        decision.places = [ruling.destination, ruling.destination]
    _apply_limits(comparison, decision)
    if decision.status is Status.READY and (comparison.in_use or comparison.unready):
        _hold_if_busy(comparison, decision)
    return decision


def _apply_limits(comparison: Comparison, decision: Decision) -> None:
    options, ruling = comparison.options, decision.ruling
    if options.mode is Mode.UPDATE and not (ruling and ruling.by_hand):
        for op in decision.ops(Side.A):
            decision.drop(op, Side.A)
    if options.renames_only:
        if all(decision.item.nodes):
            for side in SIDES:
                for op in set(decision.ops(side)) - {Op.MOVE}:
                    decision.drop(op, side)
        elif decision.status is Status.READY and decision.has_ops():
            decision.status = Status.LEFT_OUT
    elif (options.max_bytes or options.max_age_days) and _stays_out(comparison, decision):
        decision.status = Status.LEFT_OUT
    if ruling:
        for op, side in ruling.dropped_ops:
            if op in decision.ops(side):
                decision.drop(op, side)
        if ruling.skipped:
            decision.status, decision.conflict = Status.SKIPPED, None


def _stays_out(comparison: Comparison, decision: Decision) -> bool:
    """By its size or age. A file that has been synced stays in sync, and a unit stays whole."""
    if decision.why not in (Why.NEW, Why.FIRST_SYNC, Why.WAS_IGNORED, Why.ONE_WAY):
        return False
    holder = Side.A if decision.item.nodes[Side.A] else Side.B
    node = decision.item.nodes[holder]
    if not node or node.kind is not Kind.FILE or comparison.views[holder].unit_of(node):
        return False
    if decision.ruling and decision.ruling.destination:
        return False
    is_due = decision.status is Status.READY and decision.has_ops()
    return is_due and comparison.is_past_the_limits(node.stat.size, node.stat.mtime)


def _hold_if_busy(comparison: Comparison, decision: Decision) -> None:
    for side in SIDES:
        ops, target, source = (
            decision.ops(side),
            decision.item.nodes[side],
            decision.item.nodes[side.other],
        )
        problem = comparison.in_use.get(target) if ops and target else None
        if source and TRANSFERS.intersection(ops):
            problem = problem or comparison.unready.get(source)
        if problem:
            decision.status, decision.problem = Status.HELD, problem


def _dispute(decision: Decision, kind: ConflictKind) -> None:
    if decision.conflict is None:
        decision.status = Status.CONFLICT
        decision.conflict = Conflict(kind, [decision.item.id], decision.item.nodes)


def _ruled_winner(decision: Decision, aspect: Aspect) -> Side | None:
    return decision.ruling.winners.get(aspect) if decision.ruling else None


def _winner(comparison: Comparison, decision: Decision, aspect: Aspect) -> Side | None:
    """The side whose state of this aspect both should have, or None if neither is ahead."""
    ruled = _ruled_winner(decision, aspect)
    if ruled is not None:
        return ruled
    if comparison.options.mode is Mode.MIRROR:
        return Side.A
    versions = decision.item.versions
    for side in SIDES:
        mine, theirs = versions[side], versions[side.other]
        if not covers(theirs.vectors[aspect], mine.vectors[aspect]) and (
            covers(mine.vectors[aspect], theirs.vectors[aspect])
            or _changed_from_their_state(mine, theirs, aspect)
        ):
            return side
    return None


def _changed_from_their_state(mine: Version, theirs: Version, aspect: Aspect) -> bool:
    """The plain three-way rule, for vectors that ran apart and yet arrived at one state."""
    if not (mine.record and theirs.record and mine.changed[aspect]) or theirs.changed[aspect]:
        return False
    if aspect is Aspect.CONTENT:
        return mine.record.digest is not None and mine.record.digest == theirs.record.digest
    if aspect is Aspect.PLACE:
        return mine.record.place == theirs.record.place
    return mine.record.mode == theirs.record.mode


def _merge_place(comparison: Comparison, decision: Decision) -> None:
    a, b = decision.item.versions
    assert a.place and b.place
    if a.place == b.place or (decision.ruling and decision.ruling.destination):
        return
    if a.place.parent == b.place.parent and composed(a.place.name) == composed(b.place.name):
        # Two forms of one name may stay as they are, unless somebody has turned one into the other.
        renamed = a.known and b.known and a.vectors[Aspect.PLACE] != b.vectors[Aspect.PLACE]
        if not renamed or any(view.capabilities.form_blind for view in comparison.views):
            return
    winner = _winner(comparison, decision, Aspect.PLACE)
    if winner is None and comparison.options.a_leads and not (a.known and b.known):
        winner = Side.A
    one_name = comparison.same_place(a.place, b.place)
    if winner is not None and (a.known == b.known or not one_name or winner is Side.A):
        decision.places[winner.other] = decision.places[winner]
    elif not one_name:
        known = a.known and b.known
        _dispute(decision, ConflictKind.RENAME_RENAME if known else ConflictKind.LOCATION)


def _merge_content(comparison: Comparison, decision: Decision) -> None:
    item = decision.item
    if comparison.same_content(item):
        return
    if decision.ruling and decision.ruling.merged is not None:
        decision.merged = decision.ruling.merged
        return
    winner = _winner(comparison, decision, Aspect.CONTENT)
    unruled = _ruled_winner(decision, Aspect.CONTENT) is None
    suspects = item.versions if winner is None else (item.versions[winner],)
    if comparison.options.renames_only:
        decision.unsettled += (Aspect.CONTENT,)
    elif unruled and (suspicions := {version.suspicion for version in suspects} - {None}):
        corrupt = Suspicion.CORRUPT in suspicions
        _dispute(decision, ConflictKind.DAMAGED if corrupt else ConflictKind.SUSPECT)
    elif winner is not None:
        decision.content_from = winner
    elif len({version.vectors[Aspect.CONTENT] for version in item.versions}) == 1:
        _dispute(decision, ConflictKind.DAMAGED)
    elif all(version.known for version in item.versions):
        _dispute(decision, ConflictKind.BOTH_EDITED)
    else:
        _dispute(decision, ConflictKind.BOTH_CREATED)


def _merge_mode(comparison: Comparison, decision: Decision) -> None:
    a, b = decision.item.versions
    if a.mode == b.mode:
        return
    if a.mode is None or b.mode is None:
        decision.modes = [b.mode if a.mode is None else a.mode] * 2
    elif (winner := _winner(comparison, decision, Aspect.MODE)) is not None and (
        (a.known and b.known) or comparison.options.mode is Mode.MIRROR
    ):
        decision.modes = [decision.modes[winner]] * 2
    elif a.record and b.record and (base := a.record.mode) is not None and base == b.record.mode:
        # A bit can change only one way, so two sets of changes always combine.
        decision.modes = [base ^ ((base ^ a.mode) | (base ^ b.mode))] * 2
    elif decision.content_from is not None:
        decision.modes = [decision.modes[decision.content_from]] * 2


def _whose_date(comparison: Comparison, decision: Decision, a: Node, b: Node) -> Side | None:
    """Dates that have always differed stay as they are, except when a mirror is first made."""
    tick = max(view.capabilities.tick for view in comparison.views)
    in_unit = comparison.views[Side.A].unit_of(a) or comparison.views[Side.B].unit_of(b)
    if a.kind is not Kind.FILE or abs(a.stat.mtime - b.stat.mtime) < tick or in_unit:
        return None
    versions, winner = decision.item.versions, _winner(comparison, decision, Aspect.MODE)
    redated = [side for side in SIDES if versions[side].redated]
    # Ahead without a change of its own, a side has had one from a third folder.
    passed_on = not any(version.changed[Aspect.MODE] for version in versions) and (
        versions[0].vectors[Aspect.MODE] != versions[1].vectors[Aspect.MODE]
    )
    if comparison.options.mode is Mode.MIRROR:
        is_new = not all(version.known for version in versions)
        return winner if redated or passed_on or is_new else None
    if redated and _ruled_winner(decision, Aspect.MODE) is None:
        return max(redated, key=lambda side: ((a, b)[side].stat.ctime, (a, b)[side].stat.mtime))
    return winner if redated or passed_on else None


def _copy_or_delete(comparison: Comparison, decision: Decision, holder: Side) -> None:
    ruling, mode = decision.ruling, comparison.options.mode
    why: Why | None
    if ruling and ruling.exists_as_on is not None:
        keep, why = ruling.exists_as_on is holder, Why.RULED
    else:
        why = _why_only_one_has_it(comparison, decision.item, holder)
        keep = why is not Why.DELETED
        if mode is not Mode.TWO_WAY:
            wanted = holder is Side.A or mode is Mode.UPDATE
            keep, why = wanted, why if why and keep == wanted else Why.ONE_WAY
    decision.why = why
    if why is None:
        _dispute(decision, ConflictKind.RENAME_DELETE)
    elif keep and why is not Why.RULED and _is_corrupt(comparison, decision, holder):
        decision.status = Status.HELD
        decision.problem = Cause.CORRUPT.problem()
    elif keep:
        copy_to_other(decision, holder)
    else:
        decision.places[holder] = None


def _is_corrupt(comparison: Comparison, decision: Decision, side: Side) -> bool:
    # Without a ctime it may as well be an edit, which must outweigh a deletion.
    if decision.why is Why.EDITED_BUT_DELETED and not comparison.views[side].capabilities.ctimes:
        return False
    return decision.item.versions[side].suspicion is Suspicion.CORRUPT


def copy_to_other(decision: Decision, holder: Side) -> None:
    version = decision.item.versions[holder]
    decision.places = [version.place, version.place]
    decision.modes = [version.mode, version.mode]


def _why_only_one_has_it(comparison: Comparison, item: Item, holder: Side) -> Why | None:
    """None if it was moved on one side and deleted on the other."""
    kept, deleted = item.versions[holder], item.versions[holder.other].record
    if deleted is None:
        return Why.NEW
    if comparison.first_sync:
        return Why.FIRST_SYNC
    if deleted.ignored:
        return Why.WAS_IGNORED
    if not covers(deleted.vectors[Aspect.CONTENT], kept.vectors[Aspect.CONTENT]):
        return Why.EDITED_BUT_DELETED
    # Comparing by size alone may overlook an edit, but must not delete one.
    if comparison.options.compare is CompareBy.SIZE and _touched(kept):
        return Why.EDITED_BUT_DELETED
    if not covers(deleted.vectors[Aspect.PLACE], kept.vectors[Aspect.PLACE]):
        return Why.DELETED if kept.place == deleted.place else None
    return Why.DELETED


def _touched(version: Version) -> bool:
    node, record = version.node, version.record
    return bool(node and record and node.kind is Kind.FILE and node.stat.mtime != record.stat.mtime)

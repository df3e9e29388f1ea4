"""The index rows that a plan leads to, and which of them belongs to which step.

An aspect is recorded only once it is settled. So whatever is skipped, in conflict or failed is
found again by the next Compare, against the same base.
"""

from collections.abc import Iterator

from guisync.planning.decision import ASPECT_OF, Decision, Status
from guisync.planning.history import join, stamped
from guisync.planning.model import ASPECTS, NO_STAT, SIDES, Aspect, Kind, Op, Row, Side
from guisync.planning.options import CompareBy, Mode
from guisync.planning.plan import Plan
from guisync.planning.stamping import Situation, role_of, situation_of
from guisync.turns import let_go


class Ledger:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._views = plan.comparison.views
        # By side: rows of items that are part of the way through their steps.
        self._rows: list[dict[int, Row]] = [{}, {}]
        self._latest: tuple[Decision, Situation] | None = None

    def agreements(self, side: Side) -> Iterator[Row]:
        """The rows that change without any step: what is equal already, or only looks different."""
        for decision in self._plan.decisions.values():
            row = self._agreement(decision, side)
            if row and row != self._views[side].rows.get(row.id):
                self.note(side, row)
                yield row

    def note(self, side: Side, row: Row) -> None:
        """Later steps of the item build on this row."""
        decision = self._plan.decisions[row.id]
        if decision.item.nodes[side] and (all(decision.item.nodes) or decision.ops(side)):
            self._rows[side][row.id] = row

    def close(self) -> None:
        let_go(*self._rows)

    def recorded(self, side: Side, item_id: int) -> Row | None:
        """The row as the index has it at this point of the run."""
        return self._rows[side].get(item_id) or self._views[side].rows.get(item_id)

    def rows_for_step(self, item_id: int, op: Op, side: Side) -> tuple[Row, Row | None]:
        """The row that a step on `side` earns there, and the one it needs on the other side."""
        decision = self._plan.decisions[item_id]
        if op in (Op.DELETE, Op.RMDIR):
            return self._tombstone(decision), self._tombstone(decision)
        if op in (Op.COPY, Op.MKDIR):
            own = self._advanced(decision, side, self._own_row(decision, side), ASPECTS)
            if not decision.item.nodes[side.other]:
                return own, None
            # If the source is itself still to be moved, that step records its place.
            aspects = ASPECTS[1:] if decision.ops(side.other) else ASPECTS
            source = self._rows[side.other].get(item_id) or self._own_row(decision, side.other)
            return own, self._advanced(decision, side.other, source, aspects)
        aspects = (Aspect.CONTENT, Aspect.MODE) if op is Op.UPDATE else (ASPECT_OF[op],)
        aspects = tuple(aspect for aspect in aspects if aspect not in decision.unsettled)
        changes = self._situation(decision).changes[side.other]
        shared = tuple(aspect for aspect in aspects if not changes[aspect])
        own = self._advanced(decision, side, self._current(decision, side), aspects)
        if op is Op.UPDATE and decision.merged is not None and side is Side.A:
            return own, self._with_own_content(decision, side.other)
        if not shared:
            return own, None
        return own, self._advanced(
            decision, side.other, self._current(decision, side.other), shared
        )

    def _with_own_content(self, decision: Decision, side: Side) -> Row:
        """Recorded before a merge lands on the other side, it makes this side simply the older."""
        row, own = self._current(decision, side), self._own_row(decision, side)
        place, _, mode = row.histories
        histories = (place, own.histories[Aspect.CONTENT], mode)
        return row._replace(stat=own.stat, digest=own.digest, histories=histories)

    def _agreement(self, decision: Decision, side: Side) -> Row | None:
        entries = decision.item.entries
        hidden = entries[0].hidden_by or entries[1].hidden_by
        if hidden and any(e.hidden_by and e.hidden_by.kind is Kind.IGNORED for e in entries):
            row = entries[side].row
            return row._replace(ignored=True) if row and not row.gone else None
        if decision.status is not Status.READY:
            return None
        if not any(decision.item.nodes):
            return self._tombstone(decision) if any(entry.row for entry in entries) else None
        if not all(decision.item.nodes):
            return None
        stepless = self._situation(decision).stepless
        if decision.unsettled and not self._overruled(decision):
            stepless = tuple(aspect for aspect in stepless if aspect not in decision.unsettled)
        return self._advanced(decision, side, self._current(decision, side), stepless)

    def _overruled(self, decision: Decision) -> bool:
        """Whether a conflict was settled for B in a mode that may not change A."""
        ruling = decision.ruling
        update = self._plan.comparison.options.mode is Mode.UPDATE
        return bool(update and ruling and ruling.winners and not ruling.dropped_ops)

    def _current(self, decision: Decision, side: Side) -> Row:
        entry = decision.item.entries[side]
        known = self._rows[side].get(decision.item.id) or (entry.row if entry.known else None)
        if known is None:
            return self._own_row(decision, side)
        return known._replace(ignored=False) if known.ignored else known

    def _own_row(self, decision: Decision, side: Side) -> Row:
        """The item as this side has it now, agreed with nobody."""
        item, entry = decision.item, decision.item.entries[side]
        place = entry.place or decision.places[side]
        assert place
        stat, digest = (
            (entry.node.signature(), entry.node.digest) if entry.node else (NO_STAT, None)
        )
        return Row(item.id, item.kind, *place, stat, digest, entry.mode, entry.histories)

    def _advanced(
        self, decision: Decision, side: Side, row: Row, aspects: tuple[Aspect, ...]
    ) -> Row:
        """The row with these aspects as the decision leaves them."""
        parent, name, stat, digest, mode = row.parent, row.name, row.stat, row.digest, row.mode
        histories = self._situation(decision).histories[side]
        if len(aspects) < len(ASPECTS):
            histories = tuple((histories if a in aspects else row.histories)[a] for a in ASPECTS)
        node, place = decision.item.nodes[side], decision.places[side]
        if Aspect.PLACE in aspects and place:
            parent, name = place
        if Aspect.MODE in aspects:
            mode = decision.modes[side]
        if Aspect.CONTENT in aspects and node:
            stat, digest = node.signature(), node.digest or self._carried_digest(decision, side)
            if self._equal_by_size_alone(decision):
                # A later run that compares more closely must still look at these.
                unchanged = not any(e.changed[Aspect.CONTENT] for e in decision.item.entries)
                stat, digest = (row.stat, row.digest) if unchanged else (stat.in_doubt(), None)
        return Row(row.id, row.kind, parent, name, stat, digest, mode, histories)

    def _carried_digest(self, decision: Decision, side: Side) -> bytes | None:
        entry = decision.item.entries[side]
        return entry.row.digest if entry.row and not entry.changed[Aspect.CONTENT] else None

    def _equal_by_size_alone(self, decision: Decision) -> bool:
        a, b = decision.item.nodes
        by_size = self._plan.comparison.options.compare is CompareBy.SIZE
        if not (by_size and a and b and a.kind is Kind.FILE) or any(
            map(decision.gets_content, SIDES)
        ):
            return False
        return not (a.digest and b.digest)

    def _situation(self, decision: Decision) -> Situation:
        """Kept for the item at hand, whose rows are asked for one after another."""
        if self._latest is None or self._latest[0] is not decision:
            a, b = role_of(decision, Side.A), role_of(decision, Side.B)
            stamps = self._views[0].stamp, self._views[1].stamp
            self._latest = decision, situation_of((a, b), decision.unsettled, stamps)
        return self._latest[1]

    def _tombstone(self, decision: Decision) -> Row:
        a, b = decision.item.entries
        place, content, mode = map(join, a.histories, b.histories)
        for view, entry in zip(self._views, (a, b), strict=True):
            if entry.known and not entry.node:
                content = stamped(content, view.stamp)
        # Both sides keep the last place that either knew, which tells a later move from none.
        last = a.place or b.place or max((e.row for e in (a, b) if e.row), key=_recency).place
        return Row(
            decision.item.id,
            decision.item.kind,
            *last,
            NO_STAT,
            None,
            None,
            (place, content, mode),
            gone=True,
        )


def _recency(row: Row) -> int:
    return sum(counter for _, counter in row.histories[Aspect.PLACE])

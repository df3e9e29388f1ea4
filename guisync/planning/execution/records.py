"""The index records that a plan leads to, and which of them belongs to which step.

An aspect is recorded only once it is settled. So whatever is skipped, in conflict or failed is
found again by the next Compare, against the same base.
"""

from collections.abc import Iterator

from guisync.model.changes import Status
from guisync.model.files import (
    ASPECTS,
    CREATIONS,
    NO_STAT,
    REMOVALS,
    SIDES,
    Aspect,
    Kind,
    Op,
    Record,
    Side,
)
from guisync.model.options import CompareBy, Mode
from guisync.model.vectors import join, stamped
from guisync.model.yielding import let_go
from guisync.planning.comparison.items import Fold
from guisync.planning.execution.vectors import Situation, role_of, situation_of
from guisync.planning.plan.decision import ASPECT_OF, Decision
from guisync.planning.plan.tree import Plan


class Ledger:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._views = plan.comparison.views
        self._by_size = plan.options.compare is CompareBy.SIZE
        # By side: records of items that are part of the way through their steps.
        self._records: list[dict[int, Record]] = [{}, {}]
        self._latest: tuple[Decision, Situation] | None = None

    def agreements(self, side: Side) -> Iterator[Record]:
        """The records that change without any step, as for what is equal already."""
        for decision in self._plan.decisions.values():
            record = self._agreement(decision, side)
            if record and record != self._views[side].records.get(record.id):
                self.note(decision, side, record)
                yield record
        for folder, fold in self._plan.comparison.folds.items():
            if all(fold.folders) and folder is fold.folders[side]:
                yield from self._equal_files(fold, side, self._views[side].ids[folder])

    def _equal_files(self, fold: Fold, side: Side, folder_id: int) -> Iterator[Record]:
        files, vectors = fold.files(side), (tuple(sorted(v.stamp for v in self._views)),) * 3
        # A drive without permissions carries the other side's.
        with_modes = files if self._views[side].capabilities.modes else fold.files(side.other)
        for item_id, file, other in zip(fold.ids, files, with_modes, strict=True):
            yield Record(
                item_id, file.kind, folder_id, file.name, file.stat, None, other.mode, vectors
            )

    def note(self, decision: Decision, side: Side, record: Record) -> None:
        """Later steps of the item build on this record."""
        a, b = decision.item.nodes
        if (a and b) or ((a, b)[side] and decision.arrives(side)):
            self._records[side][record.id] = record

    def close(self) -> None:
        let_go(*self._records)

    def recorded(self, side: Side, item_id: int) -> Record | None:
        """The record as the index has it at this point of the run."""
        return self._records[side].get(item_id) or self._views[side].records.get(item_id)

    def records_for_step(
        self, decision: Decision, op: Op, side: Side
    ) -> tuple[Record, Record | None]:
        """The record that a step on `side` earns there, and the one it needs on the other side."""
        if op in REMOVALS:
            tombstone = self._tombstone(decision)
            return tombstone, tombstone
        if op in CREATIONS:
            item, place = decision.item, decision.places[side]
            assert place
            vectors = self._situation(decision).vectors[side]
            own = Record(item.id, item.kind, *place, NO_STAT, None, decision.modes[side], vectors)
            if item.nodes[side.other] is None:
                return own, None
            # If the source is itself still to be moved, that step records its place.
            aspects: tuple[Aspect, ...] = ASPECTS
            if any(self._situation(decision).changes[side.other]):
                aspects = (Aspect.CONTENT, Aspect.MODE)
            known = self._records[side.other].get(decision.item.id)
            known = known or self._own_record(decision, side.other)
            return own, self._advanced(decision, side.other, known, aspects)
        aspects = (Aspect.CONTENT, Aspect.MODE) if op in (Op.UPDATE, Op.TOUCH) else (ASPECT_OF[op],)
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

    def _with_own_content(self, decision: Decision, side: Side) -> Record:
        """Recorded before a merge lands on the other side, it makes this side simply the older."""
        record, own = self._current(decision, side), self._own_record(decision, side)
        place, _, mode = record.vectors
        vectors = (place, own.vectors[Aspect.CONTENT], mode)
        return record._replace(stat=own.stat, digest=own.digest, vectors=vectors)

    def _agreement(self, decision: Decision, side: Side) -> Record | None:
        versions = decision.item.versions
        hidden = versions[0].hidden_by or versions[1].hidden_by
        if hidden and any(e.hidden_by and e.hidden_by.kind is Kind.IGNORED for e in versions):
            record = versions[side].record
            return record._replace(ignored=True) if record and not record.gone else None
        if decision.status is not Status.READY:
            return None
        if not any(decision.item.nodes):
            # One that a choice has done away with is back after an undo. The next run records it.
            is_gone = any(version.record for version in versions) and not decision.ruling
            return self._tombstone(decision) if is_gone else None
        if not all(decision.item.nodes):
            return None
        stepless = self._situation(decision).stepless
        if decision.date_from is not None:  # a date is recorded with the content
            stepless = tuple(aspect for aspect in stepless if aspect is not Aspect.CONTENT)
        if decision.unsettled and not self._overruled(decision):
            stepless = tuple(aspect for aspect in stepless if aspect not in decision.unsettled)
        return self._advanced(decision, side, self._current(decision, side), stepless)

    def _overruled(self, decision: Decision) -> bool:
        """Whether a conflict was settled for B in a mode that may not change A."""
        ruling = decision.ruling
        update = self._plan.options.mode is Mode.UPDATE
        return bool(update and ruling and ruling.winners and not ruling.dropped_ops)

    def _current(self, decision: Decision, side: Side) -> Record:
        version = decision.item.versions[side]
        known = self._records[side].get(decision.item.id) or (
            version.record if version.known else None
        )
        if known is None:
            return self._own_record(decision, side)
        return known._replace(ignored=False) if known.ignored else known

    def _own_record(self, decision: Decision, side: Side) -> Record:
        """The item as this side has it now, agreed with nobody."""
        item, version = decision.item, decision.item.versions[side]
        place = version.place or decision.places[side]
        assert place
        stat, digest = (
            (version.node.signature(), version.node.digest) if version.node else (NO_STAT, None)
        )
        return Record(item.id, item.kind, *place, stat, digest, version.mode, version.vectors)

    def _advanced(
        self, decision: Decision, side: Side, record: Record, aspects: tuple[Aspect, ...]
    ) -> Record:
        """The record with these aspects as the decision leaves them."""
        item_id, kind, parent, name, stat, digest, mode, before, _, _ = record
        vectors = self._situation(decision).vectors[side]
        if len(aspects) < len(ASPECTS):
            vectors = tuple([(vectors if a in aspects else before)[a] for a in ASPECTS])
        node, place = decision.item.nodes[side], decision.places[side]
        if Aspect.PLACE in aspects and place:
            parent, name = place
        if Aspect.MODE in aspects:
            mode = decision.modes[side]
        if Aspect.CONTENT in aspects and node:
            stat, digest = node.signature(), node.digest or self._carried_digest(decision, side)
            if self._by_size and self._equal_by_size_alone(decision):
                # A later run that compares more closely must still look at these.
                unchanged = not any(e.changed[Aspect.CONTENT] for e in decision.item.versions)
                stat, digest = (
                    (record.stat, record.digest) if unchanged else (stat.in_doubt(), None)
                )
        return Record(item_id, kind, parent, name, stat, digest, mode, vectors)

    def _carried_digest(self, decision: Decision, side: Side) -> bytes | None:
        version = decision.item.versions[side]
        return (
            version.record.digest
            if version.record and not version.changed[Aspect.CONTENT]
            else None
        )

    def _equal_by_size_alone(self, decision: Decision) -> bool:
        a, b = decision.item.nodes
        if not (a and b and a.kind is Kind.FILE) or any(map(decision.gets_content, SIDES)):
            return False
        return not (a.digest and b.digest)

    def _situation(self, decision: Decision) -> Situation:
        """Kept for the item at hand, whose records are asked for one after another."""
        if self._latest is None or self._latest[0] is not decision:
            a, b = role_of(decision, Side.A), role_of(decision, Side.B)
            stamps = self._views[0].stamp, self._views[1].stamp
            self._latest = decision, situation_of((a, b), decision.unsettled, stamps)
        return self._latest[1]

    def _tombstone(self, decision: Decision) -> Record:
        a, b = decision.item.versions
        place, content, mode = map(join, a.vectors, b.vectors)
        for view, version in zip(self._views, (a, b), strict=True):
            if version.known and not version.node:
                content = stamped(content, view.stamp)
        # Both sides keep the last place that either knew, which tells a later move from none.
        last = a.place or b.place or max((e.record for e in (a, b) if e.record), key=_recency).place
        return Record(
            decision.item.id,
            decision.item.kind,
            *last,
            NO_STAT,
            None,
            None,
            (place, content, mode),
            gone=True,
        )


def _recency(record: Record) -> int:
    return sum(counter for _, counter in record.vectors[Aspect.PLACE])

"""Running a batch of steps under the journal, and recovering one that was cut short."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

from guisync.model.files import TRANSFERS, Kind, Op, Record
from guisync.model.paths import (
    INCOMING,
    PARKING_PATH,
    STAGING,
    VERSIONS,
    as_in_root,
    folders_above,
    is_below,
    is_parked,
    join_path,
    objection_to_form,
    parent_path,
)
from guisync.model.steps import Outcome, Step, Unit
from guisync.replicas.indexed.operations import Operations
from guisync.replicas.indexed.storage import Storage
from guisync.store.index import Index
from guisync.system import files
from guisync.system.log import tolerated
from guisync.system.workers import Tick
from guisync.words.errors import CancelledError, StoppedError
from guisync.words.language import tr
from guisync.words.problems import Cause, problem_of
from guisync.words.wording import quoted

_log = logging.getLogger(__name__)
_KEEPING = (Op.UPDATE, Op.DELETE)


class Batches:
    def __init__(self, storage: Storage, index: Index) -> None:
        self._storage, self._index = storage, index
        self._operations = Operations(storage)

    def apply(self, units: list[Unit], tick: Tick) -> list[list[Outcome]]:
        storage = self._storage
        if not all(_stays_inside(step) for unit in units for step in unit):
            raise StoppedError(
                tr("A step names a path outside its folder."), tr("Nothing of it was done.")
            )
        storage.check_root()
        storage.forget_folders()
        self._index.begin_batch(units)
        results: list[list[Outcome]] = []
        failed: set[int] = set()
        with suppress(CancelledError):
            for unit in units:
                tick(0, 0)
                outcomes = self._do_unit(unit, failed)
                results.append(outcomes)
                if outcomes[0].problem:
                    failed.update(step.id for step in unit)
                    if any(s.kind is Kind.FOLDER and s.op in (Op.MOVE, Op.MKDIR) for s in unit):
                        break
                tick(sum([not as_in_root(step.staged_at).startswith(STAGING) for step in unit]), 0)
        done = [
            (step, outcome.record)
            for unit, outcomes in zip(units, results, strict=False)
            for step, outcome in zip(unit, outcomes, strict=True)
            if not outcome.problem
        ]
        self._forget_hashes(step for step, _ in done)
        self._commit(done)
        return results

    def _do_unit(self, unit: Unit, failed: set[int]) -> list[Outcome]:
        if failed and any(step.id in failed for step in unit):
            return [Outcome(Cause.EARLIER_STEP.problem())] * len(unit)
        outcomes: list[Outcome] = []
        try:
            for step in unit:
                outcomes.append(self._operations.do(step))
        except OSError as error:
            self._storage.check_root()
            culprit = unit[len(outcomes)]
            # Should this fail too, the error ends the run and the journal stays for the next.
            for step in reversed(unit[: len(outcomes)]):
                self._operations.take_back(step)
            if culprit.op is Op.UPDATE:
                self._operations.mend_half_done_update(culprit)
            problem = problem_of(error)
            name = quoted(culprit.origin or culprit.path)
            cause = Cause.SWAP_FAILED if _is_cycle(unit) else Cause.UNIT_FAILED
            shared = cause.problem(origin=name)
            return [Outcome(problem if step.id == culprit.id else shared) for step in unit]
        return outcomes

    def _forget_hashes(self, steps: Iterable[Step]) -> None:
        """Without inodes, a file that we put in another's place may have just the same stat."""
        if not self._storage.capabilities.inodes:
            self._index.forget_cached_digests(step.path for step in steps)

    def _commit(self, done: list[tuple[Step, Record | None]]) -> None:
        storage = self._storage
        storage.check_root()
        folders = {
            parent_path(p) for step, _ in done for p in (step.path, step.origin, step.keep_at) if p
        }
        storage.flush(folders)
        records = {step.id: record for step, record in done if record or step.forget}
        forgotten = [item_id for item_id, record in records.items() if record is None]
        inside = [_in_doubt(record) for step, _ in done for record in step.files_inside()]
        self._index.save_records(
            [*filter(None, records.values()), *inside], forgotten, end_batch=True
        )

    def recover(self) -> set[str]:
        """Finish the books of a batch that was cut short. Returns where it may have left things."""
        units = [unit for unit in self._index.unfinished_batch() if all(map(_stays_inside, unit))]
        if units:
            _log.warning(
                "Recovering %d steps that were cut short in %s", len(units), self._storage.root
            )
            self._remove_half_copied(units)
            self._remove_doubles(units)
            lost = self._lost_on_their_way(units)
            for unit in reversed(units):
                self._mend(unit, lost)
            moved = [step.id for unit in units for step in unit if step.op is Op.MOVE]
            # Files of one size and time may have changed places, so their content must tell.
            self._index.save_records(
                [_in_doubt(record) for record in self._index.records(moved, [])]
            )
            self._forget_hashes(step for unit in units for step in unit)
            self._commit([done for done in self._done_steps(units) if done[0].id not in lost])
        steps = [step for unit in units for step in unit]
        return {path for step in steps for path in (step.path, parent_path(step.staged_at))}

    def _remove_half_copied(self, units: list[Unit]) -> None:
        paths = (path for unit in units for s in unit for path in (s.path, s.keep_at) if path)
        for folder in set(map(parent_path, paths)):
            with tolerated("A file that was being copied is left", OSError):
                self._storage.remove_tree(join_path(folder, INCOMING))

    def _remove_doubles(self, units: list[Unit]) -> None:
        """Only of a move to a name that was free all along, where nothing else can be meant."""
        steps = [step for unit in units for step in unit]
        uses = Counter(path.casefold() for step in steps for path in (step.path, step.origin))
        for step in steps:
            if step.op is Op.MOVE and uses[step.path.casefold()] == 1:
                with tolerated("A file that was being moved stays in both places", OSError):
                    self._operations.mend_half_done_move(step)

    def _lost_on_their_way(self, units: list[Unit]) -> set[int]:
        """Items that are not in their place, though no later step can have moved them on.

        That what was staged for one is gone proves nothing: another computer may have removed it.
        """
        lost: set[int] = set()
        moved_later: set[str] = set()
        for step in reversed([step for unit in units for step in unit]):
            if step.staged_at and moved_later.isdisjoint([*folders_above(step.path), step.path]):
                if self._storage.look(step.path) is None:
                    lost.add(step.id)
            moved_later.add(step.origin)
        return lost

    def _mend(self, unit: Unit, lost: set[int]) -> None:
        """Afterwards it is done or not, and nothing in between."""
        operations, look = self._operations, self._storage.look
        for step in unit:
            if step.op is Op.UPDATE and (step.id in lost or look(step.staged_at)):
                with tolerated("An old version is not put back", FileNotFoundError):
                    operations.mend_half_done_update(step)
        if len(unit) > 1 and self._is_half_done(unit):
            for step in reversed(unit):
                # Somebody may have taken a name since. What stays parked is rescued below.
                with tolerated("A step is not taken back", OSError):
                    if operations.was_done(step):
                        operations.take_back(step)

    def _is_half_done(self, unit: Unit) -> bool:
        """If a program has gone on from what it found, that stays, and the next Compare judges."""
        operations = self._operations
        if any(is_parked(s.path) and self._storage.look(s.path) for s in unit):
            return True
        telling = _telling(unit)
        done = [step for step in telling if operations.was_done(step)]
        begun = done or any(operations.was_done(s) for s in unit if s.op in (Op.MOVE, Op.MKDIR))
        is_half = len(done) < len(telling) and bool(done if _is_cycle(unit) else begun)
        return is_half and not any(map(operations.was_written_since, done))

    def _done_steps(self, units: list[Unit]) -> Iterator[tuple[Step, Record | None]]:
        was_done = self._operations.was_done
        for unit in units:
            if _is_cycle(unit):
                # It is now either all done or not at all. Its last step tells which.
                done = unit if self._storage.capabilities.inodes and was_done(unit[-1]) else []
            elif len(unit) == 1 or all(map(was_done, _telling(unit))):
                done = list(filter(was_done, unit))
            else:
                done = []
            yield from ((step, step.record and _in_doubt(step.record)) for step in done)


def _is_cycle(unit: Unit) -> bool:
    return any(is_parked(step.path) for step in unit)


def _telling(unit: Unit) -> list[Step]:
    """The steps without which the unit is not whole, and which leave a trace of being done."""
    staged = [step for step in unit if step.staged_at or step.op is Op.DELETE]
    updated = {step.id for step in staged}  # their move no longer shows once they are
    moves = [step for step in unit if step.op is Op.MOVE and step.id not in updated]
    return staged if _is_cycle(unit) else staged + moves


def _in_doubt(record: Record) -> Record:
    return record if not record.digest else record._replace(stat=record.stat.in_doubt())


def _stays_inside(step: Step) -> bool:
    """Steps may come from a journal on a drive or from another machine, so none is trusted."""
    op, paths = step.op, (step.path, step.origin, step.staged_at, step.keep_at)
    if files.WINDOWS and set("\\:") & set("".join(paths)):
        return False
    if (step.staged_at or op in TRANSFERS) and not (
        is_below(step.staged_at, STAGING) or is_below(step.staged_at, VERSIONS)
    ):
        return False
    if op in _KEEPING and not is_below(step.keep_at, VERSIONS):
        return False
    return _is_the_users(step.path) and (
        _is_the_users(step.origin) if op is Op.MOVE else not step.origin
    )


def _is_the_users(path: str) -> bool:
    return not objection_to_form(path) or is_below(path, PARKING_PATH)

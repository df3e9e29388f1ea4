"""Running a batch of steps under the journal, and closing the books of one that was cut short."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress

from guisync.model.files import TRANSFERS, Kind, Op, Record
from guisync.model.paths import (
    PARKING_PATH,
    STAGING,
    VERSIONS,
    as_in_root,
    is_below,
    objection_to_form,
    parent_path,
)
from guisync.model.steps import Outcome, Step, Unit
from guisync.replicas.indexed.operations import Operations
from guisync.replicas.indexed.recovery import Hindsight, Recovery, is_cycle
from guisync.replicas.indexed.storage import Storage
from guisync.replicas.indexed.waves import waves
from guisync.store.index import Index
from guisync.system import files
from guisync.system.call_context import with_grace
from guisync.system.workers import Tick
from guisync.words.errors import CancelledError, StoppedError
from guisync.words.language import tr
from guisync.words.problems import Cause, problem_of
from guisync.words.wording import quoted

_log = logging.getLogger(__name__)
_KEEPING = (Op.UPDATE, Op.DELETE)
_Attempt = Outcome | OSError | CancelledError
_CUT_OFF = Outcome(Cause.CUT_OFF.problem())


class Batches:
    def __init__(self, storage: Storage, index: Index) -> None:
        self._storage, self._index = storage, index
        self._operations = Operations(storage)

    def apply(self, units: list[Unit], tick: Tick) -> list[list[Outcome]]:
        storage = self._storage
        if not all(stays_inside(step) for unit in units for step in unit):
            raise StoppedError(
                tr("A step names a path outside its folder."), tr("Nothing of it was done.")
            )
        storage.check_root()
        storage.forget_folders()
        self._index.begin_batch(units)
        results: list[list[Outcome]] = []
        failed: set[int] = set()
        with storage.cancellable(with_grace(tick)), suppress(CancelledError):
            for wave in waves(units, storage.at_once):
                tick(0, 0)
                came_of_it = self._do_wave(wave, failed, tick)
                results += came_of_it
                must_stop = len(came_of_it) < len(wave)
                for unit, outcomes in zip(wave, came_of_it, strict=False):
                    if outcomes[0].problem:
                        failed.update(step.id for step in unit)
                        must_stop |= any(map(_places_a_folder, unit))
                if must_stop:
                    break
        done = [
            (step, outcome.record)
            for unit, outcomes in zip(units, results, strict=False)
            for step, outcome in zip(unit, outcomes, strict=True)
            if not outcome.problem
        ]
        self._forget_hashes(step for step, _ in done)
        cut_off = [unit for unit, came in zip(units, results, strict=False) if came[0] is _CUT_OFF]
        self._commit(done, cut_off)
        return results

    def _do_wave(self, wave: list[Unit], failed: set[int], tick: Tick) -> list[list[Outcome]]:
        """After Cancel there may be fewer results than units."""
        if len(wave[0]) > 1:
            return [self._do_unit(wave[0], failed, tick)]
        steps = wave[0] if len(wave) == 1 else _until_cancelled(wave, tick)
        attempts = self._attempt(steps, failed, tick)
        return [
            [came] if isinstance(came, Outcome) else self._give_up(unit, [], unit[0], came)
            for unit, came in zip(wave, attempts, strict=False)
        ]

    def _do_unit(self, unit: Unit, failed: set[int], tick: Tick) -> list[Outcome]:
        if any(step.id in failed for step in unit):
            return [Outcome(Cause.EARLIER_STEP.problem())] * len(unit)
        done: list[tuple[Step, Outcome]] = []
        for wave in waves([[step] for step in unit], self._storage.at_once):
            steps = [step for (step,) in wave]
            came = list(zip(steps, self._attempt(steps, failed, tick), strict=True))
            done += [(step, each) for step, each in came if isinstance(each, Outcome)]
            errors = [(step, each) for step, each in came if not isinstance(each, Outcome)]
            if errors:
                first, *others = sorted(errors, key=lambda error: isinstance(error[1], OSError))
                for step, error in others:
                    self._give_up([step], [], step, error)
                return self._give_up(unit, [step for step, _ in done], *first)
        return [outcome for _, outcome in done]

    def _attempt(self, steps: Iterable[Step], failed: set[int], tick: Tick) -> list[_Attempt]:
        """All are done before any is looked at, so that one listing can show them all."""
        operations = self._operations

        def do(step: Step) -> Step | _Attempt:
            if step.id in failed:
                return Outcome(Cause.EARLIER_STEP.problem())
            try:
                is_worth_a_look = operations.do(step)
            except (OSError, CancelledError) as error:
                return error
            if not as_in_root(step.staged_at).startswith(STAGING):
                with suppress(CancelledError):  # which the next step hears of
                    tick(1, 0)
            return step if is_worth_a_look else Outcome(record=step.record)

        def look(came: Step | _Attempt) -> _Attempt:
            return operations.outcome(came) if isinstance(came, Step) else came

        return self._storage.each(look, self._storage.each(do, steps))

    def _give_up(
        self, unit: Unit, done: list[Step], culprit: Step, error: OSError | CancelledError
    ) -> list[Outcome]:
        """Should this fail too, the error ends the run and the journal stays for the next."""
        if isinstance(error, CancelledError):
            return [_CUT_OFF] * len(unit)
        self._storage.check_root()
        try:
            if culprit.op is Op.UPDATE:
                self._operations.mend_half_done_update(culprit)
            for step in reversed(done):
                self._operations.take_back(step)
        except CancelledError:
            return [_CUT_OFF] * len(unit)
        problem, name = problem_of(error), quoted(culprit.origin or culprit.path)
        shared = (Cause.SWAP_FAILED if is_cycle(unit) else Cause.UNIT_FAILED).problem(origin=name)
        return [Outcome(problem if step.id == culprit.id else shared) for step in unit]

    def _forget_hashes(self, steps: Iterable[Step]) -> None:
        """Without inodes, a file that we put in another's place may have just the same stat."""
        if not self._storage.capabilities.inodes:
            self._index.forget_cached_digests(step.path for step in steps)

    def _commit(self, done: list[tuple[Step, Record | None]], cut_off: list[Unit]) -> None:
        """What was cut off in the middle stays in the journal."""
        storage = self._storage
        storage.check_root()
        folders = {
            parent_path(p) for step, _ in done for p in (step.path, step.origin, step.keep_at) if p
        }
        storage.flush(folders)
        records = {step.id: record for step, record in done if record or step.forget}
        forgotten = [item_id for item_id, record in records.items() if record is None]
        inside = [in_doubt(record) for step, _ in done for record in step.files_inside()]
        self._index.save_records(
            [*filter(None, records.values()), *inside], forgotten, end_batch=not cut_off
        )
        if cut_off:
            self._index.begin_batch(cut_off)

    def recover(self, hindsight: Hindsight | None) -> None:
        """Finish the books of a batch that was cut short."""
        units = [unit for unit in self._index.unfinished_batch() if all(map(stays_inside, unit))]
        if not units:
            return
        _log.warning(
            "Recovering %d steps that were cut short in %s", len(units), self._storage.root
        )
        if hindsight and hindsight.done is not None:
            done = [step for unit in units for step in unit if step.key in hindsight.done]
        else:
            recovery = Recovery(self._storage, units)
            if hindsight is None:
                recovery.mend()
            # Forgotten, such a file is copied anew. Remembered, it would pass for deleted.
            self._index.save_records([], recovery.stranded)
            done = list(recovery.done_steps())
        moved = [step.id for unit in units for step in unit if step.op is Op.MOVE]
        # Files of one size and time may have changed places, so their content must tell.
        self._index.save_records([in_doubt(record) for record in self._index.records(moved, [])])
        self._forget_hashes(step for unit in units for step in unit)
        self._commit([(s, s.record and in_doubt(s.record)) for s in done], [])


def _until_cancelled(wave: list[Unit], tick: Tick) -> Iterator[Step]:
    with suppress(CancelledError):
        for (step,) in wave:
            tick(0, 0)
            yield step


def _places_a_folder(step: Step) -> bool:
    return step.kind is Kind.FOLDER and step.op in (Op.MOVE, Op.MKDIR)


def in_doubt(record: Record) -> Record:
    return record if not record.digest else record._replace(stat=record.stat.in_doubt())


def stays_inside(step: Step) -> bool:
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

"""This computer's pairs and run history. Safe to use from any thread."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from itertools import count, permutations
from pathlib import Path
from typing import Any

from guisync.content.ignore import IgnoreRules
from guisync.engine.pairs.reaching import replica_at
from guisync.model.location import Location, Locations, check_pairable, suggested_name
from guisync.model.nesting import nests_for_ever
from guisync.model.pair import Pair, PairState, Run
from guisync.model.plain import MALFORMED, json_text, reader_of
from guisync.planning.matching.carried_over import Leftovers
from guisync.planning.plan.edits import Edit, skips_as_text, skips_from
from guisync.store.database import set_aside
from guisync.store.merges import BaseStore, DraftStore
from guisync.store.pairs import PairStore
from guisync.store.runs import RunStore
from guisync.system.folders import home_folder
from guisync.words.errors import BadInputError, FolderAwayError, StoppedError
from guisync.words.language import tr
from guisync.words.wording import quoted

_LONGEST_NAME = 100


class Home:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or home_folder()
        self.notices: list[str] = []

    def take_notices(self) -> list[str]:
        notices, self.notices = self.notices, []
        return notices

    def prepare_folder(self) -> None:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise StoppedError(
                tr(
                    "guisync cannot keep its settings in {folder}.", folder=quoted(str(self.folder))
                ),
                tr(
                    "{strerror}. Set GUISYNC_HOME to a folder that it can write to.",
                    strerror=error.strerror,
                ),
            ) from error

    def _file(self, name: str) -> str:
        self.prepare_folder()
        path = self.folder / name
        # They hold the content of files, and a folder that the user has chosen may be open to all.
        with suppress(OSError):
            if not path.exists():
                path.touch(0o600)
            elif path.stat().st_mode & 0o077:
                path.chmod(0o600)
        return str(path)

    @contextmanager
    def _pair_store(self) -> Iterator[PairStore]:
        with closing(PairStore(self._file("pairs.db"))) as store:
            if store.notice:
                advice = tr("Add your pairs again. Their files and old versions are untouched.")
                self.notices.append(f"{store.notice} {advice}")
            if store.is_new:
                # New pairs will be given the old ones' numbers, and must not inherit their runs.
                with suppress(FileNotFoundError):
                    set_aside(str(self.folder / "history.db"))
            yield store

    @contextmanager
    def run_store(self) -> Iterator[RunStore]:
        with closing(RunStore(self._file("history.db"))) as store:
            if store.notice:
                advice = tr(
                    "Earlier runs can no longer be undone, but their old versions are kept."
                )
                self.notices.append(f"{store.notice} {advice}")
            yield store

    def base_store(self) -> closing[BaseStore]:
        return closing(BaseStore(self._file("bases.db")))

    @contextmanager
    def draft_store(self) -> Iterator[DraftStore]:
        with closing(DraftStore(self._file("drafts.db"))) as store:
            if store.notice:
                self.notices.append(
                    tr("{notice} Unfinished merges start afresh.", notice=store.notice)
                )
            yield store

    def save_draft(self, name: str, snapshot: dict[str, Any]) -> None:
        with self.draft_store() as store:
            store.save(name, snapshot)

    def setting(self, name: str) -> str:
        """One of this computer's settings, or "" if it was never set."""
        with self._pair_store() as store:
            return store.setting(name)

    def save_setting(self, name: str, value: str) -> None:
        with self._pair_store() as store:
            store.save_setting(name, value)

    def pairs(self) -> list[Pair]:
        with self._pair_store() as store:
            return store.all()

    def pair_named(self, name: str) -> Pair:
        for pair in self.pairs():
            if pair.name.casefold() == name.casefold():
                return pair
        raise BadInputError(
            tr("There is no pair named {name}.", name=quoted(name)),
            tr("Give two folders, or see `guisync pairs` for the names."),
        )

    def pair_for(self, a: str, b: str) -> Pair:
        """The stored pair of these two folders, in whichever order, or else a new one."""
        locations = (Location.of(a).normalised(), Location.of(b).normalised())
        found = self._stored_with(locations) or self._moved_to(locations)
        return found or Pair(self.free_name(locations), locations)

    def lineage_at(self, location: Location) -> tuple[str, ...]:
        """Of a folder on this computer. A remote one is never moved, and not asked."""
        if location.is_remote:
            return ()
        try:
            return replica_at(location, self.folder).lineage()
        except (FolderAwayError, OSError):
            return ()

    def _holds(self, pair: Pair, locations: Locations) -> bool:
        """Whether these are the pair's folders, by their UUIDs."""
        a, b = map(self.lineage_at, locations)
        return any(x in a and y in b for x, y in permutations(pair.state.uuids, 2))

    def _moved_to(self, locations: Locations) -> Pair | None:
        """The pair that has left its paths for these, as a drive does that is mounted elsewhere."""
        for pair in self.pairs():
            for order in (locations, locations[::-1]):
                stayed = any(_same(pair.locations, order))
                if stayed and self._holds(pair, order) and not self._holds(pair, pair.locations):
                    return self.moved(pair, order)
        return None

    def moved(self, pair: Pair, locations: Locations) -> Pair:
        if locations != pair.locations:
            self.store(replace(self.latest(pair), locations=locations))
        return replace(pair, locations=locations)

    def latest(self, pair: Pair) -> Pair:
        """The pair as it is stored now, if it is."""
        return next((stored for stored in self.pairs() if stored.id == pair.id), pair)

    def store(self, pair: Pair) -> Pair:
        """As it is, without the checks of `save`."""
        with self._pair_store() as store:
            return store.save(pair)

    def skips(self, pair: Pair) -> list[Edit]:
        """What the user has skipped in the window."""
        return skips_from(self.setting(f"skips of {pair.id}"))

    def save_skips(self, pair: Pair, edits: Sequence[Edit]) -> None:
        self.save_setting(f"skips of {pair.id}", skips_as_text(edits))

    def leftovers(self, pair: Pair) -> Leftovers | None:
        is_open = pair.state.conflicts or pair.state.problems or pair.state.pending
        stored = self.setting(f"leftovers of {pair.id}") if is_open else ""
        with suppress(*MALFORMED):  # they are only a help
            leftovers: Leftovers = reader_of(Leftovers)(json.loads(stored))
            return leftovers
        return None

    def save_leftovers(self, pair: Pair, leftovers: Leftovers | None) -> None:
        self.save_setting(f"leftovers of {pair.id}", json_text(leftovers) if leftovers else "")

    def _stored_with(self, locations: Locations) -> Pair | None:
        for pair in self.pairs():
            for order in (locations, locations[::-1]):
                if all(_same(pair.locations, order)):
                    return pair
        return None

    def free_name(self, locations: Locations) -> str:
        taken = {pair.name.casefold() for pair in self.pairs()}
        base = suggested_name(locations)[: _LONGEST_NAME - 8].strip() or "Pair"
        names = (f"{base} {n}" if n > 1 else base for n in count(1))
        return next(name for name in names if name.casefold() not in taken)

    def completed(self, wish: Pair) -> Pair:
        """The pair with its folders spelled in full, and with a name if it had none."""
        a, b = (location.normalised() for location in wish.locations)
        return replace(wish, locations=(a, b), name=wish.name or self.free_name((a, b)))

    def save(self, pair: Pair) -> Pair:
        """Add a pair, or change one. A pair that is given another folder starts afresh."""
        self.check_storable(pair)
        state = PairState() if pair.id else pair.state
        for other in self.pairs():
            if other.id == pair.id and (
                self._stored_with(pair.locations) or self._holds(other, pair.locations)
            ):
                state = other.state
        return self.store(replace(pair, name=pair.name.strip(), state=state))

    def check_storable(self, pair: Pair) -> None:
        name = pair.name.strip()
        if not 0 < len(name) <= _LONGEST_NAME:
            raise BadInputError(
                tr(
                    "A pair needs a name of 1 to {longest_name} characters.",
                    longest_name=_LONGEST_NAME,
                )
            )
        self.check_pairable(pair)
        twin = self._stored_with(pair.locations)
        if twin and twin.id != pair.id:
            raise BadInputError(
                tr("These two folders are already paired, as {name}.", name=quoted(twin.name))
            )
        for other in self.pairs():
            if other.id != pair.id and other.name.casefold() == name.casefold():
                raise BadInputError(
                    tr("Another pair is named {name}.", name=quoted(name)),
                    tr("Choose another name."),
                )

    def check_pairable(self, pair: Pair) -> None:
        """Of two stored pairs that cannot both be, the later one is refused."""
        check_pairable(pair.locations)
        others = [other for other in self.pairs() if (other.id or 0) < (pair.id or math.inf)]
        if others and nests_for_ever([*others, pair], _ignores):
            if not nests_for_ever(others, _ignores):
                raise BadInputError(
                    tr(
                        "Together with your other pairs, this one would copy a folder into "
                        "itself, deeper with every sync."
                    ),
                    tr("Choose other folders, or have the outer pair ignore the inner folder."),
                )

    def save_state(self, pair: Pair, state: PairState) -> Pair:
        if pair.id is not None and state != pair.state:
            with self._pair_store() as store:
                store.save_state(pair.id, state)
        return replace(pair, state=state)

    def current(self, pair: Pair) -> Pair:
        """The pair with its latest state, which another run may have changed."""
        stored = self._stored_with(pair.locations)
        return replace(pair, id=stored.id, state=stored.state) if stored else pair

    def remove(self, pair: Pair) -> None:
        """Forget the pair. Its folders are not touched."""
        if pair.id is not None:
            with self._pair_store() as pairs, self.run_store() as runs:
                pairs.remove(pair.id)
                runs.forget(pair.id)
            self.save_skips(pair, [])
            self.save_leftovers(pair, None)

    def runs(self, pair: Pair) -> list[Run]:
        return [] if pair.id is None else self.runs_under(pair.id)

    def runs_under(self, key: int) -> list[Run]:
        with self.run_store() as store:
            return store.of_pair(key)


def _ignores(pair: Pair, folder: str) -> bool:
    return bool(pair.options.ignore) and IgnoreRules(pair.options.ignore).ignores_path(folder, True)


def _same(ours: Locations, theirs: Locations) -> list[bool]:
    return [one.is_same(other) for one, other in zip(ours, theirs, strict=True)]

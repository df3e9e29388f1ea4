"""This computer's pairs, and what can be done with one of them while it is open.

What is slow to import and seldom needed is imported where it is used.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from guisync.content.formats.findings import Choices
from guisync.engine.apply.result import RunResult
from guisync.engine.apply.syncing import in_turn, may_fit_now, sync
from guisync.engine.compare.comparing import Preview, compare
from guisync.engine.conflicts.viewable import Versions
from guisync.engine.files import renaming
from guisync.engine.files.plan_file import read_plan_file
from guisync.engine.files.replaying import narrow
from guisync.engine.history import old_versions, undoing
from guisync.engine.history.following import old_versions_by_todays_path
from guisync.engine.history.kept import Kept, kept_at, latest_of_each
from guisync.engine.history.story import Story, story_of
from guisync.engine.monitor import Monitor, Progress
from guisync.engine.pairs import drives, partners, portable_settings
from guisync.engine.pairs.connection import Connection, connect, folder_key
from guisync.engine.pairs.home import Home
from guisync.engine.pairs.partners import Partner
from guisync.engine.pairs.portable_settings import Proposal
from guisync.engine.pairs.reaching import folders_in, make_folder, replica_at
from guisync.model.changes import Action, Conflict
from guisync.model.files import Nodes, OldVersion, Side
from guisync.model.location import Location, Locations
from guisync.model.pair import Pair, Run, find_run
from guisync.planning.plan.edits import Edit
from guisync.words.errors import BadInputError, StoppedError
from guisync.words.wording import quoted

__all__ = [
    "Engine",
    "Kept",
    "Monitor",
    "OpenPair",
    "Partner",
    "Progress",
    "Proposal",
    "RunResult",
    "Story",
    "Versions",
    "in_turn",
    "latest_of_each",
]


class Engine(Home):
    @contextmanager
    def open(self, pair: Pair, *, afresh: bool = False) -> Iterator[OpenPair]:
        with connect(self, pair, afresh=afresh) as connection:
            yield OpenPair(connection, afresh)

    def can_create(self, location: Location) -> bool:
        """Whether it is missing from a folder that is there."""
        above, name = location.normalised().split_last()
        try:
            return bool(name) and name not in self.folders_in(above)
        except StoppedError:
            return False

    def check_present(self, pair: Pair) -> None:
        for location in pair.locations:
            replica_at(location, self.folder).close()

    def folders_in(self, location: Location, path: str = "") -> list[str]:
        return folders_in(location.normalised(), path, self.folder)

    def make_folder(self, location: Location, name: str) -> None:
        make_folder(location.normalised(), name, self.folder)

    def create(self, location: Location) -> None:
        """The folder that it is to be in must be there, or a drive that is away would be faked."""
        above, name = location.normalised().split_last()
        self.make_folder(above, name)

    def space_at(self, location: Location) -> tuple[int, int] | None:
        """Free and in all, in bytes; if it is on this computer, and is there."""
        return None if location.is_remote else drives.space_at(location)

    def import_pairs(self, file: str) -> tuple[list[Pair], list[str]]:
        """Those of another program's job, and what could not be carried over."""
        from guisync.engine.importing.importer import import_pairs

        return import_pairs(self, file)

    def make_demo(self) -> Pair:
        from guisync.engine.demo import make_demo

        return make_demo(self)

    def part_ways(self, pair: Pair) -> None:
        partners.part_ways(self, pair)

    # Removable drives

    def located(self, pair: Pair) -> Pair:
        return drives.located(self, pair)

    def exchange_settings(self, pair: Pair) -> tuple[Pair, Proposal | None]:
        return portable_settings.exchange_settings(self, pair)

    def drives_of(self, pair: Pair) -> list[Side]:
        return drives.drive_sides(pair)

    def offers_on(self, mount_point: str) -> list[Pair]:
        return portable_settings.offers_on(self, mount_point)

    # Runs

    def actions_of(self, locations: Locations, runs: list[Run], run_id: int) -> list[Action]:
        return undoing.actions_of(self, locations, find_run(runs, run_id))

    def apply_plan_file(
        self, path: str, monitor: Monitor, *, afresh: bool, allow_mass_delete: bool
    ) -> tuple[Preview, RunResult]:
        file = read_plan_file(path)
        a, b = (Location.of(location).normalised() for location in file.locations)
        pair = replace(self.pair_for(a, b), locations=(a, b), options=file.options)
        with self.open(pair, afresh=afresh) as opened:

            def compare_and_sync() -> tuple[Preview, RunResult]:
                preview, refused = narrow(opened.compare(monitor), file.actions)
                result = opened.sync(preview, monitor, allow_mass_delete=allow_mass_delete)
                result.failed += refused
                return preview, result

            return in_turn(compare_and_sync)

    def apply_rename_map(self, path: str, folder: Location, monitor: Monitor) -> RunResult:
        renames = renaming.read_rename_map(path)
        with renaming.one_folder(self, folder) as site:
            return renaming.apply_rename_map(renames, site, monitor)

    def renames_in(self, folder: Location) -> list[Run]:
        """The rename maps that were applied to it."""
        return self.runs_under(folder_key(folder))

    def undo_renames(self, folder: Location, run_id: int | None, monitor: Monitor) -> RunResult:
        runs = self.renames_in(folder)
        if not any(run.id == run_id or (run_id is None and not run.undone) for run in runs):
            title = f"There is no such rename map to undo in {quoted(folder)}."
            raise BadInputError(title, "`guisync history --renames FOLDER` lists them.")
        run = find_run(runs, run_id)
        with renaming.one_folder(self, folder) as site:
            return undoing.undo(site, run, monitor)

    # Merging

    def check_merge_tool(self, command: str) -> None:
        from guisync.engine.conflicts.merge_tool import check_command

        check_command(command)

    def merge_outside(
        self, command: str, name: str, versions: Sequence[bytes | None], monitor: Monitor
    ) -> bytes:
        from guisync.engine.conflicts.merge_tool import merge_outside

        a, b, base = versions
        return merge_outside(command, name, a or b"", b or b"", base, monitor)


class OpenPair:
    """Both its folders are locked meanwhile."""

    def __init__(self, connection: Connection, afresh: bool) -> None:
        self._connection, self._afresh = connection, afresh

    @property
    def pair(self) -> Pair:
        """As the runs so far have left it."""
        return self._connection.pair

    def compare(self, monitor: Monitor, edits: Sequence[Edit] = ()) -> Preview:
        return compare(self._connection, monitor, edits, afresh=self._afresh)

    def sync(
        self, preview: Preview, monitor: Monitor, *, allow_mass_delete: bool = False
    ) -> RunResult:
        return sync(self._connection, preview, monitor, allow_mass_delete=allow_mass_delete)

    def sync_the_rest(self, preview: Preview, result: RunResult, monitor: Monitor) -> Preview:
        """What fits only now that a run has deleted something. It is added to that one's result."""
        if result.complete and may_fit_now(preview.plan, result):
            preview = self.compare(monitor)
            result.go_on_with(self.sync(preview, monitor))
        return preview

    def undo(self, run_id: int | None, monitor: Monitor) -> RunResult:
        run = find_run(self._connection.home.runs(self.pair), run_id)
        return undoing.undo(self._connection, run, monitor)

    def old_versions(self) -> list[tuple[Side, OldVersion]]:
        return old_versions_by_todays_path(self._connection)

    def kept_at(self, path: str) -> list[Kept]:
        return kept_at(self._connection, path)

    def restore(self, versions: list[tuple[Side, OldVersion]], monitor: Monitor) -> RunResult:
        return old_versions.restore(self._connection, versions, monitor)

    def clear_old_versions(self) -> None:
        old_versions.clear_old_versions(self._connection)

    def other_partners(self) -> list[tuple[Side, Partner]]:
        return partners.other_partners(self._connection)

    def forget_partner(self, side: Side, uuid: str) -> None:
        partners.forget_partner(self._connection.replicas[side], uuid)

    def story_of(self, paths: Sequence[str], date_text: Callable[[float], str]) -> Story:
        return story_of(self._connection, paths, date_text)

    def versions_of(
        self, preview: Preview, conflict: Conflict, monitor: Monitor, *, as_text: bool = False
    ) -> Versions:
        from guisync.engine.conflicts.showing import load_versions

        return load_versions(
            self._connection, preview.comparison, conflict, monitor, as_text=as_text
        )

    def merged_document(
        self, preview: Preview, conflict: Conflict, choices: Choices, monitor: Monitor
    ) -> bytes:
        from guisync.engine.conflicts.merging import merged_document

        return merged_document(self._connection, preview.comparison, conflict, choices, monitor)

    def look_at_row(self, nodes: Nodes, before: Side, monitor: Monitor) -> Versions:
        from guisync.engine.viewing.looking import look_at_row

        return look_at_row(self._connection, nodes, before, monitor)

    def look_at_old_version(
        self, side: Side, version: OldVersion, monitor: Monitor
    ) -> tuple[Versions, bool]:
        """Beside today's file, and whether there is one."""
        from guisync.engine.viewing.looking import look_at_old_version

        return look_at_old_version(self._connection, side, version, monitor)

    def bytes_of(self, preview: Preview, conflict: Conflict) -> tuple[bytes, bytes, bytes | None]:
        """Of both sides, and of the last synced version."""
        from guisync.engine.conflicts.reading import read_all

        return read_all(self._connection, preview.comparison, conflict)

    def merges_after(
        self, preview: Preview, merged: Conflict, others: list[Conflict], monitor: Monitor
    ) -> dict[Nodes, bytes]:
        """Of the others that merge by themselves. Raises if the one merged by hand has changed."""
        from guisync.engine.conflicts.merging import automatic_merges
        from guisync.engine.conflicts.reading import check_unchanged

        check_unchanged(self._connection, merged)
        return automatic_merges(
            self._connection, preview.comparison, others, monitor, text=True, documents=True
        )

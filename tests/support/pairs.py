"""A pair of real folders, driven through the engine."""

from dataclasses import replace

import pytest

from guisync.engine.apply.syncing import sync
from guisync.engine.compare.comparing import compare
from guisync.engine.history import undoing
from guisync.engine.monitor import Monitor
from guisync.engine.pairs.connection import connect
from guisync.model.changes import Status
from guisync.model.location import labels_for, locations_of
from guisync.model.options import Options
from guisync.model.pair import find_run
from guisync.planning.explaining.reasons import explain
from tests.support.folders import Folder

DISKS = ["plain", "swapped", "no inodes", "ssh"]
# For tests of `any_pair` that need what a cloud, or a bucket, does not have.
on_disks = pytest.mark.parametrize("any_pair", DISKS, indirect=True)
here_and_over_ssh = pytest.mark.parametrize("any_pair", ["swapped", "ssh"], indirect=True)
with_empty_folders = pytest.mark.parametrize(
    "any_pair", [*DISKS, "webdav", "onedrive", "sftp"], indirect=True
)


# For random trees, in which folders are often replaced by links.
YES_TO_ALL = {"go_ahead": ["."]}


class TestPair:
    """With `swapped`, the folder that the test calls `a` is the engine's side B."""

    __test__ = False

    def __init__(self, home, a: Folder, b: Folder, swapped=False):
        self.home, self.a, self.b, self.swapped = home, a, b, swapped
        self.defaults = {}

    def stored(self, **options):
        locations = locations_of(self.a.location, self.b.location)[:: -1 if self.swapped else 1]
        pair = self.home.pair_for(*locations)
        return replace(
            pair, locations=locations, options=Options.from_plain(self.defaults | options)
        )

    @property
    def label_of_b(self):
        return labels_for(locations_of(self.a.location, self.b.location))[1]

    def connected(self, afresh=False, **options):
        self.b.settle()
        return connect(self.home, self.stored(**options), afresh=afresh)

    def start(self, tree):
        self.a.fill(tree)
        result = self.sync()
        assert result.complete, (result.failed, result.stopped)
        assert self.b.tree() == self.a.tree()

    def preview(self, edits=(), afresh=False, **options):
        with self.connected(afresh, **options) as connection:
            return compare(connection, Monitor(), edits, afresh=afresh)

    def sync(self, preview=None, *, allow_mass_delete=True, monitor=None, **options):
        self.last = preview = preview or self.preview(**options)
        self.b.settle()
        with connect(self.home, preview.pair, afresh=preview.afresh) as connection:
            monitor = monitor or Monitor()
            return sync(connection, preview, monitor, allow_mass_delete=allow_mass_delete)

    def undo(self, run_id=None, monitor=None):
        with self.connected() as connection:
            run = find_run(self.home.runs(connection.pair), run_id)
            return undoing.undo(connection, run, monitor or Monitor())

    def describe(self, actions):
        """Lines like "b: move old -> new", sorted."""
        return sorted(
            f"{'ab'[action.side ^ self.swapped]}: {action.op} "
            + (f"{action.origin} -> {action.path}" if action.origin else action.path)
            for action in actions
        )

    def steps(self, preview=None, **options):
        plan = (preview or self.preview(**options)).plan
        return self.describe(action for _, action in plan.actions())

    def synced_steps(self, preview=None, **options):
        """Sync, check that it went well and that a second run is empty, and return the steps."""
        result = self.sync(preview, **options)
        assert result.complete, (result.failed, result.stopped)
        assert self.steps(**options) == []
        assert self.a.debris() == self.b.debris() == set()
        return self.describe(result.done)

    def conflicts(self, preview=None, **options):
        plan = (preview or self.preview(**options)).plan
        return sorted(change.conflict.kind.value for change in plan.with_status(Status.CONFLICT))

    def held(self, preview=None, status=Status.HELD, **options):
        plan = (preview or self.preview(**options)).plan
        return {change.path: explain(plan, change).full for change in plan.with_status(status)}

    def agreed_tree(self):
        tree = self.a.tree()
        assert self.b.tree() == tree
        return tree


def row(preview, path):
    """The plan's row for the file that has this path on either side."""
    plan = preview.plan
    changes = [*plan.changes.values(), *(c for each in plan.folded for c in plan.folded_in(each))]
    (found,) = (c for c in changes if any(node and node.path == path for node in c.nodes))
    return found


def reason(preview, path):
    return explain(preview.plan, row(preview, path))


def swap_lookalikes(pair, inside=""):
    """A swaps two names. In B, without inodes, only hashes tell those files apart."""
    pair.start({f"1{inside}": "one", f"2{inside}": "two"})
    for name in "12":
        pair.b.touch(f"{name}{inside}", 1_600_000_000)
    pair.a.rotate("1", "2")


class OnTick(Monitor):
    """Does something, once, when a run has come this far in the phase."""

    def __init__(self, phase, items, act):
        super().__init__()
        self._trigger, self._act = (phase, items), act

    def tick(self, items=0, size=0):
        super().tick(items, size)
        progress = self.progress()
        if self._act and progress.phase == self._trigger[0] and progress.items >= self._trigger[1]:
            act, self._act = self._act, None
            act()


class Ring:
    def __init__(self, home, top):
        self.a, self.b, self.c = self.folders = [Folder(top / name) for name in "ABC"]
        self.pairs = [TestPair(home, self.folders[n], self.folders[(n + 1) % 3]) for n in range(3)]
        self.ab, self.bc, self.ca = self.pairs
        for pair in self.pairs:
            pair.defaults = YES_TO_ALL

    def sync(self, *pairs):
        for pair in pairs or self.pairs:
            pair.synced_steps()
            assert pair.conflicts() == []

    def agreed_tree(self):
        assert self.a.tree() == self.b.tree() == self.c.tree()
        return self.a.tree()
